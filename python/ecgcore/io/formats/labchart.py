"""LabChart's text export: blocks of rows, each under its own lines of `Key=`."""

import re
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from itertools import chain, groupby
from pathlib import Path

import numpy as np

from ecgcore._errors import InputError
from ecgcore._types import Floats
from ecgcore.io import limits, units
from ecgcore.io.blocks import Block, join_blocks
from ecgcore.io.channels import RATE_TOLERANCE, Channel, Contents, candidates
from ecgcore.io.on_demand import OnDemand, Signal
from ecgcore.io.source import Source
from ecgcore.io.spill import Spill
from ecgcore.io.table import PREVIEW_ROWS
from ecgcore.io.text import decoding, preamble
from ecgcore.io.text.cells import Dialect, Kind
from ecgcore.io.text.layout import Layout, find_layout
from ecgcore.io.text.rows import read_rows, unreadable_note
from ecgcore.signal.checks import MIN_FS_HZ

_Header = dict[str, list[str]]

_TITLES, _OTHER_KEYS = b"ChannelTitle=", (b"Interval=", b"Range=")
_HEADER_LINE = re.compile(r'^[ "]*([A-Za-z]+)=[ "]*?([\t,;|]|(?![ "]))(.*)\n', re.MULTILINE)
# The column of times may be in ms or minutes as well as in seconds.
_TIME_UNITS_S = (1.0, 1e-3, 60.0)
_JUDGED_ROWS = 64


def recognise(source: Source) -> bool:
    """Tell whether a text has LabChart's header."""
    head = decoding.rough_start(source.head)
    return _TITLES in head and any(key in head for key in _OTHER_KEYS)


def read(source: Source) -> Contents:
    """Open an export, with or without its columns of times, dates and comments."""
    first, lines = _first_rows(source.path)
    channels, layout = _channels(first), find_layout(lines)
    leading = _leading_columns(lines, layout, len(channels))
    times = _times(lines, layout) if leading else np.empty(0)
    if len(times) > _JUDGED_ROWS:
        step = np.median(times[_JUDGED_ROWS:] - times[:-_JUDGED_ROWS]) / _JUDGED_ROWS
        if (stated := channels[0].fs) and not source.fs:
            _check_step(float(step), stated)
        elif not stated and 0 < step <= 1 / MIN_FS_HZ:
            first = first | {"Interval": [f"{step:.9f} s"]}
            channels = _channels(first)
    starts_at_zero = not leading or times[:1].tolist() == [0]
    # The times are not read: their form changes along a block, from 59.999 to 1:00.
    places = range(leading + len(channels))
    kinds: list[Kind] = ["text" if place < leading else "number" for place in places]
    layout = Layout(layout.dialect, 0, kinds, [""] * len(kinds), [""] * len(kinds))
    wanted = candidates(channels, source.lead, presume_ecg=False)

    spill, blocks, unreadable = Spill(len(wanted)), [], 0
    for _, parts in groupby(_sections(source.path), key=lambda section: section[0]):
        _, header, text = next(parts)
        own, signals = _channels(first | header), {}
        if [channel.name for channel in own] == [channel.name for channel in channels]:
            texts = chain([text], (section[2] for section in parts))
            rows = read_rows(texts, layout, [leading + place for place in wanted], spill)
            signals = {i: _own_rate(own[i], x) for i, x in zip(wanted, rows.columns, strict=True)}
            unreadable += rows.unreadable
        blocks.append(Block(signals, _start_day(header)))
    contents = join_blocks(channels, blocks, [unreadable_note(unreadable)] if unreadable else [])
    # An exported selection starts later than its block.
    return contents if starts_at_zero else replace(contents, start_time=None)


def _first_rows(path: Path) -> tuple[_Header, list[str]]:
    """Return the first header, and enough rows to learn their form from."""
    first, lines = _Header(), list[str]()
    with closing(_sections(path)) as sections:
        for _, header, text in sections:
            first = first or header
            lines += filter(str.strip, text.split("\n", PREVIEW_ROWS)[:-1])
            if len(lines) > _JUDGED_ROWS:
                break
    return first, lines


