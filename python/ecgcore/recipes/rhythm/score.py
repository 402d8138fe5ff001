"""Scoring the rhythm model on patients that it has not seen."""

import zlib
from itertools import pairwise

import numpy as np
import pandas as pd

from ecgcore._model import Model
from ecgcore._progress import track
from ecgcore.evaluation.metrics import confusion, percent, with_interval
from ecgcore.evaluation.results import Evaluation
from ecgcore.interpret.af import likeliest_af
from ecgcore.interpret.rhythms import decide
from ecgcore.recipes.rhythm.examples import FOLDS
from ecgcore.recipes.rhythm.fit import fit

_VENTRICULAR = ["vf", "vt"]
_BY_RATE = ["sinus", "bradycardia", "tachycardia"]
_REFERENCES = ["sinus", "af", "flutter", "svt", "vt", "vf", "paced", "other", "asystole"]


def classify(windows: pd.DataFrame, model: Model) -> pd.DataFrame:
    """Add the model's decisions to measured windows, and each lead's AF finding."""
    columns = {
        str(name): values.to_numpy() for name, values in windows.select_dtypes(float).items()
    }
    firsts = np.flatnonzero(np.diff(windows["lead"], prepend=-1, append=-1))
    parts = []
    for first, end in pairwise(firsts):
        features = {name: values[first:end] for name, values in columns.items()}
        decided = decide(features, model)
        finding, _ = likeliest_af(decided["af_chance"], features["end"] - features["start"])
        parts.append(decided | {"finding": np.full(end - first, finding or 0.0)})
    return windows.assign(**{name: np.concatenate([p[name] for p in parts]) for name in parts[0]})


def cross_validate(windows: pd.DataFrame) -> pd.DataFrame:
    """Classify each patient's unaltered windows with a model that learned from the others."""
    folds = np.array([zlib.crc32(patient.encode()) % FOLDS for patient in windows["patient"]])
    scored = (~windows["altered"] | (windows["source"] == "synthetic")).to_numpy()
    return pd.concat(
        classify(windows[scored & (folds == fold)], fit(windows[folds != fold]))
        for fold in track(range(FOLDS), "Cross-validating")
    )


def report(held_out: pd.DataFrame, ds2: pd.DataFrame) -> Evaluation:
    """Tabulate the scores of cross-validated windows, and of those of DS2."""
    first, ds2_first = held_out[held_out["channel"] == 0], ds2[ds2["channel"] == 0]
    marked = first[first["source"].isin(["mitdb", "vfdb", "cudb"])]
    return Evaluation(
        "Rhythms of 10 s windows, and the AF finding",
        {
            "DS2, first lead (%)": ds2_scores(ds2_first),
            "DS2, second lead (%)": ds2_scores(ds2[ds2["channel"] == 1]),
            "Cross-validated over patients (%)": held_out_scores(held_out),
            "DS2, first lead: reference by row": _confusion(ds2_first),
            "The rest of mitdb, vfdb and cudb, cross-validated: reference by row": _confusion(
                marked
            ),
        },
        [
            "Intervals come from resampling patients. A recording of challenge-2017, a fifth of a "
            "noise record and a piece of synthetic noise each count as one patient.",
            "The beat labels that the windows use come from the shipped beat model, which has "
            "seen DS1 and svdb.",
        ],
    )


def ds2_scores(windows: pd.DataFrame) -> pd.DataFrame:
    """Score windows of mitdb; those mostly in flutter are left out of the AF scores."""
    af, flutter = windows["reference"] == "af", windows["reference"] == "flutter"
    rows = {
        "AF Se": _called(windows[af], ["af"]),
        "AF Sp": _called(windows[~af & ~flutter], ["af"], negate=True),
        "vf or vt without a run of V beats": _called(windows[~windows["v_run"]], _VENTRICULAR),
        "unreadable": _called(windows, ["unreadable"]),
        "sinus rhythm named by its rate": _called(
            windows[windows["reference"] == "sinus"], _BY_RATE
        ),
    }
    return pd.DataFrame(rows).T


