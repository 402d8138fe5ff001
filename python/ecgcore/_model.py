"""What training a recipe gives: fuzzy systems and the numbers around them, as plain data."""

from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ecgcore._errors import InputError
from ecgcore._stored import read_document, write_document
from ecgcore._types import Floats, PathLike
from ecgcore.fuzzy import FuzzySystem

SHIPPED = ("quality", "beats", "rhythm", "findings")  # the stages of an analysis
ALL_SHIPPED = (*SHIPPED, "alarms")
_VERSION = 1
_MAX_MB = 256


@dataclass(frozen=True, eq=False)
class Model:
    """A trained recipe, stored as versioned JSON.

    Attributes
    ----------
    recipe : str
        The recipe that made it, and that knows how to apply it.
    systems : dict of str to FuzzySystem
        Its rule bases, by the decision that each makes.
    arrays : dict of str to ndarray
        Other fitted numbers, such as projections or network weights.
    about : dict
        Its training data and settings.
    """

    recipe: str
    systems: dict[str, FuzzySystem] = field(default_factory=dict)
    arrays: dict[str, Floats] = field(default_factory=dict)
    about: dict[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Model {self.recipe!r} with systems {list(self.systems)}>"

    def save(self, path: PathLike) -> None:
        """Write the model as JSON."""
        write_document(path, "model", _VERSION, model_to_dict(self))

    @classmethod
    def load(cls, path: PathLike) -> "Model":
        """Read a model that `save` or `ecgcore train` wrote."""
        with read_document(path, "model", _VERSION, max_mb=_MAX_MB) as stored:
            return model_from_dict(stored)

    @staticmethod
    @cache
    def shipped(recipe: str) -> "Model":
        """Return a model that comes with ecgcore: quality, beats, rhythm, findings or alarms."""
        if recipe not in ALL_SHIPPED:
            raise InputError(f"no model {recipe!r} is shipped; choose {', '.join(ALL_SHIPPED)}")
        return Model.load(Path(__file__).parent / "models" / f"{recipe}.json")


def model_to_dict(model: Model) -> dict[str, Any]:
    """Return a model as JSON-ready data."""
    return {
        "recipe": model.recipe,
        "about": model.about,
        "systems": {name: system.to_dict() for name, system in model.systems.items()},
        "arrays": {name: np.asarray(array).tolist() for name, array in model.arrays.items()},
    }


def model_from_dict(stored: dict[str, Any]) -> Model:
    """Rebuild a model from `model_to_dict`'s data."""
    if not isinstance(stored["recipe"], str) or not isinstance(stored["about"], dict):
        raise ValueError("its recipe or description has the wrong type")
    arrays = {name: np.array(rows, np.float64) for name, rows in stored["arrays"].items()}
    if not all(np.isfinite(array).all() for array in arrays.values()):
        raise ValueError("it holds a number that is not finite")
    systems = {name: FuzzySystem.from_dict(data) for name, data in stored["systems"].items()}
    return Model(stored["recipe"], systems, arrays, stored["about"])


def as_model(model: Model | PathLike) -> Model:
    """Return a model given as itself or as its file."""
    return model if isinstance(model, Model) else Model.load(model)


def models_with(given: Model | PathLike | None) -> dict[str, Model]:
    """Return the models of an analysis, by recipe.

    A given model fills the roles that it has rules for, and the shipped rules fill the rest.
    """
    models = {recipe: Model.shipped(recipe) for recipe in SHIPPED}
    if given is None:
        return models
    model = as_model(given)
    if model.recipe not in models:
        raise InputError(
            f"analyze takes a model of {', '.join(SHIPPED)}, not {model.recipe!r}; "
            "apply this one with ecgcore label, or ecgcore.recipes.label"
        )
    shipped = models[model.recipe]
    if shipped.systems.keys().isdisjoint(model.systems):
        raise InputError(f"the {model.recipe} model lacks {min(shipped.systems)!r}; train it again")
    # A role's array describes its rules, and so must not outlive them.
    arrays = {name: array for name, array in shipped.arrays.items() if name not in model.systems}
    # Its own come first, since a finding is given by the first rules that suit the leads.
    systems = model.systems | shipped.systems | model.systems
    whole = replace(model, systems=systems, arrays=arrays | model.arrays)
    return models | {model.recipe: whole}
