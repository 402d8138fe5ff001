"""What a channel's samples say about it, judged on a few short excerpts."""

from collections.abc import Sequence

import numpy as np

from ecgcore._types import Floats
from ecgcore.io.on_demand import Signal

# An ECG scores 10 to 50; noise, pressure, pulse and breathing waves score under 4.
ECG_SPIKINESS = 5.0
# Long enough to hold a beat at 24/min.
_EXCERPT_S = 2.5
_EXCERPTS = 32
# Half a QRS complex, and a whole number of cycles of both 50 and 60 Hz hum when doubled.
_HALF_QRS_S = 0.05
_HUM_PERIOD_S = 0.02
# Fewer levels than this make a switch or a marker.
_MIN_LEVELS = 8
# A square pulse stays at its top for longer than a pacing spike, and spends next to no time on the
# way there, where even a clipped QRS complex spends about as long.
_MIN_PLATEAU_S = 0.02
_MAX_SQUARE_EDGES = 0.2
# Between leads the sizes of slopes correlate by 0.5 to 1; a pulse wave lags, and stays under 0.3.
_IN_STEP = 0.4
# The heart is nearly one dipole, so among three or more leads each mostly follows from the rest.
_MIN_DEPENDENT_LEADS = 3
_MAX_DEPENDENT_LEADS = 32
_EXPLAINED_SHARE = 0.9
_HEART_BAND_HZ = (1.0, 15.0)


def spikiness(signal: Signal, fs: float) -> float:
    """Return how far brief spikes, such as QRS complexes, stand above the usual slope."""
    lag, width = max(1, round(_HALF_QRS_S * fs)), max(1, round(_HUM_PERIOD_S * fs))
    scores = []
    for excerpt in _excerpts(signal, fs):
        if len(excerpt) <= 2 * lag + width or len(np.unique(excerpt)) < _MIN_LEVELS:
            continue
        if _is_square(excerpt, fs):
            scores.append(0.0)
            continue
        smooth = np.convolve(excerpt / np.abs(excerpt).max(), np.ones(width), "valid")
        rise, fall = smooth[lag:-lag] - smooth[: -2 * lag], smooth[lag:-lag] - smooth[2 * lag :]
        spike = max(np.minimum(rise, fall).max(), -np.maximum(rise, fall).min())
        scores.append(spike / max(np.median(np.abs(rise)), 0.01 * np.ptp(smooth), 1e-12))
    return float(np.median(scores)) if scores else 0.0


def in_step(signal: Signal, leads: Sequence[Signal], fs: float) -> bool:
    """Tell whether a signal moves when the leads do, as another lead does, however weak."""
    scores = []
    for rows in _shared_excerpts([signal, *leads], fs):
        if len(np.unique(rows[0])) >= _MIN_LEVELS:
            own, *others = np.abs(_standardised(_slopes(rows, fs)))
            first, second = _standardised(np.array([own, sum(others)]))
            scores.append(0.0 if _is_square(rows[0], fs) else float(np.mean(first * second)))
    return bool(scores and np.median(scores) >= _IN_STEP)


def share_a_source(signals: Sequence[Signal], fs: float) -> bool:
    """Tell whether signals are views of one thing that moves at a heart's pace, as leads are."""
    if not _MIN_DEPENDENT_LEADS <= len(signals) <= _MAX_DEPENDENT_LEADS:
        return False
    explained, frequencies = [], []
    for rows in _shared_excerpts(signals, fs):
        if any(np.ptp(row) and _is_square(row, fs) for row in rows):
            continue
        slopes = _slopes(rows, fs)
        scores = _standardised(slopes)
        correlations = scores @ scores.T / scores.shape[1] + 1e-6 * np.eye(len(scores))
        moving = np.ptp(slopes, axis=1) > 0
        explained += [*np.where(moving, 1 - 1 / np.diag(np.linalg.inv(correlations)), 0)]
        frequencies += [*slopes.std(axis=1)[moving] / rows.std(axis=1)[moving] / (2 * np.pi)]
    low, high = _HEART_BAND_HZ
    alike = explained and np.median(explained) >= _EXPLAINED_SHARE
    return bool(alike and low <= np.median(frequencies) <= high)


def swing(signal: Signal, fs: float) -> float | None:
    """Return the usual peak-to-peak size, or None if the signal is flat or missing."""
    sizes = [float(part.max()) - float(part.min()) for part in _excerpts(signal, fs)]
    moving = [size for size in sizes if size > 0]
    return float(np.median(moving)) if moving else None


def only_counts(values: Floats) -> bool:
    """Tell whether values step one way, as times and sample numbers do, even if they wrap."""
    with np.errstate(over="ignore"):
        steps = np.diff(values[np.isfinite(values)])
    up, down = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(max(up, down) >= 3 and min(up, down) <= 0.07 * max(up, down))


def _is_square(excerpt: Floats, fs: float) -> bool:
    heights = (excerpt - excerpt.min()) / np.ptp(excerpt)
    top, bottom = heights > 0.75, heights < 0.25
    pulses = min(top, bottom, key=np.count_nonzero)
    held, count = (
        np.count_nonzero(pulses),
        np.count_nonzero(np.diff(pulses, prepend=False) & pulses),
    )
    edges = np.count_nonzero(~top & ~bottom)
    return bool(held >= _MIN_PLATEAU_S * fs * count and edges <= _MAX_SQUARE_EDGES * held)


def _slopes(rows: Floats, fs: float) -> Floats:
    """Return each row's change per second, with mains hum averaged out."""
    width = max(1, round(_HUM_PERIOD_S * fs))
    smooth = np.array([np.convolve(row, np.ones(width) / width, "valid") for row in rows])
    slopes: Floats = (smooth[:, width:] - smooth[:, :-width]) * fs / width
    return slopes


def _standardised(rows: Floats) -> Floats:
    centred = rows - rows.mean(axis=1, keepdims=True)
    scores: Floats = centred / np.maximum(centred.std(axis=1, keepdims=True), 1e-12)
    return scores


def _spans(length: int, fs: float) -> list[slice]:
    size = max(1, round(_EXCERPT_S * fs))
    count = min(_EXCERPTS, max(1, length // size))
    starts = np.linspace(0, max(0, length - size), count).astype(np.int64)
    return [slice(start, start + size) for start in starts.tolist()]


def _excerpts(signal: Signal, fs: float) -> list[Floats]:
    parts = (signal[span] for span in _spans(len(signal), fs))
    return [finite for part in parts if len(finite := part[np.isfinite(part)])]


def _shared_excerpts(signals: Sequence[Signal], fs: float) -> list[Floats]:
    """Return the same stretches of all signals, a row for each, scaled to at most 1."""
    excerpts = []
    for span in _spans(min(map(len, signals)), fs):
        rows = np.array([signal[span] for signal in signals])
        rows = rows[:, np.isfinite(rows).all(axis=0)]
        if rows.shape[1] >= fs:
            excerpts.append(rows / np.maximum(np.abs(rows).max(axis=1, keepdims=True), 1e-300))
    return excerpts
