"""NumPy's `.npy` files."""

import numpy as np

from ecgcore._errors import InputError
from ecgcore.io.arrays import columns_of, table_of
from ecgcore.io.channels import Contents
from ecgcore.io.faults import blamed_on_file
from ecgcore.io.source import Source
from ecgcore.io.table import table_contents


def recognise(source: Source) -> bool:
    """Tell whether a file starts as NumPy's do."""
    return source.head.startswith(b"\x93NUMPY")


def read(source: Source) -> Contents:
    """Open an array of one lead, of a lead per row or column, or with named fields."""
    with blamed_on_file("it is a truncated or damaged .npy file, or holds Python objects"):
        array = np.load(source.path, mmap_mode="r", allow_pickle=False)
    fields = {name: array[name] for name in array.dtype.names or ()} or {"": array}
    columns = [column for name, values in fields.items() for column in columns_of(name, values)]
    if not columns:
        raise InputError(
            f"it holds an array of {array.dtype} and shape {array.shape}; "
            "save one recording as real numbers, in one or two dimensions"
        )
    return table_contents(table_of(columns, None), source.fs, source.lead)
