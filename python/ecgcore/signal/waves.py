"""Wave boundaries, amplitudes and intervals."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecgcore import _core
from ecgcore._types import Columns, Floats, Ints, Table
from ecgcore.signal.checks import as_beats, as_rate, as_signal

# In the order of the core's rows, which for the marks is their order in time.
MARKS = (
    *("p_on", "p_peak", "p_off"),
    *("qrs_on", "q_peak", "s_peak", "qrs_off"),
    *("t_on", "t_peak", "t_off"),
)
_MEASURES = ("p_amp", "q_amp", "r_amp", "s_amp", "t_amp", "st_level", "rr_ms")


def delineate(signal: ArrayLike, fs: float, beats: ArrayLike) -> pd.DataFrame:
    """Find the P, QRS and T waves of each beat in one lead, and measure them.

    Parameters
    ----------
    signal : array_like
        One lead in any unit, unfiltered, with NaN in gaps.
    fs : float
        Sampling rate in Hz.
    beats : array_like of int
        One sample index inside each QRS complex, in order, such as `detect_qrs` gives.

    Returns
    -------
    DataFrame
        A row per beat. A wave that is absent, or cut by a gap or an end, is missing.

        - ``p_on p_peak p_off qrs_on q_peak s_peak qrs_off t_on t_peak t_off``: nullable sample
          indices, in this order in time. A QS complex has a Q wave and neither R nor S.
        - ``p_amp q_amp r_amp s_amp t_amp st_level``: signed heights above the level at the QRS
          onset, in the signal's unit. The ST level is taken 60 ms after the QRS complex.
        - ``rr_ms`` (since the previous beat), ``pr_ms``, ``qrs_ms``, ``qt_ms``, ``qtc_ms``
          (Fridericia: QT over the cube root of RR in seconds) and ``st_ms`` (QRS end to T onset).

    Notes
    -----
    Boundaries are found on the mean of a beat and those of its eight neighbours that have its
    shape, so intervals vary less from beat to beat than they truly do. Amplitudes are the beat's
    own. Time is linear in the number of beats, and the signal is not copied.

    Examples
    --------
    >>> import ecgcore
    >>> record = ecgcore.simulate(10, ectopic=0).record
    >>> waves = delineate(record.signal, record.fs, ecgcore.detect_qrs(record.signal, record.fs))
    >>> bool(120 < waves["pr_ms"].median() < 200)
    True
    """
    values, rate = as_signal(signal), as_rate(fs)
    waves = find_waves(values, rate, as_beats(beats, len(values)))
    return pd.DataFrame(wave_columns(waves, rate), copy=False)


def find_waves(signal: Floats, fs: float, beats: Ints) -> Table:
    """Return each beat's marks, which are negative if absent, and its amplitudes."""
    marks, measures = _core.waves.delineate(signal, fs, beats)
    return dict(zip((*MARKS, *_MEASURES), (*marks, *measures), strict=True))


def wave_columns(waves: Columns, fs: float) -> dict[str, Any]:
    """Return the columns of `delineate`, given those of `find_waves`."""
    qt_ms = interval_ms(waves, "qrs_on", "t_off", fs)
    rr_ms = np.where(waves["rr_ms"] > 0, waves["rr_ms"], np.nan)  # a repeated mark has none
    return {
        **{name: pd.arrays.IntegerArray(waves[name], waves[name] < 0) for name in MARKS},
        **{name: waves[name] for name in _MEASURES},
        "rr_ms": rr_ms,
        "pr_ms": interval_ms(waves, "p_on", "qrs_on", fs),
        "qrs_ms": interval_ms(waves, "qrs_on", "qrs_off", fs),
        "qt_ms": qt_ms,
        "qtc_ms": qt_ms / np.cbrt(rr_ms / 1000),
        "st_ms": interval_ms(waves, "qrs_off", "t_on", fs),
    }


def interval_ms(waves: Columns, start: str, end: str, fs: float) -> Floats:
    """Return the time between two marks of `find_waves`; NaN where either is absent."""
    found = (waves[start] >= 0) & (waves[end] >= 0)
    return np.where(found, (waves[end] - waves[start]) * (1000 / fs), np.nan)
