"""Turns the data that a system is given into the numbers that it evaluates."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from ecgcore._errors import InputError
from ecgcore._types import Floats, Ints
from ecgcore.fuzzy.variables import Variable

OTHER = -1  # the code of a category that an input does not list
BOOLEANS = ("False", "True")


def as_rows(data: Any, inputs: Sequence[Variable]) -> tuple[Floats, bool]:
    """Return the data as a table with a column per input, and whether it was one bare row.

    A category becomes its position among the input's categories, and a missing value NaN.
    """
    names = [variable.name for variable in inputs]
    has_text = any(variable.categories for variable in inputs)
    data = _select_by_name(data, names, object if has_text else None)
    if has_text and hasattr(data, "columns") and data.shape[1] == len(names):
        return _encoded([data[label] for label in data.columns], inputs), False
    rows = np.asarray(data, object) if has_text else as_numbers(data, "the inputs")
    single = rows.ndim == 0 or (rows.ndim == 1 and len(names) > 1)
    table = rows.reshape((1, -1) if single else (-1, 1)) if rows.ndim < 2 else rows
    if table.ndim != 2 or table.shape[1] != len(names):
        raise InputError(
            f"the data has shape {rows.shape}; give {len(names)} columns: {_listed(names)}"
        )
    return _encoded(list(table.T), inputs) if has_text else table, single


def as_numbers(values: Any, what: str) -> Floats:
    """Return real numbers, with NaN for None and for pandas' missing values."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("complex values")
        try:
            return np.asarray(values, np.float64)
        except TypeError:
            import pandas as pd

            cells = np.asarray(values, object)
            return np.where(pd.isna(cells), np.nan, cells).astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        cause = str(error).partition("\n")[0][:100]
        raise InputError(f"{what} must be a table of real numbers ({cause})") from None


def distinct_values(column: Any) -> tuple[Ints, list[Any]]:
    """Return each row's position among a column's values, or -1 if it is missing, and those."""
    import pandas as pd

    positions, values = pd.factorize(column if hasattr(column, "iloc") else np.asarray(column))
    return np.asarray(positions, np.int64), list(values)


def category_of(value: Any) -> str:
    """Return a value as text. A whole number reads the same whether or not it is a float."""
    whole = isinstance(value, float | np.floating) and float(value).is_integer()
    return str(int(value) if whole else value)


def category_codes(column: Any, categories: Sequence[str | None], name: str) -> Floats:
    """Return each value's position among the categories: `OTHER` if absent, and NaN if missing."""
    positions, values = distinct_values(column)
    codes = {category: code for code, category in enumerate(categories)}
    if codes.keys() <= {*BOOLEANS, None}:
        codes |= {str(n): codes.get(word, OTHER) for n, word in enumerate(BOOLEANS)}
    found = [codes.get(category_of(value), OTHER) for value in values]
    # Codes from some other encoder would all pass for unseen categories.
    all_numbers = values and all(isinstance(value, Real) for value in values)
    if all_numbers and max(found) == OTHER and not any(c and c[-1].isdigit() for c in categories):
        raise InputError(
            f"{name!r} holds numbers; give its categories, such as {_listed(categories)}"
        )
    return np.array([*found, np.nan])[positions]


def _encoded(columns: Sequence[Any], inputs: Sequence[Variable]) -> Floats:
    return np.column_stack(
        [
            category_codes(column, variable.categories, variable.name)
            if variable.categories
            else as_numbers(column, repr(variable.name))
            for column, variable in zip(columns, inputs, strict=True)
        ]
    )


def default_names(prefix: str, count: int) -> list[str]:
    """Return the names of variables that were given none."""
    return [f"{prefix}{i}" for i in range(count)]


def _select_by_name(data: Any, names: Sequence[str], dtype: Any) -> Any:
    """Pick the inputs out of a DataFrame, Series or dict, unless either side is unnamed."""
    if not hasattr(data, "keys"):
        return data
    labels = list(data.keys())
    missing = [name for name in names if name not in labels]
    is_dict = isinstance(data, Mapping)
    if not missing:
        if not is_dict:
            return data if labels == list(names) else data[list(names)]
        try:
            columns = [np.asarray(data[name], dtype) for name in names]
            return np.stack(np.broadcast_arrays(*columns), axis=-1)
        except ValueError:
            raise InputError("the inputs differ in length; give equally many of each") from None
    unnamed = list(names) == default_names("x", len(names)) and len(missing) == len(names)
    if not is_dict and (unnamed or not any(isinstance(label, str) for label in labels)):
        return data
    raise InputError(f"the data lacks {_listed(missing)}; add them, or pass a plain array")


def _listed(names: Sequence[str | None]) -> str:
    return ", ".join(map(repr, names[:8])) + (", ..." if len(names) > 8 else "")
