"""Quicker forms of NumPy's and pandas' work on a long recording's columns."""

from collections.abc import Collection
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecgcore import _core
from ecgcore._types import Bools, Ints, Strings


def search(ordered: NDArray[Any], keys: ArrayLike, side: Literal["left", "right"] = "left") -> Ints:
    """Like `np.searchsorted`, and in linear time if the keys rise too."""
    return _core.tables.search(ordered, keys, side == "right")


def coded(column: Any) -> tuple[Ints, list[Any]]:
    """Like `pd.factorize`: each row's place among the values, or -1 if it is missing, and those."""
    import pandas as pd

    if isinstance(column, np.ndarray) and column.dtype.kind == "U":
        column = column.astype(object)
    if column.dtype == object or getattr(column.dtype, "storage", "") == "python":
        # A few texts fill most such columns, and their addresses tell them apart at once.
        objects = np.asarray(column)
        places, rows = _core.tables.same_objects(objects)
        codes, values = pd.factorize(objects[rows])
        return codes.take(places), values.tolist()
    codes, values = pd.factorize(column)
    return codes, values.tolist()


def is_among(column: Any, wanted: Collection[str]) -> Bools:
    """Tell which rows of a column of text hold one of these."""
    codes, values = coded(column)
    return np.array([*(value in wanted for value in values), False]).take(codes)


def letters_of(labels: Any) -> Strings:
    """Return a column of one-letter labels as a new array."""
    codes, values = coded(labels)
    return np.array([*values, ""], "U1").take(codes)
