"""Every label, rhythm, episode and finding, with its words, WFDB code and colour."""

import math
from dataclasses import dataclass
from enum import Enum, auto


class Urgency(Enum):
    """How much of a reader's attention a kind of episode needs."""

    ALARM = auto()  # must not have to be looked for
    URGENT = auto()  # its first occurrence is shown as well as its longest
    EVENT = auto()
    ROUTINE = auto()  # a rhythm whose stretches are not worth counting
    LOST = auto()  # nothing could be read


@dataclass(frozen=True)
class Label:
    """A class of beat. Its name is also its WFDB symbol."""

    words: str
    colour: str


@dataclass(frozen=True)
class Kind:
    """A kind of episode. Those with a WFDB code are also the rhythms of windows."""

    name: str
    words: str
    colour: str
    urgency: Urgency
    code: str = ""  # PhysioNet's, but for TACH and OTHER, which it has none for
    short: str = ""  # within a sentence, where the name will not do
    label: str = ""  # of the beats that make it, if it is a pattern of them


@dataclass(frozen=True)
class Finding:
    """Something that a recording as a whole may show."""

    words: str
    short: str
    colour: str


@dataclass(frozen=True)
class Measurement:
    """A figure of a resting ECG, with its usual range in adults."""

    words: str
    unit: str
    normal: tuple[int, int] | None = None
    outside: tuple[str, str] = ("", "")  # what it is called below and above that, if worth saying

    def side(self, value: float) -> int:
        """Return -1 below the range, 1 above it, and otherwise 0; of the value as it is shown."""
        low, high = self.normal or (-math.inf, math.inf)
        return (round(value) > high) - (round(value) < low)


LABELS = {
    "N": Label("Normal", "#526077"),
    "S": Label("Supraventricular", "#2463d6"),
    "V": Label("Ventricular", "#d42a20"),
    "F": Label("Fusion", "#9a3fd0"),
    "Q": Label("Paced or unclassifiable", "#a8741a"),
}

_ALARM, _URGENT, _EVENT, _ROUTINE, _LOST = Urgency
# Most urgent first: this is also the order in which the kinds are shown.
KINDS = {
    kind.name: kind
    for kind in (
        Kind("vf", "Ventricular fibrillation", "#8c1230", _ALARM, "(VF", "VF"),
        Kind("vt", "Ventricular tachycardia", "#d42a20", _ALARM, "(VT", "VT", "V"),
        Kind("asystole", "Asystole", "#1b2230", _ALARM, "(ASYS"),
        Kind("pause", "Pause", "#475467", _URGENT),
        Kind("af", "Atrial fibrillation", "#8148d1", _URGENT, "(AFIB", "AF"),
        Kind("flutter", "Atrial flutter", "#b05fc4", _URGENT, "(AFL"),
        Kind("svt", "Supraventricular tachycardia", "#2463d6", _URGENT, "(SVTA", "SVT", "S"),
        Kind("v_run", "Ventricular run", "#e2553f", _EVENT, "", "ventricular run", "V"),
        Kind("s_run", "Supraventricular run", "#4f8bea", _EVENT, "", "supraventricular run", "S"),
        Kind("couplet", "Couplet", "#e8705a", _EVENT, label="V"),
        Kind("bigeminy", "Bigeminy", "#d6479b", _EVENT, label="V"),
        Kind("trigeminy", "Trigeminy", "#e283b8", _EVENT, label="V"),
        Kind("tachycardia", "Tachycardia", "#e09a16", _ROUTINE, "(TACH"),
        Kind("bradycardia", "Bradycardia", "#2d9cc7", _ROUTINE, "(SBR"),
        Kind("paced", "Paced rhythm", "#0c9488", _ROUTINE, "(P"),
        Kind("other", "Other rhythm", "#a47c55", _ROUTINE, "(OTHER"),
        Kind("sinus", "Sinus rhythm", "#4ba883", _ROUTINE, "(N"),
        Kind("unreadable", "Unreadable", "#98a2b3", _LOST, "(NOISE"),
        Kind("gap", "Gap", "#b9c0cc", _LOST),
    )
}

FINDINGS = {
    "af": Finding(KINDS["af"].words, "AF", KINDS["af"].colour),
    "av_block_1": Finding("First-degree AV block", "first-degree AV block", "#0c9488"),
    "lbbb": Finding("Left bundle branch block", "LBBB", "#2463d6"),
    "rbbb": Finding("Right bundle branch block", "RBBB", "#2463d6"),
    "lafb": Finding("Left anterior fascicular block", "LAFB", "#8148d1"),
    "lvh": Finding("Left ventricular hypertrophy", "LVH", "#5c8a1b"),
    "infarction": Finding("Infarction pattern", "infarction pattern", "#d42a20"),
    "st_t": Finding("ST-T change", "ST-T change", "#dd7a0c"),
}

# By their keys in the summary.
MEASUREMENTS = {
    "heart_rate_mean": Measurement("Heart rate", "/min", (60, 100)),
    "pr_ms": Measurement("PR", "ms", (120, 200), ("a short PR", "a long PR")),
    "qrs_ms": Measurement("QRS", "ms", (60, 119), ("", "a wide QRS")),
    "qt_ms": Measurement("QT", "ms"),
    "qtc_ms": Measurement("QTc", "ms", (340, 460), ("a short QTc", "a long QTc")),
    "p_axis": Measurement("P axis", "°", (0, 75)),
    "qrs_axis": Measurement(
        "QRS axis", "°", (-30, 90), ("left axis deviation", "right axis deviation")
    ),
    "t_axis": Measurement("T axis", "°", (0, 90)),
}


def kinds_of(*urgencies: Urgency) -> list[str]:
    """Return the names of the kinds that have one of these urgencies."""
    return [name for name, kind in KINDS.items() if kind.urgency in urgencies]
