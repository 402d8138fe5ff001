"""A table's columns as JSON: plain lists, or packed so that a week of beats stays small."""

import base64
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ecgcore import _core
from ecgcore._tables import coded
from ecgcore._threads import map_ahead

_PLAIN_TYPES = ("bool", "int64", "Int64", "float64", "text")
_INTEGERS = ("|i1", "<i2", "<i4", "<i8")
_REALS = ("<f4", "<f8")
# A packed column can expand a thousandfold. This is half a year of beats.
MAX_ROWS = 2**25
# Some arrays have a short row for each beat.
_MAX_VALUES = 2**27
_LONGEST_TEXT_BYTES = 256
# By the size of a real number.
_DROPPED_BITS, _ROW_BITS = {4: 12, 8: 32}, {4: 10, 8: 20}
_PIECE_ROWS = 2**12
# A column of numbers is stored as codes if it has this many rows for each different value.
_ROWS_PER_LEVEL = 16
_PROBED_ROWS = 2**14
# With fewer, threads mostly wait for the GIL.
_THREADED_ROWS = 2**18


def type_of(column: Any) -> str:
    """Return the type that a column is loaded as."""
    if isinstance(column.dtype, pd.Int64Dtype):
        return "Int64"
    kinds = {"b": "bool", "i": "int64", "u": "int64", "f": "float64"}
    return kinds.get(column.dtype.kind, "text")


def mapper_for(columns: Iterable[Any]) -> Callable[..., Iterator[Any]]:
    """Return `map`, or its like on threads if the columns are long enough to be worth them."""
    return (
        map_ahead
        if any(getattr(each, "shape", ())[:1] > (_THREADED_ROWS,) for each in columns)
        else map
    )


def listed(column: "pd.Series[Any]") -> dict[str, Any]:
    """Return a column as a list, with null for what is missing."""
    values = column.astype(object).where(column.notna(), None).tolist()
    return {"type": type_of(column), "values": values}


def packed(column: Any, origins: NDArray[np.int64] | None = None) -> dict[str, Any]:
    """Return a column compressed, exactly, with bytes for base64 text.

    Nullable integers are stored less their `origins`.
    """
    kind = type_of(column)
    stored: dict[str, Any] = {"type": kind, "rows": len(column)}
    if kind == "text":
        values, stored["levels"] = coded(column)
    elif kind == "float64":
        values = np.asarray(column, np.float32 if column.dtype == np.float32 else np.float64)
        # In single precision the levels would take as much room as they save.
        if values.itemsize == 8 and _has_few_levels(values):
            values, stored["levels"] = coded(values)
    elif kind == "Int64":
        stored["relative"] = origins is not None
        missing = np.asarray(column.isna())
        values = column.to_numpy(np.int64, na_value=0) - (0 if origins is None else origins)
        values *= ~missing
        stored["missing"] = _deflate(missing.view(np.int8))
    else:
        values = np.asarray(column, None if column.dtype.kind == "i" else np.int64)
    values = _narrowed(values)
    return stored | {"stored_as": values.dtype.str, "deflated": _deflate(values)}


def unpack_table(stored: Mapping[str, Any]) -> dict[str, Any]:
    """Return the columns of a stored table of any version."""
    columns: dict[str, Any] = {}
    for name, column in stored.items():
        kind = column["type"]
        if kind in _REALS:  # as version 1 packed them
            columns[name] = np.frombuffer(base64.b64decode(column["base64"], validate=True), kind)
        elif kind not in _PLAIN_TYPES:
            raise ValueError(f"column {name!r} has an unknown type")
        elif "deflated" in column:
            columns[name] = _unpacked(column, columns.get("sample"))
        elif isinstance(column["values"], list):
            columns[name] = pd.Series(column["values"], dtype=str if kind == "text" else kind)
        else:
            raise ValueError(f"column {name!r} is not a list")
    if len({len(column) for column in columns.values()}) > 1:
        raise ValueError("a table's columns differ in length")
    return columns


def shorten(values: NDArray[Any]) -> None:
    """Cut real numbers short, in place, so that they pack well. Doing it twice changes nothing.

    A column keeps over three digits of each value, and a row three of its largest; in double
    precision, both keep about six.
    """
    if values.dtype.kind != "f":
        return
    if values.ndim == 1:
        bits = values.view(f"i{values.itemsize}")
        bits &= -(2 ** _DROPPED_BITS[values.itemsize])
        return
    for rows in _pieces(values):
        steps = _steps(rows)
        np.multiply(np.trunc(rows / steps), steps, out=rows)


def packed_array(values: NDArray[Any]) -> dict[str, Any]:
    """Return an array of any shape compressed, exactly. Shortened rows become their differences."""
    stored: dict[str, Any] = {"dtype": values.dtype.str, "shape": values.shape}
    if (
        values.ndim == 2
        and values.dtype.kind == "f"
        and values.size
        and (rows := _row_changes(values))
    ):
        steps, codes = rows
        stored["exponents"] = iter(packed(np.frexp(steps.ravel())[1] - 1).items())
        return stored | packed(codes.ravel())
    if values.dtype.kind == "i" and values.ndim == 1 and (values[1:] >= values[:-1]).all():
        return stored | {"rising": True} | packed(np.diff(values.astype(np.int64), prepend=0))
    return stored | packed(values.ravel())


