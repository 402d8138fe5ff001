"""Ten-second ECGs, whose diagnoses say whether they hold ectopic beats but not where."""

from pathlib import Path

from ecgcore.datasets.chapman import list_chapman
from ecgcore.datasets.ptbxl import Diagnosed, list_ptbxl


def list_resting(data: Path) -> list[Diagnosed]:
    """List ptb-xl and chapman."""
    return [*list_ptbxl(data), *list_chapman(data)]


def is_plain(record: Diagnosed) -> bool:
    """Tell whether nothing was diagnosed that brings beats of another origin."""
    return record.diagnoses.isdisjoint({"pvc", "pac", "ectopy", "paced"})
