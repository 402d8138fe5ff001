"""The tree of an HDF5 file, on which OpenSignals and MATLAB 7.3 build."""

from pathlib import Path
from typing import Any

from ecgcore.io import expansion, libraries, limits, names
from ecgcore.io.faults import blamed_on_file

SIGNATURE = b"\x89HDF\r\n\x1a\n"
# Attributes, and content: a dict or list of nodes, an array, or None.
Node = tuple[dict[str, Any], Any]


def read_tree(path: Path, kind: str) -> dict[str, Node]:
    """Return the members of the root group."""
    libraries.require("h5py", kind)
    stored = path.stat().st_size
    limit = min(expansion.most_bytes(stored), 8 * limits.most_samples())
    with blamed_on_file(f"it is a truncated or damaged {kind} file"):
        answer = libraries.run_apart("hdf5_loader.py", path, limit)
    if isinstance(answer, int):
        expansion.check_expansion(answer, stored)
        limits.check_samples(answer / 8)
    return members(answer)


def members(node: Node) -> dict[str, Node]:
    """Return a group's members, or none for anything else."""
    return node[1] if isinstance(node[1], dict) else {}


def text(node: Node, attribute: str) -> str:
    """Return an attribute as text, which is empty if there is none."""
    value = node[0].get(attribute, "")
    value = value[0] if isinstance(value, list) and len(value) == 1 else value
    return names.decoded(value) if isinstance(value, bytes) else str(value)
