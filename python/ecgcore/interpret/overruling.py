"""Windows and episodes, once a reader has named the rhythm of some stretches."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ecgcore._types import Bools, Columns, Floats, Strings, Table
from ecgcore.interpret.edits import WITHOUT_BEATS, Edit
from ecgcore.interpret.episodes import find_episodes
from ecgcore.interpret.spans import Spans
from ecgcore.interpret.timeline import NOWHERE, Timeline, episode_stretches, subtract
from ecgcore.signal.gaps import count_inside, merge
from ecgcore.vocabulary import KINDS

RHYTHMS = tuple(name for name, kind in KINDS.items() if kind.code)


def overrule(
    beats: pd.DataFrame,
    windows: pd.DataFrame,
    by_rules: Columns,
    timeline: Timeline,
    stretches: Sequence[Edit],
) -> tuple[pd.DataFrame, pd.DataFrame, Timeline]:
    """Return the windows, episodes and timeline. Episodes keep to the reader's very times."""
    if not stretches:
        return windows, find_episodes(beats, by_rules, timeline), timeline
    named = _by_rhythm(stretches)
    anywhere = merge(np.concatenate(list(named.values())))

    def replaced(said: Floats, rhythm: str) -> Floats:
        return merge(np.concatenate([subtract(said, anywhere), named.get(rhythm, NOWHERE)]))

    timeline = replace(
        timeline,
        unreadable=subtract(replaced(timeline.unreadable, "unreadable"), timeline.gaps),
        vf=replaced(timeline.vf, "vf"),
    )
    kinds = dict.fromkeys([*RHYTHMS, *by_rules])
    agreed = {kind: replaced(by_rules.get(kind, NOWHERE), kind) for kind in kinds}
    episodes = find_episodes(beats, agreed, timeline)
    # A run of beats is no VT or SVT where the reader has said otherwise.
    kept = [episodes[~episodes["kind"].isin(["vt", "svt"])]]
    for kind in ("vt", "svt"):
        start, end = replaced(episode_stretches(episodes, kind), kind).T
        kept += [pd.DataFrame({"start": start, "end": end, "kind": kind})] * bool(len(start))
    episodes = pd.concat(kept).sort_values(["start", "end"], ascending=[True, False])
    touched = _covered_s(anywhere, windows) > 0
    windows = rated_again(_renamed(windows, stretches), touched, beats, timeline)
    return windows, episodes.reset_index(drop=True), timeline


def window_stretches(windows: pd.DataFrame) -> Table:
    """Return the stretches of each rhythm, for an analysis that has only its windows to go by."""
    spans, rhythms = windows[["start", "end"]].to_numpy(np.float64), windows["rhythm"].to_numpy(str)
    return {rhythm: merge(spans[rhythms == rhythm]) for rhythm in np.unique(rhythms)}


def readers_rhythms(windows: pd.DataFrame, stretches: Sequence[Edit]) -> Strings:
    """Return the reader's commonest rhythm in each window that is at least half the reader's."""
    covered_s = np.array([_covered_s(own, windows) for own in _by_rhythm(stretches).values()])
    length_s = (windows["end"] - windows["start"]).to_numpy()
    enough = 2 * covered_s.sum(axis=0) >= length_s * (1 - 1e-9)
    return np.where(enough, np.array(RHYTHMS)[covered_s.argmax(axis=0)], "")


def af_chances(by_rules: Floats, windows: pd.DataFrame, stretches: Sequence[Edit]) -> Floats:
    """Return each window's chance of AF, which is 0 or 1 where the reader named the rhythm."""
    if not stretches:
        return by_rules
    named = readers_rhythms(windows, stretches)
    return np.select(
        [named == "", np.isin(named, WITHOUT_BEATS)], [by_rules, np.nan], named == "af"
    )


def rated_again(
    windows: pd.DataFrame, chosen: Bools, beats: pd.DataFrame, timeline: Timeline
) -> pd.DataFrame:
    """Take the heart rate of some windows from the trusted intervals in them."""
    times = beats["time"].to_numpy(np.float64)
    rr_s = np.append(np.nan, np.where(timeline.trusted(times), np.diff(times), np.nan))
    spans = Spans(*(times.searchsorted(windows[edge].to_numpy()) for edge in ("start", "end")))
    rates = 60 / spans.without_first().mean(rr_s, np.nan)
    rates[windows["rhythm"].isin(WITHOUT_BEATS).to_numpy()] = np.nan
    return windows.assign(heart_rate=np.where(chosen, rates, windows["heart_rate"]))


def _by_rhythm(stretches: Sequence[Edit]) -> dict[str, Floats]:
    named: dict[str, Floats] = dict.fromkeys(RHYTHMS, NOWHERE)
    for edit in stretches:
        own = np.array([[edit.start, edit.end]], np.float64)
        named = {name: subtract(old, own) if len(old) else old for name, old in named.items()}
        named[edit.value] = merge(np.concatenate([named[edit.value], own]))
    return named


def _covered_s(stretches: Floats, windows: pd.DataFrame) -> Floats:
    starts, ends = (windows[edge].to_numpy(np.float64) for edge in ("start", "end"))
    return np.asarray(count_inside(stretches, starts, ends), np.float64)  # type: ignore[arg-type]


def _renamed(windows: pd.DataFrame, stretches: Sequence[Edit]) -> pd.DataFrame:
    named = readers_rhythms(windows, stretches)
    return windows.assign(
        confidence=np.where(named == "", windows["confidence"], 1.0),
        rhythm=np.where(named == "", windows["rhythm"].to_numpy(str), named),
    )
