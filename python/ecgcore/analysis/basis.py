"""The measurements that an analysis keeps, so that the rules can read them again after an edit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ecgcore._model import Model
from ecgcore._types import Bools, Columns, Ints, Table
from ecgcore.analysis.columns import shorten
from ecgcore.interpret.reading import Reading
from ecgcore.measure.tables import Measurements


def shorten_measurements(measured: Measurements) -> None:
    """Drop, in place, digits that mean nothing, so that what the rules read is small to store."""
    for table in (measured.beats, measured.features, measured.seconds, measured.excerpts.leads):
        for column in table.values():
            shorten(column)


@dataclass(frozen=True, eq=False)
class Basis:
    """Of the features and waves, only what the analysis's own tables do not hold is kept here."""

    measured: Measurements
    spare: Bools  # the detections for which those tables have no row, or an altered one
    family: Ints  # of each detection; negative if the rules withheld it
    findings_model: Model

    @classmethod
    def of(
        cls, measured: Measurements, reading: Reading, family: Ints, models: Mapping[str, Model]
    ) -> "Basis":
        """Keep what a reading of these measurements leaves out."""
        detected, beats = measured.beats["sample"], reading.beats
        spare = np.ones(len(detected), bool)
        if len(beats):
            rows = _rows_of(detected, beats)
            shown, own = beats["rr_ms"].to_numpy()[rows], measured.waves["rr_ms"]
            altered = (shown != own) & ~(np.isnan(shown) & np.isnan(own))
            repeated = np.diff(detected, prepend=-1) == 0
            spare = (beats["sample"].to_numpy()[rows] != detected) | altered | repeated

        def rest(table: Columns, held: Any) -> Table:
            return {name: own[spare] if name in held else own for name, own in table.items()}

        features, waves = (
            rest(measured.features, reading.beat_evidence),
            rest(measured.waves, beats),
        )
        of_beats = {**measured.beats, "sample": detected.copy()}
        kept = replace(measured, beats=of_beats, features=features, waves=waves, outlines={})
        return cls(kept, spare, family, models["findings"])

    def measurements(self, beats: pd.DataFrame, beat_evidence: Columns) -> Measurements:
        """Return the measurements whole, given the analysis's tables."""
        rows = _rows_of(self.measured.beats["sample"][~self.spare], beats)

        def whole(own: NDArray[Any], held: Any) -> NDArray[Any]:
            if held is None:
                return own
            # The user can change a table's column, so that is never shared with another analysis.
            if isinstance(held, np.ndarray) and len(held) == len(rows) == len(self.spare):
                return held
            column = np.empty(len(self.spare), own.dtype)
            absent = -1 if own.dtype.kind == "i" else np.nan
            column[~self.spare] = pd.Series(held).to_numpy(own.dtype, na_value=absent)[rows]
            column[self.spare] = own
            return column

        features, waves = self.measured.features, self.measured.waves
        return replace(
            self.measured,
            features={name: whole(own, beat_evidence.get(name)) for name, own in features.items()},
            waves={name: whole(own, beats.get(name)) for name, own in waves.items()},
        )


def _rows_of(samples: Ints, beats: pd.DataFrame) -> Ints:
    return np.asarray(beats["sample"].to_numpy().searchsorted(samples).clip(max=len(beats) - 1))
