"""Columns of numbers, from text or arrays: which tell the time, and what that says of the rest."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from ecgcore._errors import InputError
from ecgcore._types import Bools, Floats
from ecgcore.io import content, limits, names, on_demand, units
from ecgcore.io.channels import RATE_TOLERANCE, Channel, Contents, candidates, given_channel
from ecgcore.io.on_demand import Signal, pieces
from ecgcore.io.ordering import sort_packets
from ecgcore.io.spill import Vector
from ecgcore.io.timing import Timing, fill_missing, measure
from ecgcore.signal.checks import MIN_FS_HZ

PREVIEW_ROWS = 20_000
# Units lie a factor of 1000 apart, so at most one gives a rate between MIN_FS_HZ and this.
_MAX_INFERRED_FS_HZ = 8200.0
_UNSTATED_UNITS_S = {"seconds": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
_DAY_S = 86400.0
_CLOCK_PERIODS_S = (60.0, 3600.0, _DAY_S / 2, _DAY_S)
_COUNTER_PERIODS = tuple(2.0**bits for bits in (16, 24, 32))
# The years 1980 to 2100, as Unix time in ms and as a spreadsheet's day numbers.
_UNIX_MS = (3e11, 4e12)
_SPREADSHEET_DAYS = (29_000, 73_000)
_MIN_RECURRENCES = 20
_JUDGED_RECURRENCES = 2**20
# Clocks that differ by less than this, 9 s in a day, are as good as crystals get.
_CLOCK_TOLERANCE = 1e-4

# Yields, a piece at a time, which rows have no sample of any lead.
_Empty = Callable[[], Iterator[Bools]]


@dataclass(frozen=True)
class Table:
    """Columns with their first rows, and a function that loads some of them in full."""

    channels: Sequence[Channel]
    previews: Sequence[Floats]
    load: Callable[[list[int]], Sequence[Signal]]
    fs: float | None
    notes: list[str]
    clocks: Collection[int] = ()  # the columns written as times of day, loaded as seconds


@dataclass(frozen=True)
class _Axis:
    """What a column of times or sample numbers tells."""

    label: str
    arrange: Callable[[Signal], Signal]  # keeps the rows of samples, and puts them in time order
    timing: Timing
    fs: float | None
    inferred_unit: str | None
    sorted_places: int  # where rows were out of order


def table_contents(table: Table, fs: float | None, lead: str | None) -> Contents:
    """Load the columns that may be ECG leads, on the even grid that the time stamps describe."""
    limits.check_channels(len(table.channels))
    given = None if lead is None else given_channel(table.channels, lead)
    if given is not None and not table.channels[given].is_signal:
        raise InputError(f"the column {lead!r} holds no samples; choose another as --lead")
    axes = [i for i in range(len(table.channels)) if i != given and _is_axis(table, i)]
    channels = [
        replace(c, is_signal=False) if i in axes else c for i, c in enumerate(table.channels)
    ]
    channels = [_unless_digital(c, table.previews[i], channels) for i, c in enumerate(channels)]
    wanted = candidates(channels, lead, presume_ecg=False)
    axes = sorted((i for i in axes if _may_tell_time(table, i)), key=lambda i: _rank(table, i))

    columns = dict(zip([*wanted, *axes[:1]], table.load([*wanted, *axes[:1]]), strict=True))
    signals = [columns[index] for index in wanted]

    def empty() -> Iterator[Bools]:
        for parts in zip(*map(pieces, signals), strict=True):
            yield reduce(np.logical_and, (np.isnan(part) for _, part in parts))

    axis = _first_usable(table, axes, columns, empty, rate_known=bool(fs or table.fs))
    rate = _agreed_rate(table, axis, fs)
    if axis and axis.sorted_places:
        places = f"{axis.sorted_places:,} places" if axis.sorted_places > 1 else "one place"
        table.notes.append(f"Rows were out of order in {places}, and were sorted by their stamps.")

    def load(indices: list[int]) -> list[Signal]:
        if axis is None:
            return [columns[index] for index in indices]
        gaps = axis.timing.resumes, axis.timing.missing
        return [on_demand.with_gaps(axis.arrange(columns[index]), *gaps) for index in indices]

    return Contents([replace(c, fs=rate) for c in channels], load, table.notes)


def _unless_digital(channel: Channel, values: Floats, channels: list[Channel]) -> Channel:
    """Tell "DI" for a digital input from "DI" for lead I, which has its fellows or many levels."""
    is_switch = channel.name == "DI" and len(np.unique(values)) <= 2
    alone = not any(other.name == "DII" for other in channels)
    return replace(channel, is_signal=False) if is_switch and alone else channel


def _is_axis(table: Table, index: int) -> bool:
    channel = table.channels[index]
    if index in table.clocks:
        return True
    if not channel.is_signal or (channel.is_ecg and len(table.channels) == 1):
        return False
    if names.says_time(channel.name) and not (channel.is_ecg or units.millivolts(channel.unit)):
        return True
    return content.only_counts(table.previews[index])


def _preview_steps(table: Table, index: int) -> Floats:
    values = table.previews[index]
    return np.diff(values[np.isfinite(values)])


def _stated_unit_s(table: Table, index: int) -> float | None:
    return 1.0 if index in table.clocks else units.seconds(table.channels[index].unit)


def _counts_rows(table: Table, index: int) -> bool:
    steps = _preview_steps(table, index)
    return bool(np.count_nonzero(steps == 1) > 0.8 * len(steps))


def _may_tell_time(table: Table, index: int) -> bool:
    """Rule out columns that rise for another reason, such as distance or a packet's number."""
    channel = table.channels[index]
    name = channel.name
    if _stated_unit_s(table, index) or names.says_time(name) or _counts_rows(table, index):
        return True
    steps = _preview_steps(table, index)
    return not name or (not channel.unit and not channel.is_other and bool(np.all(steps > 0)))


