"""SVG elements as markup in which every value is escaped."""

from collections.abc import Iterable
from functools import cache

import numpy as np
from markupsafe import Markup, escape
from numpy.typing import ArrayLike

from ecgcore import _core
from ecgcore._types import Floats
from ecgcore.signal.gaps import runs_of


def element(tag: str, *children: str, **attributes: str | float) -> Markup:
    """Return an element; underscores in attribute names become hyphens, and `class_` is `class`."""
    written = "".join(
        [f' {_attribute(name)}="{_value(value)}"' for name, value in attributes.items()]
    )
    return Markup(f"<{tag}{written}>{''.join(map(escape, children))}</{tag}>")


def drawing(
    width: float, height: float, label: str, parts: Iterable[str], **attributes: str | float
) -> Markup:
    """Return a picture that scales with its container, and has `label` as its text alternative."""
    box = f"0 0 {width:g} {height:g}"
    return element("svg", *parts, viewBox=box, role="img", aria_label=label, **attributes)


def text(words: str, x: float, y: float, anchor: str = "middle", **attributes: str) -> Markup:
    """Return a line of text."""
    return element("text", words, x=x, y=y, text_anchor=anchor, **attributes)


def line(x: Floats, y: Floats) -> str:
    """Return the path through some points, broken where `y` is not finite."""
    pieces = []
    for first, stop in runs_of(np.isfinite(y)):
        points = np.array([x[first:stop], y[first:stop]], np.float64)
        # A piece starts with a step of no length, so that a lone point shows as a dot.
        text = _core.csv.format_rows([(column, None, None) for column in points.round(1)]).decode()
        pieces += ["M", text[: text.index("\n")], "h0L ", text[:-1]]
    return "".join(pieces).replace(",", " ").replace("\n", " ")


def segments(x: ArrayLike, y: ArrayLike, dx: ArrayLike = 0, dy: ArrayLike = 0) -> str:
    """Return the path of separate straight strokes; those of no length are dots."""
    rows = np.column_stack(np.broadcast_arrays(x, y, dx, dy)).round(1)
    # One call is several times as fast as a loop.
    return "M%g %gl%g %g" * len(rows) % tuple(rows.ravel().tolist())


def stroke(path: str, colour: str, width: float = 1, **attributes: str | float) -> Markup:
    """Return a path drawn as a line."""
    return element("path", d=path, fill="none", stroke=colour, stroke_width=width, **attributes)


@cache
def _attribute(name: str) -> str:
    return name.rstrip("_").replace("_", "-")


def _value(value: str | float) -> str:
    return escape(value) if isinstance(value, str) else f"{round(float(value), 2):g}"
