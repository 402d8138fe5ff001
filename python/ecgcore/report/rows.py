"""Rows of a table by kind. Comparing a day's column of text with each kind in turn is slow."""

import numpy as np
import pandas as pd

from ecgcore._tables import coded
from ecgcore._types import Floats, Ints


def rows_by(column: "pd.Series[str]") -> dict[str, Ints]:
    """Return the rows that hold each value."""
    codes, values = coded(column)
    return {value: np.flatnonzero(codes == code) for code, value in enumerate(values)}


def bounds(table: pd.DataFrame) -> Floats:
    """Return the starts and the ends."""
    return np.array([table["start"], table["end"]], dtype=np.float64)


def bounds_by(table: pd.DataFrame, column: str) -> dict[str, Floats]:
    """Return the starts and the ends of each kind of row."""
    both = bounds(table)
    return {value: both[:, rows] for value, rows in rows_by(table[column]).items()}
