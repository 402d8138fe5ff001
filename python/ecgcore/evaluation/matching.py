"""Pairing detected beats with reference beats, as ANSI/AAMI EC57 asks."""

from collections import Counter

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecgcore._errors import InputError
from ecgcore._types import Floats, Ints
from ecgcore.vocabulary import LABELS

TOLERANCE_S = 0.15
_CLASSES = list(LABELS)


def match_beats(
    reference: ArrayLike, detected: ArrayLike, fs: float, *, tolerance_s: float = TOLERANCE_S
) -> tuple[Ints, Ints]:
    """Pair beats one to one, the closest pairs first.

    Parameters
    ----------
    reference, detected : array_like
        Sample indices in time order.
    fs : float
        Sampling rate in Hz.
    tolerance_s : float
        The furthest apart that a pair may be.

    Returns
    -------
    in_reference, in_detected : ndarray of int64
        Indices of the pairs into the two arrays, in time order.
    """
    truth, found = np.asarray(reference, np.float64), np.asarray(detected, np.float64)
    if any(beats.ndim != 1 or not np.all(np.diff(beats) >= 0) for beats in (truth, found)):
        raise InputError("beats must be one-dimensional and in time order; sort them")
    partner = np.full(len(truth), -1)
    free_truth, free_found = np.arange(len(truth)), np.arange(len(found))
    while len(free_truth) and len(free_found):
        left, right = truth[free_truth], found[free_found]
        choice = _nearest(right, left)
        mutual = _nearest(left, right)[choice] == np.arange(len(left))
        paired = mutual & (np.abs(right[choice] - left) <= tolerance_s * fs)
        if not paired.any():
            break
        partner[free_truth[paired]] = free_found[choice[paired]]
        free_truth, free_found = free_truth[~paired], np.delete(free_found, choice[paired])
    matched = np.flatnonzero(partner >= 0)
    return matched, partner[matched]


def _nearest(candidates: Floats, targets: Floats) -> Ints:
    """Index each target's nearest candidate; the earliest wins a tie."""
    after = np.searchsorted(candidates, targets).clip(max=len(candidates) - 1)
    before = (after - 1).clip(min=0)
    earlier = np.abs(candidates[before] - targets) <= np.abs(candidates[after] - targets)
    return np.searchsorted(candidates, candidates[np.where(earlier, before, after)])


def count_detections(
    reference: ArrayLike, detected: ArrayLike, fs: float, *, start_s: float = 0.0
) -> dict[str, int]:
    """Count the beats "found", the "false" ones and the "missed" ones.

    Beats before `start_s` are not scored; EC57's learning period is 300 s.
    """
    truth_labels, labels = np.full(np.shape(reference), "N"), np.full(np.shape(detected), "N")
    table = beat_confusion(reference, truth_labels, detected, labels, fs, start_s=start_s)
    counts = table.to_numpy()
    return {"found": int(counts[0, 0]), "false": int(counts[-1, 0]), "missed": int(counts[0, -1])}


def beat_confusion(
    reference: ArrayLike,
    reference_labels: ArrayLike,
    detected: ArrayLike,
    detected_labels: ArrayLike,
    fs: float,
    *,
    start_s: float = 0.0,
) -> pd.DataFrame:
    """Count reference classes (rows) against given labels (columns) over matched beats.

    The last row, "false", holds beats that the reference lacks, and the last column, "missed",
    those that were not detected. Tables of several records add up with ``sum``. Beats before
    `start_s` are not scored.
    """
    truth, found = np.asarray(reference), np.asarray(detected)
    truth_labels, found_labels = np.asarray(reference_labels), np.asarray(detected_labels)
    if truth.shape != truth_labels.shape or found.shape != found_labels.shape:
        raise InputError("each beat needs exactly one label; pass arrays of equal length")
    in_truth, in_found = match_beats(truth, found, fs)
    if unknown := set(truth_labels.tolist()).union(found_labels.tolist()) - set(_CLASSES):
        raise InputError(f"beat labels must be N, S, V, F or Q, not {unknown.pop()!r}")
    given = np.full(len(truth), "missed")
    given[in_truth] = found_labels[in_found]
    scored = truth >= start_s * fs
    unmatched = found >= start_s * fs
    unmatched[in_found] = False
    pairs = Counter(zip(truth_labels[scored].tolist(), given[scored].tolist(), strict=True))
    pairs.update(("false", label) for label in found_labels[unmatched].tolist())
    rows, columns = [*_CLASSES, "false"], [*_CLASSES, "missed"]
    return pd.DataFrame([[pairs[row, column] for column in columns] for row in rows], rows, columns)
