"""A trained network, and the system that it becomes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from ecgcore import _core
from ecgcore._threads import thread_count
from ecgcore._types import Floats
from ecgcore.fuzzy import FuzzySystem
from ecgcore.learn.indicators import Indicators
from ecgcore.learn.network import Network, named_system, tuned_system
from ecgcore.learn.table import Table


class Frame(NamedTuple):
    """What a network lacks to be a system."""

    indicators: Indicators
    given: FuzzySystem | None
    output_names: Sequence[str] | None
    has_classes: bool
    x_ranges: Floats
    y_ranges: Floats
    clip: Sequence[bool]  # for each output

    def system(self, network: Network) -> FuzzySystem:
        names, given = self.output_names, self.given
        classes = tuple(names) if names and self.has_classes else None
        if given is None:
            system = named_system(network, names, classes, self.x_ranges, self.y_ranges)
        else:
            system = tuned_system(network, given, names or given.output_names, self.y_ranges)
            system = replace(system, classes=classes)
        return self.indicators.folded(system, clip=self.clip)


class FittedNetwork(NamedTuple):
    """The network before and after training, in the table's units, and each epoch's errors."""

    frame: Frame
    first: Network
    last: Network
    training_errors: Floats
    checking_errors: Floats
    best_epoch: int

    @property
    def system(self) -> FuzzySystem:
        return self.frame.system(self.last)

    @property
    def start(self) -> Callable[[], FuzzySystem]:
        """Makes the first system, which takes time and is seldom wanted."""
        return partial(self.frame.system, self.first)

    def outputs(self, rows: Table) -> Floats:
        """Return what a system that clips would give, without the cost of naming its parts."""
        x = self.frame.indicators.expanded(rows).x.clip(*self.frame.x_ranges.T)
        outputs = _core.anfis.predict(self.last, x, thread_count())
        return outputs.clip(*self.frame.y_ranges.T) if all(self.frame.clip) else outputs
