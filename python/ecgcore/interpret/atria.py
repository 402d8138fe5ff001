"""What the atria do: whether a P wave leads each beat, and whether some lead to none."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgcore import _core
from ecgcore._threads import thread_count
from ecgcore._types import Floats, Table
from ecgcore.interpret.spans import Spans
from ecgcore.measure.tables import Measurements

# An interval this many times its neighbour's is a pause; without pauses, block is 2:1 or higher.
_PAUSE_RATIO = 1.45
_STEADY_BLOCK_RR_S = 1.2


def atrial_features(measured: Measurements, rr: Floats, own: Spans, context: Spans) -> Table:
    """Describe the stretch before each beat whose RR interval is not NaN."""
    beats, counted = measured.beats, ~np.isnan(rr)
    activity, has_p = _counted(beats["p_activity"], rr), _counted(beats["has_p"], rr)
    pause = rr > _PAUSE_RATIO * np.fmin(np.roll(rr, 1), np.roll(rr, -1))
    blocked = beats["twin_p"] & (pause | (rr >= _STEADY_BLOCK_RR_S)) & np.roll(counted, 1)

    rows = np.arange(len(own.firsts))
    nearby = Spans(np.maximum(rows - 1, 0), np.minimum(rows + 2, len(rows)))
    coherence = _coherence_of(beats["p_strip"], rr)
    return {
        "p_likeness": coherence(own, of_slopes=False),
        "p_activity": own.mean(activity),
        "p_share": own.mean(has_p, 1.0),
        "context_p_likeness": coherence(context, of_slopes=True),
        "context_p_activity": context.mean(activity),
        "context_p_share": context.mean(has_p),
        "context_p_repeat": nearby.mean(measured.windows["p_repeat"]),
        "blocked_share": own.mean(blocked),
        "context_blocked_share": context.mean(blocked),
        "context_dropped_count": context.sum(blocked & pause),
    }


def p_wave_features(measured: Measurements, rr: Floats, spans: Spans) -> Table:
    """Describe the P waves of any spans, by the beats whose RR interval is not NaN."""
    coherence = _coherence_of(measured.beats["p_strip"], rr)
    return {
        "p_likeness": coherence(spans, of_slopes=False),
        "p_slope_likeness": coherence(spans, of_slopes=True),
        "p_share": spans.mean(_counted(measured.beats["has_p"], rr), 1.0),
    }


def _counted(values: NDArray[Any], rr: Floats) -> Floats:
    return np.where(np.isnan(rr), np.nan, values)


def _coherence_of(strips: NDArray[Any], rr: Floats) -> Callable[..., Floats]:
    # After a short interval, the stretch before a beat holds the last T wave.
    weights = np.nan_to_num(np.clip((rr - 0.35) / 0.3, 0.05, 1))

    def coherence(spans: Spans, of_slopes: bool) -> Floats:
        return _core.rhythm.p_coherence(
            strips, weights, spans.firsts, spans.ends, of_slopes, thread_count()
        )

    return coherence