def unpacked_array(stored: Mapping[str, Any]) -> NDArray[Any]:
    """Return the array of `packed_array`."""
    dtype = np.dtype(stored["dtype"])
    if dtype.kind not in "biufU" or dtype.itemsize > _LONGEST_TEXT_BYTES:
        raise ValueError("an array has an unknown type")
    values = np.asarray(_unpacked(stored, None)).reshape(stored["shape"])
    if "exponents" not in stored:
        return (values.cumsum() if stored.get("rising") else values).astype(dtype)
    steps = np.ldexp(dtype.type(1), _unpacked(stored["exponents"], None).astype(np.int32))
    rows = np.empty(values.shape, dtype)
    for piece, codes in zip(_pieces(rows), _pieces(values), strict=True):
        piece[:] = ((codes >> 1) ^ -(codes & 1)).cumsum(axis=1)
    rows *= steps[:, None]
    return rows


def _pieces(rows: NDArray[Any]) -> list[NDArray[Any]]:
    return np.split(rows, range(_PIECE_ROWS, len(rows), _PIECE_ROWS))


def _steps(rows: NDArray[Any]) -> NDArray[Any]:
    """Powers of two, so that dividing by them is exact."""
    # NumPy reduces short rows slowly, and long columns quickly.
    largest = np.fmax.reduce(np.abs(rows.T, order="C"), initial=0)
    exponents = np.frexp(largest)[1] - _ROW_BITS[rows.itemsize]
    lowest = np.finfo(rows.dtype).minexp
    return np.asarray(np.ldexp(rows.dtype.type(1), np.maximum(exponents, lowest))[:, None])


def _row_changes(values: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]] | None:
    """Return the rows' steps, and the changes along them as 0, -1, 1, -2... numbered from 0."""
    steps = np.empty((len(values), 1), values.dtype)
    codes = np.empty(values.shape, f"i{values.itemsize // 2}")
    for rows, own_steps, own in zip(*map(_pieces, (values, steps, codes)), strict=True):
        own_steps[:] = _steps(rows)
        with np.errstate(invalid="ignore"):
            whole = (scaled := rows / own_steps).astype(codes.dtype)
        if not np.array_equal(whole, scaled):
            return None
        whole[:, 1:] -= whole[:, :-1].copy()
        own[:] = (whole << 1) ^ (whole >> (8 * codes.itemsize - 1))
    return steps, codes


def _has_few_levels(values: NDArray[Any]) -> bool:
    """Intervals have, being whole numbers of samples. JSON can list no infinity."""
    probed = values[:_PROBED_ROWS]
    # Most columns have too many values in their first rows alone.
    parts = probed[: 2 * len(probed) // _ROWS_PER_LEVEL], probed
    few = all(_ROWS_PER_LEVEL * _count_levels(part) < len(probed) for part in parts)
    return few and not np.isinf(values).any()


def _count_levels(values: NDArray[Any]) -> int:
    ordered = np.sort(values[~np.isnan(values)])
    return int(np.count_nonzero(ordered[1:] > ordered[:-1])) + bool(len(ordered))


def _narrowed(values: NDArray[Any]) -> NDArray[Any]:
    if values.dtype.kind == "f":
        return values.astype(values.dtype.newbyteorder("<"), copy=False)
    low, high = values.min(initial=0), values.max(initial=0)
    bits = max(int(high), -1 - int(low)).bit_length()
    return values.astype(next(kind for kind in _INTEGERS if bits < 8 * int(kind[-1])))


def _deflate(values: NDArray[Any]) -> list[bytes]:
    """Compress all first bytes, all second ones and so on apart: the high ones then repeat."""
    return list(map(base64.b64encode, _core.tables.deflate_planes(values)))


def _inflate(texts: list[str], kind: str, rows: int, most: int = MAX_ROWS) -> NDArray[Any]:
    if kind not in (*_INTEGERS, *_REALS) or type(rows) is not int or not 0 <= rows <= most:
        raise ValueError(f"a packed column has an unknown type, or over {most:,} rows")
    planes = []
    for text in texts[: np.dtype(kind).itemsize]:
        unpacker = zlib.decompressobj()
        try:
            raw = unpacker.decompress(base64.b64decode(text, validate=True), rows + 1)
        except zlib.error as error:
            raise ValueError("a packed column is corrupt") from error
        if len(raw) != rows or not unpacker.eof:
            raise ValueError("a packed column has the wrong length")
        planes.append(np.frombuffer(raw, np.uint8))
    return np.column_stack(planes).view(kind).reshape(rows)


def _unpacked(column: Mapping[str, Any], origins: Any) -> Any:
    kind, rows = column["type"], column["rows"]
    most = _MAX_VALUES if len(column.get("shape", ())) > 1 else MAX_ROWS
    values = _inflate(column["deflated"], column["stored_as"], rows, most)
    if kind == "text" or "levels" in column:
        # The code -1, for a missing value, takes the last level.
        levels = pd.Series([*column["levels"], None], dtype=str if kind == "text" else kind)
        return levels.take(values).reset_index(drop=True)
    if (values.dtype.kind == "f") != (kind == "float64"):
        raise ValueError("a packed column does not hold its type")
    if kind == "Int64":
        values = values + np.asarray(origins if column["relative"] else 0, np.int64)
        missing = _inflate(column["missing"], "|i1", rows).astype(bool)
        return pd.arrays.IntegerArray(values.astype(np.int64), missing)
    return values if kind == "float64" or "shape" in column else values.astype(kind)
