"""An analysis as a WFDB annotation file, in the form that `bxb` and `epicmp` can score."""

import struct
from typing import NamedTuple

import numpy as np
import pandas as pd

from ecgcore._tables import coded, is_among
from ecgcore._types import Ints
from ecgcore.signal.gaps import merge
from ecgcore.vocabulary import KINDS, Urgency, kinds_of

_CODES = {"N": 1, "V": 5, "F": 6, "S": 9, "Q": 13, "~": 14, '"': 22, "+": 28, "[": 32, "]": 33}
# Words that modify the annotation before them, but for the first, which moves the time on.
_SKIP, _SUBTYPE, _NOTE = 59, 61, 63
_VALUE_BITS = 10
_LONGEST_SKIP = 2**31 - 1
# The scorers take a noise mark as a shutdown if bits 4 and 5 of its subtype are set.
_ALL_UNREADABLE = 0xFF
# Of marks at one sample: what ends comes first, and what begins last.
_RATE, _RESUMES, _ENDS, _RHYTHM, _BEAT, _BEGINS = range(6)


class _Mark(NamedTuple):
    sample: int
    rank: int
    symbol: str
    extra: bytes = b""


def annotation_bytes(
    beats: pd.DataFrame, windows: pd.DataFrame, episodes: pd.DataFrame, fs: float
) -> bytes:
    """Encode the beats, the changes of rhythm, and the bounds of VF and of unreadable time."""

    def stretches(*kinds: str) -> Ints:
        seconds = episodes[["start", "end"]].to_numpy(np.float64)[is_among(episodes["kind"], kinds)]
        samples: Ints = np.round(seconds * fs).astype(np.int64)
        return merge(samples)

    changes = windows[windows["rhythm"] != windows["rhythm"].shift()]
    notes = {rhythm: _note(KINDS[rhythm].code) for rhythm in changes["rhythm"].unique()}
    marks = [
        _Mark(round(start * fs), _RHYTHM, "+", notes[rhythm])
        for start, rhythm in zip(changes["start"].tolist(), changes["rhythm"].tolist(), strict=True)
    ]
    for start, end in stretches("vf").tolist():
        marks += [_Mark(start, _RHYTHM, "["), _Mark(end, _ENDS, "]")]
    samples = beats["sample"].to_numpy(np.int64)
    others = np.sort(np.append(samples, [mark.sample for mark in marks]).astype(np.int64))
    marks += _shutdowns(stretches(*kinds_of(Urgency.LOST)), others)
    if not len(others) and not marks:
        return _word(0)
    rate = _Mark(0, _RATE, '"', _note(f"## time resolution: {fs:.15g}"))
    codes, labels = coded(beats["label"])
    return _encode([rate, *marks], samples, np.array([_CODES[x] for x in labels], np.int64)[codes])


def _shutdowns(lost: Ints, others: Ints) -> list[_Mark]:
    """`bxb` ends a shutdown at the next mark of any kind, so it is begun anew after each."""
    begin, marks = _word(_SUBTYPE, _ALL_UNREADABLE), []
    for start, end in lost.tolist():
        inside = others[others.searchsorted(start, "right") : others.searchsorted(end)]
        edges = [start, *np.unique(inside).tolist(), end] if start < end else []
        marks += [_Mark(edge, _BEGINS, "~", begin) for edge in edges[:-1]]
        marks += [_Mark(edge, _RESUMES, "~") for edge in edges[1:]]
    return marks


def _encode(marks: list[_Mark], beats: Ints, beat_codes: Ints) -> bytes:
    """Most annotations are one word, of code and interval; the few others are put in between."""
    samples = np.append([mark.sample for mark in marks], beats)
    ranks = np.append([mark.rank for mark in marks], np.full(len(beats), _BEAT))
    codes = np.append([_CODES[mark.symbol] for mark in marks], beat_codes)
    order = np.lexsort((ranks, samples))
    steps = np.diff(samples[order], prepend=0)
    long = steps >= 2**_VALUE_BITS
    words = (codes[order] << _VALUE_BITS | np.where(long, 0, steps)).astype("<u2").tobytes()
    pieces, done = [], 0
    rows = np.flatnonzero(long | (order < len(marks)))
    for row, step, mark in np.column_stack([rows, steps[rows], order[rows]]).tolist():
        skips = _skips(step) if step >= 2**_VALUE_BITS else b""
        extra = marks[mark].extra if mark < len(marks) else b""
        pieces += [words[2 * done : 2 * row], skips, words[2 * row : 2 * row + 2], extra]
        done = row + 1
    return b"".join([*pieces, words[2 * done :], _word(0)])


def _word(code: int, value: int = 0) -> bytes:
    return (code << _VALUE_BITS | value).to_bytes(2, "little")


def _note(text: str) -> bytes:
    return _word(_NOTE, len(text)) + text.encode() + bytes(len(text) % 2)


def _skips(samples: int) -> bytes:
    whole, rest = divmod(samples, _LONGEST_SKIP)
    halves = (divmod(step, 2**16) for step in [_LONGEST_SKIP] * whole + [rest])
    return b"".join(_word(_SKIP) + struct.pack("<2H", *pair) for pair in halves)
