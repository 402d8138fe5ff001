"""Chapman-Shaoxing: ten-second, twelve-lead ECGs with SNOMED CT diagnoses (Zheng et al. 2020)."""

import re

from ecgcore._types import PathLike
from ecgcore.datasets.annotated import database_folder
from ecgcore.datasets.ptbxl import Diagnosed, diagnoses_of

_CODES = {
    "lbbb": "164909002",  # which the database also gives to the fascicular blocks
    "rbbb": "59118001",  # complete or not
    "av_block_1": "270492004 164947007",
    "infarction": "164865005",
    "q_waves": "164917005",
    "lvh": "164873001 55827005",  # nearly all are the latter, high voltage alone
    "st_t": "428750005 164934002 59931005 429622005 164930006 111975006",
    "af": "164889003",
    "flutter": "164890007",
    "paced": "10370003",
    "pvc": "17338001 427172004",
    "pac": "284470004",
    # Bigeminy, trigeminy, and escape, fusion and junctional beats.
    "ectopy": "11157007 251173003 251180001 75532003 13640000 426995002 251164006",
}


def list_chapman(data: PathLike) -> list[Diagnosed]:
    """List the records that the folder holds. Each is of another patient."""
    records = []
    for path in sorted(database_folder(data, "chapman").rglob("*.hea")):
        line = re.search(r"#\s*Dx:(.*)", path.read_text(encoding="utf-8", errors="replace"))
        codes = re.findall(r"\d+", line[1]) if line else []
        records.append(Diagnosed(path, f"chapman/{path.stem}", diagnoses_of(codes, _CODES)))
    return records
