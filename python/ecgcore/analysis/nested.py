"""Dataclasses of arrays as JSON, field by field, so that a new measurement is stored unasked."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from ecgcore._model import Model, model_from_dict, model_to_dict
from ecgcore.analysis.columns import mapper_for, packed_array, unpacked_array


def encoded(value: Any, known: Mapping[int, str]) -> Any:
    """Return a value for `write_document`. An array whose id is `known` is stored by that name."""

    def member(item: tuple[str, Any]) -> tuple[str, Any]:
        return item[0], encoded(item[1], known)

    if isinstance(value, np.ndarray):
        stored = {"same_as": known[id(value)]} if id(value) in known else packed_array(value)
        return iter(stored.items())
    if isinstance(value, Model):
        return {"model": model_to_dict(value)}
    if is_dataclass(value):
        own = ((field.name, getattr(value, field.name)) for field in fields(value))
        return iter([("class", type(value).__name__), ("fields", map(member, own))])
    if isinstance(value, Mapping):
        return iter([("members", mapper_for(value.values())(member, value.items()))])
    if isinstance(value, list | tuple):
        return iter([("items", (member((str(at), each)) for at, each in enumerate(value)))])
    return value.item() if isinstance(value, np.generic) else value


def decoded(stored: Any, classes: Mapping[str, type], known: Mapping[str, Any]) -> Any:
    """Return what was `encoded`, making none but these classes. Lists come back as tuples."""

    def members(key: str) -> dict[str, Any]:
        return {name: decoded(each, classes, known) for name, each in stored[key].items()}

    if not isinstance(stored, dict):
        return stored
    if "same_as" in stored:
        return known[stored["same_as"]]
    if "model" in stored:
        return model_from_dict(stored["model"])
    if "class" in stored:
        return classes[stored["class"]](**members("fields"))
    if "items" in stored:
        return tuple(members("items").values())
    return members("members") if "members" in stored else unpacked_array(stored)
