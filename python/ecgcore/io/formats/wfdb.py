"""WFDB records, single- or multi-segment, decoded by the wfdb package."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ecgcore._errors import InputError
from ecgcore._types import Floats
from ecgcore.io import limits, units
from ecgcore.io.channels import Channel, Contents
from ecgcore.io.faults import blamed_on_file
from ecgcore.io.source import Source

_BYTES_PER_SAMPLE = {
    **dict.fromkeys(("8", "80"), 1.0),
    **dict.fromkeys(("310", "311"), 4 / 3),
    **dict.fromkeys(("16", "61", "160"), 2.0),
    "212": 1.5,
    "24": 3.0,
    "32": 4.0,
}
_FLAC_FORMATS = ("508", "516", "524")
# wfdb makes several copies of what it decodes, so long records are read in pieces.
_PIECE_SAMPLES = 2**22


@dataclass(frozen=True)
class _Segment:
    path: Path
    header: Any
    channels: list[Channel]
    start: int  # in frames
    frames: int


def header_of(path: Path) -> Path | None:
    """Return the header of the record that a path names, or whose signal file it is."""
    if path.suffix == ".hea":
        return path
    if not path.is_file():
        named = Path(f"{path}.hea")
        return named if named.is_file() else None
    # A record with several signal files numbers them: 17_1.dat, 17_2.dat.
    for stem in dict.fromkeys((path.stem, path.stem.rpartition("_")[0])):
        header = path.parent / f"{stem}.hea"
        if header.is_file() and path.name in files_of(header):
            return header
    return None


def files_of(header: Path) -> list[str]:
    """Return the names of the signal files or segment headers that a header refers to."""
    first, *rest = _fields(header)
    return [f"{line[0]}.hea" if "/" in first[0] else line[0] for line in rest]


def recognise(source: Source) -> bool:
    """Tell whether a path names a record, its header or one of its signal files."""
    return header_of(source.path) is not None


def read(source: Source) -> Contents:
    """Open a record."""
    path = header_of(source.path) or source.path
    header = _header(path)
    if hasattr(header, "seg_name"):
        segments = _segments(path, header)
        frames = sum(header.seg_len)
    else:
        frames = _checked_frames(path, header)
        segments = [_Segment(path, header, _channels(path, header), 0, frames)]
    if not segments:
        raise InputError("the record has no segment with signals; copy it again")
    layout = segments[0]
    by_name = getattr(header, "layout", "") == "variable"
    # The format's default of 250 Hz is a guess.
    rate = float(header.fs) if len(_fields(path)[0]) > 2 else None
    per_frame = [count or 1 for count in layout.header.samps_per_frame or ()]
    channels = [
        replace(channel, fs=rate and rate * count)
        for channel, count in zip(layout.channels, per_frame, strict=True)
    ]
    for index, channel in enumerate(channels):
        # A layout segment holds no samples, so its units count for nothing.
        held = [
            s.channels[place].unit
            for s in segments
            if s.frames and (place := _place(s, layout, index, by_name)) is not None
        ]
        channels[index] = replace(channel, unit=held[0] if held and all(held) else "")

    def load(wanted: list[int]) -> list[Floats]:
        limits.check_samples(frames * max(per_frame[i] for i in wanted), len(wanted))
        signals = {index: np.full(frames * per_frame[index], np.nan) for index in wanted}
        for segment in segments:
            targets = {}
            for index in wanted:
                if (place := _place(segment, layout, index, by_name)) is not None:
                    rows = signals[index].reshape(frames, per_frame[index])
                    targets[place] = (rows[segment.start :], channels[index].unit)
            _decode(segment, targets)
        return list(signals.values())

    return Contents(channels, load, presume_ecg=True, start_time=header.base_time, name=path.stem)


def _fields(path: Path) -> list[list[str]]:
    """Return a header's lines in fields; wfdb hides which were left out, and drops a "µ"."""
    if path.stat().st_size > limits.MAX_HEADER_BYTES:
        raise InputError(f"{path.name} is too large to be a WFDB header; give the right file")
    lines = (line.split() for line in path.read_bytes().splitlines())
    kept = [line for line in lines if line and line[0].removeprefix(b"\xef\xbb\xbf")[:1] != b"#"]
    if not kept:
        raise InputError(f"the header {path.name} is empty; copy it again")
    return [[field.decode("latin-1") for field in line] for line in kept]


@contextmanager
def _for_wfdb(path: Path, *, signals: bool = False) -> Iterator[str]:
    """Yield a record's name, or that of a stand-in if wfdb would stumble on its first line.

    wfdb takes a length of 0 for no samples, where the format means "unspecified". It also refuses
    a suffix in the name, and start times in other forms, which the 2020 Challenge's headers have.
    """
    (name, *facts), *rest = _fields(path)
    unspecified = facts[2:3] == ["0"]
    if "/" in name or not (unspecified or "." in name or "-" in "".join(facts[3:])):
        yield str(path.absolute().with_suffix(""))
        return
    with tempfile.TemporaryDirectory() as folder:
        lines = [["record", *facts[: 2 if unspecified else 3]], *rest]
        text = "".join(" ".join(line) + "\n" for line in lines)
        Path(folder, "record.hea").write_text(text, encoding="latin-1")
        for file in {path.absolute().parent / line[0] for line in rest if signals}:
            try:
                Path(folder, file.name).symlink_to(file)
            except OSError:  # Windows allows links only to some users
                shutil.copy(file, folder)
        yield str(Path(folder, "record"))


