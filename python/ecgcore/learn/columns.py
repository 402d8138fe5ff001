"""A table as people have it, with text, booleans and gaps, as numbers and as a system's inputs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import issparse

from ecgcore._errors import InputError
from ecgcore._types import Floats
from ecgcore.fuzzy import Term, Variable
from ecgcore.fuzzy.rows import (
    as_numbers,
    category_codes,
    category_of,
    default_names,
    distinct_values,
)
from ecgcore.learn.table import Table, column_ranges

Categories = dict[int, tuple[str | None, ...]]  # by the position of the column

_MOST_CATEGORIES = 255  # a code is a byte, and one more stands for the rest
_FEW_CATEGORIES = 32  # of more than these, rare ones count as unseen
_LEAST_ROWS = 5
_MEDIAN_ROWS = 20_000


def find_categories(X: Any, *, numbers_too: bool) -> Categories:
    """Return the categories of each column of text.

    With `numbers_too`, also those of boolean columns, and of categorical ones that hold numbers.
    """
    found: Categories = {}
    for position, (name, column) in enumerate(_columns(X)):
        kind, declared = column.dtype.kind, column.dtype.name == "category"
        if kind in "mM":
            raise InputError(
                f"column {name!r} holds dates or durations; turn them into numbers, such as days"
            )
        if kind not in "OUSb":
            continue
        try:
            rows, values = distinct_values(column)
        except TypeError:  # such as lists in cells, which scikit-learn's check reports
            continue
        words = [value for value in values if not _is_number(value)]
        booleans = all(isinstance(value, bool | np.bool_) for value in values)
        if not values or not (words or (numbers_too and (declared or booleans))):
            continue
        if not declared and len(values) > 10 * max(len(words), 2):
            raise InputError(
                f"column {name!r} holds numbers, and also {words[0]!r}; make that NaN if it marks "
                'a missing value, or use astype("category") if they are all categories'
            )
        counts = np.bincount(rows[rows >= 0], minlength=len(values))
        kept = np.argsort(-counts, kind="stable")[: _MOST_CATEGORIES - 1]
        if len(values) > _FEW_CATEGORIES:
            kept = kept[: max(1, np.sum(counts >= _LEAST_ROWS))]
        names = sorted({category_of(values[k]) for k in kept}, key=_numbers_in_order)
        found[position] = (*names, None) if (rows < 0).any() else tuple(names)
    return found


def labels(X: Any) -> list[str]:
    """Return the names that a table's columns would have as inputs."""
    given = [label for label, _ in _columns(X)]
    return (
        given if all(isinstance(label, str) for label in given) else default_names("x", len(given))
    )


def encoded(X: Any, categories: Categories, names: Sequence[str]) -> Any:
    """Return the table with codes for its categories, unless it has the wrong columns."""
    columns = _columns(X)
    given = [name for name, _ in columns]
    if not columns or len(columns) != len(names):
        return X
    if set(given) & set(names) and given != list(names):
        return X
    if not categories and not any(column.dtype.kind in "OUS" for _, column in columns):
        return X
    table = np.empty((len(columns[0][1]), len(columns)))
    for i, (_, column) in enumerate(columns):
        if i in categories:
            table[:, i] = category_codes(column, categories[i], names[i])
        elif categories or hasattr(X, "iloc"):
            table[:, i] = as_numbers(column, f"column {names[i]!r}")
        else:
            return X
    if not hasattr(X, "columns"):
        return table
    import pandas as pd

    return pd.DataFrame(table, columns=given, copy=False)


def bare_inputs(rows: Table, names: Sequence[str], categories: Categories) -> list[Variable]:
    """Return an input for each column, with its range and median, or its categories.

    Its only term is "missing", if some of its numbers are.
    """
    ranges = column_ranges(rows.x)
    some = rows.take(np.arange(0, len(rows.x), max(1, len(rows.x) // _MEDIAN_ROWS)))
    inputs = []
    for i, name in enumerate(names):
        if i in categories:
            inputs.append(Variable(name, (0, len(categories[i]) - 1), {}, categories=categories[i]))
            continue
        ends, source, terms = ranges[i], some, {}
        if np.isnan(ends[0]):
            source, terms = rows.take(~np.isnan(rows.x[:, i])), {"missing": Term("missing")}
            ends = column_ranges(source.x[:, [i]])[0] if len(source.x) else np.zeros(2)
        fill = quantiles(source.x[:, i], source.weights, [0.5])[0] if len(source.x) else 0.0
        inputs.append(Variable(name, ends, terms, fill=fill))
    return inputs


def check_gaps(x: Floats, inputs: Sequence[Variable]) -> None:
    """Refuse missing values in an input that has no fill for them."""
    strict = [not v.categories and v.fill is None for v in inputs]
    if any(strict) and (gaps := np.isnan(x) & strict).any():
        name = inputs[int(gaps.any(axis=0).argmax())].name
        raise InputError(
            f"X holds NaN in {name!r}, which this system cannot take; fill "
            'the gaps, or fit with rules="auto" or "short"'
        )


def plain_codes(codes: Floats, categories: Sequence[str | None]) -> Floats:
    """Return codes from zero with no NaN: the one after the last stands for any other category."""
    missing = categories.index(None) if None in categories else len(categories)
    return np.where(np.isnan(codes), missing, np.where(codes < 0, len(categories), codes))


def quantiles(values: Floats, weights: Floats, shares: Any) -> Floats:
    """Return the values below which these shares of the weight lie."""
    order = np.argsort(values)
    ends = np.cumsum(weights[order])
    return np.asarray(values[order[np.searchsorted(ends, np.multiply(shares, ends[-1]))]])


def _columns(X: Any) -> list[tuple[Any, Any]]:
    """Return each column's label and values; none if X can only be numbers, or is no table."""
    if hasattr(X, "iloc") and X.ndim == 2:
        return list(X.items())
    if hasattr(X, "columns"):
        return [(label, np.asarray(X[label])) for label in X.columns]
    if issparse(X) or getattr(getattr(X, "dtype", None), "kind", "O") not in "OUS":
        return []
    cells = np.asarray(X, object) if isinstance(X, list | tuple) else np.asarray(X)
    return list(enumerate(cells.T)) if cells.ndim == 2 and cells.dtype.kind in "OUS" else []


def _is_number(value: Any) -> bool:
    try:
        float(value)
    except (TypeError, ValueError):
        return False
    return True


def _numbers_in_order(name: str) -> tuple[float, str]:
    return (float(name) if name.lstrip("-").replace(".", "", 1).isdecimal() else np.inf), name
