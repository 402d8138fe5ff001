"""A whole model of short rules on one page."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from ecgcore._errors import InputError
from ecgcore.fuzzy import FuzzySystem, additive
from ecgcore.fuzzy.overview import Condition, overview
from ecgcore.plot import axes, style

# In inches, which are also the units along x.
_NUMBER_WIDTH, _CONDITION_WIDTH, _STRIP_WIDTH, _ROWS_WIDTH, _ROW_HEIGHT = 0.35, 2.5, 0.8, 0.5, 0.36
_CONDITION_LETTERS = 38


def rules(system: FuzzySystem, *, ax: Axes | None = None) -> Axes:
    """Draw short rules as a table: each one's conditions, what it adds, and its share of the rows.

    Under each condition, a strip spans the input's range and is dark where the condition holds.
    """
    if not additive.is_short(system):
        raise InputError(
            'these are not short rules; fit with rules="short", or use memberships and rule_firing'
        )
    table = overview(system)
    count, bar_width = len(system.rules), max(0.75, 1.8 / len(table.outputs))
    bars_start = _NUMBER_WIDTH + _CONDITION_WIDTH * max(1, *map(len, table.conditions))
    width = bars_start + bar_width * len(table.outputs) + _ROWS_WIDTH
    ax = axes.prepared(ax, (width + 0.2, _ROW_HEIGHT * (count + 1) + 0.5))
    middles = bars_start + bar_width * (np.arange(len(table.outputs)) + 0.5)

    _write(ax, _NUMBER_WIDTH, -0.35, "if", bold=True)
    _write(ax, width - 0.05, -0.35, "rows" * any(table.coverages), "right", bold=True)
    for middle, name in zip(middles, table.outputs, strict=True):
        _write(ax, middle, -0.35, _cut(name, int(13 * bar_width)), "center", bold=True)
        ax.vlines(
            [middle] * count, np.arange(count) + 0.52, np.arange(count) + 0.92, style.FRAME, lw=0.8
        )
    for r, conditions in enumerate(table.conditions):
        if r % 2 == 0:
            ax.axhspan(r, r + 1, color=style.RULE, alpha=0.35, linewidth=0, zorder=0)
        _write(ax, _NUMBER_WIDTH - 0.1, r + 0.3, str(r + 1), "right", muted=True)
        _write(ax, width - 0.05, r + 0.3, table.coverages[r], "right", muted=True)
        for k, condition in enumerate(conditions or [Condition("anything", "", np.empty(0))]):
            _draw_condition(ax, _NUMBER_WIDTH + k * _CONDITION_WIDTH, r, condition)
        for middle, label in zip(middles, table.labels[r], strict=True):
            _write(ax, middle, r + 0.3, label, "center")
        colours = [style.SERIES[int(share < 0)] for share in table.bars[r]]
        ax.barh(r + 0.72, table.bars[r] * bar_width * 0.47, 0.26, middles, color=colours)
    ax.set(xlim=(0, width), ylim=(count, -0.8))
    ax.set_axis_off()
    axes.name(ax, f"What each rule adds{' to the log odds' if system.classes else ''}")
    return ax


def _draw_condition(ax: Axes, left: float, row: int, condition: Condition) -> None:
    if not len(condition.degrees):
        lines = textwrap.wrap(condition.words, _CONDITION_LETTERS, max_lines=2, placeholder=" …")
        for k, line in enumerate(lines):
            _write(ax, left, row + 0.3 + 0.42 * k, line)
        return
    _write(ax, left, row + 0.3, _cut(condition.words, _CONDITION_LETTERS))
    beside = left + _STRIP_WIDTH + 0.06
    ax.text(beside, row + 0.74, condition.values, fontsize=7, color=style.MUTED, va="center")
    shades = [[(*to_rgb(style.INK), 0.1 + 0.6 * degree) for degree in condition.degrees]]
    extent = (left, left + _STRIP_WIDTH, row + 0.83, row + 0.61)
    ax.imshow(shades, extent=extent, aspect="auto", interpolation="nearest", zorder=2)


def _write(
    ax: Axes,
    x: float,
    y: float,
    words: str,
    side: str = "left",
    *,
    bold: bool = False,
    muted: bool = False,
) -> None:
    colour, weight = style.MUTED if muted else style.INK, "bold" if bold else "normal"
    ax.text(
        x, y, axes.plain(words), fontsize=8.5, ha=side, va="center", color=colour, weight=weight
    )


def _cut(words: str, letters: int) -> str:
    return words if len(words) <= letters else words[: letters - 1] + "…"
