"""The figures that a Holter report opens with."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ecgcore._types import Floats
from ecgcore.interpret.timeline import Timeline, rhythm_stretches, subtract, total_s
from ecgcore.signal.gaps import overlaps
from ecgcore.vocabulary import LABELS

_INTERVALS = ("pr_ms", "qrs_ms", "qt_ms", "qtc_ms")
# An interval measured on fewer of the normal beats than this is taken for chance, as PR is in AF.
_MIN_MEASURED_SHARE = 0.3
_NN50_MS = 50.0
# One early beat that passes for normal outweighs hundreds of true intervals in RMSSD.
_SURELY_NORMAL = 0.7


def summarise(
    beats: pd.DataFrame,
    windows: pd.DataFrame,
    episodes: pd.DataFrame,
    timeline: Timeline,
    duration: float,
) -> dict[str, Any]:
    """Return a flat dict of plain numbers, with None for what the recording cannot tell.

    Rates are per minute; burdens and `pnn50` are in percent.
    """
    times, labels = beats["time"].to_numpy(), beats["label"].to_numpy(dtype="U1")
    rr_s, unbroken = np.diff(times), timeline.trusted(times)
    analysable_s = max(0.0, duration - total_s(timeline.lost))
    af = rhythm_stretches(windows, "af")
    window_rates = windows["heart_rate"].to_numpy(dtype=np.float64)
    window_rates = window_rates[window_rates > 0]
    pause_s = (episodes["end"] - episodes["start"]).to_numpy()[episodes["kind"] == "pause"]
    counts = {label: int(np.count_nonzero(labels == label)) for label in LABELS}

    normal = (labels == "N") & ~overlaps(timeline.lost, times, times)
    # Variability describes the sinus node, so it leaves out AF as well as ectopic beats.
    sure = beats["confidence"].to_numpy() >= _SURELY_NORMAL
    sinus = normal & sure & ~overlaps(af, times, times)
    nn_ms = np.where(unbroken & sinus[:-1] & sinus[1:], 1000 * rr_s, np.nan)
    changes_ms = _known(np.diff(nn_ms))
    return {
        "beats": len(beats),
        "analysable_s": round(analysable_s, 2),
        "heart_rate_mean": _figure(rr_s[unbroken], lambda rr: 60 / rr.mean()),
        "heart_rate_min": _figure(window_rates, np.min),
        "heart_rate_max": _figure(window_rates, np.max),
        **{f"beats_{label}": count for label, count in counts.items()},
        **{f"burden_{label}": _percent(count, len(beats)) for label, count in counts.items()},
        "af_burden": _percent(total_s(subtract(af, timeline.lost)), analysable_s),
        "longest_pause_s": _figure(pause_s, np.max),
        **{name: _median_interval(beats[name].to_numpy(np.float64)[normal]) for name in _INTERVALS},
        "sdnn_ms": _figure(_known(nn_ms), lambda nn: nn.std(ddof=1), at_least=2),
        "rmssd_ms": _figure(changes_ms, lambda changes: np.sqrt(np.mean(changes**2))),
        # Rounding keeps a change of exactly 50 ms from counting by floating-point error.
        "pnn50": _percent(
            int(np.count_nonzero(np.abs(changes_ms).round(4) > _NN50_MS)), len(changes_ms)
        ),
    }


def _known(values: Floats) -> Floats:
    return values[np.isfinite(values)]


def _figure(values: Floats, statistic: Callable[[Floats], Any], at_least: int = 1) -> float | None:
    return round(float(statistic(values)), 2) if len(values) >= at_least else None


def _percent(part: float, whole: float) -> float | None:
    return round(100 * float(part) / whole, 2) if whole else None


def _median_interval(values: Floats) -> float | None:
    return _figure(_known(values), np.median, max(1, round(_MIN_MEASURED_SHARE * len(values))))
