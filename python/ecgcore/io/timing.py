"""The sampling interval and the lost samples, from stamps that may be rounded, jittery or shared.

Stamps are in any unit. They are *steady* if each sample has its own, and *bursty* if samples
arrive in packets or the clock ticks more slowly than they come. They may be too many to hold, so
they are scanned in pieces, and statistics are taken on a sample.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ecgcore._errors import InputError
from ecgcore._types import Bools, Floats, Ints
from ecgcore.io import limits
from ecgcore.io.on_demand import pieces
from ecgcore.io.spill import Vector

# Statistics are taken on this many stamps at most.
_SAMPLE_SIZE = 2**17
_MIN_STAMPS = 4
# Bursty stamps cannot show a loss of fewer samples than this, nor a step back of fewer.
_BURSTY_RESOLUTION = 8
_MAX_STEP_BACK = 64
# How long a buffer may take to catch up after a stall, in samples.
_MAX_CATCH_UP = 4096
_MAX_RATE_CHANGE = 0.1
_MAX_GAPS_PER_ROW = 0.15


@dataclass(frozen=True)
class Timing:
    """Where rows lie on an even grid: `missing[i]` samples are lost before row `resumes[i]`."""

    interval: float
    uncertainty: float  # of the interval, as a share of it
    resumes: Ints
    missing: Ints

    def rate(self, unit_s: float) -> float:
        """Return the rate in Hz, in the fewest decimals that the stamps allow."""
        exact = 1 / (self.interval * unit_s)
        rounded = (round(exact, decimals) for decimals in range(7))
        return next((fs for fs in rounded if abs(fs - exact) <= self.uncertainty * exact), exact)


def measure(stamps: Vector, periods: tuple[float, ...]) -> Timing:
    """Find the timing of stamps, which have no NaN, are changed, and may wrap at `periods`."""
    usual = usual_interval(stamps)
    if not 0 < usual < np.inf:
        raise InputError("its time stamps do not advance")
    sample = _steps_at(stamps, _spread_rows(len(stamps) - 1))
    steady = np.percentile(sample, 0.5) > 0.3 * usual
    burst = usual if steady else float(np.median(sample[sample >= min(usual, sample.max())]))
    _mend_steps_back(stamps, max(3 * burst, _MAX_STEP_BACK * usual), periods)
    if steady:
        resumes, lost = _steady_gaps(stamps, usual, sample)
    else:
        usual = float(sample[np.abs(sample) <= 3 * burst].mean())
        for _ in range(2):
            if not usual > 0:
                raise InputError("its time stamps do not advance")
            resumes, lost = _bursty_gaps(stamps, usual, burst)
            usual = _fit(stamps, resumes, bursty=True)[0]
    interval, uncertainty = _fit(stamps, resumes, bursty=not steady)
    if not 0 < interval < np.inf or len(resumes) > max(2, _MAX_GAPS_PER_ROW * len(stamps)):
        raise InputError("its time stamps are too uneven for one sampling rate")
    missing = np.maximum(1, np.round(lost / interval) - steady)
    limits.check_length(len(stamps) + missing.sum())
    _check_constant(stamps, resumes, interval, burst)
    return Timing(interval, uncertainty, resumes, missing.astype(np.int64))


def _spread_rows(count: int) -> Ints:
    if count <= _SAMPLE_SIZE:
        return np.arange(count)
    # Evenly spaced rows could fall in step with the packets.
    return np.sort(np.random.default_rng(0).integers(0, count, _SAMPLE_SIZE))


def find_steps(stamps: Vector, test: Callable[[Floats], Bools]) -> Iterator[Ints]:
    """Yield the rows whose step to the next row passes a test, for a piece at a time."""
    for start, part in pieces(stamps, overlap=1):
        yield start + np.flatnonzero(test(np.diff(part).astype(np.float32)))


def _steps_at(stamps: Vector, rows: Ints) -> Floats:
    # Single precision hides the noise in the last bits of large stamps.
    return (stamps.at(rows + 1) - stamps.at(rows)).astype(np.float32).astype(np.float64)


def fill_missing(stamps: Vector) -> None:
    """Give stamps to rows that have none, as when only a packet's first row has one."""
    # The first and last row with a stamp in each piece, from which its neighbours interpolate.
    ends, count = [], 0
    for start, part in pieces(stamps):
        known = start + np.flatnonzero(np.isfinite(part))
        ends += [*known[:1], *known[-1:]]
        count += len(known)
    if count < _MIN_STAMPS:
        raise InputError("it has too few time stamps")
    if count == len(stamps):
        return
    anchors = np.array(ends)
    levels = stamps.at(anchors)
    for start, part in pieces(stamps):
        rows, absent = start + np.arange(len(part)), np.isnan(part)
        before, after = anchors < start, anchors > rows[-1]
        places = np.r_[anchors[before], rows[~absent], anchors[after]]
        values = np.r_[levels[before], part[~absent], levels[after]]
        part[absent] = np.interp(rows[absent], places, values)
        stamps.put(start, part)
    first, last = int(anchors[0]), int(anchors[-1])
    step = usual_interval(stamps, first, last + 1)
    for start, part in pieces(stamps):
        rows = start + np.arange(len(part))
        stamps.put(start, part + step * (rows - np.clip(rows, first, last)))


