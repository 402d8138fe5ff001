"""The gallery of beat families."""

from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from ecgcore._types import Floats
from ecgcore.analysis.result import Analysis
from ecgcore.explain.findings import and_list
from ecgcore.plot import style
from ecgcore.plot.geometry import SQUARE_S, Paper
from ecgcore.report import svg
from ecgcore.report.strips import SQUARE, grid, scale_words
from ecgcore.vocabulary import LABELS

_MOST_LEADS = 3
_MOST_SQUARES = 5.5  # for a lead; a taller beat is cut off
_LEAST_SQUARES = 2


@dataclass(frozen=True)
class Card:
    """One family."""

    number: int
    count: int
    details: list[str]
    drawing: Markup


@dataclass(frozen=True)
class Gallery:
    """The families by label, the largest first."""

    cards: list[Card]
    caption: str


def gallery(analysis: Analysis) -> Gallery | None:
    """Draw each family's median beat, all at one scale; nothing if there are no families."""
    table = analysis.families
    if table.empty:
        return None
    names = table.attrs["leads"]
    leads = sorted(names, key=lambda name: name != analysis.lead)[:_MOST_LEADS]
    shapes = np.stack(table["template"].tolist())[:, :, [names.index(name) for name in leads]]
    x = (np.array(table.attrs["time_ms"]) - table.attrs["time_ms"][0]) / 1000 / SQUARE_S * SQUARE
    y, height, paper = _laid_out(shapes, table["count"].to_numpy(), analysis.calibrated)
    background = svg.element("g", grid(x[-1], height), id="family-paper")
    widths = analysis.beats["qrs_ms"].groupby(analysis.beats["family"]).median().dropna()
    by_reader = {edit.family: edit.value for edit in analysis.edits}

    cards: list[Card] = []
    rows = table.drop(columns="template").to_dict("records")
    for place in np.lexsort(
        (-table["count"], table["apart"], table["label"].map(list(LABELS).index))
    ):
        row = rows[place]
        number, label, colour = row["family"], row["label"], style.CLASS_COLOURS[row["label"]]
        parts = [svg.element("use", href="#family-paper") if cards else background]
        parts += [svg.stroke(svg.line(x, lead), colour, 1.1, class_="trace") for lead in y[place].T]
        parts.append(svg.text(label, 4, 13, "start", class_="beat", fill=colour))
        how = "edited" if by_reader.get(number) == label else f"{min(row['confidence'], 0.99):.0%}"
        details = [f"#{number} · {how}"]
        if row["apart"]:
            details.append("mixed" if shapes[place].any() else "no shape")
        elif number in widths:
            details.append(f"QRS {widths[number]:.0f}")
        drawing = svg.drawing(x[-1], height, f"Family {number}, {label}", parts)
        cards.append(Card(number, row["count"], details, drawing))
    of_lead = f" in {leads[0]} alone" * (len(names) > 1)
    caption = (
        f"Median beats in {and_list(leads)}; {scale_words(paper, analysis.calibrated)}. "
        f"Below each: its beats, number, mean confidence, and QRS in ms{of_lead}."
    )
    caption += " A mixed family collects rare and noisy shapes." * bool(table["apart"].any())
    return Gallery(cards, caption)


def _laid_out(shapes: Floats, counts: Floats, calibrated: bool) -> tuple[Floats, float, Paper]:
    """Stack the leads of (families, samples, leads); return their places, the height and scale."""
    # A few beats of artefact must not shrink the rest.
    common = shapes[counts >= min(0.002 * counts.sum(), counts.max())]
    papers = [Paper.fit(lead.ravel(), _MOST_SQUARES, calibrated) for lead in common.T]
    squares = np.array([paper.square for paper in papers])
    squares = np.full_like(squares, squares.max()) if calibrated else squares
    heights = np.array([paper.height * paper.square for paper in papers]) / squares
    edges = SQUARE * np.cumsum([0, *np.maximum(np.ceil(heights + 0.4), _LEAST_SQUARES)])
    offsets = (shapes - [paper.middle for paper in papers]) / squares * SQUARE
    y = ((edges[:-1] + edges[1:]) / 2 - offsets).clip(0, edges[-1])
    return y, float(edges[-1]), max(papers, key=lambda paper: paper.square)
