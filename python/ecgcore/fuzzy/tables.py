"""Flattens a system into the tables of sugeno.hpp, for the compiled core and for export."""

from dataclasses import dataclass

import numpy as np

from ecgcore._types import Floats
from ecgcore.fuzzy.definition import Definition
from ecgcore.fuzzy.readings import Reading, Readings
from ecgcore.fuzzy.variables import TABLE_SHAPES, Term, Variable, padded

MAMDANI_SAMPLES = 101  # as in MATLAB


@dataclass
class Tables:
    """The fields of C++'s `Premises` and `Consequents`, where they are described."""

    input_count: int
    rule_count: int
    readings: list[Reading]
    degrees: list[float]
    gaussians: Floats
    clauses: list[tuple[int, str, bool, tuple[float, ...]]]
    clause_indices: list[int]
    rules: list[tuple[int, str, float]]
    outputs: list[tuple[int, float, float, bool]]
    conclusions: list[tuple[int, int]]
    terms: Floats
    implication: str
    aggregation: str
    defuzzifier: str


def tabulate(system: Definition) -> Tables:
    """Return the tables of a system."""
    tables = Tables(
        input_count=len(system.inputs),
        rule_count=len(system.rules),
        readings=[],
        degrees=[],
        gaussians=np.empty(0),
        clauses=[],
        clause_indices=[],
        rules=[],
        outputs=[],
        conclusions=[],
        terms=np.empty(0),
        implication=system.implication,
        aggregation=system.aggregation,
        defuzzifier=system.defuzzifier,
    )
    linear = any(term.shape == "linear" for v in system.outputs for term in v.terms.values())
    readings = Readings(system.inputs, linear=linear)
    if _has_log_domain_form(system):
        tables.gaussians = _gaussians(system, readings)
    else:
        _add_clauses(system, tables, readings)
    tables.readings, tables.degrees = readings.tables()
    sugeno_size = len(readings) + 1 if linear else 1
    _add_conclusions(system, tables, MAMDANI_SAMPLES if system.kind == "mamdani" else sugeno_size)
    return tables


def _has_log_domain_form(system: Definition) -> bool:
    """Tell whether strengths are products of Gaussians, of which only the ratios matter."""
    return (
        system.defuzzifier == "wtaver"
        and system.and_method == "prod"
        and system.aggregation != "probor"
        and all(_has_gaussian_terms(system, i) for i in range(len(system.inputs)))
        and all(
            rule.connective == "and"
            and rule.weight > 0
            and min(rule.antecedent) >= 0
            and all(rule.consequent)
            for rule in system.rules
        )
    )


def _has_gaussian_terms(system: Definition, i: int) -> bool:
    """Positive degrees for categories count: they are a product of Gaussians on indicators."""
    return all(
        term.shape == "gauss"
        or (term.shape == "categories" and min(term.parameters) > 0)
        or (term.shape == "missing" and all(rule.antecedent[i] != t for rule in system.rules))
        for t, term in enumerate(system.inputs[i].terms.values(), 1)
    )


def _gaussians(system: Definition, readings: Readings) -> Floats:
    pairs: dict[int, tuple[Floats | float, Floats]] = {}  # by reading: centres and slopes
    for i, variable in enumerate(system.inputs):
        used = [rule.antecedent[i] for rule in system.rules]
        terms = [term.parameters or (1.0, 0.0) for term in variable.terms.values()]
        if variable.categories:
            degrees = np.array([[1.0] * (len(variable.categories) + 1), *terms])[used]
            for code, slopes in enumerate(np.sqrt(np.abs(np.log(degrees.T)))):
                pairs[readings.category(i, code)] = 0.0, slopes
            continue
        # Term 0, the unused input, is a Gaussian of infinite width.
        sigmas, centres = np.array([(np.inf, 0.0), *terms])[used].T
        slopes = np.sqrt(0.5) / np.maximum(np.abs(sigmas), np.finfo(float).tiny)
        pairs[readings.number(i)] = centres, slopes
    table = np.zeros((len(system.rules), 1 + 2 * len(readings)))
    table[:, 0] = -np.log([rule.weight for rule in system.rules])
    for k, pair in pairs.items():
        table[:, 1 + 2 * k], table[:, 2 + 2 * k] = pair
    return table


def _add_clauses(system: Definition, tables: Tables, readings: Readings) -> None:
    indices: dict[tuple[int, int], int] = {}
    for rule in system.rules:
        for clause in enumerate(rule.antecedent):
            if clause[1]:
                tables.clause_indices.append(indices.setdefault(clause, len(indices)))
        method = system.and_method if rule.connective == "and" else system.or_method
        tables.rules.append((len(tables.clause_indices), method, rule.weight))
    terms = [list(variable.terms.values()) for variable in system.inputs]
    for i, number in indices:
        term = terms[i][abs(number) - 1]
        if term.shape in TABLE_SHAPES:  # the reading is the degree already
            seen, term = readings.degree(i, term), Term("lins", 0, 1)
        else:
            seen = readings.number(i)
        tables.clauses.append((seen, term.shape, number < 0, padded(term)))


def _add_conclusions(system: Definition, tables: Tables, size: int) -> None:
    rows = []
    for o, output in enumerate(system.outputs):
        terms, previous = list(output.terms.values()), 0
        for number, r in sorted((rule.consequent[o], r) for r, rule in enumerate(system.rules)):
            if number == 0:
                continue
            if number != previous:
                row = _term_row(terms[abs(number) - 1], output, size)
                rows.append(row if number > 0 else 1 - row)
                previous = number
            tables.conclusions.append((r, len(rows) - 1))
        tables.outputs.append((len(tables.conclusions), *output.range, output.clip))
    tables.terms = np.reshape(rows, (len(rows), size))


def _term_row(term: Term, output: Variable, size: int) -> Floats:
    if term.shape == "linear":
        return np.insert(term.parameters, -1, np.zeros(size - len(term.parameters)))
    if term.shape == "constant":
        return np.append(np.zeros(size - 1), term.parameters)
    return term(np.linspace(*output.range, size))
