"""Arrays of numbers as the columns of a table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgcore.io import limits, names, units
from ecgcore.io.channels import Channel
from ecgcore.io.on_demand import OnDemand, Signal
from ecgcore.io.table import PREVIEW_ROWS, Table

Column = tuple[Channel, NDArray[Any]]


def columns_of(name: str, value: Any) -> list[Column]:
    """Return the vectors along an array's longer side."""
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "iuf":
        return []
    array = value.squeeze()
    if array.ndim not in (1, 2) or not array.size:
        return []
    rows = np.atleast_2d(array.T if array.shape[0] > array.shape[-1] else array)
    limits.check_channels(len(rows))
    # In a struct named for the ECG, a field of times is still one of times.
    field = name.rpartition(".")[2]
    channel = Channel(*units.split_unit(field if names.says_time(field) else name))
    # A matrix named "ecg" may hold times and other signals too, so its rows are judged by shape.
    return [(channel if len(rows) == 1 else Channel("", channel.unit), row) for row in rows]


def table_of(columns: Sequence[tuple[Channel, NDArray[Any] | OnDemand]], fs: float | None) -> Table:
    """Return columns of one length as a table."""

    def load(wanted: list[int]) -> list[Signal]:
        signals = [columns[index][1] for index in wanted]
        limits.check_samples(len(signals[0]), sum(not isinstance(x, OnDemand) for x in signals))
        return [x if isinstance(x, OnDemand) else np.array(x, np.float64) for x in signals]

    previews = [np.array(values[:PREVIEW_ROWS], np.float64) for _, values in columns]
    return Table([channel for channel, _ in columns], previews, load, fs, [])
