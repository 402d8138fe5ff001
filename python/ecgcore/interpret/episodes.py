"""Episodes: stretches of one rhythm, and the patterns that clinicians name in the beats."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ecgcore._types import Bools, Floats, Ints
from ecgcore.interpret.timeline import Timeline, rhythm_stretches
from ecgcore.signal.gaps import merge, overlaps

# The usual threshold of Holter reports.
PAUSE_S = 2.0
TACHYCARDIA_BPM = 100.0
# A couplet is exactly two V beats; the others need three repeats to count as a pattern.
_PATTERNS = {
    "couplet": r"(?<!V)VV(?!V)",
    "bigeminy": r"(?<!V)V(?:NV(?!V)){2,}",
    "trigeminy": r"(?<!V)V(?:NNV(?!V)){2,}",
}
# Three in a row make a run, which is a tachycardia when it is fast.
_RUNS = {r"V{3,}": ("vt", "v_run"), r"S{3,}": ("svt", "s_run")}


def find_episodes(beats: pd.DataFrame, windows: pd.DataFrame, timeline: Timeline) -> pd.DataFrame:
    """Return a row per episode, in time order: start and end in seconds, and kind."""
    found = {kind: rhythm_stretches(windows, kind) for kind in windows["rhythm"].unique()}
    found |= {"unreadable": timeline.unreadable, "gap": timeline.gaps}
    # In AF every narrow beat is supraventricular, and in VT every beat is early, so there a run of
    # S beats is no separate event.
    without_s_runs = merge(
        np.concatenate([rhythm_stretches(windows, name) for name in ("af", "vt")])
    )
    for kind, stretches in _beat_patterns(beats, without_s_runs, timeline):
        found[kind] = (
            merge(np.concatenate([found[kind], stretches])) if kind in found else stretches
        )
    start, end = np.concatenate(list(found.values())).T
    kinds = np.repeat(list(found), [len(stretches) for stretches in found.values()])
    order = np.lexsort((-end, start))
    return pd.DataFrame({"start": start[order], "end": end[order], "kind": kinds[order]})


def _beat_patterns(
    beats: pd.DataFrame, without_s_runs: Floats, timeline: Timeline
) -> Iterator[tuple[str, Floats]]:
    times = beats["time"].to_numpy()
    unbroken = timeline.unbroken(times)
    labels = beats["label"].to_numpy(dtype="U1")
    labels[(labels == "S") & overlaps(without_s_runs, times, times)] = "N"
    text, beat_of_letter = _spell(labels.tolist(), unbroken)

    def first_and_last(pattern: str) -> Ints:
        spans = [(match.start(), match.end() - 1) for match in re.finditer(pattern, text)]
        return beat_of_letter[np.array(spans, dtype=np.int64).reshape(-1, 2)]

    for kind, pattern in _PATTERNS.items():
        yield kind, times[first_and_last(pattern)]
    for pattern, (fast_kind, slow_kind) in _RUNS.items():
        runs = first_and_last(pattern)
        fast = 60 * np.diff(runs).ravel() > TACHYCARDIA_BPM * np.diff(times[runs]).ravel()
        yield fast_kind, times[runs[fast]]
        yield slow_kind, times[runs[~fast]]
    before_pause = np.flatnonzero(timeline.trusted(times) & (np.diff(times) > PAUSE_S))
    yield "pause", np.column_stack([times[before_pause], times[before_pause + 1]])


def _spell(labels: list[str], unbroken: Bools) -> tuple[str, Ints]:
    """Write the labels as text with a space at each break, so that no pattern spans one."""
    breaks = np.flatnonzero(~unbroken) + 1
    letters = np.insert(np.array(labels, dtype="U1"), breaks, " ")
    return "".join(letters.tolist()), np.insert(np.arange(len(labels)), breaks, -1)
