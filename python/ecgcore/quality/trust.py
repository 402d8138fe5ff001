"""Judging each lead second by second, and from that which detections are beats."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np

from ecgcore import _core
from ecgcore._model import Model
from ecgcore._rules import log_odds, probability
from ecgcore._types import Floats, Floats32, Ints, Table
from ecgcore.quality.faults import HIDING, Faults, Inspected
from ecgcore.quality.lead_off import LeadOffFinder, Reader
from ecgcore.quality.table import Quality, joined
from ecgcore.signal.gaps import count_inside, merge

# Is given the inputs of a role's rules, and where they were measured. Training listens so.
Listener: TypeAlias = Callable[[str, Table], None]

# A live lead keeps this much trust, so that it is preferred to a dead one.
_LEAST_LIVE_TRUST = 0.01
# A complex whose peak is nearer to an end of the recording is cut in two.
_HALF_QRS_S = 0.04


@dataclass(frozen=True, eq=False)
class Step:
    """What one more block has settled."""

    beats: Ints
    settled: int  # no later beat lies before this sample


class Watch:
    """Follows all leads through a recording. What it settles lies some way behind what it reads."""

    def __init__(
        self,
        leads: Sequence[str],
        fs: float,
        length: int,
        rules: Model,
        listen: Listener | None = None,
    ) -> None:
        self._leads, self._fs, self._length = tuple(leads), fs, length
        self._rules, self._listen = rules, listen or (lambda *_: None)
        self._fusion = _core.quality.Fusion(fs, len(leads))
        self._lead_off = [LeadOffFinder(fs) for _ in leads]
        self._waiting = [np.empty(0, np.int64) for _ in leads]
        self._faults: list[list[Faults]] = [[] for _ in leads]
        self._hiding = [np.empty((0, 2), np.int64) for _ in leads]  # in seconds not yet judged
        self._judged_s = 0
        self.trust: Floats32 = np.zeros((len(leads), math.ceil(length / fs)), np.float32)

    @property
    def needed_from(self) -> int:
        """The earliest sample that it may still read."""
        return min(finder.needed_from for finder in self._lead_off)

    def advance(
        self,
        blocks: Sequence[Inspected],
        first: int,
        stop: int,
        read: Callable[[int, int, int], tuple[int, Floats]],
    ) -> Step:
        """Read on to `stop`, in blocks that begin at `first`. `read` gives a lead's past."""
        is_last = stop == self._length
        found = [
            self._candidates(lead, block, first, stop, partial(read, lead))
            for lead, block in enumerate(blocks)
        ]
        known_s = int(found[0][1] / self._fs - _core.quality.SCAN_LAG_S)
        end_s = self.trust.shape[1] if is_last else max(known_s, self._judged_s)
        trust = self._judge_seconds([candidates for candidates, _ in found], end_s)
        samples, rows, settled_s = self._fusion.fuse(trust, is_last)
        features: Table = dict(zip(_core.quality.DETECTION_FEATURES, rows.T, strict=True))
        self._listen("detection", features | {"sample": samples})
        edge = _HALF_QRS_S * self._fs
        whole = (samples >= edge) & (samples < self._length - edge)
        real = log_odds(self._rules, "detection", features) > 0
        return Step(samples[real & whole], stop if is_last else int(settled_s * self._fs))

    def quality(self) -> Quality:
        """Return the table, once the last block is read."""
        faults = [
            joined([*blocks, {"lead_off": finder.stretches()}])
            for blocks, finder in zip(self._faults, self._lead_off, strict=True)
        ]
        return Quality(self._fs, self._length, self._leads, self.trust, faults)

    def _candidates(
        self, lead: int, block: Inspected, first: int, stop: int, read: Reader
    ) -> tuple[Ints, int]:
        is_last = stop == self._length
        self._faults[lead].append(block.faults)
        hiding = [block.faults[fault] for fault in HIDING if fault in block.faults]
        self._hiding[lead] = np.concatenate([self._hiding[lead], *hiding])
        peaks = self._fusion.detect(lead, block.signal, first, stop, is_last)
        peaks = np.concatenate([self._waiting[lead], peaks])
        known = stop if is_last else max(stop - round(_core.quality.DETECTOR_LAG_S * self._fs), 0)
        certain = peaks.searchsorted(known)
        self._waiting[lead] = peaks[certain:]
        return self._lead_off[lead].advance(read, peaks[:certain], known, is_last)

    def _judge_seconds(self, candidates: Sequence[Ints], end_s: int) -> Floats32:
        seconds = np.arange(self._judged_s, end_s)
        rows = np.concatenate(
            [
                self._fusion.describe_seconds(lead, its_own, len(seconds))
                for lead, its_own in enumerate(candidates)
            ]
        )
        features: Table = dict(zip(_core.quality.SECOND_FEATURES, rows.T, strict=True))
        live = np.array([self._is_live(lead, seconds) for lead in range(len(candidates))])
        places = np.repeat(np.arange(len(live)), len(seconds)), np.tile(seconds, len(live))
        self._listen(
            "trust", features | {"lead": places[0], "second": places[1], "live": live.ravel()}
        )
        for lead, its_own in enumerate(candidates):
            self._listen("candidates", {"lead": np.full(len(its_own), lead), "sample": its_own})
        trust: Floats = probability(log_odds(self._rules, "trust", features)).reshape(live.shape)
        self.trust[:, self._judged_s : end_s] = np.maximum(trust, _LEAST_LIVE_TRUST) * live
        self._judged_s = end_s
        return self.trust[:, end_s - len(seconds) : end_s]

    def _is_live(self, lead: int, seconds: Ints) -> Floats:
        """Tell in which seconds less than half of the signal is lost."""
        edges = np.minimum(np.ceil(np.append(seconds, seconds[-1:] + 1) * self._fs), self._length)
        starts, stops = edges[:-1].astype(np.int64), edges[1:].astype(np.int64)
        lost = merge(np.concatenate([self._hiding[lead], self._lead_off[lead].stretches()]))
        self._hiding[lead] = self._hiding[lead][self._hiding[lead][:, 1] > starts.max(initial=0)]
        return np.asarray(2 * count_inside(lost, starts, stops) <= stops - starts)
