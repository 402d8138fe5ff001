"""Drawings on ECG paper: strips, and the typical beat of each class."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from markupsafe import Markup

from ecgcore._types import Floats, Ints
from ecgcore.analysis.result import Analysis
from ecgcore.io import Record
from ecgcore.io.excerpts import gather
from ecgcore.io.samples import Samples, samples_of
from ecgcore.plot import style
from ecgcore.plot.geometry import SQUARE_S, Paper, beats_between, clock_ticks, thinned
from ecgcore.plot.leads import doubtful_between, shown_leads
from ecgcore.plot.sheet import SQUARE_MM
from ecgcore.report import svg
from ecgcore.report.clock import FROM_START, Clock
from ecgcore.report.rows import rows_by

STRIP_S = 10.0
_SQUARE = 20  # drawing units
_WIDTH = STRIP_S / SQUARE_S * _SQUARE
UNITS_PER_MM = _SQUARE // SQUARE_MM
# A strip grows taller rather than leave the standard gain.
_ROW_SQUARES = ((5, 10.5), (3, 10.5), (2, 8.5))  # of one lead, of a few, and of many
_FEW_LEADS = 3
_BEAT_SQUARES = 8
_TYPICAL_SPAN_S = (-0.4, 0.6)
# The median of this many, spread over the recording, no longer changes visibly.
_BEATS_AVERAGED = 100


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
    edges = _SQUARE * (1 + np.cumsum([0, *rows]))
    height = float(np.ceil(edges[-1] / _SQUARE)) * _SQUARE
    parts = [grid(_WIDTH, height)]
    for row, (lead, (samples, values), paper) in enumerate(zip(leads, traces, papers, strict=True)):
        top, bottom = edges[row : row + 2]
        y = (top + bottom) / 2 - (values - paper.middle) / paper.square * _SQUARE
        y = y.clip(top, bottom) if len(doubts[row]) else y
        parts += shade(_x_of(doubts[row], start), top, bottom - top)
        path = svg.line(_x_of(samples / record.fs, start), y)
        parts.append(svg.stroke(path, style.INK, 1.15, class_="trace"))
        if len(leads) > 1:
            parts.append(svg.text(lead, 4, top + 13, "start", class_="lead"))
    return parts, height, _scale(papers[0], record)


def _intervals(analysis: Analysis, places: Floats, start: float) -> tuple[list[Markup], float, str]:
    """Return a stroke for each beat and the time between them, with the height and the unit."""
    height = 3.0 * _SQUARE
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


@dataclass(frozen=True)
class TypicalBeat:
    """The drawing of one class's median beat."""

    label: str
    qrs_ms: int | None
    scale: str
    drawing: Markup


def typical_beats(analysis: Analysis) -> list[TypicalBeat]:
    """Draw each class's median beat within its 10th to 90th percentile, all at one scale."""
    record, beats = analysis.record, analysis.beats
    if record is None:
        return []
    before, after = (round(time * record.fs) for time in _TYPICAL_SPAN_S)
    offsets = np.arange(before, after + 1, max(int(record.fs // 250), 1))
    classes, samples = rows_by(beats["label"]), beats["sample"].to_numpy()
    shapes = {
        label: shape
        for label in style.CLASS_COLOURS
        if label in classes
        and (shape := _percentiles(samples_of(record), samples[classes[label]], offsets))
        is not None
    }
    if not shapes:
        return []
    medians = np.concatenate([shape[1] for shape in shapes.values()])
    paper = Paper.fit(medians, _BEAT_SQUARES - 0.4, record.calibrated)
    width = np.ptp(_TYPICAL_SPAN_S) / SQUARE_S * _SQUARE
    height = max(np.ceil(paper.height + 1), len(shapes) + 3) * _SQUARE
    x = (offsets - before) / record.fs / SQUARE_S * _SQUARE
    drawn = []
    for label, shape in shapes.items():
        low, median, high = height / 2 - (shape - paper.middle) / paper.square * _SQUARE
        colour = style.CLASS_COLOURS[label]
        band = svg.line(np.r_[x, x[::-1]], np.r_[low, high[::-1]])
        parts = [
            grid(width, height),
            svg.element("path", d=band, fill=colour, opacity=0.2),
            svg.stroke(svg.line(x, median), colour, 1.1, class_="trace"),
            svg.text(label, 5, 13, "start", class_="beat", fill=colour),
        ]
        picture = svg.drawing(width, height, f"Typical {label} beat", parts)
        widths = beats["qrs_ms"].iloc[classes[label]].dropna()
        qrs_ms = round(widths.median()) if len(widths) else None
        if label == "N":  # the page gives one figure for it
            qrs_ms = analysis.summary["qrs_ms"] and round(analysis.summary["qrs_ms"])
        drawn.append(TypicalBeat(label, qrs_ms, _scale(paper, record), picture))
    return drawn


def _percentiles(signal: Samples, samples: Ints, offsets: Ints) -> Floats | None:
    inside = samples[(samples + offsets[0] >= 0) & (samples + offsets[-1] < len(signal))]
    chosen = inside[:: len(inside) // _BEATS_AVERAGED + 1]
    rows = gather(signal, chosen[:, None] + offsets)
    rows = rows[np.isfinite(rows).all(axis=1)]
    if not len(rows):
        return None
    return np.percentile(rows - np.median(rows, axis=1, keepdims=True), [10, 50, 90], axis=0)


def shade(spans: Floats, top: float, height: float) -> list[Markup]:
    """Draw doubtful stretches, given as rows of left and right."""
    look = {"fill": style.DOUBT, "opacity": "0.22", "class_": "doubt"}
    return [svg.element("rect", x=a, y=top, width=b - a, height=height, **look) for a, b in spans]


@lru_cache(maxsize=32)
def grid(width: float, height: float) -> Markup:
    """Draw ECG paper."""
    # Strokes, because browsers print a pattern as a blurred bitmap.
    parts = [svg.element("rect", width=width, height=height, fill=style.PAPER)]
    for step, colour in ((_SQUARE / 5, style.GRID_MINOR), (_SQUARE, style.GRID_MAJOR)):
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


def _scale(paper: Paper, record: Record) -> str:
    height = f" by {paper.square:g} mV" if record.calibrated else ", uncalibrated"
    return f"large square {SQUARE_S:g} s{height}"
