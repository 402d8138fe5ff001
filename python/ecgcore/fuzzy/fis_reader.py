"""Reads MATLAB's .fis text format, in the dialects of MATLAB, Octave and fuzzylite."""

import json
import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from ecgcore._errors import InputError
from ecgcore._types import PathLike
from ecgcore.fuzzy.arithmetic import read_numbers
from ecgcore.fuzzy.definition import Definition, System
from ecgcore.fuzzy.fis import (
    CLASSES_COMMENT,
    EVERYWHERE,
    FAR_LEFT,
    FAR_RIGHT,
    METHOD_KEYS,
    NOTES_COMMENT,
    written_name,
)
from ecgcore.fuzzy.rules import Rule
from ecgcore.fuzzy.variables import SET_SHAPES, SUGENO_SHAPES, Variable, distinct

_OCTAVE_METHODS = {"algebraic_product": "prod", "algebraic_sum": "probor"}
# Changes no result, unlike a key we do not know.
_IGNORED_KEYS = ("Version", "DisableStructuralChecks")
_TERM = re.compile(r"'(.*)'\s*:\s*'([^']*)'\s*,\s*(\[[^\[\]]*\])")
_RULE = re.compile(r"([^,(]*),([^(]*)\(([^)]*)\)\s*:\s*([12])")


class _Section:
    """The lines under one [heading], whose keys are each taken once."""

    def __init__(self, heading: str, lines: list[str]) -> None:
        self._heading = heading
        self._values: dict[str, str] = {}
        for line in lines:
            key, equals, value = (part.strip() for part in line.partition("="))
            if not equals:
                raise InputError(f"[{heading}] has the line {line[:60]!r}; write KEY=VALUE")
            if key in self._values:
                raise InputError(f"[{heading}] has {key[:60]!r} twice; keep one")
            self._values[key] = value

    def take(self, key: str) -> str:
        if key not in self._values:
            raise InputError(f"[{self._heading}] lacks {key}; add it")
        return self._values.pop(key)

    def text(self, key: str) -> str:
        value = self.take(key)
        return value[1:-1] if len(value) > 1 and value[0] == value[-1] == "'" else value

    def count(self, key: str) -> int:
        value = self.take(key)
        if not re.fullmatch(r"[0-9]{1,9}", value):
            raise InputError(f"{key} in [{self._heading}] is {value[:60]!r}; give a whole number")
        return int(value)

    def finish(self) -> None:
        for key in self._values:
            if key not in _IGNORED_KEYS:
                raise InputError(
                    f"{key[:60]!r} in [{self._heading}] is not supported or not counted; "
                    "remove it or correct the count"
                )


def read_fis(cls: type[System], path: PathLike, max_mb: int) -> System:
    """Read a .fis file, refusing by name anything that would not be evaluated as written."""
    try:
        if Path(path).stat().st_size > max_mb * 2**20:
            raise InputError(f"{path} is over the limit of {max_mb} MB; is it a .fis file?")
        content = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from error
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")  # MATLAB's on Windows, until R2020a
    try:
        system = _parse(cls, [line.strip() for line in re.split(r"[\r\n]", text)])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if _differs_between_tools(system):
        warnings.warn(
            f"{path} joins Sugeno rules that share a term by {system.aggregation!r}. ecgcore and "
            "Octave do as it says, while MATLAB always sums; for MATLAB's results use "
            'dataclasses.replace(system, aggregation="sum")',
            stacklevel=4,
        )
    return system


def _parse(cls: type[System], lines: list[str]) -> System:
    sections, notes = _split_sections(lines), _read_notes(lines)
    header = _Section("System", _take_lines(sections, "System"))
    name, kind = header.text("Name"), header.text("Type").lower()
    if kind not in ("mamdani", "sugeno"):
        raise InputError(f"the type {kind[:60]!r} is not supported; use mamdani or sugeno")
    if any("TypeReductionMethod" in line.partition("=")[0] for line in lines):
        raise InputError("type-2 systems are not supported; use MATLAB's convertToType1")
    inputs = _read_variables(sections, "Input", header.count("NumInputs"), notes)
    outputs = _read_variables(sections, "Output", header.count("NumOutputs"), notes)
    rules = [_read_rule(line) for line in _take_lines(sections, "Rules")]
    if len(rules) != (stated := header.count("NumRules")):
        raise InputError(f"NumRules is {stated} but {len(rules)} follow; is the file cut short?")
    methods = {option: header.text(key).lower() for key, option in METHOD_KEYS.items()}
    header.finish()
    if sections:
        raise InputError(f"[{next(iter(sections))}] is not supported or not counted; remove it")
    if any(
        (t.shape in SUGENO_SHAPES) != (kind == "sugeno") for v in outputs for t in v.terms.values()
    ):
        raise InputError(f"the output terms do not suit a {kind} system; correct Type")
    if len(coverage := notes.get("Rules", {}).get("coverage", [])) == len(rules):
        rules = [replace(rule, coverage=c) for rule, c in zip(rules, coverage, strict=True)]
    if inputs:
        inputs[0], rules = _without_everywhere(inputs[0], rules)
    return cls(
        inputs,
        outputs,
        rules,
        name=_true_names([name], notes.get("System", {}))[0],
        classes=[output.name for output in outputs] if CLASSES_COMMENT in lines else None,
        **{option: _OCTAVE_METHODS.get(method, method) for option, method in methods.items()},
    )


