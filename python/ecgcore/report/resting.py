"""The drawings of a resting ECG: the standard sheet, and the median beats behind its findings."""

from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from ecgcore.analysis.result import Analysis
from ecgcore.features.leads import LEADS
from ecgcore.interpret.findings import LIKELY
from ecgcore.interpret.median_beat import MedianBeat, Span
from ecgcore.interpret.waves import t_span
from ecgcore.io import Record
from ecgcore.plot import sheet as paper
from ecgcore.plot import style
from ecgcore.plot.geometry import beats_between
from ecgcore.report import svg
from ecgcore.report.strips import UNITS_PER_MM as _MM
from ecgcore.report.strips import beat_label, grid, shade
from ecgcore.vocabulary import FINDINGS

# More than the six limb leads, which two electrodes and a leg can give.
_LEAST_LEADS = 7
_LONGEST_S = 61
_MARKED_POINTS = 0.5
_ACROSS = 6
_BEAT_MARGIN_MS = 50
_BEAT_SPEEDS = (50, 25)  # in mm/s: the first at which the beat fits
_BEAT_ROWS_MM = (60, 110)


@dataclass(frozen=True)
class Mark:
    """A wave that counted towards a finding."""

    finding: str
    lead: str
    wave: str


def is_resting(record: Record | None) -> bool:
    """Tell whether a recording is short and has many of the standard leads."""
    if record is None or record.duration > _LONGEST_S:
        return False
    leads = set(paper.sheet_leads(record))
    return len(leads | set(LEADS[:_ACROSS] if {"I", "II"} <= leads else ())) >= _LEAST_LEADS


def marks_of(analysis: Analysis) -> list[Mark]:
    """Return where each likely finding is to be seen."""
    resting = analysis._evidence.resting
    if resting is None or resting.beat is None:
        return []
    anywhere = ["II" if "II" in resting.beat.leads else next(iter(resting.beat.leads))]
    marks = [
        Mark(name, lead, condition.sign.wave)
        for name, verdict in resting.verdicts.items()
        if (verdict.probability or 0) >= LIKELY
        for rule in verdict.facts["score"].fired
        if rule.points >= _MARKED_POINTS
        for condition in rule.conditions
        if condition.sign.wave
        for lead in condition.leads or anywhere
    ]
    return list(dict.fromkeys(marks))


def numbers_of(marks: list[Mark]) -> dict[str, int]:
    """Number the marked findings, so that they can be told apart without colour."""
    return {name: i for i, name in enumerate(dict.fromkeys(mark.finding for mark in marks), 1)}


def draw_sheet(analysis: Analysis, sheet: paper.Sheet, marks: list[Mark]) -> Markup:
    """Draw the sheet, with the beats' labels along its foot."""
    parts = [grid(paper.WIDTH_MM * _MM, paper.HEIGHT_MM * _MM)]
    for x, y in sheet.pulses:
        parts.append(svg.stroke(svg.line(x * _MM, y * _MM), style.INK, class_="pulse"))
    for panel in sheet.panels:
        left, level = panel.left * _MM, panel.baseline * _MM
        parts += shade(panel.doubtful * _MM, level - 10 * _MM, 20 * _MM)
        ticks = svg.segments(left, [level - 4 * _MM, level + 2 * _MM], 0, 2 * _MM)
        path = svg.line(panel.x * _MM, panel.y * _MM)
        parts += [svg.stroke(ticks, style.INK), svg.stroke(path, style.INK, class_="trace")]
    for panel in sheet.panels:
        own = [] if panel is sheet.panels[-1] else marks
        name = panel.lead if len(panel.x) else f"{panel.lead} (not recorded)"
        parts += _name(name, (panel.left + 1) * _MM, (panel.baseline - 7.5) * _MM, own)
    beats = beats_between(analysis.beats, 0, paper.SHEET_S)
    for time, label in zip(beats["time"], beats["label"], strict=True):
        place = min(paper.LEFT_MM + time * paper.MM_PER_S, paper.WIDTH_MM - 2) * _MM
        parts.append(beat_label(label, place, (paper.HEIGHT_MM + 2.5) * _MM))
    return _to_scale(paper.HEIGHT_MM + 5, "The twelve leads, over a rhythm strip", parts)


