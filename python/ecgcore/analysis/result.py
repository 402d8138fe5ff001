"""The result of analysing a recording."""

import datetime
import operator
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from html import escape
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from ecgcore._errors import InputError
from ecgcore._stored import as_damage
from ecgcore._types import PathLike
from ecgcore.analysis import edits, store, text
from ecgcore.analysis.editing import after, detections_of, original_of
from ecgcore.analysis.evidence import Evidence, row_count
from ecgcore.analysis.families import family_table
from ecgcore.analysis.seal import check_seal, seal_of
from ecgcore.explain.wording import DISCLAIMER
from ecgcore.interpret.edits import Edit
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
        uses it, and `family` its row of `families`.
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

    def __post_init__(self) -> None:
        vars(self)["_seal"] = seal_of(self._parts())

    @property
    def families(self) -> pd.DataFrame:
        """A row for each group of beats that share a shape in all leads, and the rules' label.

        The columns are family (also the index), count, label (the commonest), confidence (the
        mean), template and apart, which is true for the collections of rare, noisy or added beats.
        A template is the median beat, as samples by leads; the table's ``attrs`` give its
        "time_ms" and "leads".
        """
        return family_table(self.beats, self._evidence.templates, self.fs)

    @property
    def edits(self) -> list[Edit]:
        """The reader's corrections, in order.

        Each has an action ("relabel", "add", "remove" or "rhythm"), the label or rhythm as its
        value, samples, family, start and end (s), and what the rules_said.
        """
        return list(self._evidence.edits)

    def relabel(
        self, label: str, *, beats: ArrayLike | None = None, family: int | None = None
    ) -> "Analysis":
        """Return a new analysis in which some beats have this label, and all else follows.

        Parameters
        ----------
        label : {"N", "S", "V", "F", "Q"}
        beats : array_like, optional
            Rows of `beats`, counted from 0, or a true or false for every row.
        family : int, optional
            All the beats of one of `families`.

        Examples
        --------
        >>> import ecgcore
        >>> result = ecgcore.analyze(ecgcore.simulate(30, ectopic=0).record)
        >>> fixed = result.relabel("V", beats=[10, 11])
        >>> fixed.summary["beats_V"], "couplet" in set(fixed.episodes["kind"])
        (2, True)
        """
        return self._after([edits.relabelling(self.beats, original_of(self), label, beats, family)])

    def add_beats(self, times: ArrayLike, label: str | None = None) -> "Analysis":
        """Return a new analysis with beats at these times, in seconds.

        They are N unless a label is given, and have no waves. A time within 40 ms of a beat that
        was removed, or withheld as noise, brings that beat back.
        """
        within = detections_of(self), self.fs, self.duration
        return self._after([edits.addition(self.beats, original_of(self), times, label, *within)])

    def remove_beats(self, rows: ArrayLike) -> "Analysis":
        """Return a new analysis without these rows of `beats`. Later rows move up."""
        return self._after([edits.removal(self.beats, original_of(self), rows)])

    def set_rhythm(self, start: float, end: float, rhythm: str) -> "Analysis":
        """Return a new analysis in which a stretch, in seconds, has one of the windows' rhythms.

        The episode has these very times, and windows follow if at least half of them is covered.
        "unreadable", "vf" and "asystole" withhold the stretch's beats; the others bring them back.
        """
        rules = original_of(self)
        return self._after([edits.renaming(self.windows, rules, start, end, rhythm, self.duration)])

    def _after(self, further: Sequence[Edit]) -> "Analysis":
        self._check_unchanged()
        effective = [edit for edit in further if edit.samples or edit.action == "rhythm"]
        # Only the rules can tell whether stored measurements are all that they need.
        path = self._evidence.loaded_from
        with as_damage(path, "analysis") if path else nullcontext():
            return replace(self, **after(self, effective)) if effective else replace(self)

    def _check_unchanged(self) -> None:
        check_seal(vars(self)["_seal"], self._parts())

    def _parts(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in (*store.TABLES, "summary", "findings")}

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
            row = _row(beat, len(self.beats), "beat")
            sample, label = (self.beats[name].iloc[row] for name in ("sample", "label"))
            return evidence.explain_beat(row, int(sample), label)
        if window is not None:
            row = _row(window, row_count(evidence.windows), "window")
            return evidence.explain_window(row, self.windows)
        if finding not in evidence.findings:
            raise InputError(f"no finding {finding!r}; choose {', '.join(evidence.findings)}")
        return evidence.explain_finding(finding, self.findings.get(finding))

    def overview(self) -> dict[str, Any]:
        """Return everything but the tables, as JSON-ready data."""
        return {name: getattr(self, name) for name in store.OVERVIEW}

    def save(self, path: PathLike) -> None:
        """Write the analysis, with all that `explain` and edits need, as versioned JSON.

        It is refused if a table was changed in place, since the rest would contradict that.
        """
        self._check_unchanged()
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
        rows = text.overview_rows(self.overview(), self.windows, self.episodes)
        return rows + [("Edits", f"{len(self.edits):,} by the reader")] * bool(self.edits)


def _row(index: int, count: int, noun: str) -> int:
    try:
        return range(count)[operator.index(index)]
    except (IndexError, TypeError):
        raise InputError(
            f"there is no {noun} {index!r}; give a row number below {count}, counted from 0"
        ) from None
