"""A finding's probability with its grounds, which `explain` puts into words."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Verdict:
    """The probability is None where the recording cannot tell."""

    probability: float | None
    basis: str  # names the reason
    facts: Mapping[str, Any] = field(default_factory=dict)
    mimics: tuple[str, ...] = ()  # what else in this recording could look the same
