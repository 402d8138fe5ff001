"""Each beat's shape in every lead, in a few bytes. It is kept only until the beats are grouped."""

from collections.abc import Sequence
from concurrent.futures import Future
from functools import partial

import numpy as np

from ecgcore import _core
from ecgcore._threads import Workers
from ecgcore._types import Floats, Ints, Table
from ecgcore.io.excerpts import gather
from ecgcore.io.samples import Samples
from ecgcore.measure.blocks import Tape
from ecgcore.measure.tables import stacked
from ecgcore.measure.templates import small_median

_DRAWN_S, _DRAWN_HZ, _BASELINE_UNTIL_S = (-0.25, 0.45), 250, -0.08


class OutlineMeter:
    """Outlines each beat once the signal around it has been read."""

    def __init__(self, fs: float, leads: int, workers: Workers) -> None:
        self._fs, self._leads, self._workers = fs, leads, workers
        self._reach = round(_core.families.REACH_S * fs) + 1
        self._waiting = np.empty(0, np.int64)
        self._parts: list[Future[Table]] = []
        self.needed_from = 0

    def advance(self, tape: Tape, beats: Ints, settled: int, is_last: bool) -> None:
        """Take the new beats before `settled`."""
        beats = np.concatenate([self._waiting, beats])
        ready = len(beats) if is_last else beats.searchsorted(tape.end - self._reach)
        beats, self._waiting = np.split(beats, [ready])
        held = [tape.between(lead, self.needed_from, tape.end) for lead in range(self._leads)]
        self._parts.append(self._workers.submit(partial(_outline, held, self._fs, beats)))
        self.needed_from = int(self._waiting.min(initial=settled)) - self._reach

    def table(self) -> Table:
        """Return "outline" as (beats, leads, bins), and the "log_step" of its values."""
        return stacked([part.result() for part in self._parts])


def _outline(held: Sequence[tuple[int, Floats]], fs: float, beats: Ints) -> Table:
    leads = (_core.families.outline(signal, first, fs, beats) for first, signal in held)
    outlines, log_steps = zip(*leads, strict=True)
    return {"outline": np.stack(outlines, axis=1), "log_step": np.stack(log_steps, axis=1)}


def beat_offsets(fs: float) -> Ints:
    """Return the samples, from a beat's mark, by which it is drawn."""
    first, last = (round(time * fs) for time in _DRAWN_S)
    return np.arange(first, last + 1, max(1, int(fs // _DRAWN_HZ)))


def cut_beats(lead: Samples, fs: float, marks: Ints) -> Floats:
    """Return beats as (marks, `beat_offsets`), less their baselines; NaN where there is a gap."""
    offsets = beat_offsets(fs)
    beats = gather(lead, (marks[:, None] + offsets).clip(0, len(lead) - 1))
    with np.errstate(invalid="ignore", over="ignore"):
        return beats - small_median(beats[:, offsets < _BASELINE_UNTIL_S * fs])[:, None]
