"""Where a median beat's waves begin and end, over all its leads.

Each lead is delineated alone, and the leads then vote. A wave may begin or end level in some leads,
so the vote leans outwards; the extremes themselves would follow one bad lead.
"""

from dataclasses import dataclass

import numpy as np

from ecgcore._types import Floats
from ecgcore.signal.waves import find_waves

_OUTER_SHARE = 0.25
_CYCLES = 3
_HALF_QRS_S = 0.07  # of an ectopic beat
# Leads whose peaks lie this close together have found the same wave.
_SAME_P_S, _SAME_T_S = 0.045, 0.09
_LONGEST_P_S, _LONGEST_T_S = 0.135, 0.4
# Differences over this time keep a P wave, and drop wander and 50 Hz hum.
_P_LAG_S = 0.02
_CLEAREST_LEADS = 3


@dataclass(frozen=True)
class Wave:
    """The bounds of a wave, in samples of the median beat."""

    on: float
    off: float


def bound_qrs(medians: Floats, fs: float, mark: int) -> Wave | None:
    """Return the QRS complex of (leads, samples), around the sample `mark`."""
    found = [find_waves(median, fs, np.array([mark])) for median in medians]
    bounds = np.array([[waves["qrs_on"][0], waves["qrs_off"][0]] for waves in found])
    bounds = bounds[(bounds >= 0).all(axis=1)]
    if not len(bounds):
        return None
    quartiles = np.quantile(bounds, [_OUTER_SHARE, 1 - _OUTER_SHARE], axis=0)
    return Wave(float(quartiles[0, 0]), float(quartiles[1, 1]))


def bound_slow_waves(
    medians: Floats, fs: float, mark: int, rr: int, room: float
) -> tuple[Wave | None, Wave | None]:
    """Return the P and the T wave. They are sought in a steady rhythm made of the median beat.

    The next beat comes `room` samples after the mark, which in bigeminy is far less than `rr`.
    """
    own = medians[:, : mark + max(round(room - _HALF_QRS_S * fs), 1)]
    marks = rr * np.arange(1, _CYCLES + 1)
    rhythms = np.tile(_cycles(own, mark, rr), _CYCLES + 1)
    found = [find_waves(rhythm, fs, marks) for rhythm in rhythms]

    def vote(wave: str, same_s: float, longest_s: float) -> Wave | None:
        columns = [f"{wave}_{part}" for part in ("on", "peak", "off")]
        rows = np.array([[waves[name][1] for name in columns] for waves in found])
        has_it = rows[:, 0] >= 0
        if not has_it.any():
            return None
        on, peak, off = rows[has_it].T
        # A lead counts by how far its wave stands out, since a faint wave's ends are guesses.
        levels = np.take_along_axis(rhythms[has_it], rows[has_it], axis=1)
        weights = np.abs(levels @ [-0.5, 1, -0.5]) + 1e-300
        # A far longer wave has run into another, as a P wave does into a U wave.
        weights /= 1 + ((off - on) / (longest_s * fs)) ** 12
        together = np.abs(peak[:, None] - peak) <= same_s * fs
        weights *= together[np.argmax(together @ weights)]
        shift = mark - marks[1]
        return Wave(shift + _outer(on, weights), shift - _outer(-off, weights))

    return vote("p", _SAME_P_S, _LONGEST_P_S), vote("t", _SAME_T_S, _LONGEST_T_S)


def agreement(stack: Floats, wave: Wave, before: float, fs: float) -> float:
    """Return how well the beats of (leads, beats, samples) repeat a wave, in its clearest leads.

    It is their mean correlation: near 1 for a P wave, and near 0 for the ripple of fibrillation.
    Only samples `before` the QRS complex count, since that always repeats.
    """
    lag = max(round(_P_LAG_S * fs), 1)
    stop = int(min(wave.off + 2 * lag, before - lag / 2))
    first = max(min(int(wave.on) - 2 * lag, stop - 5 * lag), 0)
    sums = np.cumsum(stack[:, :, first:stop], axis=2)
    changes = sums[:, :, 2 * lag :] - 2 * sums[:, :, lag:-lag] + sums[:, :, : -2 * lag]
    changes -= changes.mean(axis=2, keepdims=True)
    changes /= np.maximum(np.linalg.norm(changes, axis=2, keepdims=True), 1e-300)
    count = stack.shape[1]
    by_lead = (np.square(changes.sum(axis=1)).sum(axis=1) - count) / (count * (count - 1))
    return float(np.sort(by_lead)[-_CLEAREST_LEADS:].mean())


def _cycles(medians: Floats, mark: int, rr: int) -> Floats:
    """Return each lead from one mark to the next: the beat's end, fading into its own start."""
    steps = np.arange(rr)
    after, before = (medians.take(steps + first, 1, mode="clip") for first in (mark, mark - rr))
    fade = np.interp(steps / rr, [0.55, 0.7], [0, 1])
    return np.asarray(after + fade * (before - after))


def _outer(times: Floats, weights: Floats) -> float:
    """Return the weighted lower quartile."""
    order = np.argsort(times)
    order = order[weights[order] > 0]
    below = np.cumsum(weights[order]) - weights[order] / 2
    return float(np.interp(_OUTER_SHARE * weights.sum(), below, times[order]))
