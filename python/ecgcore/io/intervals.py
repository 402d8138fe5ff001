"""Files of RR intervals, as chest straps and their apps export them."""

import re
from pathlib import Path

import numpy as np

from ecgcore._errors import InputError
from ecgcore._types import Floats
from ecgcore.io import units
from ecgcore.io.channels import Channel, given_channel
from ecgcore.io.content import only_counts
from ecgcore.io.table import Table
from ecgcore.io.text.reader import read_text

HOW_TO_READ = "--intervals (analyze_intervals in Python)"
_TITLE = re.compile(
    r"(?i)(?<![a-z])(r[-_ ]?r|nn|ibi|ppi?)(?:i|s|ms|intervals?)?(?![a-z])|interval|inter.?beat"
)
# From 240 to 24 a minute.
USUAL_MS = (250.0, 2500.0)
_USUAL_SHARE = 0.9


def read_intervals(file: Path, column: str | None) -> Floats:
    """Return a table's RR intervals in ms, from the column that is given or else is found."""
    table = read_text(file, column)
    if column is not None:
        place = given_channel(table.channels, column)
    else:
        found = _titled(table) or _plausible(table)
        if len(found) != 1:
            raise InputError(
                "no column looks like RR intervals, in ms or s; name one with --lead, or for an "
                "ECG leave out --intervals"
                if not found
                else "several columns could be the RR intervals; name one with --lead"
            )
        place = found[0]
    values = np.asarray(table.load([place])[0][:], np.float64)
    # Exports leave the cell empty in rows that hold another sensor's reading.
    values = values[~np.isnan(values)]
    return values * _unit_ms(table.channels[place], values)


def refuse_intervals(table: Table, rate_given: bool) -> None:
    """Say how to read a table that was given as an ECG, but holds RR intervals."""
    if any(channel.is_ecg for channel in table.channels):
        return
    titled, plausible = _titled(table), _plausible(table)
    others = [
        place
        for place, channel in enumerate(table.channels)
        if not (channel.is_other or place in titled or only_counts(table.previews[place]))
    ]
    if titled and not any(np.nanmin(table.previews[place], initial=0) < 0 for place in others):
        raise InputError(f"it holds RR intervals, not an ECG; analyse it with {HOW_TO_READ}")
    if plausible and len(table.channels) == 1 and not (rate_given or table.fs):
        raise InputError(
            "no sampling rate in the file; give it in Hz with --fs (fs= in Python), or if these "
            f"are RR intervals, use {HOW_TO_READ}"
        )


def could_be_intervals(values: Floats) -> bool:
    """Tell whether nearly all values are those of RR intervals, in ms or in s."""
    values = values[np.isfinite(values)]
    in_ms = values * _unit_ms(Channel(), values)
    usual = (in_ms >= USUAL_MS[0]) & (in_ms <= USUAL_MS[1])
    return len(values) > 0 and bool(usual.mean() >= _USUAL_SHARE)


def _titled(table: Table) -> list[int]:
    """RR is also the respiratory rate, whose values are no intervals."""
    named = (place for place, own in enumerate(table.channels) if _TITLE.search(own.name))
    return [
        place for place in named if _middle_is_usual(table.channels[place], table.previews[place])
    ]


def _plausible(table: Table) -> list[int]:
    return [
        place
        for place, values in enumerate(table.previews)
        if place not in table.clocks
        and not table.channels[place].is_ecg
        and could_be_intervals(values)
        and not np.all(np.diff(values) > 0)
    ]


def _middle_is_usual(channel: Channel, values: Floats) -> bool:
    values = values[values > 0]
    if not len(values):
        return False
    return bool(USUAL_MS[0] <= np.median(values) * _unit_ms(channel, values) <= USUAL_MS[1])


def _unit_ms(channel: Channel, values: Floats) -> float:
    if stated := units.seconds(channel.unit):
        return 1000 * stated
    return 1000.0 if len(values) and np.median(values) < USUAL_MS[1] / 1000 else 1.0
