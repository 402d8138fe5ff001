"""Estimators that learn a `FuzzySystem` from a table."""

from typing import TYPE_CHECKING

from ecgcore._lazy import lazy_exports

if TYPE_CHECKING:
    from ecgcore.learn.classifier import ANFISClassifier
    from ecgcore.learn.regressor import ANFISRegressor
    from ecgcore.learn.subtractive import subtractive_clustering

__all__ = ["ANFISClassifier", "ANFISRegressor", "subtractive_clustering"]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "ANFISClassifier": "classifier",
        "ANFISRegressor": "regressor",
        "subtractive_clustering": "subtractive",
    },
)
