"""The twelve standard leads, by the names that people give them."""

from collections.abc import Mapping
from typing import TypeVar

from ecgcore._types import Floats
from ecgcore.io.names import standard_lead

T = TypeVar("T")

LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
# Each limb lead as a multiple of I plus a multiple of II (Einthoven, Goldberger).
LIMB_WEIGHTS = {"III": (-1.0, 1.0), "aVR": (-0.5, -0.5), "aVL": (1.0, -0.5), "aVF": (-0.5, 1.0)}


def standard_leads(leads: Mapping[str, T]) -> dict[str, T]:
    """Return those of the twelve standard leads that are present, under their usual names."""
    # Of two names for one lead, the first counts.
    found = {standard_lead(name): signal for name, signal in reversed(list(leads.items()))}
    return {name: found[name] for name in LEADS if name in found}


def with_limb_leads(leads: Mapping[str, Floats]) -> dict[str, Floats]:
    """Add to some standard leads those that follow from I and II, and put all in order."""
    known = dict(leads)
    if "I" in known and "II" in known:
        for name, (a, b) in LIMB_WEIGHTS.items():
            known.setdefault(name, a * known["I"] + b * known["II"])
    return {name: known[name] for name in LEADS if name in known}
