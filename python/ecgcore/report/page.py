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
from ecgcore.explain.wording import DISCLAIMER
from ecgcore.io import Record
from ecgcore.plot.sheet import lay_out
from ecgcore.report import charts, resting, strips
from ecgcore.report.examples import choose_examples
from ecgcore.report.figures import against_ranges, overview, share
from ecgcore.vocabulary import FINDINGS

_NARROW_WIDTH = 360
# A recording this short fits on one page, so all of it is shown.
_WHOLE_S = 61
# Less than this is left over by a device that stops a moment late, and gets no strip.
_LEAST_STRIP_S = 1.05


def write_report(result: Analysis, path: PathLike) -> None:
    """Write an analysis as one HTML file that needs no network, and prints well.

    A short recording of many leads gets the standard twelve-lead page, true to scale.
    Its size does not grow with the recording's length. An analysis that was loaded from a file has
    no signal, so its report gives the examples' reasons without their strips.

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
    page = report_bytes(result)
    with atomic_write(path, binary=True) as file:
        file.write(page)


def report_bytes(analysis: Analysis) -> bytes:
    """Return the report as UTF-8. A file's name in it may hold bytes that are no text."""
    return render_report(analysis).encode(errors="replace")


def render_report(analysis: Analysis) -> str:
    """Return the report's HTML."""
    record = analysis.record
    is_resting = resting.is_resting(record)
    starts = np.arange(0, max(analysis.duration - _LEAST_STRIP_S, 1e-9), strips.STRIP_S)
    # A single strip's examples would only draw it again.
    drawn = record is not None and not (is_resting and len(starts) == 1)
    examples = [
        (one, drawn and strips.strip(analysis, one.start, f"ecg{i}", one.marked, one.colour))
        for i, one in enumerate(choose_examples(analysis))
    ]
    whole = []
    if record and analysis.duration <= _WHOLE_S:
        whole = [strips.strip(analysis, start, f"part{i}") for i, start in enumerate(starts)]
    if record and is_resting:
        name, sections = "resting.html", _resting_sections(analysis, record)
    else:
        name, sections = "report.html", _holter_sections(analysis)
    template = environment().get_template(name)
    return template.render(overview(analysis) | sections, examples=examples, whole=whole)


def _holter_sections(analysis: Analysis) -> dict[str, Any]:
    return {
        "trend": charts.trend(analysis),
        "narrow_trend": charts.trend(analysis, _NARROW_WIDTH, compact=True),
        "scatter": charts.rr_scatter(analysis),
        "typical": strips.typical_beats(analysis),
    }


def _resting_sections(analysis: Analysis, record: Record) -> dict[str, Any]:
    sheet, marks = lay_out(analysis, record, 0), resting.marks_of(analysis)
    caption = [f"{sheet.scale} when printed at 100%", "unfiltered", "QTc by Fridericia"]
    caption += [f"{and_list(sheet.derived)} derived from I and II"] if sheet.derived else []
    sections: dict[str, Any] = {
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
    templates.globals.update(version=__version__, disclaimer=DISCLAIMER, finding_names=FINDINGS)
    return templates
