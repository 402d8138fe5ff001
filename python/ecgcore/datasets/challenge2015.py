"""The intensive-care alarms of the PhysioNet/CinC Challenge 2015."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ecgcore._errors import InputError
from ecgcore._types import PathLike
from ecgcore.datasets.annotated import database_folder
from ecgcore.io import Record, read

DATABASE = "challenge-2015"
_KINDS = {
    "Asystole": "asystole",
    "Bradycardia": "bradycardia",
    "Tachycardia": "tachycardia",
    "Ventricular_Tachycardia": "vt",
    "Ventricular_Flutter_Fib": "vf",
}
# A copy that is shorter than PhysioNet's ends at its alarm.
_ALARM_AT_S, _KEPT_S = 300.0, 120.0


@dataclass(frozen=True, eq=False)
class Alarm:
    """The ECG leads of the two minutes before a bedside monitor's alarm."""

    name: str
    record: Record
    kind: str
    true: bool


def load_alarms(data: PathLike) -> Iterator[Alarm]:
    """Yield the alarms whose records the folder holds."""
    folder = database_folder(data, DATABASE)
    remedy = f"get it with: ecgcore download {DATABASE} --data {data}"
    if (listed := next(folder.rglob("ALARMS"), None)) is None:
        raise InputError(f"{folder} has no file ALARMS; {remedy}")
    with listed.open(newline="", encoding="utf-8", errors="replace") as file:
        rows = sorted(row for row in csv.reader(file) if row)
    if not all(len(row) == 3 and row[1] in _KINDS and row[2] in ("0", "1") for row in rows):
        raise InputError(f"{listed} is not a list of names, alarms and 0 or 1; {remedy}")
    headers = {path.stem: path for path in folder.rglob("*.hea")}
    for name, kind, true in rows:
        if name in headers:
            record = read(headers[name])
            end = round(min(record.duration, _ALARM_AT_S) * record.fs)
            kept = slice(max(end - round(_KEPT_S * record.fs), 0), end)
            leads = {lead: signal[kept] for lead, signal in record.leads.items()}
            yield Alarm(name, replace(record, leads=leads), _KINDS[kind], true == "1")
