from ecgcore._types import Floats, Floats32, Ints

FEATURES: tuple[str, ...]

class Meter:
    def __init__(self, fs: float, /) -> None: ...
    def push(
        self,
        signal: Floats,
        beats: Ints,
        last: bool,
        spike_samples: Ints = ...,
        spike_heights: Floats = ...,
    ) -> Floats32: ...

class StreamMeter(Meter): ...
