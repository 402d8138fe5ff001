"""Type aliases shared across the package."""

import os
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Floats32: TypeAlias = NDArray[np.float32]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Strings: TypeAlias = NDArray[np.str_]
PathLike: TypeAlias = str | os.PathLike[str]
# Tables by column. They are far cheaper to make than DataFrames, which only results need.
Table: TypeAlias = dict[str, NDArray[Any]]
Columns: TypeAlias = Mapping[str, NDArray[Any]]
