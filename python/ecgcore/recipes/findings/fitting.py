"""The short rules of one finding: searched for among candidate signs, or written and tuned."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ecgcore._errors import InputError
from ecgcore._types import Floats
from ecgcore.fuzzy import FuzzySystem, Rule, Term, Variable, additive
from ecgcore.learn.columns import bare_inputs
from ecgcore.learn.short.fitting import Settings, fit_short
from ecgcore.learn.table import Table

WHOLE = "12 leads"
_CLASSES = ("absent", "present")
# Rules of two conditions scored no better, and offset each other in ways that mislead a reader.
_SEARCH = Settings(max_rules=20, max_conditions=1, ridge=1, least_gain=4, pull=30)
# The points first, with the ramps held: tuned together from nothing, they can end far astray.
_TUNING = (Settings(ridge=0.2, pull=1e6), Settings(ridge=0.2, pull=20))

# A sign, the value from which it starts to count, and that at which it counts fully.
Ramp = tuple[str, float, float]


@dataclass(frozen=True)
class Base:
    """What one finding is judged by, from one set of leads."""

    finding: str
    leads: str
    candidates: str = ""  # the signs that the search may use, between spaces
    written: tuple[tuple[Ramp, ...], ...] = ()  # or the rules, where cases are too few to search
    form: str = WHOLE  # of the recordings that it learns from
    taught_by: str = ""  # a column of degrees from 0 to 1, if not the finding's own

    @property
    def name(self) -> str:
        """The key of its system in the model."""
        return f"{self.finding} from {self.leads}"

    @property
    def inputs(self) -> list[str]:
        """The signs that it may read."""
        named = [*self.candidates.split(), *(ramp[0] for rule in self.written for ramp in rule)]
        return list(dict.fromkeys(named))

    def fit(self, cases: pd.DataFrame) -> FuzzySystem:
        """Return the rules for rows of signs, diagnoses and weights."""
        own = (cases["form"] == self.form) & (
            ~cases["swapped_arms"] | (self.finding == "swapped_arms")
        )
        cases = cases[own].dropna(subset=self.inputs)
        present = cases[self.taught_by or self.finding].to_numpy(np.float64)
        if present.all() or not present.any():
            raise InputError(
                f"the data needs records with and without {self.finding}; "
                "complete it with: ecgcore download ptb-xl"
            )
        rows = Table(
            np.ascontiguousarray(cases[self.inputs].to_numpy(np.float64)),
            np.column_stack([1 - present, present]),
            cases["weight"].to_numpy(np.float64),
        )
        inputs = bare_inputs(rows, self.inputs, {})
        if self.written:
            system = self._start(inputs)
            for settings in _TUNING:
                system = fit_short(rows, system, _CLASSES, settings, classes=True).system
        else:
            system = fit_short(rows, inputs, _CLASSES, _SEARCH, classes=True).system
        return _tidied(system, self.name, searched=not self.written)

    def _start(self, bare: list[Variable]) -> FuzzySystem:
        ramps = list(dict.fromkeys(ramp for rule in self.written for ramp in rule))
        words, inputs = {}, []
        for variable in bare:
            terms: dict[str, Term] = {}
            for name, foot, top in (ramp for ramp in ramps if ramp[0] == variable.name):
                word = "high" if top > foot else "low"
                words[name, foot, top] = word = f"very {word}" if word in terms else word
                terms[word] = Term("lins" if top > foot else "linz", *sorted((foot, top)))
            inputs.append(replace(variable, terms=terms))
        conditions = (
            " and ".join(f'{r[0]} is "{words[r]}"' for r in rule) for rule in self.written
        )
        rules = [f"if {condition} then present is some" for condition in conditions]
        outputs = [Variable(name, (-10, 10), {"some": ("constant", 1)}) for name in _CLASSES]
        return FuzzySystem(inputs, outputs, rules, defuzzifier="wtsum", and_method="prod")


def log_odds(system: FuzzySystem, cases: pd.DataFrame) -> Floats:
    """Return the log odds of each row, or NaN where it lacks a sign."""
    rows = cases.reindex(columns=list(system.input_names)).to_numpy(np.float64)
    odds = np.reshape(system.evaluate(rows), (len(rows), len(system.outputs)))[:, -1]
    return np.where(np.isnan(rows).any(axis=1), np.nan, odds)


def _tidied(system: FuzzySystem, name: str, *, searched: bool) -> FuzzySystem:
    """Drop unused signs, and turn searched rules that mostly hold into their opposites.

    "No Q wave takes 2 points" becomes "a Q wave adds 2", from a base level that is 2 lower.
    """
    used = np.flatnonzero(np.any([rule.antecedent for rule in system.rules], axis=0))
    base, rules = 0.0, []
    for rule, points in zip(system.rules, additive.constants(system)[:, -1], strict=True):
        terms, coverage = np.array(rule.antecedent)[used], rule.coverage or 0.0
        if not terms.any():
            base += points
        elif np.count_nonzero(terms) == 1 and coverage > 0.5 and searched:
            base += points
            rules.append((-terms, -points, round(1 - coverage, 4)))
        else:
            rules.append((terms, points, coverage))
    rules = [(np.zeros(len(used), int), base, 1.0), *sorted(rules, key=lambda rule: -rule[1])]
    labels = [f"{points:+.2f}" for _, points, _ in rules]
    levels = {label: Term("constant", float(label)) for label in labels}
    return FuzzySystem(
        [system.inputs[i] for i in used],
        [Variable("log_odds", (-12, 12), levels)],
        [
            Rule(tuple(terms), (list(levels).index(label) + 1,), coverage=coverage)
            for (terms, _, coverage), label in zip(rules, labels, strict=True)
        ],
        name=name,
        defuzzifier="wtsum",
        and_method="prod",
    )
