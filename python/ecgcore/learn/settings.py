"""Checks the estimators' parameters."""

import math
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from ecgcore._errors import InputError
from ecgcore.fuzzy import FuzzySystem
from ecgcore.learn.network import TRAINABLE_SHAPES
from ecgcore.learn.short.fitting import Settings

_CHOICES: dict[str, tuple[Any, ...]] = {
    "rules": ("auto", "short", "grid", "subtractive", "fcm", "kmeans"),
    "mf": ("auto", *TRAINABLE_SHAPES),
    "method": ("auto", "hybrid", "backprop", "adam", "evolution"),
    "order": (None, 0, 1),
    "scale": (True, False),
}
_FOR_SHORT_RULES: dict[str, tuple[Any, ...]] = {
    "mf": ("auto",),
    "method": ("auto",),
    "order": (None, 0),
    "n_mfs": (None,),
}
# The lowest value, whether it is allowed itself, and the bound above.
_NUMBERS = {
    "learning_rate": (0, False, math.inf),
    "ridge": (0, True, math.inf),
    "weight_decay": (0, True, math.inf),
    "width_decay": (0, True, math.inf),
    "validation_fraction": (0, False, 1),
}


def check_parameters(parameters: Mapping[str, Any]) -> None:
    """Refuse a parameter that no data could make valid."""
    for name, choices in _CHOICES.items():
        value = parameters[name]
        if name == "rules" and isinstance(value, FuzzySystem):
            continue
        known = value.removesuffix("mf") if name == "mf" and isinstance(value, str) else value
        if np.ndim(value) or known not in choices:
            also = ", or a FuzzySystem" if name == "rules" else ""
            raise InputError(f"{name}={value!r}; choose from {', '.join(map(repr, choices))}{also}")
    for name in ("max_rules", "max_conditions"):
        checked_count(parameters[name], name)
    for name in ("epochs", "batch_size", "patience"):
        if parameters[name] is not None:
            checked_count(parameters[name], name)
    for name, (low, closed, high) in _NUMBERS.items():
        value = parameters[name]
        number = float(value) if isinstance(value, Real) else math.nan
        if value is not None and not (low < number < high or (closed and number == low)):
            interval = f"{'[' if closed else '('}{low}, {high})"
            raise InputError(f"{name}={value!r}; give a number in {interval}, or None")
    if ask_for_short_rules(parameters):
        for name, fitting in _FOR_SHORT_RULES.items():
            if np.ndim(parameters[name]) or parameters[name] not in fitting:
                raise InputError(
                    f"{name}={parameters[name]!r} does not apply to short rules; leave it out, "
                    "and size them by max_rules and max_conditions"
                )


def ask_for_short_rules(parameters: Mapping[str, Any]) -> bool:
    """Tell whether short rules were asked for, by name or by a limit that only they keep."""
    limited = any(parameters[n] != getattr(Settings, n) for n in ("max_rules", "max_conditions"))
    return bool(parameters["rules"] == "short" or (parameters["rules"] == "auto" and limited))


def are_all_automatic(parameters: Mapping[str, Any]) -> bool:
    """Tell whether nothing was asked of the rule base or of its training."""
    unset = ("n_mfs", "n_clusters", "order", "epochs", "learning_rate", "batch_size", "ridge")
    return (
        all(parameters[name] == "auto" for name in ("rules", "mf", "method"))
        and all(parameters[name] is None for name in (*unset, "weight_decay", "width_decay"))
        and bool(parameters["scale"])
    )


def checked_count(value: Any, name: str) -> int:
    """Return a positive whole number."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not 0 < int(value) < 2**31:
        raise InputError(f"{name}={value!r}; give a whole number from 1")
    return int(value)


def set_counts(n_mfs: Any, inputs: int) -> list[int]:
    """Return the number of sets on each input of a grid."""
    counts = list(n_mfs) if np.ndim(n_mfs) else [n_mfs] * inputs
    if len(counts) != inputs:
        raise InputError(f"n_mfs has {len(counts)} counts; give one, or {inputs}: one per input")
    return [checked_count(count, "n_mfs") for count in counts]
