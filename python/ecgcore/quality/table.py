"""The table in which all that is known of a recording's quality is kept."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ecgcore._types import Floats32, Ints
from ecgcore.quality.faults import HIDING, Faults
from ecgcore.signal.gaps import common, merge, runs_of

# Below this trust, a beat is likelier to be missed or invented than not.
DOUBTFUL = 0.5
NO_STRETCHES = np.empty((0, 2), np.int64)


@dataclass(frozen=True, eq=False)
class Quality:
    """How far each lead can be trusted. Stretches are rows of (start, end) in samples."""

    fs: float
    length: int
    leads: tuple[str, ...]  # the one that is shown comes first
    trust: Floats32  # as (leads, seconds): the probability that the lead's beats are found rightly
    faults: Sequence[Faults]  # of each lead

    def stretches(self, lead: str, *faults: str) -> Ints:
        """Return where a lead has any of these faults."""
        own = self.faults[self.leads.index(lead)]
        return merge(np.concatenate([own.get(fault, NO_STRETCHES) for fault in faults]))

    def everywhere(self, *faults: str) -> Ints:
        """Return where every lead has one of these faults."""
        return common([self.stretches(lead, *faults) for lead in self.leads])

    def doubtful(self, lead: str) -> Ints:
        """Return where a lead cannot be trusted; nowhere, if it was not analysed."""
        if lead not in self.leads:
            return NO_STRETCHES
        return merge(np.concatenate([self._noisy(lead), self.stretches(lead, *HIDING)]))

    def doubtful_everywhere(self, shortest_s: float = 0.0) -> Ints:
        """Return where no lead can be trusted, for longer than `shortest_s`."""
        stretches = common([self.doubtful(lead) for lead in self.leads])
        return stretches[stretches[:, 1] - stretches[:, 0] > shortest_s * self.fs]

    def _noisy(self, lead: str) -> Ints:
        seconds = runs_of(self.trust[self.leads.index(lead)] < DOUBTFUL)
        return np.asarray(np.minimum(np.ceil(seconds * self.fs), self.length), np.int64)


def joined(blocks: Sequence[Faults]) -> Faults:
    """Join the faults of a lead's blocks."""
    kinds = dict.fromkeys(kind for faults in blocks for kind in faults)
    return {
        kind: merge(np.concatenate([faults[kind] for faults in blocks if kind in faults]))
        for kind in kinds
    }
