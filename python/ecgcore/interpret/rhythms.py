"""Naming the rhythm of each window by the definitions, and finding where each rhythm lasts."""

from dataclasses import dataclass

import numpy as np

from ecgcore._model import Model
from ecgcore._rules import probability
from ecgcore._types import Bools, Columns, Floats, Strings, Table
from ecgcore.interpret.definitions import (
    ASYSTOLE_S,
    BEATLESS_SHARE,
    BY_INTERVALS,
    COMPARISONS,
    DEFINITIONS,
    IRREGULAR,
)
from ecgcore.interpret.edges import rhythm_stretches
from ecgcore.interpret.edits import WITHOUT_BEATS
from ecgcore.interpret.events import Events, brief_af, in_windows, svt_runs, waveform_events
from ecgcore.interpret.judging import inputs_of, judge
from ecgcore.interpret.patterns import window_features
from ecgcore.interpret.timeline import NOWHERE, union
from ecgcore.measure.tables import Measurements
from ecgcore.signal.gaps import count_inside, merge

_OF_BEATS = ("paced", "flutter", "block", "grouped", "af", "no_p")


@dataclass(frozen=True, eq=False)
class Rhythms:
    """The rhythms of a recording. Stretches are rows of start and end, in seconds."""

    windows: Table  # start, end, heart_rate, confidence and rhythm
    stretches: dict[str, Floats]  # by rhythm; also where the heart is "silent" or beats "missed"
    af_chance: Floats  # of each window; NaN where it cannot be told
    noisy: Bools  # the windows whose detections cannot be believed
    evidence: Table  # of each window, for `explain`


