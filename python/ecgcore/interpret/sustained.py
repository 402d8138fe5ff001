"""Whether ventricular tachycardia is sustained."""

import numpy as np
import pandas as pd

from ecgcore._types import Floats
from ecgcore.interpret.timeline import episode_stretches
from ecgcore.signal.gaps import overlaps

SUSTAINED_S = 30.0
# A run this long, whose start or end was not seen, may well be sustained.
_OPEN_S = 5.0
_TOUCHING_S = 1.0


def vt_by_length(episodes: pd.DataFrame, duration: float) -> dict[str, Floats]:
    """Sort VT into "sustained", "open" and "non-sustained" stretches, leaving out an empty class.

    An open one meets an end of the recording, VF or lost signal, so its true length is unknown.
    """
    stretches = episode_stretches(episodes, "vt")
    before, after = stretches[:, 0] - _TOUCHING_S, stretches[:, 1] + _TOUCHING_S
    hidden = episode_stretches(episodes, "vf", "unreadable", "gap")
    cut = (before <= 0) | (after >= duration) | overlaps(hidden, before, after)
    lengths = np.diff(stretches).ravel()
    sustained = lengths >= SUSTAINED_S
    is_open = ~sustained & cut & (lengths >= _OPEN_S)
    classes = {"sustained": sustained, "open": is_open, "non-sustained": ~(sustained | is_open)}
    return {name: stretches[chosen] for name, chosen in classes.items() if chosen.any()}
