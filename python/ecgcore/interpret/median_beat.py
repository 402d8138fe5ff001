"""The typical beat of a recording in several leads at once, and measurements of it."""

from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from ecgcore._types import Bools, Floats, Ints
from ecgcore.features.leads import with_limb_leads
from ecgcore.interpret.boundaries import Wave, agreement, bound_qrs, bound_slow_waves
from ecgcore.measure.templates import Excerpts, small_median, spread
from ecgcore.quality.leads import lack_a_qrs

MIN_BEATS = 3
# More would cost time and change little.
_MAX_BEATS = 25
_QRS_REACH_S = 0.1
_LARGEST_SHIFT_S = 0.08
_IN_STEP_LIKENESS = 0.9
_LEAST_LIKENESS = 0.8
# Between beats. Few records in AF reach it, and hardly any in sinus rhythm fail to.
_LEAST_P_AGREEMENT = 0.2
# A wave that runs further into the QRS complex is a part of it.
_MOST_OVERLAP_S = 0.02
# A lead whose beats scatter this many times as much as the others' has no vote on the boundaries.
_MOST_SCATTER = 6
_RR_RANGE_S = (0.2, 3.0)

Span = tuple[float, float]


@dataclass(frozen=True, eq=False)
class MedianBeat:
    """Each lead's median beat, timed from the QRS onset and measured from the level there."""

    time_ms: Floats
    leads: dict[str, Floats]
    p_ms: Span | None  # these three are over all the leads
    qrs_ms: float
    t_ms: Span | None
    rr_ms: float  # the mean over all beats
    room_ms: float  # the usual time from these beats to the next
    count: int  # of the beats behind it
    marks: Ints  # the samples of those that were tried
    onset_ms: float  # of the QRS complex, from such a mark
    noisy: frozenset[str]  # the leads in which no QRS repeats, as when an electrode is loose

    @cached_property
    def _rows(self) -> Floats:
        return np.array(list(self.leads.values()))

    def between(self, start_ms: float, end_ms: float) -> Floats:
        """Return a stretch of every lead, a value each 2 ms, as (leads, values)."""
        times = np.arange(start_ms, max(end_ms, start_ms) + 1, 2.0)
        places = np.interp(times, self.time_ms, np.arange(len(self.time_ms)))
        first = np.minimum(places.astype(np.int64), len(self.time_ms) - 2)
        low, high = self._rows[:, first], self._rows[:, first + 1]
        return np.asarray(low + (places - first) * (high - low))

    @cached_property
    def qrs(self) -> Floats:
        """The QRS complex of every lead, as `between` gives it."""
        return self.between(0, self.qrs_ms)

    @cached_property
    def rows(self) -> dict[str, int]:
        """Each lead's row in what `between` gives."""
        return {lead: row for row, lead in enumerate(self.leads)}

    @property
    def usable(self) -> list[str]:
        """The leads that are more than noise."""
        return [lead for lead in self.leads if lead not in self.noisy]


def median_beat(excerpts: Excerpts, usable: Bools) -> MedianBeat | None:
    """Take the median of the usable beats of the commonest shape, or None if there are too few.

    Leads that are flat or missing there are left out, and those that follow from I and II added.
    """
    fs, offsets, names = excerpts.fs, excerpts.offsets, list(excerpts.leads)
    chosen = spread(_undisturbed(usable, excerpts.rows), _MAX_BEATS)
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
    kept = list(compress(names, live))
    noisy = frozenset(compress(kept, lack_a_qrs(stack[:, :, in_qrs], medians[:, in_qrs])))
    scatter = small_median(np.std(stack - medians[:, None], axis=2))
    unsteady = noisy | set(compress(kept, scatter > _MOST_SCATTER * np.median(scatter)))
    leads = with_limb_leads(dict(zip(kept, medians, strict=True)))
    derived = leads.keys() - set(kept)
    noisy, unsteady = (bad | derived if bad & {"I", "II"} else bad for bad in (noisy, unsteady))
    voters = np.array([leads[name] for name in leads if name not in unsteady] or medians)
    qrs = bound_qrs(voters, fs, -offsets[0])
    if qrs is None:
        return None
    intervals = excerpts.intervals
    # The last beat has no interval, and a very long one spans a gap.
    cycles = intervals[(intervals > _RR_RANGE_S[0] * fs) & (intervals < _RR_RANGE_S[1] * fs)]
    rr = float(cycles.mean()) if len(cycles) else _RR_RANGE_S[1] * fs
    # In bigeminy these beats follow a pause, and their P wave has that much room.
    cycle = np.clip(np.median(excerpts.preceding[chosen]), rr, _RR_RANGE_S[1] * fs)
    room = float(np.median(intervals[chosen]))
    p, t = bound_slow_waves(voters, fs, -offsets[0], round(cycle), room)
    if p and (
        p.off > qrs.on + _MOST_OVERLAP_S * fs
        or agreement(stack, p, qrs.on, fs) < _LEAST_P_AGREEMENT
    ):
        p = None

    def since_onset(wave: Wave) -> Span:
        return (wave.on - qrs.on) * 1000 / fs, (wave.off - qrs.on) * 1000 / fs

    time_ms = (np.arange(len(offsets)) - qrs.on) * 1000 / fs
    return MedianBeat(
        time_ms=time_ms,
        leads={name: x - np.interp([-8, -4, 0], time_ms, x).mean() for name, x in leads.items()},
        p_ms=since_onset(p) if p else None,
        qrs_ms=since_onset(qrs)[1],
        t_ms=since_onset(t) if t else None,
        rr_ms=rr * 1000 / fs,
        room_ms=room * 1000 / fs,
        count=stack.shape[1],
        marks=excerpts.marks[chosen],
        onset_ms=(qrs.on + offsets[0]) * 1000 / fs,
        noisy=noisy,
    )


def _undisturbed(usable: Bools, rows: Ints) -> Ints:
    """Return which rows to use. An ectopic neighbour spoils a T or a P wave, so avoid those."""
    padded = np.pad(usable, 1, constant_values=True)
    before, own, after = (padded[rows + step] for step in range(3))
    choices = (own & after & before, own & after)
    return np.flatnonzero(next((some for some in choices if some.sum() > MIN_BEATS), own))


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
