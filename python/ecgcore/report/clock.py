"""How a report writes times: as the time of day, or from the start."""

import re
from dataclasses import dataclass

import numpy as np

from ecgcore.analysis.result import Analysis
from ecgcore.explain import wording
from ecgcore.interpret.hours import DAY_S, HOUR_S, since_midnight_s
from ecgcore.plot.geometry import clock_ticks

# In a shorter recording the time from the start says more.
_LEAST_FOR_TIME_OF_DAY_S = 300
_WRITTEN_TIME = re.compile(r"(?<![\d:])(?:(\d+):)?(\d+):(\d\d)(?![\d:])")


@dataclass(frozen=True)
class Clock:
    """Writes seconds from the start; as the time of day, if it has that of the start."""

    start_s: float | None = None
    passes_midnight: bool = False

    @classmethod
    def of(cls, analysis: Analysis) -> "Clock":
        """Return the clock that suits an analysis."""
        if analysis.start_time is None or analysis.duration < _LEAST_FOR_TIME_OF_DAY_S:
            return cls()
        start_s = since_midnight_s(analysis.start_time)
        return cls(start_s, start_s + analysis.duration > DAY_S)

    def __call__(self, time: float) -> str:
        if self.start_s is None:
            return wording.clock(time)
        hours, rest = divmod(int(self.start_s + time + 1e-6) % DAY_S, HOUR_S)
        return f"{hours:02}:{rest // 60:02}:{rest % 60:02}"

    def day(self, time: float) -> int:
        """Return the day's number, from 1."""
        return int((self.start_s or 0) + time + 1e-6) // DAY_S + 1

    def dated(self, time: float) -> str:
        """Write a time with its day, if there are several."""
        return self(time) + f" on day {self.day(time)}" * self.passes_midnight

    def in_full(self, time: float) -> str:
        """Write a time so that it can also be found in the viewer and the tables."""
        after = f" ({wording.clock(time)} after the start)"
        return self.dated(time) + after * (self.start_s is not None)

    def ticks(self, duration: float, most: int) -> list[tuple[float, str]]:
        """Return round times with their labels."""
        times = clock_ticks(duration, most)
        if self.start_s is None or len(times) < 2:
            return [(time, self(time)) for time in times]
        step = times[1] if times[1] < DAY_S else DAY_S * np.ceil(times[1] / DAY_S)
        times = np.arange(-self.start_s % min(step, DAY_S), duration + 1e-9, step)
        labels = [self(time).removesuffix(":00") for time in times]
        return [
            (time, f"day {self.day(time)}" if label == "00:00" and time else label)
            for time, label in zip(times, labels, strict=True)
        ]

    def retimed(self, text: str) -> str:
        """Rewrite the times in an explanation, which count from the start."""

        def rewritten(match: re.Match[str]) -> str:
            hours, minutes, seconds = (int(part or 0) for part in match.groups())
            is_end = text.endswith(" to ", 0, match.start())
            return (self if is_end else self.dated)(HOUR_S * hours + 60 * minutes + seconds)

        return text if self.start_s is None else _WRITTEN_TIME.sub(rewritten, text)


FROM_START = Clock()
