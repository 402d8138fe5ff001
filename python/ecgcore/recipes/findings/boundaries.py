"""The boundaries over all leads, scored against ludb's cardiologists."""

from pathlib import Path

import numpy as np
import pandas as pd

from ecgcore._progress import track
from ecgcore.datasets.ludb import list_ludb, read_wave_marks
from ecgcore.io import read
from ecgcore.recipes.findings.cases import read_resting

# Where a mark of each kind may lie, in ms from its beat's mark.
_REACH_MS = {
    "p_on": (-500, -40),
    "p_off": (-400, 0),
    "qrs_on": (-200, 20),
    "qrs_off": (-20, 220),
    "t_off": (120, 660),
}
_INTERVALS = {"PR": ("p_on", "qrs_on"), "QRS": ("qrs_on", "qrs_off"), "QT": ("qrs_on", "t_off")}
_LEAST_LEADS = 6


def boundary_errors(data: Path) -> pd.DataFrame:
    """Return ours less the reference, in ms: a row per record, a column per mark and interval.

    ludb marks each lead alone. The reference is the second outermost lead's median mark, since the
    outermost follows a single slip.
    """
    rows = []
    for case in track(list_ludb(data), "bounding"):
        record = read(case.path)
        if (beat := read_resting(record).beat) is None:
            continue
        p_on, p_off = beat.p_ms or (np.nan, np.nan)
        ours = [p_on, p_off, 0, beat.qrs_ms, beat.t_ms[1] if beat.t_ms else np.nan]
        marks = [read_wave_marks(case.path, lead) for lead in record.leads]
        row = {}
        for (kind, (low, high)), time_ms in zip(_REACH_MS.items(), ours, strict=True):
            lags = [(own[kind][:, None] - beat.marks) * 1000 / record.fs for own in marks]
            near = [lag[(lag > low) & (lag < high)] for lag in lags]
            times = sorted(np.median(some) for some in near if len(some))
            if len(times) >= _LEAST_LEADS:
                row[kind] = beat.onset_ms + time_ms - times[1 if kind.endswith("on") else -2]
        rows.append(row)
    errors = pd.DataFrame(rows)
    return errors.assign(**{name: errors[b] - errors[a] for name, (a, b) in _INTERVALS.items()})


def score_boundaries(errors: pd.DataFrame) -> pd.DataFrame:
    """Return the mean, SD and mean size of `boundary_errors`."""
    columns = {"records": errors.count(), "mean": errors.mean(), "SD": errors.std()}
    return pd.DataFrame(columns | {"mean size": errors.abs().mean()}).round(1)
