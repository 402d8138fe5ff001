"""Blocks of one recording, between which the recorder was stopped."""

import datetime
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ecgcore.io import limits, on_demand, units
from ecgcore.io.channels import Channel, Contents
from ecgcore.io.on_demand import Signal

_DAY_S = 86400.0
# Stands for a break of unknown length, so that no RR interval spans it.
_LEAST_BREAK_S = 2.0


@dataclass(frozen=True)
class Block:
    """What was recorded in one go."""

    signals: dict[int, tuple[Channel, Signal]]  # by the channel's place in the recording
    start_day: float | None  # in days since any midnight


def join_blocks(channels: Sequence[Channel], blocks: Sequence[Block], notes: list[str]) -> Contents:
    """Lay blocks at their times, with gaps between. A channel has the rate that most of it has."""
    described = [_described(channel, place, blocks) for place, channel in enumerate(channels)]

    def load(wanted: list[int]) -> list[Signal]:
        fs = described[wanted[0]].fs or 1.0
        held = [(block, _fitting(block, wanted, described)) for block in blocks]
        kept = [(block, signals) for block, signals in held if signals]
        starts, end, since = [], 0, None
        for number, (block, signals) in enumerate(kept):
            starts.append(end + round(fs * _break_s(since, block.start_day)) if number else 0)
            length = max(map(len, signals.values()))
            end = starts[-1] + length
            since = block.start_day and block.start_day + length / fs / _DAY_S
        limits.check_length(end)
        if len(kept) > 1:
            notes.append(f"The file's {len(kept):,} blocks were joined, with gaps between them.")
        if len(kept) < len(blocks):
            notes.append(
                f"Left out for another rate or unit, or for want of the leads: "
                f"{len(blocks) - len(kept):,} of {len(blocks):,} blocks."
            )
        nothing = np.empty(0)
        return [
            on_demand.joined([signals.get(place, nothing) for _, signals in kept], starts, end)
            for place in wanted
        ]

    # The first block's time holds only if no lead leaves that block out.
    held = {place for block in blocks for place in block.signals}
    leads = [place for place in held if not described[place].is_other]
    is_first = bool(blocks) and len(_fitting(blocks[0], leads, described)) == len(leads)
    start_time = _time_of_day(blocks[0].start_day) if is_first else None
    return Contents(described, load, notes, start_time=start_time)


def _described(channel: Channel, place: int, blocks: Sequence[Block]) -> Channel:
    held = [block.signals[place] for block in blocks if place in block.signals]
    seconds: Counter[float | None] = Counter()
    for own, signal in held:
        seconds[own.fs] += round(len(signal) / (own.fs or 1))
    usual = max(seconds, key=seconds.__getitem__, default=None)
    return next((own for own, _ in held if own.fs == usual), channel)


def _fitting(block: Block, wanted: list[int], described: list[Channel]) -> dict[int, Signal]:
    """Return those of a block's signals that have their channel's rate, in its unit."""
    signals = {}
    for place in block.signals.keys() & wanted:
        (own, signal), common = block.signals[place], described[place]
        size, common_size = units.millivolts(own.unit), units.millivolts(common.unit)
        if own.fs == common.fs and own.unit == common.unit:
            signals[place] = signal
        elif own.fs == common.fs and size and common_size:
            signals[place] = on_demand.scaled(signal, size / common_size)
    return signals


def _break_s(end_day: float | None, start_day: float | None) -> float:
    # A break of days would make the recording all gap; it is shortened, like one of unknown length.
    days = start_day - end_day if start_day and end_day else 0.0
    return max(_LEAST_BREAK_S, days * _DAY_S if 0 < days < 1 else 0.0)


def _time_of_day(day: float | None) -> datetime.time | None:
    if day is None or not np.isfinite(day):
        return None
    return (datetime.datetime.min + datetime.timedelta(seconds=round(day % 1 * _DAY_S, 3))).time()
