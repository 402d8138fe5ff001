"""Which intervals are NN intervals, and their statistics in time."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ecgcore._tables import letters_of
from ecgcore._types import Floats
from ecgcore.interpret.timeline import Timeline, episode_stretches
from ecgcore.signal.gaps import overlaps

Figures: TypeAlias = dict[str, float | None]

# Variability describes the sinus node, which does not set the pace in these.
_NOT_SINUS = ("af", "flutter", "svt", "vt", "pause")
# One early beat that passes for normal outweighs hundreds of true intervals in RMSSD.
_SURELY_NORMAL = 0.7
_NN50_MS = 50.0
# These two are the 1996 Task Force's.
_SEGMENT_S = 300.0
_BIN_MS = 1000 / 128
_LEAST_SEGMENTS = 3
_LEAST_FOR_HISTOGRAM_S = 1200.0


def nn_intervals(beats: pd.DataFrame, episodes: pd.DataFrame, timeline: Timeline) -> Floats:
    """Return the trusted interval before each beat, where both its ends are sinus beats."""
    times = beats["time"].to_numpy(np.float64)
    sinus = (letters_of(beats["label"]) == "N") & (beats["confidence"].to_numpy() >= _SURELY_NORMAL)
    elsewhere = overlaps(episode_stretches(episodes, *_NOT_SINUS), times[:-1], times[1:])
    kept = sinus[:-1] & sinus[1:] & timeline.trusted(times) & ~elsewhere
    nn_ms = np.full(len(times), np.nan)
    # Rounding takes off the floating-point error of times that are days long.
    nn_ms[1:][kept] = (1000 * np.diff(times)[kept]).round(4)
    return nn_ms


def known(values: Floats) -> Floats:
    """Leave out what is missing."""
    return values[np.isfinite(values)]


def figure(values: Floats, statistic: Callable[[Floats], Any], at_least: int = 1) -> float | None:
    """Return a statistic to two decimals, or None if there are too few values."""
    return round(float(statistic(values)), 2) if len(values) >= at_least else None


def spread(values: Floats, at_least: int = 2) -> float | None:
    """Return the sample standard deviation as a `figure`."""
    return figure(values, lambda some: some.std(ddof=1), at_least)


def basic_figures(nn_ms: Floats) -> Figures:
    """Return the measures that the summary has too. No change is taken across a missing value."""
    changes_ms = known(np.diff(nn_ms))
    return {
        "sdnn_ms": spread(known(nn_ms)),
        "rmssd_ms": figure(changes_ms, lambda changes: np.sqrt(np.mean(changes**2))),
        # A change of exactly 50 ms must not count by rounding error.
        "pnn50": figure(changes_ms, lambda changes: 100 * np.mean(abs(changes) > _NN50_MS + 1e-3)),
    }


def time_domain(times: Floats, nn_ms: Floats) -> Figures:
    """Return how much of the series is kept, and its measures in time."""
    kept, values = np.isfinite(nn_ms), known(nn_ms)
    segments = pd.Series(values).groupby(times[kept] // _SEGMENT_S).agg(["sum", "mean", "std"])
    segments = segments[segments["sum"] >= 1000 * _SEGMENT_S / 2].dropna()
    is_long = values.sum() >= 1000 * _LEAST_FOR_HISTOGRAM_S
    bins = (values + 1e-3) // _BIN_MS
    return {
        "nn_count": len(values),
        "left_out": figure(~kept[1:] * 100.0, np.mean),
        "mean_nn_ms": figure(values, np.mean),
        **basic_figures(nn_ms),
        "sdann_ms": spread(segments["mean"].to_numpy(), _LEAST_SEGMENTS),
        "sdnn_index_ms": figure(segments["std"].to_numpy(), np.mean, _LEAST_SEGMENTS),
        "triangular_index": figure(bins, _count_over_peak) if is_long else None,
    }


def _count_over_peak(bins: Floats) -> float:
    return len(bins) / int(np.unique(bins, return_counts=True)[1].max())
