"""EDF, EDF+ and BDF, decoded by edfio a piece at a time.

The header's patient and recording fields are never looked at.
"""

import datetime
import re
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from ecgcore._errors import InputError
from ecgcore._types import Floats, Ints
from ecgcore.io import limits
from ecgcore.io.channels import Channel, Contents
from ecgcore.io.faults import blamed_on_file
from ecgcore.io.source import Source

_BDF_MAGIC = b"\xffBIOSEMI"
_EDF_MAGIC = b"0       "
_BLOCK_BYTES = 256  # of the fixed header, and of each signal's share of the rest
_LABEL_BYTES = 16
_SAMPLE_COUNTS_AT = 216  # times the number of signals
_PIECE_BYTES = 2**24
_DAMAGED = "its EDF header is damaged"


@dataclass(frozen=True)
class _Layout:
    """The sizes that edfio would trust, and the place of the records' times, which it hides."""

    header: bytes
    records: int
    record_bytes: int
    record_s: float
    onset_at: int | None  # within a record, if the recording is discontinuous


def recognise(source: Source) -> bool:
    """Tell whether a file starts as EDF or BDF does, or is named so."""
    return _is_signed(source.head) or source.suffix in (".edf", ".bdf")


def _is_signed(head: bytes) -> bool:
    return head.startswith(_BDF_MAGIC) or (
        head.startswith(_EDF_MAGIC) and not re.search(rb"[\r\n]", head[:_BLOCK_BYTES])
    )


def read(source: Source) -> Contents:
    """Open an EDF, EDF+ or BDF file."""
    if not _is_signed(source.head):
        raise InputError("it does not start as EDF or BDF does; copy or export it again")
    path = source.path
    notes: list[str] = []
    layout = _layout(path, notes)
    with path.open("rb") as file, blamed_on_file(_DAMAGED):
        signals = _signals(file.read(len(layout.header) + layout.record_bytes))
        channels = [_channel(signal) for signal in signals]
        per_record = [signal.samples_per_data_record for signal in signals]

    def load(wanted: list[int]) -> list[Floats]:
        count = per_record[wanted[0]]
        starts = _starts(path, layout, count)
        limits.check_samples(starts[-1] + count, len(wanted))
        leads = [np.full(starts[-1] + count, np.nan) for _ in wanted]
        step = max(1, _PIECE_BYTES // layout.record_bytes)
        with path.open("rb") as file, blamed_on_file("its EDF signals are damaged"):
            file.seek(len(layout.header))
            for first in range(0, layout.records, step):
                held = starts[first : first + step]
                piece = _signals(layout.header + file.read(len(held) * layout.record_bytes))
                places = (held[:, None] + np.arange(count)).ravel()
                for lead, index in zip(leads, wanted, strict=True):
                    lead[places] = piece[index].data
        return leads

    return Contents(channels, load, notes, start_time=_start_time(layout.header))


def _start_time(header: bytes) -> datetime.time | None:
    match = re.fullmatch(rb"([01]\d|2[0-3])\D([0-5]\d)\D([0-5]\d)", header[176:184])
    return datetime.time(int(match[1]), int(match[2]), int(match[3])) if match else None


def _layout(path: Path, notes: list[str]) -> _Layout:
    with path.open("rb") as file, blamed_on_file(f"{_DAMAGED} or cut short"):
        fixed = file.read(_BLOCK_BYTES)
        declared, record_s, count = int(fixed[236:244]), float(fixed[244:252]), int(fixed[252:256])
        limits.check_channels(count)
        rest = file.read(_BLOCK_BYTES * max(0, count))
        at = _SAMPLE_COUNTS_AT * count
        width = 3 if fixed.startswith(_BDF_MAGIC) else 2
        sizes = [width * int(rest[at + 8 * i : at + 8 * i + 8]) for i in range(count)]
        if min(sizes) <= 0 or not int(fixed[184:192]) == len(fixed + rest) == 256 * (count + 1):
            raise ValueError
    if not 0 < record_s < np.inf:
        raise InputError("it holds annotations but no signals; give the recording's own file")
    held = (path.stat().st_size - len(fixed + rest)) // sum(sizes)
    if held < max(1, declared):
        raise InputError(
            f"it is truncated: it holds {held:,} of the {max(1, declared):,} data records that "
            "its header declares; copy it again"
        )
    if 0 < declared < held:
        notes.append(f"Only the {declared:,} data records declared were read, of {held:,}.")
    onset_at = None
    if fixed[192:197] in (b"EDF+D", b"BDF+D"):
        labels = [rest[_LABEL_BYTES * i :][:_LABEL_BYTES] for i in range(count)]
        starts = zip(labels, accumulate(sizes, initial=0), strict=False)
        onset_at = next((at for label, at in starts if b"DF Annotations" in label), None)
    # A recorder that was never stopped leaves the count at -1 or 0.
    return _Layout(fixed + rest, declared if declared > 0 else held, sum(sizes), record_s, onset_at)


def _signals(data: bytes) -> Any:
    import edfio

    parse = edfio.read_bdf if data.startswith(_BDF_MAGIC) else edfio.read_edf
    return parse(data, header_encoding="latin-1").signals


def _channel(signal: Any) -> Channel:
    try:
        scaled = signal.digital_min != signal.digital_max
        scaled &= signal.physical_min != signal.physical_max
    except ValueError:
        scaled = False  # edfio then returns the stored integers
    unit = signal.physical_dimension.replace("Î¼", "u").strip("\0 ") if scaled else ""
    return Channel(signal.label, unit, round(signal.sampling_frequency, 9), signal.transducer_type)


def _starts(path: Path, layout: _Layout, per_record: int) -> Ints:
    """Return the sample at which each data record starts."""
    if layout.onset_at is None:
        return np.arange(layout.records) * per_record
    onsets = np.empty(layout.records)
    with path.open("rb") as file, blamed_on_file("the times of its data records are damaged"):
        for record in range(layout.records):
            file.seek(len(layout.header) + record * layout.record_bytes + layout.onset_at)
            onsets[record] = float(file.read(40).partition(b"\x14")[0])
        starts = np.round((onsets - onsets[0]) * per_record / layout.record_s)
        late = np.diff(starts) - per_record
        if not np.all(late >= -1):
            raise ValueError
    limits.check_samples(starts[-1])
    # Onsets are rounded, so a record may seem to be a sample early or late.
    return np.cumsum(np.r_[0, per_record + np.where(late > 1, late, 0)]).astype(np.int64)
