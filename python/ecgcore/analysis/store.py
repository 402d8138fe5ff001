"""An analysis as versioned JSON."""

import datetime
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ecgcore._memory import release_freed
from ecgcore._model import model_from_dict, model_to_dict
from ecgcore._stored import read_document, write_document
from ecgcore._types import Floats, PathLike, Table
from ecgcore.analysis.basis import Basis
from ecgcore.analysis.columns import listed, mapper_for, packed, type_of, unpack_table
from ecgcore.analysis.edits import edit_from_dict, edit_to_dict
from ecgcore.analysis.evidence import Evidence, Original, row_count
from ecgcore.analysis.families import Templates
from ecgcore.analysis.nested import decoded, encoded
from ecgcore.analysis.origin import Origin
from ecgcore.measure.outlines import beat_offsets
from ecgcore.measure.tables import Measurements
from ecgcore.measure.templates import Excerpts
from ecgcore.quality.table import Quality
from ecgcore.vocabulary import LABELS

OVERVIEW = {
    "name": str,
    "fs": float,
    "lead": str,
    "duration": float,
    "calibrated": bool,
    "summary": dict,
    "findings": dict,
    "notes": list,
}
TABLES = {
    "beats": {"sample": "int64", "time": "float64", "label": "text", "confidence": "float64"},
    "windows": {"start": "float64", "end": "float64", "heart_rate": "float64", "rhythm": "text"},
    "episodes": {"start": "float64", "end": "float64", "kind": "text"},
}
# Parts of the evidence that version 1 lacks, and the classes that they are made of.
_NESTED = {"templates": Templates, "basis": Basis, "origin": Origin, "original": Original}
_CLASSES = {kind.__name__: kind for kind in (*_NESTED.values(), Measurements, Quality, Excerpts)}
# Version 2 adds packed columns, so one reader serves both.
_VERSION = 2
# Fourteen days of beats took about 1,000 MB in version 1.
_MAX_MB = 4096
# Up to about two hours of beats stay lists that any JSON reader can use.
_MOST_LISTED_ROWS = 10_000


def save(
    path: PathLike,
    overview: dict[str, Any],
    tables: dict[str, pd.DataFrame],
    evidence: Evidence,
    start_time: datetime.time | None,
) -> None:
    """Write an analysis."""
    release_freed(len(tables["beats"]))
    kept = {
        "beats": _packed(evidence.beats),
        "windows": _packed(evidence.windows),
        "findings": evidence.findings,
        "doubtful": _packed({"start": evidence.doubtful[:, 0], "end": evidence.doubtful[:, 1]}),
        "beat_model": model_to_dict(evidence.beat_model),
        "rhythm_model": model_to_dict(evidence.rhythm_model),
    }
    known = {id(column): name for name, column in evidence.windows.items()}
    kept |= {name: encoded(getattr(evidence, name), known) for name in _NESTED}
    edits = [edit_to_dict(edit) for edit in evidence.edits]
    stored = {name: _stored(table) for name, table in tables.items()}
    clock = None if start_time is None else start_time.isoformat()
    body = {**overview, "start_time": clock, "edits": edits, **stored}
    body["evidence"] = iter(kept.items())
    write_document(path, "analysis", _VERSION, body)


