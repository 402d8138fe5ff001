"""Moving the points of fitted rules towards a few new records, without forgetting the old ones.

The old records are not at hand. What they said of the points is kept as the curvature of their
likelihood at the fitted points (Laplace's approximation), which serves as a prior.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import log_softmax, softmax

from ecgcore._types import Floats
from ecgcore.fuzzy import FuzzySystem, additive
from ecgcore.learn.short.naming import assembled

# The new records together weigh this much of what the old ones did, and at most `_MOST_WEIGHT` each
# row, so that one corrected strip cannot outweigh a Holter record.
_SHARE, _MOST_WEIGHT = 0.2, 6.0
_RIDGE = 8.0
_DECIMALS = 2


def memory_of(system: FuzzySystem, rows: pd.DataFrame) -> Floats:
    """Return the curvature's Cholesky factor, for the rows with a "weight" that fitted a system.

    Its order is by class, leaving out the first, and then by rule.
    """
    strengths = _strengths(system, rows)
    weights = (rows["weight"] / rows["weight"].mean()).to_numpy()
    chances = softmax(strengths @ additive.constants(system), axis=1)[:, 1:].T
    curvature = np.block(
        [
            [
                (strengths.T * (weights * p * ((i == j) - q))) @ strengths
                for j, q in enumerate(chances)
            ]
            for i, p in enumerate(chances)
        ]
    )
    factor = np.linalg.cholesky(curvature + _RIDGE * np.eye(len(curvature)))
    return np.asarray(factor.round(_DECIMALS))


def adapt(system: FuzzySystem, memory: Floats, rows: pd.DataFrame, old_rows: int) -> FuzzySystem:
    """Return the same rules with points that also suit these rows, of a "class" and "weight"."""
    strengths, start = _strengths(system, rows), additive.constants(system)
    targets = rows["class"].to_numpy("U1")[:, None] == np.array(system.classes)
    weights = rows["weight"].to_numpy() / rows["weight"].mean()
    weights = weights * min(_SHARE * old_rows / len(rows), _MOST_WEIGHT)
    # In these units the prior is a sphere, which also makes the search quick.
    to_moves = np.linalg.inv(memory.T)

    def points(steps: Floats) -> Floats:
        moves = (to_moves @ steps).reshape(-1, len(start)).T
        return np.asarray(start + np.pad(moves, [(0, 0), (1, 0)]))

    def loss(steps: Floats) -> tuple[float, Floats]:
        logs = log_softmax(strengths @ points(steps), axis=1)
        slopes = strengths.T @ (weights[:, None] * (np.exp(logs) - targets))
        value = steps @ steps / 2 - weights @ logs[targets]
        return value, steps + to_moves.T @ slopes[:, 1:].T.ravel()

    best = minimize(loss, np.zeros(len(memory)), jac=True, method="L-BFGS-B").x
    return _with_points(system, points(best))


def _strengths(system: FuzzySystem, rows: pd.DataFrame) -> Floats:
    inputs = np.ascontiguousarray(rows[list(system.input_names)], np.float64)
    return np.asarray(system._engine.strengths(inputs, 1))


def _with_points(system: FuzzySystem, points: Floats) -> FuzzySystem:
    bare = assembled([[]] * len(points), points, system.inputs, {}, system.outputs, system.classes)
    rules = [
        replace(old, consequent=new.consequent)
        for old, new in zip(system.rules, bare.rules, strict=True)
    ]
    return replace(system, outputs=bare.outputs, rules=tuple(rules))
