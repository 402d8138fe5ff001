"""Bundle branch block and infarction, from a recording's typical beat."""

import math
from dataclasses import replace

import numpy as np

from ecgcore._errors import InputError
from ecgcore._model import Model
from ecgcore._types import Strings
from ecgcore.fuzzy import FuzzySystem
from ecgcore.interpret.median_beat import MIN_BEATS, MedianBeat, median_beat
from ecgcore.interpret.signs import (
    MEASUREMENTS,
    is_upside_down,
    limb_mismatch,
    read_signs,
    spike_sharpness,
)
from ecgcore.interpret.verdict import Verdict
from ecgcore.measure.tables import Measurements
from ecgcore.vocabulary import FINDINGS

BEAT_FINDINGS = tuple(name for name in FINDINGS if name != "af")
# The lowest rate and the shortest length that the recipe scores.
MIN_FS_HZ = 100.0
MIN_DURATION_S = 5.0
# PTB-XL's calibrated records stay far below this, and most of LUDB's rescaled ones are above it.
_MAX_LIMB_MISMATCH = 0.2
# The tallest QRS of the twelve leads is within this, unless the stated unit is wrong.
_TALLEST_QRS_MV = (0.3, 12.0)
_CONDUCTED = ("N", "S")
# Low enough for bigeminy and for couplets after every beat.
_LEAST_CONDUCTED_SHARE = 0.3
# No unpaced record of PTB-XL or LUDB comes near it.
_PACED_SHARPNESS = 2.0
# In a shorter strip the beats of a block are sometimes all labelled Q.
_BEATS_TO_TRUST_Q = 25
_NOTABLE_POINTS = 0.4
_MOST_SIGNS = 4


def assess(measured: Measurements, labels: Strings, model: Model) -> dict[str, Verdict]:
    """Judge each finding, given the beats' labels, which are empty for rejected detections."""
    beat = typical_beat(measured, labels)
    if isinstance(beat, Verdict):
        return dict.fromkeys(BEAT_FINDINGS, beat)
    verdicts = {name: _judge(name, beat, measured.calibrated, model) for name in BEAT_FINDINGS}
    likely = [name for name, verdict in verdicts.items() if (verdict.probability or 0) >= 0.5]
    for name in likely:
        mimics = ["lbbb"] if name == "infarction" and "lbbb" in likely else []
        mimics += [] if _mostly_conducted(labels) else ["not_conducted"]
        verdicts[name] = replace(verdicts[name], mimics=tuple(mimics))
    return verdicts


def typical_beat(measured: Measurements, labels: Strings) -> MedianBeat | Verdict:
    """Return the median conducted beat in the standard leads, or the reason that there is none."""
    excerpts, real = measured.excerpts, labels != ""
    if not excerpts.leads:
        return Verdict(None, "unnamed_leads")
    if measured.fs < MIN_FS_HZ:
        return Verdict(None, "low_rate", {"needed": MIN_FS_HZ, "fs": measured.fs})
    if measured.duration < MIN_DURATION_S:
        return Verdict(None, "short", {"needed": MIN_DURATION_S, "duration": measured.duration})
    if real.sum() >= _BEATS_TO_TRUST_Q and np.mean(labels[real] == "Q") > 0.5:
        return Verdict(None, "unclassifiable")
    beat = median_beat(excerpts, np.isin(labels, _CONDUCTED)) if _mostly_conducted(labels) else None
    # With no narrow beat to compare them with, those of a block may be labelled as ventricular.
    beat = beat or median_beat(excerpts, real)
    if beat is None:
        return Verdict(None, "few_beats", {"needed": MIN_BEATS})
    return Verdict(None, "paced") if spike_sharpness(beat) > _PACED_SHARPNESS else beat


def _mostly_conducted(labels: Strings) -> bool:
    return bool(np.isin(labels, _CONDUCTED).sum() >= _LEAST_CONDUCTED_SHARE * np.sum(labels != ""))


def _needed_leads(system: FuzzySystem) -> set[str]:
    if unknown := set(system.input_names) - set(MEASUREMENTS):
        raise InputError(
            f"the findings model needs {min(unknown)!r}, which this version does not measure; "
            "train it again with: ecgcore train findings"
        )
    return set().union(*(MEASUREMENTS[name].needs for name in system.input_names))


def _judge(finding: str, beat: MedianBeat, calibrated: bool, model: Model) -> Verdict:
    variants = {
        name: _needed_leads(system)
        for name, system in model.systems.items()
        if name.startswith(f"{finding} from ")
    }
    if not variants:
        return Verdict(None, "no_rules")
    usable = [lead for lead in beat.leads if lead not in beat.noisy]
    name = next((name for name, leads in variants.items() if leads <= set(usable)), None)
    if name is None:
        least = [v for v in variants.values() if not any(other < v for other in variants.values())]
        return Verdict(None, "other_leads", {"validated": least, "usable": usable})
    if "I" in usable and is_upside_down(beat, "I"):
        return Verdict(None, "upside_down")
    if finding == "infarction" and (doubt := _doubt_amplitudes(beat, calibrated)):
        return doubt
    system = model.systems[name]
    values = read_signs(beat, system.input_names)
    signs = list(values)
    # A block has two or three signs, all worth stating; of infarction's many, those that count.
    if len(signs) > _MOST_SIGNS:
        points = system.explain(values, baseline=model.arrays.get(name)).contributions
        signs = [sign for sign in points if points[sign] >= _NOTABLE_POINTS][:_MOST_SIGNS]
    log_odds = system.evaluate(list(values.values())).item()
    facts = {"count": beat.count, "leads": name.partition(" from ")[2]}
    shown = {sign: values[sign] for sign in signs}
    return Verdict((1 + math.tanh(log_odds / 2)) / 2, "signs", facts | {"signs": shown})


def _doubt_amplitudes(beat: MedianBeat, calibrated: bool) -> Verdict | None:
    if not calibrated:
        return Verdict(None, "uncalibrated")
    tallest = max(np.ptp(beat.between(lead, 0, beat.qrs_ms)) for lead in beat.leads)
    if not _TALLEST_QRS_MV[0] <= tallest <= _TALLEST_QRS_MV[1]:
        return Verdict(None, "incredible_size", {"tallest": tallest})
    return Verdict(None, "limb_mismatch") if limb_mismatch(beat) > _MAX_LIMB_MISMATCH else None
