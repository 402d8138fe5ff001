"""Which leads of an analysis to draw, and where each is in doubt."""

import numpy as np

from ecgcore._errors import InputError
from ecgcore._types import Floats
from ecgcore.analysis.result import Analysis
from ecgcore.features.leads import standard_leads
from ecgcore.io import Record


def record_of(source: Analysis | Record) -> Record:
    """Return the signal to draw."""
    record = source.record if isinstance(source, Analysis) else source
    if not isinstance(record, Record):
        raise InputError(
            "there is no signal to draw; give a Record, or an Analysis straight from analyze"
        )
    return record


def shown_leads(record: Record) -> list[str]:
    """Return the leads that were analysed, the chosen one first and the standard ones in order."""
    standard = standard_leads({name: name for name in record.leads}).values()
    others = [] if record.lead_given else [*standard, *record.leads]
    return list(dict.fromkeys([record.lead, *others]))


def doubtful_between(source: Analysis | Record, lead: str, start: float, end: float) -> Floats:
    """Return the stretches in which a lead cannot be trusted, as rows of times within a span."""
    quality = getattr(source._evidence, "quality", None) if isinstance(source, Analysis) else None
    if quality is None:
        return np.empty((0, 2))
    times = quality.doubtful(lead) / source.fs
    return np.asarray(times[(times[:, 1] > start) & (times[:, 0] < end)].clip(start, end))
