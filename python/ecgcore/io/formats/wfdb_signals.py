"""WFDB signal files, in the formats of signal(5) of the WFDB Applications Guide."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgcore import _core
from ecgcore._errors import InputError
from ecgcore._types import Floats, Ints
from ecgcore.io import on_demand
from ecgcore.io.faults import blamed_on_file
from ecgcore.io.files import StoredFile
from ecgcore.io.formats.wfdb_header import SignalLine
from ecgcore.io.interleaved import from_int24
from ecgcore.io.on_demand import OnDemand

_Digits = NDArray[np.signedinteger[Any]]

_READ_SAMPLES = 2**18
_CHECKSUM_PERIOD = 2**16
_SUMMED_TOGETHER = 256
_DIFFERENCES = 8
_FLAC_BITS = {508: 8, 516: 16, 524: 24}
_FLAC_SUBTYPE_BITS = {"PCM_S8": 8, "PCM_16": 16, "PCM_24": 24}


def _from_212(data: bytes) -> _Digits:
    # Two samples share the middle one of three bytes. They are moved to the top of the two halves
    # of one word, from where shifting down extends their signs.
    words = np.ndarray(len(data) // 3, "<u4", data + b"\0", strides=(3,)).copy()
    second = words << 16
    second &= 0xF000_0000
    words <<= 4
    words &= 0x0FF0_FFF0
    words |= second
    digits = words.view("<i2")
    digits >>= 4
    return digits


def _from_310(data: bytes) -> _Digits:
    first, second = np.frombuffer(data, "<i2").reshape(-1, 2).T
    third = (second >> 11 << 5) | (first >> 11) & 0x1F
    return np.column_stack([first << 5 >> 6, second << 5 >> 6, third]).reshape(-1)


def _from_311(data: bytes) -> _Digits:
    words = np.frombuffer(data, "<i4")
    return np.column_stack([words << shift >> 22 for shift in (22, 12, 2)]).reshape(-1)


@dataclass(frozen=True)
class _Packing:
    bits: int
    samples: int  # in the smallest group that fills whole bytes
    size: int  # of that group
    decode: Callable[[bytes], _Digits]


_PACKINGS = {
    _DIFFERENCES: _Packing(8, 1, 1, lambda data: np.frombuffer(data, "i1")),
    16: _Packing(16, 1, 2, lambda data: np.frombuffer(data, "<i2")),
    24: _Packing(24, 1, 3, from_int24),
    32: _Packing(32, 1, 4, lambda data: np.frombuffer(data, "<i4")),
    61: _Packing(16, 1, 2, lambda data: np.frombuffer(data, ">i2")),
    80: _Packing(8, 1, 1, lambda data: np.frombuffer(data, "i1") ^ np.int8(-(2**7))),
    160: _Packing(16, 1, 2, lambda data: np.frombuffer(data, "<i2") ^ np.int16(-(2**15))),
    212: _Packing(12, 2, 3, _from_212),
    310: _Packing(10, 3, 4, _from_310),
    311: _Packing(10, 3, 4, _from_311),
}
FORMATS = frozenset((*_PACKINGS, *_FLAC_BITS))


class SignalFile:
    """Frames, each with one or more samples of every signal in the file."""

    def __init__(self, file: StoredFile, lines: Sequence[SignalLine]) -> None:
        self._file, self._lines = file, lines
        self._format, self._offset = lines[0].format, lines[0].offset
        self._edges = list(accumulate((line.per_frame for line in lines), initial=0))
        self._width = self._edges[-1]
        self._step = max(1, _READ_SAMPLES // self._width)
        if self._format in _FLAC_BITS:
            self._bits, self.frames = _FLAC_BITS[self._format], self._flac_frames()
        else:
            packing = _PACKINGS[self._format]
            groups, rest = divmod(max(0, file.size - self._offset), packing.size)
            # In format 310, the second sample of a group needs all of its bytes.
            last = min(rest * packing.samples // packing.size, 1 if self._format == 310 else 2)
            self._bits, self.frames = packing.bits, (groups * packing.samples + last) // self._width

    def signal(self, index: int, frames: int) -> OnDemand:
        """Return the first frames of a signal, less its skew, in its unit."""
        line = self._lines[index]
        invalid = np.nan if self._format == _DIFFERENCES else -(2 ** (self._bits - 1))

        def fill(start: int, out: Floats) -> None:
            first, skipped = divmod(start, line.per_frame)
            last = -(-(start + len(out)) // line.per_frame)
            for digits in self._digits(index, first + line.skew, last + line.skew):
                wanted = digits[skipped : skipped + len(out)]
                part, out, skipped = out[: len(wanted)], out[len(wanted) :], 0
                _core.tables.fill_physical(wanted, line.baseline, line.gain, invalid, part)

        return OnDemand(max(0, frames - line.skew) * line.per_frame, fill)

    def fails_checksum(self, indices: Sequence[int], frames: int) -> list[int]:
        """Return those of the signals whose samples do not add up to what the header says."""
        # Writers that do not compute a checksum put 0.
        checked = [index for index in indices if self._lines[index].checksum]
        # Decoding a long FLAC file once more would take longer than analysing it.
        slow = self._format in _FLAC_BITS and frames * self._width > on_demand.ORDINARY_SAMPLES
        if slow or not checked:
            return []
        if self._format == _DIFFERENCES:
            sums = {i: sum(int(d.sum()) for d in self._digits(i, 0, frames)) for i in checked}
        else:
            totals = sum(map(_column_sums, self._pieces(0, frames)), np.zeros(self._width, int))
            sums = {i: int(totals[self._edges[i] : self._edges[i + 1]].sum()) for i in checked}
        return [i for i in checked if (sums[i] - self._lines[i].checksum) % _CHECKSUM_PERIOD]

    def _digits(self, index: int, first: int, last: int) -> Iterator[NDArray[Any]]:
        """Yield one signal's samples in some frames, as the converter gave them."""
        own = slice(self._edges[index], self._edges[index + 1])
        if self._format != _DIFFERENCES:
            yield from (piece[:, own].reshape(-1) for piece in self._pieces(first, last))
            return
        mark = first // self._step
        level = self._lines[index].initial + self._rises[mark, own].sum()
        level += sum(piece[:, own].sum() for piece in self._pieces(mark * self._step, first))
        for piece in self._pieces(first, last):
            levels = level + piece[:, own].cumsum(dtype=np.int64)
            level = levels[-1]
            yield levels

    @cached_property
    def _rises(self) -> Ints:
        """The sums of the differences before each piece, so that reading can start anywhere."""
        sums = [piece.sum(axis=0, dtype=np.int64) for piece in self._pieces(0, self.frames)]
        return np.cumsum([np.zeros(self._width, np.int64), *sums], axis=0)

    def _pieces(self, first: int, last: int) -> Iterator[_Digits]:
        """Yield the stored values, a row for each frame."""
        # A FLAC stream is decoded for all its signals at once, so a short one is decoded once.
        if self._format in _FLAC_BITS and self.frames <= self._step and self._file.held:
            yield from [self._short_flac[first:last]] if first < last else ()
            return
        read = self._flac if self._format in _FLAC_BITS else self._packed
        for start in range(first, last, self._step):
            yield read(start, min(self._step, last - start)).reshape(-1, self._width)

    @cached_property
    def _short_flac(self) -> _Digits:
        return self._flac(0, self.frames).reshape(-1, self._width)

    def _packed(self, first: int, frames: int) -> _Digits:
        packing, count = _PACKINGS[self._format], frames * self._width
        group, skipped = divmod(first * self._width, packing.samples)
        size = -(-(skipped + count) // packing.samples) * packing.size
        # The file's last group may be incomplete.
        data = self._file.read(self._offset + group * packing.size, size).ljust(size, b"\0")
        return packing.decode(data)[skipped : skipped + count]

    def _flac(self, first: int, frames: int) -> _Digits:
        import soundfile

        per_frame = self._lines[0].per_frame
        with (
            self._file.stream() as stream,
            blamed_on_file(f"{self._file.name} is a damaged FLAC file", quiet=False),
            soundfile.SoundFile(stream) as flac,
        ):
            flac.seek(self._offset + first * per_frame)
            # The library gives the samples in the highest bits.
            shift = 32 - _FLAC_SUBTYPE_BITS[flac.subtype]
            digits: _Digits = flac.read(frames * per_frame, "int32") >> shift
            return digits.reshape(frames, per_frame, len(self._lines)).transpose(0, 2, 1)

    def _flac_frames(self) -> int:
        import soundfile

        name, per_frame = self._file.name, self._lines[0].per_frame
        with self._file.stream() as stream, blamed_on_file(f"{name} is not a valid FLAC file"):
            info = soundfile.info(stream)
        if (
            (info.format, info.channels) != ("FLAC", len(self._lines))
            or _FLAC_SUBTYPE_BITS[info.subtype] > _FLAC_BITS[self._format]
            or any(line.per_frame != per_frame for line in self._lines)
        ):
            raise InputError(f"{name} is not the FLAC file that its header describes; copy both")
        return max(0, int(info.frames) - self._offset) // per_frame


def _column_sums(frames: _Digits) -> Ints:
    """Return the sums modulo the checksum's period. NumPy adds long rows far faster than short."""
    whole = len(frames) - len(frames) % _SUMMED_TOGETHER
    width = frames.shape[1]
    folded = frames[:whole].reshape(-1, _SUMMED_TOGETHER * width).sum(axis=0, dtype=np.int16)
    sums: Ints = np.vstack([folded.reshape(-1, width), frames[whole:]]).sum(axis=0, dtype=np.int64)
    return sums
