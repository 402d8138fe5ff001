"""Where one rhythm gives way to the next: at a beat, not at the edge of a window."""

import numpy as np

from ecgcore._types import Columns, Floats, Ints, Strings
from ecgcore.interpret.patterns import intervals_before
from ecgcore.interpret.spans import Spans
from ecgcore.interpret.timeline import subtract, union
from ecgcore.measure.tables import Measurements
from ecgcore.signal.gaps import merge

# The definitions that are met by covering a window, whose own stretches are already exact.
_COVERED = ("vf", "vt", "asystole", "svt")
# An edge moves by less than a window, and by less than half of either rhythm's stretch.
_REACH_S, _COMPARED_S = 9.0, 20.0
_MOST_BEATS = 64  # within reach
_SOUND_QUALITY = 0.9
# The scatter within one rhythm of each trait in `_traits`.
_SCATTER = np.array([0.15, 0.9, 0.5, 0.5, 0.5])


def rhythm_stretches(
    measured: Measurements, labels: Strings, definitions: Strings, rhythms: Strings, found: Columns
) -> dict[str, Floats]:
    """Return the stretches of each rhythm, given the windows' and those already `found`."""
    windows, times = measured.windows, measured.beats["sample"] / measured.fs
    covered = np.isin(definitions, _COVERED)
    changes = (rhythms[1:] != rhythms[:-1]) | (covered[1:] != covered[:-1])
    firsts = np.flatnonzero(np.append(True, changes))[: len(rhythms)]
    edges = np.append(windows["start"][firsts], windows["end"][-1:])
    kinds, covered = rhythms[firsts], covered[firsts]
    if len(firsts) > 1 and len(times):
        edges[1:-1] = _moved(measured, labels, times, edges, kinds == "unreadable", covered)
    spans = np.column_stack([edges[:-1], edges[1:]])

    # What a covered window does not fill belongs to the rhythm beside it.
    exact = union(found, *_COVERED)
    for edge, step in ((0, -1), (1, 1)):
        own = np.flatnonzero(covered & (np.roll(~covered, -step)))
        own = own[(own + step >= 0) & (own + step < len(spans))]
        at = np.searchsorted(exact[:, 1 - edge], spans[own, edge], "right" if step < 0 else "left")
        spans[own + step, 1 - edge] = exact[at - edge, edge]
    alarms = union(found, "vf", "vt", "asystole")
    stretches = dict(found)
    for kind in np.unique(kinds[~covered]):
        own = spans[(kinds == kind) & ~covered & (spans[:, 1] > spans[:, 0])]
        others = [found[kind]] if kind in found else []
        stretches[kind] = merge(np.concatenate([subtract(merge(own), alarms), *others]))
    return stretches


def _moved(
    measured: Measurements,
    labels: Strings,
    times: Floats,
    edges: Floats,
    unreadable: np.ndarray,
    covered: np.ndarray,
) -> Floats:
    """Move each inner edge to the beat that best divides those like one side from the other's."""
    inner, halves = edges[1:-1], np.diff(edges) / 2
    low, high = inner - np.minimum(halves[:-1], _REACH_S), inner + np.minimum(halves[1:], _REACH_S)
    # A stretch that cannot be read may only shrink.
    low, high = np.where(unreadable[1:], inner, low), np.where(unreadable[:-1], inner, high)
    near = Spans.of_beats(times, low, high)
    places = near.firsts[:, None] + np.arange(_MOST_BEATS)
    held, beats = places < near.ends[:, None], np.minimum(places, len(times) - 1)

    before = Spans.of_beats(times, np.maximum(inner - _COMPARED_S, edges[:-2]), inner)
    after = Spans.of_beats(times, inner, np.minimum(inner + _COMPARED_S, edges[2:]))
    like_before = np.zeros(beats.shape)
    for trait in _traits(measured, labels) / _SCATTER[:, None]:
        first, second = before.mean(trait)[:, None], after.mean(trait)[:, None]
        like_before += np.nan_to_num((first - second) * (trait[beats] - (first + second) / 2))
    sound = np.where(measured.features["quality"][beats] >= _SOUND_QUALITY, 1.0, -3.0)
    like_before = np.select(
        [unreadable[1:, None], unreadable[:-1, None]], [sound, -sound], like_before
    )
    totals = np.cumsum(np.clip(like_before, -3, 3) * held, axis=1)
    passed: Ints = np.column_stack([np.zeros(len(inner)), totals]).argmax(axis=1)
    # A beat belongs to the rhythm whose interval it ends, so the edge is at the last one passed.
    chosen = near.firsts + passed - 1 + unreadable[:-1]
    moved = times[np.clip(chosen, 0, len(times) - 1)]
    moved += 1e-3 * (unreadable[1:] * 1.0 - unreadable[:-1])  # leaves that beat readable
    close = (moved > np.maximum(low - 2, inner - 2 * halves[:-1])) & (
        moved < high + 2 * unreadable[:-1]
    )
    outwards = (unreadable[1:] & (moved < inner)) | (unreadable[:-1] & (moved > inner))
    usable = close & ~outwards & ~covered[1:] & ~covered[:-1]
    return np.asarray(np.maximum.accumulate(np.where(usable, moved, inner)))


def _traits(measured: Measurements, labels: Strings) -> Floats:
    """Return each beat's interval, its change, and whether it has a P wave, is V and is Q."""
    logs = np.log(intervals_before(measured))
    steps = np.abs(np.diff(logs, prepend=np.nan))
    has_p = measured.beats.get("has_p", np.zeros(len(logs)))
    unsteady = np.log(np.minimum(steps, 0.3) + 0.02)
    return np.array([logs, unsteady, has_p, labels == "V", labels == "Q"], np.float64)
