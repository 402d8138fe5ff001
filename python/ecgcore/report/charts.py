"""Drawings of a whole recording, whose size does not grow with its length."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from markupsafe import Markup

from ecgcore._types import Floats, Strings
from ecgcore.analysis.result import Analysis
from ecgcore.interpret.hours import HOUR_S
from ecgcore.plot import style
from ecgcore.plot.geometry import merge_spans, round_up
from ecgcore.report import svg
from ecgcore.report.clock import FROM_START, Clock
from ecgcore.report.rows import bounds, bounds_by, rows_by
from ecgcore.vocabulary import KINDS

_LANE = 19  # drawing units
_MARGIN = 10
# The margins beside the time axis, which the viewer's chart lines up with.
TREND_LEFT, TREND_RIGHT = 82, 22
_CHARACTER = 6.4
# A short recording has too few windows for a trend, so its beats are drawn one by one.
_BEAT_BY_BEAT_S = 600
_LONGEST_RR_S = 3.0


@dataclass(frozen=True)
class _TimeAxis:
    left: float
    right: float
    duration: float

    def __call__(self, time: Floats) -> Floats:
        return self.left + time / self.duration * (self.right - self.left)


def trend(
    analysis: Analysis, width: float = 1000, *, compact: bool = False, clock: Clock = FROM_START
) -> Markup:
    """Draw the heart rate over a timeline, with a lane per kind of episode unless `compact`."""
    lanes = _lanes(analysis, compact)
    left = max([TREND_LEFT, *(_CHARACTER * len(name) + 14 for name in lanes)])
    axis = _TimeAxis(left, width - TREND_RIGHT, max(analysis.duration, 1e-3))
    rate_height = 62 if compact else 170
    lane_height = 13 if compact else _LANE
    top = _MARGIN + rate_height + (8 if compact else 12)
    bottom = top + lane_height * len(lanes)
    parts = []
    for time, words in clock.ticks(axis.duration, max(int(width // 100), 2)):
        x = float(axis(np.asarray(time)))
        parts.append(svg.stroke(svg.segments(x, _MARGIN, 0, bottom - _MARGIN + 3), style.RULE))
        anchor = "end" if x > width - _CHARACTER / 2 * len(words) else "middle"
        parts.append(svg.text(words, x, bottom + 15, anchor))
    parts += _heart_rate(analysis, axis, rate_height, compact)
    for row, (name, spans) in enumerate(lanes.items()):
        y = top + lane_height * (row + 0.5)
        parts.append(svg.text(name, axis.left - 8, y + 4, "end", class_="lane"))
        track = svg.segments(axis.left, y, axis.right - axis.left)
        parts.append(svg.stroke(track, style.INK, lane_height - 4, opacity=0.04))
        for colour, (starts, ends) in spans.items():
            if name.endswith("beats") and analysis.duration > HOUR_S:
                parts.append(_histogram(axis(starts), y, lane_height - 4, colour))
                continue
            begin, end = merge_spans(axis(starts), axis(ends), 0.5)
            bars = svg.segments(begin, y, np.maximum(end - begin, 1.5))
            parts.append(svg.stroke(bars, colour, lane_height - 4))
    label = "Heart rate and rhythm over time"
    return svg.drawing(
        width, bottom + 20, label, parts, class_="trend", data_left=axis.left, data_right=axis.right
    )


def _histogram(x: Floats, middle: float, height: float, colour: str) -> Markup:
    """Draw how many beats fall in each column; single marks would fill the lane."""
    columns, counts = np.unique(np.floor(x / 2), return_counts=True)
    heights = np.maximum(height * counts / counts.max(), 2)
    return svg.stroke(svg.segments(2 * columns + 1, middle + height / 2, 0, -heights), colour, 2)


def rr_scatter(analysis: Analysis) -> Markup | None:
    """Draw each beat at its RR intervals before and after, or nothing if there are none."""
    intervals = _rr_intervals(analysis)
    before, after = intervals[:-1], intervals[1:]
    known = np.isfinite(before + after)
    if not known.any():
        return None
    longest = np.percentile(np.maximum(before, after)[known], 99.5)
    limit = float(np.clip(np.ceil(longest * 2 + 0.1) / 2, 1, _LONGEST_RR_S))
    left, size = 46, 280
    bottom = _MARGIN + size
    parts = [svg.stroke(svg.segments(left, bottom, size, -size), style.RULE)]
    for tick in np.arange(0, limit + 0.01, 0.25 if limit == 1 else 0.5):
        step = tick / limit * size
        grid = svg.segments([left + step, left], [_MARGIN, bottom - step], [0, size], [size, 0])
        parts.append(svg.stroke(grid, style.RULE))
        parts.append(svg.text(f"{tick:g}", left + step, bottom + 15))
        parts.append(svg.text(f"{tick:g}", left - 6, bottom - step + 4, "end"))
    parts.append(svg.text("RR before the beat (s)", left + size / 2, bottom + 32))
    parts.append(svg.text("RR after the beat (s)", -bottom + size / 2, 11, transform="rotate(-90)"))
    dot = float(np.interp(np.log10(known.sum()), [1.5, 4.5], [5, 1.6]))
    classes = rows_by(analysis.beats["label"][1:])
    for label, colour in style.CLASS_COLOURS.items():
        rows = classes.get(label, np.empty(0, np.int64))
        chosen = rows[known[rows]]
        # Longer intervals sit on the edge, and beats that share a spot are drawn once.
        x, y = (np.rint(np.minimum(rr[chosen] / limit, 1) * size) for rr in (before, after))
        x, y = np.divmod(np.unique(x * (size + 1) + y), size + 1)
        if len(x):
            dots = svg.segments(left + x, bottom - y)
            parts.append(svg.stroke(dots, colour, dot, opacity=0.75, class_=f"dots {label}"))
    return svg.drawing(left + size + 12, bottom + 38, "RR scatter plot", parts, class_="scatter")


def _rr_intervals(analysis: Analysis) -> Floats:
    """Return the interval after each beat: NaN for the last, and where beats may be missing."""
    times = analysis.beats["time"].to_numpy(dtype=float)
    intervals = np.where(analysis._timeline.unbroken(times), np.diff(times), np.nan)
    return np.append(intervals, np.nan)[: len(times)]


def _heart_rate(analysis: Analysis, axis: _TimeAxis, height: float, compact: bool) -> list[Markup]:
    by_beat = analysis.duration <= _BEAT_BY_BEAT_S
    if by_beat:
        times = analysis.beats["time"].to_numpy(dtype=float)[1:]
        rates = 60 / _rr_intervals(analysis)[:-1]
    else:
        times = bounds(analysis.windows).mean(axis=0)
        rates = analysis.windows["heart_rate"].to_numpy(dtype=float, na_value=np.nan)
    known = rates[np.isfinite(rates)]
    least, most = np.clip([known.min(initial=60), known.max(initial=100)], 0, 320)
    step = round_up((most - least) / (3.5 if compact else 6))
    low, high = np.floor(least / 10) * 10, np.ceil(most / 10) * 10

    def y_of(rate: Floats) -> Floats:
        return np.asarray(np.interp(rate, [low, high], [_MARGIN + height, _MARGIN]))

    parts = []
    for tick in np.arange(np.ceil(low / step) * step, high + 1, step):
        y = float(y_of(tick))
        parts.append(svg.stroke(svg.segments(axis.left, y, axis.right - axis.left), style.RULE))
        parts.append(svg.text(f"{tick:g}", axis.left - 8, y + 4, "end"))
    name, x = ("Rate (/min)", 36) if compact else ("Heart rate (/min)", axis.left - 50)
    parts.append(svg.text(name, -_MARGIN - height / 2, x, transform="rotate(-90)", class_="lane"))
    if by_beat:
        return parts + _dotted_line(
            axis(times), y_of(rates), analysis.beats["label"].to_numpy()[1:]
        )
    return parts + _thinned_line(axis(times), y_of(rates))


def _dotted_line(x: Floats, y: Floats, labels: Strings) -> list[Markup]:
    """Draw a dot for each beat in its class's colour, smaller where they crowd."""
    parts = [svg.stroke(svg.line(x, y), style.FRAME, 0.8, class_="trace")]
    dot = float(np.interp(np.ptp(x) / len(x) if len(x) > 1 else np.inf, [1, 20], [2.2, 5]))
    for label, colour in style.CLASS_COLOURS.items():
        if (chosen := np.isfinite(y) & (labels == label)).any():
            parts.append(svg.stroke(svg.segments(x[chosen], y[chosen]), colour, dot, class_="dots"))
    return parts


