"""NumPy's `.npy` files."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgcore._errors import InputError
from ecgcore._types import Floats
from ecgcore.io.arrays import columns_of, table_of
from ecgcore.io.channels import Contents
from ecgcore.io.faults import blamed_on_file
from ecgcore.io.files import StoredFile
from ecgcore.io.interleaved import Interleaved
from ecgcore.io.on_demand import OnDemand
from ecgcore.io.source import Source
from ecgcore.io.table import table_contents


def recognise(source: Source) -> bool:
    """Tell whether a file starts as NumPy's do."""
    return source.head.startswith(b"\x93NUMPY")


def read(source: Source) -> Contents:
    """Open an array of one lead, of a lead per row or column, or with named fields."""
    file = StoredFile(source.path)
    # The map is never read. NumPy's views of it only tell where each column lies in the file.
    with blamed_on_file("it is a truncated or damaged .npy file, or holds Python objects"):
        array = np.load(source.path, mmap_mode="r", allow_pickle=False)
    fields = {name: array[name] for name in array.dtype.names or ()} or {"": array}
    views = [column for name, values in fields.items() for column in columns_of(name, values)]
    if not views:
        raise InputError(
            f"it holds an array of {array.dtype} and shape {array.shape}; "
            "save one recording as real numbers, in one or two dimensions"
        )

    def stored(view: NDArray[Any]) -> OnDemand:
        offset = array.offset + view.ctypes.data - array.ctypes.data
        return Interleaved(file, offset, view.dtype, view.strides[0]).signal(len(view), _convert)

    columns = [(channel, stored(view)) for channel, view in views]
    return table_contents(table_of(columns, None), source.fs, source.lead)


def _convert(stored: NDArray[Any], out: Floats) -> None:
    with np.errstate(all="ignore"):
        out[:] = stored
    if stored.dtype.kind == "f":
        out[np.isinf(out)] = np.nan
