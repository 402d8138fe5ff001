from typing import Any

from numpy.typing import NDArray

from ecgcore._types import Floats, Ints

LAG_S: float
RATE_HZ: int
TICK_SIZE: int
SLOPE_LAG: int
BAND_LAG: int

def detect(signal: Floats, fs: float, chunk: int = ...) -> Ints: ...
def trace(signal: Floats, fs: float) -> dict[str, NDArray[Any]]: ...

class PeakFinder:
    def __init__(self, fs: float, /) -> None: ...
    def push(self, signal: Floats, first: int, stop: int, last: bool) -> Ints: ...
