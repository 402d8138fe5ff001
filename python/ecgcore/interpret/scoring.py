"""Adds up a finding's rules, and keeps what each of them rested on."""

from dataclasses import dataclass

import numpy as np

from ecgcore._errors import InputError
from ecgcore._rules import probability
from ecgcore.fuzzy import FuzzySystem, Variable, additive
from ecgcore.interpret.signs import Reader, Sign, sign_named


@dataclass(frozen=True)
class Condition:
    """A sign against a ramp, on which it starts to count at `foot` and counts fully at `top`."""

    sign: Sign
    leads: tuple[str, ...]  # that gave the value
    value: float
    foot: float
    top: float


@dataclass(frozen=True)
class Fired:
    """A rule that holds, and what it adds to the log odds."""

    number: int
    conditions: tuple[Condition, ...]
    points: float


@dataclass(frozen=True)
class Score:
    """A finding's log odds: a base level, and the points of the rules that hold."""

    base: float
    fired: tuple[Fired, ...]  # the highest first

    @property
    def total(self) -> float:
        """The log odds."""
        return self.base + sum(rule.points for rule in self.fired)

    @property
    def probability(self) -> float:
        """The same, from 0 to 1."""
        return float(probability(np.array(self.total)))


def signs_of(system: FuzzySystem) -> list[Sign]:
    """Return what a system reads, having checked that this version can apply it."""
    signs = {name: sign_named(name) for name in system.input_names}
    remedy = "train it again with: ecgcore train findings"
    if unknown := [name for name, sign in signs.items() if sign is None]:
        raise InputError(
            f"the findings model needs {unknown[0]!r}, which this version does not measure; "
            + remedy
        )
    shapes = {term.shape for variable in system.inputs for term in variable.terms.values()}
    if not (additive.is_additive(system) and shapes <= {"lins", "linz", "sig"}):
        raise InputError(f"a finding's rules must add points, on ramps or sigmoids; {remedy}")
    return [sign for sign in signs.values() if sign]


def score(system: FuzzySystem, reader: Reader) -> Score:
    """Apply rules whose last output is the log odds of a finding."""
    signs = signs_of(system)
    # A wave that was not found counts as the usual one.
    values = np.array([sign.read(reader) for sign in signs])
    values = np.where(np.isnan(values), [variable.fill or 0 for variable in system.inputs], values)
    added = system._engine.strengths(values[None], 1)[0] * additive.constants(system)[:, -1]
    base, fired = 0.0, []
    for number, (rule, points) in enumerate(zip(system.rules, added.tolist(), strict=True), 1):
        if not points:
            continue
        conditions = tuple(
            Condition(sign, sign.seen_in(reader), value, *_ramp(variable, term))
            for sign, value, variable, term in zip(
                signs, values.tolist(), system.inputs, rule.antecedent, strict=True
            )
            # Earlier models write their base level as a rule on the term "any".
            if term and list(variable.terms)[abs(term) - 1] != "any"
        )
        if conditions:
            fired.append(Fired(number, conditions, points))
        else:
            base += points
    return Score(base, tuple(sorted(fired, key=lambda rule: -rule.points)))


def _ramp(variable: Variable, number: int) -> tuple[float, float]:
    term = list(variable.terms.values())[abs(number) - 1]
    low, high = term.parameters
    if term.shape == "sig":  # its tangent in the middle
        slope, middle = low, high
        low, high = middle - 2 / slope, middle + 2 / slope
    return (high, low) if (term.shape == "linz") != (number < 0) else (low, high)
