"""A recording's leads, some minutes at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ecgcore import _core
from ecgcore._memory import Recycler
from ecgcore._types import Floats
from ecgcore.io.on_demand import OnDemand
from ecgcore.io.samples import Samples

# Over all leads. Long enough that Python's share of the time is small.
_BLOCK_SAMPLES = 2**20
_SHORTEST_BLOCK_S = 60.0
# Holds the detector's lag, and around that all that a fault needs in order to be seen.
_MARGIN_S = _core.quality.DETECTOR_LAG_S + _core.quality.FAULT_REACH_S + 1
# Nearly always holds all that the later stages still need, which spares joining two blocks.
_MARGIN_BEFORE_S = 100.0


@dataclass(frozen=True)
class Extent:
    """A block's own samples, from `start` to `stop`, and its margins, from `first` to `end`."""

    first: int
    sound: int  # before this, a fault may have been missed for want of what precedes it
    start: int
    stop: int
    end: int
    is_last: bool


def extents(length: int, fs: float, leads: int, size: int | None = None) -> Iterator[Extent]:
    """Divide a recording into at least one block."""
    size = size or max(_BLOCK_SAMPLES // leads, round(_SHORTEST_BLOCK_S * fs))
    margin = round(_MARGIN_S * fs)
    before = max(margin, min(round(_MARGIN_BEFORE_S * fs), size // 10))
    for start in range(0, max(length, 1), size):
        stop = min(start + size, length)
        first, end = max(start - before, 0), min(stop + margin, length)
        sound = first + round(_core.quality.FAULT_REACH_S * fs) if first else 0
        yield Extent(first, sound, start, stop, end, stop == length)


def read_block(lead: Samples, extent: Extent, recycler: Recycler) -> tuple[Floats, bool]:
    """Return a block of one lead with its margins, and whether it is a copy that may be changed."""
    if isinstance(lead, OnDemand):
        return lead.read(extent.first, recycler.empty(extent.end - extent.first)), True
    return np.ascontiguousarray(lead[extent.first : extent.end], dtype=np.float64), False


class Tape:
    """The latest samples of some leads, addressed by position in the recording.

    What it hands out is never written to again, so other threads may go on reading that.
    """

    def __init__(self, leads: int) -> None:
        self.first = self.end = 0
        self._held = [np.empty(0)] * leads

    def advance(self, extent: Extent, blocks: Sequence[Floats], needed_from: int) -> None:
        """Take the next block of each lead, and forget what lies before `needed_from`."""
        if max(needed_from, 0) >= extent.sound:
            self.first, self._held = extent.first, list(blocks)
        else:
            kept = slice(max(needed_from - self.first, 0), extent.start - self.first)
            self._held = [
                np.concatenate([held[kept], block[extent.start - extent.first :]])
                for held, block in zip(self._held, blocks, strict=True)
            ]
            self.first += kept.start
        self.end = extent.stop

    def between(self, lead: int, start: int, stop: int) -> tuple[int, Floats]:
        """Return as much of a stretch as the recording has so far, and where that starts."""
        start, stop = max(start, 0), min(stop, self.end)
        assert start >= self.first, "a stage asked for samples that it had given up"
        return start, self._held[lead][start - self.first : max(start, stop) - self.first]