def _sections(path: Path) -> Generator[tuple[int, _Header, str], None, None]:
    """Yield the rows in pieces, each with the number and the header of its block."""
    number, header, in_rows = 0, _Header(), False
    for text in decoding.blocks(path):
        end = 0
        for line in [*(_HEADER_LINE.finditer(text) if "=" in text else ()), None]:
            rows = text[end : line.start() if line else None]
            # Whatever stands above the first header is no row.
            if header and re.search(r"\d", rows) and (number or "ChannelTitle" in header):
                in_rows = True
                yield number, header, rows
            if line:
                if in_rows:
                    number, header, in_rows = number + 1, {}, False
                header[line[1]], end = Dialect(line[2] or "\t").split(line[3]), line.end()


def _channels(header: _Header) -> list[Channel]:
    titles = header.get("ChannelTitle", [])
    titles = titles[: max((i + 1 for i, title in enumerate(titles) if title), default=0)]
    if not titles:
        raise InputError("it holds no samples under a LabChart header; export it again")
    limits.check_channels(len(titles))
    fs = preamble.stated_rate([f"Interval={' '.join(header.get('Interval', []))}"])
    converted, ranges = (dict(enumerate(header.get(key, []))) for key in ("UnitName", "Range"))
    channels = []
    for place, title in enumerate(titles):
        # A channel whose units were not converted is in the unit of its range.
        unit = converted.get(place, "").strip("*") or ranges.get(place, "").lstrip(
            "-+.,0123456789 "
        )
        name, own_unit = units.split_unit(title)
        channels.append(Channel(name, unit.strip("*") or own_unit, fs))
    return channels


def _leading_columns(lines: list[str], layout: Layout, channels: int) -> int:
    """Return how many columns come before the channels; comments come after them."""
    rows = (layout.dialect.split(line.partition("#")[0]) for line in lines[:_JUDGED_ROWS])
    width = max((place for row in rows for place, cell in enumerate(row, 1) if cell), default=0)
    if not 0 <= (leading := width - channels) <= 2:
        raise InputError(
            f"its header names {channels} channels but its rows have {width} columns; "
            "export it again"
        )
    return leading


def _times(lines: list[str], layout: Layout) -> Floats:
    parsed = (layout.dialect.parse(layout.dialect.split(line)[0]) for line in lines)
    return np.array([found[0] for found in parsed if found])


def _check_step(step: float, fs: float) -> None:
    """Refuse a column of times that contradicts the interval."""
    if not any(abs(step * unit * fs - 1) <= RATE_TOLERANCE for unit in _TIME_UNITS_S):
        stamps = f"{1 / step:.6g} Hz" if step else "stand still"
        raise InputError(
            f"its header says {fs:g} Hz but its time stamps {stamps}; give the right one with --fs"
        )


def _own_rate(channel: Channel, column: OnDemand) -> tuple[Channel, Signal]:
    """Return a channel that is slower than the rows without the NaN between its samples."""
    rows = np.flatnonzero(~np.isnan(column[:PREVIEW_ROWS]))
    steps = np.unique(np.diff(rows))
    if len(rows) < _JUDGED_ROWS or len(steps) > 1 or steps[0] == 1:
        return channel, column
    step = int(steps[0])
    first = int(rows[0]) % step

    def fill(start: int, out: Floats) -> None:
        out[:] = column[first + start * step : first + (start + len(out)) * step][::step]

    slower = replace(channel, fs=channel.fs and channel.fs / step)
    return slower, OnDemand(len(range(first, len(column), step)), fill)


def _start_day(header: _Header) -> float | None:
    try:
        return float(header["ExcelDateTime"][0].replace(",", "."))
    except (LookupError, ValueError):
        return None
