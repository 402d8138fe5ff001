"""A record's own annotations, paired with our beats."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ecgcore._types import Floats, Strings
from ecgcore.datasets.annotated import Annotated, load_annotated
from ecgcore.evaluation.matching import match_beats
from ecgcore.io import Record
from ecgcore.io.formats.wfdb import header_of


@dataclass(frozen=True, eq=False)
class Reference:
    """Annotations in seconds, and how they compare with ours."""

    beats: pd.DataFrame  # time, symbol, label
    rhythms: pd.DataFrame  # start, end, name
    symbol_of_beat: Strings  # for each of our beats; empty where the reference has none
    disagreements: Floats  # times of the beats that are missed, extra or of another class


def find_reference(path: Path, record: Record) -> Annotated | None:
    """Return the `.atr` annotations of a WFDB record, if it has any."""
    header = header_of(path)
    if not (header and header.with_suffix(".atr").is_file()):
        return None
    return load_annotated(header.with_suffix(""), record)


def compare(marks: Annotated, ours: pd.DataFrame) -> Reference:
    """Pair annotations with our beats."""
    fs = marks.record.fs
    samples = ours["sample"].to_numpy(dtype=np.int64)
    theirs, mine = match_beats(marks.beats, samples, fs)
    symbols = np.full(len(ours), "", dtype="U1")
    symbols[mine] = marks.symbols[theirs]
    # Some databases mark rhythms only, and say nothing about any beat.
    wrong = marks.outside_vf(samples) & (len(marks.beats) > 0)
    wrong[mine] = marks.classes[theirs] != ours["label"].to_numpy()[mine]
    stretches = sorted([*marks.rhythms, *((start, end, "VF") for start, end in marks.vf)])
    return Reference(
        pd.DataFrame({"time": marks.beats / fs, "symbol": marks.symbols, "label": marks.classes}),
        pd.DataFrame(
            [(start / fs, end / fs, name) for start, end, name in stretches],
            columns=["start", "end", "name"],
        ),
        symbols,
        np.union1d(samples[wrong], np.delete(marks.beats, theirs)) / fs,
    )
