"""Scoring the rhythms, as `analyze` gives them, on patients that the rules have not seen."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecgcore._model import Model, models_with
from ecgcore._progress import track
from ecgcore._types import Floats, Table
from ecgcore.analysis.intervals import models_for_intervals
from ecgcore.datasets.cases import FOLDS, fold_of
from ecgcore.datasets.windows import reference_in
from ecgcore.evaluation.metrics import confusion, percent, with_interval
from ecgcore.interpret.definitions import RUNS
from ecgcore.interpret.reading import Reading, interpret
from ecgcore.interpret.timeline import episode_stretches, subtract, total_s
from ecgcore.recipes.rhythm.fit import fit
from ecgcore.recipes.rhythm.tables import Study
from ecgcore.signal.gaps import merge, overlaps

_VENTRICULAR, _ATRIAL = ["vf", "vt"], ["af", "flutter"]
_BY_RATE = ["sinus", "bradycardia", "tachycardia"]
_REFERENCES = ["sinus", "af", "flutter", "svt", "vt", "vf", "paced", "other", "asystole"]
_BEFORE_ALARM_S, _ALARM_PAUSE_S = 16, 3
_CONFIDENCE_BINS = [0, 0.6, 0.8, 0.95, 1]

Row = dict[str, float]


@dataclass(frozen=True, eq=False)
class Outcomes:
    """What was said of each window and each recording, beside the reference."""

    windows: pd.DataFrame
    records: pd.DataFrame


def fold_models(tables: Mapping[str, pd.DataFrame]) -> list[Model]:
    """Return, for each fold, rules that were fitted to the others."""
    folds = {kind: rows["patient"].map(fold_of) for kind, rows in tables.items()}
    return [
        fit({kind: rows[folds[kind] != fold] for kind, rows in tables.items()})
        for fold in track(range(FOLDS), "Fitting folds")
    ]


def outcomes_of(studies: Iterable[Study], model_for: Callable[[Study], Model]) -> Outcomes:
    """Interpret each study with the model that is chosen for it."""
    windows, records = [], []
    for study in track(studies, "Scoring"):
        measured, models = study.measured, models_with(model_for(study))
        reading = interpret(
            measured, models if measured.has_waveform else models_for_intervals(models)
        )
        origin = {name: getattr(study, name) for name in ("source", "patient", "name", "alarm")}
        starts, stops = measured.windows["first_sample"], measured.windows["end_sample"]
        known = reference_in(study.rhythms, starts, stops)
        known["meets_vt"] |= overlaps(study.runs("V"), starts / measured.fs, stops / measured.fs)
        rows: Table = known | {n: reading.windows[n].to_numpy() for n in ("rhythm", "confidence")}
        windows.append(rows | {n: np.full(len(starts), v, object) for n, v in origin.items()})
        first = {name: rows[name][0] for name in ("reference", "rhythm")}
        records.append(origin | first | _of_record(study, reading))
    joined = {name: np.concatenate([rows[name] for rows in windows]) for name in windows[0]}
    return Outcomes(pd.DataFrame(joined), pd.DataFrame(records))


def _of_record(study: Study, reading: Reading) -> dict[str, float]:
    episodes, duration = reading.episodes, study.measured.duration
    kinds, ends = episodes["kind"].to_numpy(), episodes["end"].to_numpy()
    long = ends - episodes["start"].to_numpy() >= _ALARM_PAUSE_S
    last, ventricular = ends > duration - _BEFORE_ALARM_S, np.isin(kinds, _VENTRICULAR)
    stopped = (kinds == "asystole") | ((kinds == "pause") & long)
    times = reading.beats["time"].to_numpy()
    # A Q beat stands for the time from the beat before it.
    q = (reading.beats["label"] == "Q").to_numpy() & ~overlaps(reading.timeline.lost, times, times)
    usable_s = reading.summary["analysable_s"] - np.diff(times, prepend=0)[q].sum()
    row = {
        "any_ventricular": ventricular.any(),
        "any_stop": stopped.any(),
        "ventricular_alarm": (ventricular & last).any(),
        "stop_alarm": (stopped & last).any(),
        "usable": usable_s / duration,
        "finding": reading.verdicts["af"].probability or 0.0,
    }
    for label, run_kinds in RUNS.items() if study.beats is not None else ():
        true, said = study.runs(label), episode_stretches(episodes, *run_kinds)
        row |= {f"{label}_runs": len(true), f"{label}_found": overlaps(said, *true.T).sum()}
        row |= {f"{label}_said": len(said), f"{label}_right": overlaps(true, *said.T).sum()}
    return row | (_af_times(study, episodes) if study.beats is not None else {})


def _af_times(study: Study, episodes: pd.DataFrame) -> Row:
    """Give the seconds in AF and outside it, and those rightly named. Flutter is left out."""

    def marked(*names: str) -> Floats:
        spans = [(first, end) for first, end, name in study.rhythms if name in names]
        seconds: Floats = np.reshape(spans, (-1, 2)) / study.measured.fs
        return merge(seconds.clip(0, study.measured.duration))

    said, left_out = episode_stretches(episodes, "af"), marked("flutter", "unknown")
    af = subtract(marked("af"), left_out)
    others = subtract(subtract(np.array([[0, study.measured.duration]]), af), left_out)
    return {
        "af_s": total_s(af),
        "af_found_s": total_s(af) - total_s(subtract(af, said)),
        "other_s": total_s(others),
        "other_found_s": total_s(subtract(others, said)),
    }


def alarm_scores(records: pd.DataFrame) -> pd.DataFrame:
    """Score the alarms of challenge-2015, and those on recordings that deserve none."""
    rows = {}
    for truth in ("true", "false"):
        for words, kinds, column in (
            ("VT and VF", _VENTRICULAR, "ventricular_alarm"),
            ("asystole", ["asystole"], "stop_alarm"),
        ):
            own = records[records["alarm"].isin([f"{truth} {kind}" for kind in kinds])]
            rows[f"challenge-2015: {truth} {words} alarms raised"] = _share(own, own[column])
    normal = records[(records["source"] == "challenge-2017") & (records["reference"] == "sinus")]
    noise = records[records["source"].isin(["nstdb", "synthetic"])]
    rows |= {
        "challenge-2017, normal: any vt or vf": _share(normal, normal["any_ventricular"]),
        "  any asystole or pause of 3 s": _share(normal, normal["any_stop"]),
        "  time analysable and not Q": _share(normal, normal["usable"]),
        "pure noise: any alarm": _share(noise, noise["any_ventricular"] | noise["any_stop"]),
    }
    return pd.DataFrame(rows).T


def window_scores(windows: pd.DataFrame) -> pd.DataFrame:
    """Score VF, VT and noise by the windows that they fill."""
    malignant = windows[windows["source"].isin(["vfdb", "cudb"]) & (windows["purity"] == 1)]
    vf, vt = (malignant[malignant["reference"] == name] for name in _VENTRICULAR)
    beating = malignant[malignant["reference"].isin(["beats", "af", "paced", "svt", "other"])]
    svdb, noise = (windows[windows["source"].isin(s)] for s in (["svdb"], ["nstdb", "synthetic"]))
    rows = {
        "VF called vf or vt": _called(vf, _VENTRICULAR),
        "VT called vf or vt": _called(vt, _VENTRICULAR),
        "VF, once found, called vf": _called(vf[vf["rhythm"].isin(_VENTRICULAR)], ["vf"]),
        "VT, once found, called vt": _called(vt[vt["rhythm"].isin(_VENTRICULAR)], ["vt"]),
        "vfdb and cudb's other beats called vf or vt": _called(beating, _VENTRICULAR),
        "svdb: unreadable": _called(svdb, ["unreadable"]),
        "pure noise: unreadable": _called(noise, ["unreadable"]),
    }
    return pd.DataFrame(rows).T


def record_scores(records: pd.DataFrame) -> pd.DataFrame:
    """Score resting ECGs by their first window, hand-held ones by the finding, and cpsc2021."""
    resting = records[records["source"].isin(["ptb-xl", "chapman"])]
    flutter, paced = (resting["reference"] == name for name in ("flutter", "paced"))
    true, said = (resting[column].isin(_ATRIAL) for column in ("reference", "rhythm"))
    hand_held = records[records["source"] == "challenge-2017"]
    af, likely = hand_held["reference"] == "af", hand_held["finding"] >= 0.5
    cpsc = records[records["source"] == "cpsc2021"]
    paroxysmal = cpsc[(cpsc["af_s"] > 0) & (cpsc["other_s"] > 1)]
    free = cpsc[cpsc["af_s"] == 0]
    rows = {
        "resting: flutter called flutter or af": _called(resting[flutter], _ATRIAL),
        "  called flutter": _called(resting[flutter], ["flutter"]),
        "  the rest called flutter": _called(resting[~flutter], ["flutter"]),
        "  AF or flutter, F1": _ratio(resting, 2 * (true & said), true * 1 + said),
        "  paced called paced": _called(resting[paced], ["paced"]),
        "  the rest called paced": _called(resting[~paced], ["paced"]),
        "  unreadable": _called(resting, ["unreadable"]),
        "challenge-2017: AF finding Se": _share(hand_held[af], likely),
        "  Sp": _share(hand_held[~af], ~likely),
        "cpsc2021: paroxysmal records with AF found": _share(paroxysmal, cpsc["af_found_s"] > 0),
        "  time called AF in records without": _ratio(
            free, free["other_s"] - free["other_found_s"], free["other_s"]
        ),
    }
    return pd.DataFrame(rows).T


def run_scores(records: pd.DataFrame) -> pd.DataFrame:
    """Score the runs of S and of V beats."""
    rows = {}
    for label in RUNS:
        runs, found, said, right = (
            records[f"{label}_{name}"].sum() for name in ("runs", "found", "said", "right")
        )
        se, ppv = percent(found, runs), percent(right, said)
        rows[label] = {"runs": runs, "Se": se, "+P": ppv, "F1": 2 * se * ppv / (se + ppv or 1)}
    return pd.DataFrame(rows).T.round(1)


def duration_scores(records: pd.DataFrame) -> pd.DataFrame:
    """Score AF by its duration."""
    rows = {
        "AF Se": _ratio(records, records["af_found_s"], records["af_s"]),
        "AF Sp": _ratio(records, records["other_found_s"], records["other_s"]),
    }
    return pd.DataFrame(rows).T


def holter_scores(windows: pd.DataFrame) -> pd.DataFrame:
    """Score windows of mitdb; those mostly in flutter are left out of the AF scores."""
    af, flutter = windows["reference"] == "af", windows["reference"] == "flutter"
    others = windows[~af & ~flutter]
    rows = {
        "AF Se": _called(windows[af], ["af"]),
        "AF Sp": _share(others, others["rhythm"] != "af"),
        "vf or vt without a run of V beats": _called(windows[~windows["meets_vt"]], _VENTRICULAR),
        "unreadable": _called(windows, ["unreadable"]),
        "sinus rhythm named by its rate": _called(
            windows[windows["reference"] == "sinus"], _BY_RATE
        ),
    }
    return pd.DataFrame(rows).T


def calibration(windows: pd.DataFrame) -> pd.DataFrame:
    """Set the confidence beside the share named rightly, where the reference is specific."""
    known = windows["reference"].replace("not af", "sinus")
    scored = windows[known.isin(_REFERENCES) & (windows["rhythm"] != "unreadable")]
    scored = scored[scored["source"] != "svdb"]  # which marks no rhythm
    right = _plain(scored["rhythm"]) == known[scored.index]
    groups = scored.assign(right=right).groupby(pd.cut(scored["confidence"], _CONFIDENCE_BINS))
    table = (100 * groups[["confidence", "right"]].mean()).round(1).assign(windows=groups.size())
    return table.set_axis(table.index.astype(str))


def confusion_table(windows: pd.DataFrame) -> pd.DataFrame:
    """Count the windows by reference (rows) and by the rhythm given."""
    table = confusion(windows["reference"], _plain(windows["rhythm"]), _REFERENCES)
    return table.loc[table.any(axis=1), table.any(axis=0)]


def _plain(rhythms: "pd.Series[str]") -> "pd.Series[str]":
    return rhythms.mask(rhythms.isin(_BY_RATE), "sinus")


def _called(rows: pd.DataFrame, rhythms: list[str]) -> Row:
    return _share(rows, rows["rhythm"].isin(rhythms))


def _share(rows: pd.DataFrame, hits: pd.Series) -> Row:
    return _ratio(rows, hits, pd.Series(1, rows.index))


def _ratio(rows: pd.DataFrame, parts: pd.Series, wholes: pd.Series) -> Row:
    """Return a percentage of sums over rows, with its interval over patients."""
    if rows.empty:
        return {"count": 0}
    pairs = parts[rows.index].astype(float) + 1j * wholes[rows.index].astype(float)

    def statistic(drawn: list[complex]) -> float:
        total = sum(drawn)
        return percent(total.real, total.imag)

    counts = pairs.groupby(rows["patient"]).sum().tolist()
    return with_interval(counts, statistic, digits=2) | {"count": len(rows)}
