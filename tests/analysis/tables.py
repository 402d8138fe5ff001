"""Beat and window tables written by hand."""

import numpy as np
import pandas as pd

from ecgcore.interpret.overruling import window_stretches
from ecgcore.interpret.timeline import Timeline
from ecgcore.quality.table import Quality

FS = 100


def beats_of(labels, rr_s=0.8):
    times = 0.5 + np.r_[0, np.cumsum(np.broadcast_to(rr_s, len(labels) - 1))]
    intervals = {"pr_ms": 160.0, "qrs_ms": 90.0, "qt_ms": 380.0, "qtc_ms": 410.0}
    return pd.DataFrame({"time": times, "label": list(labels), "confidence": 1.0, **intervals})


def windows_of(*rhythms, heart_rate=75.0):
    start = 10.0 * np.arange(len(rhythms))
    return pd.DataFrame(
        {"start": start, "end": start + 10, "heart_rate": heart_rate, "rhythm": rhythms}
    )


def timeline_of(windows, gap_s=(0, 0), doubtful_s=(0, 0)):
    gaps = np.array([gap_s] * (gap_s[1] > 0)).reshape(-1, 2) * FS
    trust = np.ones((1, 10 * len(windows)), np.float32)
    trust[0, slice(*doubtful_s)] = 0.2
    faults = [{"gap": gaps.round().astype(int)}]
    return Timeline.of(
        Quality(FS, FS * trust.size, ("II",), trust, faults), window_stretches(windows)
    )


def episodes_of(*rows):
    table = pd.DataFrame(rows, columns=["start", "end", "kind"])
    return table.astype({"start": float, "end": float, "kind": str})
