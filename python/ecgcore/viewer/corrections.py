"""The edit that a key or a button means, given what is selected."""

from collections.abc import Mapping

import numpy as np

from ecgcore._errors import InputError
from ecgcore.analysis.result import Analysis
from ecgcore.io.samples import samples_of

# A pointer is seldom on the very peak.
_PEAK_REACH_S = 0.06


def corrected(analysis: Analysis, form: Mapping[str, str]) -> Analysis:
    """Apply a form's "action": "relabel" or "remove" a "beat" or "family", "add" or "rhythm"."""
    action, value = form["action"], form.get("value", "")
    if action == "add":
        return analysis.add_beats(_peak_near(analysis, _number(form["time"])), value or None)
    if action == "rhythm":
        return analysis.set_rhythm(_seconds(form["start"]), _seconds(form["end"]), value)
    if action not in ("relabel", "remove"):
        raise InputError(f"there is no edit {action!r}")
    if "family" not in form:
        rows = [int(_number(form["beat"]))]
        return (
            analysis.remove_beats(rows)
            if action == "remove"
            else analysis.relabel(value, beats=rows)
        )
    family = int(_number(form["family"]))
    if action == "relabel":
        return analysis.relabel(value, family=family)
    return analysis.remove_beats(np.flatnonzero(analysis.beats.get("family", np.nan) == family))


def _number(text: str) -> float:
    try:
        if np.isfinite(number := float(text)):
            return number
    except ValueError:
        pass
    raise InputError(f"{text[:20]!r} is not a number; give times as seconds, m:ss or h:mm:ss")


def _seconds(text: str) -> float:
    parts = text.split(":", 2)[::-1]
    return float(sum(_number(part) * 60**place for place, part in enumerate(parts)))


def _peak_near(analysis: Analysis, time: float) -> float:
    if analysis.record is None or not 0 <= time <= analysis.duration:
        return time
    centre, reach = round(time * analysis.fs), round(_PEAK_REACH_S * analysis.fs)
    first = max(centre - 4 * reach, 0)
    around = samples_of(analysis.record)[first : centre + 4 * reach]
    near = np.flatnonzero(
        np.isfinite(around) & (abs(first + np.arange(len(around)) - centre) <= reach)
    )
    if not len(near) or not np.ptp(around[near]):
        return time
    heights = np.abs(around[near] - np.median(around[np.isfinite(around)]))
    return float((first + near[heights.argmax()]) / analysis.fs)
