"""LabChart's MATLAB export: every channel of every block, end to end in one vector."""

from typing import Any

import numpy as np

from ecgcore._types import Floats
from ecgcore.io import limits, units
from ecgcore.io.blocks import Block, join_blocks
from ecgcore.io.channels import Channel, Contents
from ecgcore.io.faults import blamed_on_file
from ecgcore.io.on_demand import OnDemand, Signal

# With the value that each has if it is absent.
_BY_BLOCK = {"dataend": 0, "samplerate": 0, "unittextmap": -1, "scaleoffset": 0, "scaleunits": 1}


def describes(variables: dict[str, Any]) -> bool:
    """Tell whether a MATLAB file's variables are LabChart's."""
    return {"data", "datastart", "dataend", "samplerate"} <= variables.keys()


def read(variables: dict[str, Any]) -> Contents:
    """Open an export, in floating point or as 16-bit integers with their scale."""
    with blamed_on_file("its LabChart variables do not fit together"):
        titles, stated = (_lines(variables.get(name, [])) for name in ("titles", "unittext"))
        count = len(titles) or len(np.atleast_1d(variables["datastart"]))
        limits.check_channels(count)
        data = np.ravel(variables["data"])
        if data.dtype.kind not in "iuf":
            raise ValueError
        # Each of these has a row for each channel and a column for each block.
        firsts = np.asarray(variables["datastart"], np.float64).reshape(count, -1)
        lasts, rates, unit_numbers, offsets, gains = (
            np.asarray(variables[name], np.float64).reshape(firsts.shape)
            if name in variables
            else np.full(firsts.shape, usual)
            for name, usual in _BY_BLOCK.items()
        )
        days = dict(enumerate(np.asarray(variables.get("blocktimes", []), float).ravel().tolist()))
        channels = [Channel(*units.split_unit(title), is_signal=False) for title in titles]
        channels = channels or [Channel(is_signal=False)] * count
        blocks = [Block({}, days.get(block)) for block in range(firsts.shape[1])]
        # A channel that was switched off in a block starts at -1.
        for at in map(tuple, np.argwhere((firsts > 0) & (lasts >= firsts)).tolist()):
            if lasts[at] > len(data) or not 0 < rates[at] < np.inf:
                raise ValueError
            place, block = at
            unit = stated[int(unit_numbers[at]) - 1] if unit_numbers[at] > 0 else ""
            channel = Channel(channels[place].name, unit or channels[place].unit, float(rates[at]))
            stored = data[int(firsts[at]) - 1 : int(lasts[at])]
            blocks[block].signals[place] = channel, _scaled(stored, offsets[at], gains[at])
    return join_blocks(channels, blocks, [])


def _scaled(stored: Any, offset: float, gain: float) -> Signal:
    def fill(start: int, out: Floats) -> None:
        with np.errstate(all="ignore"):
            out[:] = stored[start : start + len(out)]
            out += offset
            out *= gain
        out[np.isinf(out)] = np.nan

    return OnDemand(len(stored), fill)


def _lines(text: Any) -> list[str]:
    return [str(line).strip(" \0") for line in np.ravel(text)]
