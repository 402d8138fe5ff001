"""What measuring gives."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ecgcore._memory import release_freed
from ecgcore._types import Columns, Table
from ecgcore.measure.templates import Excerpts
from ecgcore.quality.table import Quality


@dataclass(frozen=True, eq=False)
class Measurements:
    """All that the rules read of a recording. None of it depends on a label."""

    fs: float
    length: int  # in samples
    lead: str
    calibrated: bool
    beats_given: bool  # by the user, so that none may be withheld
    quality: Quality
    beats: Columns  # sample, and what the rhythms need of each beat
    features: Columns  # of each beat, for its label
    outlines: Columns  # of each beat, for its family; not kept with an analysis
    waves: Columns  # each beat's marks, negative if absent, and amplitudes
    windows: Columns
    seconds: Columns  # the waveform of those seconds whose beats do not speak for themselves
    excerpts: Excerpts

    @property
    def has_waveform(self) -> bool:
        """False if the beats' times are all that is known."""
        return "has_p" in self.beats

    @property
    def duration(self) -> float:
        """The length in seconds."""
        return self.length / self.fs


def stacked(parts: Sequence[Table]) -> Table:
    """Join tables end to end, emptying them on the way to spare memory."""
    table = {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])}
    release_freed(max(map(len, table.values()), default=0))
    return table
