"""Measurements of a median beat over all its leads. Each is NaN where its wave is absent."""

import numpy as np

from ecgcore._types import Floats
from ecgcore.features.leads import LIMB_WEIGHTS
from ecgcore.interpret.median_beat import MedianBeat
from ecgcore.interpret.waves import height, p_wave, t_span

# PTB-XL's calibrated records stay far below this, and most of LUDB's rescaled ones are above it.
_MAX_LIMB_MISMATCH = 0.2
# Axes run from this to a full turn more, so that no common one lies near the seam.
_FIRST_DEGREE = -120
# The quasi-orthogonal leads, as X, Y and Z.
_SPATIAL = {"V6": 1.0, "II": 1.0, "V2": -0.5}


def overall_figures(beat: MedianBeat) -> dict[str, float]:
    """Return the intervals and axes, under their names in the summary."""
    figures = {
        "pr_ms": -beat.p_ms[0] if beat.p_ms else np.nan,
        "qrs_ms": beat.qrs_ms,
        "qt_ms": qt_ms(beat),
        "qtc_ms": qtc_ms(beat),
    }
    if {"I", "II"} <= set(beat.usable) and limbs_add_up(beat):
        axes = {
            "p_axis": _axis(beat, p_wave(beat, beat.p_ms)) if beat.p_ms else np.nan,
            "qrs_axis": qrs_axis(beat),
            "t_axis": _axis(beat, beat.between(*t_span(beat))) if beat.t_ms else np.nan,
        }
        figures |= {name: 180 - (180 - degrees) % 360 for name, degrees in axes.items()}
    return figures


def qt_ms(beat: MedianBeat) -> float:
    """From the start of the QRS complex to the end of the T wave."""
    return beat.t_ms[1] if beat.t_ms else np.nan


def qtc_ms(beat: MedianBeat) -> float:
    """By Fridericia's formula, as for single beats."""
    return float(qt_ms(beat) / np.cbrt(beat.rr_ms / 1000))


def qrs_axis(beat: MedianBeat) -> float:
    """The direction of the complex's area in the frontal plane, from -120 to 240 degrees."""
    return _axis(beat, beat.qrs)


def qrs_t_angle(beat: MedianBeat) -> float:
    """The angle in space between the areas of the QRS complex and the T wave."""
    rows, weights = [beat.rows[lead] for lead in _SPATIAL], list(_SPATIAL.values())
    qrs, t = (wave[rows].sum(axis=1) * weights for wave in (beat.qrs, beat.between(*t_span(beat))))
    return float(np.degrees(np.arctan2(np.linalg.norm(np.cross(qrs, t)), qrs @ t)))


def i_like_v6(beat: MedianBeat) -> float:
    """The cosine, in percent, of the QRS in two leads that both look at the heart from the left."""
    one, six = (beat.qrs / height(beat)[:, None])[[beat.rows["I"], beat.rows["V6"]]]
    return float(100 * one @ six / max(np.linalg.norm(one) * np.linalg.norm(six), 1e-12))


def limbs_add_up(beat: MedianBeat) -> bool:
    """Tell whether the limb leads are what I and II imply.

    They are not if they were scaled separately, misnamed, or not recorded together.
    """
    if not {"I", "II"} <= beat.leads.keys():
        return True
    pair = beat.qrs[[beat.rows["I"], beat.rows["II"]]]
    others = beat.qrs[[beat.rows[lead] for lead in LIMB_WEIGHTS]]
    errors = np.ptp(others - np.array(list(LIMB_WEIGHTS.values())) @ pair, axis=1)
    return bool(errors.max() <= _MAX_LIMB_MISMATCH * np.ptp(pair, axis=1).max())


def spike_sharpness(beat: MedianBeat) -> float:
    """Return the sharpest corner at the QRS onset over that in the rest of the complex.

    A pacemaker's spike makes it well above 1; a conducted complex starts gently.
    """

    def sharpest(start_ms: float, end_ms: float) -> float:
        stretches = beat.between(start_ms, end_ms)
        corners = np.abs(stretches[:, 4:] + stretches[:, :-4] - 2 * stretches[:, 2:-2])
        return float(np.sum(corners.max(axis=1) / height(beat)))

    return sharpest(-30, 24) / max(sharpest(24, max(beat.qrs_ms, 60)), 1e-9)


def _axis(beat: MedianBeat, wave: Floats) -> float:
    one, two = wave[[beat.rows["I"], beat.rows["II"]]].sum(axis=1)
    degrees = np.degrees(np.arctan2((2 * two - one) / np.sqrt(3), one))
    return float((degrees - _FIRST_DEGREE) % 360 + _FIRST_DEGREE)
