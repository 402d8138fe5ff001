"""Episodes: stretches of one rhythm, and the patterns that clinicians name in the beats."""

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np
import pandas as pd

from ecgcore._tables import letters_of
from ecgcore._types import Bools, Columns, Floats, Ints, Strings
from ecgcore.interpret.definitions import PATTERNS, PAUSE_S, RUN_BEATS, RUNS, TACHYCARDIA_BPM
from ecgcore.interpret.timeline import NOWHERE, Timeline, union
from ecgcore.signal.gaps import merge, overlaps
from ecgcore.vocabulary import KINDS


def find_episodes(beats: pd.DataFrame, stretches: Columns, timeline: Timeline) -> pd.DataFrame:
    """Return a row per episode, in time order: start and end in seconds, and kind."""
    found = {kind: stretches[kind] for kind in KINDS if kind in stretches}
    found |= {"unreadable": timeline.unreadable, "gap": timeline.gaps}
    times = beats["time"].to_numpy()
    for kind, spans in _beat_patterns(beats, stretches, timeline):
        found[kind] = merge(np.concatenate([found.get(kind, NOWHERE), spans]))
    # What lies within a tachycardia is part of it.
    for kind, whole in {"couplet": "vt", "s_run": "svt"}.items():
        found[kind] = found[kind][~overlaps(found[whole], *found[kind].T)]
    found["pause"] = _pauses(times, stretches, timeline)
    start, end = np.concatenate(list(found.values())).T
    kinds = np.repeat(np.array(list(found), object), [len(spans) for spans in found.values()])
    order = np.lexsort((-end, start))
    named = pd.Series(kinds[order], dtype=str)
    return pd.DataFrame({"start": start[order], "end": end[order], "kind": named})


def _pauses(times: Floats, stretches: Columns, timeline: Timeline) -> Floats:
    """Return the long intervals that are trusted, or in which the heart was seen to be silent."""
    silent, spans = stretches.get("silent", NOWHERE), np.column_stack([times[:-1], times[1:]])
    long = np.diff(times) > PAUSE_S
    trusted = spans[long & timeline.trusted(times)]
    trusted = trusted[~overlaps(union(stretches, "vt"), trusted[:, 0] + 1, trusted[:, 1] - 1)]
    # A silence after a beat counts even if the recording ends before the next.
    seen = silent[np.isin(silent[:, 0], times) & (np.diff(silent)[:, 0] > PAUSE_S)]
    seen = seen[~np.isin(seen[:, 0], trusted[:, 0]) & ~overlaps(timeline.lost, *seen.T)]
    return np.concatenate([trusted, seen])


def _beat_patterns(
    beats: pd.DataFrame, stretches: Columns, timeline: Timeline
) -> Iterator[tuple[str, Floats]]:
    times, labels = beats["time"].to_numpy(), letters_of(beats["label"])
    # In AF and flutter every narrow beat is supraventricular, and in VT every beat is early, so
    # there a run of S beats is no separate event.
    labels[(labels == "S") & overlaps(union(stretches, "af", "flutter", "vt"), times, times)] = "N"
    text, beat_of_letter = _spell(labels, timeline.unbroken(times))

    def first_and_last(pattern: str) -> Ints:
        edges = chain.from_iterable(map(re.Match.span, re.finditer(pattern, text)))
        letters: Ints = np.fromiter(edges, np.int64).reshape(-1, 2) - np.array([0, 1])
        return beat_of_letter[letters]

    def is_fast(runs: Ints) -> Bools:
        return np.asarray(
            60 * np.diff(runs).ravel() > TACHYCARDIA_BPM * np.diff(times[runs]).ravel()
        )

    for kind, pattern in PATTERNS.items():
        yield kind, times[first_and_last(pattern)]
    for label, (fast_kind, slow_kind) in RUNS.items():
        runs = first_and_last(label * RUN_BEATS + "+")
        yield fast_kind, times[runs[is_fast(runs)]]
        yield slow_kind, times[runs[~is_fast(runs)]]
    # A slow ventricular rhythm must not hide the VT that breaks into it.
    triples = first_and_last(f"V(?={'V' * (RUN_BEATS - 1)})") + np.array([0, RUN_BEATS - 1])
    yield "vt", times[triples[is_fast(triples)]]


def _spell(labels: Strings, unbroken: Bools) -> tuple[str, Ints]:
    """Write the labels as text with a space at each break, so that no pattern spans one."""
    breaks = np.flatnonzero(~unbroken) + 1
    letters = np.insert(labels.astype("<U1"), breaks, " ").tobytes().decode("utf-32-le")
    return letters, np.insert(np.arange(len(labels)), breaks, -1)
