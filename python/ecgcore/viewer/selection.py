"""Finding the beat, window or episode that a click or a key means, and describing it."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ecgcore._types import Floats
from ecgcore.explain.wording import chance, clock, span
from ecgcore.plot import style
from ecgcore.plot.geometry import BEAT_SPAN_S
from ecgcore.report.examples import episode_example
from ecgcore.report.figures import INTERVALS, Figure, measured
from ecgcore.viewer.scene import Scene
from ecgcore.vocabulary import KINDS, LABELS

_LEVELS = {"R height": "r_amp", "ST level": "st_level"}


@dataclass(frozen=True)
class Selection:
    """Something chosen in the chart; `index` is its row in its table, and `time` orders it."""

    kind: str
    index: int
    time: float
    start: float
    end: float
    title: str
    subtitle: str
    colour: str
    reason: str
    measurements: list[Figure] = field(default_factory=list)
    family: int | None = None
    rhythm: str | None = None

    @property
    def bounds(self) -> tuple[str, ...]:
        """The start and the end as the reader may type them, rounded outwards."""
        hundredths = math.floor(100 * self.start + 1e-6), math.ceil(100 * self.end - 1e-6)
        return tuple(f"{clock(n // 100)}.{n % 100:02}".removesuffix(".00") for n in hundredths)


def at(scene: Scene, time: float, reach: float) -> Selection | None:
    """Return the nearest beat within `reach` seconds, or else the window that holds `time`."""
    distances = np.abs(_times(scene.analysis.beats, "time") - time)
    if len(distances) and distances.min() < reach:
        return beat(scene, int(distances.argmin()))
    starts = _times(scene.analysis.windows, "start")
    return window(scene, max(int((starts <= time).sum()) - 1, 0)) if len(starts) else None


def step(
    scene: Scene, kind: str, time: float, forward: bool, row: int | None, family: int | None
) -> Selection | None:
    """Return what follows or precedes `time`, or `row` of the same table if that is selected.

    `kind` is "beat", "ectopic", "member" (of `family`), "window", "episode", "disagreement" or one
    kind of episode.
    """
    analysis = scene.analysis
    if kind == "disagreement":
        times = scene.reference.disagreements if scene.reference else np.empty(0)
        found = times[times > time + 1e-6] if forward else times[times < time - 1e-6][::-1]
        return _disagreement(scene, float(found[0])) if len(found) else None
    if kind in ("beat", "ectopic"):
        describe, times = beat, _times(analysis.beats, "time")
        wanted = analysis.beats["label"].isin(list(LABELS if kind == "beat" else "SVF")).to_numpy()
    elif kind == "member":
        describe, times = beat, _times(analysis.beats, "time")
        wanted = np.asarray(analysis.beats.get("family", np.full(len(times), -1)) == family)
    elif kind == "window":
        describe, times = window, _times(analysis.windows, "start")
        wanted = np.ones(len(times), dtype=bool)
    else:
        describe, times = episode, _times(analysis.episodes, "start")
        kinds = analysis.episodes["kind"]
        wanted = (kinds != "sinus" if kind == "episode" else kinds == kind).to_numpy()
    # Rows break ties, since two episodes may start together.
    ahead = times - time if row is None else np.arange(len(times)) - row
    rows = np.flatnonzero(wanted & (ahead > 0 if forward else ahead < 0))
    return describe(scene, int(rows[0 if forward else -1])) if len(rows) else None


def beat(scene: Scene, index: int) -> Selection:
    """Describe one beat."""
    analysis = scene.analysis
    row, times = analysis.beats.iloc[index], _times(analysis.beats, "time")
    time = float(times[index])
    before = time - times[index - 1] if index else np.nan
    after = times[index + 1] - time if index + 1 < len(times) else np.nan
    unit, form = ("mV", ".2f") if analysis.calibrated else ("", ".3g")
    measurements = [
        measured("RR before", 1000 * before, "ms"),
        measured("RR after", 1000 * after, "ms"),
        *(measured(name, row[column], unit, form) for name, column in _LEVELS.items()),
        *(measured(name, row[column], "ms") for name, column in INTERVALS.items()),
    ]
    subtitle = f"Beat {index} at {clock(time)} · confidence {chance(row['confidence'])}"
    own = int(row["family"]) if "family" in row else None
    subtitle += "" if own is None else f" · family {own}"
    if scene.reference and len(scene.reference.beats):
        subtitle += f" · reference: {scene.reference.symbol_of_beat[index] or 'no beat'}"
    start = time + max(BEAT_SPAN_S[0], np.nan_to_num(-0.45 * before, nan=-1))
    end = time + min(BEAT_SPAN_S[1], np.nan_to_num(0.65 * after, nan=1))
    title, colour = f"{LABELS[row['label']].words} beat", style.CLASS_COLOURS[row["label"]]
    reason = analysis.explain(beat=index)
    return Selection(
        "beat", index, time, start, end, title, subtitle, colour, reason, measurements, own
    )


def family(scene: Scene, index: int) -> Selection | None:
    """Describe one family, and place it at the beat that the rules were middling sure of."""
    families, beats = scene.analysis.families, scene.analysis.beats
    if index not in families.index:
        return None
    row, members = families.loc[[index]].iloc[0], np.flatnonzero(beats["family"] == index)
    by_doubt = members[beats["confidence"].to_numpy()[members].argsort(kind="stable")]
    example = beat(scene, int(by_doubt[len(members) // 2]))
    counts = beats["label"].iloc[members].value_counts()
    subtitle = f"Mean confidence {chance(row['confidence'])}"
    subtitle += " · rare, noisy or added beats, of any shape" * bool(row["apart"])
    if scene.reference and len(scene.reference.beats):
        theirs = pd.Series(scene.reference.symbol_of_beat[members]).value_counts()
        subtitle += " · reference: " + ", ".join(
            f"{n:,} {s or 'no beat'}" for s, n in theirs.items()
        )
    return replace(
        example,
        kind="family",
        index=index,
        title=f"Family {index}",
        subtitle=subtitle,
        colour=style.CLASS_COLOURS[row["label"]],
        reason=f"The chart shows its beat at {clock(example.time)}. {example.reason}",
        measurements=[Figure(f"{label} beats", f"{count:,}") for label, count in counts.items()],
    )


def window(scene: Scene, index: int) -> Selection:
    """Describe one rhythm window."""
    analysis = scene.analysis
    row = analysis.windows.iloc[index]
    start, end, rhythm = float(row["start"]), float(row["end"]), row["rhythm"]
    subtitle = f"Window {index}, {clock(start)} to {clock(end)}"
    subtitle += f" · confidence {chance(row['confidence'])}"
    measurements = [measured("Rate", row["heart_rate"], "/min"), *_beat_counts(scene, start, end)]
    title, colour = KINDS[rhythm].words, style.KIND_COLOURS[rhythm]
    reason = analysis.explain(window=index)
    return Selection(
        "window",
        index,
        start,
        start,
        end,
        title,
        subtitle,
        colour,
        reason,
        measurements,
        None,
        rhythm,
    )


def episode(scene: Scene, index: int) -> Selection:
    """Describe one episode."""
    episodes = scene.analysis.episodes
    row = episodes.iloc[index]
    start, end, kind = float(row["start"]), float(row["end"]), row["kind"]
    alike = (episodes["kind"] == kind).to_numpy()
    subtitle = f"Episode {alike[: index + 1].sum()} of {alike.sum()}, from {clock(start)}"
    measurements = [Figure("Length", span(end - start)), *_beat_counts(scene, start, end + 1e-6)]
    title, colour = KINDS[kind].words, style.KIND_COLOURS[kind]
    reason = episode_example(scene.analysis, index).reason
    return Selection(
        "episode",
        index,
        start,
        start,
        end,
        title,
        subtitle,
        colour,
        reason,
        measurements,
        None,
        kind,
    )


def _disagreement(scene: Scene, time: float) -> Selection:
    ours = np.flatnonzero(np.abs(_times(scene.analysis.beats, "time") - time) < 1e-6)
    if len(ours):
        return beat(scene, int(ours[0]))
    reason = "The reference marks a beat here, and none of ours lies within 150 ms of it."
    start, end = (time + offset for offset in BEAT_SPAN_S)
    subtitle = f"At {clock(time)}"
    return Selection(
        "missed", 0, time, start, end, "Missed beat", subtitle, style.SERIES[1], reason
    )


def _beat_counts(scene: Scene, start: float, end: float) -> list[Figure]:
    beats = scene.analysis.beats
    labels = beats["label"][beats["time"].between(start, end, inclusive="left")]
    counts = [Figure(f"{label} beats", f"{(labels == label).sum():,}") for label in "VS"]
    return [Figure("Beats", f"{len(labels):,}"), *counts]


def _times(table: pd.DataFrame, column: str) -> Floats:
    return table[column].to_numpy(dtype=float)
