"""The rows of a table as numbers: plain ones in C++, others by pandas, the rest cell by cell."""

import csv
import io
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ecgcore import _core
from ecgcore._errors import InputError
from ecgcore._threads import map_ahead
from ecgcore._types import Bools, Floats
from ecgcore.io import limits
from ecgcore.io.on_demand import OnDemand
from ecgcore.io.spill import Spill
from ecgcore.io.text.cells import ARROW, MISSING, NO_VALUE, SPACES, Dialect
from ecgcore.io.text.clocks import clock_seconds
from ecgcore.io.text.layout import Layout
from ecgcore.signal.gaps import runs_of

# Fewer empty lines than this in a row are spacing; more are samples that are missing.
_MIN_EMPTY_RUN = 4
_COMMENT = re.compile(r"^[ \t]*(?:#(?![A-Z/0]+[!?]?(?:[,;\t]|$))|%|//).*\n", re.MULTILINE)


@dataclass(frozen=True)
class Rows:
    """Some columns of a table, and how many of their cells held text instead of a number."""

    columns: list[OnDemand]
    unreadable: int


def read_rows(
    blocks: Iterable[str], layout: Layout, wanted: list[int], spill: Spill | None = None
) -> Rows:
    """Parse the wanted columns of blocks that start at the table's first row, into a spill."""
    # The first column shows where the table ends, and keeps the rows alike whatever is wanted.
    key = next(i for i, kind in enumerate(layout.kinds) if kind in ("number", "clock"))
    places = sorted({key, *wanted})
    spill = spill or Spill(len(wanted))
    start = end = spill.length
    unreadable = since_end = 0
    for values, bad, filled in map_ahead(lambda block: _parse(block, layout, places, key), blocks):
        limits.check_length(spill.length + len(bad))
        if filled.any():
            last = len(filled) - int(filled[::-1].argmax())
            end = spill.length + last
            unreadable += since_end + int(np.count_nonzero(bad[:last]))
            since_end = int(np.count_nonzero(bad[last:]))
        else:
            since_end += int(np.count_nonzero(bad))
        spill.append([values[place] for place in wanted])
    return Rows([spill.column(index, start, end) for index in range(len(wanted))], unreadable)


def unreadable_note(rows: int) -> str:
    """Return the note for rows that held text."""
    return f"Text in place of a number was taken for a missing sample in {rows:,} rows."


def _parse(
    block: str, layout: Layout, places: list[int], key: int
) -> tuple[dict[int, Floats], Bools, Bools]:
    """Return a block's columns, the rows with unreadable cells, and those surely of the table."""
    dialect = layout.dialect
    if ">" in block:
        block = block.replace(ARROW, dialect.separator)
    if "#" in block or "%" in block or ("/" in block and "//" in block):
        block = _COMMENT.sub("", block)
    if (plain := _plain_columns(block, layout, places)) is not None:
        rows = plain.shape[1]
        return dict(zip(places, plain, strict=True)), np.zeros(rows, bool), np.ones(rows, bool)
    frame = _frame(block, layout, places)
    values, bad = {}, np.zeros(len(frame), dtype=bool)
    for place in places:
        cells = frame[place]
        if layout.kinds[place] == "clock":
            values[place] = clock_seconds(cells.to_numpy(object))
        elif cells.dtype.kind in "iuf":
            values[place] = cells.to_numpy(np.float64)
            continue
        else:
            values[place] = _numbers(cells, dialect, layout.labels[place])
        bad |= np.isnan(values[place]) & cells.notna().to_numpy()
    filled = ~np.isnan(values[key])
    if filled.all():
        return values, bad, filled

    lines = block.split("\n")
    empty = np.zeros(len(frame), dtype=bool)
    keys: dict[int, str] = {}
    for row in np.flatnonzero(~filled).tolist():
        cells_of_row = dialect.split(lines[row])
        empty[row] = not any(cells_of_row) and lines[row] != '""'
        # A row that is all there but for its first cell belongs to the table; a footer does not.
        first = cells_of_row[key] if key < len(cells_of_row) else "!"
        filled[row] = (
            not empty[row] and first in MISSING and bool(first or _rest(cells_of_row, layout))
        )
        if first[:1].isalpha() and first not in MISSING:
            keys[row] = first
    # Lines in a row that start with different words are a header again, and their numbers settings.
    settings = [r for r, k in keys.items() if {keys.get(r - 1, k), keys.get(r + 1, k)} != {k}]
    if settings:
        is_setting = np.isin(np.arange(len(frame)), settings)
        values = {place: np.where(is_setting, np.nan, column) for place, column in values.items()}
    for start, stop in runs_of(empty):
        empty[start:stop] = stop - start < _MIN_EMPTY_RUN
    return {place: column[~empty] for place, column in values.items()}, bad[~empty], filled[~empty]


def _plain_columns(block: str, layout: Layout, places: list[int]) -> Floats | None:
    """Parse a block of nothing but bare numbers, which pandas would take much longer over."""
    dialect = layout.dialect
    if dialect.separator == SPACES or dialect.grouped or '"' in block or not block.isascii():
        return None
    if any(layout.kinds[place] != "number" or layout.labels[place] for place in places):
        return None
    return _core.text.plain_rows(block, dialect.separator, dialect.decimal, places)


def _rest(cells: list[str], layout: Layout) -> bool:
    return len(cells) == 1 or any(layout.dialect.parse(cell) for cell in cells)


def _frame(block: str, layout: Layout, places: list[int]) -> pd.DataFrame:
    """Return one row for each line."""
    dialect = layout.dialect
    # A header of our own fixes the width, however ragged the block's first row is.
    header = dialect.separator.join(map(str, range(len(layout.kinds))))
    options: dict[str, Any] = {
        "sep": r"\s+" if dialect.separator == SPACES else dialect.separator,
        "decimal": dialect.decimal,
        "usecols": places,
        "index_col": False,
        # A number such as "inf" among these would halve the parser's speed.
        "na_values": NO_VALUE,
        "keep_default_na": False,
        "skip_blank_lines": False,
        "skipinitialspace": '"' in block,
        "low_memory": False,
        "dtype": {str(i): object for i in places if layout.kinds[i] == "clock" or dialect.grouped},
    }
    data = f"{header}\n{block}".encode(errors="replace")
    # A stray quote would swallow the lines after it.
    for quoting in (csv.QUOTE_MINIMAL, csv.QUOTE_NONE):
        try:
            frame: pd.DataFrame = pd.read_csv(io.BytesIO(data), quoting=quoting, **options)
        except (pd.errors.ParserError, OverflowError):
            continue
        if '"' not in block or len(frame) == block.count("\n"):
            return frame.set_axis(places, axis="columns")
    raise InputError("its rows cannot be split into columns; export it again as CSV")


def _numbers(cells: "pd.Series[Any]", dialect: Dialect, label: str) -> Floats:
    codes, distinct = pd.factorize(cells)
    parsed = (dialect.parse(str(cell)) for cell in distinct)
    numbers = [found[0] if found and found[1] == label else np.nan for found in parsed]
    return np.array([*numbers, np.nan])[codes]
