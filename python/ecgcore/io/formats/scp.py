"""SCP-ECG (EN 1064, ISO 11073-91064)."""

import binascii
import datetime
import struct
from dataclasses import dataclass, replace

import numpy as np

from ecgcore._errors import InputError
from ecgcore._types import Floats
from ecgcore.io import traces
from ecgcore.io.channels import Contents
from ecgcore.io.faults import blamed_on_file
from ecgcore.io.formats import scp_huffman
from ecgcore.io.lead_codes import lead_of_code
from ecgcore.io.source import Source
from ecgcore.io.traces import Trace

_POINTERS, _FIELDS, _HUFFMAN, _LEADS, _BEATS, _REFERENCE, _RHYTHM = range(7)
_LONG_RHYTHM = 12
_PREAMBLE_BYTES, _HEADER_BYTES = 6, 16
_TIME_TAG, _END_TAG = 26, 255
_VERSION_3 = 30
# A lead has at most 65,535 bytes, so real files stay far below this.
_MAX_SAMPLES = 2**23


@dataclass(frozen=True)
class _Samples:
    """Section 5 or 6, decoded."""

    nanovolts: int
    interval_us: int
    leads: list[Floats]


@dataclass(frozen=True)
class _Beats:
    """Section 4, with samples counted from 0."""

    reference_ms: int
    fiducial: int
    subtracted: list[tuple[int, int, int]]  # start, fiducial point, stop
    protected: list[tuple[int, int]]


def recognise(source: Source) -> bool:
    """Tell whether a file starts with section 0, whose first pointer is to itself."""
    head = source.head
    return head[16:22] == b"SCPECG" or (
        head[8:10] == head[22:24] == b"\0\0"
        and head[10:14] == head[24:28] != bytes(4)
        and head[28:32] == b"\7\0\0\0"
    )


def read(source: Source) -> Contents:
    """Open the rhythm data, with the reference beat added back where it was subtracted."""
    notes: list[str] = []
    with blamed_on_file("it is a truncated or damaged SCP-ECG file"):
        sections = _sections(source.path.read_bytes(), notes)
        if _RHYTHM not in sections and _LONG_RHYTHM in sections:
            raise InputError("its ECG is in SCP-ECG 3's long-term section; export it as EDF")
        if _RHYTHM not in sections:
            raise InputError(traces.ONLY_A_MEDIAN)
        found = _traces(sections, source.head[15], notes)
    return replace(traces.lay_out([found], notes), start_time=_clock(sections.get(_FIELDS, b"")))


