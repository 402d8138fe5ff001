"""Drawings on ECG paper, ten seconds at a time."""

from functools import lru_cache

import numpy as np
from markupsafe import Markup

from ecgcore._types import Floats
from ecgcore.analysis.result import Analysis
from ecgcore.io import Record
from ecgcore.io.samples import samples_of
from ecgcore.plot import style
from ecgcore.plot.geometry import SQUARE_S, Paper, beats_between, clock_ticks, thinned
from ecgcore.plot.leads import doubtful_between, shown_leads
from ecgcore.plot.sheet import SQUARE_MM
from ecgcore.report import svg
from ecgcore.report.clock import FROM_START, Clock

STRIP_S = 10.0
SQUARE = 20  # drawing units
_WIDTH = STRIP_S / SQUARE_S * SQUARE
UNITS_PER_MM = SQUARE // SQUARE_MM
# A strip grows taller rather than leave the standard gain.
_ROW_SQUARES = ((5, 10.5), (3, 10.5), (2, 8.5))  # of one lead, of a few, and of many
_FEW_LEADS = 3


def strip(
    analysis: Analysis,
    start: float,
    name: str,
    marked: tuple[float, float] = (0, 0),
    colour: str = "none",
    clock: Clock = FROM_START,
) -> Markup:
    """Draw ten seconds of every lead with their beat labels, underlining the `marked` stretch.

    `name` is the drawing's id in its page. Without a signal, it shows the intervals.
    """
    shown = beats_between(analysis.beats, start, start + STRIP_S)
    places = _x_of(shown["time"].to_numpy(), start)
    if analysis.record:
        parts, height, scale = _leads(analysis, analysis.record, start)
    elif len(shown):
        parts, height, scale = _intervals(analysis, places, start)
    else:
        return Markup()
    left, right = np.clip(_x_of(np.array(marked), start), 0, _WIDTH)
    parts.append(
        svg.element("rect", x=left, y=height - 4, width=right - left, height=4, fill=colour)
    )
    for x, label in zip(places.tolist(), shown["label"], strict=True):
        parts.append(beat_label(label, min(max(x, 8), _WIDTH - 8), 11))
    whole_second = start + -(start + (clock.start_s or 0)) % 1
    for time in whole_second + clock_ticks(STRIP_S, 5):
        # A time keeps clear of the scale, and of the fold in the middle.
        if (x := float(_x_of(time, start))) < _WIDTH - 290 and not 0 < _WIDTH / 2 - x < 70:
            parts.append(svg.stroke(svg.segments(x, height, 0, 14), style.GRID_MAJOR))
            parts.append(svg.text(clock(time), x + 4, height + 15, "start", class_="time"))
    parts.append(svg.text(scale, _WIDTH, height + 15, "end", class_="time"))
    label = f"{'ECG' if analysis.record else 'Beats'} from {clock(start)}"
    return _folded(parts, _WIDTH, height + 19, label, name)


def _x_of(time: Floats, start: float) -> Floats:
    return (time - start) / STRIP_S * _WIDTH


def _leads(analysis: Analysis, record: Record, start: float) -> tuple[list[Markup], float, str]:
    """Return a strip's paper and traces, its height and its scale."""
    leads = shown_leads(record)
    first, stop = round(start * record.fs), round((start + STRIP_S) * record.fs)
    columns = int(_WIDTH if len(leads) <= _FEW_LEADS else _WIDTH / 2)
    traces = [thinned(samples_of(record, lead), first, stop, columns) for lead in leads]
    doubts = [doubtful_between(analysis, lead, start, start + STRIP_S) for lead in leads]
    papers, rows = _stacked([values for _, values in traces], doubts, record.calibrated)
    # The top square is kept for the labels.
    edges = SQUARE * (1 + np.cumsum([0, *rows]))
    height = float(np.ceil(edges[-1] / SQUARE)) * SQUARE
    parts = [grid(_WIDTH, height)]
    for row, (lead, (samples, values), paper) in enumerate(zip(leads, traces, papers, strict=True)):
        top, bottom = edges[row : row + 2]
        y = (top + bottom) / 2 - (values - paper.middle) / paper.square * SQUARE
        y = y.clip(top, bottom) if len(doubts[row]) else y
        parts += shade(_x_of(doubts[row], start), top, bottom - top)
        path = svg.line(_x_of(samples / record.fs, start), y)
        parts.append(svg.stroke(path, style.INK, 1.15, class_="trace"))
        if len(leads) > 1:
            parts.append(svg.text(lead, 4, top + 13, "start", class_="lead"))
    return parts, height, scale_words(papers[0], record.calibrated)


