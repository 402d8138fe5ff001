"""Packets that arrived out of order, as over a radio link, put back by their stamps."""

from dataclasses import dataclass

import numpy as np

from ecgcore._types import Floats, Ints
from ecgcore.io import on_demand
from ecgcore.io.on_demand import Signal
from ecgcore.io.spill import Vector
from ecgcore.io.timing import find_steps, usual_interval

# No packet is further out of place than this, in rows.
_REACH = 4096
_MIN_PACKET = 4
# Stamps that step back this often, with nothing to sort, only jitter.
_MAX_FALSE_ALARMS = 200


@dataclass(frozen=True)
class Order:
    """The stretch of rows that starts at `sources[i]` belongs at `starts[i]`."""

    sources: Ints
    starts: Ints
    places: int  # at which rows were out of order

    def apply(self, signal: Signal) -> Signal:
        """Return a column with its rows in this order."""
        if not self.places:
            return signal
        counts = np.diff(self.starts, append=len(signal))
        return on_demand.moved(signal, self.sources, counts, self.starts)


def sort_packets(stamps: Vector) -> Order:
    """Sort the stamps where that makes them even. Jitter, and a clock set back, are left alone."""
    sources, starts = [0], [0]
    places = false_alarms = 0
    usual = None
    for row in (row for rows in find_steps(stamps, lambda s: s < 0) for row in rows.tolist()):
        if row < starts[-1]:
            continue
        usual = usual or usual_interval(stamps)
        low, high = _disorder(stamps, row)
        order = np.argsort(stamps[low:high], kind="stable")
        firsts = np.flatnonzero(np.diff(order, prepend=-2) != 1)
        shortest = int(np.diff(firsts, append=len(order)).min())
        if high - low <= min(_REACH, len(stamps) / 2) and _evens_out(
            stamps, low, high, usual, shortest
        ):
            stamps.put(low, stamps[low:high][order])
            sources += [*(low + order[firsts]), high]
            starts += [*(low + firsts), high]
            places += 1
        elif (false_alarms := false_alarms + 1) > _MAX_FALSE_ALARMS + places:
            break
    return Order(np.array(sources), np.array(starts), places)


def _disorder(stamps: Vector, row: int) -> tuple[int, int]:
    """Return the shortest stretch around a step back that no stamp nearby has to cross."""
    start = max(0, row - _REACH)
    near = stamps[start : row + _REACH + 1]
    latest, earliest = np.maximum.accumulate(near), np.minimum.accumulate(near[::-1])[::-1]
    cuts = start + np.flatnonzero(np.r_[True, latest[:-1] <= earliest[1:], True])
    after = int(np.searchsorted(cuts, row, "right"))
    return int(cuts[after - 1]), int(cuts[after])


def _evens_out(stamps: Vector, low: int, high: int, usual: float, shortest: int) -> bool:
    def unevenness(values: Floats) -> float:
        return float(np.ptp(values - usual * np.arange(len(values))))

    margin = 4 * _MIN_PACKET
    start = max(0, low - margin)
    values = stamps[start : high + margin]
    before = unevenness(values)
    values[low - start : high - start].sort()
    # A row on its own may just have a wrong stamp, unless that fits a hole exactly.
    return unevenness(values) < (0.6 * before if shortest >= _MIN_PACKET else 0.5 * usual)
