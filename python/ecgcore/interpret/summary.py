"""The figures that a Holter report opens with."""

from typing import Any

import numpy as np
import pandas as pd

from ecgcore._tables import is_among, letters_of
from ecgcore._types import Floats
from ecgcore.interpret.timeline import Timeline, episode_stretches, subtract, total_s
from ecgcore.interpret.variability.intervals import basic_figures, figure, known
from ecgcore.signal.gaps import overlaps
from ecgcore.vocabulary import LABELS

_INTERVALS = ("pr_ms", "qrs_ms", "qt_ms", "qtc_ms")
# An interval measured on fewer of the normal beats than this is taken for chance, as PR is in AF.
_MIN_MEASURED_SHARE = 0.3


def summarise(
    beats: pd.DataFrame,
    windows: pd.DataFrame,
    episodes: pd.DataFrame,
    timeline: Timeline,
    nn_ms: Floats,
    duration: float,
) -> dict[str, Any]:
    """Return a flat dict of plain numbers, with None for what the recording cannot tell.

    Rates are per minute; burdens and `pnn50` are in percent.
    """
    times, labels = beats["time"].to_numpy(), letters_of(beats["label"])
    rr_s, unbroken = np.diff(times), timeline.trusted(times)
    analysable_s = max(0.0, duration - total_s(timeline.lost))
    af = episode_stretches(episodes, "af", "flutter")
    window_rates = windows["heart_rate"].to_numpy(dtype=np.float64)
    window_rates = window_rates[window_rates > 0]
    pause_s = (episodes["end"].to_numpy() - episodes["start"].to_numpy())[
        is_among(episodes["kind"], ["pause"])
    ]
    counts = {label: int(np.count_nonzero(labels == label)) for label in LABELS}

    normal = (labels == "N") & ~overlaps(timeline.lost, times, times)
    return {
        "beats": len(beats),
        "analysable_s": round(analysable_s, 2),
        "heart_rate_mean": figure(rr_s[unbroken], lambda rr: 60 / rr.mean()),
        "heart_rate_min": figure(window_rates, np.min),
        "heart_rate_max": figure(window_rates, np.max),
        **{f"beats_{label}": count for label, count in counts.items()},
        **{f"burden_{label}": _percent(count, len(beats)) for label, count in counts.items()},
        "af_burden": _percent(total_s(subtract(af, timeline.lost)), analysable_s),
        "longest_pause_s": figure(pause_s, np.max),
        **{name: _median_interval(beats[name].to_numpy(np.float64)[normal]) for name in _INTERVALS},
        **basic_figures(nn_ms),
    }


def _percent(part: float, whole: float) -> float | None:
    return round(100 * float(part) / whole, 2) if whole else None


def _median_interval(values: Floats) -> float | None:
    return figure(known(values), np.median, max(1, round(_MIN_MEASURED_SHARE * len(values))))
