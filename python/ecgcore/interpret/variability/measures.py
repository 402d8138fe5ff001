"""All measures of variability together."""

import pandas as pd

from ecgcore.interpret.timeline import Timeline
from ecgcore.interpret.variability.intervals import Figures, nn_intervals, time_domain
from ecgcore.interpret.variability.nonlinear import complexity, poincare
from ecgcore.interpret.variability.spectrum import frequency_domain


def variability(
    beats: pd.DataFrame, episodes: pd.DataFrame, timeline: Timeline, *, quick: bool = False
) -> Figures:
    """Return the measures by name; if `quick`, without entropy and fluctuation, which are slow."""
    times, nn_ms = beats["time"].to_numpy(float), nn_intervals(beats, episodes, timeline)
    figures = time_domain(times, nn_ms) | frequency_domain(times, nn_ms) | poincare(nn_ms)
    return figures if quick else figures | complexity(nn_ms)
