"""Scoring of the alarms, by running the monitor itself."""

import zlib
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from ecgcore._model import Model
from ecgcore._types import Floats, Strings
from ecgcore.analysis.stream import Stream, monitor_rules, monitor_system
from ecgcore.datasets.annotated import DS2, database_folder, load_database
from ecgcore.datasets.challenge2015 import load_alarms
from ecgcore.datasets.challenge2017 import load_challenge
from ecgcore.evaluation import Evaluation
from ecgcore.fuzzy import FuzzySystem
from ecgcore.io import read
from ecgcore.recipes.alarms.examples import reference_states, training_rows
from ecgcore.recipes.alarms.training import fit
from ecgcore.signal.gaps import runs_of

# The alarm rules to use for a patient.
RulesFor = Callable[[str], FuzzySystem]

_ALARMS = ["vf", "vt", "asystole", "bradycardia", "tachycardia", "lead_off"]
_VENTRICULAR = ["vf", "vt"]
# For each state, its name and the alarms that count as finding it.
_EPISODES = {
    "vf": ("VF", _VENTRICULAR),
    "vt": ("VT", _VENTRICULAR),
    "flat": ("asystole", ["asystole"]),
}
_FOLDS = 5
_SHORTEST_EPISODE_S, _DEADLINE_S = 10, 15
_BEFORE_ALARM_S = 16


def evaluate(data: Path, model: Model | None) -> Evaluation:
    """Score the alarms; on the databases that they are trained on, by cross-validation."""
    rules = monitor_rules(model)[1]
    rules_for = (lambda _: rules) if model else held_out_rules(training_rows(data))
    how = "with the given model" if model else "cross-validated"
    tables = {
        f"Episodes of {_SHORTEST_EPISODE_S} s or more, {how}": episode_table(data, rules_for),
        f"Normal hand-held recordings, {how}": hand_held_table(data, rules_for),
        "Noise alone (nstdb), % of the time": noise_table(data, rules),
        "DS2": _ds2_table(data, rules),
        "challenge-2015": _bedside_table(data, rules),
    }
    notes = [
        f"An episode is found if its alarm holds within {_DEADLINE_S} s of its start. A false "
        f"alarm is a vf or vt that begins after {_DEADLINE_S} s of other beats.",
        f"A bedside alarm is raised if it holds, on the first lead, in the last {_BEFORE_ALARM_S} "
        "s. Throughout, vf and vt stand for each other.",
    ]
    return Evaluation("The monitor's alarms", tables, notes)


def held_out_rules(rows: pd.DataFrame) -> RulesFor:
    """Fit the rules once for each fold of patients, without that fold."""

    def fold_of(patient: str) -> int:
        return zlib.crc32(patient.encode()) % _FOLDS

    folds = rows["patient"].map(fold_of)
    systems = [fit(rows[folds != fold]) for fold in range(_FOLDS)]
    return lambda patient: systems[fold_of(patient)]


def run(signal: Floats, fs: float, rules: FuzzySystem) -> tuple[list[str], Strings]:
    """Return the beats' labels, and for each second the alarm that it ends with, or ""."""
    reports, changes = Stream(fs, monitor_system(None), rules).push(signal, last=True)
    alarms = np.full(int(np.ceil(len(signal) / fs)), "", "U11")
    for sample, alarm in changes:
        alarms[int(sample / fs) :] = alarm or ""
    return [label for _, label, *_ in reports], alarms


def episode_table(data: Path, rules_for: RulesFor) -> pd.DataFrame:
    """Count the episodes that are found in time, and the false alarms."""
    rows = []
    for database in ("vfdb", "cudb"):
        for annotated in load_database(data, database):
            states, record = reference_states(annotated, database), annotated.record
            settled = pd.Series(states == "beats").rolling(_DEADLINE_S).min().to_numpy() == 1
            for number, signal in enumerate(record.leads.values(), 1):
                alarms = run(signal, record.fs, rules_for(annotated.patient))[1][: len(states)]
                raised = np.isin(alarms, _VENTRICULAR)
                row: dict[str, object] = {"lead": f"{database}, lead {number}"}
                for state, (name, right) in _EPISODES.items():
                    found = [
                        np.isin(alarms[start : start + _DEADLINE_S], right).any()
                        for start, end in runs_of(states == state)
                        if end - start >= _SHORTEST_EPISODE_S
                    ]
                    row |= {name: len(found), f"{name} found": sum(found)}
                row["false alarms"] = settled[runs_of(raised)[:, 0]].sum()
                rows.append(row | {"hours of other beats": settled.sum() / 3600})
    return pd.DataFrame(rows).groupby("lead", sort=False).sum()


def hand_held_table(data: Path, rules_for: RulesFor) -> pd.DataFrame:
    """Give the share of challenge-2017's N recordings with a V beat, and with each alarm."""
    rows = []
    for name, record, _ in load_challenge(data, "normal"):
        labels, alarms = run(record.signal, record.fs, rules_for(name))
        rows.append({"a V beat": "V" in labels} | {alarm: alarm in alarms for alarm in _ALARMS})
    return (100 * pd.DataFrame(rows).mean()).to_frame("% with").T


def noise_table(data: Path, rules: FuzzySystem) -> pd.DataFrame:
    """Give the alarms on the first channel of each noise record, which is not trained on."""
    rows = {}
    for name in ("bw", "em", "ma"):
        record = read(database_folder(data, "nstdb") / f"{name}.hea")
        alarms = run(record.signal, record.fs, rules)[1]
        rows[name] = {alarm: 100 * np.mean(alarms == alarm) for alarm in _ALARMS}
    return pd.DataFrame(rows).T


def _ds2_table(data: Path, rules: FuzzySystem) -> pd.DataFrame:
    raised = {
        annotated.name: run(annotated.record.signal, annotated.record.fs, rules)[1]
        for annotated in load_database(data, "mitdb", DS2)
    }
    names = [" ".join(name for name in raised if alarm in raised[name]) for alarm in _ALARMS]
    return pd.DataFrame({"records that raise it": [text or "none" for text in names]}, _ALARMS)


def _bedside_table(data: Path, rules: FuzzySystem) -> pd.DataFrame:
    rows = []
    for alarm in load_alarms(data):
        last = run(alarm.record.signal, alarm.record.fs, rules)[1][-_BEFORE_ALARM_S:]
        raised = np.isin(last, _VENTRICULAR if alarm.kind in _VENTRICULAR else alarm.kind).any()
        truth = "true" if alarm.true else "false"
        rows.append({"alarm": alarm.kind, truth: 1, f"{truth} raised": int(raised)})
    table = pd.DataFrame(rows, columns=["alarm", "true", "true raised", "false", "false raised"])
    return table.groupby("alarm").sum().astype(int)
