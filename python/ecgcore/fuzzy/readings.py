"""The values that the tables of sugeno.hpp see in place of a row: its `Reading`s."""

import math
from collections.abc import Sequence

from ecgcore.fuzzy.variables import Term, Variable, coefficient_names, options

Reading = tuple[int, str, int, float, float, float]


class Readings:
    """Lists each reading once, as it is asked for, and tells its position.

    With `linear`, the first are those that a linear term's coefficients multiply, in their order.
    """

    def __init__(self, inputs: Sequence[Variable], *, linear: bool) -> None:
        self._inputs = inputs
        self._positions: dict[tuple[int, str, int, tuple[float, ...]], int] = {}
        for i, variable in enumerate(inputs):
            if variable.categories is None:
                self.number(i)
                if linear and len(coefficient_names(variable)) > 1:
                    self.missing(i)
            elif linear:
                for code in range(len(variable.categories)):
                    self.category(i, code)

    def __len__(self) -> int:
        return len(self._positions)

    def number(self, i: int) -> int:
        """Input i, filled and clipped."""
        return self._position(i, "number")

    def missing(self, i: int) -> int:
        """One where input i is missing."""
        return self._position(i, "missing")

    def category(self, i: int, code: int) -> int:
        """One for a category of input i; the code after the last stands for any other."""
        count = len(self._inputs[i].categories or ())
        if code < count:
            return self._position(i, "category", code, (1.0, 0.0))
        return self._position(i, "category", 0, (0.0,) * count + (1.0,))

    def degree(self, i: int, term: Term) -> int:
        """The degree of a "categories" or "missing" term of input i."""
        if term.shape == "missing":
            return self.missing(i)
        return self._position(i, "category", 0, term.parameters)

    def tables(self) -> tuple[list[Reading], list[float]]:
        """Return the readings and their degrees; none if the rules can see the row as it is."""
        readings: list[Reading] = []
        degrees: list[float] = []
        if not any(map(options, self._inputs)):
            return readings, degrees
        for i, kind, first, listed in self._positions:
            variable = self._inputs[i]
            if variable.categories is None:
                low, high = variable.range if variable.clip else (-math.inf, math.inf)
                fill = math.nan if variable.fill is None else variable.fill
                readings.append((i, kind, 0, low, high, fill))
                continue
            *own, other = listed
            by_category = dict(zip(variable.categories[first:], own, strict=False))
            readings.append((i, kind, len(degrees), first, first + len(own) - 1, other))
            degrees += [by_category.get(None, other), *own]
        return readings, degrees

    def _position(self, i: int, kind: str, first: int = 0, degrees: tuple[float, ...] = ()) -> int:
        return self._positions.setdefault((i, kind, first, degrees), len(self._positions))
