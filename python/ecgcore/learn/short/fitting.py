"""Finds short rules for a table, or tunes those of a given system."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ecgcore import _core
from ecgcore._errors import InputError
from ecgcore._threads import thread_count
from ecgcore._types import Floats
from ecgcore.fuzzy import FuzzySystem, Variable, additive
from ecgcore.learn import table
from ecgcore.learn.short import naming
from ecgcore.learn.short.draft import Draft, Layout
from ecgcore.learn.short.sampling import as_counts, sample
from ecgcore.learn.table import Table
from ecgcore.learn.training import serial_libraries

_SCORE_RANGE = (-10.0, 10.0)


@dataclass(frozen=True)
class Settings:
    """How rules are found. The penalties stand beside a log likelihood summed over tuning rows."""

    max_rules: int = 30  # the base level is one of them
    max_conditions: int = 3
    ridge: float = 32.0  # the precision of the prior on each constant
    least_gain: float = 5.0  # the chi squared that a rule must earn
    pull: float = 2.0  # the same as `ridge`, on each ramp's move from where it started
    search_rows: int = 8000
    tuning_rows: int = 40_000
    rounds: int = 2  # of growing beyond the limit and pruning back
    steps: int = 60  # of the last tuning
    patience: int = 0
    seed: int = 0


def default_settings(weights: Floats, *, classes: bool, hasty: bool = False) -> Settings:
    """Return the settings for rows of these weights, with classes or with numbers.

    The `hasty` ones take a third of the time, to tell whether short rules suit a table.
    """
    settings = (
        Settings(search_rows=4000, tuning_rows=12_000, rounds=1, steps=20) if hasty else Settings()
    )
    if not classes:  # a ridge that outweighed the rows would let no rule in
        return replace(settings, ridge=min(settings.ridge, as_counts(weights).sum() / 12))
    return replace(settings, ridge=2.0, least_gain=2.5, pull=20.0)


class Fitted(NamedTuple):
    """The system after and before the last tuning, and the errors after each of its steps."""

    system: FuzzySystem
    start: FuzzySystem
    training_errors: Floats
    checking_errors: Floats
    best_epoch: int


def fit_short(
    rows: Table,
    start: Sequence[Variable] | FuzzySystem,
    names: Sequence[str],
    settings: Settings,
    *,
    classes: bool,
    checking: Table | None = None,
    after_step: Callable[[], object] | None = None,
) -> Fitted:
    """Find rules on the inputs that `columns.bare_inputs` gave, or tune those of a short system.

    `names` are the outputs'; a given system must have these, in this order.
    """
    given = start if isinstance(start, FuzzySystem) else None
    targets = _Targets(rows, names, classes=classes)
    many, few = _samples(rows, settings, classes=classes)
    with serial_libraries():
        layout = Layout(start.inputs if isinstance(start, FuzzySystem) else start, few)

        def prepared(some: Table) -> Table:
            return Table(layout.prepared(some.x), targets.prepared(some.y), some.weights)

        def as_system(draft: Draft) -> FuzzySystem:
            inputs, places = (
                naming.moved_inputs(draft, layout)
                if given
                else naming.named_inputs(draft, layout, few)
            )
            rules, constants = draft.rules, targets.constants(draft)
            system = naming.assembled(
                rules, constants, inputs, places, targets.outputs, names if classes else None
            )
            return naming.with_coverage(system, many, None if given else targets.units.scale)

        tuning = prepared(many)
        try:
            if given:
                draft = naming.as_draft(given, layout, targets.scaled_constants(given))
                if all(draft.rules):  # it needs a base level
                    draft = Draft(
                        draft.sets, [*draft.rules, []], draft.constants + targets.no_base()
                    )
            else:
                draft = Draft(
                    *_core.short_rules.search(
                        layout.columns,
                        prepared(few),
                        tuning,
                        classes=classes,
                        ridge=settings.ridge,
                        pull=settings.pull,
                        max_rules=settings.max_rules,
                        max_conditions=settings.max_conditions,
                        least_gain=settings.least_gain,
                        rounds=settings.rounds,
                        seed=settings.seed,
                        threads=thread_count(),
                    )
                )
            tuned, errors, checking_errors, best = _core.short_rules.tune(
                layout.columns,
                draft,
                tuning,
                checking and prepared(checking),
                classes=classes,
                ridge=settings.ridge,
                pull=settings.pull,
                steps=settings.steps,
                patience=settings.patience,
                after_step=after_step,
                threads=thread_count(),
            )
        except ValueError as error:
            raise InputError(str(error)) from None
        final = Draft(*tuned) if given else Draft(*tuned).without_idle_conditions(tuning.x)
        system = replace(as_system(final), name=given.name if given else "")
        unit = np.hypot.reduce(targets.units.scale) / np.sqrt(len(names))
        return Fitted(
            system, given or as_system(draft), errors * unit, checking_errors * unit, best
        )


def _samples(rows: Table, settings: Settings, *, classes: bool) -> tuple[Table, Table]:
    """Return the rows to tune on, and those of them to search on, with the same total weight."""
    random = np.random.default_rng(settings.seed)

    def drawn(source: Table, size: int) -> Table:
        groups = source.y.argmax(axis=1) if classes else np.zeros(len(source.y), np.int64)
        return sample(source, groups, size, random)

    counts = as_counts(rows.weights)
    many = drawn(rows._replace(weights=counts), settings.tuning_rows)
    many = many._replace(weights=many.weights * (len(many.x) / len(rows.x)))
    return many, drawn(many, settings.search_rows)


class _Targets:
    """The outputs, and the units that they are fitted in. Of two classes, only the second is."""

    def __init__(self, rows: Table, names: Sequence[str], *, classes: bool) -> None:
        self._first = int(classes and len(names) == 2)
        if classes:
            self.units = table.same_units(len(names))
            self.outputs = [Variable(name, _SCORE_RANGE, {}) for name in names]
            return
        ranges = table.column_ranges(rows.y)
        self.units = table.standard_units(rows.y, rows.weights, ranges)
        self.outputs = [
            Variable(n, ends, {}, clip=True) for n, ends in zip(names, ranges, strict=True)
        ]

    def prepared(self, y: Floats) -> Floats:
        return self.units.apply(y)[:, self._first :]

    def constants(self, draft: Draft) -> Floats:
        """Return a draft's constants in the outputs' own units, as (rules, outputs)."""
        fitted = np.reshape(draft.constants, (len(draft.rules), -1))
        constants = np.pad(fitted, [(0, 0), (self._first, 0)]) * self.units.scale
        constants[draft.rules.index([])] += self.units.offset
        return np.asarray(constants)

    def scaled_constants(self, system: FuzzySystem) -> Floats:
        """Return a system's constants as they are fitted."""
        constants = additive.constants(system)
        bases = [r for r, rule in enumerate(system.rules) if not any(rule.antecedent)]
        constants[bases[:1]] -= self.units.offset
        constants /= self.units.scale
        return constants[:, 1:] - constants[:, :1] if self._first else constants

    def no_base(self) -> list[float]:
        """Return a base level of zero as it is fitted."""
        return list((-self.units.offset / self.units.scale)[self._first :].tolist())