def draw_median_beats(beat: MedianBeat, calibrated: bool, marks: list[Mark]) -> tuple[Markup, str]:
    """Draw each lead's median beat with the common boundaries; return it with its scale."""
    bounds = {"P": beat.p_ms, "QRS": (0, beat.qrs_ms), "T": beat.t_ms}
    first = (beat.p_ms[0] if beat.p_ms else -120) - _BEAT_MARGIN_MS
    last = t_span(beat)[1] + _BEAT_MARGIN_MS
    width = paper.WIDTH_MM / _ACROSS
    speed = next((s for s in _BEAT_SPEEDS if (last - first) * s / 1000 < width), _BEAT_SPEEDS[-1])
    traces = dict(zip(beat.leads, beat.between(first, last), strict=True))
    gain = paper.mm_per_unit(list(traces.values()), calibrated)
    rows = [
        gain * np.concatenate([[0], *(traces[lead] for lead in leads if lead in traces)])
        for leads in (LEADS[:_ACROSS], LEADS[_ACROSS:])
    ]
    height = np.clip(5 * np.ceil(sum(np.ptp(row) + 12 for row in rows) / 5), *_BEAT_ROWS_MM)
    levels = paper.baselines(rows, height - 5)
    parts = [grid(paper.WIDTH_MM * _MM, height * _MM)]

    for lead, trace in traces.items():
        row, column = divmod(LEADS.index(lead), _ACROSS)
        times, level = first + 2.0 * np.arange(len(trace)), levels[row] * _MM
        x = ((column + 0.5) * width + (times - (first + last) / 2) * speed / 1000) * _MM
        y = np.clip(level - gain * trace * _MM, 0, height * _MM)
        for mark in (mark for mark in marks if mark.lead == lead):
            start, end = _span_of(mark.wave, beat)
            inside = (times >= start) & (times <= end)
            path, colour = svg.line(x[inside], y[inside]), FINDINGS[mark.finding].colour
            parts.append(svg.stroke(path, colour, 6, opacity=0.4, class_="trace mark"))
        for wave, span in bounds.items():
            if span:
                ends = np.interp(span, times, x)
                # Only the end of a T wave is sharp enough to mark.
                lines = svg.segments(ends[wave == "T" :], level - 5 * _MM, 0, 10 * _MM)
                parts.append(svg.stroke(lines, style.WAVE_COLOURS[wave], 0.8, class_="bound"))
                if row:
                    colour = style.WAVE_COLOURS[wave]
                    parts.append(svg.text(wave, ends.mean(), (height - 1.5) * _MM, fill=colour))
        parts.append(svg.stroke(svg.line(x, y), style.INK, 1.1, class_="trace"))
        name = f"{lead} (noise)" if lead in beat.noisy else lead
        parts += _name(name, (column * width + 1.5) * _MM, level - 7.5 * _MM, marks)
    drawing = _to_scale(height, "The median beat of each lead", parts)
    return drawing, paper.scale_words(speed, calibrated)


def _span_of(wave: str, beat: MedianBeat) -> Span:
    p_wave, t_wave = beat.p_ms or (0, 0), t_span(beat)
    return {
        "p": p_wave,
        "pr": (p_wave[0], 0),
        "q": (0, min(beat.qrs_ms, 50)),
        "qrs": (0, beat.qrs_ms),
        "st": (beat.qrs_ms, t_wave[0]),
        "t": t_wave,
    }[wave]


def _name(lead: str, x: float, y: float, marks: list[Mark]) -> list[Markup]:
    """Write a lead's name, and after it the numbers of the findings that it shows."""
    parts, numbers = [svg.text(lead, x, y, "start", class_="lead")], numbers_of(marks)
    for i, name in enumerate(dict.fromkeys(mark.finding for mark in marks if mark.lead == lead)):
        centre = x + 8 * len(lead) + 11 + 15 * i
        parts.append(svg.element("circle", cx=centre, cy=y - 4, r=7, fill=FINDINGS[name].colour))
        parts.append(svg.text(str(numbers[name]), centre, y, class_="number", fill="#fff"))
    return parts


def _to_scale(height_mm: float, label: str, parts: list[Markup]) -> Markup:
    size = {"width": f"{paper.WIDTH_MM}mm", "height": f"{height_mm:g}mm"}
    box = f"0 0 {paper.WIDTH_MM * _MM} {height_mm * _MM:g}"
    return svg.element("svg", *parts, viewBox=box, role="img", aria_label=label, **size)
