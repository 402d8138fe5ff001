"""Adding up how the beats of annotated records were found and labelled."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ecgcore._model import Model
from ecgcore.analysis.pipeline import read_record
from ecgcore.datasets.annotated import Annotated
from ecgcore.evaluation import beat_confusion, class_scores, match_beats
from ecgcore.evaluation.matching import TOLERANCE_S
from ecgcore.evaluation.metrics import percent, with_interval
from ecgcore.io import Record
from ecgcore.vocabulary import LABELS

Confusions = dict[str, pd.DataFrame]  # by patient

_S_HEAVY_PATIENT = "mitdb/232"  # holds three quarters of DS2's S beats
_INFLATED = 1.5


class Tally:
    """The results of the whole analysis on some records."""

    def __init__(self, start_s: float = 0.0) -> None:
        self._start_s = start_s
        self.confusions: Confusions = {}
        self.matched: list[pd.DataFrame] = []
        self._records: list[dict[str, float]] = []

    def add(
        self,
        annotated: Annotated,
        record: Record,
        models: Mapping[str, Model],
        *,
        at_reference: bool = False,
    ) -> None:
        """Analyse a form of an annotated record."""
        measured, reading = read_record(record, annotated.beats if at_reference else None, models)
        beats = reading.beats[annotated.outside_vf(reading.beats["sample"].to_numpy())]
        reference, fs = (annotated.beats, annotated.classes), record.fs
        table = beat_confusion(
            *reference, beats["sample"], beats["label"], fs, start_s=self._start_s
        )
        self.confusions[annotated.patient] = self.confusions.get(annotated.patient, 0) + table
        theirs, ours = match_beats(annotated.beats, beats["sample"], fs)
        pairs = beats.iloc[ours][["time", "label", "confidence"]]
        pairs = pairs.assign(**{"class": annotated.classes[theirs]})
        self.matched.append(pairs[pairs["time"] >= self._start_s])

        pauses = reading.episodes[reading.episodes["kind"] == "pause"]
        times, rmssd = annotated.beats / fs, reading.summary["rmssd_ms"]
        inside = times.searchsorted(pauses["end"] - TOLERANCE_S) - times.searchsorted(
            pauses["start"] + TOLERANCE_S
        )
        steady = not any(name in ("AFIB", "AFL") for _, _, name in annotated.rhythms)
        true_rmssd = _rmssd_ms(annotated)
        comparable = steady and rmssd is not None and true_rmssd > 0
        doubtful = measured.quality.doubtful_everywhere()
        self._records.append(
            {
                "pauses": len(pauses),
                "pauses that hold a reference beat": int(np.count_nonzero(inside > 0)),
                "records without AF": comparable,
                "of those, with RMSSD over 1.5 times the reference's": (
                    comparable and rmssd > _INFLATED * true_rmssd
                ),
                "seconds": measured.duration,
                "seconds unreadable": measured.duration - reading.summary["analysable_s"],
                "seconds doubtful in every lead": np.diff(doubtful).sum() / fs,
            }
        )

    def scores(self) -> pd.DataFrame:
        """Score each class."""
        return score_table(self.confusions)

    def consequences(self) -> dict[str, int]:
        """Count the errors of detection, and what they and wrong labels lead to."""
        total = total_confusion(self.confusions).to_numpy()
        counts = {"beats": total[:-1].sum(), "missed": total[:, -1].sum(), "false": total[-1].sum()}
        sums = pd.DataFrame(self._records).sum().to_dict()
        return {str(name): round(value) for name, value in (counts | sums).items()}


def _rmssd_ms(annotated: Annotated) -> float:
    normal = annotated.classes == "N"
    rr_ms = 1000 * np.diff(annotated.beats) / annotated.record.fs
    changes = np.diff(rr_ms)[normal[:-2] & normal[1:-1] & normal[2:]]
    return float(np.sqrt(np.mean(changes**2))) if len(changes) else 0.0


def total_confusion(by_patient: Confusions) -> pd.DataFrame:
    """Add up the patients' confusion matrices."""
    return pd.concat(by_patient.values()).groupby(level=0, sort=False).sum()


def score_table(by_patient: Confusions) -> pd.DataFrame:
    """Score each class over all patients."""
    rows = {label: _class_row(by_patient, label) for label in LABELS}
    others = {name: table for name, table in by_patient.items() if name != _S_HEAVY_PATIENT}
    if 0 < len(others) < len(by_patient):
        rows["S without 232"] = _class_row(others, "S")
    return pd.DataFrame.from_dict(rows, orient="index")


def _class_row(by_patient: Confusions, label: str) -> dict[str, float]:
    """Give Se, +P and F1, and F1's interval over patients."""

    def f1_parts(table: pd.DataFrame) -> tuple[float, float]:
        """Return F1's numerator and denominator, which add up over patients."""
        excused = {"V": ["F", "Q"], "S": ["Q"]}.get(label, [])
        calls = table[label].drop(excused).sum()
        return 2 * table[label][label], calls + table.loc[label].to_numpy().sum()

    def f1(parts: list[tuple[float, float]]) -> float:
        return percent(*np.sum(parts, axis=0))

    total = class_scores(total_confusion(by_patient), ec57=True).to_dict("index")[label]
    interval = with_interval([f1_parts(table) for table in by_patient.values()], f1)
    scores = {"beats": total["count"], "Se": round(total["Se"], 1), "+P": round(total["+P"], 1)}
    return scores | {"F1": interval.pop("value")} | interval
