"""Whatever a user passes as a recording, as a record with its lead chosen."""

import math
import os
from dataclasses import replace
from typing import TypeAlias

from numpy.typing import ArrayLike

from ecgcore._errors import InputError
from ecgcore._types import PathLike
from ecgcore.explain.notes import chosen_lead
from ecgcore.io import Record, read
from ecgcore.quality.leads import best_lead
from ecgcore.signal.checks import as_rate, as_signal

Source: TypeAlias = PathLike | Record | ArrayLike


def as_record(source: Source, fs: float | None, lead: str | None) -> Record:
    """Read or wrap a source, and choose its best lead unless the user has chosen."""
    if isinstance(source, str | os.PathLike):
        record = read(source, fs, lead)
    elif isinstance(source, Record):
        if fs is not None and not math.isclose(as_rate(fs), source.fs):
            raise InputError(f"the record's rate is {source.fs:g} Hz, not {fs}; leave fs out")
        record = source if lead is None else source.with_lead(lead)
    else:
        if not isinstance(lead, str | None):
            raise InputError(f"an array is one lead, so lead={lead!r} chooses none; leave it out")
        name = lead or "ECG"
        record = Record({name: as_signal(source)}, as_rate(fs), name)
    as_rate(record.fs)
    if record.lead_given or len(record.leads) == 1:
        return record
    best = best_lead(record)
    if best == record.lead:
        return record
    notes = (*record.notes, chosen_lead(best, len(record.leads)))
    return replace(record, lead=best, notes=notes)
