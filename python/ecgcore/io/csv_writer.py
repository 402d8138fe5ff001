"""Tables as CSV that a spreadsheet can safely open."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ecgcore import _core
from ecgcore._errors import printable
from ecgcore._files import atomic_write
from ecgcore._threads import map_ahead
from ecgcore._types import Bools, PathLike

# A spreadsheet runs a cell that starts so; some split cells at semicolons, too.
_FORMULA_START = re.compile(r"(^(?=[\s\"]*[=+\-@])|;(?=\"*[=+\-@]))")
_ROWS_AT_ONCE = 2**13

_Column = tuple[NDArray[Any], Bools | None, list[bytes] | None]


def write_table(table: pd.DataFrame, path: PathLike) -> None:
    """Write CSV with six decimals, in which no text can act as a spreadsheet's formula."""
    titles = [_cell(str(title)) for title in table]
    texts = {
        place: column.factorize()
        for place, (_, column) in enumerate(table.items())
        if column.dtype.kind not in "iuf"
    }
    words = {place: [_cell(level) for level in levels] for place, (_, levels) in texts.items()}
    arrays = [column.array for _, column in table.items()]

    def piece(place: int, rows: slice) -> _Column:
        if place in texts:
            codes = texts[place][0][rows]
            return codes, codes < 0, words[place]
        values = arrays[place][rows]
        if values.dtype.kind == "f":
            return values.to_numpy(np.float64, na_value=np.nan), None, None
        return values.to_numpy(np.int64, na_value=0), np.asarray(values.isna()), None

    def formatted(first: int) -> bytes:
        rows = slice(first, first + _ROWS_AT_ONCE)
        return _core.csv.format_rows([piece(place, rows) for place in range(len(arrays))])

    with atomic_write(path, binary=True) as file:
        # Without a byte-order mark, Excel reads UTF-8 as the local code page.
        if not all(word.isascii() for some in (titles, *words.values()) for word in some):
            file.write("\ufeff".encode())
        file.write(b",".join(titles) + b"\n")
        file.writelines(map_ahead(formatted, range(0, len(table), _ROWS_AT_ONCE)))


def _cell(value: object) -> bytes:
    text = (
        _FORMULA_START.sub(r"\1'", printable(value, " ")) if isinstance(value, str) else str(value)
    )
    if "," in text or '"' in text:
        text = '"' + text.replace('"', '""') + '"'
    return text.encode()
