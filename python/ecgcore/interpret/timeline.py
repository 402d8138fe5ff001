"""Which parts of a recording, and which RR intervals, can be trusted. Times are in seconds."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecgcore._tables import is_among
from ecgcore._types import Bools, Columns, Floats
from ecgcore.quality.faults import DEAD, MISSING
from ecgcore.quality.table import Quality
from ecgcore.signal.gaps import merge, overlaps

NOWHERE = np.empty((0, 2))


def union(stretches: Columns, *kinds: str) -> Floats:
    """Return what the stretches of any of these kinds cover."""
    return merge(np.concatenate([stretches.get(kind, NOWHERE) for kind in kinds]))


def episode_stretches(episodes: pd.DataFrame, *kinds: str) -> Floats:
    """Return the stretches that episodes of these kinds cover."""
    rows = np.flatnonzero(is_among(episodes["kind"], kinds))
    edges = [episodes[edge].to_numpy(np.float64)[rows] for edge in ("start", "end")]
    chosen: Floats = np.column_stack(edges)
    return merge(chosen)


def subtract(stretches: Floats, removed: Floats) -> Floats:
    """Return what is left of ordered, disjoint stretches once others are cut out."""
    edges = np.unique(np.concatenate([stretches.ravel(), removed.ravel()]))
    middles = (edges[:-1] + edges[1:]) / 2
    kept = overlaps(stretches, middles, middles) & ~overlaps(removed, middles, middles)
    return merge(np.column_stack([edges[:-1], edges[1:]])[kept])


def total_s(stretches: Floats) -> float:
    """Return the summed length of disjoint stretches."""
    return float(np.diff(stretches).sum())


@dataclass(frozen=True)
class Timeline:
    """Where a recording has no usable beats."""

    gaps: Floats
    unreadable: Floats
    vf: Floats
    doubtful: Floats  # readable, but a beat may be missed or invented there

    @classmethod
    def of(cls, quality: Quality, stretches: Columns) -> "Timeline":
        """Collect the stretches from the leads' quality and those of the rhythms."""
        gaps = quality.everywhere(*MISSING) / quality.fs
        dead = quality.everywhere(*MISSING, *DEAD) / quality.fs
        unreadable = merge(np.concatenate([union(stretches, "unreadable"), dead]))
        doubtful = quality.doubtful_everywhere() / quality.fs
        doubtful = merge(np.concatenate([doubtful, union(stretches, "missed")]))
        return cls(gaps, subtract(unreadable, gaps), union(stretches, "vf"), doubtful)

    @classmethod
    def of_episodes(cls, episodes: pd.DataFrame, doubtful: Floats) -> "Timeline":
        """Collect the stretches from a finished analysis."""
        gaps, unreadable, vf = (episode_stretches(episodes, k) for k in ("gap", "unreadable", "vf"))
        return cls(gaps, unreadable, vf, doubtful)

    @property
    def lost(self) -> Floats:
        """The stretches that cannot be analysed."""
        return merge(np.concatenate([self.gaps, self.unreadable]))

    def unbroken(self, times: Floats) -> Bools:
        """Tell which intervals between beats cross nothing that is lost."""
        breaks = merge(np.concatenate([self.lost, self.vf]))
        return ~overlaps(breaks, times[:-1], times[1:]) & (np.diff(times) > 0)

    def trusted(self, times: Floats) -> Bools:
        """Tell which intervals are true RR intervals: no beat can hide in them."""
        return self.unbroken(times) & ~overlaps(self.doubtful, times[:-1], times[1:])
