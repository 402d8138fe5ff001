"""What a cardiologist reads from a typical beat for bundle branch block and infarction."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from ecgcore._types import Floats
from ecgcore.interpret.median_beat import MedianBeat

# Each limb lead as a multiple of I plus a multiple of II (Einthoven, Goldberger).
LIMB_WEIGHTS = {"III": (-1.0, 1.0), "aVR": (-0.5, -0.5), "aVL": (1.0, -0.5), "aVF": (-0.5, 1.0)}
# Smaller deflections are within the noise of a median beat.
_LEAST_Q_MV, _LEAST_R_MV = 0.02, 0.04
_LEAST_P_SHARE = 0.04  # of the QRS height


def limb_mismatch(beat: MedianBeat) -> float:
    """Return how far the limb leads are from what I and II imply, as a share of their size.

    It is near 0 unless leads were scaled separately, misnamed, or not recorded together.
    """
    one, two = _qrs(beat, "I"), _qrs(beat, "II")
    errors = [
        np.ptp(_qrs(beat, lead) - a * one - b * two)
        for lead, (a, b) in LIMB_WEIGHTS.items()
        if lead in beat.leads
    ]
    return float(max(errors, default=0) / max(np.ptp(one), np.ptp(two)))


def is_upside_down(beat: MedianBeat, lead: str) -> bool:
    """Tell whether the P wave and the QRS both point down, as in lead I they hardly ever do."""
    qrs, before = _qrs(beat, lead), beat.between(lead, -220, -20)
    p_wave = before - np.linspace(before[:10].mean(), before[-10:].mean(), len(before))
    least_p = max(2 * p_wave.max(), _LEAST_P_SHARE * np.ptp(qrs))
    return bool(-qrs.min() > 2 * qrs.max() and -p_wave.min() > least_p)


def spike_sharpness(beat: MedianBeat) -> float:
    """Return the sharpest corner at the QRS onset over that in the rest of the complex.

    A pacemaker's spike makes it well above 1; a conducted complex starts gently.
    """

    def sharpest(start_ms: float, end_ms: float) -> float:
        stretches = np.array([beat.between(lead, start_ms, end_ms) for lead in beat.leads])
        corners = np.abs(stretches[:, 4:] + stretches[:, :-4] - 2 * stretches[:, 2:-2])
        return float(corners.max(axis=1) @ scales)

    scales = np.array([1 / np.ptp(_qrs(beat, lead)) for lead in beat.leads])
    return sharpest(-30, 24) / max(sharpest(24, max(beat.qrs_ms, 60)), 1e-9)


def _stretch(beat: MedianBeat, lead: str, start_ms: float, end_ms: float) -> Floats:
    if lead not in LIMB_WEIGHTS:
        return beat.between(lead, start_ms, end_ms)
    a, b = LIMB_WEIGHTS[lead]
    return a * beat.between("I", start_ms, end_ms) + b * beat.between("II", start_ms, end_ms)


def _qrs(beat: MedianBeat, lead: str) -> Floats:
    return beat.between(lead, 0, beat.qrs_ms)


def _late_share(beat: MedianBeat, lead: str) -> float:
    """The blocked ventricle depolarises last, so the end of the complex points towards it."""
    late = beat.between(lead, 0.55 * beat.qrs_ms, 0.85 * beat.qrs_ms)
    return float(100 * late.mean() / np.ptp(_qrs(beat, lead)))


def _middle_share(beat: MedianBeat, lead: str) -> float:
    middle = beat.between(lead, 0.25 * beat.qrs_ms, 0.65 * beat.qrs_ms)
    return float(100 * middle.mean() / np.ptp(_qrs(beat, lead)))


def _stroke_ms(beat: MedianBeat, lead: str) -> float:
    """The time to cross the complex's height at its steepest slope. RBBB keeps a sharp start."""
    qrs = beat.between(lead, 0, max(beat.qrs_ms, 60))
    return float(10 * np.ptp(qrs) / np.abs(qrs[5:] - qrs[:-5]).max())


def _early_level(beat: MedianBeat, lead: str) -> float:
    """A normal q wave is over by this time, and a pathological one is not."""
    return float(_stretch(beat, lead, 24, 40).mean())


def _q_ms(beat: MedianBeat, lead: str) -> float:
    """The time below the baseline before the first R wave; a QS complex counts as 60 ms."""
    start = _stretch(beat, lead, 0, 58)
    before_r = np.cumsum(start > _LEAST_R_MV) == 0
    return float(2 * np.sum(before_r & (start < -_LEAST_Q_MV)))


def _early_r(beat: MedianBeat, lead: str) -> float:
    return float(_stretch(beat, lead, 0, 50).max())


def _st_level(beat: MedianBeat, lead: str) -> float:
    return float(_stretch(beat, lead, beat.qrs_ms + 40, beat.qrs_ms + 60).mean())


def _t_height(beat: MedianBeat, lead: str) -> float:
    """The upward less the downward phase, which needs no T wave to be found."""
    end_ms = beat.qrs_ms + 400 * np.sqrt(min(beat.rr_ms, 1500) / 1000) - 90
    wave = _stretch(beat, lead, beat.qrs_ms + 70, end_ms)
    return float(max(wave.max(), 0) + min(wave.min(), 0))


@dataclass(frozen=True)
class Measurement:
    """One input of the findings' rules: the mean over some leads of what `of_lead` reads."""

    leads: tuple[str, ...]
    of_lead: Callable[[MedianBeat, str], float]

    def of(self, beat: MedianBeat) -> float:
        """Measure a beat. With no leads named, any one serves."""
        leads = self.leads or (next(iter(beat.leads)),)
        return sum(self.of_lead(beat, lead) for lead in leads) / len(leads)

    @property
    def needs(self) -> set[str]:
        """The recorded leads that it is computed from."""
        return {
            n for lead in self.leads for n in (("I", "II") if lead in LIMB_WEIGHTS else (lead,))
        }


def _in(leads: str, of_lead: Callable[[MedianBeat, str], float]) -> Measurement:
    return Measurement(tuple(leads.split()), of_lead)


MEASUREMENTS = {
    "qrs_ms": _in("", lambda beat, _: beat.qrs_ms),
    "middle_v1": _in("V1", _middle_share),
    "late_v1": _in("V1", _late_share),
    "late_i": _in("I", _late_share),
    "late_ii": _in("II", _late_share),
    "late_lateral": _in("I V6", _late_share),
    "stroke_ii": _in("II", _stroke_ms),
    "q_inferior": _in("III aVF", _q_ms),
    "q_anterior": _in("V2 V3", _q_ms),
    "q_lateral": _in("I V5 V6", _q_ms),
    "early_inferior": _in("II III aVF", _early_level),
    "early_anterior": _in("V2 V3 V4", _early_level),
    "r_inferior": _in("II aVF", _early_r),
    "r_septal": _in("V1 V2", _early_r),
    "r_anterior": _in("V3 V4", _early_r),
    "st_anterior": _in("V2 V3", _st_level),
    "st_inferior": _in("III aVF", _st_level),
    "st_lateral": _in("I V5 V6", _st_level),
    "t_inferior": _in("II aVF", _t_height),
    "t_anterior": _in("V2 V3 V4", _t_height),
    "t_lateral": _in("I V5 V6", _t_height),
}


def read_signs(beat: MedianBeat, names: Iterable[str]) -> dict[str, float]:
    """Return the named `MEASUREMENTS` of a beat that has the leads they need."""
    return {name: MEASUREMENTS[name].of(beat) for name in names}
