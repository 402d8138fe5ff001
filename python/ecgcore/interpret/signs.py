"""The inputs of the findings' rules, by name: what a cardiologist reads from a median beat.

A name is one of `_OVERALL`, or a measure of waves.py and its leads, as in "t_mv_v6". Of several
leads the mean is taken, unless the name starts with "least_" or "most_".
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ecgcore._types import Floats
from ecgcore.features.leads import LEADS, LIMB_WEIGHTS
from ecgcore.interpret import overall
from ecgcore.interpret.median_beat import MedianBeat
from ecgcore.interpret.waves import MEASURES

_LEAD_OF_WORD = {lead.lower(): lead for lead in LEADS}
_EIGHT = "I II V1 V2 V3 V4 V5 V6"
# As earlier models know them.
_ALIASES = {
    "late_lateral": "late_i_v6",
    "q_inferior": "q_ms_iii_avf",
    "q_anterior": "q_ms_v2_v3",
    "q_lateral": "q_ms_i_v5_v6",
    "early_inferior": "at_30_mv_ii_iii_avf",
    "early_anterior": "at_30_mv_v2_v3_v4",
    "r_inferior": "first_r_mv_ii_avf",
    "r_septal": "first_r_mv_v1_v2",
    "r_anterior": "first_r_mv_v3_v4",
    "st_anterior": "st_mv_v2_v3",
    "st_inferior": "st_mv_iii_avf",
    "st_lateral": "st_mv_i_v5_v6",
    "t_inferior": "t_by_rate_ii_avf",
    "t_anterior": "t_by_rate_v2_v3_v4",
    "t_lateral": "t_by_rate_i_v5_v6",
}


class Reader:
    """Reads the signs of one beat, taking each measure once."""

    def __init__(self, beat: MedianBeat) -> None:
        self.beat = beat
        self._taken: dict[str, Floats] = {}

    def __call__(self, measure: str, *leads: str) -> list[float]:
        """Return a measure in some leads."""
        if measure not in self._taken:
            self._taken[measure] = MEASURES[measure].read(self.beat)
        return [float(self._taken[measure][self.beat.rows[lead]]) for lead in leads]


@dataclass(frozen=True)
class Sign:
    """A number that rules may read."""

    words: str
    unit: str  # none, if it is true or false
    wave: str  # where to look for it, as in `Measure`; or "pr"
    leads: tuple[str, ...]  # none, if any will do
    read: Callable[[Reader], float]
    needs_mv: bool = False
    measure: str = ""
    extreme: str = ""  # "least" or "most"

    @property
    def needs(self) -> set[str]:
        """The recorded leads that it is computed from."""
        derived = LIMB_WEIGHTS.keys() & self.leads
        return set(self.leads) - derived | ({"I", "II"} if derived else set())

    def seen_in(self, reader: Reader) -> tuple[str, ...]:
        """Return the leads that give it its value."""
        if not self.extreme:
            return self.leads
        return (self.leads[reader(self.measure, *self.leads).index(self.read(reader))],)


def _of_beat(
    words: str, unit: str, wave: str, read: Callable[[MedianBeat], float], leads: str = ""
) -> Sign:
    # Angles compare leads, whose gains must then be true.
    return Sign(words, unit, wave, tuple(leads.split()), lambda r: read(r.beat), unit == "°")


def _voltage(words: str, s_leads: str, r_leads: str) -> Sign:
    """The deepest S wave of some leads, plus the tallest R wave of others."""
    s, r = s_leads.split(), r_leads.split()

    def read(reader: Reader) -> float:
        return max(reader("s_mv", *s)) + max(reader("r_mv", *r))

    return Sign(words, "mV", "qrs", (*s, *r), read, needs_mv=True)


_OVERALL = {
    "rate": _of_beat("heart rate", "/min", "", lambda beat: 60_000 / beat.rr_ms),
    "no_p_wave": _of_beat("no P wave precedes the beats", "", "", lambda b: float(not b.p_ms)),
    # Without a P wave these are 0, which is never long.
    "pr_ms": _of_beat("PR interval", "ms", "pr", lambda b: -b.p_ms[0] if b.p_ms else 0),
    "pr_segment_ms": _of_beat("PR segment", "ms", "pr", lambda b: -b.p_ms[1] if b.p_ms else 0),
    "qrs_ms": _of_beat("QRS duration", "ms", "", lambda beat: beat.qrs_ms),
    "qtc_ms": _of_beat("QTc", "ms", "", overall.qtc_ms),
    "qrs_axis": _of_beat("QRS axis", "°", "qrs", overall.qrs_axis, "I aVF"),
    "qrs_t_angle": _of_beat("spatial QRS-T angle", "°", "", overall.qrs_t_angle, _EIGHT),
    "i_like_v6": _of_beat("likeness of I to V6", "%", "qrs", overall.i_like_v6, "I V6"),
    "sokolow_lyon_mv": _voltage("Sokolow-Lyon voltage (S in V1 + R in V5/V6)", "V1", "V5 V6"),
    "cornell_mv": _voltage("Cornell voltage (S in V3 + R in aVL)", "V3", "aVL"),
    "gubner_mv": _voltage("Gubner voltage (S in III + R in I)", "III", "I"),
    "chest_mv": _voltage("deepest S in V1-V3 + tallest R in V5/V6", "V1 V2 V3", "V5 V6"),
}


@cache
def sign_named(name: str) -> Sign | None:
    """Return the sign that a name stands for, or None if this version does not measure it."""
    if name in _OVERALL:
        return _OVERALL[name]
    words = _ALIASES.get(name, name).split("_")
    extreme = words.pop(0) if words[0] in ("least", "most") else ""
    leads: tuple[str, ...] = ()
    while words and words[-1] in _LEAD_OF_WORD:
        leads = (_LEAD_OF_WORD[words.pop()], *leads)
    measure = MEASURES.get(key := "_".join(words))
    if measure is None or not leads:
        return None

    def read(reader: Reader) -> float:
        values = reader(key, *leads)
        return {"least": min(values), "most": max(values), "": sum(values) / len(values)}[extreme]

    return Sign(
        measure.words, measure.unit, measure.wave, leads, read, measure.needs_mv, key, extreme
    )


def read_signs(beat: MedianBeat, names: Iterable[str]) -> dict[str, float]:
    """Return some signs of a beat, with NaN for those whose leads it lacks."""
    reader, usable = Reader(beat), set(beat.usable)
    signs = {name: sign_named(name) for name in names}
    return {
        name: sign.read(reader) if sign and sign.needs <= usable else np.nan
        for name, sign in signs.items()
    }
