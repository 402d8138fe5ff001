"""Writes MATLAB's .fis text format, so that MATLAB, Octave and fuzzylite can read it."""

import json
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ecgcore._errors import InputError
from ecgcore.fuzzy.additive import is_short
from ecgcore.fuzzy.definition import Definition
from ecgcore.fuzzy.rules import Rule
from ecgcore.fuzzy.variables import SUGENO_SHAPES, TABLE_SHAPES, Term, Variable, distinct, options

METHOD_KEYS = {
    "AndMethod": "and_method",
    "OrMethod": "or_method",
    "ImpMethod": "implication",
    "AggMethod": "aggregation",
    "DefuzzMethod": "defuzzifier",
}
# What the format has no place for goes in comments, which other readers skip.
CLASSES_COMMENT = "% The outputs are class scores; their softmax gives probabilities."
NOTES_COMMENT = "% ecgcore: "
# Octave and MATLAB before R2022a lack ramps, so those of short rules are written as trapezoids
# with a side this far away.
FAR_LEFT, FAR_RIGHT = (-1e38, -1e37), (1e37, 1e38)
# Other readers refuse a rule without conditions, so such a rule is given this set, which holds
# for every number, on the first input.
EVERYWHERE = ("anything", Term("trap", *FAR_LEFT, *FAR_RIGHT))


def format_fis(system: Definition) -> str:
    """Return a system as a .fis file, with every number at full precision."""
    _check_fits(system)
    short = is_short(system)
    notes, (inputs, rules) = _notes(system), _with_conditions(system)

    def heading(name: str) -> list[str]:
        note = [NOTES_COMMENT + json.dumps({name: notes[name]})] if name in notes else []
        return [f"[{name}]", *note]

    lines = [
        *([CLASSES_COMMENT] if system.classes else []),
        *heading("System"),
        f"Name={_quote(system.name)}",
        f"Type='{system.kind}'",
        "Version=2.0",
        f"NumInputs={len(system.inputs)}",
        f"NumOutputs={len(system.outputs)}",
        f"NumRules={len(system.rules)}",
        *(f"{key}='{getattr(system, option)}'" for key, option in METHOD_KEYS.items()),
    ]
    for role, variables in (("Input", inputs), ("Output", system.outputs)):
        for v, variable in enumerate(variables, 1):
            lines += ["", *heading(f"{role}{v}"), f"Name={_quote(variable.name)}"]
            lines += [f"Range=[{_spaced(variable.range)}]", f"NumMFs={len(variable.terms)}"]
            for t, (label, term) in enumerate(variable.terms.items(), 1):
                term = _as_trapezoid(term) if short else term
                shape = term.shape if term.shape in SUGENO_SHAPES else f"{term.shape}mf"
                lines.append(f"MF{t}={_quote(label)}:'{shape}',[{_spaced(term.parameters)}]")
    lines += ["", *heading("Rules")]
    lines += [
        f"{_spaced(rule.antecedent)}, {_spaced(rule.consequent)} ({_spaced([rule.weight])}) : "
        f"{1 if rule.connective == 'and' else 2}"
        for rule in rules
    ]
    _warn_of_comments(system)
    return "\n".join(lines) + "\n"


def written_name(name: str) -> str:
    """Return a name without its spaces, at which Octave would stop reading."""
    return name.replace(" ", "_")


def _as_trapezoid(term: Term) -> Term:
    if term.shape in ("lins", "linz") and -1e37 < term.parameters[0] < term.parameters[1] < 1e37:
        rises = term.shape == "lins"
        return Term("trap", *(term.parameters + FAR_RIGHT if rises else FAR_LEFT + term.parameters))
    return term


def _check_fits(system: Definition) -> None:
    """Refuse what the format cannot hold."""
    for variable in system.inputs:
        if variable.categories or any(t.shape in TABLE_SHAPES for t in variable.terms.values()):
            what = "categories" if variable.categories else "a term for missing values"
            raise InputError(
                f"a .fis file cannot hold {variable.name!r}, with {what}; save as .json or .hpp"
            )


def _warn_of_comments(system: Definition) -> None:
    """Warn of what only ecgcore will read."""
    habits = {
        "fill in missing values": any(v.fill is not None for v in system.inputs),
        "keep inputs within their ranges": any(v.clip for v in system.inputs),
        "keep outputs within their ranges": any(v.clip for v in system.outputs),
    }
    if lost := [habit for habit, has in habits.items() if has]:
        warnings.warn(
            f"a .fis file cannot tell MATLAB or Octave to {', or to '.join(lost)}; do that there "
            "yourself. ecgcore reads it back from a comment",
            stacklevel=5,
        )


def _notes(system: Definition) -> dict[str, Any]:
    notes: dict[str, Any] = {}
    for role, variables in (("Input", system.inputs), ("Output", system.outputs)):
        for v, variable in enumerate(variables, 1):
            names = [variable.name, *variable.terms]
            if note := options(variable) | ({"names": names} if " " in "".join(names) else {}):
                notes[f"{role}{v}"] = note
    if " " in system.name:
        notes["System"] = {"names": [system.name]}
    if any(rule.coverage is not None for rule in system.rules):
        notes["Rules"] = {"coverage": [rule.coverage for rule in system.rules]}
    return notes


def _with_conditions(system: Definition) -> tuple[tuple[Variable, ...], list[Rule]]:
    first, *others = system.inputs
    if all(any(rule.antecedent) for rule in system.rules):
        return system.inputs, list(system.rules)
    label = distinct([*first.terms, EVERYWHERE[0]])[-1]
    first = replace(first, terms={**first.terms, label: EVERYWHERE[1]})
    always = (len(first.terms), *[0] * len(others))
    rules = [r if any(r.antecedent) else replace(r, antecedent=always) for r in system.rules]
    return (first, *others), rules


def _quote(name: str) -> str:
    if "'" in name or not name.isprintable():
        raise InputError(f"a .fis file cannot hold the name {name!r}; rename it or save as .json")
    return f"'{written_name(name)}'"


def _spaced(numbers: Iterable[float]) -> str:
    return " ".join(repr(number).removesuffix(".0") for number in numbers)
