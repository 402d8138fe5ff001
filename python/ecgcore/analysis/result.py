"""The result of analysing a recording."""

import datetime
import operator
from dataclasses import dataclass
from html import escape
from typing import Any

import pandas as pd

from ecgcore._errors import InputError
from ecgcore._types import PathLike
from ecgcore.analysis import store, text
from ecgcore.analysis.evidence import Evidence, row_count
from ecgcore.explain.wording import DISCLAIMER
from ecgcore.interpret.hours import by_period
from ecgcore.interpret.timeline import Timeline
from ecgcore.interpret.variability.measures import variability
from ecgcore.io import Record


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Analysis:
    """Labelled beats, rhythms and findings of one recording, made by `analyze`.

    Attributes
    ----------
    beats : DataFrame
        A row per beat: sample, time (s), label (N, S, V, F or Q), confidence, the waves' samples
        and amplitudes, and intervals in ms. `nn_ms` is the interval before the beat, if `hrv`
        uses it.
    windows : DataFrame
        A row per 10 s: start and end (s), heart_rate, confidence and rhythm.
    episodes : DataFrame
        A row per episode: start and end (s), and kind.
    findings : dict
        The probability of "af", "av_block_1", "lbbb", "rbbb", "lafb", "lvh", "infarction" and
        "st_t", each only where the recording can tell. ``explain(finding=...)`` says why.
    summary : dict
        Counts, rates, intervals and variability; None where the recording cannot tell.
    name, fs, lead, duration, calibrated
        What was analysed.
    notes : list of str
        Warnings, and how the lead was chosen.
    start_time : datetime.time or None
        The time of day at time 0, if the file gives it.
    record : Record or None
        The recording itself. It is not saved, so a loaded analysis has None.
    """

    beats: pd.DataFrame
    windows: pd.DataFrame
    episodes: pd.DataFrame
    findings: dict[str, float]
    summary: dict[str, Any]
    name: str
    fs: float
    lead: str
    duration: float
    calibrated: bool
    notes: list[str]
    start_time: datetime.time | None = None
    record: Record | None = None
    _evidence: Evidence

    @property
    def hours(self) -> pd.DataFrame:
        """A row per hour: rates, ectopic beats, runs, pauses and AF, named as in `summary`.

        The hours are the clock's if `start_time` is known, and otherwise count from the start.
        """
        tables = self.beats, self.windows, self.episodes
        return by_period(*tables, self._timeline, self.duration, self.start_time)

    def hrv(self) -> dict[str, float | None]:
        """Measure heart rate variability, over trusted intervals between two sinus beats.

        Returns
        -------
        dict
            `nn_count`, and the percentage of intervals `left_out`; `mean_nn_ms`, `sdnn_ms`,
            `rmssd_ms`, `pnn50`, `sdann_ms`, `sdnn_index_ms` and `triangular_index`; `vlf_ms2`,
            `lf_ms2`, `hf_ms2` and `lf_hf`; `sd1_ms`, `sd2_ms`, `sample_entropy`, `dfa_alpha1` and
            `dfa_alpha2`. A measure is None if there are too few intervals for it.

        Examples
        --------
        >>> import ecgcore
        >>> measures = ecgcore.analyze(ecgcore.simulate(90, ectopic=0).record).hrv()
        >>> measures["hf_ms2"] > 0, measures["vlf_ms2"]
        (True, None)
        """
        return variability(self.beats, self.episodes, self._timeline)

    @property
    def _timeline(self) -> Timeline:
        return Timeline.of_episodes(self.episodes, self._evidence.doubtful)

    def explain(
        self, *, beat: int | None = None, window: int | None = None, finding: str | None = None
    ) -> str:
        """Say in plain words what decided one beat's label, window's rhythm or finding.

        Parameters
        ----------
        beat, window : int
            A row of `beats` or `windows`, counted from 0.
        finding : str
            One of those listed under `findings`, whether or not it was given.
        """
        if sum(subject is not None for subject in (beat, window, finding)) != 1:
            raise InputError("explain one thing at a time: give beat=, window= or finding=")
        evidence = self._evidence
        if beat is not None:
            return evidence.explain_beat(_row(beat, row_count(evidence.beats), "beat"))
        if window is not None:
            row = _row(window, row_count(evidence.windows), "window")
            return evidence.explain_window(row, self.windows.iloc[row].to_dict())
        if finding not in evidence.findings:
            raise InputError(f"no finding {finding!r}; choose {', '.join(evidence.findings)}")
        return evidence.findings[finding]

    def overview(self) -> dict[str, Any]:
        """Return everything but the tables, as JSON-ready data."""
        return {name: getattr(self, name) for name in store.OVERVIEW}

    def save(self, path: PathLike) -> None:
        """Write the analysis, with all that `explain` needs, as versioned JSON."""
        tables = {name: getattr(self, name) for name in store.TABLES}
        store.save(path, self.overview(), tables, self._evidence, self.start_time)

    @classmethod
    def load(cls, path: PathLike) -> "Analysis":
        """Read an analysis that `save` or `ecgcore analyze -o` wrote."""
        fields, evidence = store.load(path)
        return cls(**fields, _evidence=evidence)

    def __repr__(self) -> str:
        rows = [f"  {topic:<12} {words}" for topic, words in self._rows()]
        return "\n".join([self._heading(), *rows, f"  {DISCLAIMER}"])

    def _repr_html_(self) -> str:
        left = 'style="text-align:left"'
        rows = "".join(
            f"<tr><th {left}>{topic}</th><td {left}>{escape(words)}</td></tr>"
            for topic, words in self._rows()
        )
        return (
            f"<p><b>{escape(self._heading())}</b></p><table>{rows}</table>"
            f"<p><small>{DISCLAIMER}</small></p>"
        )

    def _heading(self) -> str:
        return text.heading(self.overview())

    def _rows(self) -> list[tuple[str, str]]:
        return text.overview_rows(self.overview(), self.windows, self.episodes)


def _row(index: int, count: int, noun: str) -> int:
    try:
        return range(count)[operator.index(index)]
    except (IndexError, TypeError):
        raise InputError(
            f"there is no {noun} {index!r}; give a row number below {count}, counted from 0"
        ) from None
