"""The typical beat of a recording in several leads at once, and measurements of it."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from ecgcore import _core
from ecgcore._types import Bools, Floats, Ints
from ecgcore.measure.templates import Excerpts, small_median, spread
from ecgcore.quality.leads import lack_a_qrs
from ecgcore.signal.waves import MARKS

MIN_BEATS = 3
# More would cost time and change little.
_MAX_BEATS = 25
_QRS_REACH_S = 0.1
_LARGEST_SHIFT_S = 0.08
_IN_STEP_LIKENESS = 0.9
_LEAST_LIKENESS = 0.8


@dataclass(frozen=True, eq=False)
class MedianBeat:
    """Each lead's median beat, timed from the QRS onset and measured from the level there."""

    time_ms: Floats
    leads: dict[str, Floats]
    qrs_ms: float  # over all the leads
    rr_ms: float
    count: int  # of the beats behind it
    noisy: frozenset[str]  # the leads in which no QRS repeats, as when an electrode is loose

    def between(self, lead: str, start_ms: float, end_ms: float) -> Floats:
        """Return a stretch of one lead, a value each 2 ms."""
        times = np.arange(start_ms, max(end_ms, start_ms) + 1, 2.0)
        return np.asarray(np.interp(times, self.time_ms, self.leads[lead]))


def median_beat(excerpts: Excerpts, usable: Bools) -> MedianBeat | None:
    """Take the median of the usable beats of the commonest shape, or None if there are too few.

    Leads that are flat or missing there are left out.
    """
    fs, offsets, names = excerpts.fs, excerpts.offsets, list(excerpts.leads)
    chosen = spread(np.flatnonzero(usable[excerpts.rows]), _MAX_BEATS)
    if len(chosen) < MIN_BEATS:
        return None
    stack = np.array([beats[chosen] for beats in excerpts.leads.values()])
    in_qrs = np.abs(offsets) <= _QRS_REACH_S * fs
    whole = np.isfinite(stack).all(axis=2)
    stack[~whole] = 0
    whole &= np.ptp(stack[:, :, in_qrs], axis=2) > 0
    live = whole.sum(axis=1) >= max(MIN_BEATS, whole.sum(axis=1).max() / 2)
    stack = stack[live][:, whole[live].all(axis=0)]
    if not live.any() or stack.shape[1] < MIN_BEATS:
        return None
    stack = _align_commonest(stack, np.flatnonzero(in_qrs), fs)
    if stack.shape[1] < MIN_BEATS:
        return None

    medians = small_median(stack.transpose(0, 2, 1))
    bounds = _qrs_bounds(medians, fs, -offsets[0])
    if bounds is None:
        return None
    onset, end = bounds
    time_ms = (np.arange(len(offsets)) - onset) * 1000 / fs
    levels = [np.interp([-8, -4, 0], time_ms, median).mean() for median in medians]
    kept = [name for name, is_live in zip(names, live, strict=True) if is_live]
    noisy = lack_a_qrs(stack[:, :, in_qrs], medians[:, in_qrs])
    return MedianBeat(
        time_ms=time_ms,
        leads=dict(zip(kept, medians - np.array(levels)[:, None], strict=True)),
        qrs_ms=(end - onset) * 1000 / fs,
        rr_ms=float(np.median(excerpts.intervals[chosen])) * 1000 / fs,
        count=stack.shape[1],
        noisy=frozenset(compress(kept, noisy)),
    )


def _align_commonest(stack: Floats, qrs: Ints, fs: float) -> Floats:
    """Keep the beats of (leads, beats, samples) that resemble the most typical, in step with it.

    A detector may mark R in one beat and S in the next; unaligned, their median would be wide.
    """
    heights = small_median(np.ptp(stack[:, :, qrs], axis=2))
    stride = max(1, int(fs / 125))

    def shapes(beats: Floats, samples: Ints) -> Floats:
        """Join the leads of each beat, at each row of `samples`, into a vector of length 1."""
        parts = np.moveaxis(beats[:, :, samples], 0, 2) / heights[:, None]
        rows = (parts - parts.mean(axis=3, keepdims=True)).reshape(*parts.shape[:2], -1)
        return np.asarray(rows / np.maximum(np.linalg.norm(rows, axis=2, keepdims=True), 1e-12))

    unshifted = shapes(stack, qrs[None, ::stride])[:, 0]
    typical = unshifted[np.argmax(small_median(unshifted @ unshifted.T))]
    likeness = unshifted @ typical
    strays = np.flatnonzero(likeness < _IN_STEP_LIKENESS)
    if len(strays):
        reach = round(_LARGEST_SHIFT_S * fs / stride)
        shifts = stride * np.arange(-reach, reach + 1)
        by_shift = shapes(stack[:, strays], shifts[:, None] + qrs[::stride]) @ typical
        likeness[strays] = by_shift.max(axis=1)
        for beat, shift in zip(strays, shifts[by_shift.argmax(axis=1)], strict=True):
            stack[:, beat] = stack[:, beat].take(np.arange(stack.shape[2]) + shift, 1, mode="clip")
    return stack[:, likeness >= _LEAST_LIKENESS]


def _qrs_bounds(medians: Floats, fs: float, mark: int) -> tuple[float, float] | None:
    """Return the QRS onset and end over all leads, in samples."""
    rows = [MARKS.index("qrs_on"), MARKS.index("qrs_off")]
    beat = np.array([mark])
    bounds = np.array([_core.waves.delineate(median, fs, beat)[0][rows, 0] for median in medians])
    bounds = bounds[(bounds >= 0).all(axis=1)]
    if not len(bounds):
        return None
    # A complex may begin or end level in some leads, but the extremes would follow one bad lead.
    quartiles = np.quantile(bounds, [0.25, 0.75], axis=0)
    return float(quartiles[0, 0]), float(quartiles[1, 1])
