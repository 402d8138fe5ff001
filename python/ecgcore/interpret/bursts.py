"""Short stretches of uneven beats, which the 30 s around a window would drown."""

import numpy as np

from ecgcore._types import Bools, Strings, Table
from ecgcore.features.waveform import WINDOW_S
from ecgcore.interpret.atria import p_wave_features
from ecgcore.interpret.definitions import UNEVEN
from ecgcore.interpret.patterns import (
    conducted_intervals,
    intervals_before,
    regularity,
    unusual_beats,
)
from ecgcore.interpret.spans import Spans
from ecgcore.measure.tables import Measurements

# So one of them lies wholly within any 15 s, and each covers most of some window.
_LENGTH_S, _EVERY_S = 12.5, 2.5
_FEWEST_CHANGES, _UNEVEN_SHARE = 8, 0.6


def uneven_stretches(measured: Measurements, labels: Strings, skipped: Bools) -> Table:
    """Return a row per candidate: its "start" and "end", and what the rules read of it.

    None has its middle in a window that is `skipped`.
    """
    starts = np.arange(0, measured.duration - _LENGTH_S, _EVERY_S)
    starts = starts[~skipped[((starts + _LENGTH_S / 2) // WINDOW_S).astype(np.int64)]]
    times = measured.beats["sample"] / measured.fs
    rr = conducted_intervals(intervals_before(measured), unusual_beats(measured, labels))
    changes = np.abs(np.diff(np.log(rr), prepend=np.nan))
    spans = Spans.of_beats(times, starts, starts + _LENGTH_S).without_first()
    known = spans.sum(~np.isnan(changes))
    kept = (known >= _FEWEST_CHANGES) & (spans.sum(changes > UNEVEN) > _UNEVEN_SHARE * known)
    starts, spans = starts[kept], Spans(spans.firsts[kept], spans.ends[kept])
    return {
        "start": starts,
        "end": starts + _LENGTH_S,
        **regularity(rr, spans, "own_"),
        **p_wave_features(measured, rr, spans),
        "beats_quality": spans.mean(measured.features["quality"]),
        "beats_p_match": spans.mean(measured.features["p_match"]),
    }