def held_out_scores(windows: pd.DataFrame) -> pd.DataFrame:
    """Score the first lead of each record, but both channels of noise."""

    def of(*sources: str, channel: int = 0) -> pd.DataFrame:
        return windows[windows["source"].isin(sources) & (windows["channel"] == channel)]

    def wholly(part: pd.DataFrame, *rhythms: str) -> pd.DataFrame:
        return part[part["reference"].isin(rhythms) & (part["purity"] == 1)]

    malignant, svdb = of("vfdb", "cudb"), of("svdb")
    found = malignant[malignant["rhythm"].isin(_VENTRICULAR)]
    noise, synthetic = windows[windows["source"] == "nstdb"], of("synthetic")
    recordings = of("challenge-2017").drop_duplicates("lead")
    is_af, said_af = recordings["reference"] == "af", recordings["finding"] >= 0.5
    rows = {
        "VF or flutter called vf or vt": _called(wholly(malignant, "vf"), _VENTRICULAR),
        "  in vfdb": _called(wholly(of("vfdb"), "vf"), _VENTRICULAR),
        "  in cudb": _called(wholly(of("cudb"), "vf"), _VENTRICULAR),
        "  in vfdb's second lead": _called(wholly(of("vfdb", channel=1), "vf"), _VENTRICULAR),
        "VT called vf or vt": _called(wholly(malignant, "vt"), _VENTRICULAR),
        "VF, once found, called vf": _called(wholly(found, "vf"), ["vf"]),
        "VT, once found, called vt": _called(wholly(found, "vt"), ["vt"]),
        "vfdb and cudb's other beats called vf or vt": _called(
            wholly(malignant, "beats", "af", "paced", "svt", "other"), _VENTRICULAR
        ),
        "svdb: vf or vt without a run of V beats": _called(svdb[~svdb["v_run"]], _VENTRICULAR),
        "svdb: unreadable": _called(svdb, ["unreadable"]),
        "nstdb noise: unreadable": _called(noise, ["unreadable"]),
        "nstdb noise: vf or vt": _called(noise, _VENTRICULAR),
        "synthetic noise: unreadable": _called(synthetic, ["unreadable"]),
        "synthetic noise: vf or vt": _called(synthetic, _VENTRICULAR),
        "challenge-2017: AF finding Se": _share(recordings[is_af], said_af),
        "challenge-2017: AF finding Sp": _share(recordings[~is_af], ~said_af),
    }
    for name in ("sinus", "not af", "noise"):
        label = {"sinus": "normal", "not af": "other rhythms", "noise": "noisy"}[name]
        rows[f"  against {label}"] = _share(recordings[recordings["reference"] == name], ~said_af)
    return pd.DataFrame(rows).T


def _called(windows: pd.DataFrame, rhythms: list[str], *, negate: bool = False) -> dict[str, float]:
    return _share(windows, windows["rhythm"].isin(rhythms) ^ negate)


def _share(windows: pd.DataFrame, hits: "pd.Series[bool]") -> dict[str, float]:
    """Return the share of the windows that are hits, with its interval over patients."""
    if windows.empty:
        return {"count": 0}
    by_patient = hits[windows.index].groupby(windows["patient"]).agg(["sum", "size"])
    counts = (by_patient["sum"] + 1j * by_patient["size"]).tolist()

    def statistic(drawn: list[complex]) -> float:
        total = sum(drawn)
        return percent(total.real, total.imag)

    return with_interval(counts, statistic, digits=2) | {"count": len(windows)}


def _confusion(windows: pd.DataFrame) -> pd.DataFrame:
    given = windows["rhythm"].mask(windows["rhythm"].isin(_BY_RATE), "sinus")
    table = confusion(windows["reference"], given, _REFERENCES)
    return table.loc[table.any(axis=1), table.any(axis=0)]
