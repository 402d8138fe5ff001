from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ecgcore._types import Floats

MAX_DELAY_S: float
SIGNS: list[str]
STATES: list[str]

class Monitor:
    def __init__(
        self,
        fs: float,
        beat_rules: tuple[object, Sequence[str], Sequence[str]],
        alarm_rules: tuple[object, Sequence[str], Sequence[str]],
        keep_signs: bool,
    ) -> None: ...
    def push(
        self, signal: Floats, last: bool
    ) -> tuple[list[tuple[int, str, float, float, int]], list[tuple[int, str]]]: ...
    def signs(self) -> NDArray[np.float32]: ...