def _rank(table: Table, index: int) -> tuple[int, float]:
    """Order columns by how surely they give the time, then by how evenly they step."""
    steps = _preview_steps(table, index)
    middle = np.median(steps) if len(steps) else 0.0
    unevenness = float(np.mean(np.abs(steps - middle) > 0.01 * abs(middle))) if middle else 1.0
    if _stated_unit_s(table, index):
        return 0, round(unevenness, 1)
    if names.says_time(table.channels[index].name):
        return 1, unevenness
    return 3 if _counts_rows(table, index) else 2, unevenness


def _first_usable(
    table: Table, axes: list[int], loaded: dict[int, Signal], empty: _Empty, *, rate_known: bool
) -> _Axis | None:
    doubts = []
    for index in axes:
        try:
            stamps = loaded.pop(index) if index in loaded else table.load([index])[0]
            axis = _read_axis(table, index, stamps, empty)
        except InputError as error:
            doubts.append(str(error).partition(";")[0])
            continue
        if axis.fs or rate_known:
            return axis
    if doubts and not rate_known:
        raise InputError(f"{doubts[0]}; correct the time stamps, or give --fs to ignore them")
    if doubts:
        table.notes.append(f"The rows were taken as evenly spaced, because {doubts[0]}.")
    return None


def _read_axis(table: Table, index: int, column: Signal, empty: _Empty) -> _Axis:
    unit_s, steps = _stated_unit_s(table, index), _preview_steps(table, index)
    counts_rows = _counts_rows(table, index)
    if counts_rows and np.any(steps < 0):
        period = np.nanmax(table.previews[index]) + 1
        if np.all(steps[steps < 0] < -period / 2) and math.log2(max(period, 1)).is_integer():
            column = Vector(_unwrapped(column, period))
    changes = _choice_of_rows(column, empty, has_times=bool(unit_s) or not counts_rows)
    newest_first = np.count_nonzero(steps < 0) > 2 * np.count_nonzero(steps > 0)
    if newest_first:
        changes.append(on_demand.backwards)
    stamps = Vector(part for _, part in pieces(_applied(changes, column)))
    fill_missing(stamps)
    order = sort_packets(stamps)
    changes.append(order.apply)
    found = measure(stamps, _CLOCK_PERIODS_S if index in table.clocks else _COUNTER_PERIODS)
    if len(found.resumes) and found.resumes[0] == 1 and not newest_first:
        # A capture from a serial port starts in mid-line, which cuts digits off the first stamp.
        found = replace(found, resumes=found.resumes[1:] - 1, missing=found.missing[1:])
        changes.append(lambda x: on_demand.moved(x, *np.array([[1], [len(x) - 1], [0]])))
    inferred = None
    if unit_s is None and (guess := _infer_unit(found.interval, stamps.item(len(stamps) - 1))):
        inferred, unit_s = guess
    label = names.distinct(channel.name for channel in table.channels)[index]
    rate = found.rate(unit_s) if unit_s else None
    return _Axis(label, lambda x: _applied(changes, x), found, rate, inferred, order.places)


