"""A system as HTML for notebooks: its sets drawn, and its rules in a table."""

from html import escape

import numpy as np

from ecgcore.fuzzy import wording
from ecgcore.fuzzy.definition import Definition
from ecgcore.fuzzy.variables import Variable

_MAX_RULES = 30
_MAX_VARIABLES = 12
_MAX_TERMS = 12
_WIDTH_PX, _HEIGHT_PX = 220, 60
# Okabe and Ito's colours, less yellow and black: they hold on light and dark themes.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_CELL = '<td style="text-align:left;vertical-align:top;padding:2px 8px">{}</td>'


def to_html(system: Definition) -> str:
    """Return the fragment that Jupyter shows."""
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
        + f"</div>{_omitted(len(drawn) - _MAX_VARIABLES, 'variables')}<table>"
        + "".join(f"<tr>{''.join(map(_CELL.format, row))}</tr>" for row in rows)
        + f"</table>{_omitted(len(system.rules) - _MAX_RULES, 'rules')}</div>"
    )


def _figure(variable: Variable) -> str:
    low, high = variable.range
    x = np.linspace(low, high, _WIDTH_PX // 2 + 1)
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
        f"<span>{low:.4g}</span><span>{high:.4g}</span></div>{', '.join(legend)}</div>"
    )


def _omitted(count: int, things: str) -> str:
    return f"<p><small>{count} more {things} are not shown.</small></p>" if count > 0 else ""
