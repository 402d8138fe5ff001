"""Warns where MATLAB's 101 samples of a Mamdani output miss a set."""

import warnings

import numpy as np

from ecgcore._types import Floats
from ecgcore.fuzzy.definition import Definition
from ecgcore.fuzzy.tables import MAMDANI_SAMPLES
from ecgcore.fuzzy.variables import Term, Variable

_FINE_SAMPLES = 10_001


def missed_conclusions(system: Definition) -> dict[int, str]:
    """Return a warning for each rule that concludes a set whose samples show under half of it."""
    found: dict[int, str] = {}
    for o, output in enumerate(system.outputs if system.kind == "mamdani" else ()):
        terms = list(output.terms.items())
        for number in {rule.consequent[o] for rule in system.rules} - {0}:
            label, term = terms[abs(number) - 1]
            if _is_missed(output, term, negated=number < 0):
                message = (
                    f"{'not ' * (number < 0)}{label!r} falls between or beyond the "
                    f"{MAMDANI_SAMPLES} points at which {output.name!r} is sampled, as in MATLAB, "
                    "so its rules hardly count; widen the set, or fit the output's range to it"
                )
                rules = (r for r, rule in enumerate(system.rules) if rule.consequent[o] == number)
                found |= dict.fromkeys(rules, message)
    return found


def warn_if_fired(missed: dict[int, str], strengths: Floats) -> None:
    """Give the warnings of the rules that fire in some row."""
    for message in dict.fromkeys(missed[r] for r in missed if (strengths[:, r] > 0).any()):
        warnings.warn(message, stacklevel=5)


def _is_missed(output: Variable, term: Term, *, negated: bool) -> bool:
    def height(points: Floats) -> float:
        return float((1 - term(points) if negated else term(points)).max())

    # However narrow a set is, its peak is one of its parameters.
    fine = np.append(
        np.linspace(*output.range, _FINE_SAMPLES), np.clip(term.parameters, *output.range)
    )
    return height(np.linspace(*output.range, MAMDANI_SAMPLES)) <= height(fine) / 2
