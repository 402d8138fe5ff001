"""Fitting a base of short rules to named columns."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ecgcore._types import Floats, Strings
from ecgcore.fuzzy import FuzzySystem, Rule
from ecgcore.learn.columns import bare_inputs
from ecgcore.learn.short.fitting import Settings, fit_short
from ecgcore.learn.table import Table


def fit_rules(
    name: str,
    inputs: pd.DataFrame,
    labels: Strings,
    weights: Floats,
    classes: Sequence[str],
    settings: Settings,
) -> FuzzySystem:
    """Return a classifier whose inputs are only those columns that its rules use."""
    targets = (labels[:, None] == np.array(classes)).astype(np.float64)
    rows = Table(np.ascontiguousarray(inputs, np.float64), targets, weights / weights.mean())
    start = bare_inputs(rows, [str(name) for name in inputs], {})
    system = fit_short(rows, start, list(classes), settings, classes=True).system
    used = [place for place, variable in enumerate(system.inputs) if variable.terms]
    rules: list[Rule] = [
        replace(rule, antecedent=tuple(rule.antecedent[place] for place in used))
        for rule in system.rules
    ]
    # What could not be measured must not pass for the usual value.
    kept = [replace(system.inputs[place], fill=None) for place in used]
    return replace(system, inputs=tuple(kept), rules=tuple(rules), name=name)
