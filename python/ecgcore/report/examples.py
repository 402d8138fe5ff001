"""Which stretches of a recording to show, and the reason for the label of each."""

from dataclasses import dataclass

import numpy as np

from ecgcore._tables import is_among
from ecgcore._types import Ints
from ecgcore.analysis.result import Analysis
from ecgcore.explain.edits import describe_edit
from ecgcore.explain.episodes import explain_episode, explain_judged
from ecgcore.explain.wording import span
from ecgcore.interpret.definitions import RUN_BEATS, RUNS
from ecgcore.plot import style
from ecgcore.plot.geometry import BEAT_SPAN_S, beats_between
from ecgcore.report.clock import FROM_START, Clock
from ecgcore.report.rows import bounds, rows_by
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


def choose_examples(analysis: Analysis, clock: Clock = FROM_START) -> list[Example]:
    """Return the longest and the first episode of each kind, and a beat of each ectopic class."""
    episodes = analysis.episodes
    kinds, lengths = rows_by(episodes["kind"]), np.diff(bounds(episodes), axis=0)[0]
    events: list[Example] = []
    routine: list[Example] = []
    for kind in (kind for kind in KINDS if kind in kinds):
        rows = kinds[kind]
        longest = episode_example(analysis, int(rows[lengths[rows].argmax()]), "The longest", clock)
        if kind in _ROUTINE_KINDS:
            routine.append(longest)
            continue
        events.append(longest)
        if kind in kinds_of(Urgency.ALARM, Urgency.URGENT) and lengths[rows].argmax():
            first = episode_example(analysis, int(rows[0]), "The first", clock)
            events += [first] * (abs(first.start - longest.start) >= STRIP_S)
    classes = rows_by(analysis.beats["label"])
    beats = [_beat_example(analysis, label, classes, clock) for label in "VSF" if label in classes]
    return events + beats + routine


def episode_example(
    analysis: Analysis, index: int, rank: str = "One", clock: Clock = FROM_START
) -> Example:
    """Return the part of an episode that best shows its kind."""
    episodes, windows = analysis.episodes, analysis.windows
    row = episodes.iloc[index]
    start, end, kind = float(row["start"]), float(row["end"]), row["kind"]
    within = np.flatnonzero((windows["start"] < end) & (windows["end"] > start))
    alike = within[np.asarray(windows["rhythm"])[within] == kind]
    if len(alike):
        window = int(alike[windows["confidence"].iloc[alike].fillna(0).argmax()])
        shown, reason = float(windows["start"].iloc[window]), analysis.explain(window=window)
    else:
        shown, reason = start - _LEAD_IN_S, _pattern_reason(analysis, kind, start, end)
    count = int(is_among(episodes["kind"], [kind]).sum())
    caption = f"{rank} of {count:,} · " if count > 1 else ""
    caption += f"{span(end - start)} from {clock.in_full(start)}"
    title, colour = KINDS[kind].words, style.KIND_COLOURS[kind]
    reason = clock.retimed(reason)
    return Example(kind, title, colour, caption, reason, _fitted(analysis, shown), (start, end))


def around(analysis: Analysis, start: float, end: float) -> float:
    """Return the start of a strip that has a stretch in its middle, or else shows its beginning."""
    margin = (STRIP_S - (end - start)) / 2
    return _fitted(analysis, start - (margin if margin >= 0 else _LEAD_IN_S))


def _pattern_reason(analysis: Analysis, kind: str, start: float, end: float) -> str:
    for edit in reversed(analysis.edits):
        if edit.value == kind and edit.start < end and edit.end > start:
            return f"Set by the reader. {describe_edit(edit)}"
    if not (label := KINDS[kind].label):
        return explain_episode(kind, end - start)
    beats = beats_between(analysis.beats, start, end + 1e-6)
    members = np.flatnonzero(beats["label"] == label)
    if not len(members) or (kind in RUNS[label] and len(members) < max(len(beats), RUN_BEATS)):
        return explain_judged(kind, end - start)
    row = int(np.searchsorted(analysis.beats["time"].to_numpy(), start) + members[0])
    return explain_episode(kind, end - start, len(members), analysis.explain(beat=row))


def _beat_example(
    analysis: Analysis, label: str, classes: dict[str, Ints], clock: Clock
) -> Example:
    beats, members = analysis.beats, classes[label]
    normal = np.zeros(len(beats) + 1, bool)  # the extra one lies beyond both ends
    normal[classes.get("N", [])] = True
    alone = members[normal[members - 1] & normal[members + 1]]
    candidates = alone if len(alone) else members
    # The surest of thousands is often a freak, so the middle of the surer half stands for them.
    order = np.argsort(beats["confidence"].to_numpy(dtype=float)[candidates])
    index = int(candidates[order[3 * len(order) // 4]])
    time, count = float(beats["time"].iloc[index]), len(members)
    return Example(
        label,
        f"{LABELS[label].words} beat",
        style.CLASS_COLOURS[label],
        f"{f'One of {count:,}, at' if count > 1 else 'At'} {clock.in_full(time)}",
        clock.retimed(analysis.explain(beat=index)),
        _fitted(analysis, time - _LEAD_IN_S),
        (time + BEAT_SPAN_S[0], time + BEAT_SPAN_S[1]),
    )


def _fitted(analysis: Analysis, start: float) -> float:
    return max(min(start, analysis.duration - STRIP_S), 0)
