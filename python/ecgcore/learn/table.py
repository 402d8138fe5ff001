"""Training rows: their weights, their canonical form and their units."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ecgcore._errors import InputError
from ecgcore._types import Bools, Floats, Ints
from ecgcore.learn.network import Units

_MOST_ROWS_TO_MERGE = 2000  # beyond this the sort would cost more than an epoch
_LONE_ROWS = 2  # at each end; more might be a pattern
_LEAST_ROWS_TO_DOUBT = 100
_WILD_SPANS = 3
_SIDE_BY_SIDE = 64
_BLOCK_ROWS = 2048  # keeps temporary arrays in the cache


class Table(NamedTuple):
    """Inputs, targets (for classes, a one in the class's column) and weights, a row each."""

    x: Floats
    y: Floats
    weights: Floats

    def take(self, rows: Ints | Bools) -> "Table":
        return Table(self.x[rows], self.y[rows], self.weights[rows])

    def in_units(self, x: Units, y: Units) -> "Table":
        return Table(x.apply(self.x), y.apply(self.y), self.weights)


def checked_weights(weights: ArrayLike | None, rows: int, name: str) -> Floats:
    """Return one weight per row."""
    values = np.asarray(1.0 if weights is None else weights, np.float64)
    if values.shape not in ((), (rows,)):
        raise InputError(f"{name} has shape {values.shape}; give one weight per row, ({rows},)")
    if not np.isfinite(values).all() or (values < 0).any():
        raise InputError(f"{name} holds a negative or non-finite weight; correct it")
    return np.full(rows, values)


def canonical(table: Table) -> Table:
    """Drop the rows of no weight, and in a small table sort the rows and merge equal ones.

    A weight of two then gives exactly the model that a repeated row does.
    """
    if not table.weights.any():
        raise InputError("all the weights are zero; give some row a positive weight")
    if not table.weights.all():
        table = table.take(table.weights > 0)
    if len(table.x) > _MOST_ROWS_TO_MERGE:
        return table
    cells = np.nan_to_num(np.hstack([table.x, table.y]), nan=np.inf)  # NaN equals nothing
    _, first, groups = np.unique(cells, axis=0, return_index=True, return_inverse=True)
    weights = np.bincount(groups.ravel(), table.weights).astype(np.float64)
    return Table(table.x[first], table.y[first], weights)


def with_tame_targets(table: Table) -> Table:
    """Bring a lone target that is far beyond the others' range to within one such range of it.

    Under a squared loss, one mistyped target would outweigh all the other rows.
    """
    known = table.y[table.weights > 0]
    if len(known) < _LEAST_ROWS_TO_DOUBT:
        return table
    ranks = [_LONE_ROWS, -1 - _LONE_ROWS]
    low, high = np.partition(known, ranks, axis=0)[ranks]
    span = high - low
    wild = (span > 0) & (np.maximum(low - table.y, table.y - high) > _WILD_SPANS * span)
    return table._replace(y=np.where(wild, table.y.clip(low - span, high + span), table.y))


def split(table: Table, fraction: float, groups: Ints, seed: int) -> tuple[Table, Table]:
    """Set aside a random fraction of each group for checking, but never all of it."""
    random = np.random.default_rng(seed)
    aside = np.zeros(len(groups), bool)
    for group in np.unique(groups):
        rows = random.permutation(np.flatnonzero(groups == group))
        aside[rows[: min(round(fraction * len(rows)), len(rows) - 1)]] = True
    if not aside.any():
        raise InputError(f"validation_fraction={fraction} sets no row aside; raise it or omit it")
    return table.take(~aside), table.take(aside)


def column_ranges(values: Floats) -> Floats:
    """Return each column's lowest and highest value, as (columns, 2)."""
    # NumPy is slow down narrow columns, so many rows are laid side by side first.
    whole, width = len(values) // _SIDE_BY_SIDE * _SIDE_BY_SIDE, values.shape[1]
    if whole > _BLOCK_ROWS and values.flags.c_contiguous:
        wide = values[:whole].reshape(-1, _SIDE_BY_SIDE * width)
        ends = np.reshape([wide.min(axis=0), wide.max(axis=0)], (-1, width))
        values = np.vstack([ends, values[whole:]])
    return np.column_stack([values.min(axis=0), values.max(axis=0)])


def varies(ranges: Floats) -> Bools:
    """Tell which columns differ by more than rounding."""
    return np.asarray(np.ptp(ranges, axis=1) > 1e-14 * np.abs(ranges).max(axis=1) + 1e-290)


def standard_units(values: Floats, weights: Floats, ranges: Floats) -> Units:
    """Return the units that give each column a mean of 0 and, if it varies, a deviation near 1.

    Rows that sit at a column's lowest or highest value do not shrink its deviation. Otherwise a
    column of mostly zeros would be magnified until its rare values outweighed all the others.
    """
    shares = weights / weights.sum()
    span = np.where(varies(ranges), np.ptp(ranges, axis=1), np.inf)
    mean = np.clip(shares @ values, *ranges.T)
    variance, at_ends = np.zeros(len(span)), np.zeros((2, len(span)))
    for first in range(0, len(values), _BLOCK_ROWS):
        block, share = values[first : first + _BLOCK_ROWS], shares[first : first + _BLOCK_ROWS]
        # Dividing by the span first keeps the squares from overflowing.
        variance += share @ Units(mean, span).apply(block) ** 2
        at_ends += [share @ (block == end) for end in ranges.T]
    deviation = np.sqrt(variance / np.maximum(1 - at_ends.max(axis=0), 1e-12))
    constant = np.maximum(np.abs(mean), 1)
    return Units(mean, np.where(varies(ranges), span * np.maximum(deviation, 1e-6), constant))


def same_units(columns: int) -> Units:
    """Return the units that change nothing."""
    return Units(np.zeros(columns), np.ones(columns))
