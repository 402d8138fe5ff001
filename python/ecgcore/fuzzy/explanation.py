"""Why a system gave its result for one row."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ecgcore import _core
from ecgcore._errors import InputError
from ecgcore._threads import thread_count
from ecgcore._types import Floats
from ecgcore.fuzzy import additive
from ecgcore.fuzzy.definition import Definition
from ecgcore.fuzzy.rows import OTHER, as_rows
from ecgcore.fuzzy.rules import Rule, quoted
from ecgcore.fuzzy.variables import Variable, category_name, coefficient_names
from ecgcore.fuzzy.wording import Phrases

_MIN_SHARE = 1e-3  # Gaussians never reach zero, so weaker rules count as silent
_MAX_EXACT_INPUTS = 10
_VALUES_AT_ONCE = 2**18
_SAMPLED_ORDERS = 32
_SHOWN = 5
_MAX_CONDITIONS = 5


@dataclass(frozen=True)
class FiredRule:
    """A rule's part in one result.

    Attributes
    ----------
    index : int
        Its position in `FuzzySystem.rules`.
    strength : float
        Its share of the strength of all rules.
    text : str
        The rule in words, with what it concludes for this row. Of more than five conditions, only
        the four that most favour it over the other rules are spelt out.
    degree : float
        How far its conditions hold, times its weight; NaN unless the rules add up.
    contribution : float
        What it adds to the score; NaN unless the rules add up.
    """

    index: int
    strength: float
    text: str
    degree: float = field(default=math.nan, compare=False)
    contribution: float = field(default=math.nan, compare=False)


@dataclass(frozen=True)
class Explanation:
    """The rules and inputs behind one result.

    Attributes
    ----------
    output : str
        The output, or class, that is explained.
    against : str or None
        The output or class whose score is subtracted from it.
    value : float
        The output's value, or the class's probability.
    rules : list of FiredRule
        The rules with at least 0.1% of the strength, strongest first. Where the rules add up, all
        that moved the score, most first, and their contributions add up to it; if the sum was
        clipped, a last entry with the index -1 holds the difference.
    inputs : dict of str to float, str or None
        The row.
    contributions : dict of str to float
        How far each input moves the score from the baseline row's, largest magnitude first. These
        are Shapley values, estimated from 64 fixed orders of the inputs when there are over 10.
    baseline : float
        The score of the baseline row. Adding the contributions gives this row's score.
    """

    output: str
    against: str | None
    value: float
    rules: list[FiredRule]
    inputs: dict[str, Any]
    contributions: dict[str, float]
    baseline: float

    def __str__(self) -> str:
        versus = "" if self.against is None else f" (against {quoted(self.against)})"
        lines = [f"{quoted(self.output)}: {self.value:.4g}{versus}", "Rules:"]
        if self.rules and not math.isnan(self.rules[0].contribution):
            for rule in self.rules:
                which = f"{rule.degree:4.0%}  {rule.index + 1}. " if rule.index >= 0 else ""
                lines.append(f"  {rule.contribution:+9.4g}  {which}{rule.text}")
            lines.append(f"  {sum(rule.contribution for rule in self.rules):+9.4g}  in all")
        else:
            lines += [
                f"  {rule.strength:4.0%}  {rule.index + 1}. {rule.text}"
                for rule in self.rules[:_SHOWN]
            ] or ["  none fired"]
        lines.append(f"Inputs, from a baseline of {self.baseline:.4g}:")
        for name, amount in list(self.contributions.items())[:_SHOWN]:
            value = self.inputs[name]
            shown = f"{value:.4g}" if isinstance(value, float) else quoted(category_name(value))
            shown = "missing" if shown == "nan" else shown
            lines.append(f"  {amount:+8.3g}  {quoted(name)} = {shown}")
        return "\n".join(lines)


def highest_in_rows(values: Floats) -> Floats:
    """NumPy reduces short rows slowly, and long columns quickly."""
    return np.asarray(np.ascontiguousarray(values.T).max(axis=0).T)


def softmax(scores: Floats) -> Floats:
    """Turn class scores into probabilities, in place."""
    scores -= highest_in_rows(scores)[..., None]
    np.exp(scores, out=scores)
    scores /= scores.sum(axis=-1, keepdims=True)
    return scores


def explain_row(
    system: Definition,
    engine: "_core.fuzzy.Engine",
    row: Any,
    output: str | None,
    against: str | None,
    baseline: Any,
) -> Explanation:
    """Do the work of `FuzzySystem.explain`."""
    names = system.input_names
    x = _one_row(row, system, "row")
    middle = [OTHER if v.categories else v.range[0] / 2 + v.range[1] / 2 for v in system.inputs]
    origin = np.array(middle, float) if baseline is None else _one_row(baseline, system, "baseline")
    results = engine.evaluate(x[None], 1)[0]
    chosen, rival = _choose_outputs(system, results, output, against)

    def lead(table: Floats) -> Floats:
        return table[:, chosen] if rival is None else table[:, chosen] - table[:, rival]

    def score(rows: Floats) -> Floats:
        return lead(engine.evaluate(rows, thread_count()))

    amounts = _shapley_values(score, x, origin)
    if additive.is_additive(system):
        levels = lead(additive.constants(system))
        fired = _added_rules(system, engine.strengths(x[None], 1)[0], levels, score(x[None])[0])
    else:
        fired = _strongest_rules(system, engine.firing(x[None], 1)[0], chosen, x)
    return Explanation(
        output=system.output_names[chosen],
        against=None if rival is None else system.output_names[rival],
        value=float((softmax(results) if system.classes else results)[chosen]),
        rules=fired,
        inputs=dict(zip(names, map(_as_given, system.inputs, x.tolist()), strict=True)),
        contributions={
            names[i]: float(amounts[i]) for i in np.argsort(-np.abs(amounts), kind="stable")
        },
        baseline=float(score(origin[None])[0]),
    )


def _added_rules(
    system: Definition, degrees: Floats, levels: Floats, score: float
) -> list[FiredRule]:
    phrases, amounts, fired = Phrases(system), degrees * levels, []
    for r in np.argsort(-np.abs(amounts), kind="stable")[: np.count_nonzero(amounts)].tolist():
        rule, degree = system.rules[r], float(degrees[r])
        text = f"if {phrases.condition(rule)} then {' and '.join(phrases.conclusions(rule))}"
        fired.append(FiredRule(r, degree / float(degrees.sum()), text, degree, float(amounts[r])))
    excess = float(score - amounts.sum())
    if abs(excess) > 1e-13 * np.abs(amounts).sum():  # more than rounding
        fired.append(FiredRule(-1, 0.0, "the sum is kept within the output's range", 1.0, excess))
    return fired


def _strongest_rules(system: Definition, shares: Floats, output: int, x: Floats) -> list[FiredRule]:
    phrases = Phrases(system)
    seen = list(map(_as_seen, system.inputs, x.tolist()))
    fits = [_relative_fits(v, value) for v, (value, _) in zip(system.inputs, seen, strict=True)]
    factors = np.array([factor for _, some in seen for factor in some])
    return [
        FiredRule(
            r, float(shares[r]), _rule_text(system, phrases, system.rules[r], output, factors, fits)
        )
        for r in np.argsort(-shares, kind="stable").tolist()
        if shares[r] >= _MIN_SHARE and system.rules[r].consequent[output]
    ]


def _as_given(variable: Variable, value: float) -> float | str | None:
    if not variable.categories:
        return value
    return None if math.isnan(value) else (*variable.categories, "another")[int(value)]


def _as_seen(variable: Variable, value: float) -> tuple[float, list[float]]:
    """Return what an input's sets are given, and what its coefficients multiply."""
    missing = math.isnan(value)
    if categories := variable.categories:
        value = categories.index(None) if missing and None in categories else value
        return value, [value == code for code in range(len(categories))]
    if variable.fill is not None and missing:
        value = variable.fill
    elif variable.clip:
        value = float(np.clip(value, *variable.range))
    return value, [value, missing][: len(coefficient_names(variable))]


