"""The measurements of a recording of which only the RR intervals are known."""

import math

import numpy as np
import pandas as pd

from ecgcore._types import Floats, Table
from ecgcore.measure.tables import Measurements
from ecgcore.measure.templates import cut_excerpts
from ecgcore.measure.windows import window_places
from ecgcore.quality.table import Quality
from ecgcore.signal.waves import find_waves

FS_HZ = 1000.0
LEAD = "RR"
# Without a waveform, a longer interval is likelier a loss of contact than a pause.
LONGEST_MS = 10_000.0
_USUAL_BEATS, _NEAR_BEATS = 9, 21


def measure_intervals(rr_ms: Floats) -> Measurements:
    """Place the beats, of which the first is at time 0, and describe the timing of each."""
    samples = np.round(np.append(0, np.cumsum(rr_ms))).astype(np.int64)
    length, count = int(samples[-1]) + 1, len(samples)
    lost = np.flatnonzero(rr_ms > LONGEST_MS)
    gaps = np.column_stack([samples[lost] + 1, samples[lost + 1]])
    trust = np.ones((1, math.ceil(length / FS_HZ)), np.float32)
    waves = {
        name: np.full(count, -1 if column.dtype.kind == "i" else np.nan)
        for name, column in find_waves(np.empty(0), FS_HZ, samples[:0]).items()
    }
    # No beat differs from another in shape.
    shapes = {"likeness": np.ones(count), "log_size": np.zeros(count), "qrs_ms": np.zeros(count)}
    known = np.append(np.nan, np.where(rr_ms > LONGEST_MS, np.nan, rr_ms))
    return Measurements(
        fs=FS_HZ,
        length=length,
        lead=LEAD,
        calibrated=False,
        beats_given=True,
        quality=Quality(FS_HZ, length, (LEAD,), trust, [{"gap": gaps}]),
        beats={"sample": samples, **shapes},
        features=_timing(known) | {"quality": np.ones(count, np.float32)},
        outlines={},
        waves=waves | {"rr_ms": known},
        windows=window_places(length, FS_HZ),
        seconds={},
        excerpts=cut_excerpts({}, FS_HZ, samples),
    )


def _timing(rr_ms: Floats) -> Table:
    """Most are logarithms of ratios. What cannot be known is taken to be ordinary."""
    logs = pd.Series(np.log(rr_ms))
    usual, step = logs.rolling(_USUAL_BEATS, 1, center=True).median(), logs.diff()

    def nearby(values: "pd.Series[float]", quantile: float) -> "pd.Series[float]":
        return values.abs().rolling(_NEAR_BEATS, 1, center=True).quantile(quantile)

    steadiest = np.fmin(nearby(step, 0.4), nearby(logs.diff(2), 0.4))
    timing = {
        "interval_ratio": logs - usual,
        "interval_change": step,
        "next_change": logs.shift(-1) - logs,
        "last_change": step.shift(1),
        "interval_dip": np.fmin(-step, logs.shift(-1) - logs),
        "against_earlier": logs - logs.shift(1).rolling(_USUAL_BEATS, 1).median(),
        "interval_unrest": steadiest,
    }
    return {name: np.nan_to_num(column).astype(np.float32) for name, column in timing.items()}
