"""The power of the NN series in the usual bands, by Welch's method.

Every report has these figures, and importing SciPy's spline and Welch would take ten times as long
as computing a day's.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgcore._tables import search
from ecgcore._types import Floats
from ecgcore.interpret.variability.intervals import Figures

# Each band's edges in Hz, and the seconds of NN intervals that it needs: a little under the usual
# 5, 2 and 1 minutes, so that a recording of just that length has it.
_BANDS = {"vlf_ms2": (0.0033, 0.04, 270), "lf_ms2": (0.04, 0.15, 108), "hf_ms2": (0.15, 0.4, 54)}
_LONGEST_SEGMENT_S = 900.0
_SEGMENT_SAMPLES = 2048  # at least 2.2 Hz, for a band that ends at 0.4
_LEAST_CYCLES = 2
# The gap that one ectopic beat leaves is shorter. Over a longer one a spline would swing wide.
_LONGEST_BRIDGE_S = 4.0
# Where NN intervals fill less of the time, as in trigeminy, the spectrum would be the spline's.
_LEAST_MEASURED_SHARE = 0.5
# Each round leaves at most a third of the error.
_SPLINE_ROUNDS = 8


def frequency_domain(times: Floats, nn_ms: Floats) -> Figures:
    """Return each band's power in ms², and the ratio of LF to HF."""
    kept = np.isfinite(nn_ms)
    times, values = times[kept], nn_ms[kept]
    bands = {name: band for name, band in _BANDS.items() if values.sum() / 1000 >= band[2]}
    powers: Figures = dict.fromkeys([*_BANDS, "lf_hf"])
    if not bands or len(values) < 3 or (found := _density(times, values)) is None:
        return powers
    hz, density = found
    for name, (low, high, _) in bands.items():
        inside = density[(hz >= low) & (hz < high)]
        if len(inside) > 1:
            powers[name] = round(float((inside[1:] + inside[:-1]).sum() / 2 * (hz[1] - hz[0])), 2)
    if (lf := powers["lf_ms2"]) is not None and (hf := powers["hf_ms2"]):
        powers["lf_hf"] = round(lf / hf, 4)
    return powers


def _density(times: Floats, values: Floats) -> tuple[Floats, Floats] | None:
    """Return frequencies and the mean spectrum of the segments that are mostly measured, if any."""
    length_s = times[-1] - times[0]
    segment_s = min(length_s / 2, _LONGEST_SEGMENT_S)
    step_s = segment_s / _SEGMENT_SAMPLES
    grid = times[0] + step_s * np.arange(round(length_s / step_s))
    series = quadratic_spline(times, values, grid)
    before = search(times[1:-1], grid)
    unknown = (np.diff(times) > _LONGEST_BRIDGE_S)[before]
    series[unknown] = np.interp(grid[unknown], times, values)

    def segments(samples: Floats) -> Floats:
        return sliding_window_view(samples, _SEGMENT_SAMPLES)[:: _SEGMENT_SAMPLES // 2]

    taper = np.hanning(_SEGMENT_SAMPLES + 1)[:-1]
    # A straight line has no power in LF or HF, so only the known samples count as time.
    weights = (segments(np.where(unknown, 0.0, 1.0)) * taper**2).sum(axis=1)
    measured = np.where(unknown, 0, (values[1:] / 1000 / np.diff(times))[before])
    usable = np.einsum("ij,j->i", segments(measured), taper) >= _LEAST_MEASURED_SHARE * taper.sum()
    if not usable.any():
        return None
    tapered = segments(series - series[~unknown].mean())[usable] * taper
    power = (abs(np.fft.rfft(tapered, 2 * _SEGMENT_SAMPLES)) ** 2).sum(axis=0)
    hz = np.arange(len(power)) / (2 * segment_s)
    resolved = slice(2 * _LEAST_CYCLES, None)
    return hz[resolved], 2 * step_s * power[resolved] / weights[usable].sum()


def quadratic_spline(x: Floats, y: Floats, at: Floats) -> Floats:
    """Interpolate by one parabola around each point; they join smoothly halfway between points."""
    steps = np.diff(x)
    secants = np.diff(y) / steps
    share = steps[:-1] / (steps[:-1] + steps[1:])

    def at_points(joins: Floats) -> Floats:
        return np.concatenate([joins[:1], joins[:-1] + share * np.diff(joins), joins[-1:]])

    # The slope is linear between the joins, and must average to each secant.
    joins = secants
    for _ in range(_SPLINE_ROUNDS):
        slopes = at_points(joins)
        joins = joins + (4 * secants - slopes[:-1] - 2 * joins - slopes[1:]) / 3
    bends = np.r_[0, np.diff(joins) / (steps[:-1] + steps[1:]), 0]
    nearest = search(x[:-1] + steps / 2, at)
    offsets = at - x[nearest]
    return np.asarray(y[nearest] + offsets * (at_points(joins)[nearest] + offsets * bends[nearest]))
