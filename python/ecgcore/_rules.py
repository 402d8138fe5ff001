"""Applying a model's rule bases to tables, whose columns they are given by name."""

from collections.abc import Iterator

import numpy as np

from ecgcore._errors import InputError
from ecgcore._model import Model
from ecgcore._types import Columns, Floats
from ecgcore.fuzzy import FuzzySystem

_ROWS_AT_ONCE = 2**15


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


def input_rows(system: FuzzySystem, features: Columns) -> Iterator[Floats]:
    """Yield a system's inputs in at least one piece, so that no long table is copied whole."""
    columns = [features[name] for name in system.input_names]
    for first in range(0, max(len(columns[0]), 1), _ROWS_AT_ONCE):
        piece = [column[first : first + _ROWS_AT_ONCE] for column in columns]
        yield np.ascontiguousarray(np.array(piece).T, dtype=np.float64)


def log_odds(model: Model, role: str, features: Columns) -> Floats:
    """Return the log odds of the second of two classes, which is the one a role is named for."""
    system = system_for(model, role, features)
    if len(system.outputs) != 2:
        raise InputError(
            f"the rules for {role!r} must have two classes; "
            f"train them again with: ecgcore train {model.recipe}"
        )
    # A rule's linear part would run on without bound beyond what it was fitted to.
    low, high = np.array([variable.range for variable in system.inputs]).T
    scores = np.concatenate(
        [system.evaluate(np.clip(rows, low, high)) for rows in input_rows(system, features)]
    )
    return np.nan_to_num(scores[:, 1] - scores[:, 0], nan=0.0)


def probability(odds: Floats) -> Floats:
    """Turn log odds into probabilities."""
    return np.asarray(0.5 + 0.5 * np.tanh(odds / 2))
