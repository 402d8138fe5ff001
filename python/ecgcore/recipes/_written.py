"""Rule bases whose conditions are written, and whose points are learned."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ecgcore._types import Floats, Strings
from ecgcore.fuzzy import FuzzySystem, Term, Variable
from ecgcore.learn.short.fitting import Settings, fit_short
from ecgcore.learn.table import Table, column_ranges

# For each feature and word, where the word begins to hold and where it holds fully.
Words = Mapping[str, Mapping[str, tuple[float, float]]]
# For each condition, such as "a is high and b is not low", the classes that it gives points to.
Rules = Mapping[str, Sequence[str]]

# The pull holds the ramps where they were written: tuned, they suit the training patients alone.
_SETTINGS = Settings(pull=1e7, tuning_rows=150_000)
_FIRST_POINTS = 0.1


def fit_points(
    name: str,
    words: Words,
    rules: Rules,
    rows: pd.DataFrame,
    labels: Strings,
    weights: Floats,
    classes: Sequence[str],
    ridge: float,
) -> FuzzySystem:
    """Return the classifier of these rules, after a base level, with points that suit the rows."""
    terms: dict[str, dict[str, Term]] = {}
    for condition in (part for rule in rules for part in rule.split(" and ")):
        feature, *_, word = condition.split()
        foot, top = words[feature][word]
        shape = "lins" if top > foot else "linz"
        terms.setdefault(feature, {})[word] = Term(shape, *sorted((foot, top)))
    values = np.ascontiguousarray(rows[list(terms)], np.float64)
    inputs = tuple(map(Variable, terms, column_ranges(values), terms.values()))
    outputs = [Variable(c, (-10, 10), {"moved": ("constant", _FIRST_POINTS)}) for c in classes]
    sentences = [
        f"if {condition} then {' and '.join(f'{c} is moved' for c in moved)}"
        for condition, moved in {"anything": classes, **rules}.items()
    ]
    written = FuzzySystem(inputs, outputs, sentences, classes=classes, defuzzifier="wtsum")
    targets = (labels[:, None] == np.array(classes)).astype(np.float64)
    table, settings = (
        Table(values, targets, weights / weights.mean()),
        replace(_SETTINGS, ridge=ridge),
    )
    fitted = fit_short(table, written, list(classes), settings, classes=True).system
    return replace(fitted, inputs=inputs, name=name)
