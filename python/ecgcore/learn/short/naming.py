"""Turns a draft into a system whose sets have names, and a system back into a draft."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from ecgcore._types import Floats
from ecgcore.fuzzy import FuzzySystem, Rule, Term, Variable, additive
from ecgcore.fuzzy.variables import distinct
from ecgcore.fuzzy.wording import listed_members, rounded
from ecgcore.learn.short.draft import Draft, Layout
from ecgcore.learn.table import Table

# Each word, and the share of the rows that lie below the middle of its ramp.
_WORDS = {
    "extremely low": 0.01,
    "very low": 0.1,
    "low": 0.3,
    "fairly low": 0.49,
    "fairly high": 0.51,
    "high": 0.7,
    "very high": 0.9,
    "extremely high": 0.99,
}
_LONGEST_LABEL = 60  # a longer list of categories is spelt out once, in the legend

Places = dict[int, tuple[int, int]]  # for a set's number and its negation: input, and term number


def named_inputs(draft: Draft, layout: Layout, rows: Table) -> tuple[list[Variable], Places]:
    """Return the inputs with the draft's sets as terms, and where each set went."""
    inputs, places = [], {}
    for i, variable in enumerate(layout.inputs):
        own = [s for s, entry in enumerate(draft.sets) if layout.columns[entry[0]].input == i]
        terms: list[tuple[str, Term]] = []
        ramps = sorted(
            (s for s in own if not draft.sets[s][3]), key=lambda s: sum(draft.sets[s][1:3])
        )
        ends = [_ends(draft, s, layout) for s in ramps]
        for s, pair, word in zip(
            ramps, ends, _words(ends, rows.x[:, i], rows.weights), strict=True
        ):
            falls = word.endswith("low")
            terms.append((word, Term("linz" if falls else "lins", *pair)))
            places[s + 1] = i, -len(terms) if falls else len(terms)
        for s in (s for s in own if s not in ramps):
            term = Term("categories", *draft.sets[s][3]) if variable.categories else Term("missing")
            label = listed_members(variable, term) if variable.categories else "missing"
            terms.append(
                (label if len(label) <= _LONGEST_LABEL else f"in group {len(terms) + 1}", term)
            )
            places[s + 1] = i, len(terms)
        labels = distinct(label for label, _ in terms)
        inputs.append(
            replace(variable, terms=dict(zip(labels, (t for _, t in terms), strict=True)))
        )
    return inputs, places


def moved_inputs(draft: Draft, layout: Layout) -> tuple[list[Variable], Places]:
    """Return the layout's inputs, whose terms are the draft's sets, with the ramps' new ends."""
    inputs, places = [], dict[int, tuple[int, int]]()
    for i, variable in enumerate(layout.inputs):
        terms = dict(variable.terms)
        for number, (label, term) in enumerate(variable.terms.items(), 1):
            if term.shape in ("lins", "linz"):
                terms[label] = Term(term.shape, *_ends(draft, len(places), layout))
            places[len(places) + 1] = i, -number if term.shape == "linz" else number
        inputs.append(replace(variable, terms=terms))
    return inputs, places


def as_draft(system: FuzzySystem, layout: Layout, constants: Floats) -> Draft:
    """Return a system's sets and conditions, with these constants."""
    sets: list[tuple[int, float, float, list[float]]] = []
    numbers = {}
    flags = {column.input: c for c, column in enumerate(layout.columns)}
    for i, variable in enumerate(system.inputs):
        for number, term in enumerate(variable.terms.values(), 1):
            if term.shape == "missing":
                sets.append((flags[i], 0, 0, [1, 0]))
            elif term.shape == "categories":
                sets.append((i, 0, 0, list(term.parameters)))
            else:
                foot, top = (
                    np.array(term.parameters) - layout.units.offset[i]
                ) / layout.units.scale[i]
                sets.append((i, min(foot, top - 1e-6 * max(1, abs(top))), top, []))
            numbers[i, number] = -len(sets) if term.shape == "linz" else len(sets)
            numbers[i, -number] = -numbers[i, number]
    rules = [[numbers[at] for at in enumerate(rule.antecedent) if at[1]] for rule in system.rules]
    return Draft(sets, rules, constants.ravel().tolist())


