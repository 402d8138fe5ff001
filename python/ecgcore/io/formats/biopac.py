"""Biopac AcqKnowledge files, parsed by bioread."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ecgcore._types import Floats
from ecgcore.io import expansion, libraries, limits
from ecgcore.io.channels import Channel, Contents
from ecgcore.io.faults import blamed_on_file
from ecgcore.io.source import Source

# The revisions of the format, from AcqKnowledge 2 to well past 5.
_REVISIONS = range(30, 256)
_SEGMENT = re.compile(r"Segment \d+")
_MOST_LISTED = 5
# Channels are sampled at the base rate over a power of two.
_LARGEST_DIVIDER = 2**16


def recognise(source: Source) -> bool:
    """Tell whether a file starts with a revision number, in Windows' or macOS's byte order."""
    field = source.head[2:6]
    numbered = int.from_bytes(field, "little") in _REVISIONS or int.from_bytes(field) in _REVISIONS
    return numbered and (source.suffix == ".acq" or source.head.startswith(b"\0\0"))


def read(source: Source) -> Contents:
    """Open the channels, each at its own rate."""
    libraries.require("bioread", "a Biopac file")
    with _quietly():
        from bioread.reader import Reader

        with source.path.open("rb") as file:
            reader = Reader.read_headers(file)
        _check_sizes(reader, source.path)
        described = reader.datafile.channels
        channels = [Channel(c.name, c.units, float(c.samples_per_second)) for c in described]
        notes = _joins(reader.datafile)

    def load(wanted: list[int]) -> list[Floats]:
        limits.check_samples(max(described[index].point_count for index in wanted), len(wanted))
        with _quietly(), source.path.open("rb") as file:
            loaded = Reader.read(file, wanted).datafile.channels
            if any(len(loaded[index].data) != loaded[index].point_count for index in wanted):
                raise ValueError
        # The recording may have stopped part of the way through a round of the channels.
        length = min(loaded[index].point_count for index in wanted)
        return [np.array(loaded[index].data[:length], np.float64) for index in wanted]

    return Contents(channels, load, notes)


@contextmanager
def _quietly() -> Iterator[None]:
    """bioread prints its troubles, and they may quote the file's journal."""
    logger = logging.getLogger("bioread")
    before, logger.disabled = logger.disabled, True
    try:
        with blamed_on_file("it is a truncated or damaged Biopac file"):
            yield
    finally:
        logger.disabled = before


def _check_sizes(reader: Any, path: Path) -> None:
    """Check the headers against the file, since bioread allocates whatever they say."""
    size, channels = path.stat().st_size, reader.datafile.channels
    limits.check_channels(len(channels))
    dividers = [channel.frequency_divider for channel in channels]
    if min(c.point_count for c in channels) < 0 or min(dividers) < 1:
        raise ValueError
    if not 0 < np.lcm.reduce(dividers) <= _LARGEST_DIVIDER:
        raise ValueError
    if not reader.is_compressed:
        if reader.data_start_offset + sum(channel.data_length for channel in channels) > size:
            raise ValueError
        return
    expanded = 0
    with path.open("rb") as file:
        for header in reader.channel_compression_headers:
            file.seek(header.compressed_data_offset)
            packed = file.read(min(header.compressed_data_len, size))
            expanded += expansion.inflated_size(packed, size)
            expansion.check_expansion(expanded, size)


def _joins(datafile: Any) -> list[str]:
    """Say where the recording was stopped and resumed; the file does not say for how long."""
    end = max(channel.point_count * channel.frequency_divider for channel in datafile.channels)
    joins = sorted(
        {
            marker.sample_index / datafile.samples_per_second
            for marker in datafile.event_markers or ()
            if 0 < marker.sample_index < end
            and (marker.type_code == "apnd" or _SEGMENT.fullmatch(marker.text or ""))
        }
    )
    listed = ", ".join(f"{time:.1f} s" for time in joins[:_MOST_LISTED])
    listed += " and later" if joins[_MOST_LISTED:] else ""
    return (
        [f"Segments are joined at {listed}; an interval across a join is false."] if joins else []
    )
