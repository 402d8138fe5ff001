"""The slowest and the fastest ten seconds, and the longest time without a beat."""

import numpy as np

from ecgcore.analysis.result import Analysis
from ecgcore.interpret.definitions import PAUSE_S
from ecgcore.plot import style
from ecgcore.report.clock import Clock
from ecgcore.report.examples import Example, around
from ecgcore.report.rows import bounds
from ecgcore.vocabulary import KINDS


def choose_extremes(analysis: Analysis, clock: Clock) -> list[Example]:
    """Return the stretches behind the summary's lowest and highest rate, and its longest pause."""
    rates = analysis.windows["heart_rate"].to_numpy(np.float64, na_value=np.nan)
    rated = np.flatnonzero(rates > 0)
    found = []
    if len(rated):
        slowest, fastest = rated[rates[rated].argmin()], rated[rates[rated].argmax()]
        found.append(_rate(analysis, slowest, "slowest", "bradycardia", clock))
        found.append(_rate(analysis, fastest, "fastest", "tachycardia", clock))
    return found + _longest_interval(analysis, clock)


def _rate(analysis: Analysis, row: int, key: str, coloured_as: str, clock: Clock) -> Example:
    window = analysis.windows.iloc[row]
    start, end = float(window["start"]), float(window["end"])
    title = f"{key.capitalize()}: {window['heart_rate']:.0f}/min"
    caption = f"{KINDS[window['rhythm']].words} · from {clock.in_full(start)}"
    colour = style.KIND_COLOURS[coloured_as]
    return Example(key, title, colour, caption, "", around(analysis, start, end), (start, end))


def _longest_interval(analysis: Analysis, clock: Clock) -> list[Example]:
    pauses = bounds(analysis.episodes[analysis.episodes["kind"].isin(["pause"])])
    times = analysis.beats["time"].to_numpy(np.float64)
    trusted = analysis._timeline.trusted(times)
    starts, ends = pauses if pauses.size else (times[:-1][trusted], times[1:][trusted])
    if not len(starts):
        return []
    row = (ends - starts).argmax()
    start, end = float(starts[row]), float(ends[row])
    if pauses.size:
        key, title = "pause", f"Longest pause: {end - start:.1f} s"
        rank = f"One of {len(starts):,}" if len(starts) > 1 else "The only one"
    else:
        key, title = "interval", f"Longest RR interval: {end - start:.2f} s"
        rank = f"No pause of over {PAUSE_S:g} s"
    caption, colour = f"{rank} · from {clock.in_full(start)}", style.KIND_COLOURS["pause"]
    return [Example(key, title, colour, caption, "", around(analysis, start, end), (start, end))]
