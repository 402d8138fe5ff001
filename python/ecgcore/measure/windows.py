"""The 10 s windows of a recording, and what their waveforms look like."""

from concurrent.futures import Future
from functools import partial

import numpy as np

from ecgcore._threads import Workers
from ecgcore._types import Table
from ecgcore.features.waveform import waveform_features, window_edges, window_spans
from ecgcore.measure.blocks import Tape
from ecgcore.measure.tables import stacked

# Holds the resampling filter.
_MARGIN_S = 0.5


class WindowMeter:
    """Measures each window once the tape has passed it."""

    def __init__(self, fs: float, length: int, lead: int, workers: Workers) -> None:
        self._fs, self._length, self._lead, self._workers = fs, length, lead, workers
        self._starts, self._stops = window_spans(length, fs)
        self._margin = round(_MARGIN_S * fs)
        self._done = 0
        self._parts: list[Future[Table]] = []
        self.needed_from = 0

    def advance(self, tape: Tape, is_last: bool) -> None:
        """Measure the windows that are now whole."""
        passed = self._stops.searchsorted(tape.end if is_last else tape.end - self._margin, "right")
        if passed == self._done and self._parts:
            return
        starts, stops = self._starts[self._done : passed], self._stops[self._done : passed]
        first, signal = tape.between(self._lead, self.needed_from, tape.end)
        work = partial(waveform_features, signal, self._fs, starts - first, stops - first)
        self._parts.append(self._workers.submit(work))
        self._done = int(passed)
        self.needed_from = int(self._starts[passed:].min(initial=tape.end)) - self._margin

    def table(self) -> Table:
        """Return a row per window: its times, the samples that were read, and its features."""
        edges = window_edges(self._length, self._fs)
        place: Table = {"start": edges[:-1], "end": edges[1:]}
        place |= {"first_sample": self._starts, "end_sample": self._stops}
        seconds = np.asarray((self._stops - self._starts) / self._fs)
        return place | stacked([part.result() for part in self._parts]) | {"seconds": seconds}
