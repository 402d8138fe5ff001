"""Inputs and outputs, and the named terms that describe their values."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecgcore import _core
from ecgcore._errors import InputError
from ecgcore._types import Floats

# The parameters of each membership function, in MATLAB's order.
SET_SHAPES = {
    "tri": ("left", "peak", "right"),
    "trap": ("left foot", "left top", "right top", "right foot"),
    "gauss": ("sigma", "centre"),
    "gauss2": ("left sigma", "left centre", "right sigma", "right centre"),
    "gbell": ("width", "slope", "centre"),
    "sig": ("slope", "centre"),
    "dsig": ("slope 1", "centre 1", "slope 2", "centre 2"),
    "psig": ("slope 1", "centre 1", "slope 2", "centre 2"),
    "pi": ("left foot", "left top", "right top", "right foot"),
    "s": ("foot", "top"),
    "z": ("top", "foot"),
    "lins": ("foot", "top"),
    "linz": ("top", "foot"),
}
SUGENO_SHAPES = ("constant", "linear")
# Sets for what is not a number, which MATLAB lacks.
TABLE_SHAPES = ("categories", "missing")
_SHAPES = (*SET_SHAPES, *SUGENO_SHAPES, *TABLE_SHAPES)
_WIDTHS = {"gauss": (0,), "gauss2": (0, 2), "gbell": (0,)}
# Parameters that may not exceed the next one. MATLAB lets a trapezoid's two slopes cross.
_ORDERED = {"tri": (0, 1), "trap": (0, 2), "lins": (0,), "linz": (0,)}


@dataclass(frozen=True, init=False, repr=False)
class Term:
    """A membership function, or a Sugeno output's constant or linear function.

    Parameters
    ----------
    shape : str
        MATLAB's name, with or without "mf": tri, trap, gauss, gauss2, gbell, sig, dsig, psig, pi,
        s, z, lins or linz; for a Sugeno output, constant or linear. Beyond MATLAB, "categories" has
        a degree for each of an input's categories and then one for any other, and "missing" holds
        where a number is missing.
    *parameters : float
        In MATLAB's order. A linear term has one coefficient per input, then the constant; an input
        with categories takes one for each, and one with a "missing" term a second for that.

    Examples
    --------
    >>> Term("tri", 0, 5, 10)([2.5, 5, 12]).tolist()
    [0.5, 1.0, 0.0]
    """

    shape: str
    parameters: tuple[float, ...]

    def __init__(self, shape: str, *parameters: float) -> None:
        name = shape.removesuffix("mf") if isinstance(shape, str) else ""
        if name not in _SHAPES:
            known = ", ".join(_SHAPES)
            raise InputError(f"the shape {shape!r} is not supported; choose from {known}")
        values = finite_numbers(parameters, f"the parameters of a {name} term")
        meanings = SET_SHAPES.get(name, ("value",))
        if name == "missing" and values:
            raise InputError("a missing term has no parameters; remove them")
        if name == "categories" and not (values and 0 <= min(values) <= max(values) <= 1):
            raise InputError("the parameters of a categories term are degrees; give 0 to 1")
        if name not in ("linear", *TABLE_SHAPES) and len(values) != len(meanings):
            raise InputError(
                f"a {name} term has {len(values)} parameters; give {', '.join(meanings)}"
            )
        for i in _WIDTHS.get(name, ()):
            if values[i] == 0:
                raise InputError(f"the {meanings[i]} of a {name} term is zero; make it positive")
        for i in _ORDERED.get(name, ()):
            if values[i] > values[i + 1]:
                raise InputError(f"the corners {values} of a {name} term are unsorted; sort them")
        object.__setattr__(self, "shape", name)
        object.__setattr__(self, "parameters", values)

    def __repr__(self) -> str:
        return f"Term{(self.shape, *self.parameters)}"

    def __call__(self, x: ArrayLike) -> Floats:
        """Return the degree of membership of each value, or of each category's position."""
        if self.shape in SUGENO_SHAPES:
            raise InputError(f"a {self.shape} term is not a fuzzy set; evaluate its system instead")
        values = np.asarray(x, np.float64)
        if self.shape == "missing":
            return np.asarray(np.isnan(values), np.float64)
        if self.shape == "categories":
            known = np.isin(values, np.arange(len(self.parameters)))
            return np.asarray(np.take(self.parameters, np.where(known, values, -1).astype(int)))
        return _core.fuzzy.membership(self.shape, padded(self), values).reshape(values.shape)


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Variable:
    """An input or output of a fuzzy system.

    Parameters
    ----------
    name : str
    range : (float, float)
        Its lowest and highest usual values.
    terms : dict
        Each term's name, and its `Term` or that term's arguments: `{"low": ("tri", 0, 1, 2)}`.
    categories : list of str, optional
        For an input that is text, its values; None among them stands for a missing one.
    fill : float, optional
        What a missing number counts as. Without it, the row's result is NaN.
    clip : bool
        Hold an input, or a Sugeno output, within the range.
    """

    name: str
    range: tuple[float, float]
    terms: Mapping[str, Term]
    categories: tuple[str | None, ...] | None
    fill: float | None
    clip: bool

    def __init__(
        self,
        name: str,
        range: Iterable[float],
        terms: Mapping[str, Term | Sequence[Any]],
        *,
        categories: Sequence[str | None] | None = None,
        fill: float | None = None,
        clip: bool = False,
    ) -> None:
        if not isinstance(terms, Mapping) or not all(isinstance(n, str) for n in (name, *terms)):
            raise InputError(f"variable {name!r} needs a str name, and a dict of terms by name")
        ends = finite_numbers(range, f"the range of {name!r}")
        if len(ends) != 2 or not 0 <= ends[1] - ends[0] < math.inf:
            raise InputError(f"the range of {name!r} is {ends}; give (lowest, highest)")
        built = {str(label): _as_term(term, name, label) for label, term in terms.items()}
        if fill is not None:
            (fill,) = finite_numbers([fill], f"the fill of {name!r}")
        if categories is not None:
            categories = _checked_categories(categories, name)
        vars(self).update(name=str(name), range=ends, terms=MappingProxyType(built))
        vars(self).update(categories=categories, fill=fill, clip=bool(clip))
        _check_table_terms(self)

    def __repr__(self) -> str:
        more = "".join(f", {key}={value!r}" for key, value in options(self).items())
        return f"Variable({self.name!r}, {self.range}, {dict(self.terms)}{more})"

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Variable, **options(self)), (self.name, self.range, dict(self.terms))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Variable) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[object, ...]:
        # Rules refer to terms by position, so their order counts.
        return self.name, self.range, tuple(self.terms.items()), *options(self).items()


