"""Puts a system into words."""

import math
from collections.abc import Sequence

from ecgcore.fuzzy.additive import is_short
from ecgcore.fuzzy.definition import Definition
from ecgcore.fuzzy.rules import ALWAYS, Rule, quoted, term_in_words
from ecgcore.fuzzy.variables import Term, Variable, category_name, coefficient_names


class Phrases:
    """The wording of one system's rules."""

    def __init__(self, system: Definition) -> None:
        self._system = system
        self._input_terms = [list(variable.terms) for variable in system.inputs]
        self._output_terms = [list(variable.terms) for variable in system.outputs]

    def condition(self, rule: Rule) -> str:
        """Return what follows "if"."""
        parts = zip(self._system.inputs, self._input_terms, rule.antecedent, strict=True)
        clauses = [
            _clause(variable, labels, number) for variable, labels, number in parts if number
        ]
        return f" {rule.connective} ".join(clauses) or ALWAYS

    def term(self, rule: Rule, output: int) -> Term:
        """Return the term that a rule concludes for an output."""
        label = self._output_terms[output][abs(rule.consequent[output]) - 1]
        return self._system.outputs[output].terms[label]

    def conclusion(self, rule: Rule, output: int) -> str:
        """Return what a rule says about an output; a linear term is spelt out."""
        variable, term = self._system.outputs[output], self.term(rule, output)
        if term.shape == "linear":
            return f"{quoted(variable.name)} = {_formula(term, self._system.inputs)}"
        return _clause(variable, self._output_terms[output], rule.consequent[output])

    def conclusions(self, rule: Rule) -> list[str]:
        """Return what a rule says about each output that it uses."""
        return [self.conclusion(rule, o) for o, number in enumerate(rule.consequent) if number]


def headline(system: Definition) -> str:
    """Return the system's kind and size."""
    outputs = _counted(len(system.outputs), "output")
    if system.classes:
        outputs = f"{len(system.classes)} classes"
    name = f" {system.name!r}" if system.name else ""
    return (
        f"{system.kind.title()} system{name}: {_counted(len(system.inputs), 'input')}, "
        f"{outputs}, {_counted(len(system.rules), 'rule')}"
    )


def methods(system: Definition) -> str:
    """Return the system's operators."""
    return (
        f"and: {system.and_method}, or: {system.or_method}, implication: {system.implication}, "
        f"aggregation: {system.aggregation}, defuzzifier: {system.defuzzifier}"
    )


def describe(system: Definition) -> str:
    """Return the system as numbered if-then rules."""
    phrases, lines = Phrases(system), [headline(system)]
    width = len(str(len(system.rules)))
    for r, rule in enumerate(system.rules, 1):
        conclusions = phrases.conclusions(rule)
        is_long = len(conclusions) > 1 and any(" = " in part for part in conclusions)
        gap = "\n" + " " * (width + 2) if is_long else " "
        then = f"{gap}and ".join(conclusions) or "nothing"
        weight = "" if rule.weight == 1 else f" with {rule.weight:g}"
        rows = "" if rule.coverage is None else f" [{percent(rule.coverage)} of rows]"
        lines.append(f"{r:>{width}}. if {phrases.condition(rule)}{gap}then {then}{weight}{rows}")
    if is_short(system):
        lines += ["", how_rules_add(system), *filter(None, map(_legend, system.inputs))]
    return "\n".join(lines)


def how_rules_add(system: Definition) -> str:
    """Return how to read short rules."""
    text = "Each rule adds its conclusion, times how far its conditions hold."
    if system.classes:
        return f"{text} The sums are the classes' log odds."
    held = [
        f"{quoted(v.name)} is kept from {' to '.join(numbers_apart(v.range))}"
        for v in system.outputs
        if v.clip
    ]
    return f"{text} Then {', and '.join(held)}." if held else text


def meaning(variable: Variable, label: str) -> str:
    """Return the values for which a term of short rules holds; nothing if its name says so."""
    term = variable.terms[label]
    if term.shape == "missing":
        return ""
    if term.shape == "categories":
        return "" if label.startswith(members := listed_members(variable, term)) else members
    low, high = numbers_apart(term.parameters)
    return (
        f"over {high}, fading to {low}"
        if term.shape == "lins"
        else f"under {low}, fading to {high}"
    )


def listed_members(variable: Variable, term: Term) -> str:
    """Return the categories in a term, as "A" or "one of A, B"."""
    pairs = zip(variable.categories or (), term.parameters, strict=False)
    names = [category_name(category) for category, degree in pairs if degree >= 0.5]
    return names[0] if len(names) == 1 else f"one of {', '.join(names)}"


def numbers_apart(values: Sequence[float]) -> list[str]:
    """Return numbers with three digits, or as many more as it takes to show how they differ."""
    size, gap = max(map(abs, values)), max(values) - min(values)
    digits = max(3, 2 + math.ceil(math.log10(size / gap))) if gap else 4
    return [rounded(value, min(digits, 17)) for value in values]


def rounded(value: float, digits: int) -> str:
    """Return a number to some significant digits, with an exponent only if it is far from one."""
    return repr(float(f"{value:.{digits}g}") + 0.0).removesuffix(".0")


def percent(share: float) -> str:
    """Return a share of the rows."""
    return f"{share:.0%}" if share >= 0.0095 else f"{share:.1%}" if share >= 0.001 else "<0.1%"


def _legend(variable: Variable) -> str:
    meanings = {label: meaning(variable, label) for label in variable.terms}
    parts = [f"{quoted(label)} is {words}" for label, words in meanings.items() if words]
    if parts and variable.fill is not None:
        parts.append(f"if missing, {rounded(variable.fill, 4)}")
    return f"{quoted(variable.name)}: {'; '.join(parts)}" if parts else ""


def _clause(variable: Variable, labels: list[str], number: int) -> str:
    verb = "is not" if number < 0 else "is"
    label = labels[abs(number) - 1]
    return f"{quoted(variable.name)} {verb} {term_in_words(label, variable.terms[label])}"


def _formula(term: Term, inputs: Sequence[Variable]) -> str:
    factors = [
        f" ({quoted(v.name)} is {quoted(state)})" if v.categories or state else f" {quoted(v.name)}"
        for v in inputs
        for state in coefficient_names(v)
    ] + [""]
    parts = [
        f"{'-' if value < 0 else '+'} {abs(value):.4g}{factor}"
        for value, factor in zip(term.parameters, factors, strict=True)
        if value
    ]
    text = " ".join(parts) or "+ 0"
    return text[2:] if text[0] == "+" else "-" + text[2:]


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
