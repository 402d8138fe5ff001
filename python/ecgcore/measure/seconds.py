"""The waveform around single seconds, where VF, a burst of VT or asystole could be.

Trusted beats at an ordinary rate say all that is needed, so few seconds are measured.
"""

from collections.abc import Sequence
from concurrent.futures import Future
from functools import partial

import numpy as np
import pandas as pd

from ecgcore._tables import search
from ecgcore._threads import Workers
from ecgcore._types import Bools, Floats, Floats32, Ints, Table
from ecgcore.features.waveform import waveform_features
from ecgcore.measure.blocks import Tape
from ecgcore.measure.windows import MARGIN_S
from ecgcore.quality.table import DOUBTFUL
from ecgcore.signal.gaps import merge, overlaps

# A second is read with half a second on either side.
SPAN_S = 2.0
# Of the best lead, and of the live ones together: VT may hardly show in one of them.
_CLEAR, _CLEAR_ON_AVERAGE = 0.98, 0.95
# A lead's usual sizes are the running median of this many samples, which come more often at first.
_USUAL_SAMPLES, _EVERY_S, _AT_FIRST_EVERY_S = 9, 30, 4
_THREE_FAST_INTERVALS_S = 1.45
_LAG_S = 2
_SIZES = ("qrs_size", "wave_size", "floor")
_SHAPES = [
    "leakage",
    "frequency",
    "asymmetry",
    "rest",
    "slope_kurtosis",
    "qrs_kurtosis",
    "drift",
    "hiss",
    "repeat",
    "fast_repeat",
]
_KEPT = (*_SHAPES, *_SIZES, "cycle_rate", "hum_size", "level")
# The lead that looks most like ordinary beats has a say of its own, as has the one most like VT.
_HIGHEST = ("leakage", "slope_kurtosis", "qrs_kurtosis", "repeat", "qrs_size", "wave_size", "floor")
_LOWEST = ("leakage", "repeat", "wave_size", "hum", "offset")


class SecondMeter:
    """Measures those seconds in the leads that are `shown`."""

    def __init__(
        self, fs: float, length: int, trust: Floats32, shown: Sequence[int], workers: Workers
    ) -> None:
        self._fs, self._length, self._trust, self._workers = fs, length, trust, workers
        self._shown = list(shown)
        self._size = min(round(SPAN_S * fs), length)
        self._beats = np.empty(0, np.int64)
        self._done = 0
        self._parts: list[Future[Floats32]] = []
        self._rows: list[tuple[Ints, Bools, Bools]] = []
        self.needed_from = 0

    def advance(self, tape: Tape, beats: Ints, settled: int) -> None:
        """Measure the seconds whose neighbours lie before `settled`."""
        self._beats = np.append(
            self._beats[self._beats >= self.needed_from - _LAG_S * self._fs], beats
        )
        last = self._trust.shape[1]
        end = last if settled == self._length else max(int(settled / self._fs) - _LAG_S, self._done)
        seconds = np.arange(self._done, end)
        starts = self._starts(seconds)
        beating = search(self._beats, starts + self._size) > search(self._beats, starts)
        around = np.arange(self._done - 1, end + 1) if last else seconds
        trust = self._trust.take(around, axis=1, mode="clip")
        mean_trust = sum(trust) / np.maximum((trust > 0).sum(axis=0), 1)
        doubted = (trust.max(axis=0) < _CLEAR) | (mean_trust < _CLEAR_ON_AVERAGE)
        unclear = ~beating | self._is_fast(seconds) | doubted[:-2] | doubted[1:-1] | doubted[2:]
        every = np.where(seconds < _EVERY_S, _AT_FIRST_EVERY_S, _EVERY_S)
        sample = beating & (seconds % every == 2)
        chosen = unclear | sample
        self._rows.append((seconds[chosen], unclear[chosen], sample[chosen]))
        held = [tape.between(lead, self.needed_from, tape.end) for lead in self._shown]
        signals = [signal for _, signal in held]
        work = partial(_measure, signals, self._fs, starts[chosen] - held[0][0], self._size)
        self._parts.append(self._workers.submit(work))
        self._done = end
        self.needed_from = int(self._starts(np.array(end))) - round(MARGIN_S * self._fs)

    def table(self) -> Table:
        """Return a row for each unclear second. Sizes are log10 of the ratio to the usual."""
        seconds, unclear, sample = (np.concatenate(each) for each in zip(*self._rows, strict=True))
        rows = np.concatenate([part.result() for part in self._parts], axis=-1)
        trust = self._trust[self._shown][:, seconds]
        leads = [
            _against_usual(dict(zip(_KEPT, own, strict=True)), seconds, sample & (its > DOUBTFUL))
            for own, its in zip(rows, trust, strict=True)
        ]
        kept = np.flatnonzero(unclear)
        values = {n: np.array([lead[n] for lead in leads]).take(kept, axis=1) for n in leads[0]}
        return {"second": seconds[unclear]} | _pooled(values, trust[:, unclear] > 0)

    def _is_fast(self, seconds: Ints) -> Bools:
        firsts, lasts = self._beats[:-3] / self._fs, self._beats[3:] / self._fs
        fast = merge(np.column_stack([firsts, lasts])[lasts - firsts < _THREE_FAST_INTERVALS_S])
        return overlaps(fast, seconds, seconds + 1)

    def _starts(self, seconds: Ints) -> Ints:
        firsts = np.round((seconds + (1 - SPAN_S) / 2) * self._fs).astype(np.int64)
        return np.asarray(np.clip(firsts, 0, self._length - self._size))


def _measure(signals: Sequence[Floats], fs: float, starts: Ints, size: int) -> Floats32:
    tables = (waveform_features(signal, fs, starts, starts + size) for signal in signals)
    with np.errstate(over="ignore"):
        return np.array([[table[name] for name in _KEPT] for table in tables], np.float32)


def _against_usual(lead: Table, seconds: Ints, sample: Bools) -> Table:
    def usual(name: str) -> Floats:
        if not sample.any():
            return np.full(len(seconds), np.nanmedian(np.append(lead[name], 0)))
        running = pd.Series(lead[name][sample]).rolling(_USUAL_SAMPLES, 1, center=True).median()
        return np.asarray(np.interp(seconds, seconds[sample], running))

    def ratio(sizes: Floats, to: Floats) -> Floats32:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.nan_to_num(np.log10(sizes / to)).clip(-2, 2).astype(np.float32)

    wave = usual("wave_size")
    return {
        **{name: lead[name] for name in (*_SHAPES, "cycle_rate")},
        **{name: ratio(lead[name], usual(name)) for name in _SIZES},
        "hum": ratio(lead["hum_size"].clip(0), wave),
        "offset": ratio(np.abs(lead["level"] - usual("level")), wave),
    }


def _pooled(values: Table, live: Bools) -> Table:
    """Pool (leads, seconds) over the live leads, or over all where none is."""
    heard = live | ~live.any(axis=0)
    masked = {name: np.where(heard, rows, np.float32(np.nan)) for name, rows in values.items()}
    count, cycles = heard.sum(axis=0, dtype=np.float32), masked["cycle_rate"]
    steadiest = np.where(heard, values["repeat"], -np.inf).argmax(axis=0)
    return {
        **{f"mean_{name}": np.nansum(masked[name], axis=0) / count for name in (*_SHAPES, *_SIZES)},
        **{f"top_{name}": np.fmax.reduce(masked[name]) for name in _HIGHEST},
        **{f"least_{name}": np.fmin.reduce(masked[name]) for name in _LOWEST},
        "wave_cycle": cycles[steadiest, np.arange(len(count))],
    }
