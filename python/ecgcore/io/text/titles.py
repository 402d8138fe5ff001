"""The names and units of a table's columns, from the lines above it."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ecgcore._errors import InputError
from ecgcore.io import names, units
from ecgcore.io.channels import Channel
from ecgcore.io.text import preamble
from ecgcore.io.text.cells import SPACES, Dialect
from ecgcore.io.text.layout import Layout

# How far above the table its rows of names and units may lie.
_REACH_LINES = 10
_LONGEST_TITLE = 80
_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\b(19|20)\d\d\b(?! ?[Hh]z)")
_SEX_OR_AGE = re.compile(r"[FMW]|(?i:age\W*\d+)")
_WORD = re.compile(r"\b[^\W\d_]{2,}\b")
# In such a row, "2 mV" is the amplifier's range, and not the size of one count.
_RANGE = re.compile(r"(?i)range|full.?scale|bereich")
_MOST_NAME_PARTS = 4
# With spaces between columns, a unit in brackets still belongs to the word before it.
_SPACED_TITLE = re.compile(r"(?:(?i:lead|elapsed|sample) )?[^\s(\[]+(?: ?[(\[][^)\]]*[)\]])?|\S+")


def find_channels(
    above: Sequence[str], layout: Layout, first_counts: bool, described: Sequence[Channel] = ()
) -> list[Channel]:
    """Describe each column. `first_counts` says that the first holds times or row numbers."""
    width = len(layout.kinds)
    channels = list(described) or preamble.described_channels(above)
    if not described and len(channels) < max(1, width - layout.kinds.count("missing")):
        lines = [line for line in above if line.strip(' \t,;"')][-_REACH_LINES:]
        rows = [_aligned(line, layout, first_counts) for line in lines]
        channels = _from_rows(
            [row for row in rows if row], width, nearest=rows[-1] if rows else None
        )
    channels = [*channels, *[Channel()] * width][:width]
    numeric = [i for i, kind in enumerate(layout.kinds) if kind == "number"]
    listed = preamble.listed_channels(above)
    if len(listed) == len(numeric) - first_counts and all(units.is_unit(c.unit) for c in listed):
        for place, channel in zip(numeric[first_counts:], listed, strict=True):
            channels[place] = channel
    alone = numeric[-1] if len(numeric) <= 1 + first_counts else None
    unit, lead = preamble.stated_unit(above), preamble.stated_lead(above)
    for place, channel in enumerate(channels):
        name = channel.name or layout.labels[place]
        if place == alone and lead and not names.is_known(name):
            name = lead
        is_axis = names.says_time(name) or (place == 0 and first_counts)
        channels[place] = replace(
            channel,
            name=name,
            unit=layout.units[place] or channel.unit or ("" if is_axis else unit),
            is_signal=channel.is_signal
            and (
                layout.kinds[place] == "number"
                or (layout.kinds[place] == "missing" and channel.is_ecg)
            ),
        )
    return channels


def _aligned(line: str, layout: Layout, first_counts: bool) -> list[str] | None:
    """Return a line's cells, one to a column, if it could hold names or units."""
    width = len(layout.kinds)
    needed = max(i for i, kind in enumerate(layout.kinds) if kind != "missing") + 1
    text = re.sub(r"^\s*(#+|%+|//) *(?=[^,;\t])", "", line)
    splits = [Dialect(mark).split(text) for mark in (layout.dialect.separator, ",", ";", "\t")]
    if layout.dialect.separator == SPACES:
        spaced = (re.split(r"\s{2,}|\t", text.strip()), _SPACED_TITLE.findall(text))
        splits[:0] = [[cell.strip("'\"") for cell in cells] for cells in spaced]
    if needed == 1:
        # Above a lone column, "key,value" is no title, but "ECG, mV" is.
        parts = [part.strip(" \"'") for part in re.split(r"[,;\t:=|]", text) if part.strip(' "')]
        if len(parts) == 2 and names.is_lead(parts[0]) and units.is_unit(parts[1]):
            return [f"{parts[0]} ({parts[1]})"]
        if len(parts) != 1 or _is_title(parts[0], alone=True):
            return parts if len(parts) == 1 else None
        # Of free text, only the unit is safe to keep.
        unit = units.split_unit(parts[0])[1]
        return [f"({unit})"] if units.millivolts(unit) and len(unit) > 1 else None
    for cells in splits:
        filled = max((i + 1 for i, cell in enumerate(cells) if cell), default=0)
        if (
            filled
            and set(layout.kinds[filled:needed]) == {"text"}
            and _is_voltage(cells[filled - 1])
        ):
            cells = [*cells, *[""] * width][:width]  # it is the last columns that have no title
        elif filled == needed - 1 and first_counts and _lacks_first_title(cells):
            cells = ["", *cells]
        elif filled < needed and len(cells) < needed:
            continue
        if layout.dialect.separator == SPACES and len(cells) > width:
            continue
        if all(map(_is_title, cells)) and not (
            _is_key_and_value(cells) or _is_name(cells, first_counts)
        ):
            return [*cells, *[""] * width][:width]
    own = [cell for cell in layout.dialect.split(text) if cell]
    too_few = layout.dialect.separator == "," and 1 < len(own) < needed <= 2 * len(own)
    if too_few and all(map(names.is_known, own)) and any(map(names.says_ecg, own)):
        raise InputError(
            f"its header has {len(own)} columns but its rows {needed}, as when a comma is both "
            "separator and decimal mark; export it with semicolons or decimal points"
        )
    return None


