"""Applying a model's rule bases to tables, whose columns they are given by name."""

from collections.abc import Iterator

import numpy as np

from ecgcore import _core
from ecgcore._errors import InputError
from ecgcore._model import Model
from ecgcore._types import Columns, Floats
from ecgcore.fuzzy import FuzzySystem

_ROWS_AT_ONCE = 2**14


def system_for(model: Model, role: str, features: Columns) -> FuzzySystem:
    """Return one of a model's classifiers, having checked that it reads only these features."""
    system, remedy = model.systems.get(role), f"train it again with: ecgcore train {model.recipe}"
    if system is None or not system.classes:
        raise InputError(f"this {model.recipe} model has no rules for {role!r}; {remedy}")
    if unknown := [name for name in system.input_names if name not in features]:
        raise InputError(
            f"the {model.recipe} model's rules for {role!r} read {unknown[0]!r}, which this "
            f"version does not measure; upgrade ecgcore, or {remedy}"
        )
    return system


def input_rows(system: FuzzySystem, features: Columns, *, clip: bool = False) -> Iterator[Floats]:
    """Yield a system's inputs in at least one piece, so that no long table is copied whole."""
    columns = [np.asarray(features[name]) for name in system.input_names]
    limits = np.array([each.range if clip else (-np.inf, np.inf) for each in system.inputs])
    for first in range(0, max(len(columns[0]), 1), _ROWS_AT_ONCE):
        piece = [column[first : first + _ROWS_AT_ONCE] for column in columns]
        yield _core.tables.clipped_rows(piece, limits)


def log_odds(model: Model, role: str, features: Columns) -> Floats:
    """Return the log odds of the second of two classes, which is the one a role is named for."""
    system = system_for(model, role, features)
    if len(system.outputs) != 2:
        raise InputError(
            f"the rules for {role!r} must have two classes; "
            f"train them again with: ecgcore train {model.recipe}"
        )
    # A rule's linear part would run on without bound beyond what it was fitted to.
    pieces = map(system.evaluate, input_rows(system, features, clip=True))
    odds = np.concatenate([scores[:, 1] - scores[:, 0] for scores in pieces])
    return odds if np.isfinite(odds).all() else np.nan_to_num(odds)


def probability(odds: Floats) -> Floats:
    """Turn log odds into probabilities."""
    return np.asarray(0.5 + 0.5 * np.tanh(odds / 2))
