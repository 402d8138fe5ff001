"""A strip on ECG paper."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from ecgcore.analysis.result import Analysis
from ecgcore.explain.wording import lead_words
from ecgcore.io import Record
from ecgcore.io.samples import samples_of
from ecgcore.plot import axes, style
from ecgcore.plot.geometry import SQUARE_S, Paper, beats_between, thinned, wave_spans
from ecgcore.plot.leads import record_of

_SQUARES_HIGH = (8, 13)
# Beyond these lengths the detail would run together.
_FINE_GRID_S = 15
_WAVES_S = 15
_PAPER_S = 60


def strip(
    source: Analysis | Record,
    *,
    start: float = 0.0,
    duration: float = 10.0,
    waves: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw a stretch on ECG paper; of an analysis, with its beat labels and wave marks.

    Parameters
    ----------
    source : Analysis or Record
    start, duration : float
        In seconds. Beyond 15 s the wave marks are left out, and beyond 60 s the grid and N labels.
    waves : bool
        Colour each beat's P wave, QRS complex and T wave, and mark their bounds.
    ax : matplotlib.axes.Axes, optional

    Examples
    --------
    >>> import ecgcore
    >>> result = ecgcore.analyze(ecgcore.simulate(30).record)
    >>> strip(result, start=10, duration=6).get_xlim() == (10, 16)
    True
    """
    record = record_of(source)
    first, stop = axes.stretch(len(samples_of(record)), record.fs, start, duration)
    end = stop / record.fs
    on_paper = end - start <= _PAPER_S
    samples, values = thinned(samples_of(record), first, stop, axes.COLUMNS)
    # The top square is kept for the labels, and half of the lowest for the wave marks.
    paper = Paper.fit(values, _SQUARES_HIGH[1] - 2, record.calibrated)
    wide, high = (end - start) / SQUARE_S, max(paper.height + 2, _SQUARES_HIGH[0])
    width = float(np.clip(0.4 * wide + 1.5, 4, 12))
    ax = axes.prepared(ax, (width, np.clip((width - 1.3) * high / wide + 1, 2.4, 4.6)))

    bottom = paper.middle - (high / 2 - 0.25) * paper.square
    ax.set(xlim=(start, end), ylim=(bottom, bottom + high * paper.square))
    ax.plot(samples / record.fs, values, color=style.INK, linewidth=0.9, zorder=3)
    if on_paper:
        _rule_paper(ax, paper.square, fine=end - start <= _FINE_GRID_S)
    if isinstance(source, Analysis):
        beats = beats_between(source.beats, start, end)
        _label_beats(ax, beats, lettered=on_paper)
        if waves and end - start <= _WAVES_S:
            _mark_waves(ax, record, beats_between(source.beats, start - 1, end + 1))
    title = ", ".join(filter(None, [record.name, lead_words(record.lead)]))
    axes.name(ax, title, "Time (s)", "mV" if record.calibrated else "Uncalibrated")
    return ax


def _rule_paper(ax: Axes, square: float, fine: bool) -> None:
    ax.set_facecolor(style.PAPER)
    ax.set_aspect(SQUARE_S / square)
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)
    (left, right), (low, high) = ax.get_xlim(), ax.get_ylim()
    for parts, colour in [(5, style.GRID_MINOR)] * fine + [(1, style.GRID_MAJOR)]:
        times, levels = (
            step * np.arange(np.ceil(least / step), most / step + 1e-6)
            for least, most, step in ((left, right, SQUARE_S / parts), (low, high, square / parts))
        )
        ax.vlines(times, low, high, colors=colour, linewidth=0.5, zorder=0)
        ax.hlines(levels, left, right, colors=colour, linewidth=0.5, zorder=0)
    ax.set_yticks([level for level in levels if round(level / square) % 2 == 0])


def _label_beats(ax: Axes, beats: pd.DataFrame, lettered: bool) -> None:
    from_top = ax.get_xaxis_transform()
    marks = []
    for label, colour in style.CLASS_COLOURS.items():
        times = beats["time"][beats["label"] == label].to_numpy()
        if lettered:
            disc = {"boxstyle": "circle,pad=0.22", "facecolor": colour, "linewidth": 0}
            ink, box = (colour, None) if label == "N" else ("white", disc)
            for time in times:
                ax.text(
                    time, 0.94, label, transform=from_top, color=ink, bbox=box, fontsize=8,
                    fontweight="bold", ha="center", va="center_baseline",
                )  # fmt: skip
        elif label != "N" and len(times):
            ax.vlines(times, 0.94, 1, transform=from_top, colors=colour, linewidth=0.8)
            marks.append((Patch(color=colour), label))
    if marks:
        axes.legend(ax, marks)


def _mark_waves(ax: Axes, record: Record, beats: pd.DataFrame) -> None:
    marks = []
    for wave, colour in style.WAVE_COLOURS.items():
        spans = wave_spans(beats, wave)
        for first, last in spans:
            times = np.arange(first, last + 1) / record.fs
            ax.plot(
                times, samples_of(record)[first : last + 1], color=colour, linewidth=1.3, zorder=4
            )
            ax.axvspan(times[0], times[-1], 0, 0.018, color=colour, linewidth=0)
        if len(spans):
            marks.append((Patch(color=colour), wave))
    if marks:
        axes.legend(ax, marks)
