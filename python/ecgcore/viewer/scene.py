"""What the chart draws of a stretch of time: never much more than its pixels can show."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ecgcore._types import Floats
from ecgcore.analysis.result import Analysis
from ecgcore.datasets.annotated import Annotated
from ecgcore.plot import style
from ecgcore.plot.geometry import beats_between, merge_spans, wave_spans
from ecgcore.plot.leads import doubtful_between
from ecgcore.viewer.journal import Journal
from ecgcore.viewer.reference import Reference, compare
from ecgcore.viewer.signal import Signal
from ecgcore.vocabulary import KINDS

# A layer is the columns of one data source in figure.py.
Layer = dict[str, list[Any]]

# The scales, in pixels per second, from which each kind of detail is legible.
_WINDOWS_FROM = 2
_CAPTIONS_FROM = 18
_LETTERS_FROM = 32
_WAVES_FROM = 75
_WAVE_NAMES_FROM = 220
_CHARACTER_PX = 9


@dataclass(frozen=True, eq=False)
class Scene:
    """An analysed recording; `revision` tells it from those shown earlier."""

    journal: Journal
    signal: Signal
    marks: Annotated | None
    notes: list[str]
    revision: int
    version: int = 0  # counts the edits, undos and redos, each of which makes a new scene

    @property
    def analysis(self) -> Analysis:
        """With the reader's edits."""
        return self.journal.analysis

    @property
    def leads(self) -> list[str]:
        """The leads that are drawn, from the top."""
        return self.signal.leads

    @cached_property
    def reference(self) -> Reference | None:
        """The record's own annotations, set against these beats."""
        return compare(self.marks, self.analysis.beats) if self.marks else None

    def layers(self, start: float, end: float, columns: int) -> dict[str, Layer]:
        """Return every layer of the chart between two times, for a width in pixels."""
        scale = columns / (end - start)
        beats = beats_between(self.analysis.beats, start, end)
        layers = {
            "trace": self._trace(start, end, columns),
            "doubts": self._doubts(start, end, scale),
            "waves": self._waves(beats if scale >= _WAVES_FROM else beats[:0]),
            "named_waves": self._waves(beats if scale >= _WAVE_NAMES_FROM else beats[:0]),
            **_beat_layers("beat", beats, "label", scale),
            **_window_layers(_overlapping(self.analysis.windows, start, end), scale),
        }
        # A stretch that the reader named may be too short to change a window.
        for edit in self.analysis.edits:
            if edit.action == "rhythm" and edit.end > start and edit.start < end:
                bar = edit.start, edit.end, style.KIND_COLOURS[edit.value]
                for name, value in zip(("start", "end", "colour"), bar, strict=True):
                    layers["windows"][name].append(value)
        if self.reference:
            beats = beats_between(self.reference.beats, start, end)
            layers |= _beat_layers("reference", beats, "symbol", scale)
            rhythms = _overlapping(self.reference.rhythms, start, end)
            layers["reference_rhythms"] = _layer(start=rhythms["start"], end=rhythms["end"])
            room = (rhythms["end"] - rhythms["start"]) * scale / _CHARACTER_PX
            named = rhythms[room > rhythms["name"].map(len) + 1]
            layers["reference_captions"] = _layer(
                start=named["start"], end=named["end"], x=named["start"], text=named["name"]
            )
            times = self.reference.disagreements
            times = times[(times >= start) & (times < end)]
            layers["disagreements"] = _layer(x=_one_per_pixel(times, scale))
        return layers

    def _trace(self, start: float, end: float, columns: int) -> Layer:
        """Return the leads one after another, as one line that breaks between them."""
        fs = self.signal.fs
        # Blocks of a power of two, counted from the start, keep the trace still while it is panned.
        block = 1 << max(int(np.log2((end - start) * fs / columns)), 0)
        first, stop = max(int(start * fs), 0) // block * block, max(int(end * fs) + 2, 0)
        layer: Layer = {"x": [], "y": [], "row": []}
        for row, lead in enumerate(self.leads):
            samples, values = self.signal.thinned(lead, first, stop, block)
            if row:
                samples, values = np.r_[first, samples], np.r_[np.nan, values]
            layer["x"] += (samples / fs).round(5).tolist()
            layer["y"] += _finite(values)
            layer["row"] += [row] * len(samples)
        return layer

    def _doubts(self, start: float, end: float, scale: float) -> Layer:
        """Return each lead's doubtful stretches, across its share of the paper's height."""
        layer: Layer = {"start": [], "end": [], "top": [], "bottom": []}
        for row, lead in enumerate(self.leads):
            spans = doubtful_between(self.analysis, lead, start, end)
            starts, ends = merge_spans(spans[:, 0], spans[:, 1], 1 / scale)
            layer["start"] += starts.tolist()
            layer["end"] += ends.tolist()
            layer["top"] += [1 - row / len(self.leads)] * len(starts)
            layer["bottom"] += [1 - (row + 1) / len(self.leads)] * len(starts)
        return layer

    def _waves(self, beats: pd.DataFrame) -> Layer:
        spans = {wave: wave_spans(beats, wave) for wave in style.WAVE_COLOURS}
        start, end = np.concatenate(list(spans.values())).T / self.signal.fs
        names = [wave for wave, found in spans.items() for _ in found]
        colours = _colours(names, style.WAVE_COLOURS)
        return _layer(start=start, end=end, x=(start + end) / 2, text=names, colour=colours)


