"""The 10 s windows of a recording, and what their waveforms look like."""

from concurrent.futures import Future
from functools import partial

import numpy as np

from ecgcore._threads import Workers
from ecgcore._types import Floats, Floats32, Ints, Table
from ecgcore.features.waveform import WINDOW_S, waveform_features, window_edges, window_spans
from ecgcore.measure.blocks import Tape
from ecgcore.measure.tables import stacked
from ecgcore.quality.leads import clearest_leads

# Holds the resampling filter.
_MARGIN_S = 0.5


class WindowMeter:
    """Measures each window in the lead that shows it best, once that is known."""

    def __init__(self, fs: float, length: int, trust: Floats32, workers: Workers) -> None:
        self._fs, self._length, self._trust, self._workers = fs, length, trust, workers
        self._starts, self._stops = window_spans(length, fs)
        self._margin = round(_MARGIN_S * fs)
        self._done = 0
        self._parts: list[Future[Table]] = []
        self.leads: Ints = np.zeros(len(self._starts), np.int64)
        self.needed_from = 0

    def advance(self, tape: Tape, settled: int) -> None:
        """Measure the windows up to `settled`, which is where one of them ends."""
        passed = (
            len(self.leads) if settled == self._length else round(settled / self._fs / WINDOW_S)
        )
        if passed == self._done and self._parts:
            return
        rows, size = slice(self._done, passed), round(WINDOW_S)
        self.leads[rows] = clearest_leads(self._trust[:, self._done * size : passed * size], size)
        held = [tape.between(lead, self.needed_from, tape.end) for lead in range(len(self._trust))]
        spans = self._starts[rows] - held[0][0], self._stops[rows] - held[0][0]
        work = partial(_measure, [signal for _, signal in held], self._fs, self.leads[rows], *spans)
        self._parts.append(self._workers.submit(work))
        self._done = passed
        self.needed_from = int(self._starts[passed:].min(initial=tape.end)) - self._margin

    def table(self) -> Table:
        """Return a row per window: its times, the samples that were read, and its features."""
        edges = window_edges(self._length, self._fs)
        place: Table = {"start": edges[:-1], "end": edges[1:]}
        place |= {"first_sample": self._starts, "end_sample": self._stops, "best_lead": self.leads}
        seconds = np.asarray((self._stops - self._starts) / self._fs)
        return place | stacked([part.result() for part in self._parts]) | {"seconds": seconds}


def _measure(signals: list[Floats], fs: float, leads: Ints, starts: Ints, stops: Ints) -> Table:
    parts = [
        waveform_features(signals[lead], fs, starts[leads == lead], stops[leads == lead])
        for lead in (np.unique(leads) if len(leads) else [0])
    ]
    places = np.argsort(np.argsort(leads, kind="stable"))
    return {name: column[places] for name, column in stacked(parts).items()}
