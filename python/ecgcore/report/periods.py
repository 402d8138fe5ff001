"""The table of hours, or of days, in words."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from ecgcore.analysis.result import Analysis
from ecgcore.interpret.hours import DAY_S, HOUR_S, by_period
from ecgcore.plot import style
from ecgcore.report.clock import Clock
from ecgcore.report.figures import ABSENT, share

# Two days of hours fill a printed page.
_MOST_BY_HOUR_S = 50 * HOUR_S
# Each column's group, heading and form.
_COLUMNS = {
    "readable": ("", "Analysable", share),
    "beats": ("", "Beats", "{:,}".format),
    "heart_rate_min": ("Heart rate (/min)", "Lowest", "{:.0f}".format),
    "heart_rate_mean": ("Heart rate (/min)", "Mean", "{:.0f}".format),
    "heart_rate_max": ("Heart rate (/min)", "Highest", "{:.0f}".format),
    "beats_V": ("Ventricular", "Beats", "{:,}".format),
    "couplets": ("Ventricular", "Couplets", "{:,}".format),
    "v_runs": ("Ventricular", "Runs", "{:,}".format),
    "beats_S": ("Supraventricular", "Beats", "{:,}".format),
    "s_runs": ("Supraventricular", "Runs", "{:,}".format),
    "pauses": ("Pauses", "Count", "{:,}".format),
    "longest_pause_s": ("Pauses", "Longest", "{:.1f} s".format),
    "af_burden": (" ", "AF", share),
}
# A bar behind these shows at a glance when there was most.
_BARS = {
    "beats_V": style.CLASS_COLOURS["V"],
    "beats_S": style.CLASS_COLOURS["S"],
    "af_burden": style.KIND_COLOURS["af"],
}


@dataclass(frozen=True)
class Cell:
    """A figure, perhaps over a bar whose length is in percent."""

    text: str
    is_nil: bool
    colour: str = ""
    bar: float = 0


@dataclass(frozen=True)
class Periods:
    """The table: its groups of headings, and its rows after their day and time."""

    unit: str
    groups: dict[str, list[str]]
    rows: list[tuple[str, str, list[Cell]]]


def periods(analysis: Analysis, clock: Clock) -> Periods | None:
    """Return the table, unless the recording is too short to need one."""
    if analysis.duration <= HOUR_S:
        return None
    by_hour = analysis.duration <= _MOST_BY_HOUR_S
    tables = analysis.beats, analysis.windows, analysis.episodes, analysis._timeline
    table = by_period(*tables, analysis.duration, analysis.start_time, HOUR_S if by_hour else DAY_S)
    lengths = (table["end"] - table["start"]).round(2).clip(lower=0.01)
    table["readable"] = (100 * table["analysable_s"] / lengths).clip(upper=100)
    groups: dict[str, list[str]] = {}
    for group, heading, _ in _COLUMNS.values():
        groups.setdefault(group, []).append(heading)

    if by_hour:
        is_new = (table["day"].diff() != 0) & clock.passes_midnight
        days = [f"Day {day}" * new for day, new in zip(table["day"], is_new, strict=True)]
        times = [clock(start)[:-3] for start in table["start"]]
        times[0] = "0:00" if clock.start_s is None else times[0]
    else:
        days = [f"Day {day}" for day in table["day"]]
        times = [f"{round(length / HOUR_S, 1):g} h" for length in lengths]
    cells = zip(*(_cells(name, table[name]) for name in _COLUMNS), strict=True)
    return Periods(
        "Hour" if by_hour else "Day", groups, list(zip(days, times, map(list, cells), strict=True))
    )


def _cells(name: str, column: "pd.Series[Any]") -> list[Cell]:
    form, colour = _COLUMNS[name][2], _BARS.get(name, "")
    full = 100 if name == "af_burden" else max(column.max(), 1)
    return [
        Cell(form(value), not value, colour, round(100 * value / full) if colour else 0)
        if pd.notna(value)
        else Cell(ABSENT, True)
        for value in column.tolist()
    ]