def usual_interval(stamps: Vector, start: int = 0, stop: int | None = None) -> float:
    """Return the median pace over the shortest stretch in which the clock nearly always moves."""
    count = (stop or len(stamps)) - start
    longest = max(1, count // 4)
    for lag in (min(32, longest), min(2048, longest), count - 1):
        rows = start + _spread_rows(count - lag)
        here = stamps.at(rows)
        low, middle = np.percentile(stamps.at(rows + lag) - here, [25, 50]) / lag
        if low > 0.5 * middle > 0 and (lag > 32 or _is_even(stamps.at(rows + 1) - here, middle)):
            break
    return float(middle)


def _is_even(steps: Floats, interval: float) -> bool:
    return bool(np.median(steps) > 0.5 * interval and np.percentile(steps, 99.5) < 8 * interval)


def _mend_steps_back(stamps: Vector, limit: float, periods: tuple[float, ...]) -> None:
    """Undo garbled stamps and the wrapping of a clock or counter."""
    wraps, added = [], [0.0]
    for row in np.concatenate([*find_steps(stamps, lambda steps: steps < -limit)]).tolist():
        for odd in (row, row + 1):
            if 0 < odd < len(stamps) - 1:
                before, _, after = stamps[odd - 1 : odd + 2]
                if abs(after - before) <= limit:
                    stamps.put(odd, np.array([(before + after) / 2]))
        before, after = stamps[row : row + 2]
        if after >= before - limit:
            continue
        # A 12-hour clock runs from 1:00 to 12:59, a little past its period.
        fits = (p for p in periods if before < 1.1 * p and 0 <= after + p - before < p / 4)
        if (period := next(fits, None)) is None:
            raise InputError(f"its time stamps go back at row {row + 2:,} of the samples")
        wraps.append(row + 1)
        added.append(added[-1] + period)
    for start, part in pieces(stamps) if wraps else ():
        passed = np.searchsorted(wraps, start + np.arange(len(part)), "right")
        stamps.put(start, part + np.take(added, passed))


def _steady_gaps(stamps: Vector, usual: float, sample: Floats) -> tuple[Ints, Floats]:
    # Jitter shortens steps as often as it lengthens them, and loss only lengthens them.
    jitter = usual - np.percentile(sample, 1)
    longest = usual + max(0.55 * usual, 1.5 * jitter)
    rows = np.concatenate([*find_steps(stamps, lambda steps: steps > longest)])
    # At 977 Hz, stamps in whole ms skip one at fixed distances although nothing is lost.
    tick = np.median(sample)
    if abs(np.log10(tick) - np.round(np.log10(tick))) < 1e-3:
        doubled = _steps_at(stamps, rows) < 2.5 * tick
        distances = np.diff(rows[doubled])
        if len(distances) >= 4 and np.ptp(np.percentile(distances, [15, 85])) <= 1:
            rows = rows[~doubled]
    # After a stamp that was merely late, the next ones are back on time.
    before, after = np.maximum(rows - 2, 0), np.minimum(rows + 3, len(stamps) - 1)
    delay = stamps.at(after) - stamps.at(before) - (after - before) * usual
    rows = rows[delay > 0.5 * (_steps_at(stamps, rows) - usual)]
    return rows + 1, stamps.at(rows + 1) - stamps.at(rows)


def _bursty_gaps(stamps: Vector, usual: float, burst: float) -> tuple[Ints, Floats]:
    """Find lasting rises in the least delay of the stamps; a stall's delay does not last."""
    least = max(0.6 * burst, _BURSTY_RESOLUTION * usual)
    rows = np.concatenate([*find_steps(stamps, lambda steps: steps > burst + least)]) + 1
    steps = _steps_at(stamps, rows - 1)
    longest = np.sort(np.argsort(steps)[-_SAMPLE_SIZE:])

    def least_delay(start: int, stop: int) -> float:
        part = stamps[start:stop]
        return float((part - usual * np.arange(start, start + len(part))).min())

    resumes, lost = [0], []
    for row, step in zip(rows[longest].tolist(), steps[longest].tolist(), strict=True):
        reach = int(min(_MAX_CATCH_UP, 32 + (3 * burst + 2 * step) / usual))
        rise = least_delay(row, row + reach) - least_delay(max(resumes[-1], row - reach), row)
        if rise > max(least, 0.5 * (step - burst)):
            resumes.append(row)
            lost.append(rise)
    return np.array(resumes[1:], np.int64), np.array(lost, np.float64)


def _fit(stamps: Vector, resumes: Ints, *, bursty: bool) -> tuple[float, float]:
    """Fit one slope to all unbroken stretches; return it and its relative uncertainty."""
    rows = _spread_rows(len(stamps))
    if bursty and len(stamps) <= _SAMPLE_SIZE:
        # Packets cut short by either end would tilt the line; their first rows do not.
        steps = np.diff(stamps[:])
        moves = np.setdiff1d(np.flatnonzero(steps > np.median(np.abs(steps)) * 4) + 1, resumes)
        rows = moves if len(moves) > 2 * (len(resumes) + 1) else rows
    stretch = np.searchsorted(resumes, rows, side="right")
    counts = np.maximum(1, np.bincount(stretch))
    x, y = (
        values - (np.bincount(stretch, values) / counts)[stretch]
        for values in (rows.astype(np.float64), stamps.at(rows) - stamps.item(0))
    )
    slope = np.sum(x * y) / np.sum(x * x)
    # Rounding errors are not independent, so more stamps do not shrink this.
    drift = np.std(y - slope * x) + np.spacing(abs(stamps.item(len(stamps) - 1)))
    return float(slope), float(max(1e-9, drift / (slope * np.ptp(x))))


def _check_constant(stamps: Vector, resumes: Ints, interval: float, burst: float) -> None:
    """Refuse a rate that changes along the recording."""
    lag = int(max(len(stamps) / 8, 40 * burst / interval, 64))
    starts = np.arange(0, len(stamps) - lag, max(1, lag // 2))
    whole = np.searchsorted(resumes, starts, "right") == np.searchsorted(
        resumes, starts + lag, "right"
    )
    paces = (stamps.at(starts + lag) - stamps.at(starts))[whole] / (lag * interval)
    if np.count_nonzero(np.abs(paces - 1) > _MAX_RATE_CHANGE) > 2:
        raise InputError("its time stamps show a sampling rate that changes")
