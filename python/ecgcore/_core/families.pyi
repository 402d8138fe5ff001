import numpy as np
from numpy.typing import NDArray

from ecgcore._types import Floats, Floats32, Ints

BINS: int
REACH_S: float
UNIT: float
ROUNDING_DISTANCE: float

def outline(
    signal: Floats, first: int, fs: float, beats: Ints, /
) -> tuple[NDArray[np.int8], Floats32]: ...
def points(outlines: NDArray[np.int8], maps: Floats, sizes: Floats, /) -> Floats: ...
def centres(
    kinds: list[tuple[Floats, Floats]], least_gain: float, most_families: int, /
) -> list[Floats]: ...
def nearest(points: Floats, centres: Floats, /) -> tuple[Ints, Floats]: ...
