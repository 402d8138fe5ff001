"""What each decision of an analysis rested on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ecgcore._model import Model
from ecgcore._types import Columns, Floats
from ecgcore.explain.beats import explain_beat
from ecgcore.explain.rhythms import explain_window
from ecgcore.interpret.findings import Resting
from ecgcore.quality.table import Quality


@dataclass(frozen=True, eq=False)
class Evidence:
    """The models and their inputs, kept so that a saved analysis can still explain itself."""

    beats: Columns  # the features of each beat, and whether noise overruled its label
    windows: Columns
    findings: dict[str, str]
    beat_model: Model
    rhythm_model: Model
    quality: Quality | None = None  # it is about the signal, and like that is not saved
    resting: Resting | None = None  # for drawing, and so not saved
    # Where no interval can be trusted, in s: all that `hours` and `hrv` need beside the tables.
    doubtful: Floats = field(default_factory=lambda: np.empty((0, 2)))

    def explain_beat(self, row: int) -> str:
        """Give the reason for one beat's label."""
        return explain_beat(self.beats, row, self.beat_model)

    def explain_window(self, row: int, window: Mapping[Any, Any]) -> str:
        """Give the reason for one window's rhythm."""
        evidence = {name: column[row] for name, column in self.windows.items()}
        return explain_window(window, evidence, self.rhythm_model)


def row_count(table: Columns) -> int:
    """Return the length of a table's columns."""
    return len(next(iter(table.values()), ()))
