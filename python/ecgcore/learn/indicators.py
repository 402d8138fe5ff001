"""Lets networks, which know only numbers, learn from categories and gaps.

A category becomes a column of zeros and ones, and so does "missing". The Gaussians that a rule has
on an input's indicators multiply to one degree for each category, so the system needs no trace of
them.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ecgcore._errors import InputError
from ecgcore._types import Bools, Floats
from ecgcore.fuzzy import FuzzySystem, Term, Variable
from ecgcore.fuzzy.variables import coefficient_names, distinct, options
from ecgcore.learn.columns import plain_codes
from ecgcore.learn.table import Table

_LEAST_DEGREE = 1e-300
_NAMED_CATEGORIES = 4


class Indicators:
    """The columns that stand for some inputs: one for each coefficient of a linear term."""

    def __init__(self, inputs: Sequence[Variable], rows: Table) -> None:
        self.inputs = inputs
        ends = np.cumsum([0, *(len(coefficient_names(variable)) for variable in inputs)])
        self._spans = [slice(*pair) for pair in pairwise(ends)]
        self.is_plain = ends[-1] == len(inputs) and not any(v.categories for v in inputs)
        # Whether a number is missing enters only the conclusions.
        self.in_conditions: Bools = np.ones(ends[-1], bool)
        self._patterns: dict[int, Floats] = {}  # for each code, the indicators
        for i, (variable, span) in enumerate(zip(inputs, self._spans, strict=True)):
            if not variable.categories:
                self.in_conditions[span.start + 1 : span.stop] = False
                continue
            count = len(variable.categories)
            codes = plain_codes(rows.x[:, i], variable.categories).astype(int)
            weights = np.bincount(codes, rows.weights, count + 1)[:count]
            # Any other category counts as the training rows' mixture.
            self._patterns[i] = np.vstack([np.eye(count), weights / (weights.sum() or 1)])

    def expanded(self, rows: Table) -> Table:
        """Return the rows as the network sees them."""
        if not any(map(options, self.inputs)):
            return rows
        bounds = [v.range if v.clip else (-np.inf, np.inf) for v in self.inputs]
        x = rows.x.clip(*np.transpose(bounds))
        gaps = np.isnan(x)
        np.copyto(x, [v.fill or 0.0 for v in self.inputs], where=gaps)
        if self.is_plain:
            return rows._replace(x=x)
        wide = np.empty((len(x), len(self.in_conditions)))
        for i, (variable, span) in enumerate(zip(self.inputs, self._spans, strict=True)):
            if variable.categories:
                codes = plain_codes(rows.x[:, i], variable.categories)
                wide[:, span] = self._patterns[i][codes.astype(int)]
            else:
                wide[:, span] = gaps[:, [i]]
                wide[:, span.start] = x[:, i]
        return rows._replace(x=wide)

    def unfolded(self, system: FuzzySystem) -> FuzzySystem:
        """Return a system on these inputs as the same function of the columns."""
        if self.is_plain:
            return system
        _check_unfoldable(system)
        inputs: list[Variable] = []
        sources = []
        for i, variable in enumerate(system.inputs):
            for k in range(len(coefficient_names(variable))):
                terms = {label: _on_column(term, k) for label, term in variable.terms.items()}
                inputs.append(Variable(str(len(inputs)), variable.range, terms))
                sources.append(i)
        rules = [
            replace(r, antecedent=tuple(np.take(r.antecedent, sources) * self.in_conditions))
            for r in system.rules
        ]
        return replace(system, inputs=tuple(inputs), rules=tuple(rules))

    def folded(self, system: FuzzySystem, *, clip: Sequence[bool]) -> FuzzySystem:
        """Return a system on the columns as the same function of the inputs."""
        numbers = np.array([rule.antecedent for rule in system.rules])
        antecedents = numbers[:, [span.start for span in self._spans]]
        inputs, log_weights = [], np.zeros(len(numbers))
        for i, (variable, span) in enumerate(zip(self.inputs, self._spans, strict=True)):
            if not variable.categories:
                flags = {label: t for label, t in variable.terms.items() if t.shape == "missing"}
                terms = {**system.inputs[span.start].terms, **flags}
            elif numbers[:, span].any():
                logs = _log_degrees(system.inputs[span], numbers[:, span], self._patterns[i])
                log_weights += logs.max(axis=1)
                degrees = np.exp(logs - logs.max(axis=1, keepdims=True)).clip(_LEAST_DEGREE)
                labels = distinct(_favoured(variable, row) for row in degrees)
                terms = {n: Term("categories", *d) for n, d in zip(labels, degrees, strict=True)}
                antecedents[:, i] = np.arange(1, len(numbers) + 1)
            else:
                terms = {}
            inputs.append(replace(variable, terms=terms))
        factors = np.exp(log_weights - log_weights.max()).clip(_LEAST_DEGREE)
        rules = [
            replace(rule, antecedent=antecedent, weight=rule.weight * factor)
            for rule, antecedent, factor in zip(
                system.rules, antecedents.tolist(), factors.tolist(), strict=True
            )
        ]
        outputs = [
            replace(v, terms={n: self._centred(t) for n, t in v.terms.items()}, clip=held)
            for v, held in zip(system.outputs, clip, strict=True)
        ]
        return replace(system, inputs=tuple(inputs), outputs=tuple(outputs), rules=tuple(rules))

    def _centred(self, term: Term) -> Term:
        """Move into the constant what an unlisted category adds, since it has no coefficient."""
        if term.shape != "linear" or not self._patterns:
            return term
        values = np.array(term.parameters)
        for i, patterns in self._patterns.items():
            usual = patterns[-1] @ values[self._spans[i]]
            values[self._spans[i]] -= usual
            values[-1] += usual
        return Term("linear", *values.tolist())


def _check_unfoldable(system: FuzzySystem) -> None:
    for i, variable in enumerate(system.inputs):
        shapes = [None, *(term.shape for term in variable.terms.values())]
        for rule in system.rules:
            shape, negated = shapes[abs(rule.antecedent[i])], rule.antecedent[i] < 0
            is_product = rule.connective == "and" and system.and_method == "prod" and not negated
            if shape == "missing" or (shape == "categories" and not is_product):
                raise InputError(
                    f"the conditions on {variable.name!r} can be tuned only in short rules; join "
                    'categories by "and" with and_method="prod", without "not" or "missing"'
                )


def _on_column(term: Term, k: int) -> Term:
    """Return the set that a term has on the kth column of its input."""
    if term.shape == "categories":
        surprise = max(-np.log(max(term.parameters[k], _LEAST_DEGREE)), 1e-6)
        return Term("gauss", (2 * surprise) ** -0.5, 0)
    return Term("gauss", 1, 0) if k or term.shape == "missing" else term


def _log_degrees(columns: Sequence[Variable], numbers: Floats, patterns: Floats) -> Floats:
    """Return, as (rules, codes), the logarithm of the product of each rule's Gaussians."""
    logs = np.zeros((len(numbers), len(patterns)))
    for column, used, values in zip(columns, numbers.T, patterns.T, strict=True):
        sets = np.array([(np.inf, 0.0), *(term.parameters for term in column.terms.values())])
        sigmas, centres = sets[used].T
        logs -= ((values - centres[:, None]) / sigmas[:, None]) ** 2 / 2
    return logs


def _favoured(variable: Variable, degrees: Floats) -> str:
    """Name a set of categories after those that fit it best."""
    own = degrees[:-1] / degrees[:-1].max()
    order = np.argsort(-own, kind="stable")[: np.sum(own >= 0.5)]
    names = [coefficient_names(variable)[k] for k in order]
    if len(names) == len(own):  # a list of them all would say nothing
        return f"rather {names[0]}"
    more = len(names) - _NAMED_CATEGORIES
    return f"mostly {', '.join(names[:_NAMED_CATEGORIES])}{f', {more} more' if more > 0 else ''}"
