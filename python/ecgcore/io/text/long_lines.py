"""Text in which a signal runs along one line."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ecgcore._errors import InputError
from ecgcore._types import Floats
from ecgcore.io import limits, names, units
from ecgcore.io.channels import Channel
from ecgcore.io.table import PREVIEW_ROWS, Table
from ecgcore.io.text import decoding, preamble
from ecgcore.io.text.cells import Dialect
from ecgcore.io.text.layout import find_layout
from ecgcore.io.text.rows import read_rows

_MIN_NUMBERS = 100
_JUDGED_CHARACTERS = 2**16
_LONGEST_TITLE = 40
_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|\d:\d\d")
_NUMERAL = re.compile(r"\d+(?:\.\d+)?")
_RUN = re.compile(r"(?:[-+.,;|\d\s]|(?<=\d)[eE](?=[-+]?\d)|\b(?i:nan)\b){200,}+")


def runs_along_lines(lines: Sequence[str]) -> bool:
    """Tell whether a file's first lines hold more numbers across than down."""
    longest = max(lines, key=len, default="")[:_JUDGED_CHARACTERS]
    across = sum(len(_NUMERAL.findall(run)) for run in _RUN.findall(_unquoted(longest)))
    return across > max(_MIN_NUMBERS, len(lines))


def _unquoted(line: str) -> str:
    return re.sub(r'"([-+.\d]*)"', r"\1", line)


@dataclass(frozen=True)
class _Run:
    channel: Channel
    values: Floats
    settings: list[str]  # the other cells of its row, each with its column's title
    is_dated: bool


def read_along_lines(path: Path, lead: str | None) -> Table:
    """Read each long run of numbers as a signal; it may stand in brackets or quotes."""
    runs, other = list[_Run](), list[str]()
    for block in decoding.blocks(path):
        for line in map(_unquoted, block.split("\n")):
            if found := _runs(line, other[-1] if other else ""):
                runs += found
                limits.check_channels(len(runs))
            elif line.strip(' \t,;"'):
                other.append(line)
    titles = ["".join(names.words(run.channel.name)) for run in runs]
    # An export of everything that a watch has recorded has a dated row for each time.
    if len(runs) > 1 and all(run.is_dated for run in runs) and len(set(titles)) < len(titles):
        return _one_recording(runs, other, lead)
    return _joined(runs, other)


def _runs(line: str, above: str) -> list[_Run]:
    dialect = Dialect(mark := max(",;\t", key=above.count))
    if 1 < line.count(mark) == above.count(mark) < _MIN_NUMBERS and '"' not in line:
        # The samples fill one cell of a row, and quotes keep its neighbours' numbers out of them.
        line = mark.join(f'"{cell}"' for cell in line.split(mark))
    matches = list(_RUN.finditer(line))
    if len(matches) > 1 and not re.search(r"[\"\[]", line):
        raise InputError("text interrupts a line of samples; remove it, or write NaN there")
    if not matches:
        return []
    # The line may be a row of a table, with the rate in another of its cells.
    rest = _RUN.sub("", line)
    pairs = list(zip(dialect.split(above), dialect.split(rest), strict=False))
    settings = [f"{key}={cell}" for key, cell in pairs]
    is_row = len(pairs) > 2 and bool(re.search(r"[\"\[]", line))
    is_dated = bool(_DATE.search(rest)) or (is_row and any(names.says_time(k) for k, _ in pairs))
    runs, end = [], 0
    for match in matches:
        # Digits that touch the title, as in "V1", are part of it.
        start = match.start()
        while 0 < start < match.end() and line[start - 1 : start + 1].isalnum():
            start += 1
        values = _run_values(line[start : match.end()])
        channel = _title(line[end:start])
        runs.append(_Run(channel, values, settings, is_dated))
        end = match.end()
    return runs


def _title(before: str) -> Channel:
    """Return the channel that the text before a run names. Its other cells may say anything."""
    whole = before.strip(" \t,;:=\"'[]")
    cells = [cell.strip(" :=\"'") for cell in re.split(r"[,;\t|]", whole)]
    titles = [units.split_unit(cell) for cell in cells if not _DATE.search(cell)]
    known = [
        title
        for title in titles
        if len(title[0]) < _LONGEST_TITLE
        and names.is_known(title[0])
        and names.is_plain_title(title[0])
        and (len(cells) == 1 or names.is_lead(title[0]) or names.says_other_signal(title[0]))
        and not (len(cells) > 1 and units.is_unit(title[0]))
    ]
    name, unit = max(known, key=lambda t: bool(names.standard_lead(t[0])), default=("", ""))
    return Channel(
        name, unit or next((c for c in cells[1:] if len(c) > 1 and units.millivolts(c)), "")
    )


def _one_recording(runs: list[_Run], other: list[str], lead: str | None) -> Table:
    """Return the first recording, or the one whose place is given as the lead."""
    places = [str(place) for place in range(1, len(runs) + 1)]
    chosen = places.index(lead) if lead in places else 0
    table = _joined([runs[chosen]], other)
    table.notes.append(
        f"The file holds {len(runs):,} recordings, one to a row. Number {chosen + 1} was read; "
        "--lead with another number reads that one."
    )
    # Empty columns stand for the recordings before it, so that the chosen one has its place.
    return replace(
        table,
        channels=[*[Channel(is_signal=False)] * chosen, *table.channels],
        previews=[*[np.empty(0)] * chosen, *table.previews],
        load=lambda _: table.load([0]),
    )


def _run_values(text: str) -> Floats:
    text = text.strip(" \t,;|")
    sample = text[:_JUDGED_CHARACTERS]
    separator = next((mark for mark in "\t;|" if mark in sample), None)
    if separator is None:
        # In "0,5 0,7" the spaces separate; in "5, 7" the commas do.
        separator = " " if re.search(r"\d +[-+]?\d", sample) or "," not in sample else ","
    column = re.sub(" +", "\n", text) if separator == " " else text.replace(separator, "\n")
    layout = find_layout(column[:_JUDGED_CHARACTERS].split("\n"))
    if len(layout.kinds) > 1:
        raise InputError("its one line holds several values for each sample; write a row for each")
    layout = replace(layout, dialect=replace(layout.dialect, separator=";"))
    # An empty cell on a line is a missing sample, where an empty line would be spacing.
    return read_rows([re.sub(r"\n(?=\n)", "\nnan", column) + "\n"], layout, [0]).columns[0][:]


def _joined(runs: list[_Run], other: list[str]) -> Table:
    channels, signals = [run.channel for run in runs], [run.values for run in runs]
    other = [*other, *(setting for run in runs for setting in run.settings)]
    if len({len(signal) for signal in signals}) != 1:
        raise InputError("its lines of samples differ in length; give one recording to a file")
    unit, lead = preamble.stated_unit(other), preamble.stated_lead(other)
    if len(channels) == 1 and not channels[0].name:
        titles = [
            title
            for line in other[:10]
            if names.is_lead(units.split_unit(title := line.strip())[0])
        ]
        channels = [Channel(*units.split_unit(lead or "".join(titles[-1:])))]
    channels = [c if c.unit or names.says_time(c.name) else replace(c, unit=unit) for c in channels]
    previews = [signal[:PREVIEW_ROWS].copy() for signal in signals]
    return Table(
        channels,
        previews,
        lambda wanted: [signals[i] for i in wanted],
        preamble.stated_rate(other),
        [],
    )
