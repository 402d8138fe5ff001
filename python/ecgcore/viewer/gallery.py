"""The families as cards, each with some of its beats overlaid."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecgcore._types import Floats
from ecgcore.explain.wording import chance
from ecgcore.measure.templates import spread
from ecgcore.viewer.scene import Scene
from ecgcore.vocabulary import LABELS

WIDTH, HEIGHT = 130, 130
_OVERLAID, _MOST_LEADS = 20, 3
# Smaller families are always doubtful and change little, so they come last.
_FEW_BEATS = 3
_FITTING_SHARE = 0.8


@dataclass(frozen=True)
class Card:
    """A family, and the paths of its drawing."""

    family: int
    label: str
    first_label: str
    colour: str
    count: int
    state: str
    beats: str
    template: str


def _in_order(scene: Scene) -> pd.DataFrame:
    """Return the families, the most doubtful as they were opened first, so that edits move none."""
    families = scene.analysis.families
    opened = scene.journal.opened.families[["confidence", "count"]]
    opened = opened.reindex(families.index, fill_value=1)
    return families.iloc[np.lexsort((opened["confidence"], opened["count"] < _FEW_BEATS))]


def cards(scene: Scene) -> list[Card]:
    """Draw every family at one scale, but for the tallest, which shrink to fit."""
    families, beats = _in_order(scene), scene.analysis.beats
    if not len(families):
        return []
    names = families.attrs["leads"]
    leads = [lead for lead in scene.leads if lead in names][:_MOST_LEADS]
    templates = np.stack(list(families["template"]))[:, :, [names.index(lead) for lead in leads]]
    spans = np.maximum(np.quantile(np.ptp(templates, axis=1), _FITTING_SHARE, axis=0), 1e-300)
    spans = np.full_like(spans, spans.max()) if scene.analysis.calibrated else spans

    found, first_labels = [], scene.journal.opened.families["label"].to_dict()
    for family, template in zip(families.to_dict("records"), templates, strict=True):
        marks = spread(beats["sample"].to_numpy()[beats["family"] == family["family"]], _OVERLAID)
        own = spans * max((np.ptp(template, axis=0) / spans).max(), 1)
        scale = (template.max(axis=0) + template.min(axis=0)) / 2, own
        sure = family["confidence"] == 1 and bool(scene.analysis.edits)
        found.append(
            Card(
                family["family"],
                family["label"],
                first_labels.get(family["family"], family["label"]),
                LABELS[family["label"]].colour,
                family["count"],
                ("apart, " * family["apart"]) + ("✓" if sure else chance(family["confidence"])),
                _path([scene.signal.beats(lead, marks) for lead in leads], *scale),
                _path(list(template.T[:, None]), *scale),
            )
        )
    return found


def _path(leads: list[Floats], middles: Floats, spans: Floats) -> str:
    lines = []
    for place, beats in enumerate(leads):
        y = HEIGHT / len(leads) * (place + 0.5 - 0.9 * (beats - middles[place]) / spans[place])
        x = np.linspace(0, WIDTH, beats.shape[1])
        whole = y[np.isfinite(y).all(axis=1)].clip(-HEIGHT, 2 * HEIGHT)
        lines += ["M" + " ".join(map("{:.1f},{:.1f}".format, x, row)) for row in whole]
    return "".join(lines)
