"""What a fuzzy system knows, and how it decides."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from ecgcore._errors import InputError
from ecgcore._types import Floats
from ecgcore.fuzzy import FuzzySystem, Variable, additive
from ecgcore.fuzzy.explanation import softmax
from ecgcore.fuzzy.rows import OTHER, category_codes
from ecgcore.fuzzy.variables import category_name
from ecgcore.plot import axes, style

_CURVE_POINTS = 401
_SURFACE_POINTS = 151
_AXIS_LETTERS = 60
_RULE_COLUMNS = 100
_RULE_LINES = 3


def memberships(
    system: FuzzySystem,
    variable: str | int = 0,
    *,
    before: FuzzySystem | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw one variable's membership functions.

    Parameters
    ----------
    system : FuzzySystem
    variable : str or int
        An input's name or position, or the name of a Mamdani output.
    before : FuzzySystem, optional
        The system before training, whose functions are drawn dashed.
    ax : matplotlib.axes.Axes, optional
    """
    shown = _fuzzy_variable(system, variable)
    earlier = None if before is None else _fuzzy_variable(before, shown.name)
    ax = axes.prepared(ax, (7, 3.2), grid=True)
    x = _across(shown, _CURVE_POINTS)
    at = _values(shown, x)
    entries: list[tuple[Artist, str]] = []
    drawn = {label: term for label, term in shown.terms.items() if term.shape != "missing"}
    for index, (label, term) in enumerate(drawn.items()):
        ax.fill_between(x, term(at), color=axes.colour(index), alpha=0.08, linewidth=0)
        entries.append((ax.plot(x, term(at), color=axes.colour(index), linewidth=1.8)[0], label))
    if earlier is not None:
        for index, term in enumerate(earlier.terms.values()):
            ax.plot(x, term(at), "--", color=axes.colour(index), linewidth=1, alpha=0.8)
        entries.append((Line2D([], [], linestyle="--", color=style.MUTED), "before training"))
    ax.set(xlim=(x[0], x[-1]), ylim=(0, 1.04))
    _name_categories(ax.xaxis, shown)
    axes.name(ax, "Membership functions", shown.name, "Degree of membership")
    if entries:
        axes.legend(ax, entries)
    return ax


def rule_firing(
    system: FuzzySystem,
    row: Any,
    *,
    output: str | None = None,
    most: int = 6,
    ax: Axes | None = None,
) -> Axes:
    """Draw the `most` strongest rules for one row of inputs, in words, with their shares.

    Where the rules add up, these are the ones that add most, with what they add.

    `row` and `output` are as for `FuzzySystem.explain`.
    """
    if most < 1:
        raise InputError(f"most is {most}; ask for at least one rule")
    explanation = system.explain(row, output)
    rules = explanation.rules[:most]
    texts = [_wrapped(f"{rule.index + 1}. " * (rule.index >= 0) + rule.text) for rule in rules]
    # In lines of text: each rule has its words, then its bar.
    depths = np.cumsum([len(lines) + 1.7 for lines in texts])
    total = max(depths, default=3) + 0.3
    ax = axes.prepared(ax, (8, 0.165 * total + 1))
    adds = additive.is_additive(system)
    strengths = [rule.degree if adds else rule.strength for rule in rules]
    figures = [f"{r.contribution:+.4g}" if adds else f"{r.strength:.1%}" for r in rules]
    ax.barh(depths - 0.7, 1, 0.8, color=style.RULE, alpha=0.5)
    ax.barh(depths - 0.7, strengths, 0.8, color=style.SERIES[0])
    for depth, lines, figure in zip(depths, texts, figures, strict=True):
        words = axes.plain("\n".join(lines))
        ax.text(0, depth - 1.25, words, va="bottom", fontsize=9, color=style.INK)
        ax.text(1.01, depth - 0.7, figure, va="center", fontsize=9, color=style.INK)
    if not rules:
        ax.text(0.5, total / 2, "No rule fires", ha="center", color=style.MUTED)
    ax.set(xlim=(0, 1), ylim=(total, 0), yticks=[])
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.spines["left"].set_visible(False)
    value = (
        f"with probability {explanation.value:.2f}"
        if system.classes
        else f"= {explanation.value:.4g}"
    )
    measure = "How far the rule holds, and what it adds" if adds else "Share of the firing strength"
    axes.name(ax, f"Rules behind {explanation.output} {value}", measure)
    return ax


