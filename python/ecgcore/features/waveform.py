"""The 10 s windows of a signal, and what their waveforms look like without finding beats."""

import math

import numpy as np

from ecgcore import _core
from ecgcore._types import Floats, Ints, Table

WINDOW_S = 10.0
_SHORTEST_S = 2.0
# These are in the signal's unit; the other features depend on no gain, offset or sign.
_SIZES = ("qrs_size", "wave_size", "floor", "hum_size")
_LEVEL_PROBES = 15


def window_edges(length: int, fs: float) -> Floats:
    """Return the times in seconds between which the windows lie; the last may be short."""
    count = math.ceil(round(length / fs / WINDOW_S, 9))
    return np.append(WINDOW_S * np.arange(count), length / fs)


def window_spans(length: int, fs: float) -> tuple[Ints, Ints]:
    """Return the first sample and the end of what is read for each window.

    A short last window reaches back, so that it too is judged on 10 s.
    """
    size = min(round(WINDOW_S * fs), length)
    starts = np.round(window_edges(length, fs)[:-1] * fs).astype(np.int64)
    starts = np.minimum(starts, length - size)
    return starts, starts + size


def strip_length(starts: Ints, stops: Ints, fs: float) -> int:
    """Return the number of values to which equally long spans are resampled."""
    seconds = (stops[0] - starts[0]) / fs if len(starts) else 0
    return int(max(seconds + 1e-3, _SHORTEST_S) * _core.rhythm.strip_rate_hz)


def waveform_features(signal: Floats, fs: float, starts: Ints, stops: Ints) -> Table:
    """Describe equally long spans of a signal."""
    size = int(stops[0] - starts[0]) if len(starts) else 1
    strips, units = _core.rhythm.cut_strips(signal, fs, starts, strip_length(starts, stops, fs))
    table = _core.rhythm.describe_waveforms(strips)
    features = dict(zip(_core.rhythm.waveform_feature_names, table.T, strict=True))
    probes = signal[starts[:, None] + np.arange(_LEVEL_PROBES) * size // _LEVEL_PROBES]
    return {
        **features,
        **{name: features[name] * units for name in _SIZES},
        "contrast": np.log10((features["qrs_size"] + 1e-9) / (features["floor"] + 1e-9)).clip(0, 2),
        "level": np.sort(probes, axis=1)[
            np.arange(len(starts)), np.isfinite(probes).sum(axis=1) // 2
        ],
    }