def load(path: PathLike) -> tuple[dict[str, Any], Evidence]:
    """Read an analysis's public fields and its evidence."""
    with read_document(path, "analysis", _VERSION, max_mb=_MAX_MB) as stored:
        fields = {name: stored[name] for name in OVERVIEW}
        for name, kind in OVERVIEW.items():
            if not isinstance(fields[name], (int, float) if kind is float else kind):
                raise ValueError(f"{name} has the wrong type")
        _check_figures(fields)
        if (clock := stored.get("start_time")) is not None:
            fields["start_time"] = datetime.time.fromisoformat(clock)
        for name, required in TABLES.items():
            if any(stored[name][column]["type"] != kind for column, kind in required.items()):
                raise ValueError(f"a column of {name} has the wrong type")
            fields[name] = _frame(stored[name])
        kept = stored["evidence"]
        windows = _arrays(kept["windows"])
        nested = {name: decoded(kept.pop(name, None), _CLASSES, windows) for name in _NESTED}
        if not all(isinstance(nested[name], kind | None) for name, kind in _NESTED.items()):
            raise ValueError("a part of its evidence has the wrong type")
        length = round(fields["duration"] * fields["fs"])
        evidence = Evidence(
            _arrays(kept["beats"]),
            windows,
            dict(kept["findings"]),
            model_from_dict(kept["beat_model"]),
            model_from_dict(kept["rhythm_model"]),
            doubtful=_stretches(kept.get("doubtful")),
            quality=nested["basis"] and nested["basis"].measured.quality,
            edits=tuple(edit_from_dict(edit, length) for edit in stored.get("edits", [])),
            loaded_from=str(path),
            **nested,
        )
        if any(
            len(fields[name]) != row_count(getattr(evidence, name)) for name in ("beats", "windows")
        ):
            raise ValueError("its tables and their evidence differ in length")
        _check_review(fields, evidence)
    del kept
    stored.clear()
    release_freed(len(fields["beats"]))
    return fields, evidence


def _check_review(fields: dict[str, Any], evidence: Evidence) -> None:
    if templates := evidence.templates:
        shape = len(templates.apart), len(beat_offsets(fields["fs"]))
        if {lead.shape for lead in templates.leads.values()} != {shape}:
            raise ValueError("its templates have the wrong shape")
        if not fields["beats"]["family"].between(0, shape[0] - 1).all():
            raise ValueError("a beat's family has no template")
    if basis := evidence.basis:
        measured = basis.measured
        if (measured.fs, measured.duration) != (fields["fs"], fields["duration"]):
            raise ValueError("its measurements are of another recording")
        if {len(own) for own in (basis.family, *measured.beats.values())} != {len(basis.spare)}:
            raise ValueError("its measurements differ in length")
    rules = evidence.original
    if bool(rules) != bool(evidence.edits) or (
        rules and len(rules.rhythms) != len(fields["windows"])
    ):
        raise ValueError("its edits do not fit what the rules had said")


def _check_figures(fields: dict[str, Any]) -> None:
    summary = fields["summary"]
    always = ("beats", "analysable_s", *(f"beats_{label}" for label in LABELS))
    figures = [fields["fs"], fields["duration"], *fields["findings"].values()]
    figures += [summary[key] for key in always] + [v for v in summary.values() if v is not None]
    if not all(type(value) in (int, float) and math.isfinite(value) for value in figures):
        raise ValueError("a figure is not a finite number")
    if not all(isinstance(note, str) for note in fields["notes"]):
        raise ValueError("a note is not text")


def _stored(table: pd.DataFrame) -> Iterator[tuple[str, Any]]:
    columns = {str(name): column for name, column in table.items()}
    if len(table) > _MOST_LISTED_ROWS:
        return _packed(columns)
    return ((name, listed(column)) for name, column in columns.items())


def _packed(columns: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    first = next(iter(columns), None)
    has_origins = first == "sample" and type_of(columns["sample"]) == "int64"
    origins = np.asarray(columns["sample"], np.int64) if has_origins else None
    mapper = mapper_for(columns.values())
    return mapper(lambda name: (name, iter(packed(columns[name], origins).items())), columns)


def _frame(stored: Mapping[str, Any]) -> pd.DataFrame:
    columns = unpack_table(stored)
    reals = {name: np.float64 for name in columns if stored[name]["type"] == "float64"}
    return pd.DataFrame(columns, copy=False).astype(reals)


def _stretches(stored: Mapping[str, Any] | None) -> Floats:
    """Version 1 has none."""
    columns = _arrays(stored) if stored else {"start": np.empty(0), "end": np.empty(0)}
    return np.column_stack([columns["start"], columns["end"]]).astype(np.float64)


def _arrays(stored: Mapping[str, Any]) -> Table:
    return {name: np.asarray(column) for name, column in unpack_table(stored).items()}
