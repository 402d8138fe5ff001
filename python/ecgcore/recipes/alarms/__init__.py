"""The monitor's alarm rules: whether the last seconds hold beats, VT, VF, a flat line or noise."""

from ecgcore.recipes.alarms.scoring import evaluate
from ecgcore.recipes.alarms.training import train

__all__ = ["evaluate", "train"]
