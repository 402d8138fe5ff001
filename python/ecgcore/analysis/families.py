"""The families of an analysis: grouping its beats, and the table of them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecgcore._tables import letters_of
from ecgcore._types import Bools, Floats, Ints
from ecgcore.analysis.columns import shorten
from ecgcore.interpret.families import group
from ecgcore.interpret.reading import Reading
from ecgcore.io import Record
from ecgcore.io.samples import samples_of
from ecgcore.measure.outlines import beat_offsets, cut_beats
from ecgcore.measure.tables import Measurements
from ecgcore.measure.templates import small_median, spread
from ecgcore.vocabulary import LABELS

_TEMPLATE_BEATS = 9


@dataclass(frozen=True, eq=False)
class Templates:
    """Each family's median beat. The last family is for the beats that a reader adds, and flat."""

    leads: dict[str, Floats]  # as (families, `beat_offsets`)
    apart: Bools


def find_families(
    record: Record, measured: Measurements, reading: Reading
) -> tuple[Ints, Templates]:
    """Return each detection's family, which is -1 if it was withheld, and their templates."""
    rows, beats = np.flatnonzero(reading.real), reading.beats
    grouping = group(measured, rows, letters_of(beats["label"]), beats["confidence"].to_numpy())
    family = np.full(len(reading.real), -1)
    family[rows] = grouping.family
    # A stable sort of small integers takes linear time.
    by_family = measured.beats["sample"][
        rows[grouping.family.astype(np.int8).argsort(kind="stable")]
    ]
    members = np.split(by_family, np.bincount(grouping.family).cumsum())[:-1]
    marks = [spread(own, _TEMPLATE_BEATS) for own in members]
    ends, leads = np.cumsum([len(own) for own in marks], dtype=np.int64), {}
    for name in measured.quality.leads:
        cut = cut_beats(samples_of(record, name), record.fs, np.concatenate([rows[:0], *marks])) / 2
        templates = np.zeros((len(marks) + 1, cut.shape[1]))
        for template, own in zip(templates, np.split(cut, ends)[:-1], strict=False):
            whole = own[np.isfinite(own).all(axis=1)]
            template[:] = small_median(whole.T) * 2 if len(whole) else 0
        shorten(templates)
        leads[name] = templates
    return family, Templates(leads, np.append(grouping.apart, True))


def family_table(beats: pd.DataFrame, templates: Templates | None, fs: float) -> pd.DataFrame:
    """Return a row for each family that has beats, with its number as the index."""
    if templates is None:
        templates, beats = Templates({}, np.empty(0, bool)), beats[:0].assign(family=0)
    family, size = beats["family"].to_numpy(np.int64), len(templates.apart)
    labels = letters_of(beats["label"])
    counts = np.array([np.bincount(family[labels == label], minlength=size) for label in LABELS])
    present = np.flatnonzero(counts.sum(axis=0))
    count = counts.sum(axis=0)[present]
    shapes = np.empty(len(present), object)
    for row, each in enumerate(present):
        shapes[row] = np.column_stack([lead[each] for lead in templates.leads.values()])
    columns = {
        "family": present,
        "count": count,
        "label": np.array(list(LABELS))[counts.argmax(axis=0)][present],
        "confidence": np.bincount(family, beats["confidence"], size)[present] / count,
        "apart": templates.apart[present],
        "template": shapes,
    }
    table = pd.DataFrame(columns, index=present)
    table.attrs = {
        "leads": list(templates.leads),
        "time_ms": (1000 * beat_offsets(fs) / fs).tolist(),
    }
    return table
