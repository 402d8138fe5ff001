"""The positions of a lead's beats, as they become certain."""

import numpy as np

from ecgcore import _core
from ecgcore._types import Floats, Ints
from ecgcore.measure.blocks import Extent


class Detector:
    """Finds beats block by block, or hands out those that the user gave."""

    def __init__(self, fs: float, given: Ints | None = None) -> None:
        self._finder = _core.qrs.PeakFinder(fs)
        self._lag = round(_core.qrs.LAG_S * fs)
        self._given = given
        self._waiting = np.empty(0, np.int64) if given is None else given
        self.settled = 0

    def advance(self, extent: Extent, block: Floats) -> Ints:
        """Move `settled` on, and return the beats that it passes."""
        if self._given is None:
            found = self._finder.push(block, extent.first, extent.stop, extent.is_last)
            self._waiting = np.concatenate([self._waiting, found])
        self.settled = extent.stop if extent.is_last else max(extent.stop - self._lag, 0)
        passed, self._waiting = np.split(self._waiting, [self._waiting.searchsorted(self.settled)])
        return passed
