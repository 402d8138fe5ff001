"""What `rules="auto"` does by default: tries a few rule bases on held-out rows, and picks one."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ecgcore._types import Ints
from ecgcore.learn.table import Table

Plan = dict[str, Any]  # parameters of the estimator
Trial = Callable[[Plan, Table, Table], float]  # fits on some rows; gives the loss on others

SHORT: Plan = {"rules": "short"}
CLASSIC: Plan = {}  # a grid or k-means by the table's size, and each method's own defaults
# For a few rows that all repeat, such as a truth table: holding one out would hide its evidence.
_BY_HEART: Plan = {"epochs": 1000, "weight_decay": 1e-4, "width_decay": 1e-4}

_LEAST_ROWS = 15
_LEAST_REPEATED_ROWS = 60
_MOST_ROWS = 32_000
_MANY_ROWS = 8000
_FOLDS = 4
_HELD_OUT_ROWS = 800  # folds are added until about this many rows have been judged
_LEAST_GAIN = 0.02  # the share of the loss that the next rung must save
_MOST_GRID_INPUTS = 4
_MOST_WORK = 1.5e9  # multiplications in one fit on a small table
_WIDE = 300  # inputs times classes, beyond which one fold must do

# From a linear model to many free rules. Each rung has the rules, as a multiple of the usual
# number; then the decays of the weights and of the widths, times the rows.
_Rung = tuple[float, float, float]
_SMALL_LADDER: list[_Rung] = [(0, 10, 0), (0.5, 30, 30), (1, 1, 10), (1.5, 0.3, 3), (2, 0.1, 0.3)]
_LARGE_LADDER: list[_Rung] = [(0.5, 1, 1), (1.25, 1, 1), (3, 1, 1)]


def choose(
    rows: Table,
    checking: Table | None,
    groups: Ints,
    inputs: int,
    classes: int,
    trial: Trial,
    seed: int,
) -> Plan:
    """Return the plan to fit on all the rows. For numbers, `classes` is zero."""
    count = len(rows.x)
    if count < _LEAST_REPEATED_ROWS and rows.weights.min() >= 2:
        return _network(_SMALL_LADDER[-1], count, count, inputs, classes) | _BY_HEART
    if count < _LEAST_ROWS:
        return CLASSIC
    folds = _folds(rows, checking, groups, seed)
    if inputs * max(classes, 1) > _WIDE and count > _HELD_OUT_ROWS:
        del folds[1:]

    def loss(plan: Callable[[int], Plan]) -> float:
        return sum(
            trial(plan(len(some.x)), some, held) * held.weights.sum() for some, held in folds
        )

    def rung(level: int) -> Callable[[int], Plan]:
        return lambda fitted: _network(ladder[level], count, fitted, inputs, classes)

    # Climb from the usual rung, or else descend, for as long as that clearly helps.
    ladder, usual = (_SMALL_LADDER, 2) if count < _MANY_ROWS else (_LARGE_LADDER, 0)
    level, least = usual, loss(rung(usual))
    for step in (1, -1):
        while 0 <= level + step < len(ladder):
            next_loss = loss(rung(level + step))
            if not next_loss < least * (1 - _LEAST_GAIN):
                break
            level, least = level + step, next_loss
        if level != usual:
            break
    entries = [(least, rung(level)(count)), (loss(lambda _: SHORT), SHORT)]
    if not classes and inputs <= _MOST_GRID_INPUTS and count < _MANY_ROWS:
        entries.append((loss(lambda _: CLASSIC), CLASSIC))
    return min(entries, key=lambda entry: entry[0])[1]


def _network(rung: _Rung, all_rows: int, rows: int, inputs: int, classes: int) -> Plan:
    """Return the plan of a rung, to fit on `rows` of a table that has `all_rows`."""
    size, weight_decay, width_decay = rung
    if classes:
        usual = min(4 if all_rows < _MANY_ROWS else 8, 48 / classes)
    else:
        usual = np.clip(np.sqrt(all_rows) / 1.5, 8, 64)
    count = max(1, round(size * usual))
    visits = (200_000 if classes else 500_000) * max(size, 0.5) ** 0.5
    if _MANY_ROWS <= all_rows != rows:
        visits /= 2  # enough to tell the rungs apart
    if all_rows < _MANY_ROWS:  # wide tables with many classes need fewer epochs, and cost most
        work = count * max(classes, 1) * (inputs + 1) * (classes + 3)
        visits = min(visits, max(_MOST_WORK / work, 20 * rows))
    least_epochs = 1 + 4 * size  # however many rows there are, more rules take longer to settle
    return {
        "rules": "kmeans",
        "method": "adam",
        "n_clusters": count,
        "epochs": int(np.clip(visits / rows, least_epochs, 200 if classes else 300)),
        "learning_rate": 0.03 if all_rows < _MANY_ROWS else 0.02,
        "batch_size": 64 if rows < _MANY_ROWS else 128,
        "weight_decay": weight_decay / rows,
        "width_decay": width_decay / rows,
    }


def _folds(
    rows: Table, checking: Table | None, groups: Ints, seed: int
) -> list[tuple[Table, Table]]:
    """Return pairs of rows to fit and to judge, each with the groups in proportion."""
    order = np.random.default_rng(seed).permutation(len(groups))[:_MOST_ROWS]
    if checking:
        return [(rows.take(order), checking)]
    order = order[np.argsort(groups[order], kind="stable")]
    turns = np.arange(len(order)) % _FOLDS
    needed = min(_FOLDS, -(-_HELD_OUT_ROWS * _FOLDS // len(order)))
    return [(rows.take(order[turns != k]), rows.take(order[turns == k])) for k in range(needed)]
