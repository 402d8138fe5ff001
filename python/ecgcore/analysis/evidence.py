"""What each decision of an analysis rested on."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ecgcore._model import Model
from ecgcore._types import Columns, Floats, Ints, Strings
from ecgcore.analysis.basis import Basis
from ecgcore.analysis.families import Templates
from ecgcore.analysis.origin import Origin
from ecgcore.explain.beats import explain_beat
from ecgcore.explain.edits import edited_beat, edited_window, finding_before, rhythm_before
from ecgcore.explain.rhythms import explain_window
from ecgcore.interpret.edits import Edit
from ecgcore.interpret.findings import Resting
from ecgcore.interpret.overruling import readers_rhythms
from ecgcore.quality.table import Quality


@dataclass(frozen=True, eq=False)
class Original:
    """What the rules said before any edit."""

    samples: Ints
    labels: Strings
    rhythms: Strings  # of the windows
    window_confidence: Floats
    findings: dict[str, float]


@dataclass(frozen=True, eq=False)
class Evidence:
    """The models and their inputs, kept so that a saved analysis can still explain itself."""

    beats: Columns  # the features of each beat, and whether noise overruled its label
    windows: Columns
    findings: dict[str, str]
    beat_model: Model
    rhythm_model: Model
    quality: Quality | None = None  # saved only as part of the basis
    resting: Resting | None = None  # for drawing, and so not saved
    # Where no interval can be trusted, in s: all that `hours` and `hrv` need beside the tables.
    doubtful: Floats = field(default_factory=lambda: np.empty((0, 2)))
    templates: Templates | None = None
    basis: Basis | None = None
    origin: Origin | None = None
    edits: tuple[Edit, ...] = ()
    original: Original | None = None  # once there are edits
    loaded_from: str = ""

    def explain_beat(self, row: int, sample: int, label: str) -> str:
        """Give the reason for one beat's label."""
        by_rules = explain_beat(self.beats, row, self.beat_model)
        if self.original is None:
            return by_rules
        said = by_rules if sample in self.original.samples else None
        return edited_beat(self.edits, sample, label, said) or by_rules

    def explain_window(self, row: int, windows: pd.DataFrame) -> str:
        """Give the reason for one window's rhythm."""
        window: dict[Any, Any] = windows.iloc[row].to_dict()
        evidence = {name: column[row] for name, column in self.windows.items()}
        if self.original is None:
            return explain_window(window, evidence, self.rhythm_model)
        before, confidence = self.original.rhythms[row], self.original.window_confidence[row]
        stretches = [edit for edit in self.edits if edit.action == "rhythm"]
        if readers_rhythms(windows[row : row + 1], stretches)[0]:
            return edited_window(
                window["start"], window["end"], window["rhythm"], before, confidence
            )
        reason = explain_window(window, evidence, self.rhythm_model)
        return reason if before == window["rhythm"] else f"{reason}\n{rhythm_before(before)}"

    def explain_finding(self, name: str, probability: float | None) -> str:
        """Give the reason for a finding's probability, or for its having none."""
        before = self.original.findings.get(name) if self.original else probability
        if (
            len({None if value is None else round(value, 2) for value in (before, probability)})
            == 1
        ):
            return self.findings[name]
        return f"{self.findings[name]}\n{finding_before(before)}"


def row_count(table: Columns) -> int:
    """Return the length of a table's columns."""
    return len(next(iter(table.values()), ()))
