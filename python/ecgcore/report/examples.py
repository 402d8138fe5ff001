"""Which stretches of a recording to show, and the reason for the label of each."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecgcore.analysis.result import Analysis
from ecgcore.explain.episodes import explain_episode
from ecgcore.explain.wording import clock, span
from ecgcore.plot import style
from ecgcore.plot.geometry import BEAT_SPAN_S
from ecgcore.report.strips import STRIP_S
from ecgcore.vocabulary import KINDS, LABELS, Urgency, kinds_of

_LEAD_IN_S = 2.5
_ROUTINE_KINDS = ("sinus", *kinds_of(Urgency.LOST))


@dataclass(frozen=True)
class Example:
    """A strip from `start` that shows the `marked` stretch, and why that has its label."""

    key: str  # the kind of episode, or the class of beat
    title: str
    colour: str
    caption: str
    reason: str
    start: float
    marked: tuple[float, float]


def choose_examples(analysis: Analysis) -> list[Example]:
    """Return the longest and the first episode of each kind, and a beat of each ectopic class."""
    episodes = analysis.episodes
    kinds, lengths = episodes["kind"].to_numpy(), (episodes["end"] - episodes["start"]).to_numpy()
    events: list[Example] = []
    routine: list[Example] = []
    for kind in style.KIND_COLOURS:
        rows = np.flatnonzero(kinds == kind)
        if not len(rows):
            continue
        longest = episode_example(analysis, int(rows[lengths[rows].argmax()]), "The longest")
        if kind in _ROUTINE_KINDS:
            routine.append(longest)
            continue
        events.append(longest)
        if kind in kinds_of(Urgency.ALARM, Urgency.URGENT):
            first = episode_example(analysis, int(rows[0]), "The first")
            events += [first] * (abs(first.start - longest.start) >= STRIP_S)
    beats = [example for label in "VSF" if (example := _beat_example(analysis, label))]
    return events + beats + routine


def episode_example(analysis: Analysis, index: int, rank: str = "One") -> Example:
    """Return the part of an episode that best shows its kind."""
    episodes, windows = analysis.episodes, analysis.windows
    row = episodes.iloc[index]
    start, end, kind = float(row["start"]), float(row["end"]), row["kind"]
    alike = (windows["rhythm"] == kind) & (windows["start"] < end) & (windows["end"] > start)
    if alike.any():
        window = _surest(windows, alike)
        shown, reason = float(windows["start"].iloc[window]), analysis.explain(window=window)
    else:
        shown, reason = start - _LEAD_IN_S, _pattern_reason(analysis, kind, start, end)
    count = int((episodes["kind"] == kind).sum())
    caption = f"{rank} of {count:,} · " if count > 1 else ""
    caption += f"{span(end - start)} from {clock(start)}"
    title, colour = KINDS[kind].words, style.KIND_COLOURS[kind]
    return Example(kind, title, colour, caption, reason, _fitted(analysis, shown), (start, end))


def _pattern_reason(analysis: Analysis, kind: str, start: float, end: float) -> str:
    if not (label := KINDS[kind].label):
        return explain_episode(kind, end - start)
    beats = analysis.beats
    members = (beats["time"].between(start, end) & (beats["label"] == label)).to_numpy()
    first = analysis.explain(beat=int(members.argmax()))
    return explain_episode(kind, end - start, int(members.sum()), first)


def _beat_example(analysis: Analysis, label: str) -> Example | None:
    beats = analysis.beats
    labels = beats["label"]
    members = labels == label
    if not members.any():
        return None
    alone = members & (labels.shift(1) == "N") & (labels.shift(-1) == "N")
    # The surest of thousands is often a freak, so the middle of the surer half stands for them.
    candidates = beats["confidence"].to_numpy(dtype=float)[
        chosen := alone if alone.any() else members
    ]
    index = int(np.flatnonzero(chosen)[np.argsort(candidates)[3 * len(candidates) // 4]])
    time = float(beats["time"].iloc[index])
    count = int(members.sum())
    return Example(
        label,
        f"{LABELS[label].words} beat",
        style.CLASS_COLOURS[label],
        f"One of {count:,}, at {clock(time)}" if count > 1 else f"At {clock(time)}",
        analysis.explain(beat=index),
        _fitted(analysis, time - _LEAD_IN_S),
        (time + BEAT_SPAN_S[0], time + BEAT_SPAN_S[1]),
    )


def _surest(table: pd.DataFrame, among: "pd.Series[bool]") -> int:
    confidence = table["confidence"].fillna(0).to_numpy(dtype=float)
    return int(np.where(among, confidence, -1).argmax())


def _fitted(analysis: Analysis, start: float) -> float:
    return max(min(start, analysis.duration - STRIP_S), 0)
