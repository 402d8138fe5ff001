"""Which windows teach each rule base, and fitting them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecgcore._model import Model
from ecgcore._types import Bools, Floats
from ecgcore.fuzzy import FuzzySystem, Variable
from ecgcore.learn import ANFISClassifier
from ecgcore.recipes.rhythm.additive import fit_additive

_WITH_BEATS = ["sinus", "af", "not af", "beats", "paced", "flutter", "svt", "other"]
# A window counts as one rhythm if that fills this share of it.
_PURE = 0.9
# Missed and false beats per true beat: up to the first is readable, and over the second is not.
_FEW_ERRORS, _MANY_ERRORS = 0.1, 0.25
_CLIPPED = 0.001


@dataclass(frozen=True)
class Lesson:
    """How one rule base is learned."""

    classes: tuple[str, str]  # in alphabetical order, as the classifier sorts them
    inputs: str
    rules: tuple[int, int] | None  # per class for an ANFIS, or None for one rule per fuzzy set
    # Gives the windows of each class, and a weight for every window.
    choose: Callable[[pd.DataFrame], tuple[Bools, Bools, Floats]]


def _is(windows: pd.DataFrame, *rhythms: str) -> Bools:
    return (windows["reference"].isin(rhythms) & (windows["purity"] > _PURE)).to_numpy()


def _per_patient(windows: pd.DataFrame, power: float) -> Floats:
    """Weigh windows down by how many of their rhythm their patient gives."""
    counts = windows.groupby(["patient", "reference"])["purity"].transform("size")
    return np.asarray(counts.to_numpy() ** -power)


def _ventricular(windows: pd.DataFrame) -> tuple[Bools, Bools, Floats]:
    # mitdb's VT is slow and has separate beats, so it is left to the beat labels.
    vt = _is(windows, "vt") & (windows["source"] != "mitdb").to_numpy()
    other = (~windows["v_run"] & (windows["reference"] != "unknown")).to_numpy()
    weights = np.select([vt, _is(windows, "vf"), _is(windows, "noise")], [0.5, 1.5, 2.0], 1.0)
    return other, vt | _is(windows, "vf"), weights * _per_patient(windows, 0.3)


def _noise(windows: pd.DataFrame) -> tuple[Bools, Bools, Floats]:
    beating, errors = _is(windows, *_WITH_BEATS), windows["detection_errors"].to_numpy()
    noise = _is(windows, "noise", "asystole") | (beating & (errors > _MANY_ERRORS))
    # challenge-2017 labels whole recordings, of which a part is often otherwise.
    weights = np.where(windows["source"] == "challenge-2017", 0.5, 1.0)
    return beating & ~(errors > _FEW_ERRORS), noise, weights


def _af(windows: pd.DataFrame) -> tuple[Bools, Bools, Floats]:
    readable = (windows["context_odd_share"] < 0.6) & (windows["beat_count"] > 2)
    # vfdb's rhythm marks are loose, and no other database has noise that was mistaken for AF.
    usable = (readable & ~windows["source"].isin(["vfdb", "nstdb", "synthetic"])).to_numpy()
    other = _is(windows, "sinus", "not af", "svt", "other", "noise")
    weights = _per_patient(windows, 0.7)
    return other & usable, _is(windows, "af") & usable, weights


LESSONS = {
    "ventricular": Lesson(
        ("absent", "ventricular"),
        "leakage frequency asymmetry rest slope_kurtosis qrs_kurtosis unsteadiness "
        "qrs_unsteadiness drift hiss fast_repeat",
        None,
        _ventricular,
    ),
    "noise": Lesson(
        ("absent", "noise"),
        "unlikeness alike_share rr_spread rr_step qrs_kurtosis qrs_unsteadiness leakage "
        "frequency size_spread contrast beat_count",
        (3, 3),
        _noise,
    ),
    "af": Lesson(
        ("absent", "af"),
        "context_p_likeness context_p_activity context_p_share context_rr_large_step "
        "context_rr_steady_share context_rr_steady_runs context_rr_entropy context_rr_skew "
        "context_rr_spread context_rr_correlation context_odd_share context_usable_rate",
        None,
        _af,
    ),
}


def fit(windows: pd.DataFrame) -> Model:
    """Learn the rule bases from measured windows with their references."""
    live = windows[windows["missing_share"] + windows["flat_share"] <= 0.5]
    systems = {name: learn(name, lesson, live) for name, lesson in LESSONS.items()}
    patients = windows.groupby("source")["patient"].nunique()
    about = {"patients": {str(source): int(count) for source, count in patients.items()}}
    return Model("rhythm", systems | {"vf": _vf_or_vt()}, about=about)


def learn(name: str, lesson: Lesson, windows: pd.DataFrame) -> FuzzySystem:
    """Fit one rule base."""
    absent, present, weights = lesson.choose(windows)
    used = absent | present
    inputs = windows.loc[used, lesson.inputs.split()]
    if lesson.rules is None:
        return fit_additive(inputs, present[used], weights[used], lesson.classes)
    inputs = inputs.clip(inputs.quantile(_CLIPPED), inputs.quantile(1 - _CLIPPED), axis=1)
    classifier = ANFISClassifier(
        rules="kmeans",
        n_clusters=dict(zip(lesson.classes, lesson.rules, strict=True)),
        epochs=15,
        learning_rate=0.02,
        weight_decay=1e-4,
    )
    labels = np.array(lesson.classes)[present[used].astype(int)]
    system: FuzzySystem = classifier.fit(inputs, labels, weights[used]).system_
    return system


def _vf_or_vt() -> FuzzySystem:
    """Write down the clinical definitions: VT repeats one shape, and more slowly than flutter.

    The databases cannot teach this, because much of what vfdb calls VT has no steady shape.
    """
    score = {"against": ("constant", 0.0), "for": ("constant", 3.0)}
    return FuzzySystem(
        inputs=[
            Variable("repeat", (0, 1), {"poor": ("z", 0.45, 0.8), "good": ("s", 0.45, 0.8)}),
            Variable(
                "cycle_rate", (100, 500), {"fast": ("z", 225, 275), "flutter": ("s", 225, 275)}
            ),
        ],
        outputs=[Variable("vt", (0, 3), score), Variable("vf", (0, 3), score)],
        rules=[
            "if repeat is good and cycle_rate is fast then vt is for and vf is against",
            "if repeat is good and cycle_rate is flutter then vt is against and vf is for",
            "if repeat is poor then vt is against and vf is for",
        ],
        classes=["vt", "vf"],
    )