def read_rhythms(
    measured: Measurements, labels: Strings, model: Model, settled: Bools | None = None
) -> Rhythms:
    """Name the rhythms, given each beat's label. No run overrules those a reader `settled`."""
    settled = np.zeros(len(labels), bool) if settled is None else settled
    wanted = inputs_of(model)
    starts, ends = measured.windows["start"], measured.windows["end"]
    facts = window_features(measured, labels, wanted)
    facts["rounded_rate"] = np.nan_to_num(facts["heart_rate"]).round()
    roles = {} if measured.has_waveform else BY_INTERVALS
    chances: dict[str, Floats] = {}
    evidence: Table = {}
    found = dict.fromkeys(("vf", "vt", "silent", "missed"), NOWHERE)

    def share(stretches: Floats) -> Floats:
        fs, windows = measured.fs, measured.windows
        first, end = windows["first_sample"], windows["end_sample"]
        inside = count_inside(np.round(stretches * fs).astype(np.int64), first, end)
        return np.asarray(inside / (end - first))

    def consult(events: Events, judgement: str, within: Floats) -> None:
        role = roles.get(judgement, judgement)
        judged, first = events.judged[role], measured.windows["first_sample"] / measured.fs
        chances[judgement], rows = in_windows(judged, within, first, ends)
        for name, column in {"at": judged.spans[:, 0], **judged.inputs}.items():
            evidence[f"{role}.{name}"] = np.where(
                rows < 0, np.nan, column[rows] if len(column) else 0
            )

    heard = (facts["lost_share"] <= 0.5) & (facts["beat_count"] >= 2)
    if measured.has_waveform:
        events = waveform_events(measured, labels, settled & (labels != "V"), facts, model)
        found = dict(events.stretches)
    ventricular = union(found, "vf", "vt")
    found["asystole"] = found["silent"][np.diff(found["silent"])[:, 0] >= ASYSTOLE_S]
    facts["ventricular_share"] = share(ventricular)
    facts["asystole_share"] = share(found["asystole"])
    if measured.has_waveform:
        consult(events, "ventricular", ventricular)
        consult(events, "vf", ventricular)
        consult(events, "silent", found["asystole"])
        # Noise is judged by the beats, so it cannot be judged where they have cause to be absent.
        beatless = facts["ventricular_share"] + facts["asystole_share"] >= BEATLESS_SHARE
        chances["noise"] = probability(judge(model, "noise", facts, ~beatless)) * ~beatless
        heard &= (chances["noise"] <= 0.5) & ~beatless
    for judgement in _OF_BEATS if measured.has_waveform else ("af",):
        chances[judgement] = probability(
            judge(model, roles.get(judgement, judgement), facts, heard)
        )

    chances["af"] *= _keeps(facts, IRREGULAR)

    # In AF and flutter every change of rate is abrupt, and in VT every beat is early.
    atrial = np.maximum(chances["af"], chances.get("flutter", 0)) > 0.5
    facts["brief_af_share"] = np.zeros(len(starts))
    if measured.has_waveform:
        bursts = brief_af(measured, labels, atrial | ~heard, model)
        facts["brief_af_share"] = share(bursts.stretches["brief_af"])
        consult(bursts, "brief_af", bursts.stretches["brief_af"])
        atrial |= facts["brief_af_share"] > 0.5
    runs = svt_runs(measured, labels, settled & (labels != "S"), model, roles.get("svt", "svt"))
    grid = np.column_stack([starts, ends])
    barred = merge(np.concatenate([grid[atrial | (chances.get("noise", 0) > 0.5)], ventricular]))
    found |= {kind: its[_mostly_outside(its, barred)] for kind, its in runs.stretches.items()}
    facts["svt_share"] = share(found["svt"])
    consult(runs, "svt", found["svt"])

    definition, confidence = _first_met(facts, chances)
    rhythm = np.array([each.rhythm for each in DEFINITIONS.values()])[definition]
    name = np.array(list(DEFINITIONS))[definition]
    rated = facts["has_trusted_rate"] & ~np.isin(rhythm, WITHOUT_BEATS)
    heart_rate = np.where(rated, facts["heart_rate"], np.nan)
    limited = {feature for each in DEFINITIONS.values() for feature, *_ in each.limits}
    evidence |= {kept: facts[kept] for kept in facts if kept in wanted or kept in limited}
    evidence |= {f"{roles.get(each, each)}.chance": chance for each, chance in chances.items()}
    return Rhythms(
        {
            "start": starts,
            "end": ends,
            "heart_rate": heart_rate,
            "confidence": confidence,
            "rhythm": rhythm,
        },
        rhythm_stretches(measured, labels, name, rhythm, found),
        np.select(
            [~heard | (name == "paced"), np.isin(name, ["block", "grouped"]), name == "brief_af"],
            [np.nan, 0, chances.get("brief_af", 0)],
            chances["af"],
        ),
        np.isin(name, ["noise", "hum"]),
        {kept: column.astype(np.float32) for kept, column in evidence.items()}
        | {"definition": name},
    )


def _first_met(facts: Columns, chances: Columns) -> tuple[np.ndarray, Floats]:
    """Return each window's definition, and the chance of its rhythm by that or any other."""
    count = len(facts["seconds"])
    met, likelihoods, left = [], [], np.ones(count)
    for definition in DEFINITIONS.values():
        keeps = np.ones(count, bool)
        for limit in definition.limits:
            keeps &= _keeps(facts, limit)
        likelihood, chance = left * keeps, np.ones(count)
        for role in definition.judged:
            keeps &= chances.get(role, 0) > 0.5
            chance *= chances.get(role, 0)
        met.append(keeps)
        likelihoods.append(likelihood * chance)
        left = left - likelihoods[-1]
    first = np.argmax(met, axis=0)
    rhythms = np.array([definition.rhythm for definition in DEFINITIONS.values()])
    return first, np.sum(likelihoods, axis=0, where=rhythms[:, None] == rhythms[first]).clip(0, 1)


def _keeps(facts: Columns, limit: tuple[str, str, float]) -> Bools:
    feature, comparison, number = limit
    return np.asarray(COMPARISONS[comparison](facts[feature], number))


def _mostly_outside(spans: Floats, barred: Floats) -> Bools:
    in_ms = np.round(1000 * spans).astype(np.int64)
    inside = count_inside(np.round(1000 * barred).astype(np.int64), *in_ms.T)
    return np.asarray(2 * inside < np.diff(in_ms)[:, 0])
