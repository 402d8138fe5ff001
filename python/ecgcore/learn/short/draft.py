"""Short rules in the form that the compiled search takes and gives."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecgcore._types import Floats
from ecgcore.fuzzy import Variable
from ecgcore.learn.columns import plain_codes, quantiles
from ecgcore.learn.network import Units
from ecgcore.learn.table import Table, varies

_KNOT_SHARES = (0.005, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.995)
_BINS = 32
_MOST_TIED_SHARE = 0.05  # or a column of mostly zeros would have no knots among its other values
_IDLE_ROWS, _IDLE_SHARE = 2.5, 0.001  # the most that an idle condition excludes
_FARTHEST = 1e12  # in spreads; keeps outliers finite in single precision


class Column(NamedTuple):
    """The fields of C++'s `short_rules::Column`, where they are described."""

    input: int
    categories: int
    knots: list[float]
    edges: list[float]


class Draft(NamedTuple):
    """Sets as (column, foot, top, members), each rule's set numbers, and the constants by rule."""

    sets: list[tuple[int, float, float, list[float]]]
    rules: list[list[int]]
    constants: list[float]

    def without_idle_conditions(self, x: Floats) -> "Draft":
        """Drop a condition whose ramp was tuned out to the edge of these prepared rows."""

        def is_idle(condition: int) -> bool:
            column, foot, top, members = self.sets[abs(condition) - 1]
            if members:
                return False
            degrees = np.clip((x[:, column] - foot) / (top - foot), 0, 1)
            excluded = (1 - degrees if condition > 0 else degrees).sum()
            return bool(excluded < min(_IDLE_ROWS, _IDLE_SHARE * len(x)))

        rules = [[each for each in rule if not is_idle(each)] or rule for rule in self.rules]
        used = sorted({abs(each) for rule in rules for each in rule})
        numbers = {sign * old: sign * new for new, old in enumerate(used, 1) for sign in (1, -1)}
        renumbered = [[numbers[each] for each in rule] for rule in rules]
        return Draft([self.sets[old - 1] for old in used], renumbered, self.constants)


class Layout:
    """The search's columns: one for each input, then one for each that can be missing.

    The latter have two categories: missing, and any other.
    """

    def __init__(self, inputs: Sequence[Variable], rows: Table) -> None:
        self.inputs = inputs
        self.units = Units(np.zeros(len(inputs)), np.ones(len(inputs)))
        self.columns = [self._column(i, rows) for i in range(len(inputs))]
        self.columns += [
            Column(i, 2, [], [])
            for i, variable in enumerate(inputs)
            if any(term.shape == "missing" for term in variable.terms.values())
        ]

    def prepared(self, x: Floats) -> Floats:
        """Return rows of the inputs as rows of the columns."""
        fills = np.array([variable.fill or 0.0 for variable in self.inputs])
        table = self.units.apply(np.where(np.isnan(x), fills, x)).clip(-_FARTHEST, _FARTHEST)
        for i, variable in enumerate(self.inputs):
            if variable.categories:
                table[:, i] = plain_codes(x[:, i], variable.categories)
        flagged = [column.input for column in self.columns[len(self.inputs) :]]
        return np.hstack([table, ~np.isnan(x[:, flagged])]) if flagged else table

    def _column(self, i: int, rows: Table) -> Column:
        variable = self.inputs[i]
        if variable.categories:
            return Column(i, len(variable.categories) + 1, [], [])
        known = np.nan_to_num(rows.x[:, i], nan=variable.fill or 0.0)
        values, positions = np.unique(known, return_inverse=True)
        weights = np.bincount(positions, rows.weights).astype(np.float64)
        for _ in range(3):  # each cap lowers the total
            weights = np.minimum(weights, _MOST_TIED_SHARE * weights.sum())
        knots = np.unique(quantiles(values, weights, _KNOT_SHARES))
        if not varies(knots[None, [0, -1]])[0]:
            knots = values[[0, -1]]
        self.units.offset[i] = knots[len(knots) // 2]
        if not varies(knots[None, [0, -1]])[0]:
            return Column(i, 0, [0.0], [])
        self.units.scale[i] = knots[-1] - knots[0]
        # A bin ends on each knot, so that a ramp is straight within every bin.
        edges = np.union1d(quantiles(values, weights, np.arange(1, _BINS) / _BINS), knots)
        if len(values) <= 2 * _BINS:
            edges = values

        def scaled(places: Floats) -> list[float]:
            moved = (places - self.units.offset[i]) / self.units.scale[i]
            return list(moved.clip(-_FARTHEST, _FARTHEST).astype(np.float32).tolist())

        low, high = min(variable.range[0], knots[0]), max(variable.range[1], knots[-1])
        ends = scaled(np.array([low, high]))
        return Column(i, 0, [ends[0], *sorted(set(scaled(knots))), ends[1]], scaled(edges))