def _header(path: Path) -> Any:
    import wfdb

    limits.check_channels(0 if "/" in (lines := _fields(path))[0][0] else len(lines) - 1)
    with _for_wfdb(path) as record, blamed_on_file(f"{path.name} is not a valid WFDB header"):
        header = wfdb.rdheader(record)
    declared = getattr(header, "n_seg", header.n_sig)
    if declared != len(lines) - 1:
        raise InputError(
            f"{path.name} declares {declared} signals or segments but describes {len(lines) - 1}; "
            "copy it again"
        )
    # wfdb reads "1e3" as 1 Hz, and takes a rate that it cannot parse for 250 Hz.
    if not re.fullmatch(r"(\d+\.?\d*(/\S*)?( \d+)?)?", " ".join(lines[0][2:4])):
        raise InputError(f"the rate or length in {path.name} is not a plain number; correct it")
    return header


def _segments(path: Path, header: Any) -> list[_Segment]:
    segments, start = [], 0
    for name, frames in zip(header.seg_name, header.seg_len, strict=True):
        if name != "~":
            part = path.with_name(f"{name}.hea")
            inner = _header(part)
            if hasattr(inner, "seg_name") or (frames and _checked_frames(part, inner) < frames):
                raise InputError(f"the segment {name} does not match the record; copy both again")
            segments.append(_Segment(part, inner, _channels(part, inner), start, frames))
        start += frames
    return segments


def _channels(path: Path, header: Any) -> list[Channel]:
    channels = []
    for index, line in enumerate(_fields(path)[1:]):
        gain = line[2] if len(line) > 2 else "0"
        unit = gain.partition("/")[2].replace("Î¼", "u") or "mV"
        # A gain of zero is how the format says "uncalibrated".
        if re.match(r"0*\.?0*($|[(/])", gain) and units.millivolts(unit):
            unit = ""
        channels.append(Channel(header.sig_name[index] or "", unit))
    return channels


def _place(segment: _Segment, layout: _Segment, index: int, by_name: bool) -> int | None:
    """Return where a segment keeps one of the record's channels, if it has it."""
    if not by_name:
        return index if index < len(segment.channels) else None
    held = [channel.name for channel in segment.channels]
    name = layout.channels[index].name
    return held.index(name) if name in held else None


def _checked_frames(path: Path, header: Any) -> int:
    """Return the record's length, having made sure that its signal files are that long."""
    held = []
    for name in dict.fromkeys(header.file_name or ()):
        members = [i for i, file_name in enumerate(header.file_name) if file_name == name]
        form, offset = header.fmt[members[0]], header.byte_offset[members[0]] or 0
        per_frame = sum(header.samps_per_frame[i] or 1 for i in members)
        file = path.parent / name
        if not file.is_file():
            raise InputError(f"the signal file {name} is missing; put it beside {path.name}")
        if form in _FLAC_FORMATS:
            import soundfile

            with blamed_on_file(f"{name} is not a valid FLAC file"):
                info = soundfile.info(file)
            held.append((info.frames - offset) * info.channels // per_frame)
        elif form in _BYTES_PER_SAMPLE:
            samples = (file.stat().st_size - offset) / _BYTES_PER_SAMPLE[form]
            held.append(max(0, int(samples + 1e-6) // per_frame))
        else:
            raise InputError(f"{path.name} names the unknown signal format {form}; correct it")
        if (header.sig_len or 0) > held[-1]:
            raise InputError(
                f"{name} is truncated: it holds {held[-1]:,} of the {header.sig_len:,} samples "
                "that the header declares; copy it again"
            )
    if any((skew or 0) > min(held) for skew in header.skew or ()):
        raise InputError(f"{path.name} declares a skew longer than the record; correct it")
    return int(min(held, default=0) if header.sig_len is None else header.sig_len)


def _decode(segment: _Segment, targets: dict[int, tuple[Floats, str]]) -> None:
    """Fill arrays of one row per frame, each in its unit, from a segment's channels."""
    import wfdb

    header = segment.header
    if not targets or not segment.frames:
        return
    # Format 8 stores differences, which wfdb sums correctly only from the start.
    whole = "8" in header.fmt or header.sig_len is None
    step = segment.frames if whole else _PIECE_SAMPLES // header.n_sig
    for start in range(0, segment.frames, step):
        stop = min(start + step, segment.frames)
        with (
            _for_wfdb(segment.path, signals=True) as record,
            blamed_on_file(f"the signals of {segment.path.name} are damaged"),
        ):
            piece = wfdb.rdrecord(
                record,
                sampfrom=start,
                sampto=None if header.sig_len is None else stop,
                channels=list(targets),
                smooth_frames=False,
            )
            for (place, (rows, unit)), values in zip(
                targets.items(), piece.e_p_signal, strict=True
            ):
                own, common = units.millivolts(segment.channels[place].unit), units.millivolts(unit)
                scale = own / common if own and common else 1.0
                np.multiply(values.reshape(stop - start, -1), scale, out=rows[start:stop])
