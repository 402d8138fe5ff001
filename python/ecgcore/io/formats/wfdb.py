"""WFDB records, single- or multi-segment.

The wfdb package is slow to import, misreads headers that the format allows, and opens a file anew
for each stretch; the tests compare with it wherever it is right.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ecgcore._errors import InputError
from ecgcore.io import limits, names, on_demand, units
from ecgcore.io.channels import Channel, Contents
from ecgcore.io.files import StoredFile
from ecgcore.io.formats.wfdb_header import NO_FILE, Header, SignalLine, read_header
from ecgcore.io.formats.wfdb_signals import FORMATS, SignalFile
from ecgcore.io.on_demand import Signal
from ecgcore.io.source import Source

# The files of later segments are opened for each read, since there may be thousands.
_HELD_SEGMENTS = 16


@dataclass(frozen=True)
class _Segment:
    header: Header
    stored: dict[int, tuple[SignalFile, int]]  # for each signal, its file and its place there
    start: int  # in frames
    frames: int


def recognise(source: Source) -> bool:
    """Tell whether a path names a record, its header or one of its signal files."""
    return header_of(source.path) is not None


def header_of(path: Path) -> Path | None:
    """Return the header of the record that a path names, or whose signal file it is."""
    if path.suffix.lower() == ".hea":
        return path
    if not path.is_file():
        named = Path(f"{path}.hea")
        return named if named.is_file() else None
    # A record with several signal files numbers them: 17_1.dat, 17_2.dat.
    for stem in dict.fromkeys((path.stem, path.stem.rpartition("_")[0], path.stem.split(".")[0])):
        header = path.parent / f"{stem}.hea"
        if header.is_file() and _names_file(header, path):
            return header
    return None


def _names_file(header: Path, file: Path) -> bool:
    try:
        return file in read_header(header).files()
    except InputError:
        # The header's fault is the one to report, unless the file can do without it.
        return file.suffix.lower() in (".dat", ".mat")


def read(source: Source) -> Contents:
    """Open a record."""
    header = read_header(header_of(source.path) or source.path)
    segments = list(_segments(header)) if header.segments else [_segment(header, 0, None)]
    if not segments:
        raise InputError("the record has no segment with signals; copy it again")
    frames = sum(count for _, count in header.segments) or segments[0].frames
    layout = segments[0].header.signals
    # A first segment without samples lists the signals, and the others may hold any of them.
    by_name = bool(header.segments) and header.segments[0][1] == 0
    held = [_held(segments, layout, index, by_name=by_name) for index in range(len(layout))]
    channels = [_channel(line, some, header.rate) for line, some in zip(layout, held, strict=True)]
    notes: list[str] = []

    def load(wanted: list[int]) -> list[Signal]:
        limits.check_length(frames * max(layout[index].per_frame for index in wanted))
        labels = names.distinct(line.name for line in layout)
        if failing := _fail_checksum({labels[index]: held[index] for index in wanted}):
            notes.append(
                f"The checksum of {', '.join(failing)} does not match the header's: "
                "the signal file may be damaged, or belong to another record."
            )
        return [_signal(held[i], channels[i].unit, layout[i].per_frame, frames) for i in wanted]

    return Contents(
        channels, load, notes, presume_ecg=True, start_time=header.start_time, name=header.path.stem
    )


def annotation_scale(path: Path, lead: str, resolution: float | None) -> float:
    """Return a lead's samples in a tick of annotations: a frame, unless they have a resolution."""
    record = layout = read_header(path)
    if first := next((name for name, _ in record.segments if name != NO_FILE), None):
        layout = read_header(record.locate(f"{first}.hea"))
    labels = names.distinct(line.name for line in layout.signals)
    per_frame = layout.signals[labels.index(lead)].per_frame if lead in labels else 1
    return per_frame * (record.rate / resolution if record.rate and resolution else 1.0)


def _segments(record: Header) -> Iterator[_Segment]:
    start = 0
    for number, (name, frames) in enumerate(record.segments):
        if name != NO_FILE:
            header = read_header(record.locate(f"{name}.hea"))
            other_rate = frames and record.rate and header.rate not in (None, record.rate)
            if header.segments or other_rate or (header.frames or frames) < frames:
                raise InputError(f"the segment {name} does not match the record; copy both again")
            yield _segment(header, start, frames, held=number < _HELD_SEGMENTS)
        start += frames


