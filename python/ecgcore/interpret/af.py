"""The finding of atrial fibrillation."""

import numpy as np
import pandas as pd

from ecgcore._types import Floats
from ecgcore.interpret.verdict import Verdict

# The shortest recordings on which the finding was scored last 9 s.
_AF_MIN_S = 8.0
# Guidelines ask for 30 s of AF.
_AF_WINDOWS = 3
_AF_PLAUSIBLE = 0.2


def assess_af(windows: pd.DataFrame, chances: Floats) -> Verdict:
    """Return the probability that a recording holds AF, given each window's chance of it."""
    starts, ends = windows["start"].to_numpy(), windows["end"].to_numpy()
    chance, span = likeliest_af(chances, ends - starts)
    if chance is None:
        return Verdict(None, "few_readable", {"needed": _AF_MIN_S})
    if chance < _AF_PLAUSIBLE:
        return Verdict(chance, "regular")
    facts = {"count": int((windows["rhythm"] == "af").sum()), "windows": len(windows)}
    return Verdict(
        chance, "irregular", facts | {"start": starts[span.start], "end": ends[span.stop - 1]}
    )


def likeliest_af(chances: Floats, seconds: Floats) -> tuple[float | None, slice]:
    """Return the mean chance of AF in the likeliest 30 s of judged windows, and those windows."""
    judged = np.flatnonzero(~np.isnan(chances))
    if seconds[judged].sum() < _AF_MIN_S:
        return None, slice(0)
    kernel = np.ones(min(_AF_WINDOWS, len(judged)))
    weights = np.convolve(seconds[judged], kernel, "valid")
    means = np.convolve((chances * seconds)[judged], kernel, "valid") / weights
    best = int(means.argmax())
    return min(float(means[best]), 1.0), slice(judged[best], judged[best + len(kernel) - 1] + 1)
