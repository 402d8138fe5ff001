"""PTB-XL: ten-second, twelve-lead ECGs with cardiologists' diagnoses (Wagner et al. 2020)."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ecgcore._errors import InputError
from ecgcore._types import PathLike
from ecgcore.datasets.annotated import database_folder

_CODES = {
    "lbbb": "CLBBB",
    "rbbb": "CRBBB",
    "irbbb": "IRBBB",
    "lafb": "LAFB",
    "av_block_1": "1AVB",
    "long_pr": "1AVB LPR",
    "lvh": "LVH",
    "anterior": "AMI ASMI ALMI INJAS INJAL",
    "inferior": "IMI ILMI IPMI IPLMI INJIN INJIL",
    "lateral": "LMI ALMI ILMI IPLMI INJAL INJLA INJIL",
    "af": "AFIB",
    "flutter": "AFLT",
    "paced": "PACE",
    "pvc": "PVC",
    "pac": "PAC",
    "ectopy": "BIGU TRIGU PRC(S)",  # of unstated origin
}
_CLASSES = {
    "normal": "NORM",
    "infarction": "MI",
    "st_t": "STTC",
    "conduction": "CD",
    "hypertrophy": "HYP",
}


@dataclass(frozen=True)
class Diagnosed:
    """A record's header file, and what was diagnosed in it."""

    path: Path
    patient: str
    diagnoses: frozenset[str]  # named as the findings are, and as each database's table of codes


def diagnoses_of(codes: Collection[str], meanings: Mapping[str, str]) -> frozenset[str]:
    """Return the diagnoses, given each one's codes between spaces, of which a code is present."""
    return frozenset(name for name, own in meanings.items() if set(own.split()) & set(codes))


def list_ptbxl(data: PathLike) -> list[Diagnosed]:
    """List the 500 Hz records that the folder holds, or failing that the 100 Hz ones.

    A statement counts however low its likelihood. The walls of an infarction are diagnoses too.
    """
    folder = database_folder(data, "ptb-xl")
    try:
        statements = pd.read_csv(folder / "scp_statements.csv", index_col=0)
        classes = statements["diagnostic_class"]
        columns = ["patient_id", "scp_codes", "filename_hr", "filename_lr"]
        rows = pd.read_csv(folder / "ptbxl_database.csv", usecols=columns)[columns]
    except (OSError, ValueError, KeyError) as error:
        raise InputError(
            f"the tables of diagnoses in {folder} are missing or damaged ({error}); "
            f"get them with: ecgcore download ptb-xl --data {data}"
        ) from error
    meanings = _CODES | {
        name: " ".join(classes.index[classes == c]) for name, c in _CLASSES.items()
    }
    held = {path.relative_to(folder).as_posix() for path in folder.rglob("*.hea")}
    records = []
    for patient, codes, *names in rows.itertuples(index=False):
        if header := next((f"{name}.hea" for name in names if f"{name}.hea" in held), None):
            found = diagnoses_of(re.findall("'(.+?)'", codes), meanings)
            records.append(Diagnosed(folder / header, f"ptb-xl/{patient:.0f}", found))
    return records
