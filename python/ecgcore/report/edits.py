"""What the reader changed, beside what the rules had said."""

from dataclasses import dataclass

import numpy as np

from ecgcore.analysis.result import Analysis
from ecgcore.explain.edits import describe_edit
from ecgcore.explain.wording import span
from ecgcore.report.clock import Clock
from ecgcore.report.figures import ABSENT
from ecgcore.vocabulary import FINDINGS, KINDS, LABELS

# More would fill pages. The saved analysis has them all.
_MOST_LISTED = 200


@dataclass(frozen=True)
class Changes:
    """The edits in words, and each figure that they changed with its value before and after."""

    count: int
    sentences: list[str]
    figures: list[tuple[str, str, str]]


def changes(analysis: Analysis, clock: Clock) -> Changes | None:
    """Return the section, if there are edits."""
    edits, rules = analysis.edits, analysis._evidence.original
    if not edits or rules is None:
        return None
    figures = []
    for name, label in LABELS.items():
        counts = np.count_nonzero(rules.labels == name), analysis.summary[f"beats_{name}"]
        figures.append((f"{label.words} beats", f"{counts[0]:,}", f"{counts[1]:,}"))
    windows = analysis.windows
    lengths, rhythms = (
        (windows["end"] - windows["start"]).to_numpy(),
        windows["rhythm"].to_numpy(str),
    )
    for name, kind in KINDS.items():
        before, after = (span(lengths[some == name].sum()) for some in (rules.rhythms, rhythms))
        figures.append((kind.words, before, after))
    for name, finding in FINDINGS.items():
        before, after = (
            f"{some[name]:.2f}" if name in some else ABSENT
            for some in (rules.findings, analysis.findings)
        )
        figures.append((f"{finding.words}, probability", before, after))
    sentences = [clock.retimed(describe_edit(edit)) for edit in edits[:_MOST_LISTED]]
    return Changes(len(edits), sentences, [row for row in figures if row[1] != row[2]])
