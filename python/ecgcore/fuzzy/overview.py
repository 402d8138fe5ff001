"""Short rules laid out as a table, for the notebook and the plot to draw."""

from typing import NamedTuple

import numpy as np

from ecgcore._types import Floats
from ecgcore.fuzzy import additive, wording
from ecgcore.fuzzy.definition import Definition
from ecgcore.fuzzy.variables import TABLE_SHAPES, Variable

_POINTS = 48


class Condition(NamedTuple):
    """Its words; and for a ramp, where it turns and how far it holds across the input's range."""

    words: str
    values: str
    degrees: Floats


class Overview(NamedTuple):
    """Each rule's conditions; and for the outputs that have any, its constants and their labels.

    `bars` are the constants as shares of the largest, which the base level is not counted in.
    """

    conditions: list[list[Condition]]
    outputs: list[str]
    bars: Floats
    labels: list[list[str]]
    coverages: list[str]


def overview(system: Definition) -> Overview:
    """Return the table of an additive system."""
    constants = additive.constants(system)
    shown = [o for o, column in enumerate(constants.T) if column.any()] or [0]
    constants = constants[:, shown]
    sizes = constants * [[any(rule.antecedent)] for rule in system.rules]
    largest = np.abs(sizes).max(axis=None if system.classes else 0)
    return Overview(
        [
            [_condition(v, n) for v, n in zip(system.inputs, rule.antecedent, strict=True) if n]
            for rule in system.rules
        ],
        [system.output_names[o] for o in shown],
        sizes / np.where(largest, largest, 1),
        [
            ["+" * (c > 0) + wording.rounded(c, 3) if c else "" for c in row]
            for row in constants.tolist()
        ],
        ["" if rule.coverage is None else wording.percent(rule.coverage) for rule in system.rules],
    )


def _condition(variable: Variable, number: int) -> Condition:
    label, term = list(variable.terms.items())[abs(number) - 1]
    words = f"{variable.name} is {'not ' * (number < 0)}{label}"
    if term.shape in TABLE_SHAPES:
        words = words.removesuffix(label) + (wording.meaning(variable, label) or label)
        return Condition(words, "", np.empty(0))
    ends = wording.numbers_apart(term.parameters)
    rises = (term.shape == "lins") == (number > 0)
    values = f"{'over' if rises else 'under'} {ends[0]} to {ends[1]}"
    degrees = term(np.linspace(*variable.range, _POINTS))
    return Condition(words, values, degrees if number > 0 else 1 - degrees)
