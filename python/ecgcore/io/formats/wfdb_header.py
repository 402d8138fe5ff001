"""WFDB headers, as header(5) of the WFDB Applications Guide lays them out and writers bend them.

Comments, which is where a patient is described, are never looked at.
"""

import codecs
import datetime
import re
from dataclasses import dataclass
from pathlib import Path

from ecgcore._errors import InputError
from ecgcore.io import limits, names

NO_FILE = "~"
_DEFAULT_GAIN = 200.0
_NUMBER = r"[-+]?(?:\d{1,40}(?:[.,]\d{0,400})?|[.,]\d{1,400})(?:[eE][-+]?\d{1,3})?"
_LONGEST_LINE = 2**12
_RECORD = re.compile(
    rf"(?P<name>[^/\s]+(?: (?!\d+ )[^/\s]+)*?)(?:/(?P<segments>\d{{1,9}}))? (?P<signals>\d{{1,9}})"
    rf"(?: (?P<rate>{_NUMBER})(?:/\S*)?(?: (?P<frames>{_NUMBER})(?: (?P<start>.*))?)?)?",
    re.ASCII,
)
_SEGMENT = re.compile(r"(?P<name>.*?\S)\s+(?P<frames>\d{1,18})(?:\s.*)?", re.ASCII)
_SIGNAL = re.compile(
    r"(?P<file>.*?\S)\s+(?P<format>\d{1,9})(?P<modifiers>(?:[x:+]\d{1,18})*)"
    rf"(?:\s+(?P<gain>{_NUMBER})(?:\((?P<baseline>{_NUMBER})\))?"
    rf"(?:/(?P<unit>\S*?)(?:\((?P<late_baseline>{_NUMBER})\))?)?"
    rf"(?P<numbers>(?:\s+{_NUMBER}(?!\S)){{0,5}}))?(?:\s+(?P<name>[^\t]*).*)?",
    re.ASCII,
)
_TIME = re.compile(r"(?:([01]?\d|2[0-3]):)?([0-5]?\d):([0-5]?\d)(?:\.(\d+))?( .*)?", re.ASCII)
# No converter's scale comes near these, and within them no sample overflows.
_GAIN_RANGE = (1e-100, 1e100)


@dataclass(frozen=True)
class SignalLine:
    """How one signal is stored."""

    file: str
    format: int
    per_frame: int
    skew: int  # in frames
    offset: int  # in bytes, or for FLAC in samples
    gain: float
    calibrated: bool
    baseline: float
    unit: str
    initial: float
    checksum: int
    name: str

    @property
    def is_null(self) -> bool:
        """Whether the signal is a placeholder, with no samples anywhere."""
        return self.file == NO_FILE or self.format == 0


@dataclass(frozen=True)
class Header:
    """A record, which has either signals or segments."""

    path: Path
    rate: float | None  # of frames; the format's default of 250 Hz is a guess, and is not used
    frames: int | None
    start_time: datetime.time | None
    signals: list[SignalLine]
    segments: list[tuple[str, int]]  # each one's name and frames

    def files(self) -> list[Path]:
        """Return the signal files or the segments' headers."""
        named = [line.file for line in self.signals if not line.is_null]
        named += [f"{name}.hea" for name, _ in self.segments if name != NO_FILE]
        return [self.locate(name) for name in dict.fromkeys(named)]

    def locate(self, name: str) -> Path:
        """Return where a file is, allowing for a record that came from another machine."""
        stated = self.path.parent / name
        bare = re.split(r"[/\\]", name)[-1]
        spellings = (name, name.replace("\\", "/"), bare, bare.lower(), bare.upper())
        return next((file for s in spellings if (file := self.path.parent / s).is_file()), stated)