def _one_row(data: Any, system: Definition, what: str) -> Floats:
    table, _ = as_rows(data, system.inputs)
    if len(table) != 1:
        raise InputError(f"the {what} to explain holds {len(table)} rows; give one")
    for variable, value in zip(system.inputs, table[0].tolist(), strict=True):
        if not variable.categories and not math.isfinite(_as_seen(variable, value)[0]):
            raise InputError(f"{variable.name!r} is {value} in the {what}; give finite values")
    return table.reshape(-1)


def _choose_outputs(
    system: Definition, results: Floats, output: str | None, against: str | None
) -> tuple[int, int | None]:
    names = system.output_names
    for name in (output, against):
        if name is not None and name not in names:
            raise InputError(f"there is no output {name!r}; choose from {list(names)}")
    ranking = np.argsort(-results, kind="stable").tolist() if system.classes else [0]
    chosen = ranking[0] if output is None else names.index(output)
    if against is not None:
        return chosen, names.index(against)
    return chosen, next((o for o in ranking if o != chosen), None) if system.classes else None


def _rule_text(
    system: Definition, phrases: Phrases, rule: Rule, output: int, x: Floats, fits: list[Floats]
) -> str:
    def level(o: int) -> float:
        parameters = phrases.term(rule, o).parameters
        return float(np.dot(parameters, np.append(x, 1)[-len(parameters) :]))

    if system.classes and system.kind == "sugeno":
        used = [o for o, number in enumerate(rule.consequent) if number]
        favoured = max(used, key=level)
        then = f"{quoted(system.classes[favoured])} = {level(favoured):.4g}"
    elif phrases.term(rule, output).shape == "linear":
        then = f"{quoted(system.output_names[output])} = {level(output):.4g}"
    else:
        then = phrases.conclusion(rule, output)
    used_inputs = [i for i, number in enumerate(rule.antecedent) if number]
    if len(used_inputs) <= _MAX_CONDITIONS:
        return f"if {phrases.condition(rule)} then {then}"
    used_inputs.sort(
        key=lambda i: -np.sign(rule.antecedent[i]) * fits[i][abs(rule.antecedent[i]) - 1]
    )
    shown = used_inputs[: _MAX_CONDITIONS - 1]
    brief = replace(rule, antecedent=tuple(n * (i in shown) for i, n in enumerate(rule.antecedent)))
    rest = f"{rule.connective} {len(used_inputs) - len(shown)} more"
    return f"if {phrases.condition(brief)} {rest} then {then}"


