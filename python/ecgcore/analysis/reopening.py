"""A saved analysis, joined again with its recording, and the two as reference data."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from ecgcore._errors import InputError, printable
from ecgcore.analysis.editing import after
from ecgcore.analysis.origin import find_record
from ecgcore.analysis.result import Analysis
from ecgcore.io.annotations import annotation_bytes
from ecgcore.io.reference import write_reference
from ecgcore.io.source import Source

_FORMAT = re.compile(rb'\s*\{\s*"format":\s*"ecgcore-analysis"')
# The median beat is not saved, and only the page of a resting ECG draws it.
_RESTING_S = 60.0


def is_analysis(path: Path) -> bool:
    """Tell a saved analysis from other files."""
    try:
        return path.name.endswith(".analysis.json") or bool(_FORMAT.match(Source.at(path).head))
    except OSError:
        return False


def reopen(path: Path, near: Iterable[Path] | None = None) -> tuple[Analysis, Path | None]:
    """Load an analysis with its recording, if that can be found, and return where that is too.

    It is looked for where it was, and in the folders `near`: by default the analysis's own, the
    one above, and the current one.
    """
    result, folder = Analysis.load(path), path.absolute().parent
    folders = [folder, folder.parent, Path.cwd()] if near is None else near
    evidence = result._evidence
    facts = result.name, result.fs, result.lead, result.duration
    if not (found := find_record(evidence.origin, *facts, folders)):
        return result, None
    if evidence.basis and result.duration <= _RESTING_S:
        evidence = replace(evidence, resting=after(result, [])["_evidence"].resting)
    return replace(result, record=found[0], _evidence=evidence), found[1]


def export_reference(result: Analysis, folder: Path, source: Path | None = None) -> list[Path]:
    """Write the analysed leads and their labels as a record that training can read."""
    record = result.record
    if record is None:
        raise InputError(
            f"the recording {printable(result.name)!r} was not found, and reference annotations "
            "need it; put it beside the analysis"
        )
    leads = (
        [record.lead] if record.lead_given else list(dict.fromkeys([record.lead, *record.leads]))
    )
    annotations = annotation_bytes(result.beats, result.windows, result.episodes, result.fs)
    return write_reference(record, leads, annotations, folder, source)
