"""The reading of a measured recording."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ecgcore._memory import release_freed
from ecgcore._model import Model
from ecgcore._tables import search
from ecgcore._types import Bools, Columns, Table
from ecgcore.interpret.af import assess_af
from ecgcore.interpret.context import with_context
from ecgcore.interpret.edits import Review
from ecgcore.interpret.findings import Resting, assess
from ecgcore.interpret.labels import features_read, label_beats
from ecgcore.interpret.overruling import af_chances, overrule
from ecgcore.interpret.rhythms import Rhythms, read_rhythms
from ecgcore.interpret.summary import summarise
from ecgcore.interpret.timeline import Timeline, union
from ecgcore.interpret.variability.intervals import nn_intervals
from ecgcore.interpret.verdict import Verdict
from ecgcore.measure.tables import Measurements
from ecgcore.signal.gaps import overlaps
from ecgcore.signal.waves import wave_columns


@dataclass(frozen=True, eq=False)
class Reading:
    """What the rules made of a recording, and what each decision rested on."""

    beats: pd.DataFrame
    windows: pd.DataFrame
    episodes: pd.DataFrame
    timeline: Timeline
    verdicts: dict[str, Verdict]
    resting: Resting
    summary: dict[str, Any]
    beat_evidence: Table
    window_evidence: Table
    real: Bools  # which of the measured beats are in `beats`


def interpret(
    measured: Measurements, models: Mapping[str, Model], review: Review | None = None
) -> Reading:
    """Label the beats, name the rhythms and judge the findings. It reads no sample."""
    beat_features = with_context(measured.features, features_read(models["beats"]))
    labelled = label_beats(beat_features, models["beats"])
    settled = None
    if review:
        settled = review.label != ""
        measured, beat_features = review.measurements(measured), review.rows(beat_features)
        labelled = review.labelled(review.rows(labelled))
    rhythms = read_rhythms(measured, labelled["label"], models["rhythm"], settled)
    release_freed(len(labelled["label"]))
    labelled, in_noise, real = _overrule(measured, labelled, rhythms, review)

    samples = measured.beats["sample"]
    columns = _rows({"sample": samples, "time": samples / measured.fs, **labelled}, real)
    waves = wave_columns(_rows(measured.waves, real), measured.fs)
    quality = measured.features["quality"][real].astype(np.float64)
    beats = pd.DataFrame(columns | waves | {"quality": quality}, copy=False)
    beats, stretches = (review.amended(beats), review.stretches) if review else (beats, [])
    timeline = Timeline.of(measured.quality, rhythms.stretches)
    window_table, episodes, timeline = overrule(
        beats, pd.DataFrame(rhythms.windows), rhythms.stretches, timeline, stretches
    )
    beats["nn_ms"] = nn_ms = nn_intervals(beats, episodes, timeline)
    rhythm = window_table["rhythm"].to_numpy(str)
    resting = assess(measured, np.where(real, labelled["label"], ""), rhythm, models["findings"])
    release_freed(len(beats))
    return Reading(
        beats=beats,
        windows=window_table,
        episodes=episodes,
        timeline=timeline,
        verdicts={
            "af": assess_af(window_table, af_chances(rhythms.af_chance, window_table, stretches)),
            **resting.verdicts,
        },
        resting=resting,
        summary=summarise(beats, window_table, episodes, timeline, nn_ms, measured.duration)
        | resting.figures(),
        beat_evidence=_rows({**beat_features, "in_noise": in_noise}, real),
        window_evidence=rhythms.evidence,
        real=real,
    )


def _overrule(
    measured: Measurements, labelled: Table, rhythms: Rhythms, review: Review | None
) -> tuple[Table, Bools, Bools]:
    """Return the labels once noise is known, which beats are in it, and which are real.

    Detections in VF and deep in noise are not. At the edge of noise some are: they are Q.
    """
    times = measured.beats["sample"] / measured.fs
    windows, noisy = rhythms.windows, rhythms.noisy & (not measured.beats_given)
    window = search(windows["start"], times, "right") - 1
    padded = np.pad(noisy, 1, constant_values=True)
    deep_in_noise = noisy & padded[:-2] & padded[2:]
    lost, vf = (union(rhythms.stretches, kind) for kind in ("unreadable", "vf"))
    in_noise = spoilt = noisy[window] & overlaps(lost, times, times)
    in_vf = overlaps(vf, times, times) & ~np.isin(times, vf[:, 0])
    real = ~((deep_in_noise[window] & in_noise) | in_vf) | measured.beats_given
    if review:
        real, spoilt = review.real, in_noise & ~review.vouched
        # Under the reader's label, the evidence keeps what the rules would have said.
        in_noise = np.where(review.label == "", spoilt, in_noise)
    overruled = {
        "label": np.where(spoilt, "Q", labelled["label"]),
        "confidence": np.where(spoilt, windows["confidence"][window], labelled["confidence"]),
    }
    return overruled, in_noise, real


def _rows(table: Columns, chosen: Bools) -> Table:
    return dict(table) if chosen.all() else {name: column[chosen] for name, column in table.items()}
