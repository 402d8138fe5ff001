"""The figures of an analysis, in words, as the report and the viewer both show them."""

import math
from dataclasses import dataclass, replace
from typing import Any

from ecgcore.analysis.result import Analysis
from ecgcore.explain.statement import statement
from ecgcore.explain.wording import lead_words, span
from ecgcore.interpret.findings import AXES
from ecgcore.plot import style
from ecgcore.plot.leads import shown_leads
from ecgcore.report.alarms import alarms
from ecgcore.report.clock import FROM_START, Clock
from ecgcore.report.rows import bounds_by
from ecgcore.vocabulary import FINDINGS, KINDS, LABELS, MEASUREMENTS

ABSENT = "\N{EN DASH}"
INTERVALS = {"PR": "pr_ms", "QRS": "qrs_ms", "QT": "qt_ms", "QTc": "qtc_ms"}
_VARIABILITY = {"SDNN": ("sdnn_ms", "ms"), "RMSSD": ("rmssd_ms", "ms"), "pNN50": ("pnn50", "%")}


@dataclass(frozen=True)
class Figure:
    """A named number, with a line of context."""

    name: str
    value: str
    unit: str = ""
    detail: str = ""
    colour: str = style.INK


@dataclass(frozen=True)
class Kind:
    """The episodes of one kind."""

    key: str
    name: str
    colour: str
    count: int
    total: str
    longest: str


def overview(analysis: Analysis, clock: Clock = FROM_START) -> dict[str, Any]:
    """Return what the templates need for the summary, findings and episodes."""
    summary = analysis.summary
    facts = [_leads(analysis), span(analysis.duration), f"{analysis.fs:g} Hz"]
    facts += [] if analysis.calibrated else ["uncalibrated"]
    facts += [] if analysis.start_time is None else [f"started at {analysis.start_time:%H:%M:%S}"]
    units = {name: (key, "ms") for name, key in INTERVALS.items()} | _VARIABILITY
    axes = [key for key in AXES if summary.get(key) is not None]
    kinds = _kinds(analysis)
    resting, chances = analysis._evidence.resting, analysis.findings
    sentence, remarks = statement(summary, chances, analysis.windows, analysis.episodes, resting)
    # An analysis that an earlier version saved knows fewer findings.
    reasons = {
        key: analysis.explain(finding=key)
        for key in FINDINGS
        if analysis._evidence.findings.get(key)
    }
    unassessed: dict[str, list[str]] = {}
    for key in (key for key in reasons if key not in chances):
        unassessed.setdefault(reasons[key], []).append(FINDINGS[key].words)
    return {
        "statement": sentence,
        "remarks": remarks,
        "analysis": analysis,
        "facts": facts,
        "headlines": _headlines(analysis),
        "measures": [measured(name, summary[key], unit) for name, (key, unit) in units.items()]
        + [measured(MEASUREMENTS[key].words, summary[key], "°", "z.0f") for key in axes],
        "assessed": sorted(
            (
                (key, chances[key], clock.retimed(why))
                for key, why in reasons.items()
                if key in chances
            ),
            key=lambda finding: -finding[1],
        ),
        "unassessed": unassessed,
        "rhythms": _rhythm_shares(analysis),
        "kinds": kinds,
        "alarms": alarms(analysis, clock),
        "classes": {
            label: Figure(LABELS[label].words, f"{summary[f'beats_{label}']:,}", colour=colour)
            for label, colour in style.CLASS_COLOURS.items()
            if summary[f"beats_{label}"]
        },
    }


def share(percent: float) -> str:
    """Write a percentage without rounding a little to nothing, or nearly all to all."""
    if 0 < percent < 0.1:
        return "<0.1%"
    if 99.9 < percent < 100:
        return ">99.9%"
    digits = 1 if 0 < percent < 10 or 99 < percent < 100 else 0
    return f"{percent:.{digits}f}%"


def measured(name: str, value: float | None, unit: str, form: str = ".0f") -> Figure:
    """Return a measurement, or a dash if it could not be made."""
    if value is None or not math.isfinite(value):
        return Figure(name, ABSENT)
    text = f"{value:{form}}"
    return Figure(name, text + unit) if unit == "°" else Figure(name, text, unit)


def against_ranges(analysis: Analysis) -> list[Figure]:
    """Return the measurements of a resting ECG, each beside its normal range."""
    figures = []
    for key, measure in MEASUREMENTS.items():
        value = analysis.summary.get(key)
        side = 0 if value is None else measure.side(value)
        low, high = measure.normal or (0, 0)
        usual = f"{low}{' to ' if low < 0 else ABSENT}{high}" if measure.normal else ""
        detail = usual and f"{('normal', 'above', 'below')[side]} {usual}"
        figure = measured(measure.words, value, measure.unit, "z.0f")
        figures.append(replace(figure, detail=detail, colour=style.ALARM if side else style.INK))
    return figures


def _leads(analysis: Analysis) -> str:
    count = len(shown_leads(analysis.record)) if analysis.record else 1
    return f"{count} leads" if count > 1 else f"L{lead_words(analysis.lead)[1:]}"


def _headlines(analysis: Analysis) -> list[Figure]:
    summary = analysis.summary
    lowest, highest = summary["heart_rate_min"], summary["heart_rate_max"]
    rates = "" if lowest is None else f"{lowest:.0f} to {highest:.0f}"
    # The summary rounds to hundredths of a second, and so must the whole that it is a share of.
    readable = share(100 * (summary["analysable_s"] / max(round(analysis.duration, 2), 0.01)))
    figures = [
        replace(measured("Heart rate", summary["heart_rate_mean"], "/min"), detail=rates),
        Figure("Beats", f"{summary['beats']:,}", detail=f"{readable} analysable"),
    ]
    for label in "VS":
        count, burden = summary[f"beats_{label}"], summary[f"burden_{label}"]
        value, detail = (
            (ABSENT, "") if burden is None else (f"{count:,}", f"{share(burden)} of beats")
        )
        colour = style.CLASS_COLOURS[label] if count else style.INK
        figures.append(Figure(LABELS[label].words, value, "", detail, colour))
    af, pause = summary["af_burden"], summary["longest_pause_s"]
    value, detail = (ABSENT, "") if af is None else (share(af), "of analysable time")
    figures.append(Figure("AF", value, "", detail, style.KIND_COLOURS["af"] if af else style.INK))
    count = int(analysis.episodes["kind"].isin(["pause"]).sum())
    detail = f"longest {pause:.1f} s" if pause else ""
    return [*figures, Figure("Pauses", f"{count:,}" if summary["beats"] else ABSENT, "", detail)]


def _rhythm_shares(analysis: Analysis) -> list[tuple[str, str, float]]:
    """Return each rhythm's name, colour and percentage of the time, the commonest first."""
    windows = analysis.windows
    seconds = (windows["end"] - windows["start"]).groupby(windows["rhythm"], observed=True).sum()
    return [
        (KINDS[str(kind)].words, style.KIND_COLOURS[str(kind)], 100 * (time / seconds.sum()))
        for kind, time in seconds[seconds > 0].sort_values(ascending=False).items()
    ]


def _kinds(analysis: Analysis) -> list[Kind]:
    found, kinds = bounds_by(analysis.episodes, "kind"), []
    for key, kind in KINDS.items():
        if key != "sinus" and key in found:
            lengths = found[key][1] - found[key][0]
            times = span(lengths.sum()), span(lengths.max())
            kinds.append(Kind(key, kind.words, kind.colour, len(lengths), *times))
    return kinds
