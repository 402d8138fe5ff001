"""The shipped quality model: how far to trust each second of a lead, and each detection."""

from ecgcore.recipes.quality.scoring import evaluate
from ecgcore.recipes.quality.training import train

__all__ = ["evaluate", "train"]
