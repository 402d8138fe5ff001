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
# Rows on either side that show where the sorted ones should lie.
_MARGIN = 16
# Stamps that often step back with nothing to sort only jitter, and then seem swapped by chance.
_SPARE_FALSE_ALARMS = 2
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
    stretches = _stretches_to_sort(stamps)
    sources, starts = [0], [0]
    for low, high in stretches:
        order, firsts = _sorting(stamps[low:high])
        stamps.put(low, stamps[low:high][order])
        sources += [*(low + order[firsts]), high]
        starts += [*(low + firsts), high]
    return Order(np.array(sources), np.array(starts), len(stretches))


def _stretches_to_sort(stamps: Vector) -> list[tuple[int, int]]:
    found: list[tuple[int, int]] = []
    false_alarms, high, usual = 0, 0, None
    for row in (row for rows in find_steps(stamps, lambda s: s < 0) for row in rows.tolist()):
        if row < high:
            continue
        usual = usual or usual_interval(stamps)
        low, high = _disorder(stamps, row)
        if high - low <= min(_REACH, len(stamps) / 2) and _evens_out(stamps, low, high, usual):
            found.append((low, high))
        elif (false_alarms := false_alarms + 1) > _MAX_FALSE_ALARMS + len(found):
            break
    return found if false_alarms <= _SPARE_FALSE_ALARMS + len(found) / 4 else []


def _sorting(values: Floats) -> tuple[Ints, Ints]:
    """Return the order that sorts values, and where in it each unbroken run of rows starts."""
    order = np.argsort(values, kind="stable")
    return order, np.flatnonzero(np.diff(order, prepend=-2) != 1)


def _disorder(stamps: Vector, row: int) -> tuple[int, int]:
    """Return the shortest stretch around a step back that no stamp nearby has to cross."""
    start = max(0, row - _REACH)
    near = stamps[start : row + _REACH + 1]
    latest, earliest = np.maximum.accumulate(near), np.minimum.accumulate(near[::-1])[::-1]
    cuts = start + np.flatnonzero(np.r_[True, latest[:-1] <= earliest[1:], True])
    after = int(np.searchsorted(cuts, row, "right"))
    return int(cuts[after - 1]), int(cuts[after])


def _evens_out(stamps: Vector, low: int, high: int, usual: float) -> bool:
    def unevenness(values: Floats) -> float:
        return float(np.ptp(values - usual * np.arange(len(values))))

    # The rows beside it may be out of order too, so it is judged in a sorted neighbourhood.
    start = max(0, low - _REACH)
    near = np.sort(stamps[start : high + _REACH])
    first = max(0, low - _MARGIN)
    after = unevenness(near[first - start : high + _MARGIN - start])
    if np.diff(_sorting(stamps[low:high])[1], append=high - low).min() < _MIN_PACKET:
        # A row on its own may just have a wrong stamp, unless that fits a hole exactly.
        return after < 0.5 * usual
    return after < 0.6 * unevenness(stamps[first : high + _MARGIN])
