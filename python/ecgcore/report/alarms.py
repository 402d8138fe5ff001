"""The banners at the top of a report."""

from dataclasses import dataclass

import numpy as np

from ecgcore._types import Floats
from ecgcore.analysis.result import Analysis
from ecgcore.explain.wording import span
from ecgcore.interpret.sustained import vt_by_length
from ecgcore.plot.geometry import beats_between
from ecgcore.report.clock import Clock
from ecgcore.report.rows import bounds_by
from ecgcore.vocabulary import KINDS, Urgency, kinds_of

_VT_NAMES = {
    "sustained": "Sustained ventricular tachycardia",
    "open": "Ventricular tachycardia of unknown length",
    "non-sustained": "Non-sustained ventricular tachycardia",
}


@dataclass(frozen=True)
class Alarm:
    """The episodes of a kind that must not have to be looked for."""

    key: str
    name: str
    words: str
    grave: bool = True


def alarms(analysis: Analysis, clock: Clock) -> list[Alarm]:
    """Return the banners, the gravest first. A short run does not rank with sustained VT."""
    found, kinds = [], bounds_by(analysis.episodes, "kind")
    for key in (key for key in kinds_of(Urgency.ALARM) if key in kinds):
        if key != "vt":
            length = span(np.diff(kinds[key], axis=0).max())
            found.append(Alarm(key, KINDS[key].words, _words(kinds[key].T, length, clock)))
            continue
        for name, stretches in vt_by_length(analysis.episodes, analysis.duration).items():
            start, end = stretches[np.diff(stretches).argmax()]
            length = "at least " * (name == "open") + _run_length(analysis, start, end)
            words = _words(stretches, length, clock)
            found.append(Alarm(key, _VT_NAMES[name], words, name != "non-sustained"))
    return sorted(found, key=lambda alarm: not alarm.grave)


def _words(stretches: Floats, longest: str, clock: Clock) -> str:
    first = clock.dated(stretches[:, 0].min())
    if len(stretches) == 1:
        return f"for {longest} from {first}"
    return f"{len(stretches):,} times, the longest for {longest}, first at {first}"


def _run_length(analysis: Analysis, start: float, end: float) -> str:
    # Every beat counts, since in a fast VT some get another label.
    times = beats_between(analysis.beats, start, end + 1e-6)["time"].to_numpy()
    if len(times) < 3 or not np.ptp(times):
        return span(end - start)
    rate = 60 / np.diff(times).mean()
    return f"{len(times):,} beats ({span(round(end - start, 1))}, {rate:.0f}/min)"
