"""BIDS physiological recordings: a table without titles, described by JSON files."""

import json
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from ecgcore._errors import InputError
from ecgcore.io import limits, names
from ecgcore.io.channels import Channel, Contents
from ecgcore.io.faults import blamed_on_file
from ecgcore.io.source import Source
from ecgcore.io.table import table_contents
from ecgcore.io.text.reader import read_text

_ENDINGS = (".tsv.gz", ".tsv")
# From a recording up to its data set: the data type's folder, the session's, the subject's.
_LEVELS = 4


def recognise(source: Source) -> bool:
    """Tell whether a table has a description that names its columns."""
    is_physio = _stem(source.path).endswith("_physio")
    return any(is_physio or b'"Columns"' in _content(file) for file in companions(source.path))


def companions(path: Path) -> list[Path]:
    """Return the descriptions that apply to a table, the nearest last, as BIDS inherits them."""
    if not (stem := _stem(path)):
        return []
    *entities, kind = stem.split("_")
    found = [own] if (own := path.with_name(f"{stem}.json")).is_file() else []
    if kind != "physio":
        return found
    folders = path.absolute().parents[:_LEVELS]
    roots = (
        i for i, folder in enumerate(folders) if (folder / "dataset_description.json").exists()
    )
    for folder in folders[: next(roots, 0) + 1]:
        for file in sorted(folder.glob("*physio.json"), key=lambda file: -len(file.name)):
            *shared, same_kind = file.stem.split("_")
            if same_kind == kind and set(shared) <= set(entities) and file != own.absolute():
                found.append(file)
    return found[::-1]


def read(source: Source) -> Contents:
    """Open a recording. A `cardiac` column may be a pulse wave, so its shape decides."""
    files, described = companions(source.path), dict[str, Any]()
    for file in files:
        with blamed_on_file(f"its description {file.name} is not a valid JSON object"):
            described |= {**json.loads(_content(file))}
    with blamed_on_file(f"{files[-1].name} does not give its Columns and SamplingFrequency"):
        titles, fs = described["Columns"], float(described.get("SamplingFrequency") or 0)
        if not (isinstance(titles, list) and math.isfinite(fs)):
            raise ValueError
        channels = [_channel(title.strip(), described.get(title)) for title in titles]
    table = read_text(source.path, described=channels)
    if len(channels) > len(table.channels) or any(
        channel.is_signal for channel in table.channels[len(channels) :]
    ):
        raise InputError(
            f"{files[-1].name} names {len(channels)} columns but the table has "
            f"{len(table.channels)}; copy both again"
        )
    return table_contents(replace(table, fs=fs or table.fs), source.fs, source.lead)


def _channel(title: str, details: Any) -> Channel:
    details = details if isinstance(details, dict) else {}
    # Free text may say anything, so only what it says about the kind of signal is kept.
    about = f"{details.get('MeasureType', '')} {details.get('Description', '')}"
    is_ecg = names.says_ecg(about) and not names.says_other_signal(about)
    return Channel(title, str(details.get("Units", "")), sensor="ECG" if is_ecg else "")


def _stem(path: Path) -> str:
    return next((path.name[: -len(e)] for e in _ENDINGS if path.name.lower().endswith(e)), "")


def _content(file: Path) -> bytes:
    with file.open("rb") as opened:
        return opened.read(limits.MAX_HEADER_BYTES)
