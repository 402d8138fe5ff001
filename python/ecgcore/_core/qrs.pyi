from typing import Any

from numpy.typing import NDArray

from ecgcore._types import Floats, Ints

RATE_HZ: int
TICK_SIZE: int
SLOPE_LAG: int
BAND_LAG: int

def detect(signal: Floats, fs: float, chunk: int = ...) -> Ints: ...
def trace(signal: Floats, fs: float) -> dict[str, NDArray[Any]]: ...
