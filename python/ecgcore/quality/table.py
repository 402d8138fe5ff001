"""The table in which all that is known of a recording's quality is kept."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from ecgcore._types import Ints
from ecgcore.quality.faults import Faults
from ecgcore.signal.gaps import merge

# The faults in which a lead has samples, but shows nothing.
DEAD = ("flat", "lead_off")


@dataclass(frozen=True, eq=False)
class Quality:
    """The stretches of samples that cannot be trusted, by lead and by fault."""

    faults: Mapping[tuple[str, str], Ints]

    @classmethod
    def of(cls, leads: Mapping[str, Iterable[Faults]]) -> "Quality":
        """Join what was found in each lead, block by block."""
        parts: dict[tuple[str, str], list[Ints]] = {}
        for lead, blocks in leads.items():
            for faults in blocks:
                for fault, stretches in faults.items():
                    parts.setdefault((lead, fault), []).append(stretches)
        return cls({key: merge(np.concatenate(some)) for key, some in parts.items()})

    def stretches(self, lead: str, *faults: str) -> Ints:
        """Return where a lead has any of these faults."""
        none = np.empty((0, 2), np.int64)
        return merge(np.concatenate([self.faults.get((lead, fault), none) for fault in faults]))