def options(variable: Variable) -> dict[str, Any]:
    """Return the keyword arguments of a variable that are not the defaults."""
    given = {
        "categories": variable.categories,
        "fill": variable.fill,
        "clip": variable.clip or None,
    }
    return {key: value for key, value in given.items() if value is not None}


def coefficient_names(variable: Variable) -> list[str]:
    """Return what each of an input's coefficients in a linear term multiplies, after its name."""
    if variable.categories is not None:
        return [category_name(category) for category in variable.categories]
    return ["", "missing"] if any(t.shape == "missing" for t in variable.terms.values()) else [""]


def category_name(category: str | None) -> str:
    """Return a category as rules print it."""
    return "missing" if category is None else category


def _checked_categories(categories: Sequence[str | None], name: str) -> tuple[str | None, ...]:
    given = tuple(categories) if isinstance(categories, list | tuple) else ()
    if not all(isinstance(c, str | None) for c in given) or not 0 < len(given) == len(set(given)):
        raise InputError(f"the categories of {name!r} must be a list of different texts")
    return given


def _check_table_terms(variable: Variable) -> None:
    name, categories = variable.name, variable.categories
    if categories and (variable.clip or variable.fill is not None):
        raise InputError(f"{name!r} has categories; give it no fill or clip, which are for numbers")
    for label, term in variable.terms.items():
        if (term.shape == "categories") != bool(categories):
            raise InputError(
                f"term {label!r} of {name!r} is a {term.shape} term; give categories terms to "
                "an input with categories, and only to that"
            )
        if categories and len(term.parameters) != len(categories) + 1:
            raise InputError(
                f"term {label!r} of {name!r} has {len(term.parameters)} degrees; give "
                f"{len(categories) + 1}: one per category, then one for any other"
            )
        if term.shape == "missing" and variable.fill is None:
            raise InputError(f"{name!r} has a missing term; give it a fill for its other terms")


def _as_term(term: Term | Sequence[Any], variable: str, label: str) -> Term:
    if isinstance(term, Term):
        return term
    try:
        if not isinstance(term, tuple | list) or not term:
            raise InputError('this is not a term; write one as ("tri", 0, 5, 10)')
        return Term(*term)
    except InputError as error:
        raise InputError(f"term {label!r} of {variable!r}: {error}") from None


def finite_numbers(values: Iterable[float], what: str) -> tuple[float, ...]:
    """Return the values as floats, refusing text, NaN and infinity."""
    try:
        given = tuple(values)
        if all(map(math.isfinite, given)):
            return tuple(map(float, given))
    except (TypeError, OverflowError):
        pass
    raise InputError(f"{what} must be finite numbers")


def padded(term: Term) -> tuple[float, ...]:
    """Return a fuzzy set's parameters as the four that the compiled core takes."""
    return (*term.parameters, 0.0, 0.0)[:4]


def distinct(names: Iterable[str]) -> list[str]:
    """Return the names, with a number added to each repeat."""
    result: dict[str, None] = {}
    repeats: dict[str, int] = {}
    for name in names:
        candidate = name
        while candidate in result:
            repeats[name] = repeats.get(name, 1) + 1
            candidate = f"{name} ({repeats[name]})"
        result[candidate] = None
    return list(result)
