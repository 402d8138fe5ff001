"""SVG elements as markup in which every value is escaped."""

from collections.abc import Iterable

import numpy as np
from markupsafe import Markup, escape
from numpy.typing import ArrayLike

from ecgcore._types import Floats
from ecgcore.signal.gaps import runs_of


def element(tag: str, *children: str, **attributes: str | float) -> Markup:
    """Return an element; underscores in attribute names become hyphens, and `class_` is `class`."""
    written = "".join(
        f' {name.rstrip("_").replace("_", "-")}="{_value(value)}"'
        for name, value in attributes.items()
    )
    return Markup(f"<{tag}{written}>{Markup().join(children)}</{tag}>")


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
        points = np.column_stack([x[first:stop], y[first:stop]])
        # A piece starts with a step of no length, so that a lone point shows as a dot.
        pieces += [_repeated("M%.1f %.1fh0L", points[:1]), _repeated(" %.1f %.1f", points)]
    return "".join(pieces)


def segments(x: ArrayLike, y: ArrayLike, dx: ArrayLike = 0, dy: ArrayLike = 0) -> str:
    """Return the path of separate straight strokes; those of no length are dots."""
    return _repeated("M%g %gl%g %g", np.column_stack(np.broadcast_arrays(x, y, dx, dy)).round(1))


def _repeated(form: str, rows: Floats) -> str:
    """Fill a form with each row; in one call, which is several times as fast as a loop."""
    return form * len(rows) % tuple(rows.ravel().tolist())


def stroke(path: str, colour: str, width: float = 1, **attributes: str | float) -> Markup:
    """Return a path drawn as a line."""
    return element("path", d=path, fill="none", stroke=colour, stroke_width=width, **attributes)


def _value(value: str | float) -> str:
    return escape(value) if isinstance(value, str) else f"{round(value, 2):g}"
