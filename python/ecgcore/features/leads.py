"""The twelve standard leads, by the names that people give them."""

from collections.abc import Mapping
from typing import TypeVar

from ecgcore.io.names import standard_lead

T = TypeVar("T")

LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")


def standard_leads(leads: Mapping[str, T]) -> dict[str, T]:
    """Return those of the twelve standard leads that are present, under their usual names."""
    # Of two names for one lead, the first counts.
    found = {standard_lead(name): signal for name, signal in reversed(list(leads.items()))}
    return {name: found[name] for name in LEADS if name in found}
