"""ISHNE Holter files (Badilini 1998)."""

import binascii
import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgcore._errors import InputError
from ecgcore._types import Floats
from ecgcore.io import limits, traces
from ecgcore.io.channels import Channel, Contents
from ecgcore.io.files import StoredFile
from ecgcore.io.interleaved import Interleaved
from ecgcore.io.lead_codes import UNNAMED
from ecgcore.io.on_demand import OnDemand
from ecgcore.io.source import Source

_HEADER_BYTES = 522
_MAX_LEADS = 12
_LEADS = ["X", "Y", "Z", "I", "II", "III", "aVR", "aVL", "aVF", *(f"V{n}" for n in range(1, 7))]
_NAMES = dict(enumerate([*_LEADS, "ES", "AS", "AI"], 2))
_LEAD_FAULT = -32768
_DAMAGED = "its ISHNE header is cut short or damaged; copy or export it again"


def recognise(source: Source) -> bool:
    """Tell whether a file has ISHNE's signature."""
    return source.head.startswith(b"ISHNE1.0")


def read(source: Source) -> Contents:
    """Open a recording, whose samples stay in the file until they are asked for."""
    head, file, notes = source.head, StoredFile(source.path), list[str]()
    if len(head) < _HEADER_BYTES:
        raise InputError(_DAMAGED)
    stated, _, offset = struct.unpack_from("<3i", head, 14)
    hour, minute, second, count = struct.unpack_from("<4h", head, 150)
    (fs,) = struct.unpack_from("<H", head, 272)
    if not (0 < count <= _MAX_LEADS and _HEADER_BYTES <= offset <= file.size):
        raise InputError(_DAMAGED)
    checksum = binascii.crc_hqx(head[10:offset], 0xFFFF).to_bytes(2)
    # Writers differ in its byte order, and some leave it out.
    if offset <= len(head) and head[8:10] not in (checksum, checksum[::-1], bytes(2)):
        notes.append("The header does not match its checksum; it was edited or is damaged.")
    codes, nanovolts = (struct.unpack_from(f"<{count}h", head, at) for at in (158, 206))
    length = _length(stated, (file.size - offset) // (2 * count), count, fs, notes)
    limits.check_length(length)

    def signal(index: int) -> OnDemand:
        scale = nanovolts[index] / 1e6 if nanovolts[index] > 0 else 1.0

        def convert(stored: NDArray[Any], out: Floats) -> None:
            np.multiply(stored, scale, out=out)
            out[stored == _LEAD_FAULT] = np.nan

        column = Interleaved(file, offset + 2 * index, np.dtype("<i2"), 2 * count)
        return column.signal(length, convert)

    channels = [
        Channel(_NAMES.get(code, UNNAMED), "mV" if size > 0 else "", fs or None, "ECG")
        for code, size in zip(codes, nanovolts, strict=True)
    ]
    clock = traces.time_of_day(hour, minute, second)
    return Contents(channels, lambda wanted: list(map(signal, wanted)), notes, start_time=clock)


def _length(stated: int, held: int, leads: int, fs: int, notes: list[str]) -> int:
    """Return the samples in a lead. Some writers state that, and some the total of all leads."""
    for meant in (stated, stated // leads):
        # Up to a second's worth of bytes may be padding.
        if 0 < meant <= held <= meant + fs:
            return meant
    if stated > 0:
        notes.append(
            f"The header states {stated:,} samples, but each lead has {held:,}; these were read."
        )
    return held
