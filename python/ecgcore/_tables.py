"""Quicker forms of NumPy's and pandas' work on a long recording's columns."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecgcore import _core
from ecgcore._types import Ints, Strings


def search(ordered: NDArray[Any], keys: ArrayLike, side: Literal["left", "right"] = "left") -> Ints:
    """Like `np.searchsorted`, and in linear time if the keys rise too."""
    return _core.tables.search(ordered, keys, side == "right")


def letters_of(labels: Any) -> Strings:
    """Return a column of one-letter labels as a new array."""
    texts = np.asarray(labels).tolist()
    try:
        letters = np.frombuffer(bytearray(" ".join(texts), "utf-32-le"), "<U1")
    except (TypeError, UnicodeError):  # a label is missing, or is no text
        return np.array(texts, "U1")
    is_spaced = len(letters) == 2 * len(texts) - 1 and (letters[1::2].view("<u4") == ord(" ")).all()
    return letters[::2].copy() if is_spaced else np.array(texts, "U1")
