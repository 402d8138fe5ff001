"""Tables that repeat the unit in a column of its own."""

from dataclasses import replace

from ecgcore._errors import InputError
from ecgcore._types import Floats
from ecgcore.io import content, names, units
from ecgcore.io.channels import Channel
from ecgcore.io.text import preamble
from ecgcore.io.text.layout import Layout


def with_unit_columns(
    channels: list[Channel], lines: list[str], layout: Layout, previews: list[Floats]
) -> list[Channel]:
    """Give a voltage that fills a column to the signal before it, or if there is none, after it."""
    signals = [
        place
        for place, (channel, values) in enumerate(zip(channels, previews, strict=True))
        if channel.is_signal and not (names.says_time(channel.name) or content.only_counts(values))
    ]
    columns = []
    for place in (i for i, kind in enumerate(layout.kinds) if kind == "text" and signals):
        first = layout.dialect.split(lines[0])[place : place + 1]
        # A column of "V" may as well name the lead, or a beat's class.
        if (
            first
            and units.millivolts(first[0])
            and (len(first[0]) > 1 or preamble.is_unit_key(channels[place].name))
        ):
            rows = (layout.dialect.split(line)[place : place + 1] for line in lines)
            if len({units.millivolts(cell) for row in rows for cell in row} - {None}) > 1:
                raise InputError("its column of units changes; give every sample in one unit")
            columns.append((place, first[0]))
    channels = list(channels)
    for place, unit in columns:
        nearest = max((i for i in signals if i < place), default=signals[0])
        # One such column speaks for all the leads.
        for index in {nearest, *(i for i in signals if len(columns) == 1 and channels[i].is_ecg)}:
            channels[index] = replace(channels[index], unit=channels[index].unit or unit)
    return channels
