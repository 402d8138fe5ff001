"""The alarm rules: their conditions are written, and their points are learned."""

from pathlib import Path

import numpy as np
import pandas as pd

from ecgcore import _core
from ecgcore._model import Model
from ecgcore.fuzzy import FuzzySystem
from ecgcore.recipes._written import Rules, Words, fit_points
from ecgcore.recipes.alarms.examples import training_rows

_WORDS: Words = {
    "rest": {"long": (0.4, 0.75)},
    "peakedness": {"high": (1.6, 2.2), "low": (1.65, 1.3), "lowest": (1.36, 1.22)},
    "leakage": {"low": (0.72, 0.5)},
    "frequency": {"high": (6, 9), "low": (4.8, 3.8), "tremor": (7, 8.5)},
    "wave_rate": {"fast": (130, 220)},
    "hiss": {"low": (0.85, 0.5), "high": (0.9, 1.4)},
    "drift": {"high": (0.9, 1.8)},
    "size": {"tiny": (-1.2, -3), "swollen": (0.3, 1.5)},
    "steepness": {"small": (-0.7, -2.2)},
    "hum": {"high": (-0.5, 1.5), "sharp": (0.8, 1.5)},
    "consistency": {"high": (0.6, 0.92), "perfect": (0.86, 0.94)},
    "beat_rate": {"fast": (115, 180)},
    "usual_beats": {"some": (0.2, 0.7)},
}

# The classes whose odds each rule may move.
_RULES: Rules = {
    # Separate beats are alike, and have a quiet line between them.
    "peakedness is high": ["beats"],
    "peakedness is lowest": ["beats"],
    "rest is long": ["beats"],
    "consistency is high and beat_rate is not fast": ["beats"],
    # The ventricles give smooth, fast waves, which in VT are alike.
    "peakedness is lowest and frequency is not high": ["vt", "vf"],
    "hiss is low and wave_rate is fast and rest is not long": ["vt", "vf"],
    "hiss is low and drift is not high": ["vt", "vf"],
    "beat_rate is fast and hum is not high and rest is not long": ["vt", "vf"],
    "consistency is perfect": ["vt", "vf"],
    # Artefact can look like VF. But the usual beats go on in it, or it has a muscle's sharp bends.
    "usual_beats is some and beat_rate is not fast": ["vf"],
    "frequency is tremor and hum is sharp": ["vf"],
    # Noise is rough, without a period, or larger than the beats were.
    "leakage is not low and frequency is not low and peakedness is not high": ["flat", "noise"],
    "hiss is high and peakedness is low": ["flat", "noise"],
    "drift is high and hiss is not low": ["flat", "noise"],
    "hiss is not low and consistency is not high": ["noise"],
    "hiss is high and rest is not long and usual_beats is not some": ["flat", "noise"],
    "size is swollen": ["noise"],
    # A stopped heart leaves far less than its beats did.
    "size is tiny and steepness is small": ["flat"],
    "steepness is not small": ["flat"],
}
# vfdb's VT is mostly a flutter that one lead cannot tell from VF. Only where the detector finds
# like beats in it is it an example of VT.
_LEAST_VT_CONSISTENCY = 0.9
# Most seconds are plainly beats, so one in this many stands for the others.
_PLAIN_STRIDE, _PLAIN_REST = 10, 0.65
_RIDGE = 2.0


def train(data: Path) -> Model:
    """Fit the alarm rules to vfdb, cudb, DS1, svdb, challenge-2017 and nstdb's noise."""
    about = {"data": "vfdb, cudb, mitdb (DS1 and paced), svdb, challenge-2017, nstdb"}
    return Model("alarms", {"alarms": fit(training_rows(data))}, about=about)


def fit(rows: pd.DataFrame) -> FuzzySystem:
    """Return the rules with the points that suit these of `training_rows`."""
    states = rows["state"].to_numpy(str)
    states[(states == "vt") & (rows["consistency"] < _LEAST_VT_CONSISTENCY)] = "vf"
    plain = (states == "beats") & (rows["rest"] > _PLAIN_REST).to_numpy()
    weights = np.where(plain, float(_PLAIN_STRIDE), 1.0)
    kept = ~plain | (np.arange(len(rows)) % _PLAIN_STRIDE == 0)
    classes = _core.monitor.STATES
    return fit_points(
        "alarms", _WORDS, _RULES, rows[kept], states[kept], weights[kept], classes, _RIDGE
    )
