"""MATLAB files."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ecgcore._errors import InputError
from ecgcore._types import Floats
from ecgcore.io import libraries, limits, names, units
from ecgcore.io.arrays import Column, columns_of, table_of
from ecgcore.io.channels import Channel, Contents
from ecgcore.io.faults import blamed_on_file
from ecgcore.io.formats import labchart_matlab
from ecgcore.io.source import Source
from ecgcore.io.table import Table, table_contents
from ecgcore.io.text.preamble import stated_rate

_INFO_ROW = re.compile(r"^\d+\t(.*)\t(\S+)\t(\S+)\t(.*?)\s*$", re.MULTILINE)
_INFO_INVALID = -32768
_MAX_STRUCT_DEPTH = 4
_RATE_WORDS = {"fs", "rate", "frequency"}
_ECG_ENDING = re.compile(r"_?e[ck]g$", re.IGNORECASE)
_LABEL_VARIABLE = re.compile(
    r"labels?|leads?|channels?|titles|(lead|ch|chan|channel|sig|signal)_?(name|label|title)s?"
)


def recognise(source: Source) -> bool:
    """Tell whether a file is MATLAB's. Version 4, which PhysioBank writes, has no signature."""
    signed = source.head.startswith((b"MATLAB 5", b"MATLAB 7"))
    return signed or (source.suffix == ".mat" and b"\0" in source.head[:4])


def companions(path: Path) -> list[Path]:
    """Return where PhysioBank's description of a MATLAB file would be."""
    return [path.with_suffix(".info")] if path.suffix.lower() == ".mat" else []


def read(source: Source) -> Contents:
    """Open a MATLAB file of version 4 to 7."""
    return read_variables(_load_mat(source.path), source)


def read_variables(stored: dict[str, Any], source: Source) -> Contents:
    """Find the recording among variables as `loadmat(simplify_cells=True)` gives them."""
    if labchart_matlab.describes(stored):
        return labchart_matlab.read(stored)
    return table_contents(_table_in(stored, source.path, source.lead), source.fs, source.lead)


def _table_in(stored: dict[str, Any], path: Path, lead: str | None) -> Table:
    """Return the signals, described by PhysioBank's `.info` or by its own variables."""
    variables = dict(_flatten("", stored, 0))
    info = path.with_suffix(".info")
    if info.is_file() and "val" in variables:
        return _described_by_info(variables["val"], info)
    held = {name: columns_of(name, value) for name, value in variables.items()}
    found = [column for some in held.values() for column in some]
    if not found:
        raise InputError("it holds no vector or matrix of real numbers; save the ECG as one")

    def promise(column: Column) -> tuple[bool, bool, int]:
        channel, values = column
        return channel.name == lead, channel.is_ecg and len(values) > 100, len(values)

    main = max((name for name in held if held[name]), key=lambda name: promise(held[name][0]))
    columns = [column for column in found if len(column[1]) == len(held[main][0][1])]
    texts = {name.rpartition(".")[2].lower(): _texts(value) for name, value in variables.items()}
    for name, cells in texts.items():
        if _LABEL_VARIABLE.fullmatch(name) and len(cells) == len(columns):
            columns = [
                (Channel(*units.split_unit(cell)), values)
                for cell, (_, values) in zip(cells, columns, strict=True)
            ]
    stated = texts.get("units") or texts.get("unit") or []
    if len(stated) == 1 and units.millivolts(stated[0]):
        stated = ["" if names.says_time(c.name) else stated[0] for c, _ in columns]
    if len(stated) == len(columns):
        columns = [
            (replace(channel, unit=channel.unit or unit), values)
            for unit, (channel, values) in zip(stated, columns, strict=True)
        ]
    return table_of(columns, _rate(variables, main))


def _load_mat(path: Path) -> dict[str, Any]:
    with path.open("rb") as file, blamed_on_file("it is a truncated or damaged MATLAB file"):
        # Version 4 is uncompressed, and SciPy reads it in plain Python.
        stored = _load_version_4(path) if b"\0" in file.read(4) else _load_apart(path)
    return {name: value for name, value in stored.items() if not name.startswith("__")}


def _load_version_4(path: Path) -> Any:
    from scipy.io import matlab

    if (
        sum(math.prod(map(int, shape)) for _, shape, _ in matlab.whosmat(path))
        > path.stat().st_size
    ):
        raise ValueError
    return matlab.loadmat(path, simplify_cells=True)


def _load_apart(path: Path) -> Any:
    answer = libraries.run_apart("mat_loader.py", path, limits.most_samples())
    if isinstance(answer, int):
        limits.check_samples(answer)
    return answer


def _flatten(name: str, value: Any, depth: int) -> Iterator[tuple[str, Any]]:
    if not isinstance(value, dict):
        yield name, value
    elif depth < _MAX_STRUCT_DEPTH:
        for field, inner in value.items():
            yield from _flatten(f"{name}.{field}" if name else field, inner, depth + 1)


def _texts(value: Any) -> list[str]:
    cells = (
        value.ravel().tolist()
        if isinstance(value, np.ndarray) and value.dtype.kind in "UO"
        else value
    )
    cells = cells if isinstance(cells, list) else [cells]
    return [cell.strip() for cell in cells] if all(isinstance(c, str) for c in cells) else []


def _rate(variables: dict[str, Any], signal: str) -> float | None:
    """Read the scalars as if they were the lines of a text header, the signal's own first."""
    own = set(names.words(signal))
    lines: dict[int, list[str]] = {}
    for name, value in variables.items():
        words = set(names.words(name))
        foreign = any(map(names.says_other_signal, words - own - _RATE_WORDS))
        if isinstance(value, int | float) and not foreign:
            key = _ECG_ENDING.sub("", name.rpartition(".")[2])
            unit = "".join(_texts(variables.get(f"{name}_units")))
            lines.setdefault(len(words & own), []).append(f"{key} = {value:.9f} {unit}")
    rates = (stated_rate(lines[shared]) for shared in sorted(lines, reverse=True))
    return next(filter(None, rates), None)


def _described_by_info(stored: Any, info: Path) -> Table:
    with info.open(encoding="latin-1") as file:
        text = file.read(limits.MAX_HEADER_BYTES)
    rows, described = columns_of("", stored), _INFO_ROW.findall(text)
    with blamed_on_file(f"{info.name} does not describe this file's {len(rows)} signals"):
        channels = [Channel(name, unit if float(gain) else "") for name, gain, _, unit in described]
        scales = [(float(gain) or 1.0, float(base)) for _, gain, base, _ in described]
        table = table_of([(c, row) for c, (_, row) in zip(channels, rows, strict=True)], None)

    def load(wanted: list[int]) -> list[Floats]:
        signals = [signal[:] for signal in table.load(wanted)]
        for signal, index in zip(signals, wanted, strict=True):
            signal[signal == _INFO_INVALID] = np.nan
            signal -= scales[index][1]
            signal /= scales[index][0]
        return signals

    return replace(table, load=load, fs=stated_rate(text.splitlines()))
