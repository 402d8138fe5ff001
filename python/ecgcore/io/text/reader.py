"""A text file as a table: samples down its lines, along one line, or in packets."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from ecgcore._errors import InputError
from ecgcore._types import Floats
from ecgcore.io import content, names
from ecgcore.io.channels import Channel
from ecgcore.io.on_demand import OnDemand, Signal
from ecgcore.io.table import PREVIEW_ROWS, Table
from ecgcore.io.text import decoding, preamble
from ecgcore.io.text.cells import Dialect
from ecgcore.io.text.layout import Layout, find_layout
from ecgcore.io.text.long_lines import read_along_lines, runs_along_lines
from ecgcore.io.text.rows import read_rows, unreadable_note
from ecgcore.io.text.titles import find_channels
from ecgcore.io.text.unit_columns import with_unit_columns

_HEAD_CHARACTERS = 2**20
_MIN_PACKET = 4
_JUDGED_ROWS = 64
_MARKUP = re.compile(r"\s*(?:<[?!\w]|\[?\s*\{\s*\")")
_QUOTED_ROW = re.compile(r'^"(.*[,;\t].*)"$', re.MULTILINE)


def read_text(path: Path, lead: str | None = None, described: Sequence[Channel] = ()) -> Table:
    """Open a delimited text file, whose columns another file may have `described`."""
    with closing(decoding.blocks(path)) as blocks:
        first = next(blocks, "")
    if _MARKUP.match(first):
        raise InputError(
            "it is JSON, XML or HTML of no known ECG format; export the samples as CSV"
        )
    lines = first[: first.find("\n", _HEAD_CHARACTERS) + 1 or None].split("\n")[:-1][:PREVIEW_ROWS]
    if runs_along_lines(lines):
        return read_along_lines(path, lead)
    if _rows_are_quoted(lines):
        lines = _unquoted("\n".join(lines)).split("\n")
        return _down_lines(lines, lambda start: map(_unquoted, _body(path, start)), described)
    return _down_lines(lines, lambda start: _body(path, start), described)


def _rows_are_quoted(lines: list[str]) -> bool:
    """Tell whether a spreadsheet has taken each row for one cell, and saved it in quotes."""
    judged = [line for line in lines[-_JUDGED_ROWS:] if line]
    whole = [line for line in judged if _QUOTED_ROW.match(line) and line.count('"') == 2]
    numbers = [Dialect(";", decimal, grouped=True) for decimal in ".,"]
    several = [line for line in whole if not any(number.parse(line) for number in numbers)]
    return len(whole) > 0.9 * len(judged) and len(several) > 0.1 * len(judged)


def _unquoted(block: str) -> str:
    return _QUOTED_ROW.sub(r"\1", block).replace('""', '"')


def _down_lines(
    lines: list[str], body: Callable[[int], Iterator[str]], described: Sequence[Channel]
) -> Table:
    layout = find_layout(lines)
    above, notes = lines[: layout.start], list[str]()
    places = list(range(len(layout.kinds)))
    head = "\n".join(lines[layout.start :]) + "\n"
    _refuse_interleaved(lines[layout.start :], layout)
    previews = [column[:] for column in read_rows([head], layout, places).columns]
    clocks = [place for place in places if layout.kinds[place] == "clock"]
    first_counts = 0 in clocks or content.only_counts(previews[0])
    channels = find_channels(above, layout, first_counts, described)
    channels = with_unit_columns(channels, lines[layout.start :], layout, previews)

    def load(wanted: list[int]) -> list[OnDemand]:
        rows = read_rows(body(layout.start), layout, wanted)
        if rows.unreadable > len(rows.columns[0]) / 2:
            raise InputError("most of its rows hold text in place of numbers; export it again")
        if rows.unreadable:
            notes.append(unreadable_note(rows.unreadable))
        return rows.columns

    table = Table(channels, previews, load, _rate(above, channels, previews), notes, clocks)
    return table if described else _unpacked(table, layout) or table


def _refuse_interleaved(lines: list[str], layout: Layout) -> None:
    """Refuse "long" data, whose rows take turns among the channels that a column names."""
    rows = [layout.dialect.split(line) for line in lines[:_JUDGED_ROWS]]
    for place, kind in enumerate(layout.kinds):
        cells = [row[place] for row in rows if kind == "text" and place < len(row)]
        period = len(set(cells))
        if 1 < period <= len(cells) / 4 and cells[period:] == cells[:-period]:
            raise InputError("its rows alternate between channels; give each a column of its own")


def _body(path: Path, start: int) -> Iterator[str]:
    for number, block in enumerate(decoding.blocks(path)):
        yield block if number else block.split("\n", start)[-1]


def _rate(above: list[str], channels: list[Channel], previews: list[Floats]) -> float | None:
    """Return the rate stated above the table, or in a column of its own."""
    for channel, values in zip(channels, previews, strict=True):
        known = np.unique(values[np.isfinite(values)])
        # A column named "rate" or "ECG_Rate" is more likely the heart's.
        constant = len(known) == 1 and re.search(r"(?i)sampl|fs|hz", channel.name)
        if constant and (rate := preamble.stated_rate([f"{channel.name}={known[0]:f}"])):
            return rate
    return preamble.stated_rate(above)


def _unpacked(table: Table, layout: Layout) -> Table | None:
    """Return the table as one signal if each row is a packet of consecutive samples."""
    places = [
        i
        for i, kind in enumerate(layout.kinds)
        if kind == "number" and not content.only_counts(table.previews[i])
    ]
    if len(places) < _MIN_PACKET:
        return None
    rows = np.column_stack([table.previews[i] for i in places])
    rows = rows[np.isfinite(rows).all(axis=1)]
    if len(rows) < _MIN_PACKET:
        return None
    down = np.abs(np.diff(rows, axis=0)).mean()
    along, around = np.abs(np.diff(rows)).mean(), np.abs(rows[1:, 0] - rows[:-1, -1]).mean()
    # In a packet, a row's last sample is as near the next row's first as it is to its neighbour.
    if not max(along, around) < 0.7 * down:
        return None
    stamps = [i for i in range(len(layout.kinds)) if i not in places and i < places[0]]
    stamps = [
        i for i in stamps if i in table.clocks or names.says_time(table.channels[i].name)
    ] or [i for i in stamps if layout.kinds[i] == "number" and not table.channels[i].name]

    def unpack(columns: Sequence[Signal], wanted: Sequence[int]) -> list[OnDemand]:
        # Repeating a packet's stamp is how other devices write the same thing.
        cells = [
            *([stamp] * len(places) for stamp in columns[: len(stamps)]),
            columns[len(stamps) :],
        ]
        return [_row_by_row(cells[index]) for index in wanted]

    sources = [*stamps, *places]
    first = table.channels[places[0]]
    signal = replace(first, name="ECG" if first.is_ecg else "")
    table.notes.append(f"Each row was read as {len(places)} consecutive samples of one signal.")
    return Table(
        [*(table.channels[i] for i in stamps), signal],
        [x[:] for x in unpack([table.previews[i] for i in sources], range(len(stamps) + 1))],
        lambda wanted: unpack(table.load(sources), wanted),
        table.fs,
        table.notes,
        [index for index, place in enumerate(stamps) if place in table.clocks],
    )


def _row_by_row(columns: Sequence[Signal]) -> OnDemand:
    def fill(start: int, out: Floats) -> None:
        first, skipped = divmod(start, len(columns))
        last = -(-(start + len(out)) // len(columns))
        rows = np.column_stack([column[first:last] for column in columns])
        out[:] = rows.reshape(-1)[skipped : skipped + len(out)]

    return OnDemand(len(columns[0]) * len(columns), fill)
