"""Annotated WFDB records, and the protocol that keeps test patients unseen."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ecgcore._errors import InputError
from ecgcore._types import Bools, Ints, PathLike, Strings
from ecgcore.io import Record, read
from ecgcore.io.formats.wfdb import annotation_scale
from ecgcore.io.samples import samples_of


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


# The split of MIT-BIH by de Chazal et al. (2004). No shipped model is fitted or selected on DS2.
DS1 = _names(
    "101 106 108 109 112 114 115 116 118 119 122 124 201 203 205 207 208 209 215 220 223 230"
)
DS2 = _names(
    "100 103 105 111 113 117 121 123 200 202 210 212 213 214 219 221 222 228 231 232 233 234"
)
PACED = _names("102 104 107 217")

_SYMBOLS_OF_CLASS = {"N": "NLRBej", "S": "AaJSn", "V": "VEr", "F": "F", "Q": "/fQ?"}
CLASS_OF_SYMBOL = {
    symbol: label for label, symbols in _SYMBOLS_OF_CLASS.items() for symbol in symbols
}
# A note at time 0, which must be the first annotation.
_RESOLUTION = re.compile(rb"\0X.\xfc## time resolution: (\d+\.?\d*(?:e[-+]?\d+)?)", re.DOTALL)
# Two records of one person count as one patient.
_PATIENT_OF_RECORD = {"mitdb/202": "mitdb/201"}


@dataclass(frozen=True, eq=False)
class Annotated:
    """A record with its reference annotations; positions count samples of its chosen lead."""

    record: Record
    name: str
    patient: str
    beats: Ints  # those outside VF
    symbols: Strings  # one WFDB symbol per beat
    rhythms: list[tuple[int, int, str]]  # start, end, and a name such as "AFIB"
    vf: list[tuple[int, int]]  # start and end of each stretch between "[" and "]"

    @property
    def classes(self) -> Strings:
        """Each beat's class: N, S, V, F or Q."""
        return np.array([CLASS_OF_SYMBOL[symbol] for symbol in self.symbols], dtype="U1")

    def outside_vf(self, samples: Ints) -> Bools:
        """Tell which positions are scored: those outside the reference's VF."""
        return _outside(self.vf, samples)


def database_folder(data: PathLike, database: str) -> Path:
    """Return a database's folder under `data`, or say how to get it."""
    folder = Path(data) / database
    if not folder.is_dir() or not any(folder.rglob("*.hea")):
        raise InputError(
            f"the PhysioNet database {database} is not in {data}; "
            f"get it with: ecgcore download {database} --data {data}"
        )
    return folder


def annotated_names(folder: Path) -> list[str]:
    """List the records in a folder that have reference annotations."""
    return sorted(path.stem for path in folder.glob("*.atr") if path.with_suffix(".hea").exists())


def load_database(
    data: PathLike, database: str, names: Iterable[str] | None = None
) -> Iterator[Annotated]:
    """Yield the annotated records that a database's folder holds, or those among `names`."""
    folder = database_folder(data, database)
    held = annotated_names(folder)
    chosen = held if names is None else sorted(set(held) & set(names))
    if not chosen:
        raise InputError(
            f"{folder} holds none of the annotated records (.hea with .atr) that are needed; "
            f"complete it with: ecgcore download {database} --data {data}"
        )
    return (load_annotated(folder / name) for name in chosen)


def load_annotated(path: Path, record: Record | None = None) -> Annotated:
    """Read the `.atr` annotations of a record named without a suffix, and it too unless given."""
    record, marks = record or read(f"{path}.hea"), read_marks(path, "atr")
    length = len(samples_of(record))
    scale = annotation_scale(Path(f"{path}.hea"), record.lead, _resolution(Path(f"{path}.atr")))
    samples = np.round(scale * np.asarray(marks.sample)).astype(np.int64)
    symbols = np.array(marks.symbol, dtype="U1")
    vf = _vf_stretches(samples, symbols, length)
    is_beat = np.isin(symbols, list(CLASS_OF_SYMBOL)) & _outside(vf, samples) & (samples < length)
    key = f"{path.parent.name}/{path.name}"
    return Annotated(
        record=record,
        name=path.name,
        patient=_PATIENT_OF_RECORD.get(key, key),
        beats=samples[is_beat],
        symbols=symbols[is_beat],
        rhythms=rhythm_stretches(samples, marks.aux_note, length),
        vf=vf,
    )


def read_marks(path: Path, suffix: str) -> Any:
    """Return wfdb's annotations of a record that is named without a suffix."""
    import wfdb

    try:
        return wfdb.rdann(str(path), suffix)
    except Exception as error:  # wfdb lets any error out of a damaged file
        raise InputError(
            f"{path}.{suffix} is missing or damaged ({error}); copy it again"
        ) from error


def _resolution(file: Path) -> float | None:
    """Return the ticks in a second, if the file says. wfdb would put the header's rate instead."""
    with file.open("rb") as opened:
        stated = _RESOLUTION.match(opened.read(64))
    return float(stated[1]) if stated else None


def _outside(stretches: list[tuple[int, int]], samples: Ints) -> Bools:
    outside = np.ones(len(samples), dtype=bool)
    for start, end in stretches:
        outside &= (samples < start) | (samples > end)
    return outside


def _vf_stretches(samples: Ints, symbols: Strings, length: int) -> list[tuple[int, int]]:
    stretches: list[tuple[int, int]] = []
    closings = np.append(samples[symbols == "]"], length)
    for start in samples[(symbols == "[") & (samples < length)]:
        if not stretches or start >= stretches[-1][1]:
            stretches.append((int(start), int(closings[closings > start][0])))
    return stretches


def rhythm_stretches(samples: Ints, notes: list[str], length: int) -> list[tuple[int, int, str]]:
    """Return the start, end and name of each rhythm that the notes mark."""
    changes = [
        (int(sample), note[1:].rstrip("\0 "))
        for sample, note in zip(samples, notes, strict=True)
        if note.startswith("(")
    ]
    ends = [start for start, _ in changes[1:]] + [length]
    return [(start, end, name) for (start, name), end in zip(changes, ends, strict=False)]
