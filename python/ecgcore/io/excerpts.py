"""Scattered samples of a lead that need not be in memory."""

import numpy as np

from ecgcore._types import Floats, Ints
from ecgcore.io.samples import Samples

# Reading this many samples more costs about as much as one more read.
_WORTH_SKIPPING = 2**12


def gather(samples: Samples, positions: Ints) -> Floats:
    """Return the samples at rows of nearby positions, which must be inside the lead."""
    if not positions.size:
        return np.empty(positions.shape)
    if isinstance(samples, np.ndarray):
        return samples[positions]
    first, last = int(positions.min()), int(positions.max())
    if positions.ndim == 1 or last - first < _WORTH_SKIPPING * len(positions):
        return samples[first : last + 1][positions - first]
    return np.array([gather(samples, row) for row in positions])
