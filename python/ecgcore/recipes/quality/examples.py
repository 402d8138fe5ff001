"""The recordings from which the quality rules are learned, and what is measured in them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ecgcore._model import Model
from ecgcore._types import Bools, Floats, Ints, Table
from ecgcore.datasets import augment
from ecgcore.datasets.annotated import load_database
from ecgcore.datasets.beats import load_noises, training_records
from ecgcore.datasets.cases import NOISE_FS_HZ, Case, by_turns, generator_for, with_bursts
from ecgcore.datasets.resting import is_plain, list_resting
from ecgcore.evaluation.matching import TOLERANCE_S, match_beats
from ecgcore.io import Record, read
from ecgcore.measure.recording import survey
from ecgcore.measure.tables import stacked
from ecgcore.signal.qrs import detect_qrs

_EXCERPT_S = 300
_PLAIN_RESTING_STEP = 12
# A second is doubtful if a beat is missed or invented this near to it,
_ERROR_REACH_S = 0.25
# or if added noise changes by this many QRS heights within a beat's length.
_SPOILING_NOISE = 0.8
_NO_BEATS = np.empty(0, np.int64), np.empty(0, "U1")


def cases(data: Path) -> Iterator[Case]:
    """Yield recordings whose beats are known, clean and spoilt: nothing of DS2."""
    noises = load_noises(data)
    for annotated in training_records(data):
        yield from _holter(Case.of(annotated, "Holter"), noises)
    for annotated in load_database(data, "cudb"):
        yield Case.of(annotated, "Holter")
    for place, resting in enumerate(list_resting(data)):
        if place % _PLAIN_RESTING_STEP == 0 or not is_plain(resting):
            case = _by_consensus(read(resting.path), resting.patient)
            rng = generator_for(case.patient)
            yield replace(with_bursts(case, noises, rng), kind="spoilt") if place % 3 == 0 else case
            yield case.alone(case.record.lead, case.kind)
    for name, noise in noises.items():
        for place, part in enumerate(np.array_split(noise, 10)):
            record = Record({"ECG": part[: round(60 * NOISE_FS_HZ)]}, NOISE_FS_HZ, "ECG")
            yield Case(record, f"nstdb/{name}/{place}", "noise", *_NO_BEATS)
    for seed in range(10):
        record = Record({"ECG": np.random.default_rng(seed).normal(size=15_000)}, 250.0, "ECG")
        yield Case(record, f"white/{seed}", "noise", *_NO_BEATS)


def observe(case: Case, rules: Model) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a row for each second of each lead, and each detection, with whether it is good."""
    heard: dict[str, list[Table]] = {}
    quality = survey(case.record, rules, lambda role, rows: heard.setdefault(role, []).append(rows))
    seconds, found, detections = (
        stacked(heard[role]) for role in ("trust", "candidates", "detection")
    )
    seconds["good"] = np.zeros(len(seconds["lead"]), bool)
    for place, lead in enumerate(quality.leads):
        own = seconds["lead"] == place
        spoilt = _spoilt_seconds(case, lead, found["sample"][found["lead"] == place], own.sum())
        seconds["good"][own] = ~spoilt
    middles = ((seconds["second"] + 0.5) * quality.fs).astype(np.int64)
    detections["good"] = _are_real(case, detections["sample"], detections["rival_gap_s"])
    about = {"patient": case.patient, "kind": case.kind}
    return (
        pd.DataFrame(seconds | about)[seconds["live"] & case.is_marked(middles)],
        pd.DataFrame(detections | about)[case.is_marked(detections["sample"])],
    )


def _holter(case: Case, noises: Mapping[str, Floats]) -> Iterator[Case]:
    rng, leads = generator_for(case.patient), list(case.record.leads)[:2]

    def excerpt(duration_s: float, kind: str) -> Case:
        start_s = rng.uniform(0, max(case.record.duration - duration_s, 0))
        return case.cut(start_s, duration_s, kind)

    yield case
    yield from (case.alone(lead, case.kind) for lead in leads)
    spoilt = with_bursts(excerpt(_EXCERPT_S, "spoilt"), noises, rng)
    yield spoilt
    yield from (spoilt.alone(lead, spoilt.kind) for lead in leads)
    yield from (with_bursts(excerpt(30, "spoilt"), noises, rng).alone(x, "spoilt") for x in leads)
    motion = np.roll(noises["em"], rng.integers(len(noises["em"])))
    yield by_turns(excerpt(2 * _EXCERPT_S, "spoilt"), motion, rng.uniform(1.5, 5), 60)
    # Walking gives an artefact that repeats its shape, as beats do.
    step = motion[: round(rng.uniform(0.6, 1.3) * NOISE_FS_HZ)]
    steps = np.resize(step - np.linspace(step[0], step[-1], len(step)), len(motion))
    walking = steps / steps.std() + 0.4 * motion / motion.std()
    yield by_turns(excerpt(120, "spoilt"), walking, rng.uniform(1.5, 5), 30)
    strip = excerpt(120, "").strip(leads[0])
    replays = augment.drop_beats(strip, rng), augment.dwarf(strip, rng)
    for altered in (*replays, augment.add_runs(strip, "V", rng)):
        if altered is not None:
            level = rng.uniform(0.003, 0.02)
            altered = augment.add_noise(altered, noises["ma"], NOISE_FS_HZ, level, rng)
            yield Case.of_strip(altered, case.patient, "simulated")


def _by_consensus(record: Record, patient: str) -> Case:
    """Model-label the beats of a resting ECG: those that a third of its leads find."""
    found = np.sort(np.concatenate([detect_qrs(x, record.fs) for x in record.leads.values()]))
    groups = np.split(found, np.flatnonzero(np.diff(found) > TOLERANCE_S / 1.5 * record.fs) + 1)
    agreed = [group[len(group) // 2] for group in groups if 3 * len(group) > len(record.leads)]
    beats = np.array(agreed, np.int64)
    return Case(record, patient, "resting", beats, np.full(len(beats), "N"))


def _spoilt_seconds(case: Case, lead: str, found: Ints, count: int) -> Bools:
    assert case.beats is not None
    fs = case.record.fs
    in_reference, in_found = match_beats(case.beats, found, fs)
    errors = np.append(np.delete(case.beats, in_reference), np.delete(found, in_found)) / fs
    if lead in case.added:
        noise, lag = case.added[lead], round(0.25 * fs)
        loud = np.flatnonzero(np.abs(noise[lag:] - noise[:-lag]) > _SPOILING_NOISE)
        errors = np.append(errors, (loud + lag / 2) / fs)
    spoilt = np.zeros(count, bool)
    for shift_s in (-_ERROR_REACH_S, _ERROR_REACH_S):
        spoilt[np.clip(errors + shift_s, 0, count - 1).astype(np.int64)] = True
    return spoilt if len(case.beats) else np.ones(count, bool)


def _are_real(case: Case, samples: Ints, rival_gap_s: Floats) -> Bools:
    """Where two detections could claim one beat, it goes to the one that has no better rival."""
    assert case.beats is not None
    real, unclaimed = np.zeros(len(samples), bool), case.beats
    unrivalled = rival_gap_s == rival_gap_s.max(initial=0)
    for rows in (np.flatnonzero(unrivalled), np.flatnonzero(~unrivalled)):
        claimed, matched = match_beats(unclaimed, samples[rows], case.record.fs)
        real[rows[matched]], unclaimed = True, np.delete(unclaimed, claimed)
    return real
