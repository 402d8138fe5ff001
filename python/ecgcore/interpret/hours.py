"""Rates, ectopic beats, pauses and AF, hour by hour or day by day."""

import datetime
from typing import Any

import numpy as np
import pandas as pd

from ecgcore._tables import is_among, letters_of, search
from ecgcore._types import Floats, Ints
from ecgcore.interpret.timeline import Timeline, episode_stretches, subtract

HOUR_S, DAY_S = 3600, 86_400
_COUNTED = {
    "couplets": ("couplet",),
    "v_runs": ("vt", "v_run"),
    "s_runs": ("svt", "s_run"),
    "pauses": ("pause",),
}


def since_midnight_s(time: datetime.time | None) -> float:
    """Return a time of day in seconds; 0 if it is unknown."""
    if time is None:
        return 0.0
    return HOUR_S * time.hour + 60 * time.minute + time.second + time.microsecond / 1e6


def by_period(
    beats: pd.DataFrame,
    windows: pd.DataFrame,
    episodes: pd.DataFrame,
    timeline: Timeline,
    duration: float,
    start_time: datetime.time | None,
    period_s: int = HOUR_S,
) -> pd.DataFrame:
    """Return a row per period of the clock, or from the start if there is no time of day.

    The figures are defined as the summary's. An episode counts where it starts.
    """
    offset_s = since_midnight_s(start_time)
    clock_s = np.arange(offset_s // period_s * period_s, offset_s + max(duration, 1e-6), period_s)
    edges = np.append(np.maximum(clock_s - offset_s, 0), duration)

    def row_of(times: Any) -> Ints:
        return search(edges[1:-1], np.asarray(times), "right")

    def total(times: Any, weights: Floats | None = None) -> Any:
        return np.bincount(row_of(times), weights, len(clock_s))

    def extreme(pick: np.ufunc, times: Any, values: Any) -> Floats:
        found = np.full(len(clock_s), np.nan)
        pick.at(found, row_of(times), np.asarray(values, np.float64))
        return found.round(2)

    times = beats["time"].to_numpy(np.float64)
    labels = letters_of(beats["label"])
    trusted = timeline.trusted(times)
    ends, rr_s = times[1:][trusted], np.diff(times)[trusted]
    rated = windows[windows["heart_rate"] > 0]
    pauses = episodes[is_among(episodes["kind"], ["pause"])]
    analysable_s = np.maximum(np.diff(edges) - _seconds_in(timeline.lost, edges), 0).round(2)
    af_s = _seconds_in(subtract(episode_stretches(episodes, "af", "flutter"), timeline.lost), edges)
    columns = {
        "start": edges[:-1],
        "end": edges[1:],
        "day": (clock_s // DAY_S + 1).astype(np.int64),
        "hour": (clock_s % DAY_S // HOUR_S).astype(np.int64),
        "analysable_s": analysable_s,
        "beats": total(times),
        "heart_rate_mean": _ratio(60 * total(ends), total(ends, rr_s)),
        "heart_rate_min": extreme(np.fmin, rated["start"], rated["heart_rate"]),
        "heart_rate_max": extreme(np.fmax, rated["start"], rated["heart_rate"]),
        **{f"beats_{label}": total(times[labels == label]) for label in "SV"},
        **{
            name: total(episodes["start"].to_numpy()[is_among(episodes["kind"], kinds)])
            for name, kinds in _COUNTED.items()
        },
        "longest_pause_s": extreme(np.fmax, pauses["start"], pauses["end"] - pauses["start"]),
        "af_burden": np.minimum(_ratio(100 * af_s, analysable_s), 100),
    }
    return pd.DataFrame(columns)


def _seconds_in(stretches: Floats, edges: Floats) -> Floats:
    """Return how much of ordered, disjoint stretches lies between each edge and the next."""
    if not len(stretches):
        return np.zeros(len(edges) - 1)
    so_far = np.append(0, np.cumsum(np.diff(stretches))).repeat(2)[1:-1]
    return np.asarray(np.diff(np.interp(edges, stretches.ravel(), so_far)))


def _ratio(parts: Floats, wholes: Floats) -> Floats:
    return np.round(parts / np.where(wholes > 0, wholes, np.nan), 2)