def with_outputs(system: FuzzySystem, chosen: Sequence[int]) -> FuzzySystem:
    """Return the system with these of its outputs, in this order."""
    rules = [replace(r, consequent=tuple(r.consequent[o] for o in chosen)) for r in system.rules]
    outputs = tuple(system.outputs[o] for o in chosen)
    return replace(system, outputs=outputs, rules=tuple(rules), classes=None)


def assembled(
    conditions: Sequence[Sequence[int]],
    constants: Floats,
    inputs: Sequence[Variable],
    places: Places,
    outputs: Sequence[Variable],
    classes: Sequence[str] | None,
) -> FuzzySystem:
    """Return the system in which each rule adds its row of constants to the outputs."""
    concluded, numbers = [], []
    for output, column in zip(outputs, constants.T.tolist(), strict=True):
        values = list(dict.fromkeys(value for value in column if value)) or [0.0]
        labels = _signed(values, output)
        terms = {label: Term("constant", v) for label, v in zip(labels, values, strict=True)}
        concluded.append(replace(output, terms=terms))
        numbers.append([values.index(value) + 1 if value else 0 for value in column])
    rules = []
    for rule, consequent in zip(conditions, zip(*numbers, strict=True), strict=True):
        antecedent = [0] * len(inputs)
        for number in rule:
            i, term = places[abs(number)]
            antecedent[i] = term if number > 0 else -term
        rules.append(Rule(tuple(antecedent), consequent))
    return FuzzySystem(inputs, concluded, rules, classes=classes, defuzzifier="wtsum")


def with_coverage(system: FuzzySystem, rows: Table, scales: Floats | None) -> FuzzySystem:
    """Give each rule its share of the rows; given the outputs' scales, sort them by importance.

    That is the standard deviation of what a rule adds. The base level comes first.
    """
    strengths = system._engine.strengths(rows.x, 1)
    shares = rows.weights / rows.weights.sum()
    coverage = shares @ strengths
    rules = [
        replace(rule, coverage=round(c, 4)) for rule, c in zip(system.rules, coverage, strict=True)
    ]
    if scales is not None:
        sizes = np.square(additive.constants(system) / scales).sum(axis=1)
        importance = sizes * (shares @ (strengths - coverage) ** 2)
        order = sorted(range(len(rules)), key=lambda r: (any(rules[r].antecedent), -importance[r]))
        rules = [rules[r] for r in order]
    return replace(system, rules=tuple(rules))


def _ends(draft: Draft, s: int, layout: Layout) -> Floats:
    i, foot, top, _ = draft.sets[s]
    ends = np.array([foot, top]) * layout.units.scale[i] + layout.units.offset[i]
    # An end that rests on a whole number, or on the range's end, should not miss it by rounding.
    for exact in (np.round(ends), *layout.inputs[i].range):
        ends = np.where(np.abs(ends - exact) < 1e-6 * np.ptp(ends), exact, ends)
    return np.asarray(ends)


def _words(ends: Sequence[Floats], values: Floats, weights: Floats) -> list[str]:
    """Return different words, in order, for ramps that are sorted by their middles."""
    if not ends:
        return []
    known = weights[~np.isnan(values)].sum()
    below = [weights[values < pair.mean()].sum() / known for pair in ends]
    if len(ends) == 1 and 0.1 < below[0] < 0.9:
        return ["low" if below[0] < 0.5 else "high"]

    def misfit(words: Sequence[str]) -> float:
        return sum((_WORDS[word] - share) ** 2 for word, share in zip(words, below, strict=True))

    return list(min(combinations(_WORDS, len(ends)), key=misfit))


def _signed(values: Sequence[float], output: Variable) -> list[str]:
    """Return constants to three digits; more if large beside the output's range, or if alike."""
    span, labels = output.range[1] - output.range[0], list[str]()
    for value in values:
        least = 3 + int(np.clip(np.log10(abs(value) / span) + 1, 0, 12)) if span and value else 4
        options = (f"{'+' * (value >= 0)}{rounded(value, digits)}" for digits in range(least, 18))
        labels.append(next((label for label in options if label not in labels), repr(value)))
    return labels
