"""Tables as CSV that a spreadsheet can safely open."""

import re
from collections.abc import Callable
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ecgcore import _core
from ecgcore._errors import printable
from ecgcore._files import atomic_write
from ecgcore._tables import coded
from ecgcore._types import Bools, PathLike

# A spreadsheet runs a cell that starts so; some split cells at semicolons, too.
_FORMULA_START = re.compile(r"(^(?=[\s\"]*[=+\-@])|;(?=\"*[=+\-@]))")
_ROWS_AT_ONCE = 2**14

_Column = tuple[NDArray[Any], Bools | None, list[bytes] | None]


def write_table(table: pd.DataFrame, path: PathLike) -> None:
    """Write CSV with six decimals, in which no text can act as a spreadsheet's formula."""
    table_writer(table, path)()


def table_writer(table: pd.DataFrame, path: PathLike) -> Callable[[], None]:
    """Return the rest of `write_table`'s work, which seldom needs the GIL."""
    titles = [_cell(str(title)) for title in table]
    columns = [_prepared(column) for _, column in table.items()]
    texts = chain(titles, *(words or () for *_, words in columns))
    # Without a byte-order mark, Excel reads UTF-8 as the local code page.
    mark = b"" if all(text.isascii() for text in texts) else "\ufeff".encode()

    def write() -> None:
        with atomic_write(path, binary=True) as file:
            file.write(mark + b",".join(titles) + b"\n")
            for first in range(0, len(table), _ROWS_AT_ONCE):
                rows = slice(first, first + _ROWS_AT_ONCE)
                piece = [
                    (values[rows], None if missing is None else missing[rows], words)
                    for values, missing, words in columns
                ]
                file.write(_core.csv.format_rows(piece))

    return write


def _prepared(column: "pd.Series[Any]") -> _Column:
    if column.dtype.kind == "f":
        return column.to_numpy(np.float64, na_value=np.nan), None, None
    if column.dtype.kind in "iu":
        return column.to_numpy(np.int64, na_value=0), np.asarray(column.array.isna()), None
    codes, levels = coded(column)
    return codes, codes < 0, [_cell(level) for level in levels]


def _cell(value: object) -> bytes:
    text = (
        _FORMULA_START.sub(r"\1'", printable(value, " ")) if isinstance(value, str) else str(value)
    )
    if "," in text or '"' in text:
        text = '"' + text.replace('"', '""') + '"'
    return text.encode()
