"""A recording's leads, some minutes at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ecgcore._types import Floats
from ecgcore.io.samples import Samples

# Over all leads. Long enough that Python's share of the time is small.
_BLOCK_SAMPLES = 2**20
_SHORTEST_BLOCK_S = 60.0
# Holds the detector's lag, and around that all that a fault needs in order to be seen.
_MARGIN_S = 5.0


@dataclass(frozen=True)
class Extent:
    """A block's own samples, from `start` to `stop`, and its margins, from `first` to `end`."""

    first: int
    start: int
    stop: int
    end: int
    is_last: bool


def extents(length: int, fs: float, leads: int, size: int | None = None) -> Iterator[Extent]:
    """Divide a recording into at least one block."""
    size = size or max(_BLOCK_SAMPLES // leads, round(_SHORTEST_BLOCK_S * fs))
    margin = round(_MARGIN_S * fs)
    for start in range(0, max(length, 1), size):
        stop = min(start + size, length)
        yield Extent(
            max(start - margin, 0), start, stop, min(stop + margin, length), stop == length
        )


def read_block(lead: Samples, extent: Extent) -> Floats:
    """Return a block of one lead, with its margins."""
    return np.ascontiguousarray(lead[extent.first : extent.end], dtype=np.float64)


class Tape:
    """The latest samples of some leads, addressed by position in the recording.

    What it hands out is never written to again, so other threads may go on reading that.
    """

    def __init__(self, leads: int) -> None:
        self.first = self.end = 0
        self._held = [np.empty(0)] * leads

    def advance(self, extent: Extent, blocks: Sequence[Floats], needed_from: int) -> None:
        """Take the next block of each lead, and forget what lies before `needed_from`."""
        if needed_from >= extent.first:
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
