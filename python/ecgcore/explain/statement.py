"""The sentence that a report opens with."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ecgcore.explain.findings import and_list
from ecgcore.interpret.findings import BEAT_FINDINGS, LIKELY, MIMICKED_BY_LBBB, Resting
from ecgcore.interpret.sustained import vt_by_length
from ecgcore.vocabulary import FINDINGS, KINDS, LABELS, MEASUREMENTS, Urgency, kinds_of

_POSSIBLE = 0.25
# A measurement that a finding already accounts for is not stated again.
_ACCOUNTED_FOR = {
    "av_block_1": ("pr_ms",),
    "lbbb": ("qrs_ms", "qtc_ms"),
    "rbbb": ("qrs_ms", "qtc_ms"),
    "lafb": ("qrs_axis",),
}
_WITHOUT_NORMAL_RANGES = ("paced", "vt", "vf")
_MOSTLY, _WHOLLY = 0.5, 0.95


def statement(
    summary: Mapping[str, Any],
    findings: Mapping[str, float],
    windows: pd.DataFrame,
    episodes: pd.DataFrame,
    resting: Resting | None = None,
) -> tuple[str, str]:
    """Return what a recording shows, as one sentence; and what remains open, if anything."""
    seconds = (windows["end"] - windows["start"]).groupby(windows["rhythm"], observed=True).sum()
    readable = seconds.drop(kinds_of(Urgency.LOST), errors="ignore")
    if not readable.sum() > 0:
        return "No rhythm could be read from this recording.", ""
    main, share = str(readable.idxmax()), readable.max() / readable.sum()
    rhythm = KINDS[main].words if main != "other" else "An unclassified rhythm"
    if share < _WHOLLY:
        rhythm = f"{'Mostly' if share > _MOSTLY else 'Most often'} {_lower(rhythm)}"
    if (rate := summary["heart_rate_mean"]) is not None and main not in ("vf", "asystole"):
        rhythm += f" at {rate:.0f}/min" if share >= _WHOLLY else f", mean rate {rate:.0f}/min"

    present = set(episodes["kind"].unique()) - {main}
    likely = [name for name in BEAT_FINDINGS if findings.get(name, 0) >= LIKELY]
    seen = [
        _episodes(kind, episodes, float(windows["end"].max()))
        for kind in kinds_of(Urgency.ALARM, Urgency.URGENT)
        if kind in present
    ]
    infarction = resting.verdicts["infarction"] if resting else None
    walls = list(infarction.facts.get("walls", ())) if infarction else []
    seen += [_finding(name, summary, walls) for name in likely]
    if infarction and infarction.basis == "paced":
        seen += [] if main == "paced" else ["beats that follow a pacemaker's spike"]
    elif main not in _WITHOUT_NORMAL_RANGES:
        seen += _out_of_range(
            summary, {key for name in likely for key in _ACCOUNTED_FOR.get(name, ())}
        )
    seen += [_beats(label, count) for label in "VS" if (count := summary[f"beats_{label}"])]
    sentence = f"{rhythm}, with {and_list(seen)}." if seen else f"{rhythm}."
    return sentence, _remarks(findings, bool(seen), readable.sum() / seconds.sum())


def _remarks(findings: Mapping[str, float], seen: bool, readable_share: float) -> str:
    possible = [
        _lower(FINDINGS[n].words) for n in FINDINGS if _POSSIBLE <= findings.get(n, 0) < LIKELY
    ]
    remarks = [f"Possible, but less likely than not: {and_list(possible)}."] if possible else []
    remarks += [] if seen or possible else ["Nothing else was found."]
    mimicked = [FINDINGS[n].short for n in MIMICKED_BY_LBBB if findings.get(n, 0) >= LIKELY]
    if mimicked and findings.get("lbbb", 0) >= LIKELY:
        remarks.append(f"The block may itself account for the {and_list(mimicked)}.")
    if readable_share < _WHOLLY:
        remarks.append(f"{1 - readable_share:.0%} of the recording could not be read.")
    if absent := [FINDINGS[name].short for name in FINDINGS if name not in findings]:
        remarks.append(f"Not assessed: {and_list(absent)}.")
    return " ".join(remarks)


def _finding(name: str, summary: Mapping[str, Any], walls: Sequence[str]) -> str:
    words = _lower(FINDINGS[name].words)
    if name == "infarction":
        words = f"{and_list(walls)} {words}" if walls else words
        return f"{'an' if words[0] in 'ai' else 'a'} {words}"
    if name == "av_block_1" and summary["pr_ms"] is not None:
        return f"{words} (PR {summary['pr_ms']:.0f} ms)"
    return words


def _out_of_range(summary: Mapping[str, Any], accounted_for: set[str]) -> list[str]:
    return [
        f"{words} ({value:z.0f}{'' if measure.unit == '°' else ' '}{measure.unit})"
        for key, measure in MEASUREMENTS.items()
        if key not in accounted_for and (value := summary.get(key)) is not None
        if (side := measure.side(value)) and (words := measure.outside[side > 0])
    ]


def _episodes(kind: str, episodes: pd.DataFrame, duration: float) -> str:
    if kind == "vt":
        return _vt(episodes, duration)
    count, words = int((episodes["kind"] == kind).sum()), _lower(KINDS[kind].words)
    if kind == "pause":
        return f"{count:,} pauses" if count > 1 else "a pause"
    return f"{count:,} episodes of {words}" if count > 1 else f"an episode of {words}"


def _vt(episodes: pd.DataFrame, duration: float) -> str:
    classes = vt_by_length(episodes, duration)
    if list(classes) == ["non-sustained"]:
        count = len(classes["non-sustained"])
        return f"{f'{count:,} runs' if count > 1 else 'a run'} of non-sustained VT"
    return "sustained " * ("sustained" in classes) + _lower(KINDS["vt"].words)


def _beats(label: str, count: int) -> str:
    return f"{count:,} {_lower(LABELS[label].words)} beat{'s' * (count > 1)}"


def _lower(words: str) -> str:
    """Within a sentence; an abbreviation keeps its capitals."""
    return words if words[1].isupper() else words[0].lower() + words[1:]
