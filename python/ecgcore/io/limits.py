"""Sizes past which a file is refused before anything is allocated for it."""

import os

from ecgcore._errors import InputError

# 49 days at 1 kHz.
MAX_SAMPLES = 2**32
MAX_CHANNELS = 1024
MAX_HEADER_BYTES = 16 * 2**20
_BYTES_PER_SAMPLE = 8


def check_channels(count: int) -> None:
    """Refuse more channels than any recorder has."""
    if count > MAX_CHANNELS:
        raise InputError(
            f"it has {count:,} channels, over the limit of {MAX_CHANNELS:,}; "
            "export the ECG leads alone"
        )


def check_length(samples: float) -> None:
    """Refuse a lead that is over the limit."""
    if not samples <= MAX_SAMPLES:
        raise InputError(
            f"it spans {samples:,.0f} samples, over the limit of {MAX_SAMPLES:,}; "
            "split the recording"
        )


def check_samples(samples: float, leads: int = 1) -> None:
    """Refuse to load leads that are over the limit, or that this machine could not hold."""
    check_length(samples)
    needed = samples * leads * _BYTES_PER_SAMPLE
    if needed > _memory_bytes():
        raise InputError(
            f"its signals need {needed / 1e9:,.1f} GB, more than this machine's memory; "
            "split the recording"
        )


def most_samples() -> float:
    """Return the longest lead that `check_samples` lets pass."""
    return min(MAX_SAMPLES, _memory_bytes() / _BYTES_PER_SAMPLE)


def _memory_bytes() -> float:
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError, OSError):
        return float("inf")