def _intervals(analysis: Analysis, places: Floats, start: float) -> tuple[list[Markup], float, str]:
    """Return a stroke for each beat and the time between them, with the height and the unit."""
    height = 3.0 * SQUARE
    lost = _x_of(analysis._timeline.lost, start).clip(0, _WIDTH)
    parts = [
        svg.element("rect", width=_WIDTH, height=height, fill=style.INK, opacity=0.04),
        *shade(lost[lost[:, 1] > lost[:, 0]], 0, height),
        svg.stroke(svg.segments(places, 23, 0, height - 30), style.INK, 1.5),
    ]
    for x, width in zip(places[:-1], np.diff(places), strict=True):
        if width > 24:  # room for three digits
            parts.append(svg.text(f"{1000 * STRIP_S * width / _WIDTH:.0f}", x + width / 2, 42))
    return parts, height, "no signal; intervals in ms"


def _stacked(
    traces: list[Floats], doubts: list[Floats], calibrated: bool
) -> tuple[list[Paper], list[float]]:
    """Return each lead's scale, which calibrated leads share, and its height in squares."""
    least, most = _ROW_SQUARES[(len(traces) > 1) + (len(traces) > _FEW_LEADS)]
    papers = [Paper.fit(values, most, calibrated) for values in traces]
    if calibrated:
        # Noise in one lead must not shrink the others.
        clean = [paper for paper, spans in zip(papers, doubts, strict=True) if not len(spans)]
        square = max(paper.square for paper in clean or papers)
        papers = [Paper(p.middle, square, min(p.height * p.square / square, most)) for p in papers]
    return papers, [max(np.ceil(2 * paper.height + 0.5) / 2, least) for paper in papers]


def _folded(parts: list[Markup], width: float, height: float, label: str, name: str) -> Markup:
    """Return a drawing whole, and again as one half above the other for narrow screens."""
    whole = svg.element("g", *parts, id=name)
    halves = [
        svg.element("use", href=f"#{name}", x=-row * width / 2, y=row * height) for row in (0, 1)
    ]
    wide = svg.drawing(width, height, label, [whole], class_="strip wide")
    return wide + svg.drawing(width / 2, 2 * height, label, halves, class_="narrow")


def shade(spans: Floats, top: float, height: float) -> list[Markup]:
    """Draw doubtful stretches, given as rows of left and right."""
    look = {"fill": style.DOUBT, "opacity": "0.22", "class_": "doubt"}
    return [svg.element("rect", x=a, y=top, width=b - a, height=height, **look) for a, b in spans]


@lru_cache(maxsize=32)
def grid(width: float, height: float) -> Markup:
    """Draw ECG paper."""
    # Strokes, because browsers print a pattern as a blurred bitmap.
    parts = [svg.element("rect", width=width, height=height, fill=style.PAPER)]
    for step, colour in ((SQUARE / 5, style.GRID_MINOR), (SQUARE, style.GRID_MAJOR)):
        upright = svg.segments(np.arange(0, width + 1, step), 0, 0, height)
        level = svg.segments(0, np.arange(0, height + 1, step), width, 0)
        parts.append(svg.stroke(upright + level, colour, 0.6))
    return Markup().join(parts)


def beat_label(label: str, x: float, y: float) -> Markup:
    """Draw a beat's letter; on a disc, unless it is N."""
    colour = style.CLASS_COLOURS[label]
    if label == "N":
        return svg.text(label, x, y + 4, class_="beat", fill=colour)
    disc = svg.element("circle", cx=x, cy=y, r=8, fill=colour)
    return disc + svg.text(label, x, y + 4, class_="beat", fill="#fff")


def scale_words(paper: Paper, calibrated: bool) -> str:
    """Say what a large square stands for."""
    height = f" by {paper.square:g} mV" if calibrated else ", uncalibrated"
    return f"large square {SQUARE_S:g} s{height}"
