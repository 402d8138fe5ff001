"""The twelve standard leads, by the names that people give them."""

import re
from collections.abc import Mapping
from typing import TypeVar

from ecgcore.io.names import words

T = TypeVar("T")

LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
# A monitor's modified leads (MLII, MCL1) look like the leads that they stand in for.
_LEAD_NAME = re.compile(
    r"(?:mdc|ecg|ekg|lead|ableitung|derivation|modified|mod)*"
    r"(?:(?:ml|d)?(?P<limb>i{1,3})|(?P<augmented>av[rlf])|(?:m?v|mcl)(?P<chest>[1-6]))"
    r"(?:ecg|ekg|[muμ]v)*"
)


def standard_leads(leads: Mapping[str, T]) -> dict[str, T]:
    """Return those of the twelve standard leads that are present, under their usual names."""
    found: dict[str, T] = {}
    for name, signal in leads.items():
        # "-aVR", as in the Cabrera order, is another lead.
        match = _LEAD_NAME.fullmatch("".join(words(name)))
        if match and not name.startswith("-"):
            plain = match["limb"] or match["augmented"] or f"v{match['chest']}"
            found.setdefault(plain, signal)
    return {name: found[name.lower()] for name in LEADS if name.lower() in found}
