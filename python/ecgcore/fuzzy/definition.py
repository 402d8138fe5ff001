"""The data of a fuzzy system, and the checks that its parts fit together."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from ecgcore._errors import InputError
from ecgcore.fuzzy.rules import Rule, parse_rule
from ecgcore.fuzzy.variables import SUGENO_SHAPES, Variable, coefficient_names, options

# The choices for each method; the first is MATLAB's default.
METHODS = {
    "mamdani": {
        "and_method": ("min", "prod"),
        "or_method": ("max", "probor"),
        "implication": ("min", "prod"),
        "aggregation": ("max", "sum", "probor"),
        "defuzzifier": ("centroid", "bisector", "mom", "som", "lom"),
    },
    "sugeno": {
        "and_method": ("prod", "min"),
        "or_method": ("probor", "max"),
        "implication": ("prod", "min"),
        "aggregation": ("sum", "max", "probor"),
        "defuzzifier": ("wtaver", "wtsum"),
    },
}


@dataclass(frozen=True, init=False, repr=False)
class Definition:
    """The fields of `FuzzySystem`, which describes them. Files and wording need no more."""

    inputs: tuple[Variable, ...]
    outputs: tuple[Variable, ...]
    rules: tuple[Rule, ...]
    name: str
    classes: tuple[str, ...] | None
    and_method: str
    or_method: str
    implication: str
    aggregation: str
    defuzzifier: str

    def __init__(
        self,
        inputs: Sequence[Variable],
        outputs: Sequence[Variable],
        rules: str | Iterable[str | Rule],
        *,
        name: str = "",
        classes: Sequence[str] | None = None,
        and_method: str | None = None,
        or_method: str | None = None,
        implication: str | None = None,
        aggregation: str | None = None,
        defuzzifier: str | None = None,
    ) -> None:
        fields = vars(self)
        fields["inputs"] = _checked_variables(inputs, "input")
        fields["outputs"] = _checked_variables(outputs, "output")
        _check_terms(self)
        if isinstance(rules, str):
            rules = [line for line in rules.splitlines() if line.strip()]
        fields["rules"] = tuple(
            rule if isinstance(rule, Rule) else parse_rule(str(rule), inputs, outputs)
            for rule in rules
        )
        _check_rules(self)
        if not isinstance(name, str):
            raise InputError(f"the system's name is {name!r}; give a str")
        if classes is not None and tuple(classes) != self.output_names:
            raise InputError(f"the classes must be the outputs' names, {list(self.output_names)}")
        fields.update(name=name, classes=None if classes is None else self.output_names)
        methods = (and_method, or_method, implication, aggregation, defuzzifier)
        for option, method in zip(METHODS[self.kind], methods, strict=True):
            fields[option] = _checked_method(self.kind, option, method)

    @cached_property
    def kind(self) -> str:
        """Either "sugeno" or "mamdani"."""
        shapes = (term.shape for output in self.outputs for term in output.terms.values())
        return "sugeno" if any(shape in SUGENO_SHAPES for shape in shapes) else "mamdani"

    @cached_property
    def input_names(self) -> tuple[str, ...]:
        """The inputs' names, in the order of the columns that `evaluate` takes."""
        return tuple(variable.name for variable in self.inputs)

    @cached_property
    def output_names(self) -> tuple[str, ...]:
        """The outputs' names, in the order of the columns that `evaluate` returns."""
        return tuple(variable.name for variable in self.outputs)


System = TypeVar("System", bound=Definition)


def _checked_method(kind: str, option: str, method: str | None) -> str:
    """Return the method asked for, or the default."""
    choices = METHODS[kind][option]
    if method is not None and method not in choices:
        raise InputError(
            f"the {option} {method!r} is not supported in a {kind.title()} system; "
            f"choose from {', '.join(choices)}"
        )
    return method or choices[0]


def _checked_variables(variables: Sequence[Variable], role: str) -> tuple[Variable, ...]:
    """Return the inputs or the outputs as a tuple."""
    given = tuple(variables) if isinstance(variables, Sequence) else ()
    if not given or not all(isinstance(variable, Variable) for variable in given):
        raise InputError(f"the {role}s must be a list of at least one Variable")
    name, count = Counter(variable.name for variable in given).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} {role}s are named {name!r}; give each its own name")
    return given


def _check_terms(system: Definition) -> None:
    """Refuse a term whose shape does not suit its variable."""
    for variable in system.inputs:
        if any(term.shape in SUGENO_SHAPES for term in variable.terms.values()):
            raise InputError(f"input {variable.name!r} has a Sugeno output term; use fuzzy sets")
    size = sum(len(coefficient_names(variable)) for variable in system.inputs) + 1
    for output in system.outputs:
        if options(output).keys() - {"clip"}:
            raise InputError(f"output {output.name!r} has categories or a fill; only inputs may")
        if system.kind == "mamdani" and output.range[0] == output.range[1]:
            raise InputError(f"the range of output {output.name!r} is empty; widen it")
        for label, term in output.terms.items():
            if system.kind == "sugeno" and term.shape not in SUGENO_SHAPES:
                raise InputError(
                    f"term {label!r} of {output.name!r} is a fuzzy set among constant or linear "
                    "terms; use one kind for all outputs"
                )
            if term.shape == "linear" and len(term.parameters) != size:
                raise InputError(
                    f"term {label!r} of {output.name!r} has {len(term.parameters)} parameters; "
                    f"give {size}: one per input, then the constant"
                )


def _check_rules(system: Definition) -> None:
    """Refuse a rule that refers to something the system lacks."""
    if not system.rules:
        raise InputError("the system has no rules; give at least one")
    variables = system.inputs + system.outputs
    for r, rule in enumerate(system.rules, 1):
        if (len(rule.antecedent), len(rule.consequent)) != (
            len(system.inputs),
            len(system.outputs),
        ):
            raise InputError(f"rule {r} needs one term number per input and output; 0 is unused")
        for variable, number in zip(variables, rule.antecedent + rule.consequent, strict=True):
            if abs(number) > len(variable.terms):
                raise InputError(
                    f"rule {r} uses term {abs(number)} of {variable.name!r}, which has "
                    f"{len(variable.terms)}; correct the rule"
                )
        if system.kind == "sugeno" and min(rule.consequent) < 0:
            raise InputError(f"rule {r} has 'not' in its conclusion; only Mamdani rules may")