def _is_voltage(title: str) -> bool:
    return bool(
        names.is_lead(title)
        or units.millivolts(title)
        or units.millivolts(units.split_unit(title)[1])
    )


def _lacks_first_title(cells: list[str]) -> bool:
    """R writes no title above its row numbers."""
    return all(_is_title(cell, alone=True) for cell in cells if cell) and not (
        names.says_counter(cells[0]) or (len(cells) == 1 and names.says_time(cells[0]))
    )


def _is_title(cell: str, *, alone: bool = False) -> bool:
    if len(cell) > _LONGEST_TITLE or _DATE.search(cell):
        return False
    if not alone:
        return True
    # A line of free text above a lone column may be anything, the patient's name too.
    name = units.split_unit(cell)[0]
    return units.is_unit(cell) or (names.is_known(name) and names.is_plain_title(name))


def _is_name(cells: list[str], first_counts: bool) -> bool:
    """Tell whether a short line may be a person's name, split as if it held titles."""
    filled = [cell.strip(",") for cell in cells if cell and not _SEX_OR_AGE.fullmatch(cell)]
    if filled and names.is_lead(re.split("[,;]", filled[0])[0]):
        # A title above the table may start with "ECG", and so may a true header.
        filled = filled[1:]
        if not (first_counts or any(" " in cell for cell in filled)):
            return False
    if len(filled) > _MOST_NAME_PARTS or any(
        names.is_known(cell) or units.is_unit(cell) or units.split_unit(cell)[1] for cell in filled
    ):
        return False
    return any(not word.islower() for word in _WORD.findall(" ".join(filled)))


def _is_key_and_value(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    if len(filled) > 1 and names.is_lead_word(filled[0]) and names.is_lead(filled[1]):
        return True
    if len(filled) > 1 and preamble.is_setting(filled[0], filled[1]):
        return True
    if not filled or any(names.is_lead(units.split_unit(cell)[0]) for cell in filled[1:]):
        return not filled
    has_number = any(re.fullmatch(r"[-+]?[\d.,]+ ?(hz)?", cell.lower()) for cell in filled[1:])
    # "subject,time,value" names three columns.
    is_short = len(filled) < 3 or (len(filled) == 3 and not any(map(names.says_time, filled)))
    return (len(filled) == 2 and has_number) or (is_short and names.says_person(filled[0]))


def _from_rows(rows: list[list[str]], width: int, nearest: list[str] | None) -> list[Channel]:
    """Combine the row that best names the columns with the one that best gives their units."""

    def unit_count(row: list[str]) -> int:
        return sum(map(units.is_unit, row))

    def known_count(row: list[str]) -> int:
        titles = (units.split_unit(cell) for cell in row if not _is_bare_unit(cell))
        return sum((names.is_known(n) and any(map(str.isalpha, n))) or bool(u) for n, u in titles)

    def is_unit_row(row: list[str]) -> bool:
        names_a_lead = any(names.says_ecg(cell) and not units.is_unit(cell) for cell in row)
        return 2 * unit_count(row) >= sum(map(bool, row)) > known_count(row) and not names_a_lead

    unit_rows = list(filter(is_unit_row, rows))
    unit_row = max(reversed(unit_rows), key=unit_count, default=[""] * width)
    if _RANGE.search(unit_row[0]):
        unit_row = [cell.lstrip("-+±.,0123456789 ") for cell in unit_row]
    name_rows = [row for row in rows if row not in unit_rows and _may_name(row, nearest, unit_rows)]
    name_row = max(reversed(name_rows), key=known_count, default=[""] * width)
    channels = []
    for title, unit in zip(name_row, unit_row, strict=False):
        name, own_unit = units.split_unit(title)
        # LabChart puts each line's key, "ChannelTitle=", above the column of times.
        name = "" if name.endswith(("=", ":", "*")) else name
        unit = unit.strip("()[]") if units.is_unit(unit) else ""
        # In "ms,ECG", a unit is all the title that the times have.
        channels.append(Channel(name, own_unit or unit or (name if units.seconds(name) else "")))
    return channels


def _is_bare_unit(cell: str) -> bool:
    return units.is_unit(cell) and cell.lower() not in ("raw", "adc", "count", "counts")


def _may_name(row: list[str], nearest: list[str] | None, unit_rows: list[list[str]]) -> bool:
    worded = (cell for cell in row if any(map(str.isalpha, cell)))
    if any(names.is_known(units.split_unit(cell)[0]) for cell in worded):
        return sum(map(bool, row)) > 1 or len(row) == 1 or (row is nearest and not row[0])
    return all(row) and (row is nearest or nearest in unit_rows)
