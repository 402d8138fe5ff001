import numpy as np
from numpy.typing import NDArray

from ecgcore._types import Floats, Floats32, Ints

BINS: int
REACH_S: float

def outline(
    signal: Floats, first: int, fs: float, beats: Ints, /
) -> tuple[NDArray[np.int8], Floats32]: ...
