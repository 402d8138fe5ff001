"""The measurements of each beat."""

from collections.abc import Collection, Mapping, Sequence
from concurrent.futures import Future
from functools import partial
from itertools import pairwise

import numpy as np

from ecgcore import _core
from ecgcore._threads import Workers
from ecgcore._types import Floats, Floats32, Ints, Table
from ecgcore.features.waveform import WINDOW_S
from ecgcore.measure.blocks import Tape
from ecgcore.measure.pooling import pool
from ecgcore.measure.tables import stacked
from ecgcore.quality.faults import Inspected
from ecgcore.signal.gaps import runs_of
from ecgcore.signal.waves import find_waves, interval_ms

# No measurement of a beat depends on one further away, so pieces can be measured side by side.
_NEIGHBOURS = 24
# Beats further apart than this are no neighbours, which bounds the samples that must be held.
_BREAK_S = 30.0
# What is read around a beat: back to a blocked P wave, and on to the end of the T wave.
_BEFORE_S, _AFTER_S = 4.0, 1.0


class FeatureMeter:
    """The features behind the labels. They rest on all earlier beats, so blocks go in order."""

    def __init__(
        self, fs: float, trust: Floats32, wanted: Collection[str] | None, workers: Workers
    ) -> None:
        self._fs, self._trust, self._wanted, self._workers = fs, trust, wanted, workers
        self._meters = [_core.beats.Meter(fs) for _ in trust]
        self._spikes = [(np.empty(0, np.int64), np.empty(0)) for _ in trust]
        self._latest: list[Future[Floats32]] = []  # of each lead
        self._parts: list[Future[Table]] = []
        self._unpooled = np.empty(0, np.int64)
        self.needed_from = 0

    def advance(
        self, tape: Tape, blocks: Sequence[Inspected], beats: Ints, settled: int, is_last: bool
    ) -> None:
        """Read on to `settled`, given the beats on the way."""
        earlier, self._latest = self._latest, []
        for lead, (meter, block) in enumerate(zip(self._meters, blocks, strict=True)):
            _, signal = tape.between(lead, self.needed_from, settled)
            work = partial(
                meter.push, signal, beats, is_last, *self._take_spikes(lead, block, settled)
            )
            self._latest.append(self._workers.submit(work, after=earlier[lead : lead + 1]))
        pooling = partial(self._pool, self._latest, beats)
        self._parts.append(self._workers.submit(pooling, after=self._parts[-1:]))
        self.needed_from = settled

    def table(self) -> Table:
        """Return a row per beat."""
        return stacked([part.result() for part in self._parts])

    def _take_spikes(self, lead: int, block: Inspected, settled: int) -> tuple[Ints, Floats]:
        samples = np.append(self._spikes[lead][0], block.faults["spike"][:, 0])
        heights = np.append(self._spikes[lead][1], block.spike_heights)
        passed = samples.searchsorted(settled)
        self._spikes[lead] = samples[passed:], heights[passed:]
        return samples[:passed], heights[:passed]

    def _pool(self, leads: Sequence[Future[Floats32]], beats: Ints) -> Table:
        """The rows come some beats late, and equally late in every lead."""
        rows = np.array([lead.result().T for lead in leads])
        beats, self._unpooled = np.split(np.append(self._unpooled, beats), [rows.shape[2]])
        pooled = pool(rows, self._trust.take((beats / self._fs).astype(np.int64), axis=1))
        kept = (name for name in pooled if self._wanted is None or name in self._wanted)
        return {name: pooled[name].copy() for name in kept}


class WaveMeter:
    """Each beat's waves, its likeness to its neighbours, and what the atria do before it."""

    def __init__(self, fs: float, window_leads: Ints, workers: Workers) -> None:
        self._fs, self._window_leads, self._workers = fs, window_leads, workers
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
        parts = [part.result() for part in self._parts]
        none = np.empty(0, np.int64)
        beats, waves = zip(
            *parts or [_in_lead(np.empty(0), 0, self._fs, none, slice(0))], strict=True
        )
        return stacked(beats), stacked(waves)

    def _submit(self, tape: Tape, beats: Ints, end: int) -> None:
        if end <= self._done:
            return
        before, after = round(_BEFORE_S * self._fs), round(_AFTER_S * self._fs)
        start, stop = max(int(beats[0]) - before, 0), int(beats[-1]) + after
        windows = (beats / self._fs // WINDOW_S).astype(np.int64)
        leads = self._window_leads.take(windows, mode="clip")
        signals = {lead: tape.between(lead, start, stop)[1] for lead in {0, *np.unique(leads)}}
        work = partial(_measure, signals, start, self._fs, beats, leads, slice(self._done, end))
        self._parts.append(self._workers.submit(work))
        self._done = end


def _measure(
    signals: Mapping[int, Floats], first: int, fs: float, beats: Ints, leads: Ints, own: slice
) -> tuple[Table, Table]:
    """The waves are those of lead 0. What the rhythms need comes from each beat's clearest lead."""
    table, waves = _in_lead(signals[0], first, fs, beats, own)
    for lead in signals.keys() - {0}:
        for start, end in runs_of(leads[own] == lead):
            low = max(own.start + start - _NEIGHBOURS, 0)
            around, skipped = beats[low : own.start + end + _NEIGHBOURS], own.start - low
            other, _ = _in_lead(
                signals[lead], first, fs, around, slice(skipped + start, skipped + end)
            )
            for name in table.keys() - {"sample"}:
                table[name][start:end] = other[name]
    return table, waves


def _in_lead(signal: Floats, first: int, fs: float, beats: Ints, own: slice) -> tuple[Table, Table]:
    marks = beats - first
    waves = find_waves(signal, fs, marks)
    likeness, log_sizes = _core.rhythm.compare_beats(signal, fs, marks)
    p_strips, p_activity, twin_p = _core.rhythm.describe_atria(
        signal, fs, marks, waves["qrs_on"], waves["p_peak"]
    )
    for column in waves.values():
        if column.dtype.kind == "i":
            column += first * (column >= 0)
    table: Table = {
        "sample": beats,
        "likeness": likeness,
        "log_size": log_sizes,
        "p_strip": p_strips,
        "p_activity": p_activity,
        "twin_p": twin_p,
        "has_p": waves["p_peak"] >= 0,
        "qrs_ms": interval_ms(waves, "qrs_on", "qrs_off", fs),
    }
    return (
        {name: column[own] for name, column in table.items()},
        {name: column[own] for name, column in waves.items()},
    )
