"""Checks of the arguments that every signal function shares."""

import numpy as np
from numpy.typing import ArrayLike

from ecgcore._errors import InputError
from ecgcore._types import Floats, Ints

# Below this the QRS complex, with its energy up to about 25 Hz, is no longer resolved.
MIN_FS_HZ = 50.0
# Far above any ECG recorder; a larger figure is a mistake of units.
MAX_FS_HZ = 32_000.0


def as_signal(signal: ArrayLike) -> Floats:
    """Return one lead as a contiguous float64 array, copying only if it must."""
    try:
        if np.iscomplexobj(signal):
            raise TypeError("it is complex")
        if np.ma.isMaskedArray(signal):
            signal = np.ma.filled(np.ma.asarray(signal, dtype=np.float64), np.nan)
        values = np.asarray(signal, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"the signal must be an array of real numbers: {error}") from error
    if values.ndim == 2 and 1 in values.shape:
        values = values.ravel()
    if values.ndim != 1:
        raise InputError(
            f"the signal must be one lead, not an array of shape {values.shape}; pass one column"
        )
    return np.ascontiguousarray(values)


def as_rate(fs: float | None) -> float:
    """Return a sampling rate in Hz that the analysis supports."""
    if fs is None:
        raise InputError("the sampling rate is missing; give fs in Hz")
    try:
        rate = float(fs)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"the sampling rate must be a number in Hz, not {fs!r}") from error
    if not MIN_FS_HZ <= rate <= MAX_FS_HZ:
        raise InputError(
            f"a sampling rate of {rate:g} Hz is outside the supported {MIN_FS_HZ:g} to "
            f"{MAX_FS_HZ:g} Hz; check that it is in samples per second"
        )
    return rate


def as_beats(beats: ArrayLike, length: int) -> Ints:
    """Return beat positions as int64 sample indices, in order and inside the signal.

    Annotation files can mark the position just past the end, which is taken as the last sample.
    """
    not_indices = InputError("beats must be a one-dimensional array of sample indices")
    try:
        positions = np.asarray(beats)
    except ValueError as error:
        raise not_indices from error
    if positions.ndim != 1 or (positions.size and positions.dtype.kind not in "iuf"):
        raise not_indices
    if positions.dtype.kind == "f" and np.any(positions != np.round(positions)):
        raise InputError("beats must be whole sample indices; multiply times by fs and round")
    outside = positions[(positions < 0) | (positions > length) | (length == 0)]
    if outside.size:
        raise InputError(
            f"the beat at sample {outside[0]} is outside the signal's {length} samples; "
            "give indices into this signal, counted from 0"
        )
    indices = np.minimum(positions.astype(np.int64), length - 1)
    if np.any(np.diff(indices) < 0):
        raise InputError("beats must be in time order; sort them")
    return indices
