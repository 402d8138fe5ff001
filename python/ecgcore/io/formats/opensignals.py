"""HDF5 files from OpenSignals, the program of BITalino and biosignalsplux."""

import re

import numpy as np

from ecgcore._errors import InputError
from ecgcore._types import Floats
from ecgcore.io import limits, on_demand, traces
from ecgcore.io.channels import Channel, Contents
from ecgcore.io.documents import number
from ecgcore.io.formats import hdf5
from ecgcore.io.source import Source

_CHANNEL = re.compile(r"channel_(\d{1,4})")


def recognise(source: Source) -> bool:
    """Tell whether a file is HDF5."""
    return source.head.startswith(hdf5.SIGNATURE)


def read(source: Source) -> Contents:
    """Open every device's analogue channels, in counts: the file does not state their gain."""
    channels: list[Channel] = []
    columns = []
    devices = [
        device
        for device in hdf5.read_tree(source.path, "HDF5").values()
        if "raw" in hdf5.members(device)
    ]
    for device in devices:
        raw = hdf5.members(hdf5.members(device)["raw"])
        fs = number(hdf5.text(device, "sampling rate"), "sampling rate", 0) or None
        ports = {int(match[1]): raw[name] for name in raw if (match := _CHANNEL.fullmatch(name))}
        for port, node in sorted(ports.items()):
            if isinstance(node[1], np.ndarray) and node[1].squeeze().ndim == 1:
                label = hdf5.text(node, "label") or f"CH{port}"
                channels.append(Channel(label, "", fs, hdf5.text(node, "sensor")))
                columns.append((node[1].ravel(), raw.get("nSeq", ({}, None))[1]))
    if not channels:
        raise InputError("it is HDF5, but not from OpenSignals or MATLAB; save the ECG as CSV")
    limits.check_channels(len(channels))

    def load(wanted: list[int]) -> list[on_demand.Signal]:
        limits.check_samples(max(len(columns[index][0]) for index in wanted), len(wanted))
        signals = [_with_losses(columns[i][0].astype(np.float64), columns[i][1]) for i in wanted]
        length = max(map(len, signals))
        limits.check_length(length)
        return [on_demand.joined([signal], [0], length) for signal in signals]

    return Contents(channels, load, start_time=traces.clock_in(hdf5.text(devices[0], "time")))


def _with_losses(signal: Floats, counter: object) -> on_demand.Signal:
    """Put gaps where the sequence numbers show that the wireless link lost samples."""
    if not isinstance(counter, np.ndarray) or counter.size != len(signal):
        return signal
    numbers = counter.ravel().astype(np.int64)
    # The counter wraps: after 4 bits in BITalino, after 16 in biosignalsplux.
    steps = np.diff(numbers) % (1 << min(int(numbers.max()).bit_length(), 32))
    resumes = np.flatnonzero(steps > 1)
    if np.count_nonzero(steps == 1) < len(steps) / 2:  # it does not count samples
        return signal
    return on_demand.with_gaps(signal, resumes + 1, steps[resumes] - 1)