def _segment(header: Header, start: int, frames: int | None, *, held: bool = True) -> _Segment:
    """Open the signal files, and make sure that they are as long as declared."""
    groups: dict[str, list[int]] = {}
    for index, line in enumerate(header.signals):
        if frames != 0 and not line.is_null:
            groups.setdefault(line.file, []).append(index)
    declared = header.frames if frames is None else frames
    stored: dict[int, tuple[SignalFile, int]] = {}
    for name, members in groups.items():
        file = _signal_file(header, [header.signals[index] for index in members], held=held)
        if (declared or 0) > file.frames:
            raise InputError(
                f"{name} is truncated: it holds {file.frames:,} of the {declared:,} samples "
                "that the header declares; copy it again"
            )
        stored |= {index: (file, place) for place, index in enumerate(members)}
    length = declared or min((file.frames for file, _ in stored.values()), default=0)
    if any(header.signals[index].skew > length for index in stored):
        raise InputError(f"{header.path.name} declares a skew longer than the record; correct it")
    return _Segment(header, stored, start, length)


def _signal_file(header: Header, lines: list[SignalLine], *, held: bool) -> SignalFile:
    name, form, beside = lines[0].file, lines[0].format, header.path.name
    if not (path := header.locate(name)).is_file():
        raise InputError(f"the signal file {name} is missing; put it beside {beside}")
    if form not in FORMATS:
        raise InputError(f"{beside} names the unknown signal format {form}; correct it")
    if any(line.format != form for line in lines):
        raise InputError(f"{beside} gives {name} more than one format; correct it")
    return SignalFile(StoredFile(path, held=held), lines)


def _held(
    segments: list[_Segment], layout: list[SignalLine], index: int, *, by_name: bool
) -> list[tuple[_Segment, int]]:
    """Return the segments that have samples of one of the record's signals, and its place there."""
    wanted, held = layout[index], []
    namesakes = sum(line.name == wanted.name for line in layout[:index])
    for segment in segments:
        lines, place = segment.header.signals, index
        if by_name:
            places = [i for i, line in enumerate(lines) if line.name == wanted.name]
            place = places[namesakes] if namesakes < len(places) else -1
        if place in segment.stored:
            if lines[place].per_frame != wanted.per_frame:
                name = segment.header.path.stem
                raise InputError(f"the segment {name} does not match the record; copy both again")
            held.append((segment, place))
    return held


def _channel(line: SignalLine, held: list[tuple[_Segment, int]], rate: float | None) -> Channel:
    stated = [_unit(segment.header.signals[place]) for segment, place in held]
    unit = stated[0] if stated and all(stated) else ""
    return Channel(line.name, unit, rate and rate * line.per_frame, is_signal=bool(held))


def _unit(line: SignalLine) -> str:
    return line.unit if line.calibrated or not units.millivolts(line.unit) else ""


def _signal(held: list[tuple[_Segment, int]], unit: str, per_frame: int, frames: int) -> Signal:
    parts = []
    for segment, place in held:
        file, index = segment.stored[place]
        own, common = units.millivolts(segment.header.signals[place].unit), units.millivolts(unit)
        scale = own / common if own and common else 1.0
        parts.append(on_demand.scaled(file.signal(index, segment.frames), scale))
    if len(parts) == 1 and len(parts[0]) == frames * per_frame:
        return parts[0]
    starts = [segment.start * per_frame for segment, _ in held]
    return on_demand.joined(parts, starts, frames * per_frame)


def _fail_checksum(signals: dict[str, list[tuple[_Segment, int]]]) -> list[str]:
    """Return the labels of the signals that fail in any segment, reading each file once."""
    by_file: dict[tuple[SignalFile, int], dict[int, str]] = {}
    for label, held in signals.items():
        for segment, place in held:
            file, index = segment.stored[place]
            # A checksum covers as many samples as its own header declares.
            if segment.header.frames == segment.frames:
                by_file.setdefault((file, segment.frames), {})[index] = label
    failing = {
        labels[index]
        for (file, frames), labels in by_file.items()
        for index in file.fails_checksum(list(labels), frames)
    }
    return [label for label in signals if label in failing]
