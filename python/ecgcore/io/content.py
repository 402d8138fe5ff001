"""What a channel's samples say about it, judged on a few short excerpts."""

import numpy as np

from ecgcore._types import Floats
from ecgcore.io.on_demand import Signal

# An ECG scores 10 to 50; noise, pressure, pulse and breathing waves score under 4.
ECG_SPIKINESS = 5.0
# Long enough to hold a beat at 24/min.
_EXCERPT_S = 2.5
_EXCERPTS = 32
# Half a QRS complex, and a whole number of cycles of both 50 and 60 Hz hum when doubled.
_HALF_QRS_S = 0.05
_HUM_PERIOD_S = 0.02
# Fewer levels than this make a switch or a marker.
_MIN_LEVELS = 8


def spikiness(signal: Signal, fs: float) -> float:
    """Return how far brief spikes, such as QRS complexes, stand above the usual slope."""
    lag, width = max(1, round(_HALF_QRS_S * fs)), max(1, round(_HUM_PERIOD_S * fs))
    scores = []
    for excerpt in _excerpts(signal, fs):
        if len(excerpt) <= 2 * lag + width or len(np.unique(excerpt)) < _MIN_LEVELS:
            continue
        smooth = np.convolve(excerpt / np.abs(excerpt).max(), np.ones(width), "valid")
        rise, fall = smooth[lag:-lag] - smooth[: -2 * lag], smooth[lag:-lag] - smooth[2 * lag :]
        spike = max(np.minimum(rise, fall).max(), -np.maximum(rise, fall).min())
        scores.append(spike / max(np.median(np.abs(rise)), 0.01 * np.ptp(smooth), 1e-12))
    return float(np.median(scores)) if scores else 0.0


def swing(signal: Signal, fs: float) -> float | None:
    """Return the usual peak-to-peak size, or None if the signal is flat or missing."""
    sizes = [float(part.max()) - float(part.min()) for part in _excerpts(signal, fs)]
    moving = [size for size in sizes if size > 0]
    return float(np.median(moving)) if moving else None


def only_counts(values: Floats) -> bool:
    """Tell whether values step one way, as times and sample numbers do, even if they wrap."""
    with np.errstate(over="ignore"):
        steps = np.diff(values[np.isfinite(values)])
    up, down = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(max(up, down) >= 3 and min(up, down) <= 0.07 * max(up, down))


def _excerpts(signal: Signal, fs: float) -> list[Floats]:
    length = max(1, round(_EXCERPT_S * fs))
    count = min(_EXCERPTS, max(1, len(signal) // length))
    starts = np.linspace(0, max(0, len(signal) - length), count).astype(np.int64)
    parts = (signal[start : start + length] for start in starts)
    return [finite for part in parts if len(finite := part[np.isfinite(part)])]
