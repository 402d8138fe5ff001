"""A system as HTML for notebooks: its sets drawn, and its rules in a table."""

from html import escape
from typing import Any

import numpy as np

from ecgcore.fuzzy import wording
from ecgcore.fuzzy.additive import is_short
from ecgcore.fuzzy.definition import Definition
from ecgcore.fuzzy.overview import Condition, overview
from ecgcore.fuzzy.variables import Variable, category_name

_MAX_RULES = 30
_MAX_VARIABLES = 12
_MAX_TERMS = 12
_WIDTH_PX, _HEIGHT_PX = 220, 60
# Okabe and Ito's colours, less yellow and black: they hold on light and dark themes.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_CELL = '<td style="text-align:left;vertical-align:top;padding:2px 8px">{}</td>'


def to_html(system: Definition) -> str:
    """Return the fragment that Jupyter shows."""
    if is_short(system):
        return _short_rules(system)
    drawn = system.inputs + (system.outputs if system.kind == "mamdani" else ())
    phrases = wording.Phrases(system)
    rows = [["", "<b>if</b>", "<b>then</b>", "<b>weight</b>"]]
    rows += [
        [
            str(r),
            escape(phrases.condition(rule)),
            "<br>".join(map(escape, phrases.conclusions(rule))),
            f"{rule.weight:g}",
        ]
        for r, rule in enumerate(system.rules[:_MAX_RULES], 1)
    ]
    return (
        f"<div><b>{escape(wording.headline(system))}</b><br>"
        f"<small>{escape(wording.methods(system))}</small>"
        '<div style="display:flex;flex-wrap:wrap;gap:12px 20px;margin:10px 0">'
        + "".join(map(_figure, drawn[:_MAX_VARIABLES]))
        + f"</div>{_omitted(len(drawn) - _MAX_VARIABLES, 'variables')}{_table(rows)}"
        + f"{_omitted(len(system.rules) - _MAX_RULES, 'rules')}</div>"
    )


def _short_rules(system: Definition) -> str:
    table = overview(system)
    width = max(1, *map(len, table.conditions))
    rows = [
        [
            "",
            "<b>if</b>",
            *[""] * (width - 1),
            *(f"<b>{escape(n)}</b>" for n in table.outputs),
            "<b>rows</b>" * any(table.coverages),
        ]
    ]
    for r, conditions in enumerate(table.conditions):
        cells = list(map(_strip, conditions)) or ["anything"]
        bars = map(_bar, table.bars[r], table.labels[r])
        rows.append(
            [str(r + 1), *cells, *[""] * (width - len(cells)), *bars, escape(table.coverages[r])]
        )
    return (
        f"<div><b>{escape(wording.headline(system))}</b><br>"
        f"<small>{escape(wording.how_rules_add(system))} A strip spans its input's range, and is "
        f"dark where the condition holds.</small>{_table(rows)}</div>"
    )


def _strip(condition: Condition) -> str:
    if not (count := len(condition.degrees)):
        return f'<div style="max-width:240px">{escape(condition.words)}</div>'
    shades = "".join(
        f'<rect x="{k}" width="1" height="1" opacity="{0.12 + 0.6 * degree:.2f}"/>'
        for k, degree in enumerate(condition.degrees)
    )
    return (
        f'<div style="white-space:nowrap">{escape(condition.words)}<br><svg width="72" height="7" '
        f'viewBox="0 0 {count} 1" preserveAspectRatio="none" fill="currentColor" '
        f'shape-rendering="crispEdges">{shades}</svg> '
        f'<small style="opacity:0.7">{escape(condition.values)}</small></div>'
    )


def _bar(share: float, label: str) -> str:
    return (
        f'{label}<svg width="64" height="7" style="display:block"><rect height="7" '
        f'x="{32 + 32 * min(share, 0):.1f}" width="{32 * abs(share):.1f}" '
        f'fill="{_COLOURS[int(share < 0)]}"/></svg>'
    )


def _table(rows: list[list[str]]) -> str:
    cells = "".join(f"<tr>{''.join(map(_CELL.format, row))}</tr>" for row in rows)
    return f'<table style="font-size:12px">{cells}</table>'


def _figure(variable: Variable) -> str:
    low, high = variable.range
    x: Any = np.linspace(low, high, _WIDTH_PX // 2 + 1)
    ends = f"{low:.4g}", f"{high:.4g}"
    if categories := variable.categories:
        x = np.arange(len(x)) * len(categories) // len(x)
        ends = escape(category_name(categories[0])), escape(category_name(categories[-1]))
    curves, legend = [], []
    for t, (label, term) in enumerate(list(variable.terms.items())[:_MAX_TERMS]):
        colour = _COLOURS[t % len(_COLOURS)]
        heights = 1 + (1 - term(x)) * (_HEIGHT_PX - 2)
        points = " ".join(f"{2 * i},{height:.1f}" for i, height in enumerate(heights))
        curves.append(f'<polyline points="{points}" stroke="{colour}"/>')
        legend.append(f'<span style="color:{colour}">{escape(label)}</span>')
    if len(variable.terms) > _MAX_TERMS:
        legend.append(f"{len(variable.terms) - _MAX_TERMS} more")
    return (
        f'<div style="width:{_WIDTH_PX}px;font-size:12px"><b>{escape(variable.name)}</b>'
        f'<svg width="{_WIDTH_PX}" height="{_HEIGHT_PX}" fill="none" stroke-width="1.5" '
        f'style="display:block">{"".join(curves)}</svg>'
        '<div style="display:flex;justify-content:space-between">'
        f"<span>{ends[0]}</span><span>{ends[1]}</span></div>{', '.join(legend)}</div>"
    )


def _omitted(count: int, things: str) -> str:
    return f"<p><small>{count} more {things} are not shown.</small></p>" if count > 0 else ""
