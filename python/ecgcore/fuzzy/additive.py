"""Systems whose rules add up, of which short rules are the kind that is learned."""

import numpy as np

from ecgcore._types import Floats
from ecgcore.fuzzy.definition import Definition
from ecgcore.fuzzy.variables import TABLE_SHAPES

_SHORT_SHAPES = ("lins", "linz", *TABLE_SHAPES)


def is_additive(system: Definition) -> bool:
    """Tell whether each output is the sum of the rules' constants times their strengths."""
    shapes = {term.shape for output in system.outputs for term in output.terms.values()}
    return (system.defuzzifier, system.aggregation, shapes) == ("wtsum", "sum", {"constant"})


def is_short(system: Definition) -> bool:
    """Tell whether a system has the form that `rules="short"` gives."""
    return (
        is_additive(system)
        and system.and_method == "prod"
        and all(rule.connective == "and" and rule.weight == 1 for rule in system.rules)
        and all(term.shape in _SHORT_SHAPES for v in system.inputs for term in v.terms.values())
    )


def constants(system: Definition) -> Floats:
    """Return what each rule of an additive system adds at full strength, as (rules, outputs)."""
    levels = [[0.0, *(t.parameters[0] for t in v.terms.values())] for v in system.outputs]
    return np.array([[levels[o][n] for o, n in enumerate(r.consequent)] for r in system.rules])
