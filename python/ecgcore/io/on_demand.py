"""Signals whose samples are fetched when they are asked for, and ways to combine them."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ecgcore._types import Floats, Ints

# A piece of 1 MB stays in the processor's cache from one step of its decoding to the next.
PIECE_SAMPLES = 2**17
# Up to here, 67 MB, a recording is kept in memory and no longer depends on its file.
ORDINARY_SAMPLES = 2**23


class OnDemand:
    """A signal that is sliced like an array.

    `fill(start, out)` writes the samples from `start` on into `out`: numbers or NaN, never an
    infinity. It is asked for at most a piece, never for nothing, and by several threads at once.
    """

    def __init__(self, length: int, fill: Callable[[int, Floats], None]) -> None:
        self._length, self.fill = length, fill

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, span: slice, /) -> Floats:
        start, stop, step = span.indices(self._length)
        if step != 1:
            raise IndexError("a signal that is read on demand takes only slices with a step of 1")
        return self.read(start, np.empty(max(0, stop - start)))

    def read(self, start: int, values: Floats) -> Floats:
        """Fill an array of any length with the samples from `start` on."""
        for at in range(0, len(values), PIECE_SAMPLES):
            self.fill(start + at, values[at : at + PIECE_SAMPLES])
        return values


Signal = Floats | OnDemand


def pieces(signal: Signal, overlap: int = 0) -> Iterator[tuple[int, Floats]]:
    """Yield each piece with its start, and with `overlap` samples of the next."""
    for start in range(0, len(signal) - overlap, PIECE_SAMPLES):
        yield start, signal[start : start + PIECE_SAMPLES + overlap]


def changed(signal: Signal, change: Callable[[Floats], object]) -> OnDemand:
    """Return a signal with `change` applied, in place, to each piece that is read."""

    def fill(start: int, out: Floats) -> None:
        _copy(signal, start, out)
        with np.errstate(over="ignore"):
            change(out)

    return OnDemand(len(signal), fill)


def scaled(signal: Signal, factor: float) -> Signal:
    """Return a signal times a factor."""
    return signal if factor == 1 else changed(signal, lambda x: np.multiply(x, factor, out=x))


def backwards(signal: Signal) -> OnDemand:
    """Return a signal from its last sample to its first."""

    def fill(start: int, out: Floats) -> None:
        stop = len(signal) - start
        out[:] = signal[stop - len(out) : stop][::-1]

    return OnDemand(len(signal), fill)


def joined(parts: Sequence[Signal], starts: Sequence[int], length: int) -> OnDemand:
    """Return signals laid one after another at rising `starts`, with NaN between them."""
    counts = np.array([len(part) for part in parts], np.int64)
    return _stretches(
        np.array(starts, np.int64), counts, length, lambda i, at, out: _copy(parts[i], at, out)
    )


def moved(signal: Signal, sources: Ints, counts: Ints, starts: Ints) -> OnDemand:
    """Return the stretches at `sources` laid at rising `starts`, with NaN between them."""
    length = int(starts[-1] + counts[-1])
    return _stretches(
        starts, counts, length, lambda i, at, out: _copy(signal, int(sources[i]) + at, out)
    )


def with_gaps(signal: Signal, resumes: Ints, missing: Ints) -> Signal:
    """Return a signal with `missing[i]` NaN put in before its sample `resumes[i]`."""
    if not len(resumes):
        return signal
    sources = np.r_[0, resumes]
    counts = np.diff(sources, append=len(signal))
    return moved(signal, sources, counts, sources + np.r_[0, np.cumsum(missing)])


def _stretches(
    starts: Ints, counts: Ints, length: int, copy: Callable[[int, int, Floats], None]
) -> OnDemand:
    def fill(start: int, out: Floats) -> None:
        stop = start + len(out)
        out[:] = np.nan
        first, last = np.searchsorted(starts, [start + 1, stop]).tolist()
        for index in range(max(0, first - 1), last):
            begins = int(starts[index])
            low, high = max(start, begins), min(stop, begins + int(counts[index]))
            if low < high:
                copy(index, low - begins, out[low - start : high - start])

    return OnDemand(length, fill)


def _copy(signal: Signal, start: int, out: Floats) -> None:
    if isinstance(signal, OnDemand):
        signal.fill(start, out)
    else:
        out[:] = signal[start : start + len(out)]
        out[np.isinf(out)] = np.nan
