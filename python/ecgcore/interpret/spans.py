"""Statistics over runs of consecutive beats."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgcore import _core
from ecgcore._tables import search
from ecgcore._types import Floats, Ints


@dataclass(frozen=True)
class Spans:
    """Runs of consecutive beats, each from a first beat to an end that is excluded."""

    firsts: Ints
    ends: Ints

    @classmethod
    def of_beats(cls, samples: NDArray[Any], starts: NDArray[Any], stops: NDArray[Any]) -> "Spans":
        """Find the beats that lie in each span of samples, or of seconds."""
        return cls(search(samples, starts), search(samples, stops))

    @cached_property
    def count(self) -> Ints:
        """The number of beats in each span."""
        return self.ends - self.firsts

    def without_first(self) -> "Spans":
        """Leave out each first beat, whose interval begins outside the span."""
        return Spans(np.minimum(self.firsts + 1, self.ends), self.ends)

    def sum(self, values: NDArray[Any]) -> Floats:
        """Add up a finite value over the beats of each span."""
        return _core.tables.span_sums(values, self.firsts, self.ends)

    def mean(self, values: NDArray[Any], default: float = 0.0) -> Floats:
        """Average the values that are not NaN; a span without any gets the default."""
        return _core.tables.span_means(values, self.firsts, self.ends, default)