def _applied(changes: list[Callable[[Signal], Signal]], signal: Signal) -> Signal:
    for change in changes:
        signal = change(signal)
    return signal


def _unwrapped(counter: Signal, period: float) -> Iterator[Floats]:
    previous, wraps = np.nan, np.zeros(1, np.int64)
    for _, part in pieces(counter):
        wraps = wraps[-1] + np.cumsum(np.diff(part, prepend=previous) < 0)
        previous = part[-1]
        yield part + period * wraps


def _choice_of_rows(
    stamps: Signal, empty: _Empty, *, has_times: bool
) -> list[Callable[[Signal], Signal]]:
    """Return the change, if one is needed, that drops the rows which are no samples."""

    def with_samples() -> Iterator[Bools]:
        return (~rows for rows in empty())

    def with_anything() -> Iterator[Bools]:
        # A line with neither a stamp nor a sample, such as a repeated header, is no row.
        for (start, part), rows in zip(pieces(stamps), empty(), strict=True):
            kept = ~(np.isnan(part) & rows)
            if start == 0:
                # Nor is a first line without a stamp: BIOPAC puts the number of samples there.
                kept[0] = not np.isnan(part[0])
            yield kept

    if has_times and _recurs_evenly(empty, len(stamps)):
        # These rows belong to signals with other rates, and are no gaps in the ECG.
        choose = with_samples
    elif 0 < sum(np.count_nonzero(np.isnan(p)) for _, p in pieces(stamps)) < len(stamps) / 2:
        choose = with_anything
    else:
        return []
    return [lambda x: Vector(p[kept] for (_, p), kept in zip(pieces(x), choose(), strict=True))]


def _recurs_evenly(empty: _Empty, length: int) -> bool:
    """Tell whether rows without a sample come at fixed distances all along the table."""
    judged, count, start, previous = [np.empty(0, np.int64)], 0, 0, True
    for rows in empty():
        onsets = start + np.flatnonzero(rows > np.r_[previous, rows[:-1]])
        if count < _JUDGED_RECURRENCES:
            judged.append(onsets)
        count, start, previous = count + len(onsets), start + len(rows), rows[-1]
    if count <= _MIN_RECURRENCES:
        return False
    low, high = np.percentile(np.diff(np.concatenate(judged)), [10, 90])
    return bool(high - low <= max(1, 0.1 * low) and high * (count - 1) > length / 2)


def _agreed_rate(table: Table, axis: _Axis | None, given: float | None) -> float | None:
    """Return the rate that the file states, by its header and its stamps."""
    if axis is None or axis.fs is None:
        return table.fs
    if table.fs is None:
        obvious = axis.inferred_unit == "seconds" and names.says_time(axis.label)
        if given is None and axis.inferred_unit and not obvious:
            table.notes.append(
                f"The column {axis.label!r} was read as time in {axis.inferred_unit}; "
                "if it is not, give --fs."
            )
        return axis.fs
    tolerance = RATE_TOLERANCE + axis.timing.uncertainty
    apart = abs(axis.fs - table.fs) / max(axis.fs, table.fs) if given is None else 0.0
    if _CLOCK_TOLERANCE + 3 * axis.timing.uncertainty < apart <= tolerance:
        table.notes.append(
            f"The header's rate of {table.fs:g} Hz was used, but the time stamps give "
            f"{axis.fs:.6g} Hz, a drift of {3600 * apart:.2g} s an hour; "
            f"--fs {axis.fs:.6g} follows the stamps."
        )
    if apart > tolerance and not axis.inferred_unit:
        raise InputError(
            f"its header says {table.fs:g} Hz but its time stamps {axis.fs:.6g} Hz; "
            "give the right one with --fs"
        )
    return table.fs


def _infer_unit(interval: float, start: float) -> tuple[str, float] | None:
    if _SPREADSHEET_DAYS[0] < start < _SPREADSHEET_DAYS[1] and interval * _DAY_S < 1 / MIN_FS_HZ:
        return "days", _DAY_S
    # Steps of one are as likely to count samples as milliseconds.
    if math.isclose(interval, 1, rel_tol=1e-3) and not _UNIX_MS[0] < start < _UNIX_MS[1]:
        return None
    for unit, size in _UNSTATED_UNITS_S.items():
        if 0.999 * MIN_FS_HZ <= 1 / (interval * size) <= _MAX_INFERRED_FS_HZ:
            return unit, size
    return None
