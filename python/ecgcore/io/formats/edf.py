"""EDF, EDF+ and BDF.

The header's patient and recording fields are never looked at. It is parsed here because libraries
refuse, or silently leave unscaled, what common writers produce; the tests compare with edfio.
"""

import datetime
import re
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgcore._errors import InputError
from ecgcore._types import Floats, Ints
from ecgcore.io import limits, names, on_demand
from ecgcore.io.channels import Channel, Contents
from ecgcore.io.faults import blamed_on_file
from ecgcore.io.files import StoredFile
from ecgcore.io.interleaved import INT24, Interleaved
from ecgcore.io.on_demand import Signal
from ecgcore.io.padding import without_padding
from ecgcore.io.source import Source

_BDF_MAGIC = b"\xffBIOSEMI"
_EDF_MAGIC = re.compile(rb"0[ \0]{7}")
_BLOCK_BYTES = 256  # of the fixed header, and of each signal's share of the rest
# Each field is given for all signals before the next begins.
_FIELD_BYTES = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "filters": 80,
    "samples": 8,
}
_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
_ONSET_BYTES = 40
_LARGEST_SCALE = 1e100


@dataclass(frozen=True)
class _Signal:
    label: str
    transducer: str
    unit: str
    scale: tuple[float, float] | None  # an offset in digits, and then a gain
    stored: Interleaved

    def convert(self, digits: NDArray[Any], out: Floats) -> None:
        out[:] = digits
        if self.scale:
            out += self.scale[0]
            out *= self.scale[1]


def recognise(source: Source) -> bool:
    """Tell whether a file starts as EDF or BDF does, or is named so."""
    head = source.head
    # A table of numbers may start with a zero and spaces too.
    is_binary = not re.search(rb"[\r\n]", head[:_BLOCK_BYTES])
    signed = head.startswith(_BDF_MAGIC) or (_EDF_MAGIC.match(head) is not None and is_binary)
    return signed or source.suffix in (".edf", ".bdf")


def read(source: Source) -> Contents:
    """Open an EDF, EDF+ or BDF file."""
    fixed = source.head[:_BLOCK_BYTES]
    if not (fixed.startswith(_BDF_MAGIC) or _EDF_MAGIC.match(fixed)):
        raise InputError("it does not start as EDF or BDF does; copy or export it again")
    file, notes = StoredFile(source.path), list[str]()
    with blamed_on_file("its EDF header is damaged or cut short"):
        declared, record_s = _whole(_text(fixed[236:244]) or "-1"), _number(_text(fixed[244:252]))
        every = _signals(file, fixed)
    if not 0 < record_s < np.inf:
        raise InputError("it holds annotations but no signals; give the recording's own file")
    records = _records(file, every[0].stored, declared, notes)
    signals = [signal for signal in every if signal.label not in _ANNOTATIONS]
    timed = [s.stored for s in every if s.label in _ANNOTATIONS and s.stored.run]
    is_discontinuous = fixed[192:197] in (b"EDF+D", b"BDF+D") and bool(timed)

    def load(wanted: list[int]) -> list[Signal]:
        chosen = [signals[index] for index in wanted]
        run = chosen[0].stored.run
        limits.check_length(records * run)
        leads: list[Signal] = [s.stored.signal(records * run, s.convert) for s in chosen]
        lost = _lost(timed[0], records, run, record_s) if is_discontinuous else np.empty(0, int)
        leads, kept = without_padding(leads, run, notes)
        breaks = np.flatnonzero(lost)
        return [on_demand.with_gaps(lead, (breaks + 1) * kept, lost[breaks]) for lead in leads]

    channels = [
        Channel(
            signal.label,
            signal.unit if signal.scale else "",
            round(signal.stored.run / record_s, 9),
            signal.transducer,
            is_signal=signal.stored.run > 0,
        )
        for signal in signals
    ]
    if unscaled := [
        s.label for s, c in zip(signals, channels, strict=True) if c.is_ecg and not s.scale
    ]:
        listed = ", ".join(names.distinct(unscaled))
        notes.append(f"The header gives no usable range for {listed}, so it is uncalibrated.")
    return Contents(channels, load, notes, start_time=_start_time(fixed))


