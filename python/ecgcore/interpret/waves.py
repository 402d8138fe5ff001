"""The waves of a median beat, measured in every lead at once: a value for each row of its leads."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ecgcore._types import Floats
from ecgcore.interpret.median_beat import MedianBeat, Span

# Smaller deflections are within the noise of a median beat.
_LEAST_Q_MV, _LEAST_R_MV = 0.02, 0.04
_Q_SEARCH_MS = 58


@dataclass(frozen=True)
class Measure:
    """Something that can be read in any lead."""

    words: str
    unit: str
    wave: str  # where to look for it: "p", "q", "qrs", "st", "t", or nowhere
    read: Callable[[MedianBeat], Floats]
    needs_mv: bool = True


def p_wave(beat: MedianBeat, span: Span) -> Floats:
    """Return the leads above the line that joins the ends of a span, as a P wave is measured."""
    wave = beat.between(*span)
    return np.asarray(wave - np.linspace(wave[:, 0], wave[:, -1], wave.shape[1], axis=1))


def t_span(beat: MedianBeat) -> Span:
    """Return where the T wave is, or else where it should be."""
    end_ms = beat.t_ms[1] if beat.t_ms else _usual_qt_ms(beat)
    return beat.qrs_ms + 0.35 * (end_ms - beat.qrs_ms), end_ms


def height(beat: MedianBeat) -> Floats:
    """Return the QRS complex from its lowest to its highest point."""
    return np.asarray(np.maximum(np.ptp(beat.qrs, axis=1), 1e-300))


def _r(beat: MedianBeat) -> Floats:
    return np.asarray(beat.qrs.max(axis=1, initial=0))


def _s(beat: MedianBeat) -> Floats:
    """The deepest point, so that a QS complex counts, as it does in the voltage criteria."""
    return np.asarray(-beat.qrs.min(axis=1, initial=0))


def _q_wave(beat: MedianBeat) -> Floats:
    """The start of the complex, as far as its first R wave."""
    start = beat.between(0, _Q_SEARCH_MS)
    return np.asarray(start * (np.cumsum(start > _LEAST_R_MV, axis=1) == 0))


def _q(beat: MedianBeat) -> Floats:
    return np.asarray(-_q_wave(beat).min(axis=1, initial=0))


def _q_ms(beat: MedianBeat) -> Floats:
    """A QS complex counts as 60 ms."""
    return np.asarray(2.0 * np.sum(_q_wave(beat) < -_LEAST_Q_MV, axis=1))


def _r_ms(beat: MedianBeat) -> Floats:
    """The time above the baseline, in the first 60 ms."""
    return np.asarray(2.0 * np.sum(beat.between(0, _Q_SEARCH_MS) > _LEAST_Q_MV, axis=1))


def _share(start: float, end: float) -> Callable[[MedianBeat], Floats]:
    """The level of a part of the complex, in percent of its height, and so in any unit."""
    return lambda b: 100 * b.between(start * b.qrs_ms, end * b.qrs_ms).mean(axis=1) / height(b)


def _level(start_ms: float, end_ms: float) -> Callable[[MedianBeat], Floats]:
    return lambda beat: beat.between(start_ms, end_ms).mean(axis=1)


def _after_qrs(start_ms: float, end_ms: float) -> Callable[[MedianBeat], Floats]:
    return lambda beat: beat.between(beat.qrs_ms + start_ms, beat.qrs_ms + end_ms).mean(axis=1)


def _st_rise(beat: MedianBeat) -> Floats:
    return _after_qrs(70, 90)(beat) - _after_qrs(10, 30)(beat)


def _stroke_ms(beat: MedianBeat) -> Floats:
    """The time to cross the complex's height at its steepest slope. RBBB keeps a sharp start."""
    qrs = beat.between(0, max(beat.qrs_ms, 60))
    steepest = np.abs(qrs[:, 5:] - qrs[:, :-5]).max(axis=1, initial=1e-300)
    return np.asarray(10 * np.ptp(qrs, axis=1) / steepest)


