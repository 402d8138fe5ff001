"""Text in which a signal runs along one line."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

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
_NUMERAL = re.compile(r"\d+(?:\.\d+)?")
_RUN = re.compile(r"(?:[-+.,;|\d\s]|(?<=\d)[eE](?=[-+]?\d)|\b(?i:nan)\b){200,}+")


def runs_along_lines(lines: Sequence[str]) -> bool:
    """Tell whether a file's first lines hold more numbers across than down."""
    longest = max(lines, key=len, default="")[:_JUDGED_CHARACTERS]
    across = sum(len(_NUMERAL.findall(run)) for run in _RUN.findall(_unquoted(longest)))
    return across > max(_MIN_NUMBERS, len(lines))


def _unquoted(line: str) -> str:
    return re.sub(r'"([-+.\d]*)"', r"\1", line)


def read_along_lines(path: Path) -> Table:
    """Read each long run of numbers as a signal; it may stand in brackets or quotes."""
    channels, signals, other = [], [], []
    for block in decoding.blocks(path):
        for line in map(_unquoted, block.split("\n")):
            runs = list(_RUN.finditer(line))
            if not runs:
                other.append(line)
                continue
            if len(runs) > 1 and not re.search(r"[\"\[]", line):
                raise InputError("text interrupts a line of samples; remove it, or write NaN there")
            if other:
                # The line may be a row of a table, with the rate in another of its cells.
                keys, cells = (Dialect(",").split(x) for x in (other[-1], _RUN.sub("", line)))
                other += [f"{key}={cell}" for key, cell in zip(keys, cells, strict=False)]
            for run in runs:
                # Digits that touch the title, as in "V1", are part of it.
                start = run.start()
                while 0 < start < run.end() and line[start - 1 : start + 1].isalnum():
                    start += 1
                name, unit = units.split_unit(line[:start].strip(" \t,;:=\"'["))
                is_name = len(name) < 40 and names.is_known(name) and names.is_plain_title(name)
                channels.append(Channel(name, unit) if is_name else Channel())
                signals.append(_run_values(line[start : run.end()]))
            limits.check_channels(len(signals))
    return _joined(channels, signals, other)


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


def _joined(channels: list[Channel], signals: list[Floats], other: list[str]) -> Table:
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
