"""Whatever a user passes as a recording, as a record with its lead chosen."""

import math
import os
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecgcore._errors import InputError
from ecgcore._types import Floats, PathLike
from ecgcore.explain.notes import chosen_lead
from ecgcore.io import Record, names, read, units
from ecgcore.io.channels import Channel, candidates
from ecgcore.io.content import only_counts
from ecgcore.quality.leads import best_lead
from ecgcore.signal.checks import as_rate, as_signal

Source: TypeAlias = PathLike | Record | ArrayLike

_MOST_LEADS = 64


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


def _of_samples(source: ArrayLike, fs: float, lead: str | None) -> Record:
    leads = _leads_of(source)
    if leads is None:
        if not isinstance(lead, str | None):
            raise InputError(f"an array is one lead, so lead={lead!r} chooses none; leave it out")
        return Record({lead or "ECG": as_signal(source)}, fs, lead or "ECG")
    record = Record(leads, fs, next(iter(leads)))
    return record if lead is None else record.with_lead(lead)


def _leads_of(source: ArrayLike) -> dict[str, Floats] | None:
    """Split a table into its leads, leaving out times and other signals; None if it is one lead."""
    try:
        shape = np.shape(source)
    except ValueError as error:
        raise InputError("the leads differ in length; give equally many samples of each") from error
    if len(shape) != 2 or min(shape) <= 1:
        return None
    if shape[1] > min(shape[0], _MOST_LEADS):
        raise InputError(
            f"an array of shape {shape} is not samples by leads; "
            f"give one lead in each column, and at most {_MOST_LEADS}"
        )
    if isinstance(source, pd.DataFrame) and not isinstance(source.columns, pd.RangeIndex):
        titles = names.distinct(str(title) for title in source)
    else:
        titles = [str(place + 1) for place in range(shape[1])]
    if isinstance(source, pd.DataFrame):
        columns = [
            column.to_numpy(np.float64, na_value=np.nan) if column.dtype.kind in "iuf" else None
            for _, column in source.items()
        ]
    else:
        columns = [as_signal(column) for column in np.asanyarray(source).T]
    channels = [
        Channel(*units.split_unit(title), is_signal=_is_signal(title, column))
        for title, column in zip(titles, columns, strict=True)
    ]
    if all(channel.is_other for channel in channels):
        raise InputError(f"no column of {', '.join(titles)} can be an ECG; pass the leads alone")
    found = candidates(channels, None, presume_ecg=False)
    return {titles[place]: as_signal(np.asarray(columns[place])) for place in found}


def _is_signal(title: str, column: Floats | None) -> bool:
    return column is not None and not names.says_time(title) and not only_counts(column)