def _beat_layers(name: str, beats: pd.DataFrame, letters: str, scale: float) -> dict[str, Layer]:
    """Give each beat a letter where there is room, and otherwise give all but N a tick."""
    lettered, ticked = (beats, beats[:0]) if scale >= _LETTERS_FROM else (beats[:0], beats)
    ticked = ticked[ticked["label"] != "N"]
    ticked = ticked[~ticked[["label"]].assign(pixel=ticked["time"] * scale // 1).duplicated()]
    colours, plain = _colours(lettered["label"], style.CLASS_COLOURS), lettered["label"] == "N"
    return {
        f"{name}_letters": _layer(
            x=lettered["time"],
            text=lettered[letters],
            ink=np.where(plain, colours, "#ffffff"),
            disc=np.where(plain, "#00000000", colours),
        ),
        f"{name}_ticks": _layer(
            x=ticked["time"], colour=_colours(ticked["label"], style.CLASS_COLOURS)
        ),
    }


def _window_layers(windows: pd.DataFrame, scale: float) -> dict[str, Layer]:
    bars: Layer = {"start": [], "end": [], "colour": []}
    for kind in reversed(style.KIND_COLOURS):
        starts, ends = windows[windows["rhythm"] == kind][["start", "end"]].to_numpy(float).T
        if scale < _WINDOWS_FROM:
            starts, ends = merge_spans(starts, ends, 1 / scale)
        bars["start"] += starts.tolist()
        # A single window stays visible in a whole day; a sliver parts neighbours when close up.
        bars["end"] += np.maximum(ends - 1.5 / scale, starts + 1.5 / scale).tolist()
        bars["colour"] += [style.KIND_COLOURS[kind]] * len(starts)
    named = windows if scale >= _CAPTIONS_FROM else windows[:0]
    captions = [
        KINDS[rhythm].words + ("" if pd.isna(rate) else f", {rate:.0f}/min")
        for rhythm, rate in zip(named["rhythm"], named["heart_rate"], strict=True)
    ]
    return {
        "windows": bars,
        "captions": _layer(start=named["start"], end=named["end"], x=named["start"], text=captions),
    }


def _overlapping(table: pd.DataFrame, start: float, end: float) -> pd.DataFrame:
    return table[(table["end"] > start) & (table["start"] < end)]


def _one_per_pixel(times: Floats, scale: float) -> Floats:
    return times[np.unique(times * scale // 1, return_index=True)[1]]


def _colours(labels: Iterable[str], palette: Mapping[str, str]) -> list[str]:
    return [palette[label] for label in labels]


def _layer(**columns: Any) -> Layer:
    return {name: np.asarray(values).tolist() for name, values in columns.items()}


def _finite(values: Floats) -> list[float | None]:
    """JSON has no NaN, so gaps travel as null."""
    return list(np.where(np.isfinite(values), values.astype(object), np.array(None)))
