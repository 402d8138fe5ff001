"""Telling that a sampling rate cannot be right, or that a heart is too fast to be human.

A wrong rate stretches or squeezes all times alike. The analysis then partly fails, so its own
measurements understate the error; a second look at other rates finds the true ones.
"""

from typing import NamedTuple

import numpy as np

from ecgcore._types import Floats, Ints
from ecgcore.io.samples import Samples
from ecgcore.quality.leads import is_clean
from ecgcore.signal.checks import MAX_FS_HZ, MIN_FS_HZ
from ecgcore.signal.qrs import detect_qrs
from ecgcore.signal.waves import find_waves, interval_ms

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
# The detector follows 300/min, as fast as human ventricles beat. Shrews reach the upper limit.
_RACING_BPM = (320.0, 1100.0)
# These bring a rat's heart and a mouse's to a human pace.
_SLOWDOWNS = (4.0, 8.0)
_RACING_MIN_BEATS = 12
_REGULAR_SHARE, _RR_TOLERANCE = 0.75, 0.15
# A sine wave has under a third of its squared slope this near its peak.
_QRS_REACH_RR, _MIN_QRS_STEEPNESS = 0.15, 0.7
_MIN_QRS_TO_NOISE = 6.0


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


def racing_rate(signal: Samples, fs: float) -> float | None:
    """Give the heart rate per minute if it is beyond a human's, as a rodent's is.

    Slowed down, such a signal has regular, narrow beats with a quiet line between them. Flutter,
    fibrillation and hum have no quiet line at any speed.
    """
    for slowdown in _SLOWDOWNS:
        slow_fs = max(fs / slowdown, MIN_FS_HZ)
        excerpt = _middle(signal, slow_fs)
        beats = detect_qrs(excerpt, slow_fs)
        if len(beats) < _RACING_MIN_BEATS:
            continue
        intervals = np.diff(beats)
        usual = np.median(intervals)
        regular = np.abs(intervals - usual) <= _RR_TOLERANCE * usual
        if (
            _RACING_BPM[0] <= 60 * fs / usual <= _RACING_BPM[1]
            and regular.mean() >= _REGULAR_SHARE
            and _has_narrow_beats(excerpt, beats, int(usual))
        ):
            return float(60 * fs / intervals[regular].mean())
    return None


def _has_narrow_beats(signal: Floats, beats: Ints, period: int) -> bool:
    """Tell whether the mean cycle stands clear of the noise, and is steep only near its beat."""
    offsets = np.arange(period) - period // 2
    cycles = signal[beats[(beats >= period) & (beats < len(signal) - period), None] + offsets]
    cycles = cycles[np.isfinite(cycles).all(axis=1)]
    if len(cycles) < _MIN_BEATS:
        return False
    cycles = cycles - cycles.mean(axis=1, keepdims=True)
    mean = cycles.mean(axis=0)
    steepness = np.gradient(mean) ** 2
    in_qrs = steepness[np.abs(offsets) <= _QRS_REACH_RR * period].sum()
    return bool(
        in_qrs >= _MIN_QRS_STEEPNESS * steepness.sum()
        and np.ptp(mean) >= _MIN_QRS_TO_NOISE * np.std(cycles - mean)
    )


def _middle(signal: Samples, fs: float) -> Floats:
    length = round(_EXCERPT_S * fs)
    start = max(0, len(signal) - length) // 2
    return signal[start : start + length]


def _ordinary_heart(signal: Samples, fs: float) -> _Heart | None:
    """Measure the middle of a signal, if at this rate it is a clean ECG with ordinary times."""
    excerpt = _middle(signal, fs)
    beats = detect_qrs(excerpt, fs)
    if len(beats) < _MIN_BEATS:
        return None
    rate = float(60 * fs / np.diff(beats).mean())
    if not _HEART_RATE_BPM[0] <= rate <= _HEART_RATE_BPM[1] or not is_clean(excerpt, fs, beats):
        return None
    waves = find_waves(np.asarray(excerpt, np.float64), fs, beats)
    bounds = ("p_on", "qrs_on"), ("qrs_on", "qrs_off"), ("qrs_on", "t_off")
    pr_ms, qrs_ms, qt_ms = (interval_ms(waves, start, end, fs) for start, end in bounds)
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
