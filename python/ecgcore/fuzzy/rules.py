"""Rules: their numeric form, and the sentences that they are read from."""

import json
import math
import operator
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from ecgcore._errors import InputError
from ecgcore.fuzzy.variables import Term, Variable, finite_numbers

_KEYWORDS = frozenset(["if", "is", "not", "and", "or", "then", "with"])
_WORD = re.compile(r'"(?:[^"\\]|\\.)*"|\S+')
_FORM = "write 'if INPUT is [not] TERM and|or ... then OUTPUT is TERM [and ...] [with WEIGHT]'"
_COVERAGE = re.compile(r" \[[<>]?[\d.]+% of rows\]\s*$")
ALWAYS = "anything"


@dataclass(frozen=True)
class Rule:
    """An if-then rule in MATLAB's numeric form. `FuzzySystem` also takes rules as sentences.

    Attributes
    ----------
    antecedent, consequent : tuple of int
        For each input, and each output, the position of its term from 1. Zero leaves the variable
        out, and a minus sign means "not".
    weight : float
        From 0 to 1; multiplies the rule's strength.
    connective : {"and", "or"}
    coverage : float, optional
        The rule's mean strength on the rows that it was learned from. It changes no result.
    """

    antecedent: tuple[int, ...]
    consequent: tuple[int, ...]
    weight: float = 1.0
    connective: str = "and"
    coverage: float | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        try:
            for side in ("antecedent", "consequent"):
                object.__setattr__(self, side, tuple(map(operator.index, getattr(self, side))))
        except TypeError:
            raise InputError("a rule's terms must be whole numbers, one per variable") from None
        (weight,) = finite_numbers([self.weight], "rule weights")
        if not 0 <= weight <= 1:
            raise InputError(f"a rule has the weight {weight:g}; give one from 0 to 1")
        if self.connective not in ("and", "or"):
            raise InputError(f"a rule's connective is {self.connective!r}; use 'and' or 'or'")
        if self.connective == "or" and not any(self.antecedent):
            raise InputError("an 'or' rule uses no input; give it a condition")
        object.__setattr__(self, "weight", weight)
        if self.coverage is not None:
            object.__setattr__(self, "coverage", *finite_numbers([self.coverage], "coverages"))


def parse_rule(text: str, inputs: Sequence[Variable], outputs: Sequence[Variable]) -> Rule:
    """Read a sentence such as "if service is poor or food is rancid then tip is cheap"."""
    found = _WORD.findall(_COVERAGE.sub("", text))
    words = [word.lower() if word.lower() in _KEYWORDS else word for word in found]
    try:
        halves = _split(words[1:], "then")
        if words[:1] != ["if"] or len(halves) != 2:
            raise InputError(_FORM)
        condition, (conclusion, *weights) = halves[0], _split(halves[1], "with")
        if "and" in condition and "or" in condition:
            raise InputError("it mixes 'and' with 'or'; split it into several rules")
        connective = "or" if "or" in condition else "and"
        clauses = [] if condition == [ALWAYS] else _split(condition, connective)
        return Rule(
            _term_numbers(clauses, inputs, "input"),
            _term_numbers(_split(conclusion, "and"), outputs, "output"),
            _weight(weights),
            connective,
        )
    except InputError as error:
        raise InputError(f"cannot read the rule {text!r}: {error}") from None


def quoted(name: str) -> str:
    """Return a name as a sentence holds it: in double quotes if it could be misread."""
    words = name.lower().split(" ")
    if name.isprintable() and '"' not in name and all(words) and _KEYWORDS.isdisjoint(words):
        return name
    return json.dumps(name, ensure_ascii=not name.isprintable())


def term_in_words(label: str, term: Term) -> str:
    """Return a term's name as a sentence holds it, with its value if the name hides that."""
    if term.shape != "constant":
        return quoted(label)
    (value,) = term.parameters
    with suppress(ValueError):
        if math.isclose(float(label.partition(" (")[0]), value, rel_tol=0.01):
            return quoted(label)
    return f"{quoted(label)} ({value:.4g})"


def _split(words: list[str], keyword: str) -> list[list[str]]:
    parts: list[list[str]] = [[]]
    for word in words:
        if word == keyword:
            parts.append([])
        else:
            parts[-1].append(word)
    return parts


def _weight(parts: list[list[str]]) -> float:
    try:
        ((word,),) = parts or [["1"]]
        return float(word)
    except ValueError:
        raise InputError("'with' must be followed by one number, the weight") from None


def _term_numbers(
    clauses: list[list[str]], variables: Sequence[Variable], role: str
) -> tuple[int, ...]:
    numbers = [0] * len(variables)
    for clause in clauses:
        sides = _split(clause, "is")
        if len(sides) != 2:
            raise InputError(_FORM)
        position = _find(sides[0], [variable.name for variable in variables], role)
        variable, negated = variables[position], sides[1][:1] == ["not"]
        if numbers[position]:
            raise InputError(f"it names {variable.name!r} twice; split it into several rules")
        printed = {term_in_words(*item): [quoted(item[0])] for item in variable.terms.items()}
        label = printed.get(" ".join(sides[1][negated:]), sides[1][negated:])
        term = 1 + _find(label, list(variable.terms), f"{variable.name!r} term")
        numbers[position] = -term if negated else term
    return tuple(numbers)


def _find(words: list[str], names: list[str], what: str) -> int:
    name = " ".join(words)
    if len(words) == 1 and name.startswith('"'):
        try:
            name = json.loads(name)
        except ValueError:
            raise InputError(f"{name!r} is badly quoted; quote names as JSON does") from None
    if name not in names:
        raise InputError(
            f"there is no {what} {name!r}; choose from {', '.join(map(quoted, names))}"
        )
    return names.index(name)
