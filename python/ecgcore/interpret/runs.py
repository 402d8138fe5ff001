"""Runs of beats that start or stop abruptly, as SVT does and the sinus node does not."""

from collections.abc import Collection

import numpy as np

from ecgcore._types import Strings, Table
from ecgcore.interpret.definitions import RUN_BEATS
from ecgcore.interpret.patterns import beat_means, intervals_before
from ecgcore.interpret.spans import Spans
from ecgcore.measure.tables import Measurements

# As logarithms of ratios: an interval this much shorter than the last may start a run, and one
# this much longer ends it. The rules then judge whether it was one.
_START, _STOP = 0.14, 0.2
_OUTSIDE_BEATS, _CONTEXT_BEATS, _EDGE_BEATS = 4, 20, 3
_SLOWEST_RR_S = 0.7


def abrupt_runs(
    measured: Measurements, labels: Strings, wanted: Collection[str] | None = None
) -> Table:
    """Return a row per candidate: its "first" and "last" beat, and what the rules read of it."""
    logs = np.log(intervals_before(measured))
    count, change = len(logs), np.diff(logs, prepend=np.nan)
    # A run lies between two slowings, from the first quickening if there is one.
    ends = np.append(np.flatnonzero((change > _STOP) | np.isnan(logs)), count)
    quickenings = np.append(np.flatnonzero(change < -_START), count)
    after_last = np.append(0, ends[:-1] + 1)
    firsts = quickenings[quickenings[:-1].searchsorted(after_last)]
    firsts = np.minimum(np.where(firsts < ends, firsts, after_last), count)
    fast = Spans(firsts, np.maximum(ends, firsts)).mean(logs, np.inf) < np.log(_SLOWEST_RR_S)
    firsts, ends = (each[fast & (ends - firsts >= RUN_BEATS)] for each in (firsts, ends))

    def between(lows: np.ndarray, highs: np.ndarray) -> Spans:
        return Spans(np.clip(lows, 0, count), np.clip(highs, 0, count))

    def against(outside: Spans, inside: Spans) -> np.ndarray:
        return np.nan_to_num(outside.mean(logs, np.nan) - inside.mean(logs))

    run, steps = Spans(firsts, ends), np.abs(change)
    head, tail = between(firsts, firsts + _EDGE_BEATS), between(ends - _EDGE_BEATS, ends)
    before = between(firsts - _CONTEXT_BEATS, firsts)
    after = between(ends + 2, ends + 2 + _CONTEXT_BEATS)
    onset = against(between(firsts - _OUTSIDE_BEATS, firsts), head)
    offset = against(between(ends, ends + _OUTSIDE_BEATS), tail)
    steady = np.where(np.isnan(steps), np.nan, steps < 0.05)
    return {
        "first": firsts,
        "last": ends - 1,
        "run_length": np.log10(run.count),
        "run_rate": 60 / np.exp(run.mean(logs)),
        "run_step": run.without_first().mean(steps),
        "onset": onset,
        "ending": offset,
        "abruptness": np.minimum(onset, offset),
        "speed_up": np.minimum(against(before, run), against(after, run)),
        "first_jump": against(between(firsts - 1, firsts), between(firsts, firsts + 1)),
        "steady_around": (before.mean(steady, 0.5) + after.mean(steady, 0.5)) / 2,
        "early_share": head.mean(labels == "S"),
        "run_s_share": run.mean(labels == "S"),
        "run_odd_share": run.mean(~np.isin(labels, ["N", "S"])),
        **beat_means(measured, run, wanted),
    }
