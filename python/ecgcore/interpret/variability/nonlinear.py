"""The Poincaré plot's axes, sample entropy and detrended fluctuation of the NN series."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgcore._types import Floats
from ecgcore.interpret.variability.intervals import Figures, known, spread

_LEAST_PAIRS = 10
_TOLERANCE_SDNN = 0.2
_LEAST_TEMPLATES = 100
# The cost grows faster than the count. A sample of this size is within 1% of the whole.
_MOST_TEMPLATES = 30_000
# The smallest and largest box in beats, and the intervals that the exponent needs.
_BOXES = {"dfa_alpha1": (4, 11, 100), "dfa_alpha2": (12, 64, 640)}
_FLAT_SHARE = 1e-8


def poincare(nn_ms: Floats) -> Figures:
    """Return the spread of successive pairs across the line of identity, and along it."""
    before, after = nn_ms[:-1] / np.sqrt(2), nn_ms[1:] / np.sqrt(2)
    return {
        "sd1_ms": spread(known(after - before), _LEAST_PAIRS),
        "sd2_ms": spread(known(after + before), _LEAST_PAIRS),
    }


def complexity(nn_ms: Floats) -> Figures:
    """Return sample entropy and both exponents of detrended fluctuation."""
    values = known(nn_ms)
    return {"sample_entropy": _sample_entropy(nn_ms)} | {
        name: _fluctuation_exponent(values, smallest, largest) if len(values) >= least else None
        for name, (smallest, largest, least) in _BOXES.items()
    }


def _sample_entropy(nn_ms: Floats) -> float | None:
    """Return -ln of the chance that runs alike for two intervals stay alike for a third."""
    runs = np.column_stack([nn_ms[:-2], nn_ms[1:-1], nn_ms[2:]])
    runs = runs[np.isfinite(runs).all(axis=1)]
    if len(runs) < _LEAST_TEMPLATES:
        return None
    if len(runs) > _MOST_TEMPLATES:
        runs = np.random.default_rng(0).choice(runs, _MOST_TEMPLATES, replace=False)
    tolerance = _TOLERANCE_SDNN * float(known(nn_ms).std(ddof=1))
    twos, threes = _alike_pairs(runs[:, :2], tolerance), _alike_pairs(runs, tolerance)
    return round(float(np.log(twos / threes)), 4) if threes else None


def _alike_pairs(runs: Floats, tolerance: float) -> float:
    from scipy.spatial import KDTree

    # Intervals are whole numbers of samples, so many runs are the same.
    distinct, counts = np.unique(runs, axis=0, return_counts=True)
    tree, weights = KDTree(distinct), counts.astype(np.float64)
    return float(tree.count_neighbors(tree, tolerance, p=np.inf, weights=weights)) - len(runs)


def _fluctuation_exponent(values: Floats, smallest: int, largest: int) -> float | None:
    """Return how the summed series' distance from a straight line grows with the box."""
    if not np.ptp(values) > 0:
        return None
    profile = np.cumsum(values - values.mean())
    sizes = range(smallest, largest + 1)
    variances = []
    for size in sizes:
        boxes = sliding_window_view(profile[:-1], size)[:: size // 2]
        boxes = boxes - boxes[:, :1]
        ramp = np.arange(size) - (size - 1) / 2
        left = np.einsum("ij,ij->i", boxes, boxes) - np.einsum("ij->i", boxes) ** 2 / size
        left -= np.einsum("ij,j->i", boxes, ramp) ** 2 / (ramp @ ramp)
        # Equal intervals make a box straight, which tells of the sampling rate and not the heart.
        bent = left[left > _FLAT_SHARE * max(left.max(), 1)]
        if not len(bent):
            return None
        variances.append(bent.mean() / size)
    return round(float(np.polyfit(np.log(sizes), np.log(variances) / 2, 1)[0]), 4)
