"""Checksums that tell whether a user has changed an analysis's tables in place."""

from collections.abc import Mapping
from typing import Any
from zlib import crc32

import numpy as np
import pandas as pd

from ecgcore._errors import InputError
from ecgcore._tables import coded

Seal = dict[tuple[str, Any], object]


def seal_of(parts: Mapping[str, Any]) -> Seal:
    """Return a checksum for each column of the tables, and each entry of the dicts."""
    return {
        (name, key): _checksum(value) if isinstance(value, pd.Series) else repr(value)
        for name, part in parts.items()
        for key, value in part.items()
    }


def check_seal(seal: Seal, parts: Mapping[str, Any]) -> None:
    """Refuse parts that no longer agree. What a user has added to them contradicts nothing."""
    now = seal_of(parts)
    for (name, key), checksum in seal.items():
        if now.get((name, key)) != checksum:
            raise InputError(
                f"{name}[{key!r}] was changed in place, so the rest of the analysis no longer "
                "agrees with it; analyse or load again, and correct it with relabel, add_beats, "
                "remove_beats or set_rhythm"
            )


def _checksum(column: "pd.Series[Any]") -> int:
    if isinstance(column.dtype, pd.Int64Dtype):
        return crc32(np.ascontiguousarray(column.to_numpy(np.int64, na_value=-1)).data)
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        return crc32(np.ascontiguousarray(column.to_numpy()).data)
    try:
        codes, values = coded(column)
    except TypeError:  # a user's own column may hold lists
        return crc32(repr(column.tolist()).encode(errors="replace"))
    return crc32(codes.data) ^ crc32(repr(values).encode(errors="replace"))
