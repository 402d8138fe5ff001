"""The report as one HTML file."""

from functools import cache
from typing import Any

import numpy as np
from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from ecgcore import __version__
from ecgcore._errors import InputError
from ecgcore._files import atomic_write
from ecgcore._types import PathLike
from ecgcore.analysis.result import Analysis
from ecgcore.explain.findings import and_list
from ecgcore.explain.notes import chosen_lead
from ecgcore.explain.wording import DISCLAIMER
from ecgcore.io import Record
from ecgcore.plot.sheet import lay_out
from ecgcore.report import charts, disclosure, resting, strips
from ecgcore.report.clock import Clock
from ecgcore.report.edits import changes
from ecgcore.report.examples import Example, choose_examples
from ecgcore.report.extremes import choose_extremes
from ecgcore.report.families import gallery
from ecgcore.report.figures import against_ranges, overview, share
from ecgcore.report.periods import periods
from ecgcore.report.variability import variability_of
from ecgcore.vocabulary import FINDINGS, LABELS

_NARROW_WIDTH = 360
# A recording this short fits on one page, so all of it is shown.
_WHOLE_S = 61
# Less than this is left over by a device that stops a moment late, and gets no strip.
_LEAST_STRIP_S = 1.05


def write_report(result: Analysis, path: PathLike, *, full_disclosure: bool = False) -> None:
    """Write an analysis as one HTML file that needs no network, and prints well.

    A short recording of many leads gets the standard twelve-lead page, true to scale.
    An analysis that was loaded from a file has no signal, so its strips show only the beats.

    Parameters
    ----------
    full_disclosure : bool
        Whether to append all of the signal, compressed. Without it, the file's size does not grow
        with the recording's length.

    Examples
    --------
    >>> import pathlib, tempfile, ecgcore
    >>> result = ecgcore.analyze(ecgcore.simulate(30).record)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_report(result, path := pathlib.Path(folder, "report.html"))
    ...     "not a diagnosis" in path.read_text(encoding="utf-8")
    True
    """
    if not isinstance(result, Analysis):
        raise InputError(f"a report needs the result of analyze, not a {type(result).__name__}")
    result._check_unchanged()
    page = report_bytes(result, full_disclosure=full_disclosure)
    with atomic_write(path, binary=True) as file:
        file.write(page)


def report_bytes(analysis: Analysis, *, full_disclosure: bool = False) -> bytes:
    """Return the report as UTF-8. A file's name in it may hold bytes that are no text."""
    return render_report(analysis, full_disclosure=full_disclosure).encode(errors="replace")


def render_report(analysis: Analysis, *, full_disclosure: bool = False) -> str:
    """Return the report's HTML."""
    record, clock = analysis.record, Clock.of(analysis)
    if full_disclosure and record is None:
        raise InputError(
            "full disclosure needs the signal; analyse the recording itself, or leave it out"
        )
    is_resting, is_short = resting.is_resting(record), analysis.duration <= _WHOLE_S
    extremes = [] if is_short else choose_extremes(analysis, clock)
    shown = {(one.key, one.marked) for one in extremes}
    examples = [
        one for one in choose_examples(analysis, clock) if (one.key, one.marked) not in shown
    ]
    sections = overview(analysis, clock)
    sections.update(clock=clock, changes=changes(analysis, clock), whole=[], disclosure=None)
    if record and is_short:
        starts = np.arange(0, max(analysis.duration - _LEAST_STRIP_S, 1e-9), strips.STRIP_S)
        sections["whole"] = [strips.strip(analysis, at, f"part{i}") for i, at in enumerate(starts)]
    elif full_disclosure:
        sections["disclosure"] = disclosure.full_disclosure(analysis, clock)
    # A single strip's examples would only draw it again.
    drawn = not (is_resting and len(sections["whole"]) == 1)
    sections["extremes"] = _with_strips(analysis, extremes, "extreme", clock)
    sections["examples"] = (
        _with_strips(analysis, examples, "ecg", clock) if drawn else [(one, "") for one in examples]
    )
    sections["anchored"] = [one.key for one in extremes]
    if record and is_resting:
        name, own = "resting.html", _resting_sections(analysis, record)
    else:
        name, own = "report.html", _holter_sections(analysis, clock)
    return environment().get_template(name).render(sections | own)


def _with_strips(
    analysis: Analysis, examples: list[Example], name: str, clock: Clock
) -> list[tuple[Example, str]]:
    return [
        (one, strips.strip(analysis, one.start, f"{name}{i}", one.marked, one.colour, clock))
        for i, one in enumerate(examples)
    ]


def _holter_sections(analysis: Analysis, clock: Clock) -> dict[str, Any]:
    return {
        "trend": charts.trend(analysis, clock=clock),
        "narrow_trend": charts.trend(analysis, _NARROW_WIDTH, compact=True, clock=clock),
        "periods": periods(analysis, clock),
        "scatter": charts.rr_scatter(analysis),
        "variability": variability_of(analysis),
        "families": gallery(analysis),
    }


def _resting_sections(analysis: Analysis, record: Record) -> dict[str, Any]:
    sheet, marks = lay_out(analysis, record, 0), resting.marks_of(analysis)
    caption = [f"{sheet.scale} when printed at 100%", "unfiltered", "QTc by Fridericia"]
    caption += [f"{and_list(sheet.derived)} derived from I and II"] if sheet.derived else []
    one_lead = chosen_lead(record.lead, len(record.leads))  # this page shows and measures them all
    sections: dict[str, Any] = {
        "notes": [note for note in analysis.notes if note != one_lead],
        "measurements": against_ranges(analysis),
        "sheet": resting.draw_sheet(analysis, sheet, marks),
        "sheet_caption": " · ".join(caption),
        "numbers": resting.numbers_of(marks),
        "medians": None,
    }
    if (found := analysis._evidence.resting) and (beat := found.beat):
        sections["medians"], scale = resting.draw_median_beats(beat, record.calibrated, marks)
        sections["medians_caption"] = f"of {beat.count}, with boundaries over all leads · {scale}"
    return sections


@cache
def environment(*packages: str) -> Environment:
    """Return the report's templates, with those of other packages; all escape every value."""
    templates = Environment(
        loader=ChoiceLoader([PackageLoader(name) for name in (*packages, __package__)]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["share"] = share
    templates.globals.update(
        version=__version__, disclaimer=DISCLAIMER, finding_names=FINDINGS, labels=LABELS
    )
    return templates
