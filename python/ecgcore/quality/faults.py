"""Faults that the samples themselves show."""

from typing import TypeAlias

import numpy as np

from ecgcore._types import Floats, Ints
from ecgcore.signal.gaps import find_flat, find_gaps

Faults: TypeAlias = dict[str, Ints]  # stretches of samples, by the kind of fault


def find_faults(block: Floats, fs: float, first: int, start: int, stop: int) -> Faults:
    """Return the faults from `start` to `stop` of a block that begins at `first`."""
    found = {"gap": find_gaps(block), "flat": find_flat(block, fs)}
    inside = {fault: np.clip(first + stretches, start, stop) for fault, stretches in found.items()}
    return {fault: rows[rows[:, 0] < rows[:, 1]] for fault, rows in inside.items()}
