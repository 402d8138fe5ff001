"""A system as JSON-ready data, and the choice among its file formats."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ecgcore._errors import InputError
from ecgcore._files import atomic_write
from ecgcore._stored import read_document, write_document
from ecgcore._types import PathLike
from ecgcore.fuzzy.definition import METHODS, Definition, System
from ecgcore.fuzzy.fis import format_fis
from ecgcore.fuzzy.fis_reader import read_fis
from ecgcore.fuzzy.header import format_header, struct_name
from ecgcore.fuzzy.rules import Rule
from ecgcore.fuzzy.variables import Variable, options

VERSION = 2
_KIND = "fuzzy-system"
_MAX_MB = 256


def save(system: Definition, path: PathLike) -> None:
    """Write a system in the format that the suffix names."""
    suffix = Path(path).suffix.lower()
    if suffix == ".json":
        data = to_dict(system)
        write_document(path, _KIND, data["version"], data)
        return
    if suffix == ".fis":
        text = format_fis(system)
    elif suffix in (".hpp", ".h"):
        text = format_header(system, struct_name(Path(path).stem))
    else:
        raise InputError(f"cannot tell the format of {path}; end its name in .json, .fis or .hpp")
    with atomic_write(path) as file:
        file.write(text)


def load(cls: type[System], path: PathLike) -> System:
    """Read a system in the format that the suffix names."""
    suffix = Path(path).suffix.lower()
    if suffix == ".fis":
        return read_fis(cls, path, _MAX_MB)
    if suffix != ".json":
        raise InputError(f"cannot load {path} as a fuzzy system; choose a .json or .fis file")
    with read_document(path, _KIND, VERSION, max_mb=_MAX_MB) as document:
        return from_dict(cls, document)


def holds_system(path: PathLike) -> bool:
    """Tell whether a file claims to be one system, rather than another stored document."""
    return Path(path).suffix.lower() == ".fis" or (
        f'"ecgcore-{_KIND}"'.encode() in Path(path).read_bytes()
    )


def to_dict(system: Definition) -> dict[str, Any]:
    """Return a system as lists, dicts, text and numbers, in the oldest version that holds it."""
    has_coverage = any(rule.coverage is not None for rule in system.rules)
    return {
        "version": 2 if has_coverage or any(map(options, system.inputs + system.outputs)) else 1,
        "name": system.name,
        "classes": system.classes and list(system.classes),
        **{option: getattr(system, option) for option in METHODS[system.kind]},
        "inputs": [_variable_to_dict(variable) for variable in system.inputs],
        "outputs": [_variable_to_dict(variable) for variable in system.outputs],
        "rules": [
            {
                "if": list(rule.antecedent),
                "then": list(rule.consequent),
                "weight": rule.weight,
                "connective": rule.connective,
            }
            | ({} if rule.coverage is None else {"coverage": rule.coverage})
            for rule in system.rules
        ],
    }


def from_dict(cls: type[System], data: Mapping[str, Any]) -> System:
    """Rebuild a system from `to_dict`'s data."""
    try:
        if data["version"] not in range(1, VERSION + 1):
            raise InputError(
                f"the system has format version {data['version']!r}, and this ecgcore reads up to "
                f"{VERSION}; upgrade ecgcore"
            )
        return cls(
            [_variable_from_dict(stored) for stored in data["inputs"]],
            [_variable_from_dict(stored) for stored in data["outputs"]],
            [
                Rule(r["if"], r["then"], r["weight"], r["connective"], r.get("coverage"))
                for r in data["rules"]
            ],
            name=data["name"],
            classes=data["classes"],
            **{option: data[option] for option in METHODS["sugeno"]},
        )
    except (LookupError, TypeError, AttributeError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"this is not the data of a fuzzy system ({cause})") from error


def _variable_to_dict(variable: Variable) -> dict[str, Any]:
    # A list, since rules count on the terms' order and JSON tools may sort an object's keys.
    terms = [[label, term.shape, *term.parameters] for label, term in variable.terms.items()]
    more = {key: list(v) if isinstance(v, tuple) else v for key, v in options(variable).items()}
    return {"name": variable.name, "range": list(variable.range), "terms": terms, **more}


def _variable_from_dict(stored: Mapping[str, Any]) -> Variable:
    terms = {entry[0]: entry[1:] for entry in stored["terms"]}
    if len(terms) != len(stored["terms"]):
        raise InputError(f"two terms of {stored['name']!r} share a name; rename one")
    more = {key: stored[key] for key in ("categories", "fill", "clip") if key in stored}
    return Variable(stored["name"], stored["range"], terms, **more)