def _relative_fits(variable: Variable, value: float) -> Floats:
    """Return how much better each of an input's terms fits a value than its terms on average."""
    degrees = np.array([term(value) for term in variable.terms.values()])
    return np.asarray(degrees - degrees.sum() / max(1, len(degrees)))


def _shapley_values(score: Callable[[Floats], Floats], x: Floats, origin: Floats) -> Floats:
    """Return each input's mean effect on the score, over the orders of moving them from origin."""
    n = len(x)
    if n <= _MAX_EXACT_INPUTS:
        subsets = np.arange(2**n)[:, None]
        bits = 1 << np.arange(n)
        moved = subsets & bits > 0
        scores = score(np.where(moved, x, origin))
        weights = np.array([*(1 / (n * math.comb(n - 1, size)) for size in range(n)), 0])
        return np.asarray(weights[moved.sum(axis=1)] @ (scores[subsets | bits] - scores[:, None]))
    generator = np.random.default_rng(0)
    ranks = np.array([generator.permutation(n) for _ in range(_SAMPLED_ORDERS)])
    # An order and its reverse together are exact for interactions between pairs of inputs.
    turns = np.stack([ranks, n - 1 - ranks], axis=1).reshape(-1, n)
    total, step = np.zeros(n), max(_VALUES_AT_ONCE // n**2, 1)
    for some in np.split(turns, range(step, len(turns), step)):
        rows = np.where(some[:, None] < np.arange(n + 1)[:, None], x, origin).reshape(-1, n)
        changes = np.diff(score(rows).reshape(len(some), n + 1))
        total += np.take_along_axis(changes, some, axis=1).sum(axis=0)
    return total / len(turns)
