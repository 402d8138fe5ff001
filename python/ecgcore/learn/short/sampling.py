"""Draws the rows that rules are searched and tuned on."""

import numpy as np

from ecgcore._types import Floats, Ints
from ecgcore.learn.table import Table


def as_counts(weights: Floats) -> Floats:
    """Return the weights as numbers of rows: whole ones are that already, and others relative."""
    return weights if (weights == np.round(weights)).all() else weights / weights.mean()


def sample(rows: Table, groups: Ints, size: int, random: np.random.Generator) -> Table:
    """Return about `size` rows, weighted so that they stand for all the rows without bias.

    A group's share of them follows the root of its weight, so that a class of 1% gets about 10%.
    """
    if len(rows.x) <= size:
        return rows
    appeal = rows.weights / np.sqrt(np.bincount(groups, rows.weights))[groups]
    chances = np.zeros(len(appeal))
    for _ in range(8):  # rows that are certain to be drawn leave places to the others
        certain = chances >= 1
        chances = np.minimum(appeal * (size - certain.sum()) / appeal[~certain].sum(), 1)
        if chances.sum() > 0.99 * size:
            break
    drawn = np.flatnonzero(random.random(len(chances)) < chances)
    return Table(rows.x[drawn], rows.y[drawn], rows.weights[drawn] / chances[drawn])
