"""The judgements of the rhythm stage, and the one smoother that weighs each with its neighbours."""

from dataclasses import dataclass

import numpy as np

from ecgcore import _core
from ecgcore._model import Model
from ecgcore._rules import log_odds
from ecgcore._types import Bools, Columns, Floats

# No one row is allowed to be surer than this, in log odds, lest it outvote all around it.
SUREST = 8.0
# Names the mean over some beats of one of their features.
BEAT_MEAN = "beats_"


@dataclass(frozen=True)
class Smoothing:
    """How far a judgement leans on those before and after it."""

    change: float  # the chance that the state changes from one row to the next
    weight: float  # of each row; under 1, since neighbours share their evidence


# By role. The rows are windows, but for the last three, whose rows are seconds.
SMOOTHING = {
    "noise": Smoothing(0.25, 1.0),
    "paced": Smoothing(0.1, 0.7),
    "af": Smoothing(0.03, 0.6),
    "af_intervals": Smoothing(0.003, 0.5),
    "flutter": Smoothing(0.02, 0.5),
    "block": Smoothing(0.3, 1.0),
    "grouped": Smoothing(0.03, 0.6),
    "no_p": Smoothing(0.2, 0.7),
    "ventricular": Smoothing(0.1, 1.0),
    "vf": Smoothing(0.001, 0.3),
    "silent": Smoothing(0.3, 1.0),
}


def smoothed(odds: Floats, role: str) -> Floats:
    """Weigh log odds with their neighbours', as a two-state hidden Markov chain does."""
    smoothing = SMOOTHING[role]
    own = np.clip(odds, -SUREST, SUREST) * max(smoothing.weight, 1 / max(len(odds), 1))
    return own + _core.rhythm.neighbours_odds(own, smoothing.change)


def judge(model: Model, role: str, features: Columns, heard: Bools) -> Floats:
    """Return a role's smoothed log odds. Rows that are not `heard` have no say."""
    return smoothed(np.where(heard, log_odds(model, role, features), 0), role)


def inputs_of(model: Model) -> set[str]:
    """Return all that a model's rules read."""
    return {name for system in model.systems.values() for name in system.input_names}


def beat_features_read(model: Model) -> set[str]:
    """Return the beat features whose means a model reads."""
    return {n.removeprefix(BEAT_MEAN) for n in inputs_of(model) if n.startswith(BEAT_MEAN)}


def reads_waveforms(model: Model) -> bool:
    """Tell whether a model reads the waveforms of whole windows, as the first models did."""
    return not inputs_of(model).isdisjoint(
        [*_core.rhythm.waveform_feature_names, "contrast", "level"]
    )