def _sections(data: bytes, notes: list[str]) -> dict[int, bytes]:
    def body(number: int, start: int) -> bytes:
        checksum, stated, size = struct.unpack_from("<HHI", data, start)
        if stated != number or start < 0 or start + size > len(data):
            raise ValueError
        # Tools that blank the patient's fields seldom mend that section's checksum.
        if number > _FIELDS and checksum != binascii.crc_hqx(
            data[start + 2 : start + size], 0xFFFF
        ):
            notes.append("The waveform does not match its checksum; it may be damaged.")
        return data[start + _HEADER_BYTES : start + size]

    pointers = body(_POINTERS, _PREAMBLE_BYTES)
    listed = struct.iter_unpack("<HII", pointers[: len(pointers) // 10 * 10])
    starts = {number: start - 1 for number, size, start in listed if size > _HEADER_BYTES}
    wanted = (*range(_FIELDS, _RHYTHM + 1), _LONG_RHYTHM)
    return {number: body(number, starts[number]) for number in wanted if number in starts}


def _traces(sections: dict[int, bytes], version: int, notes: list[str]) -> list[Trace]:
    count, flags = sections[_LEADS][:2]
    leads = [struct.unpack_from("<IIB", sections[_LEADS], 2 + 9 * i) for i in range(count)]
    spans = [range(max(first, 1) - 1, last + (first == 0)) for first, last, _ in leads]
    if not 0 < sum(map(len, spans)) <= _MAX_SAMPLES:
        raise ValueError
    tables = scp_huffman.read_tables(sections[_HUFFMAN]) if _HUFFMAN in sections else []
    rhythm = _samples(sections[_RHYTHM], [len(span) for span in spans], tables)
    signals = [lead * (rhythm.nanovolts or 1) for lead in rhythm.leads]
    interval_us = rhythm.interval_us
    bimodal, subtracted = version < _VERSION_3 and sections[_RHYTHM][5] == 1, flags & 1
    if bimodal or subtracted:
        beats = _beats(sections[_BEATS])
        (interval_us,) = struct.unpack_from("<H", sections[_REFERENCE], 2)
        step = round(rhythm.interval_us / interval_us)
        if bimodal and step > 1:
            signals = [_refined(x, s, step, beats) for x, s in zip(signals, spans, strict=True)]
            notes.append("The file's compression has smoothed the signal between QRS complexes.")
        elif step != 1:
            raise ValueError
    if [len(signal) for signal in signals] != [len(span) for span in spans]:
        raise ValueError
    if subtracted:
        length = -(-1000 * beats.reference_ms // interval_us)
        reference = _samples(sections[_REFERENCE], [length] * count, tables)
        for signal, span, beat in zip(signals, spans, reference.leads, strict=True):
            _add_beats(signal, span, beat * reference.nanovolts, beats)
    fs, unit = traces.rate_of(interval_us / 1e6), "nV" if rhythm.nanovolts else ""
    return [
        Trace(traces.ecg_channel(lead_of_code(code), unit, fs), signal, span.start / fs)
        for (_, _, code), span, signal in zip(leads, spans, signals, strict=True)
    ]


def _samples(section: bytes, counts: list[int], tables: list[scp_huffman.Table]) -> _Samples:
    """Decode each lead, up to its count of samples."""
    nanovolts, interval_us, differences = struct.unpack_from("<HHB", section)
    at, leads = 6 + 2 * len(counts), []
    for size, count in zip(struct.unpack_from(f"<{len(counts)}H", section, 6), counts, strict=True):
        data, at = section[at : at + size], at + size
        if at > len(section) or differences > 2:
            raise ValueError
        if tables:
            values = np.array(scp_huffman.decode(data, tables, count), np.int64)
        else:
            values = np.frombuffer(data, "<i2", min(count, size // 2)).astype(np.int64)
        if differences == 2:
            values[1:2] -= 2 * values[:1]  # the second sample, too, is given outright
        for _ in range(differences):
            values = np.cumsum(values)
        # Writers take their differences in 16 bits, which may wrap.
        leads.append(values.astype(np.int16).astype(np.float64))
    return _Samples(nanovolts, interval_us, leads)


def _beats(section: bytes) -> _Beats:
    reference_ms, fiducial, count = struct.unpack_from("<3H", section)
    zones = [struct.unpack_from("<H3I", section, 6 + 14 * i) for i in range(count)]
    areas = section[6 + 14 * count :][: 8 * count]
    return _Beats(
        reference_ms,
        fiducial - 1,
        # Only beats of type 0 are like the reference.
        [(start - 1, at - 1, stop) for kind, start, at, stop in zones if kind == 0 and stop],
        [(a - 1, b) for a, b in struct.iter_unpack("<II", areas[: len(areas) // 8 * 8]) if b],
    )


def _refined(stored: Floats, span: range, step: int, beats: _Beats) -> Floats:
    """Undo bimodal compression, which outside the protected areas keeps means of `step` samples."""

    def middles(start: int, stop: int) -> Floats:
        firsts = np.arange(start, stop, step)
        return (firsts + np.minimum(firsts + step, stop) - 1) / 2

    places, at = [], span.start
    for start, stop in beats.protected:
        start, stop = max(start, at), min(stop, span.stop)
        if start < stop:
            places += [middles(at, start), np.arange(start, stop, 1.0)]
            at = stop
    times = np.concatenate([*places, middles(at, span.stop)])
    # The last few samples may have made no mean.
    kept = min(len(times), len(stored))
    if kept < len(times) - 1:
        raise ValueError
    return np.interp(np.arange(span.start, span.stop), times[:kept], stored[:kept])


def _add_beats(signal: Floats, span: range, reference: Floats, beats: _Beats) -> None:
    for start, fiducial, stop in beats.subtracted:
        shift = fiducial - beats.fiducial
        start, stop = max(start, span.start, shift), min(stop, span.stop, shift + len(reference))
        if start < stop:
            signal[start - span.start : stop - span.start] += reference[
                start - shift : stop - shift
            ]


def _clock(fields: bytes) -> datetime.time | None:
    at = 0
    while at + 6 <= len(fields) and fields[at] != _END_TAG:
        if fields[at] == _TIME_TAG:
            return traces.time_of_day(*fields[at + 3 : at + 6])
        at += 3 + int.from_bytes(fields[at + 1 : at + 3], "little")
    return None
