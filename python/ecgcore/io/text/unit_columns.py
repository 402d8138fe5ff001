"""Tables that repeat the unit in a column of its own."""

from collections import Counter
from dataclasses import replace

from ecgcore._errors import InputError
from ecgcore._types import Floats
from ecgcore.io import content, names, units
from ecgcore.io.channels import Channel
from ecgcore.io.text import preamble
from ecgcore.io.text.layout import Layout

_JUDGED_ROWS = 64
_NOT_STATED = ("", "-", "n/a", "N/A")


def with_unit_columns(
    channels: list[Channel], lines: list[str], layout: Layout, previews: list[Floats]
) -> list[Channel]:
    """Give a voltage that fills a column to the signal before it, or if there is none, after it."""
    signals = [
        place
        for place, (channel, values) in enumerate(zip(channels, previews, strict=True))
        if channel.is_signal and not (names.says_time(channel.name) or content.only_counts(values))
    ]
    texts = [place for place, kind in enumerate(layout.kinds) if kind == "text" and signals]
    stated = {place: _unit(lines, layout, place, channels[place].name) for place in texts}
    columns = [(place, unit) for place, unit in stated.items() if unit]
    channels = list(channels)
    for place, unit in columns:
        nearest = max((i for i in signals if i < place), default=signals[0])
        # One such column speaks for all the leads.
        for index in {nearest, *(i for i in signals if len(columns) == 1 and channels[i].is_ecg)}:
            if channels[index].unit in _NOT_STATED:
                channels[index] = replace(channels[index], unit=unit)
    return channels


def _unit(lines: list[str], layout: Layout, place: int, title: str) -> str:
    def cells(some: list[str]) -> Counter[str]:
        rows = (layout.dialect.split(line) for line in some)
        return Counter(row[place].rstrip(".") for row in rows if place < len(row))

    usual = max(first := cells(lines[:_JUDGED_ROWS]), key=first.__getitem__, default="")
    # A column of "V" may as well name the lead, or a beat's class.
    if not units.millivolts(usual) or (len(usual) == 1 and not preamble.is_unit_key(title)):
        return ""
    if len(set(map(units.millivolts, cells(lines))) - {None}) > 1:
        raise InputError("its column of units changes; give every sample in one unit")
    return usual
