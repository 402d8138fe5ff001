"""What to draw of a signal, and at what scale, whichever library then draws it."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecgcore._threads import map_ahead
from ecgcore._types import Floats, Ints
from ecgcore.io.samples import Samples

# A large square of ECG paper is 5 mm: 0.2 s at 25 mm/s, and 0.5 mV at 10 mm/mV.
SQUARE_S = 0.2
SQUARE_MV = 0.5
# From before the P wave to after the T wave, measured from the R peak.
BEAT_SPAN_S = (-0.25, 0.45)
WAVE_BOUNDS = {"P": ("p_on", "p_off"), "QRS": ("qrs_on", "qrs_off"), "T": ("t_on", "t_off")}
_CHUNK_SAMPLES = 1 << 20
_CLOCK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600)


def extremes(values: Floats, block: int) -> Ints:
    """Return, in order, where each block of values is lowest and highest.

    A line through these looks like a line through all values, however narrow a spike. A block
    with no finite value gives its first index, so that the gap stays a gap.
    """
    if block <= 2:
        return np.arange(len(values))
    rows = np.append(values, np.full(-len(values) % block, np.nan)).reshape(-1, block)
    finite = np.isfinite(rows)
    low = np.where(finite, rows, np.inf).argmin(axis=1)
    high = np.where(finite, rows, -np.inf).argmax(axis=1)
    pairs = np.column_stack([np.minimum(low, high), np.maximum(low, high)])
    return np.asarray(pairs + block * np.arange(len(rows))[:, None]).ravel()


def outline(signal: Samples, start: int, stop: int, block: int) -> tuple[Ints, Floats]:
    """Return the positions and values of a stretch's `extremes`, reading it a piece at a time."""
    stop, stride = min(stop, len(signal)), max(_CHUNK_SAMPLES // max(block, 1), 1) * max(block, 1)

    def of_piece(first: int) -> tuple[Ints, Floats]:
        piece = signal[first : max(first, min(first + stride, stop))]
        places = extremes(piece, block)
        return first + places, piece[places]

    firsts = range(start, max(stop, start + 1), stride)
    samples, values = zip(*map_ahead(of_piece, firsts), strict=True)
    return np.concatenate(samples), np.concatenate(values)


def thinned(signal: Samples, start: int, stop: int, columns: int) -> tuple[Ints, Floats]:
    """Return the samples that `columns` pixels can show of a stretch, with NaN in gaps."""
    start, stop = max(start, 0), max(stop, 0)
    samples, values = outline(signal, start, stop, (stop - start) // columns)
    return samples, np.where(np.isfinite(values), values, np.nan)


def round_up(value: float) -> float:
    """Return the first of 1, 2, 5, 10, 20, ... (or their tenths) that reaches `value`."""
    decade = 10.0 ** math.floor(math.log10(value))
    return next(step * decade for step in (1, 2, 5, 10) if step * decade >= value * (1 - 1e-9))


def clock_ticks(duration: float, most: int) -> Floats:
    """Return at most `most` + 1 round times from zero."""
    wanted = duration / most
    half_days = 43_200 * math.ceil(wanted / 43_200)
    step = next((step for step in _CLOCK_STEPS_S if step >= wanted), half_days)
    return np.arange(0, duration + 1e-9, step)


@dataclass(frozen=True)
class Paper:
    """The vertical scale of a strip: the value at its middle, and that of one large square."""

    middle: float
    square: float
    height: float  # of the trace, in large squares

    @classmethod
    def fit(cls, values: Floats, squares: float, calibrated: bool) -> "Paper":
        """Fit values into at most so many squares, at the standard gain where that is legible."""
        finite = values[np.isfinite(values)]
        low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
        needed = high / squares - low / squares
        if not needed > 1e-300 or (calibrated and SQUARE_MV / 6 <= needed <= SQUARE_MV):
            square = SQUARE_MV
        else:
            # A faint calibrated lead is enlarged at most fivefold, so that flat still looks flat.
            square = round_up(max(2 * needed, 0.1) if calibrated and needed < SQUARE_MV else needed)
        return cls(low / 2 + high / 2, square, high / square - low / square)


def wave_spans(beats: pd.DataFrame, wave: str) -> Ints:
    """Return the first and last sample of wave "P", "QRS" or "T" in the beats that have it."""
    bounds = beats.reindex(columns=list(WAVE_BOUNDS[wave])).dropna()
    return bounds.to_numpy(dtype=np.int64)


def beats_between(beats: pd.DataFrame, start: float, end: float) -> pd.DataFrame:
    """Return the rows of the beats from `start` to before `end`, in seconds."""
    first, stop = np.searchsorted(beats["time"].to_numpy(), [start, end])
    return beats.iloc[first:stop]


def merge_spans(starts: Floats, ends: Floats, closer_than: float) -> tuple[Floats, Floats]:
    """Join spans, sorted by start, whose distance is too small to see."""
    if not len(starts):
        return starts, ends
    reach = np.maximum.accumulate(ends)
    apart = starts[1:] - reach[:-1] >= closer_than
    return starts[np.r_[True, apart]], reach[np.r_[apart, True]]
