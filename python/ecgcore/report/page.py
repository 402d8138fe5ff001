"""The report as one HTML file."""

from functools import cache

import numpy as np
from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from ecgcore import __version__
from ecgcore._errors import InputError
from ecgcore._files import atomic_write
from ecgcore._types import PathLike
from ecgcore.analysis.result import Analysis
from ecgcore.explain.wording import DISCLAIMER
from ecgcore.report import charts, strips
from ecgcore.report.examples import choose_examples
from ecgcore.report.figures import overview, share

_NARROW_WIDTH = 360
# A recording this short fits on one page, so all of it is shown.
_WHOLE_S = 61


def write_report(result: Analysis, path: PathLike) -> None:
    """Write an analysis as one HTML file that needs no network, and prints well.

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
    page = render_report(result)
    with atomic_write(path, binary=True) as file:
        # A file's name may hold bytes that are no text.
        file.write(page.encode(errors="replace"))


def render_report(analysis: Analysis) -> str:
    """Return the report's HTML."""
    record, beats = analysis.record, analysis.beats
    examples = [
        (one, record and strips.strip(record, beats, one.start, f"ecg{i}", one.marked, one.colour))
        for i, one in enumerate(choose_examples(analysis))
    ]
    whole = []
    if record and analysis.duration <= _WHOLE_S:
        starts = np.arange(0, analysis.duration - 1e-6, strips.STRIP_S)
        whole = [strips.strip(record, beats, start, f"part{i}") for i, start in enumerate(starts)]
    template = environment().get_template("report.html")
    return template.render(
        overview(analysis),
        trend=charts.trend(analysis),
        narrow_trend=charts.trend(analysis, _NARROW_WIDTH, compact=True),
        scatter=charts.rr_scatter(analysis),
        typical=strips.typical_beats(record, beats) if record else [],
        examples=examples,
        whole=whole,
    )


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
    templates.globals.update(version=__version__, disclaimer=DISCLAIMER)
    return templates