def read_header(path: Path) -> Header:
    """Parse a header file."""
    first, *rest = _lines(path)
    record = _RECORD.fullmatch(" ".join(first.split()))
    if not record:
        raise _invalid(path, "its first line should give a name, signals, rate and length")
    frames = _number(record["frames"] or "0")
    if not (frames >= 0 and frames.is_integer()):
        raise _invalid(path, "its length is no whole number")
    count = int(record["segments"] or record["signals"])
    if not record["segments"]:
        limits.check_channels(count)
    # The WFDB library ignores what follows the lines that are declared, and so do some writers.
    files = {line.split()[0] for line in rest[:count]}
    described = len(rest[:count]) + sum(line.split()[0] in files for line in rest[count:])
    if described != count:
        raise InputError(
            f"{path.name} declares {count} signals or segments but describes {described}; "
            "copy it again"
        )
    lines = list(enumerate(rest[:count], 1))
    return Header(
        path,
        _number(record["rate"]) if record["rate"] else None,
        int(frames) or None,
        _start_time(record["start"] or ""),
        [] if record["segments"] else [_signal(path, *line) for line in lines],
        [_segment(path, *line) for line in lines] if record["segments"] else [],
    )


def _lines(path: Path) -> list[str]:
    if path.exists() and (not path.is_file() or path.stat().st_size > limits.MAX_HEADER_BYTES):
        raise InputError(f"{path.name} is too large to be a WFDB header, or is no file; check it")
    stored = path.read_bytes().removeprefix(codecs.BOM_UTF8).splitlines()
    lines = (names.decoded(line).strip().strip("\0\x1a").strip() for line in stored)
    kept = [line for line in lines if line and not line.startswith("#")]
    if not kept:
        raise InputError(f"the header {path.name} is empty; copy it again")
    if any(len(line) > _LONGEST_LINE or "\0" in line for line in kept):
        raise _invalid(path, "it is not made of short lines of text")
    return kept


def _segment(path: Path, place: int, line: str) -> tuple[str, int]:
    if not (match := _SEGMENT.fullmatch(line)):
        raise _invalid(path, f"segment {place} should have a name and a length")
    return match["name"], int(match["frames"])


def _signal(path: Path, place: int, line: str) -> SignalLine:
    match = _SIGNAL.fullmatch(line)
    name = match["name"] or "" if match else ""
    # What is left over is the description, unless it is the numbers that could not be read.
    if not match or (len((match["numbers"] or "").split()) < 5 and _has_numbers(name)):
        raise _invalid(path, f"the format, gain or baseline of signal {place} is no number")
    modifiers = {mark: int(n) for mark, n in re.findall(r"(\D)(\d+)", match["modifiers"])}
    numbers = dict(enumerate(map(_number, (match["numbers"] or "").split())))
    gain, zero = _number(match["gain"] or "0"), numbers.get(1, 0.0)
    stated = match["baseline"] or match["late_baseline"]
    baseline = _number(stated) if stated else zero
    low, high = _GAIN_RANGE
    if 0 < abs(gain) < low or max(map(abs, (gain, baseline, *numbers.values()))) > high:
        raise _invalid(path, f"a number of signal {place} is out of range")
    return SignalLine(
        file=match["file"],
        format=int(match["format"]),
        per_frame=modifiers.get("x") or 1,
        skew=modifiers.get(":", 0),
        offset=modifiers.get("+", 0),
        gain=gain or _DEFAULT_GAIN,
        calibrated=gain != 0,
        baseline=baseline,
        unit=match["unit"] or "mV",
        initial=numbers.get(2, zero),
        checksum=int(numbers.get(3, 0)),
        name=name,
    )


def _has_numbers(description: str) -> bool:
    return bool(re.search(r"^[-+.\d]\S*[(/]|(?:^|\s)-?\d+\s+-?\d+(?:\s|$)", description))


def _start_time(text: str) -> datetime.time | None:
    if not (match := _TIME.fullmatch(text)):
        return None
    hours, minutes, seconds = (int(part or 0) for part in match.groups()[:3])
    start = datetime.time(hours, minutes, seconds, int((match[4] or "").ljust(6, "0")[:6]))
    # Midnight on no date is what the format assumes when the time is unknown.
    return start if start != datetime.time() or (match[5] or "").strip(" 0/") else None


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _invalid(path: Path, cause: str) -> InputError:
    return InputError(f"{path.name} is not a valid WFDB header: {cause}; correct it")