def surface(
    system: FuzzySystem,
    x: str | int = 0,
    y: str | int = 1,
    *,
    output: str | int | None = None,
    at: Mapping[str, Any] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a system's output over two inputs; for a classifier, the region of each class.

    Parameters
    ----------
    system : FuzzySystem
    x, y : str or int
        The inputs' names or positions. A system with one input gives a curve.
    output : str or int, optional
        The output to draw, by default the first; or the class whose probability to draw.
    at : dict, optional
        Values for the other inputs, by name. By default each is at the middle of its range,
        or is none of its categories.
    ax : matplotlib.axes.Axes, optional
        On axes with ``projection="3d"`` the output is drawn as a height.
    """
    names = system.input_names
    free = [_position(names, key, "input") for key in ((x, y) if len(names) > 1 else (x,))]
    if len(set(free)) < len(free):
        raise InputError(f"x and y are both {names[free[0]]!r}; choose two different inputs")
    chosen = _position(system.output_names, output or 0, "output")
    grid = np.meshgrid(*(_across(system.inputs[i], _SURFACE_POINTS) for i in free))
    middles = [OTHER if v.categories else np.mean(v.range) for v in system.inputs]
    rows = np.tile(np.array(middles, float), (grid[0].size, 1))
    for key, value in (at or {}).items():
        i = _position(names, key, "input")
        categories = system.inputs[i].categories
        rows[:, i] = category_codes([value], categories, key) if categories else value
    for i, places in zip(free, grid, strict=True):
        rows[:, i] = _values(system.inputs[i], places.ravel())
    results = system._outputs(rows)
    results = softmax(results) if system.classes else results
    results = results.reshape(*grid[0].shape, -1)
    quantity = ("Probability of " if system.classes else "") + system.output_names[chosen]
    labels = [names[i] for i in free]

    ax = axes.prepared(ax, (6.4, 4.8), grid=len(free) == 1)
    if len(free) == 1:
        ax.plot(grid[0], results[:, chosen], color=style.SERIES[0], linewidth=1.8)
        labels.append(quantity)
    elif ax.name == "3d":
        space: Any = ax
        space.plot_surface(*grid, results[..., chosen], cmap=axes.SHADES, edgecolor="w", lw=0.15)
        space.set_zlabel(axes.plain(quantity), fontsize=9.5, color=style.MUTED)
    elif system.classes and output is None:
        _class_regions(ax, grid, results, system.classes)
    else:
        _contours(ax, grid, results[..., chosen], quantity)
    for axis, i in zip((ax.xaxis, ax.yaxis), free, strict=False):
        _name_categories(axis, system.inputs[i])
    axes.name(ax, "Decision surface", *labels)
    return ax


def _contours(ax: Axes, grid: Sequence[Floats], heights: Floats, quantity: str) -> None:
    filled = ax.contourf(*grid, heights, levels=14, cmap=axes.SHADES)
    ax.contour(filled, colors="white", linewidths=0.4, linestyles="solid")
    bar = ax.figure.colorbar(filled, ax=ax)
    bar.set_label(axes.plain(quantity), fontsize=9.5, color=style.MUTED)
    bar.ax.spines[:].set_visible(False)
    bar.ax.tick_params(length=0, labelcolor=style.MUTED, labelsize=9)


def _class_regions(
    ax: Axes, grid: Sequence[Floats], probabilities: Floats, classes: Sequence[str]
) -> None:
    """Colour each point by its likeliest class, paler where the runner-up is close."""
    colours = [axes.colour(index) for index in range(len(classes))]
    if set(classes) <= set(style.CLASS_COLOURS):
        colours = [style.CLASS_COLOURS[label] for label in classes]
    winners, entries = probabilities.argmax(axis=-1), []
    picture = np.zeros((*winners.shape, 4))
    for index in np.unique(winners):
        rivals = np.delete(probabilities, index, axis=-1).max(axis=-1, initial=0)
        lead, won = probabilities[..., index] - rivals, winners == index
        picture[won, :3] = to_rgb(colours[index])
        picture[won, 3] = 0.08 + 0.5 * lead[won]
        if not won.all():
            ax.contour(*grid, lead, levels=[0], colors=style.INK, linewidths=0.9)
        entries.append((Patch(color=colours[index], alpha=0.58, linewidth=0), classes[index]))
    extent = (grid[0].min(), grid[0].max(), grid[1].min(), grid[1].max())
    ax.imshow(picture, origin="lower", extent=extent, aspect="auto", interpolation="bilinear")
    axes.legend(ax, entries)


def _fuzzy_variable(system: FuzzySystem, key: str | int) -> Variable:
    variables = system.inputs + (system.outputs if system.kind == "mamdani" else ())
    return variables[_position([variable.name for variable in variables], key, "fuzzy variable")]


def _position(names: Sequence[str], key: str | int, role: str) -> int:
    if key in names:
        return names.index(key)
    if isinstance(key, int | np.integer) and 0 <= key < len(names):
        return int(key)
    raise InputError(f"there is no {role} {key!r}; choose from {', '.join(names)}")


def _across(variable: Variable, points: int) -> Floats:
    if variable.categories:
        return np.linspace(-0.499, len(variable.categories) - 0.501, points)
    low, high = variable.range
    # An input that was constant in training has a range of no width.
    margin = 0.5 if low == high else 0
    return np.linspace(low - margin, high + margin, points)


def _values(variable: Variable, places: Floats) -> Floats:
    """Return what places on an axis stand for: a category takes up a unit around its code."""
    return np.round(places) if variable.categories else places


def _name_categories(axis: Axis, variable: Variable) -> None:
    if variable.categories:
        names = [axes.plain(category_name(category)) for category in variable.categories]
        upright = isinstance(axis, XAxis) and len(names) * max(map(len, names)) > _AXIS_LETTERS
        axis.set_ticks(range(len(names)), names, rotation=90 * upright)


def _wrapped(rule: str) -> list[str]:
    """Break a rule into lines; a long one loses its last conditions, never its conclusion."""
    condition, then, conclusion = rule.rpartition(" then ")
    room = max((_RULE_COLUMNS - 10) * _RULE_LINES - len(conclusion), _RULE_COLUMNS)
    short = textwrap.shorten(condition, room, placeholder=" …")
    return textwrap.wrap(short + then + conclusion, _RULE_COLUMNS)
