"""A lead's samples, a stretch at a time."""

from typing import Protocol

from ecgcore._types import Floats
from ecgcore.io.leads import as_held
from ecgcore.io.record import Record


class Samples(Protocol):
    """A signal that need not be in memory. An array is one.

    Slices have a step of 1 and are clamped as NumPy's are. They hold NaN in gaps, may be taken from
    several threads at once, and may be views that are not to be written to.
    """

    def __len__(self) -> int: ...

    def __getitem__(self, span: slice, /) -> Floats: ...


def samples_of(record: Record, lead: str | None = None) -> Samples:
    """Return a lead, by default the chosen one, without loading it."""
    return as_held(record.leads, record.lead if lead is None else lead)
