"""The standard twelve-lead sheet."""

import numpy as np
from matplotlib.axes import Axes

from ecgcore._errors import InputError
from ecgcore.analysis.result import Analysis
from ecgcore.io import Record
from ecgcore.io.samples import samples_of
from ecgcore.plot import axes, style
from ecgcore.plot.leads import record_of
from ecgcore.plot.sheet import HEIGHT_MM, SHEET_S, SQUARE_MM, WIDTH_MM, lay_out, sheet_leads

_MM_PER_INCH = 25.4
_MARGIN_MM = 8


def twelve_lead(source: Analysis | Record, *, start: float = 0.0, ax: Axes | None = None) -> Axes:
    """Draw ten seconds as three rows of four leads, over a rhythm strip.

    III, aVR, aVL and aVF are derived where the record has only I and II.

    Parameters
    ----------
    source : Analysis or Record
        Of an analysis, each lead's doubtful stretches are shaded.
    start : float
        In seconds.
    ax : matplotlib.axes.Axes, optional
        Its unit is the millimetre of ECG paper. A new figure is of such a size that, saved and
        printed unscaled, it has 25 mm/s and 10 mm/mV.

    Examples
    --------
    >>> import ecgcore
    >>> signal = ecgcore.simulate(10).signal
    >>> record = ecgcore.Record({"I": signal / 2, "II": signal}, 360, "II", calibrated=True)
    >>> twelve_lead(record).get_title("right")
    '25 mm/s, 10 mm/mV'
    """
    record = record_of(source)
    if not sheet_leads(record):
        raise InputError(
            f"none of the leads ({', '.join(record.leads)}) is named as one of the twelve, such as "
            "II or V1; draw it with plot.strip"
        )
    axes.stretch(len(samples_of(record)), record.fs, start, SHEET_S)
    sheet = lay_out(source, record, start)
    ax = ax or _true_to_scale()
    ax.set(xlim=(0, WIDTH_MM), ylim=(HEIGHT_MM, 0), xticks=[], yticks=[], aspect=1)
    ax.set_facecolor(style.PAPER)
    ax.spines[:].set_color(style.GRID_MAJOR)
    for step, colour in ((1, style.GRID_MINOR), (SQUARE_MM, style.GRID_MAJOR)):
        ax.vlines(np.arange(0, WIDTH_MM, step), 0, HEIGHT_MM, colour, linewidth=0.4, zorder=0)
        ax.hlines(np.arange(0, HEIGHT_MM, step), 0, WIDTH_MM, colour, linewidth=0.4, zorder=0)
    for x, y in sheet.pulses:
        ax.plot(x, y, color=style.INK, linewidth=0.7)
    for panel in sheet.panels:
        level = panel.baseline
        ax.plot(panel.x, panel.y, color=style.INK, linewidth=0.7, label=panel.lead)
        ax.vlines(
            [panel.left] * 2, [level - 4, level + 2], [level - 2, level + 4], style.INK, lw=0.7
        )
        name = panel.lead if len(panel.x) else f"{panel.lead} (not recorded)"
        ax.text(panel.left + 1, level - 7, name, color=style.INK, fontsize=9, fontweight="bold")
        for ends in panel.doubtful:
            ax.fill_between(ends, level - 10, level + 10, color=style.DOUBT, alpha=0.25, lw=0)
    axes.name(ax, record.name)
    ax.set_title(sheet.scale, loc="right", fontsize=9, color=style.MUTED)
    return ax


def _true_to_scale() -> Axes:
    import matplotlib.pyplot as plt

    paper = np.array([WIDTH_MM, HEIGHT_MM])
    whole = paper + 2 * _MARGIN_MM
    figure = plt.figure(figsize=tuple(whole / _MM_PER_INCH), layout="none")
    (left, bottom), (width, height) = _MARGIN_MM / whole, paper / whole
    return figure.add_axes((left, bottom, width, height))
