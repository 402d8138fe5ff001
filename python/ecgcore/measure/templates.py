"""Excerpts of beats in the standard leads, from which a typical beat is later made."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ecgcore._types import Floats, Ints
from ecgcore.io.excerpts import gather
from ecgcore.io.samples import Samples

# Enough that a recording of mostly ectopic beats still offers a few dozen conducted ones.
_MOST_BEATS = 128
# Room for the longest PR and QT intervals. A beat at either end needs only the usual ones.
_SPAN_S, _LEAST_SPAN_S = (-0.52, 0.72), (-0.3, 0.6)
# The baseline is the median of this stretch before a beat's mark, which is mostly PR segment.
_BASELINE_S = np.linspace(-0.14, -0.06, 9)


@dataclass(frozen=True, eq=False)
class Excerpts:
    """Whole beats from all over a recording, each less its baseline."""

    fs: float
    rows: Ints  # which beats they are
    marks: Ints  # and where, in samples
    intervals: Ints  # from each to the next beat, in samples
    preceding: Ints  # and from the beat before
    offsets: Ints  # of their samples from the beat's mark
    leads: dict[str, Floats]  # as (beats, samples)


def cut_excerpts(leads: Mapping[str, Samples], fs: float, beats: Ints) -> Excerpts:
    """Cut out the beats, or a sample of them, so that the cost does not grow with the recording."""
    offsets = np.arange(round(_SPAN_S[0] * fs), round(_SPAN_S[1] * fs) + 1)
    first, last = (beats + round(time * fs) for time in _LEAST_SPAN_S)
    length = min(map(len, leads.values()), default=0)
    whole = np.flatnonzero((first >= 0) & (last < length))
    rows = np.unique(spread(whole, _MOST_BEATS))
    marks, following = beats[rows], beats[np.minimum(rows + 1, len(beats) - 1)]
    cut = {name: _cut(lead, fs, marks, following, offsets) for name, lead in leads.items()}
    preceding = marks - beats[np.maximum(rows - 1, 0)]
    return Excerpts(fs, rows, marks, following - marks, preceding, offsets, cut)


def spread(rows: Ints, most: int) -> Ints:
    """Choose rows from all over, in the golden ratio's steps, which fall in with no bigeminy."""
    if len(rows) <= most:
        return rows
    return rows[(np.arange(most) * 0.618034 % 1 * len(rows)).astype(np.int64)]


def small_median(values: Floats) -> Floats:
    """Along the last axis. For few values a sort is several times faster than np.median."""
    ordered, count = np.sort(values), values.shape[-1]
    return np.asarray((ordered[..., (count - 1) // 2] + ordered[..., count // 2]) / 2)


def _cut(lead: Samples, fs: float, marks: Ints, following: Ints, offsets: Ints) -> Floats:
    """Cut out beats, less a baseline that runs straight to the following beat's."""
    before = np.round(_BASELINE_S * fs).astype(np.int64)
    beats = gather(lead, (marks[:, None] + offsets).clip(0, len(lead) - 1))
    with np.errstate(invalid="ignore", over="ignore"):
        own = small_median(beats[:, before - offsets[0]])
        next_ = small_median(gather(lead, following[:, None] + before))
        drift = (next_ - own) / np.maximum(following - marks, 1)
        drift[~np.isfinite(drift)] = 0
        return np.asarray(beats - (own[:, None] + drift[:, None] * (offsets - before.mean())))
