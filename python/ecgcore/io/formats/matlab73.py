"""MATLAB 7.3 files, which are HDF5 inside."""

from typing import Any

import numpy as np

from ecgcore.io.channels import Contents
from ecgcore.io.formats import hdf5, matlab
from ecgcore.io.source import Source

_HEADER_BYTES = 512
# Strings, tables and other objects are stored as numbers that only MATLAB can interpret.
_OPAQUE = {"MATLAB_empty", "MATLAB_sparse", "MATLAB_object_decode"}


def recognise(source: Source) -> bool:
    """Tell whether HDF5 follows MATLAB's header, which at first still called itself 7.0."""
    head = source.head
    return head.startswith(b"MATLAB") and head.startswith(hdf5.SIGNATURE, _HEADER_BYTES)


def read(source: Source) -> Contents:
    """Open the file as one of an older version with the same variables would be."""
    tree = hdf5.read_tree(source.path, "MATLAB 7.3")
    return matlab.read_variables(_value(({}, tree)), source)


def _value(node: hdf5.Node) -> Any:
    attributes, content = node
    if content is None or any(attributes.get(mark) for mark in _OPAQUE):
        return None
    if isinstance(content, dict):
        return {name: _value(member) for name, member in content.items()}
    if isinstance(content, list):
        cells = [_value(cell) for cell in content]
        return cells[0] if len(cells) == 1 else cells
    array = content.T  # MATLAB's arrays lie column by column
    if hdf5.text(node, "MATLAB_class") == "char":
        rows = np.atleast_2d(array).astype("<u2")
        lines = [row.tobytes().decode("utf-16-le", "replace") for row in rows]
        return lines[0] if len(lines) == 1 else lines
    return array.item() if array.size == 1 else array
