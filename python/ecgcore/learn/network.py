"""A Sugeno system as the arrays that training changes, and its passage to and from FuzzySystem."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ecgcore._types import Floats
from ecgcore.fuzzy import FuzzySystem, Term, Variable
from ecgcore.fuzzy.variables import SET_SHAPES, padded

TRAINABLE_SHAPES = ("gauss", "gbell", "tri", "trap")
# What each parameter is: a place on the input's axis, a width, a rate per unit, or a pure number.
_ROLES = {shape: "p" * len(names) for shape, names in SET_SHAPES.items()} | {
    "gauss": "wp",
    "gauss2": "wpwp",
    "gbell": "wnp",
    "sig": "rp",
    "dsig": "rprp",
    "psig": "rprp",
}


@dataclass(frozen=True)
class Units:
    """The change of units `new = (old - offset) / scale`, per column."""

    offset: Floats
    scale: Floats

    def apply(self, values: Floats) -> Floats:
        result = values - self.offset
        result /= self.scale
        return result

    def inverse(self) -> "Units":
        return Units(-self.offset / self.scale, 1 / self.scale)


@dataclass(frozen=True)
class Network:
    """The fields of C++'s `anfis::Model`, where they are described."""

    sets: list[tuple[int, str]]
    rules: list[tuple[str, float]]
    antecedents: NDArray[np.int32]
    premises: Floats
    consequents: Floats
    fallback: Floats

    def roles(self) -> NDArray[np.str_]:
        """Return for each premise "p" (place), "w" (width), "r" (rate), "n" (number) or " "."""
        letters = "".join(_ROLES[shape].ljust(4) for _, shape in self.sets)
        return np.array(list(letters), str).reshape(-1, 4)

    def set_inputs(self) -> NDArray[np.intp]:
        return np.array([i for i, _ in self.sets], np.intp)

    def with_parameters(self, premises: Floats, consequents: Floats) -> "Network":
        return replace(
            self,
            premises=premises.reshape(self.premises.shape),
            consequents=consequents.reshape(self.consequents.shape),
        )

    def in_units(self, x: Units, y: Units) -> "Network":
        """Return the same function, of inputs and outputs in other units."""
        inputs = self.set_inputs()
        premises = rescaled(self.premises, self.roles(), x.offset[inputs], x.scale[inputs])
        consequents = self.consequents.copy()
        if consequents.shape[2] > 1:
            consequents[:, :, -1] += (consequents[:, :, :-1] * x.offset).sum(axis=2)
            consequents[:, :, :-1] *= x.scale
        consequents[:, :, -1] -= y.offset
        consequents /= y.scale[:, None]
        return replace(
            self, premises=premises, consequents=consequents, fallback=y.apply(self.fallback)
        )

    def terms_by_input(self) -> list[Floats]:
        inputs = self.set_inputs()
        return [self.premises[inputs == i] for i in range(self.antecedents.shape[1])]


def rescaled(premises: Floats, roles: NDArray[np.str_], offset: Floats, scale: Floats) -> Floats:
    """Return the sets' parameters on the axes `(x - offset) / scale`, one for each set."""
    moved = premises - np.where(roles == "p", offset[:, None], 0)
    np.divide(moved, scale[:, None], out=moved, where=(roles == "p") | (roles == "w"))
    np.multiply(moved, scale[:, None], out=moved, where=roles == "r")
    return moved


def named_system(
    network: Network,
    output_names: Sequence[str] | None,
    classes: Sequence[str] | None,
    input_ranges: Floats,
    output_ranges: Floats,
) -> FuzzySystem:
    """Return a generated network as a system whose terms are named by where they lie."""
    shape = network.sets[0][1]
    first_sets = np.searchsorted(network.set_inputs(), np.arange(len(input_ranges)))
    return FuzzySystem.from_arrays(
        [terms[:, : len(SET_SHAPES[shape])] for terms in network.terms_by_input()],
        np.where(network.antecedents, network.antecedents - 1 - first_sets, -1),
        network.consequents,
        shape=shape,
        output_names=output_names,
        classes=classes,
        input_ranges=input_ranges,
        output_ranges=output_ranges,
    )


def from_system(system: FuzzySystem, outputs: Sequence[int], terms: int) -> Network:
    """Return a system's network, with the given outputs and `terms` coefficients for each.

    Every rule gets consequents of its own. A Mamdani conclusion becomes its centroid.
    """
    sets = [(i, term) for i, v in enumerate(system.inputs) for term in v.terms.values()]
    first_sets = np.cumsum([0, *(len(variable.terms) for variable in system.inputs[:-1])])
    numbers = np.array([rule.antecedent for rule in system.rules])
    middle = np.array([sum(variable.range) / 2 for variable in system.inputs])
    consequents = np.zeros((len(system.rules), len(outputs), terms))
    for r, rule in enumerate(system.rules):
        for k, o in enumerate(outputs):
            *slopes, constant = _conclusion(system.outputs[o], rule.consequent[o])
            if slopes and terms == 1:
                slopes, constant = [], constant + float(middle @ slopes)
            consequents[r, k, -1 - len(slopes) :] = [*slopes, constant]
    connectives = {"and": system.and_method, "or": system.or_method}
    network = Network(
        sets=[(i, term.shape) for i, term in sets],
        rules=[(connectives[rule.connective], rule.weight) for rule in system.rules],
        antecedents=(numbers + np.sign(numbers) * first_sets).astype(np.int32),
        premises=np.reshape([padded(term) for _, term in sets], (-1, 4)),
        consequents=consequents,
        fallback=np.array([sum(system.outputs[o].range) / 2 for o in outputs]),
    )
    np.abs(network.premises, out=network.premises, where=network.roles() == "w")
    return network


def _conclusion(output: Variable, number: int) -> Sequence[float]:
    if not number:
        return [sum(output.range) / 2]
    term = list(output.terms.values())[abs(number) - 1]
    if term.shape not in SET_SHAPES:
        return term.parameters
    points = np.linspace(*output.range, 101)
    degrees = term(points) if number > 0 else 1 - term(points)
    return [np.average(points, weights=degrees) if degrees.any() else points.mean()]


def tuned_system(
    network: Network, given: FuzzySystem, output_names: Sequence[str], output_ranges: Floats
) -> FuzzySystem:
    """Return the given system, with its names and rules, and the network's parameters."""
    inputs = []
    for variable, table in zip(given.inputs, network.terms_by_input(), strict=True):
        terms = {
            label: Term(term.shape, *row[: len(term.parameters)])
            for (label, term), row in zip(variable.terms.items(), table.tolist(), strict=True)
        }
        inputs.append(Variable(variable.name, variable.range, terms))
    shape = "linear" if network.consequents.shape[2] > 1 else "constant"
    outputs = [
        Variable(name, span, {f"rule{r}": Term(shape, *row) for r, row in enumerate(table, 1)})
        for name, span, table in zip(
            output_names, output_ranges, network.consequents.swapaxes(0, 1).tolist(), strict=True
        )
    ]
    rules = [replace(rule, consequent=(r,) * len(outputs)) for r, rule in enumerate(given.rules, 1)]
    return FuzzySystem(
        inputs,
        outputs,
        rules,
        name=given.name,
        and_method=given.and_method,
        or_method=given.or_method,
    )
