"""What a user asks to correct, checked and made into an `Edit`."""

import math
import operator
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecgcore._errors import InputError
from ecgcore._types import Ints
from ecgcore.analysis.evidence import Original
from ecgcore.interpret.edits import Edit
from ecgcore.interpret.overruling import RHYTHMS
from ecgcore.vocabulary import LABELS

# Two marks closer than this are on one QRS complex.
SAME_BEAT_S = 0.08


def relabelling(
    beats: pd.DataFrame, rules: Original, label: str, rows: ArrayLike | None, family: int | None
) -> Edit:
    """Give a label to some rows, or to a family."""
    _check_choice(label, LABELS, "label")
    if (rows is None) == (family is None):
        raise InputError("say which beats to relabel: give either beats= or family=")
    if rows is not None:
        return _of_rows("relabel", label, beats, _as_rows(rows, len(beats)), rules)
    if "family" not in beats:
        raise InputError(
            "this analysis has no families; analyse the recording again, or give beats="
        )
    is_number = isinstance(family, int | np.integer) and not isinstance(family, bool)
    members = np.flatnonzero(beats["family"].to_numpy() == family) if is_number else np.empty(0)
    if not len(members):
        raise InputError(f"there is no family {family!r}; give one of the numbers in families")
    return _of_rows("relabel", label, beats, members, rules, operator.index(family or 0))


def removal(beats: pd.DataFrame, rules: Original, rows: ArrayLike) -> Edit:
    """Take some rows out."""
    return _of_rows("remove", "", beats, _as_rows(rows, len(beats)), rules)


def addition(
    beats: pd.DataFrame,
    rules: Original,
    times: ArrayLike,
    label: str | None,
    detected: Ints,
    fs: float,
    duration: float,
) -> Edit:
    """Put beats in. One that falls on a withheld or removed detection brings that back."""
    if label is not None:
        _check_choice(label, LABELS, "label")
    seconds = _as_array(times)
    if seconds.ndim != 1 or seconds.dtype.kind not in "iuf":
        raise InputError("give the beats' times as numbers, in seconds from the start")
    if len(outside := seconds[~((seconds >= 0) & (seconds <= duration))]):
        raise InputError(
            f"{outside[0]:g} is outside the recording; give times from 0 to {duration:g} s"
        )
    last = max(round(duration * fs) - 1, 0)
    samples = np.sort(np.minimum(np.round(seconds * fs).astype(np.int64), last))
    near, is_near = _nearest(beats["sample"].to_numpy(), samples, SAME_BEAT_S * fs)
    if is_near.any():
        raise InputError(
            f"there is already a beat at {near[is_near][0] / fs:.2f} s; relabel it, or remove it "
            "before adding another"
        )
    near, is_near = _nearest(detected, samples, SAME_BEAT_S * fs / 2)
    samples = np.where(is_near, near, samples)
    if len(twice := samples[1:][np.diff(samples) < SAME_BEAT_S * fs]):
        raise InputError(f"two of the times are one beat, at {twice[0] / fs:.2f} s; give it once")
    return _of_samples("add", label or "", samples, samples / fs, rules)


def renaming(
    windows: pd.DataFrame, rules: Original, start: float, end: float, rhythm: str, duration: float
) -> Edit:
    """Name the rhythm of a stretch, of which only the part within the recording counts."""
    _check_choice(rhythm, RHYTHMS, "rhythm")
    if not all(isinstance(time, Real) and not math.isnan(time) for time in (start, end)):
        raise InputError("give the stretch's start and end as numbers, in seconds from the start")
    first, last = float(max(start, 0)), float(min(end, duration))
    if first >= last:
        raise InputError(
            f"{start:g} to {end:g} s is no stretch of the recording; give a start before the end, "
            f"within 0 to {duration:g} s"
        )
    shared = (windows["end"].clip(upper=last) - windows["start"].clip(lower=first)).clip(lower=0)
    totals = shared.groupby(rules.rhythms).sum()
    said = {str(name): round(seconds, 3) for name, seconds in totals.items() if seconds}
    return Edit("rhythm", rhythm, start=first, end=last, rules_said=said)


