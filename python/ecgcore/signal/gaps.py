"""Stretches that hold no signal. A stretch is a row of (start, end), the end excluded."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ecgcore import _core
from ecgcore._tables import search
from ecgcore._types import Bools, Floats, Ints

# A live electrode always shows some noise, so a value held this long means lead-off or clipping.
FLAT_S = 1.5

Stretches = TypeVar("Stretches", Floats, Ints)


def runs_of(mask: Bools) -> Ints:
    """Return the stretches in which a mask is true."""
    padded = np.zeros(len(mask) + 2, bool)
    padded[1:-1] = mask
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def in_runs(mask: Bools, shortest: int) -> Bools:
    """Return a mask without its runs that are shorter than `shortest`."""
    lengths = np.diff(runs_of(mask)).ravel()
    kept = mask.copy()
    kept[mask] = np.repeat(lengths >= shortest, lengths)
    return kept


def find_gaps(signal: Floats) -> Ints:
    """Return the stretches of NaN or infinite samples."""
    finite = np.isfinite(signal)
    return runs_of(~finite[:0] if finite.all() else ~finite)


def find_flat(signal: Floats, fs: float) -> Ints:
    """Return the stretches in which one value is held for too long to be an ECG."""
    shortest = round(FLAT_S * fs)
    # Every long enough run holds this many evenly spaced probes, so live signal is hardly read.
    probes, step = 6, max(shortest // 6, 1)
    probed = signal[::step]
    held = runs_of((probed[1:] == probed[:-1]) & np.isfinite(probed[1:]))
    flat = [np.empty((0, 2), np.int64)]
    for first, last in held[held[:, 1] - held[:, 0] + 1 >= probes]:
        start = max((first - 1) * step, 0)
        runs = start + runs_of(signal[start : (last + 1) * step] == probed[first])
        flat.append(runs[runs[:, 1] - runs[:, 0] >= shortest])
    return np.concatenate(flat)


def merge(stretches: Stretches) -> Stretches:
    """Return the union of stretches, in order; those that touch become one."""
    if not len(stretches):
        return stretches
    ordered = stretches.take(stretches[:, 0].argsort(kind="stable"), axis=0)
    starts, ends = ordered[:, 0], np.maximum.accumulate(ordered[:, 1])
    apart = np.ones(len(ordered) + 1, bool)
    apart[1:-1] = starts[1:] > ends[:-1]
    merged = ordered[apart[:-1]]
    merged[:, 1] = ends[apart[1:]]
    return merged


def common(lists: Sequence[Ints]) -> Ints:
    """Return what lies in a stretch of every list, each of which is ordered and disjoint."""
    shared = lists[0]
    for other in lists[1:]:
        firsts = np.searchsorted(other[:, 1], shared[:, 0], side="right")
        counts = np.searchsorted(other[:, 0], shared[:, 1]) - firsts
        rows = np.repeat(np.arange(len(shared)), counts)
        met = other[np.arange(len(rows)) + (firsts - np.cumsum(counts) + counts)[rows]]
        starts, ends = np.maximum(shared[rows], met)[:, 0], np.minimum(shared[rows], met)[:, 1]
        shared = np.column_stack([starts, ends])
    return shared


def overlaps(
    stretches: NDArray[np.number], starts: NDArray[np.number], ends: NDArray[np.number]
) -> Bools:
    """Tell which spans from `starts` to `ends` meet one of the ordered, disjoint stretches."""
    return _core.tables.overlaps(stretches[:, 0], stretches[:, 1], starts, ends)


def count_inside(stretches: Ints, starts: Ints, stops: Ints) -> Ints:
    """Count the samples of each span that lie in one of the ordered, disjoint stretches."""
    if not len(stretches):
        return np.zeros(len(starts), np.int64)
    totals = np.append(0, np.cumsum(stretches[:, 1] - stretches[:, 0]))

    def before(positions: Ints) -> Ints:
        begun = search(stretches[:, 0], positions)
        unfinished = np.maximum(stretches[begun - 1, 1] - positions, 0)
        return np.where(begun > 0, totals[begun] - unfinished, 0)

    return before(stops) - before(starts)


def bridge_gaps(signal: Floats) -> Floats:
    """Return a copy with straight lines across the gaps; one that is all gap becomes zeros."""
    missing = ~np.isfinite(signal)
    bridged = np.where(missing, 0.0, signal)
    if missing.any() and not missing.all():
        edges = np.unique(runs_of(missing) - np.array([1, 0], np.int64))
        edges = edges[(edges >= 0) & (edges < len(signal))]
        bridged[missing] = np.interp(np.flatnonzero(missing), edges, signal[edges])
    return bridged
