"""The reading of a measured recording."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ecgcore._model import Model
from ecgcore._types import Bools, Columns, Table
from ecgcore.interpret.af import assess_af
from ecgcore.interpret.context import with_context
from ecgcore.interpret.episodes import find_episodes
from ecgcore.interpret.findings import Resting, assess
from ecgcore.interpret.labels import features_read, label_beats
from ecgcore.interpret.patterns import window_features
from ecgcore.interpret.rhythms import decide
from ecgcore.interpret.summary import summarise
from ecgcore.interpret.timeline import Timeline
from ecgcore.interpret.variability.intervals import nn_intervals
from ecgcore.interpret.verdict import Verdict
from ecgcore.measure.tables import Measurements
from ecgcore.signal.waves import wave_columns

_WITHOUT_RATE = ("vf", "asystole", "unreadable")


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


def interpret(measured: Measurements, models: Mapping[str, Model]) -> Reading:
    """Label the beats, name the rhythms and judge the findings. It reads no sample."""
    beat_features = with_context(measured.features, features_read(models["beats"]))
    labelled = label_beats(beat_features, models["beats"])
    features = window_features(measured, labelled["label"])
    decided = decide(features, models["rhythm"])
    rhythm = decided.pop("rhythm")
    rated = features["has_trusted_rate"] & ~np.isin(rhythm, _WITHOUT_RATE)
    windows: Table = {
        "start": measured.windows["start"],
        "end": measured.windows["end"],
        "heart_rate": np.where(rated, features["heart_rate"], np.nan),
        "confidence": decided.pop("confidence"),
        "rhythm": rhythm,
    }
    labelled, in_noise, real = _overrule(measured, labelled, windows, decided["noisy"])

    samples = measured.beats["sample"]
    columns = _rows({"sample": samples, "time": samples / measured.fs, **labelled}, real)
    waves = wave_columns(_rows(measured.waves, real), measured.fs)
    quality = measured.features["quality"][real].astype(np.float64)
    beats = pd.DataFrame(columns | waves | {"quality": quality}, copy=False)
    window_table = pd.DataFrame(windows)
    timeline = Timeline.of(measured.quality, window_table)
    episodes = find_episodes(beats, window_table, timeline)
    beats["nn_ms"] = nn_intervals(beats, episodes, timeline)
    resting = assess(measured, np.where(real, labelled["label"], ""), rhythm, models["findings"])
    return Reading(
        beats=beats,
        windows=window_table,
        episodes=episodes,
        timeline=timeline,
        verdicts={
            "af": assess_af(window_table, decided["af_chance"]),
            **resting.verdicts,
        },
        resting=resting,
        summary=summarise(beats, window_table, episodes, timeline, measured.duration)
        | resting.figures(),
        beat_evidence=_rows({**beat_features, "in_noise": in_noise}, real),
        window_evidence=features | decided,
    )


def _overrule(
    measured: Measurements, labelled: Table, windows: Columns, noisy: Bools
) -> tuple[Table, Bools, Bools]:
    """Return the labels once noise is known, which beats are in it, and which are real.

    Detections in VF and deep in noise are not. At the edge of noise some are: they are Q.
    """
    times = measured.beats["sample"] / measured.fs
    if measured.beats_given:
        return labelled, np.zeros(len(times), bool), np.ones(len(times), bool)
    window = np.searchsorted(windows["start"], times, "right") - 1
    padded = np.pad(noisy, 1, constant_values=True)
    deep_in_noise = noisy & padded[:-2] & padded[2:]
    in_noise = noisy[window]
    overruled = {
        "label": np.where(in_noise, "Q", labelled["label"]),
        "confidence": np.where(in_noise, windows["confidence"][window], labelled["confidence"]),
    }
    return overruled, in_noise, ~(deep_in_noise | (windows["rhythm"] == "vf"))[window]


def _rows(table: Columns, chosen: Bools) -> Table:
    return dict(table) if chosen.all() else {name: column[chosen] for name, column in table.items()}
