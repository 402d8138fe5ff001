"""Data records that a writer filled only in part, and made up to their length with one value."""

from collections.abc import Iterator

import numpy as np

from ecgcore._types import Floats
from ecgcore.io import on_demand
from ecgcore.io.on_demand import Signal

_LEAST_RECORDS = 4
_LEAST_PADDING = 3
# Across the padding, a signal that goes on steps no more than this many times as far as usual.
_JOIN_STEPS = 2.0


def without_padding(leads: list[Signal], run: int, notes: list[str]) -> tuple[list[Signal], int]:
    """Return leads stored `run` samples to a record without the padding, and a record's length.

    If the signal goes on where it stopped, the padding is cut out; if not, it becomes gaps.
    """
    if run > on_demand.PIECE_SAMPLES or len(leads[0]) < _LEAST_RECORDS * run:
        return leads, run
    kept = 0
    for lead in leads:
        if (kept := max(kept, _filled(lead, run))) > run - _LEAST_PADDING:
            return leads, run
    shown = max((_moving_records(lead, run, kept) for lead in leads), key=len)
    # A simulator's beats may keep time with the records, but they come to rest alike in each.
    if kept < 2 or len(np.unique(shown[:, -1])) < _LEAST_RECORDS:
        return leads, run
    across = np.median(np.abs(shown[1:, 0] - shown[:-1, -1]))
    goes_on = across <= _JOIN_STEPS * np.abs(np.diff(shown)).mean()
    notes.append(
        f"Each data record holds {kept:,} samples and then {run - kept:,} of padding, which was "
        + ("cut out; check the sampling rate." if goes_on else "taken for a gap.")
    )
    length = kept if goes_on else run
    records = np.arange(len(leads[0]) // run)
    counts = np.full(len(records), kept)
    parts = (on_demand.moved(lead, records * run, counts, records * length) for lead in leads)
    return list[Signal](parts), length


def _records(lead: Signal, run: int) -> Iterator[Floats]:
    # The first few nearly always show that there is no padding.
    start, count = 0, _LEAST_RECORDS
    while start < len(lead):
        yield lead[start : start + count * run].reshape(-1, run)
        start, count = start + count * run, on_demand.PIECE_SAMPLES // run


def _filled(lead: Signal, run: int) -> int:
    """Return the most samples that any record has before it settles on the padding's value."""
    padding, filled = lead[run - 1 : run][0], 0
    for records in _records(lead, run):
        differs = np.flatnonzero((records != padding).any(axis=0))
        filled = max(filled, int(differs.max(initial=-1)) + 1)
        if filled > run - _LEAST_PADDING:
            break
    return filled


def _moving_records(lead: Signal, run: int, kept: int) -> Floats:
    """Return the filled part of the first records in which anything happens."""
    found = np.empty((0, kept))
    for records in _records(lead, run):
        found = np.vstack([found, records[np.ptp(records, axis=1) > 0, :kept]])
        if len(found) > _LEAST_RECORDS**2:
            break
    return found
