"""The 10 s windows of a recording, and what the atria do in them."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from functools import partial

import numpy as np

from ecgcore import _core
from ecgcore._threads import Workers
from ecgcore._types import Floats, Floats32, Ints, Table
from ecgcore.features.waveform import (
    WINDOW_S,
    strip_length,
    waveform_features,
    window_edges,
    window_spans,
)
from ecgcore.io.names import standard_lead
from ecgcore.measure.blocks import Tape
from ecgcore.measure.tables import stacked
from ecgcore.quality.leads import clearest_leads
from ecgcore.quality.table import DOUBTFUL

# Holds the resampling filter.
MARGIN_S = 0.5
# These show the atria best. More leads than this add time, and little else.
_ATRIAL_LEADS, _MOST_LEADS = ("II", "V1", "aVF", "III"), 4
# Each group of features is taken from the lead in which the first of them is highest.
_GROUPS = (
    ("p_repeat", "p_size"),
    ("wave_repeat", "wave_rate", "wave_height"),
    ("rest_repeat", "rest_rate", "rest_size"),
    ("rest_lasting",),
    ("wave_fill",),
    ("qrs_share",),
)
_AVERAGED = ("p_repeat", "wave_repeat", "rest_repeat", "wave_fill")


def rhythm_leads(names: Sequence[str]) -> list[int]:
    """Return the places of the leads whose waveforms the rhythm is read from."""
    places = range(len(names))
    return sorted(places, key=lambda at: standard_lead(names[at]) not in _ATRIAL_LEADS)[
        :_MOST_LEADS
    ]


class WindowMeter:
    """Measures each window once its beats, and the lead that shows it best, are known."""

    def __init__(
        self,
        fs: float,
        length: int,
        trust: Floats32,
        shown: Sequence[int],
        waveforms: bool,
        workers: Workers,
    ) -> None:
        self._fs, self._length, self._trust, self._workers = fs, length, trust, workers
        self._shown, self._waveforms = list(shown), waveforms
        self._starts, self._stops = window_spans(length, fs)
        self._beats = np.empty(0, np.int64)
        self._done = 0
        self._parts: list[Future[Table]] = []
        self.leads: Ints = np.zeros(len(self._starts), np.int64)
        self.needed_from = 0

    def advance(self, tape: Tape, beats: Ints, settled: int) -> None:
        """Measure the windows up to `settled`, which is where one of them ends."""
        self._beats = np.append(self._beats[self._beats >= self.needed_from], beats)
        passed = (
            len(self.leads) if settled == self._length else round(settled / self._fs / WINDOW_S)
        )
        if passed == self._done and self._parts:
            return
        rows, size = slice(self._done, passed), round(WINDOW_S)
        self.leads[rows] = clearest_leads(self._trust[:, self._done * size : passed * size], size)
        signals = {
            lead: tape.between(lead, self.needed_from, tape.end)[1]
            for lead in range(len(self._trust))
        }
        first = max(self.needed_from, 0)
        self._parts.append(
            self._workers.submit(partial(self._measure, signals, first, rows, self._beats - first))
        )
        self._done = passed
        margin = round(MARGIN_S * self._fs)
        self.needed_from = int(self._starts[passed:].min(initial=tape.end)) - margin

    def table(self) -> Table:
        """Return a row per window: its times, the samples that were read, and its features."""
        features = stacked([part.result() for part in self._parts])
        return window_places(self._length, self._fs) | {"best_lead": self.leads} | features

    def _measure(
        self, signals: Mapping[int, Floats], first: int, rows: slice, beats: Ints
    ) -> Table:
        fs, starts, stops = self._fs, self._starts[rows], self._stops[rows]
        seconds = ((starts[:, None] + np.outer(stops - starts, np.arange(10) + 0.5) / 10) / fs).T
        trust = sum(self._trust[:, probe.astype(np.int64)] for probe in seconds) / len(seconds)
        starts, stops = starts - first, stops - first
        count = strip_length(starts, stops, fs)
        by_lead = [
            _core.rhythm.describe_atrial_waves(signals[lead], fs, starts, count, beats)
            for lead in self._shown
        ]
        features = _pooled(np.array(by_lead), np.asarray(trust)[self._shown])
        if self._waveforms:
            features |= _waveforms(signals, fs, self.leads[rows], starts, stops)
        return features


def window_places(length: int, fs: float) -> Table:
    """Return each window's times, and the samples on which it is judged."""
    edges, (starts, stops) = window_edges(length, fs), window_spans(length, fs)
    return {"start": edges[:-1], "end": edges[1:], "first_sample": starts, "end_sample": stops}


def _pooled(rows: Floats, trust: Floats32) -> Table:
    """Pool (leads, windows, features) over the trusted leads, or else the least doubtful."""
    values = dict(zip(_core.rhythm.atrial_feature_names, rows.transpose(2, 0, 1), strict=True))
    heard = trust >= np.minimum(trust.max(axis=0), DOUBTFUL)
    pooled = {f"mean_{name}": sum(values[name] * heard) / heard.sum(axis=0) for name in _AVERAGED}
    for group in _GROUPS:
        lead = np.where(heard, values[group[0]], -np.inf).argmax(axis=0)
        pooled |= {name: values[name][lead, np.arange(len(lead))] for name in group}
    return {name: column.astype(np.float32) for name, column in pooled.items()}


def _waveforms(
    signals: Mapping[int, Floats], fs: float, leads: Ints, starts: Ints, stops: Ints
) -> Table:
    parts = [
        waveform_features(signals[lead], fs, starts[leads == lead], stops[leads == lead])
        for lead in (np.unique(leads) if len(leads) else [0])
    ]
    places = np.argsort(np.argsort(leads, kind="stable"))
    return {name: column[places] for name, column in stacked(parts).items()}
