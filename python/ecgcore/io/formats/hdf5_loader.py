"""A script that sends an HDF5 file's tree, pickled, to standard output.

The arguments are the file and the most bytes of data to accept; past that, their number is sent
instead. A node is a pair of its attributes and its content: a dict of nodes for a group, a list of
them for an array of references, or an array. Nothing that lies in another file is read.
"""

import pickle
import sys
from typing import Any

_MAX_DEPTH = 8
_MAX_REFERENCES = 1024
# Counted for each node, so that a file whose links multiply soon reaches the limit.
_NODE_BYTES = 4096


def _load(path: str, limit: float) -> Any:
    import h5py
    import numpy as np

    size = 0

    def node(item: Any, depth: int) -> tuple[dict[str, Any], Any]:
        nonlocal size
        size += _NODE_BYTES + getattr(item, "nbytes", 0)
        if size > limit:
            raise OverflowError
        plain = (
            name
            for name in item.attrs
            if name != "MATLAB_fields" and not h5py.check_ref_dtype(item.attrs.get_id(name).dtype)
        )
        attributes = {name: np.asarray(item.attrs[name]).tolist() for name in plain}
        return attributes, content(item, depth + 1) if depth < _MAX_DEPTH else None

    def content(item: Any, depth: int) -> Any:
        if isinstance(item, h5py.Group):
            # MATLAB keeps the targets of its references under "#refs#".
            names = (name for name in item if not name.startswith("#"))
            own = (n for n in names if isinstance(item.get(n, getlink=True), h5py.HardLink))
            return {name: node(item[name], depth) for name in own}
        if not isinstance(item, h5py.Dataset) or item.is_virtual or item.external or not item.size:
            return None
        if h5py.check_ref_dtype(item.dtype) and item.size <= _MAX_REFERENCES:
            return [node(item.file[target], depth) for target in np.ravel(item[()]) if target]
        return np.asarray(item[()]) if item.dtype.kind in "iuf" else None

    with h5py.File(path, "r", locking=False) as file:
        try:
            return node(file, 0)
        except OverflowError:
            return size


if __name__ == "__main__":
    pickle.dump(_load(sys.argv[1], float(sys.argv[2])), sys.stdout.buffer, protocol=5)
