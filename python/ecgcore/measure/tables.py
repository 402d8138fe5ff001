"""What measuring gives."""

import ctypes
import sys
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ecgcore._types import Columns, Table
from ecgcore.measure.templates import Excerpts
from ecgcore.quality.table import Quality

_LARGE_BYTES = 2**25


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
    excerpts: Excerpts

    @property
    def duration(self) -> float:
        """The length in seconds."""
        return self.length / self.fs


def stacked(parts: Sequence[Table]) -> Table:
    """Join tables end to end, emptying them on the way to spare memory."""
    table = {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])}
    # glibc would keep what the worker threads allocated, where no large array can use it.
    if sys.platform == "linux" and sum(column.nbytes for column in table.values()) > _LARGE_BYTES:
        getattr(ctypes.CDLL(None), "malloc_trim", int)(0)
    return table