def _net(wave: Floats) -> Floats:
    """The upward less the downward phase."""
    return np.asarray(wave.max(axis=1, initial=0) + wave.min(axis=1, initial=0))


def _t(beat: MedianBeat) -> Floats:
    return _net(beat.between(*t_span(beat)))


def _t_by_rate(beat: MedianBeat) -> Floats:
    """It needs no T wave to be found."""
    return _net(beat.between(beat.qrs_ms + 70, _usual_qt_ms(beat)))


def _usual_qt_ms(beat: MedianBeat) -> float:
    return float(beat.qrs_ms + 400 * np.sqrt(min(beat.room_ms, 1500) / 1000) - 90)


def _t_rise(beat: MedianBeat) -> Floats:
    """The peak above the line from the J point to the wave's end: a flat or sagging T has none."""
    return _net(p_wave(beat, (beat.qrs_ms + 20, t_span(beat)[1])))


def _p(beat: MedianBeat) -> Floats:
    return _net(p_wave(beat, beat.p_ms)) if beat.p_ms else np.zeros(len(beat.leads))


def _notching(beat: MedianBeat) -> Floats:
    """The distance that the trace travels beyond one swing across its height and back."""
    return np.asarray(
        100 * (np.abs(np.diff(beat.qrs[:, ::2])).sum(axis=1) / (2 * height(beat)) - 1)
    )


def _of(part: Callable[[MedianBeat], Floats]) -> Callable[[MedianBeat], Floats]:
    return lambda beat: 100 * part(beat) / height(beat)


MEASURES = {
    "p_share": Measure("P wave", "% of the QRS", "p", _of(_p), False),
    "q_ms": Measure("Q duration", "ms", "q", _q_ms),
    "q_mv": Measure("Q depth", "mV", "q", _q),
    "q_share": Measure("Q depth", "% of the QRS", "q", _of(_q)),
    "r_ms": Measure("initial R duration", "ms", "q", _r_ms),
    "first_r_mv": Measure("initial R", "mV", "q", lambda beat: beat.between(0, 50).max(axis=1)),
    "at_20_mv": Measure("QRS at 20 ms", "mV", "q", _level(14, 26)),
    # A normal q wave is over by this time, and a pathological one is not.
    "at_30_mv": Measure("QRS at 30 ms", "mV", "q", _level(24, 40)),
    "at_30_share": Measure("QRS at 30 ms", "% of its height", "q", _of(_level(24, 40))),
    "r_mv": Measure("R wave", "mV", "qrs", _r),
    "s_mv": Measure("S wave", "mV", "qrs", _s),
    "qrs_mv": Measure("QRS voltage", "mV", "qrs", height),
    "r_share": Measure("R wave", "% of the QRS", "qrs", _of(_r), False),
    "r_peak_ms": Measure(
        "R peak time", "ms", "qrs", lambda beat: 2.0 * beat.qrs.argmax(axis=1), False
    ),
    # The septum's small q wave in I is lost when the left bundle is blocked.
    "early": Measure("early QRS", "% of its height", "qrs", _share(0.05, 0.25), False),
    "middle": Measure("mid QRS", "% of its height", "qrs", _share(0.25, 0.65), False),
    # The blocked ventricle depolarises last, so the end of the complex points towards it.
    "late": Measure("late QRS", "% of its height", "qrs", _share(0.55, 0.85), False),
    "stroke": Measure("QRS slurring", "ms", "", _stroke_ms, False),
    "notching": Measure("QRS notching", "%", "qrs", _notching),
    "j_mv": Measure("J point", "mV", "st", _after_qrs(4, 16)),
    "st_mv": Measure("ST level", "mV", "st", _after_qrs(40, 60)),
    "st_slope": Measure("ST rise over 60 ms", "mV", "st", _st_rise),
    "t_mv": Measure("T wave", "mV", "t", _t),
    "t_rise_mv": Measure("T wave above the ST segment", "mV", "t", _t_rise),
    "t_share": Measure("T wave", "% of the QRS", "t", _of(_t), False),
    "t_by_rate": Measure("T wave", "mV", "t", _t_by_rate),
}
