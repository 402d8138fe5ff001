"""Whatever a user passes as a recording, as a record with its lead chosen."""

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecgcore._errors import InputError
from ecgcore._types import Floats, PathLike
from ecgcore.explain.notes import chosen_lead
from ecgcore.io import Record, names, read, units
from ecgcore.io.channels import Channel, candidates, given_channel
from ecgcore.io.content import only_counts
from ecgcore.quality.leads import best_lead
from ecgcore.signal.checks import as_rate, as_signal

Source: TypeAlias = PathLike | Record | ArrayLike | Mapping[str, ArrayLike]

_MOST_LEADS = 64
_UNEVEN = "the leads differ in length; give equally many samples of each"


def as_record(source: Source, fs: float | None, lead: str | None) -> Record:
    """Read or wrap a source, and choose its best lead unless the user has chosen."""
    if isinstance(source, str | os.PathLike):
        record = read(source, fs, lead)
    elif isinstance(source, Record):
        if fs is not None and not math.isclose(as_rate(fs), source.fs):
            raise InputError(f"the record's rate is {source.fs:g} Hz, not {fs}; leave fs out")
        record = source if lead is None else source.with_lead(lead)
    else:
        record = _of_samples(source, as_rate(fs), lead)
    as_rate(record.fs)
    if record.lead_given or len(record.leads) == 1:
        return record
    best = best_lead(record)
    if best == record.lead:
        return record
    notes = (*record.notes, chosen_lead(best, len(record.leads)))
    return replace(record, lead=best, notes=notes)


def _of_samples(source: ArrayLike | Mapping[str, ArrayLike], fs: float, lead: str | None) -> Record:
    if isinstance(source, Mapping):
        leads = {name: as_signal(samples) for name, samples in source.items()}
        if len({len(samples) for samples in leads.values()}) > 1:
            raise InputError(_UNEVEN)
        if len(leads) == 1 and lead is None:
            lead = str(*leads)
        source = pd.DataFrame(leads, copy=False)
    record = _of_table(source, fs, lead)
    if record is None:
        if not isinstance(lead, str | None):
            raise InputError(f"an array is one lead, so lead={lead!r} chooses none; leave it out")
        return Record({lead or "ECG": as_signal(source)}, fs, lead or "ECG")
    return record


def _of_table(source: ArrayLike, fs: float, lead: str | None) -> Record | None:
    """Split a table into its leads, leaving out times and other signals; None if it is one lead."""
    try:
        shape = np.shape(source)
    except ValueError as error:
        raise InputError(_UNEVEN) from error
    if len(shape) != 2 or min(shape) <= 1:
        return None
    if shape[1] > min(shape[0], _MOST_LEADS):
        raise InputError(
            f"an array of shape {shape} is not samples by leads; "
            f"give one lead in each column (.T turns rows into columns), and at most {_MOST_LEADS}"
        )
    if isinstance(source, pd.DataFrame) and not isinstance(source.columns, pd.RangeIndex):
        titles = names.distinct(str(title) for title in source)
    else:
        titles = [str(place + 1) for place in range(shape[1])]
    if isinstance(source, pd.DataFrame):
        columns = [
            column.to_numpy(np.float64, na_value=np.nan) if column.dtype.kind in "iuf" else None
            for _, column in source.infer_objects().items()
        ]
    else:
        columns = [as_signal(column) for column in np.asanyarray(source).T]
    channels = [
        Channel(*units.split_unit(title), is_signal=_is_signal(title, column))
        for title, column in zip(titles, columns, strict=True)
    ]
    if lead is None and all(channel.is_other for channel in channels):
        raise InputError(f"no column of {', '.join(titles)} can be an ECG; pass the leads alone")
    found = candidates(channels, lead, presume_ecg=not any(c.is_ecg for c in channels))
    leads = {titles[place]: as_signal(np.asarray(columns[place])) for place in found}
    chosen = found[0] if lead is None else given_channel(channels, lead)
    return Record(leads, fs, titles[chosen], lead_given=lead is not None)


def _is_signal(title: str, column: Floats | None) -> bool:
    return column is not None and not names.says_time(title) and not only_counts(column)