def _thinned_line(x: Floats, y: Floats) -> list[Markup]:
    """Draw the median of each column two units wide, within its range."""
    columns = pd.DataFrame({"x": x, "y": y}).groupby(x // 2)
    x = columns["x"].mean().to_numpy()
    top, median, bottom = columns["y"].agg(["min", "median", "max"]).to_numpy().T
    varies = bottom > top
    spread = svg.segments(x[varies], top[varies], 0, (bottom - top)[varies])
    return [
        svg.stroke(spread, style.SERIES[0], 2, opacity=0.25),
        svg.stroke(svg.line(x, median), style.INK, 1.3, class_="trace"),
    ]


def _lanes(analysis: Analysis, compact: bool) -> dict[str, dict[str, Floats]]:
    """Return, by lane and colour, the starts and ends of the bars; the most urgent come last."""
    table, column = (analysis.windows, "rhythm") if compact else (analysis.episodes, "kind")
    found = bounds_by(table, column)
    kinds = {kind: found[kind] for kind in KINDS if kind in found}
    if compact:
        lanes = {"Rhythm": {style.KIND_COLOURS[kind]: kinds[kind] for kind in reversed(kinds)}}
    else:
        lanes = {KINDS[kind].words: {style.KIND_COLOURS[kind]: kinds[kind]} for kind in kinds}
    times, classes = analysis.beats["time"].to_numpy(float), rows_by(analysis.beats["label"])
    for label in (label for label in "VS" if label in classes):
        own = times[classes[label]]
        lanes[f"{label} beats"] = {style.CLASS_COLOURS[label]: np.array([own, own])}
    return lanes