def _signals(file: StoredFile, fixed: bytes) -> list[_Signal]:
    count = _whole(_text(fixed[252:256]))
    limits.check_channels(count)
    size = _BLOCK_BYTES * (count + 1)
    if count < 1 or _whole(_text(fixed[184:192])) != size or file.size < size:
        raise ValueError
    rest = file.read(_BLOCK_BYTES, size - _BLOCK_BYTES)
    starts = accumulate((count * width for width in _FIELD_BYTES.values()), initial=0)
    described = [dict[str, str]() for _ in range(count)]
    for (name, width), start in zip(_FIELD_BYTES.items(), starts, strict=False):
        for index, fields in enumerate(described):
            fields[name] = _text(rest[start + index * width : start + (index + 1) * width])
    dtype = INT24 if fixed.startswith(_BDF_MAGIC) else np.dtype("<i2")
    runs = [_whole(fields["samples"]) for fields in described]
    if min(runs) < 0 or not any(runs):
        raise ValueError
    offsets = accumulate((run * dtype.itemsize for run in runs), initial=size)
    stride = sum(runs) * dtype.itemsize
    return [
        _Signal(
            f["label"],
            f["transducer"],
            f["unit"],
            _scale(f),
            Interleaved(file, at, dtype, stride, n),
        )
        for f, at, n in zip(described, offsets, runs, strict=False)
    ]


def _scale(fields: dict[str, str]) -> tuple[float, float] | None:
    """Return the offset and gain. A minimum above the maximum is how EDF inverts a signal."""
    try:
        low, high = _number(fields["physical_min"]), _number(fields["physical_max"])
        least, most = _number(fields["digital_min"]), _number(fields["digital_max"])
        gain = (high - low) / (most - least)
        offset = high / gain - most
    except (ValueError, ZeroDivisionError):
        return None
    return (offset, gain) if abs(offset) + abs(gain) < _LARGEST_SCALE else None


def _records(file: StoredFile, first: Interleaved, declared: int, notes: list[str]) -> int:
    held = (file.size - first.offset) // first.stride
    if not held:
        raise InputError("it is truncated: it holds not one whole data record; copy it again")
    if held < declared:
        notes.append(
            f"The file is cut short: it holds {held:,} of the {declared:,} data records that its "
            "header declares."
        )
    elif 0 < declared < held:
        notes.append(f"Only the {declared:,} data records declared were read, of {held:,}.")
    # A recorder that was never stopped leaves the count at -1 or 0.
    return min(declared, held) if declared > 0 else held


def _lost(annotations: Interleaved, records: int, per_record: int, record_s: float) -> Ints:
    """Return how many samples are missing after each data record, by the records' own times."""
    width = min(_ONSET_BYTES, annotations.run * annotations.dtype.itemsize)
    texts = Interleaved(
        annotations.file, annotations.offset, np.dtype(f"S{width}"), annotations.stride
    )
    with blamed_on_file("the times of its data records are damaged"):
        cells = (cell for piece in texts.pieces(0, records) for cell in piece.tolist())
        onsets = np.fromiter((_number(_text(c.partition(b"\x14")[0])) for c in cells), float)
        starts = np.round((onsets - onsets[0]) * per_record / record_s)
        late = np.diff(starts) - per_record
        if not np.all(late >= -1):
            raise ValueError
    limits.check_length(starts[-1] + per_record)
    # Onsets are rounded, so a record may seem to be a sample early or late.
    return np.where(late > 1, late, 0).astype(np.int64)


def _start_time(fixed: bytes) -> datetime.time | None:
    match = re.fullmatch(rb"([ 01]\d|2[0-3])\D([ 0-5]\d)\D([ 0-5]\d)", fixed[176:184])
    # The first moment that the format can express stands for an unknown or hidden one.
    if not match or fixed[168:184] == b"01.01.8500.00.00":
        return None
    return datetime.time(int(match[1]), int(match[2]), int(match[3]))


def _text(field: bytes) -> str:
    # A writer in C ends a text with NUL, and may leave anything after it.
    return names.decoded(field.partition(b"\0")[0]).strip()


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _whole(text: str) -> int:
    if not (number := _number(text)).is_integer():
        raise ValueError
    return int(number)
