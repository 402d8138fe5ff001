"""Faults that the samples themselves show, and a signal without them."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ecgcore import _core
from ecgcore._types import Floats, Ints
from ecgcore.signal.gaps import find_flat, find_gaps

Faults: TypeAlias = dict[str, Ints]  # stretches of samples, by the kind of fault

# The faults in which nothing was recorded of the heart,
MISSING = ("gap", "dropout", "calibration")
# and those in which the lead has samples that show nothing.
DEAD = ("flat", "lead_off")
# A beat may hide in any of these. A spike is mended, and hides none.
HIDING = (*MISSING, *DEAD, "clipped")


@dataclass(frozen=True, eq=False)
class Inspected:
    """A block of one lead, with its spikes bridged and its dropouts and pulses made gaps."""

    signal: Floats
    faults: Faults  # by position in the recording, and without the block's margins
    spike_heights: Floats


def inspect(
    block: Floats, fs: float, first: int, start: int, stop: int, *, in_place: bool = False
) -> Inspected:
    """Find the faults from `start` to `stop` of a block that begins at `first`."""
    spikes, dropouts, pulses, clipped, has_gaps = _core.quality.find_faults(block, fs)
    gaps = find_gaps(block if has_gaps else block[:0])
    found = {"gap": gaps, "flat": find_flat(block, fs), "clipped": clipped}
    found |= {"dropout": dropouts, "calibration": pulses}
    inside = {fault: np.clip(first + stretches, start, stop) for fault, stretches in found.items()}
    faults = {fault: rows[rows[:, 0] < rows[:, 1]] for fault, rows in inside.items()}

    is_sound = not len(spikes) + len(dropouts) + len(pulses)
    mended = block if in_place or is_sound else block.copy()
    levels = (block[spikes[:, 0] - 1] + block[spikes[:, 1]]) / 2
    heights = block[spikes[:, 0]] - levels
    for offset in range(int(np.diff(spikes).max(initial=0))):
        mended[np.minimum(spikes[:, 0] + offset, spikes[:, 1] - 1)] = levels
    for begin, end in (*dropouts, *pulses):
        mended[begin:end] = np.nan
    own = (spikes[:, 0] >= start - first) & (spikes[:, 0] < stop - first)
    return Inspected(mended, faults | {"spike": first + spikes[own]}, heights[own])