def refitted(
    edits: Sequence[Edit], beats: pd.DataFrame, rules: Original, detected: Ints, fs: float
) -> list[Edit]:
    """Move edits to the beats of another analysis of the recording; on their own, none changes."""
    fitted, removed = [], np.empty(0, np.int64)
    for edit in edits:
        if edit.action == "rhythm":
            fitted.append(edit)
            continue
        asked = np.array(edit.samples, np.int64)
        near, is_near = _nearest(detected, asked, SAME_BEAT_S * fs / (1 + (edit.action == "add")))
        if edit.action == "add":
            samples = np.unique(np.where(is_near, near, asked))
            detected, removed = np.union1d(detected, samples), np.setdiff1d(removed, samples)
        else:
            samples = np.setdiff1d(near[is_near], removed)
            removed = np.union1d(removed, samples) if edit.action == "remove" else removed
        own = beats["family"][beats["sample"].isin(samples)] if "family" in beats else None
        family = edit.family if own is not None and (own == edit.family).all() else None
        fitted.append(_of_samples(edit.action, edit.value, samples, samples / fs, rules, family))
    return fitted


def edit_to_dict(edit: Edit) -> dict[str, Any]:
    """Return an edit as JSON-ready data."""
    return dict(vars(edit))


def edit_from_dict(stored: Mapping[str, Any], length: int) -> Edit:
    """Read an edit of a recording with this many samples, raising ValueError if it is damaged."""
    samples = np.array(stored["samples"] or np.empty(0, np.int64))
    values = {"relabel": LABELS, "add": ("", *LABELS), "remove": ("",), "rhythm": RHYTHMS}
    action, start, end = stored["action"], float(stored["start"]), float(stored["end"])
    said = {name: number + 0 for name, number in stored["rules_said"].items()}
    sound = (
        stored["value"] in values[action]
        and (samples.ndim, samples.dtype.kind) == (1, "i")
        and (np.diff(samples, prepend=0, append=length) >= 0).all()
        and 0 <= start <= end < math.inf
        and set(said) <= set(RHYTHMS if action == "rhythm" else LABELS)
        and all(map(math.isfinite, said.values()))
    )
    if not sound:
        raise ValueError("an edit is not valid")
    family = None if stored["family"] is None else operator.index(stored["family"])
    return Edit(action, stored["value"], tuple(samples.tolist()), family, start, end, said)


def _check_choice(value: object, choices: Collection[str], noun: str) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"there is no {noun} {value!r}; choose {', '.join(choices)}")


def _as_array(values: Any) -> Any:
    try:
        return np.atleast_1d(list(values) if isinstance(values, set | frozenset) else values)
    except ValueError:
        return np.empty((0, 0))


def _as_rows(rows: ArrayLike, count: int) -> Ints:
    """Take row numbers, or a truth value for every beat."""
    given = _as_array(rows)
    if given.dtype == bool and given.shape == (count,):
        return np.flatnonzero(given)
    if given.ndim != 1 or (given.size and given.dtype.kind not in "iu"):
        raise InputError(
            f"give beats as row numbers, or as a true or false for each of the {count:,} rows"
        )
    if len(outside := given[(given < -count) | (given >= count)]):
        raise InputError(
            f"there is no beat {outside[0]}; give row numbers below {count}, counted from 0"
        )
    return np.unique(given.astype(np.int64) % max(count, 1))


def _nearest(among: Ints, samples: Ints, reach: float) -> tuple[Ints, Any]:
    if not len(among):
        return samples, np.zeros(len(samples), bool)
    near = among[((among[:-1] + among[1:]) / 2).searchsorted(samples)]
    return near, np.abs(near - samples) < reach


def _of_rows(
    action: Literal["relabel", "remove"],
    label: str,
    beats: pd.DataFrame,
    rows: Any,
    rules: Original,
    family: int | None = None,
) -> Edit:
    samples, times = (beats[name].to_numpy()[rows] for name in ("sample", "time"))
    return _of_samples(action, label, samples, times, rules, family)


def _of_samples(
    action: Literal["relabel", "add", "remove"],
    label: str,
    samples: Ints,
    times: Any,
    rules: Original,
    family: int | None = None,
) -> Edit:
    said = Counter(rules.labels[np.isin(rules.samples, samples)].tolist())
    start, end = (float(times[0]), float(times[-1])) if len(times) else (0.0, 0.0)
    return Edit(action, label, tuple(samples.tolist()), family, start, end, dict(said))
