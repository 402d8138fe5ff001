"""The parts of an analysis, from the rules' reading or after further edits."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Protocol

import numpy as np
import pandas as pd

from ecgcore._memory import release_freed
from ecgcore._types import Ints
from ecgcore.analysis.basis import Basis
from ecgcore.analysis.evidence import Evidence, Original
from ecgcore.explain.edits import WITHOUT_MEASUREMENTS
from ecgcore.explain.findings import explain_finding
from ecgcore.interpret.af import assess_af
from ecgcore.interpret.edits import Edit, Review
from ecgcore.interpret.overruling import af_chances, overrule, rated_again, window_stretches
from ecgcore.interpret.reading import Reading, interpret
from ecgcore.interpret.summary import summarise
from ecgcore.interpret.timeline import Timeline
from ecgcore.interpret.variability.intervals import nn_intervals
from ecgcore.vocabulary import MEASUREMENTS


class _Result(Protocol):
    """The part of `Analysis` that edits start from."""

    @property
    def beats(self) -> pd.DataFrame: ...
    @property
    def windows(self) -> pd.DataFrame: ...
    @property
    def findings(self) -> dict[str, float]: ...
    @property
    def summary(self) -> dict[str, Any]: ...
    @property
    def notes(self) -> list[str]: ...
    @property
    def fs(self) -> float: ...
    @property
    def duration(self) -> float: ...
    @property
    def _evidence(self) -> Evidence: ...
    @property
    def _timeline(self) -> Timeline: ...


def results_of(reading: Reading) -> dict[str, Any]:
    """Return the fields of `Analysis` that a reading gives."""
    chances = {name: verdict.probability for name, verdict in reading.verdicts.items()}
    return {
        "beats": reading.beats,
        "windows": reading.windows,
        "episodes": reading.episodes,
        "findings": {name: float(chance) for name, chance in chances.items() if chance is not None},
        "summary": reading.summary,
    }


def evidence_of(reading: Reading) -> dict[str, Any]:
    """Return the fields of `Evidence` that a reading gives."""
    return {
        "beats": reading.beat_evidence,
        "windows": reading.window_evidence,
        "findings": {name: explain_finding(verdict) for name, verdict in reading.verdicts.items()},
        "resting": reading.resting,
        "doubtful": reading.timeline.doubtful,
    }


def original_of(result: _Result) -> Original:
    """Return what the rules had said before any edit."""
    return result._evidence.original or Original(
        result.beats["sample"].to_numpy(np.int64, copy=True),
        result.beats["label"].to_numpy("U1"),
        result.windows["rhythm"].to_numpy(str),
        result.windows["confidence"].to_numpy(np.float64, copy=True),
        dict(result.findings),
    )


def detections_of(result: _Result) -> Ints:
    """Return the samples of all that was measured as a beat."""
    basis = result._evidence.basis
    return np.asarray((basis.measured.beats if basis else result.beats)["sample"])


def after(result: _Result, edits: Sequence[Edit]) -> dict[str, Any]:
    """Return the fields of `Analysis` that further edits change."""
    evidence = result._evidence
    evidence = replace(evidence, edits=(*evidence.edits, *edits), original=original_of(result))
    if evidence.basis is None:
        return _from_tables(result, evidence, edits)
    basis = evidence.basis
    measured = basis.measurements(result.beats, evidence.beats)
    models = {
        "beats": evidence.beat_model,
        "rhythm": evidence.rhythm_model,
        "findings": basis.findings_model,
    }
    review = Review.of(evidence.edits, measured.beats["sample"], basis.family >= 0, result.fs)
    reading = interpret(measured, models, review)
    if evidence.templates:
        family = review.rows({"family": basis.family})["family"]
        added = len(evidence.templates.apart) - 1
        reading.beats["family"] = np.where(review.new | (family < 0), added, family)[review.real]
    release_freed(len(reading.beats))
    kept = Basis.of(measured, reading, basis.family, models)
    evidence = replace(evidence, **evidence_of(reading), basis=kept)
    return results_of(reading) | {"notes": list(result.notes), "_evidence": evidence}


def _from_tables(result: _Result, evidence: Evidence, edits: Sequence[Edit]) -> dict[str, Any]:
    """Without measurements, the rules' rhythms and resting findings stand, and the rest follows."""
    old, rules = result.beats, original_of(result)
    review = Review.of(edits, old["sample"].to_numpy(), np.ones(len(old), bool), result.fs)
    real, stretches = review.real, [edit for edit in evidence.edits if edit.action == "rhythm"]
    beats = old.reset_index(drop=True).reindex(review.source[real]).reset_index(drop=True)
    by_rules = {name: beats[name].to_numpy() for name in ("label", "confidence")}
    samples = review.samples[real]
    # The times of beats that stay are kept, since those of RR intervals are finer than samples.
    times = np.where(review.new[real], samples / result.fs, beats["time"])
    beats = beats.assign(sample=samples, time=times, **review.labelled(by_rules, real))
    beats = review.amended(beats.astype({"label": str}))

    windows = result.windows.assign(rhythm=rules.rhythms, confidence=rules.window_confidence)
    windows, episodes, timeline = overrule(
        beats, windows, window_stretches(windows), result._timeline, stretches
    )
    changed = np.setxor1d(old["time"], beats["time"])
    rows = windows["start"].searchsorted(changed, "right") - 1
    windows = rated_again(windows, np.isin(np.arange(len(windows)), rows), beats, timeline)
    nn_ms = nn_intervals(beats, episodes, timeline)
    if "nn_ms" in beats:
        beats["nn_ms"] = nn_ms
    summary = result.summary | summarise(beats, windows, episodes, timeline, nn_ms, result.duration)
    summary |= {k: v for k, v in result.summary.items() if k in MEASUREMENTS and "rate" not in k}

    findings, reasons = dict(result.findings), dict(evidence.findings)
    if stretches:
        verdict = assess_af(windows, af_chances(evidence.windows["af_chance"], windows, stretches))
        findings["af"], reasons["af"] = verdict.probability or 0.0, explain_finding(verdict)
        if verdict.probability is None:
            del findings["af"]
    features = {name: column[real] for name, column in review.rows(evidence.beats).items()}
    return {
        "beats": beats,
        "windows": windows,
        "episodes": episodes,
        "findings": findings,
        "summary": summary,
        "notes": list(dict.fromkeys([*result.notes, WITHOUT_MEASUREMENTS])),
        "_evidence": replace(evidence, beats=features, findings=reasons),
    }