def _split_sections(lines: list[str]) -> dict[str, list[str]]:
    sections: dict[str, list[str]] = {}
    current = None
    for line in lines:
        if heading := re.fullmatch(r"\[(\w{1,40})\]", line):
            if heading[1] in sections:
                raise InputError(f"{line} appears twice; keep one")
            current = sections[heading[1]] = []
        elif line and line[0] not in "%#":
            if current is None:
                raise InputError("it does not start with [System]; choose a .fis file")
            current.append(line)
    return sections


def _take_lines(sections: dict[str, list[str]], heading: str) -> list[str]:
    if heading not in sections:
        raise InputError(f"[{heading}] is missing; is the file cut short?")
    return sections.pop(heading)


def _read_notes(lines: list[str]) -> dict[str, dict[str, Any]]:
    """Return what ecgcore's own comments say of each section."""
    notes: dict[str, dict[str, Any]] = {}
    for line in filter(lambda line: line.startswith(NOTES_COMMENT), lines):
        try:
            for heading, note in json.loads(line.removeprefix(NOTES_COMMENT)).items():
                lists = {key: list(note.get(key, [])) for key in ("names", "coverage")}
                notes[heading] = note | lists
        except (ValueError, TypeError, AttributeError, RecursionError):
            raise InputError(f"the comment {line[:60]!r} is damaged; remove it") from None
    return notes


def _true_names(names: list[str], note: dict[str, Any]) -> list[str]:
    """Give back their spaces to the names that have not been edited since they were written."""
    noted = dict(enumerate(map(str, note.get("names", []))))
    return [
        noted[k] if k in noted and written_name(noted[k]) == n else n for k, n in enumerate(names)
    ]


def _read_variables(
    sections: dict[str, list[str]], role: str, count: int, notes: dict[str, dict[str, Any]]
) -> list[Variable]:
    variables = []
    for v in range(1, count + 1):
        section = _Section(f"{role}{v}", _take_lines(sections, f"{role}{v}"))
        name, ends = section.text("Name"), read_numbers(section.take("Range"))
        entries = [_read_term(section.take(f"MF{t + 1}")) for t in range(section.count("NumMFs"))]
        section.finish()
        note = notes.get(f"{role}{v}", {})
        name, *labels = _true_names([name, *(label for label, _ in entries)], note)
        # MATLAB refers to everything by position, so its names may repeat.
        terms = dict(zip(distinct(labels), (term for _, term in entries), strict=True))
        variables.append(
            Variable(name, ends, terms, fill=note.get("fill"), clip=note.get("clip", False))
        )
    names = distinct(variable.name for variable in variables)
    return [replace(variable, name=name) for variable, name in zip(variables, names, strict=True)]


def _without_everywhere(first: Variable, rules: list[Rule]) -> tuple[Variable, list[Rule]]:
    """Undo the writer's stand-in for a rule without conditions."""
    terms, last = list(first.terms.items()), len(first.terms)
    users = [rule for rule in rules if rule.antecedent[:1] in ((last,), (-last,))]
    plain = all(r.connective == "and" and r.antecedent[0] > 0 for r in users)
    if not terms or terms[-1][1] != EVERYWHERE[1] or not plain:
        return first, rules
    freed = [replace(r, antecedent=(0, *r.antecedent[1:])) if r in users else r for r in rules]
    return replace(first, terms=dict(terms[:-1])), freed


def _read_term(text: str) -> tuple[str, tuple[str | float, ...]]:
    match = _TERM.fullmatch(text)
    if not match:
        raise InputError(f"cannot read the term {text[:60]!r}; write 'NAME':'SHAPE',[PARAMETERS]")
    parameters = read_numbers(match[3])
    # Zeros that pad a set to four parameters can mean nothing else.
    size = len(SET_SHAPES.get(match[2].removesuffix("mf"), parameters))
    if len(parameters) == 4 and not any(parameters[size:]):
        del parameters[size:]
    left, right = tuple(parameters[:2]), tuple(parameters[2:])
    if match[2] == "trapmf" and len(right) == 2 and (left == FAR_LEFT) != (right == FAR_RIGHT):
        return match[1], ("linz", *right) if left == FAR_LEFT else ("lins", *left)
    return match[1], (match[2], *parameters)


def _read_rule(line: str) -> Rule:
    match = _RULE.fullmatch(line)
    if not match or len(weight := read_numbers(match[3])) != 1:
        raise InputError(f"cannot read the rule {line[:60]!r}; write it like '1 2, 1 (1) : 1'")
    antecedent, consequent = read_numbers(match[1]), read_numbers(match[2])
    if not all(number.is_integer() for number in antecedent + consequent):
        raise InputError(f"hedges, as in the rule {line[:60]!r}, are not supported; remove them")
    connective = "and" if match[4] == "1" else "or"
    return Rule(tuple(map(int, antecedent)), tuple(map(int, consequent)), weight[0], connective)


def _differs_between_tools(system: Definition) -> bool:
    if system.kind != "sugeno" or system.aggregation == "sum":
        return False
    used = [(o, t) for rule in system.rules for o, t in enumerate(rule.consequent) if t]
    return len(set(used)) < len(used)
