"""The measurements of each beat."""

from concurrent.futures import Future
from functools import partial
from itertools import pairwise

import numpy as np

from ecgcore import _core
from ecgcore._threads import Workers
from ecgcore._types import Floats, Floats32, Ints, Table
from ecgcore.measure.blocks import Tape
from ecgcore.measure.tables import stacked
from ecgcore.signal.waves import find_waves

# No measurement of a beat depends on one further away, so pieces can be measured side by side.
_NEIGHBOURS = 24
# Beats further apart than this are no neighbours, which bounds the samples that must be held.
_BREAK_S = 30.0
# What is read around a beat: back to a blocked P wave, and on to the end of the T wave.
_BEFORE_S, _AFTER_S = 4.0, 1.0


class FeatureMeter:
    """The features behind the labels. They rest on all earlier beats, so blocks go in order."""

    def __init__(self, fs: float, lead: int, workers: Workers) -> None:
        self._meter, self._lead, self._workers = _core.beats.Meter(fs), lead, workers
        self._parts: list[Future[Floats32]] = []
        self.needed_from = 0

    def advance(self, tape: Tape, beats: Ints, settled: int, is_last: bool) -> None:
        """Read on to `settled`, given the beats on the way."""
        _, signal = tape.between(self._lead, self.needed_from, settled)
        work = partial(self._meter.push, signal, beats, is_last)
        self._parts.append(self._workers.submit(work, after=self._parts[-1:]))
        self.needed_from = settled

    def table(self) -> Table:
        """Return a row per beat."""
        rows = [part.result() for part in self._parts]
        self._parts.clear()
        return {
            name: np.concatenate([part[:, column] for part in rows])
            for column, name in enumerate(_core.beats.FEATURES)
        }


class WaveMeter:
    """Each beat's waves, its likeness to its neighbours, and what the atria do before it."""

    def __init__(self, fs: float, lead: int, workers: Workers) -> None:
        self._fs, self._lead, self._workers = fs, lead, workers
        self._beats = np.empty(0, np.int64)  # those that wait, after their neighbours that are done
        self._done = 0
        self._parts: list[Future[tuple[Table, Table]]] = []
        self.needed_from = 0

    def advance(self, tape: Tape, beats: Ints, settled: int, is_last: bool) -> None:
        """Measure the beats whose neighbours are all known, given the new ones before `settled`."""
        beats, longest = np.concatenate([self._beats, beats]), _BREAK_S * self._fs
        following = np.append(beats[1:], np.inf if is_last else settled)
        edges = [0, *(np.flatnonzero(following - beats > longest) + 1)]
        for first, end in pairwise(edges):
            self._submit(tape, beats[first:end], end - first)
            self._done = 0
        beats = beats[edges[-1] :]
        self._submit(tape, beats, len(beats) - _NEIGHBOURS)
        forgotten = max(self._done - _NEIGHBOURS, 0)
        self._beats, self._done = beats[forgotten:], self._done - forgotten
        self.needed_from = int(self._beats.min(initial=settled)) - round(_BEFORE_S * self._fs)

    def tables(self) -> tuple[Table, Table]:
        """Return the beats with what the rhythms need of them, and their waves."""
        none = np.empty(0, np.int64)
        parts = [part.result() for part in self._parts]
        beats, waves = zip(
            *parts or [_measure(np.empty(0), 0, self._fs, none, slice(0))], strict=True
        )
        return stacked(beats), stacked(waves)

    def _submit(self, tape: Tape, beats: Ints, end: int) -> None:
        if end <= self._done:
            return
        before, after = round(_BEFORE_S * self._fs), round(_AFTER_S * self._fs)
        first, signal = tape.between(self._lead, int(beats[0]) - before, int(beats[-1]) + after)
        work = partial(_measure, signal, first, self._fs, beats, slice(self._done, end))
        self._parts.append(self._workers.submit(work))
        self._done = end


def _measure(signal: Floats, first: int, fs: float, beats: Ints, own: slice) -> tuple[Table, Table]:
    marks = beats - first
    waves = find_waves(signal, fs, marks)
    likeness, log_sizes = _core.rhythm.compare_beats(signal, fs, marks)
    p_strips, p_activity, twin_p = _core.rhythm.describe_atria(
        signal, fs, marks, waves["qrs_on"], waves["p_peak"]
    )
    for column in waves.values():
        if column.dtype.kind == "i":
            column[column >= 0] += first
    table: Table = {
        "sample": beats,
        "likeness": likeness,
        "log_size": log_sizes,
        "p_strip": p_strips,
        "p_activity": p_activity,
        "twin_p": twin_p,
    }
    return (
        {name: column[own] for name, column in table.items()},
        {name: column[own] for name, column in waves.items()},
    )
