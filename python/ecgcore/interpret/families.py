"""Families: the beats of a whole recording that share a shape and the rules' label.

Each label's beats are halved along the direction in which they differ most, again and again. A beat
weighs more the less sure the rules are of it, so families are finest where a reader is needed.
"""

from dataclasses import dataclass

import numpy as np

from ecgcore import _core
from ecgcore._threads import map_ahead
from ecgcore._types import Bools, Floats, Ints, Strings
from ecgcore.interpret.labels import SPOILT
from ecgcore.measure.tables import Measurements
from ecgcore.measure.templates import spread
from ecgcore.vocabulary import LABELS

# With the beats that each label sets apart, and those that the reader adds, this makes 50.
_MOST_FAMILIES = 44
# Chosen on svdb. A halving must gain this much in half an hour, and more in a longer recording.
_LEAST_GAIN, _HALF_HOUR_BEATS = 0.12, 2500
# What a sure beat weighs: one of thousands, one of a handful, and in between all of a label's.
_LEAST_WEIGHT, _FEW_WEIGHT, _LABEL_WEIGHT = 0.003, 0.03, 0.3
_RARE_SHARE = 1 / 5000
# Squared, and as all distances here, against the usual beat's size.
_STRAY_DISTANCE = 2.0
_LARGEST_SIZE = 3.0
_SAMPLED_BEATS, _PIECE_BEATS = 3000, 4096
_SMALL_PRODUCT = 2**18


@dataclass(frozen=True, eq=False)
class Grouping:
    """Families are numbered from 0, the largest first, and those that are set apart last."""

    family: Ints  # of each beat
    apart: Bools  # of each family: whether it only collects a label's rare and noisy shapes


def group(measured: Measurements, rows: Ints, labels: Strings, confidence: Floats) -> Grouping:
    """Group these rows of the measured beats, which have these labels."""
    if not len(rows):
        return Grouping(np.empty(0, np.int64), np.empty(0, bool))
    clear = (measured.features["quality"][rows] >= SPOILT) & (confidence > 0)
    members = [np.flatnonzero(clear & (labels == label)) for label in LABELS]
    members = [own for own in members if len(own)]
    found = np.full(len(rows), -1)
    if members:
        points = _Points(measured, rows[max(members, key=len)])
        samples = [_sample(own, confidence[own]) for own in members]
        least_gain = _LEAST_GAIN * max(len(rows) / _HALF_HOUR_BEATS, 1) ** 0.5
        kinds = [(points(rows[own]), weights) for own, weights in samples]
        centres = _core.families.centres(kinds, least_gain, _MOST_FAMILIES)

        def assign(piece: tuple[int, Ints]) -> tuple[Ints, Ints]:
            kind, own = piece
            nearest, distance = _core.families.nearest(points(rows[own]), centres[kind])
            return own, np.where(
                distance < _STRAY_DISTANCE, sum(map(len, centres[:kind])) + nearest, -1
            )

        pieces = [
            (kind, own[first : first + _PIECE_BEATS])
            for kind, own in enumerate(members)
            for first in range(0, len(own), _PIECE_BEATS)
        ]
        for own, family in (map_ahead if len(pieces) > len(members) else map)(assign, pieces):
            found[own] = family
    return _numbered(found, labels)


class _Points:
    """Turns outlines into points, in which the differences between like beats count least.

    That discounts a noisy lead, and what breathing and the timing of the mark do to a clean one.
    """

    def __init__(self, measured: Measurements, usual: Ints) -> None:
        self._outlines, self._log_steps = (measured.outlines[n] for n in ("outline", "log_step"))
        self._trust = measured.quality.trust
        self._seconds = (measured.beats["sample"] / measured.fs).astype(np.int64)
        rows = spread(usual[:-1], _SAMPLED_BEATS // 2) if len(usual) > 1 else usual
        following = usual.take(usual.searchsorted(rows) + 1, mode="clip")
        self._log_units, maps = [], []
        for lead in range(self._outlines.shape[1]):
            heard = rows[self._heard(rows, lead)]
            log_steps = self._log_steps[heard, lead] if len(heard) else np.zeros(1)
            self._log_units.append(float(np.median(log_steps)))
            own, next_ = (
                np.rint(self._outlines.take(r, axis=0)[:, lead] * self._sizes(r, lead))
                for r in (rows, following)
            )
            squares, changes = np.einsum("ij,ij->i", own, own), own - next_
            size = np.median(squares[squares > 0]) if squares.any() else 1.0
            scatter = _product(changes.T, changes) / len(rows) / size
            floor = (np.trace(scatter) + _core.families.ROUNDING_DISTANCE) / len(scatter)
            root = np.linalg.cholesky(scatter + floor * np.eye(len(scatter)))
            # A lead that is seldom heard has no scatter to show, and must not pass for the best.
            maps.append((np.linalg.inv(root).T / np.sqrt(size), floor if len(heard) else np.inf))
        least = min(1.0, *(floor for _, floor in maps))
        scale = _core.families.UNIT**2 * np.sqrt(least)
        self._maps = np.rint([scale * matrix * (floor < np.inf) for matrix, floor in maps])

    def __call__(self, rows: Ints) -> Floats:
        sizes = np.hstack([self._sizes(rows, lead) for lead in range(len(self._maps))])
        return _core.families.points(self._outlines.take(rows, axis=0), self._maps, sizes)

    def _heard(self, rows: Ints, lead: int) -> Bools:
        trust = self._trust[lead].take(self._seconds[rows], mode="clip")
        return np.asarray((trust >= SPOILT) & np.isfinite(self._log_steps[rows, lead]))

    def _sizes(self, rows: Ints, lead: int) -> Floats:
        logs = self._log_steps[rows, lead].astype(np.float64) - self._log_units[lead]
        sizes = np.exp(np.minimum(logs, np.log(_LARGEST_SIZE))) * self._heard(rows, lead)
        return np.asarray(sizes[:, None])


def _sample(members: Ints, confidence: Floats) -> tuple[Ints, Floats]:
    """Return a bounded number of a label's beats, weighted to stand for all."""
    weights = 1 - confidence + np.clip(_LABEL_WEIGHT / len(members), _LEAST_WEIGHT, _FEW_WEIGHT)
    if len(members) <= _SAMPLED_BEATS:
        return members, weights
    totals = np.cumsum(weights)
    share = totals[-1] / _SAMPLED_BEATS
    draws = share * (np.arange(_SAMPLED_BEATS) + 0.5)
    chosen, counts = np.unique(totals.searchsorted(draws), return_counts=True)
    return members[chosen], share * counts


def _product(rows: Floats, matrix: Floats) -> Floats:
    """Multiply in pieces too small for BLAS to start threads, whose waiting would cost far more.

    The numbers are whole, and so exact in whatever order they are added up.
    """
    step, product = max(_SMALL_PRODUCT // matrix.size, 1), np.empty((len(rows), matrix.shape[1]))
    for first in range(0, len(rows), step):
        np.matmul(rows[first : first + step], matrix, out=product[first : first + step])
    return product


def _numbered(found: Ints, labels: Strings) -> Grouping:
    loose = (found < 0) | (np.bincount(found + 1)[found + 1] < _RARE_SHARE * len(found))
    rows = np.flatnonzero(loose)
    for place, label in enumerate(LABELS):
        found[rows[labels[rows] == label]] = _MOST_FAMILIES + place
    counts = np.bincount(found)
    apart = np.arange(len(counts)) >= _MOST_FAMILIES
    order = np.lexsort((-counts, apart, counts == 0))
    return Grouping(order.argsort()[found], apart[order][: np.count_nonzero(counts)])
