"""An analysis in words, for the terminal and the notebook."""

from typing import Any

import pandas as pd

from ecgcore._errors import printable
from ecgcore.explain.wording import lead_words, span
from ecgcore.measure.intervals import FS_HZ, LEAD
from ecgcore.vocabulary import FINDINGS, KINDS, LABELS, Urgency, kinds_of

_SHORT_KINDS = {name: kind.short for name, kind in KINDS.items() if kind.short}


def heading(overview: dict[str, Any]) -> str:
    """Name the recording, its lead, length and rate."""
    if (overview["lead"], overview["fs"]) == (LEAD, FS_HZ):
        return printable(
            f"{overview['name'] or 'Heart'}: {span(overview['duration'])} of RR intervals"
        )
    facts = [lead_words(overview["lead"])] if overview["lead"] else []
    facts += [f"{span(overview['duration'])} at {overview['fs']:g} Hz"]
    facts += [] if overview["calibrated"] else ["uncalibrated"]
    return printable(f"{overview['name'] or 'ECG'}: {', '.join(facts)}")


def overview_rows(
    overview: dict[str, Any], windows: pd.DataFrame, episodes: pd.DataFrame
) -> list[tuple[str, str]]:
    """Return the summary as (topic, text) rows, without those that have nothing to say."""
    summary = overview["summary"]

    def figures(**templates: str) -> str:
        known = {key: text for key, text in templates.items() if summary.get(key) is not None}
        return ", ".join(text.format(summary[key]) for key, text in known.items())

    classes = ", ".join(f"{label} {summary[f'beats_{label}']:,}" for label in LABELS)
    seconds = (windows["end"] - windows["start"]).groupby(windows["rhythm"])
    shares = (100 * seconds.sum() / overview["duration"]).sort_values(ascending=False)
    shares = shares.rename(_SHORT_KINDS)
    kinds = episodes["kind"]
    events = kinds[~kinds.isin(kinds_of(Urgency.ROUTINE))].value_counts().rename(_SHORT_KINDS)
    rows = [
        ("Analysable", span(summary["analysable_s"])),
        (
            "Heart rate",
            figures(
                heart_rate_mean="mean {:.0f}/min",
                heart_rate_min="lowest {:.0f}",
                heart_rate_max="highest {:.0f}",
            ),
        ),
        ("Beats", f"{summary['beats']:,} ({classes})"),
        ("Rhythm", ", ".join(f"{name} {_share(share)}" for name, share in shares.items())),
        ("Episodes", ", ".join(f"{kind} {count:,}" for kind, count in events.items())),
        ("Pauses", figures(longest_pause_s="longest {:.1f} s")),
        (
            "Intervals",
            figures(
                pr_ms="PR {:.0f} ms",
                qrs_ms="QRS {:.0f} ms",
                qt_ms="QT {:.0f} ms",
                qtc_ms="QTc {:.0f} ms",
            ),
        ),
        ("Axes", figures(p_axis="P {:z.0f}°", qrs_axis="QRS {:z.0f}°", t_axis="T {:z.0f}°")),
        (
            "Variability",
            figures(sdnn_ms="SDNN {:.0f} ms", rmssd_ms="RMSSD {:.0f} ms", pnn50="pNN50 {:.1f}%"),
        ),
        ("Findings", _findings(overview["findings"])),
        *(("Note", printable(note)) for note in overview["notes"]),
    ]
    return [(topic, text) for topic, text in rows if text]


def _findings(findings: dict[str, float]) -> str:
    names = {key: finding.short for key, finding in FINDINGS.items()}
    given = [f"{name} {findings[key]:.2f}" for key, name in names.items() if key in findings]
    absent = [name for key, name in names.items() if key not in findings]
    parts = [f"probability of {', '.join(given)}"] if given else []
    parts += [f"not assessed: {', '.join(absent)}"] if absent else []
    return "; ".join(parts)


def _share(percent: float) -> str:
    return "<1%" if percent < 1 else f"{percent:.0f}%"
