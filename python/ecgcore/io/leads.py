"""A dict of leads that loads each on first use."""

from collections.abc import Iterator, Mapping
from typing import Any

from ecgcore._types import Floats
from ecgcore.io import limits
from ecgcore.io.on_demand import OnDemand, Signal


class Leads(dict[str, Any]):
    """Arrays by name, to all appearances. A lead is `OnDemand` inside until it is asked for."""

    def __getitem__(self, name: str) -> Floats:
        if isinstance(signal := super().__getitem__(name), OnDemand):
            limits.check_samples(len(signal))
            loaded = signal[:]
            # Another thread may have been quicker, and all must get the same array.
            if super().__getitem__(name) is signal:
                self[name] = loaded
        array: Floats = super().__getitem__(name)
        return array

    def __iter__(self) -> Iterator[str]:
        # With an iterator of its own, `dict(leads)` and `**leads` go through `__getitem__`.
        return super().__iter__()

    def __reduce__(self) -> tuple[Any, ...]:
        # An open file cannot travel to another process, so its samples do.
        return dict, (dict(self),)

    def __repr__(self) -> str:
        return repr(dict(self))

    def copy(self) -> "Leads":
        """Return the same leads, loading none."""
        return Leads(super().items())

    def get(self, name: str, default: Any = None, /) -> Any:
        """Return a lead, or the default."""
        return self[name] if name in self else default  # noqa: SIM401

    def setdefault(self, name: str, default: Any = None, /) -> Any:
        """Return a lead, having added the default if there was none."""
        super().setdefault(name, default)
        return self[name]

    def pop(self, name: str, /, *default: Any) -> Any:
        """Remove and return a lead."""
        self.get(name)
        return super().pop(name, *default)

    def popitem(self) -> tuple[str, Any]:
        """Remove and return the last lead, with its name."""
        self.get(next(reversed(self), ""))
        return super().popitem()

    def values(self) -> Any:
        """Return the arrays, loading all."""
        self._load()
        return super().values()

    def items(self) -> Any:
        """Return the names and arrays, loading all."""
        self._load()
        return super().items()

    def _load(self) -> None:
        limits.check_samples(max(map(len, super().values()), default=0), len(self))
        for name in self:
            self.get(name)


def as_held(leads: Mapping[str, Floats], name: str) -> Signal:
    """Return a lead as it is held: an array if it has been loaded, or else on demand."""
    return dict.__getitem__(leads, name) if isinstance(leads, Leads) else leads[name]
