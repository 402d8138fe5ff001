"""What each rhythm is. A window is named by the first definition that it meets."""

import operator
from dataclasses import dataclass

BRADYCARDIA_BPM, TACHYCARDIA_BPM, SVT_BPM = 60, 100, 150
# No ventricle follows faster than this with separate beats; hum does.
FASTEST_BPM = 280
# The usual limits of a Holter report and of a monitor's alarm.
PAUSE_S, ASYSTOLE_S = 2.0, 4.0
# With this share of VF, VT or asystole, a window's beats are too few to be judged.
BEATLESS_SHARE = 0.3
# Patterns of labels. A couplet is exactly two V beats; the others need three repeats. Each
# looks back only after its first letter, since a search skips quickly to that.
PATTERNS = {
    "couplet": r"VV(?<!VVV)(?!V)",
    "bigeminy": r"V(?<!VV)(?:NV(?!V)){2,}",
    "trigeminy": r"V(?<!VV)(?:NNV(?!V)){2,}",
}
# So many beats of one label in a row are a run, which is a tachycardia where it is over 100/min.
RUN_BEATS = 3
RUNS = {"V": ("vt", "v_run"), "S": ("svt", "s_run")}

COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


@dataclass(frozen=True)
class Definition:
    """A window meets it if it keeps every limit, and each judgement is likelier than not."""

    rhythm: str
    limits: tuple[tuple[str, str, float], ...] = ()  # a feature, a comparison and a number
    judged: tuple[str, ...] = ()  # the roles of rule bases


_VENTRICULAR = ("ventricular_share", ">=", 0.5)
# The usual change from one RR interval to the next in a regular rhythm is less than this share.
_REGULAR = ("rr_step", "<", 0.08)
UNEVEN = 0.04
IRREGULAR = ("context_rr_large_step", ">", UNEVEN)
_RATE = "rounded_rate"

DEFINITIONS = {
    "short": Definition("unreadable", (("seconds", "<", 1.99),)),
    "vf": Definition("vf", (_VENTRICULAR,), ("ventricular", "vf")),
    "vt": Definition("vt", (_VENTRICULAR,), ("ventricular",)),
    "lost": Definition("unreadable", (("lost_share", ">", 0.5),)),
    "asystole": Definition("asystole", (("asystole_share", ">", 0.5),), ("silent",)),
    "noise": Definition("unreadable", judged=("noise",)),
    "hum": Definition("unreadable", ((_RATE, ">", FASTEST_BPM),)),
    "few_beats": Definition("unreadable", ((_RATE, "<=", 0),)),
    "fast_v_run": Definition("vt", (("fast_v_run_share", ">", 0.5),)),
    "paced": Definition("paced", judged=("paced",)),
    "slow_v_run": Definition("other", (("v_run_share", ">", 0.5),)),
    "svt": Definition("svt", (("svt_share", ">", 0.5),), ("svt",)),
    "flutter": Definition("flutter", judged=("flutter",)),
    "block": Definition("other", judged=("block",)),
    "grouped": Definition("other", judged=("grouped",)),
    "af": Definition("af", (IRREGULAR,), ("af",)),
    "brief_af": Definition("af", (("brief_af_share", ">", 0.5),), ("brief_af",)),
    "fast_no_p": Definition("svt", (_REGULAR, (_RATE, ">", SVT_BPM)), ("no_p",)),
    "no_p": Definition("other", (_REGULAR, (_RATE, "<=", TACHYCARDIA_BPM)), ("no_p",)),
    "slow": Definition("bradycardia", ((_RATE, "<", BRADYCARDIA_BPM),)),
    "fast": Definition("tachycardia", ((_RATE, ">", TACHYCARDIA_BPM),)),
    "normal": Definition("sinus"),
}
# Without a waveform these roles stand in, and no other judgement is made.
BY_INTERVALS = {"af": "af_intervals", "svt": "svt_intervals"}
