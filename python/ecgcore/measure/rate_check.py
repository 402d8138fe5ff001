"""Telling that the sampling rate a user gave cannot be right.

A wrong rate stretches or squeezes all times alike. The analysis then partly fails, so its own
measurements understate the error; a second look at other rates finds the true ones.
"""

from typing import NamedTuple

import numpy as np

from ecgcore._types import Floats
from ecgcore.io.samples import Samples
from ecgcore.quality.leads import is_clean
from ecgcore.signal.checks import MAX_FS_HZ, MIN_FS_HZ
from ecgcore.signal.qrs import detect_qrs
from ecgcore.signal.waves import delineate

# At half or twice its true rate, a fast or slow heart can pass for an ordinary one.
_RATE_FACTORS = [(3 * 1.25**step) ** sign for step in range(7) for sign in (1, -1)]
_EXCERPT_S = 20.0
_MIN_BEATS = 6
_HEART_RATE_BPM = (45.0, 130.0)
_PR_MS, _QRS_MS, _QT_MS = (95.0, 250.0), (60.0, 180.0), (280.0, 520.0)
# AF has no P wave. A QRS wider than this needs one, or it may be a slow escape beat and its T wave
# squeezed into one, or VT stretched.
_NARROW_QRS_MS = (60.0, 110.0)
_STEADY_MS = 25.0
_MIN_STEADY_SHARE = 0.5


class _Heart(NamedTuple):
    rate_bpm: float
    qt_ms: float


class WrongRate(NamedTuple):
    """What a heart that is ordinary at `factor` times the given rate would seem to do."""

    factor: float
    rate_bpm: float
    qt_ms: float


def doubt_rate(signal: Samples, fs: float) -> WrongRate | None:
    """Tell whether the signal is an ordinary ECG only at a very different rate."""
    if _ordinary_heart(signal, fs):
        return None
    for factor in _RATE_FACTORS:
        if MIN_FS_HZ <= fs * factor <= MAX_FS_HZ and (
            heart := _ordinary_heart(signal, fs * factor)
        ):
            return WrongRate(factor, heart.rate_bpm / factor, heart.qt_ms * factor)
    return None


def _ordinary_heart(signal: Samples, fs: float) -> _Heart | None:
    """Measure the middle of a signal, if at this rate it is a clean ECG with ordinary times."""
    length = round(_EXCERPT_S * fs)
    start = max(0, len(signal) - length) // 2
    excerpt = signal[start : start + length]
    beats = detect_qrs(excerpt, fs)
    if len(beats) < _MIN_BEATS:
        return None
    rate = float(60 * fs / np.diff(beats).mean())
    if not _HEART_RATE_BPM[0] <= rate <= _HEART_RATE_BPM[1] or not is_clean(excerpt, fs, beats):
        return None
    waves = delineate(excerpt, fs, beats)
    pr_ms, qrs_ms, qt_ms = (waves[name].to_numpy() for name in ("pr_ms", "qrs_ms", "qt_ms"))
    conducted = np.mean((pr_ms >= _PR_MS[0]) & (pr_ms <= _PR_MS[1])) >= _MIN_STEADY_SHARE
    qrs_limits = _QRS_MS if conducted else _NARROW_QRS_MS
    if _is_steady(qrs_ms, qrs_limits) and _is_steady(qt_ms, _QT_MS):
        return _Heart(rate, float(np.nanmedian(qt_ms)))
    return None


def _is_steady(intervals_ms: Floats, limits_ms: tuple[float, float]) -> bool:
    """Tell whether most beats have an interval of about one length, which is within limits."""
    if np.isnan(intervals_ms).all():
        return False
    usual = np.nanmedian(intervals_ms)
    steady = np.mean(np.abs(intervals_ms - usual) <= _STEADY_MS)
    return bool(limits_ms[0] <= usual <= limits_ms[1] and steady >= _MIN_STEADY_SHARE)
