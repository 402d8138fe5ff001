"""What a window's beats say: their rate, regularity, likeness and labels."""

import numpy as np

from ecgcore import _core
from ecgcore._types import Bools, Floats, Ints, Strings, Table
from ecgcore.interpret.atria import atrial_features
from ecgcore.interpret.spans import Spans
from ecgcore.measure.tables import Measurements
from ecgcore.quality.faults import DEAD, MISSING
from ecgcore.quality.leads import ALIKE
from ecgcore.quality.table import DOUBTFUL
from ecgcore.signal.gaps import count_inside, overlaps, runs_of

# Ten seconds hold too few intervals to tell fibrillation from ectopic beats.
_CONTEXT_S = 30.0
_ODD = 0.8
_FAST_RR_S = 0.6
_RUN_BEATS = 3
# The usual alarm limit for asystole.
_PAUSE_S = 4.0
# A gap shorter than this cannot hide a QRS complex.
_HIDING_S = 0.1


def window_features(measured: Measurements, labels: Strings) -> Table:
    """Return all that the rules read of each window: its waveform, its faults and its beats."""
    windows, quality = dict(measured.windows), measured.quality
    starts, stops = windows.pop("first_sample"), windows.pop("end_sample")
    del windows["start"], windows["end"]
    best, windows["best_lead"] = windows["best_lead"], windows["best_lead"].astype(np.float64)
    for name, faults in {"missing_share": MISSING, "flat_share": DEAD}.items():
        lost = [
            count_inside(quality.stretches(lead, *faults), starts, stops) for lead in quality.leads
        ]
        windows[name] = np.array(lost)[best, np.arange(len(starts))] / (stops - starts)
    return windows | _beat_patterns(measured, labels, starts, stops)


def _beat_patterns(measured: Measurements, labels: Strings, starts: Ints, stops: Ints) -> Table:
    """Describe the beats in spans of samples.

    Names that begin with "context_" describe the 30 s around a span, and its "rr_" features only
    the intervals between conducted beats of the usual shape.
    """
    fs, samples = measured.fs, measured.beats["sample"]
    own = Spans.of_beats(samples, starts, stops)
    inner = own.without_first()
    size = min(round(_CONTEXT_S * fs), measured.length)
    first = np.clip((starts + stops - size) // 2, 0, measured.length - size)
    context = Spans.of_beats(samples, first, first + size)

    rr = _intervals_before(measured)
    likeness, log_sizes = measured.beats["likeness"], measured.beats["log_size"]
    unusual = (labels == "V") | (labels == "F") | (likeness < _ODD)
    conducted_rr = np.where(unusual | np.roll(unusual, 1), np.nan, rr)
    all_rr, context_rr = _regularity(rr, inner), _regularity(conducted_rr, context)
    doubtful = np.append(
        False, overlaps(measured.quality.doubtful_everywhere(), samples[:-1], samples[1:])
    )
    trusted_rr = inner.mean(np.where(doubtful[: len(rr)], np.nan, rr), np.nan)
    mean_rr = np.where(np.isnan(trusted_rr), inner.mean(rr, np.nan), trusted_rr)
    paced = (labels == "Q") & (likeness >= _ODD) & (measured.features["quality"] >= DOUBTFUL)
    return {
        "heart_rate": 60 / np.where(np.isnan(mean_rr), own.mean(rr, np.nan), mean_rr),
        "has_trusted_rate": ~np.isnan(trusted_rr) | (inner.count == 0),
        "beat_count": own.count.astype(np.float64),
        "pause_share": _pause_share(samples, fs, starts, stops, measured.length),
        "paced_share": own.mean(paced),
        "qrs_ms": own.mean(measured.beats["qrs_ms"]),
        "unlikeness": own.mean(np.log10(1.003 - likeness)),
        "alike_share": own.mean(likeness > ALIKE),
        "size_spread": np.sqrt(np.abs(own.mean(log_sizes**2) - own.mean(log_sizes) ** 2)),
        **{name: all_rr[name] for name in ("rr_median", "rr_spread", "rr_step")},
        "context_odd_share": context.mean(likeness < _ODD, 1.0),
        "context_usable_rate": context_rr.pop("rr_count") * 60 * fs / max(size, 1),
        **{f"context_{name}": values for name, values in context_rr.items()},
        **_runs(labels == "V", labels == "S", rr, inner, (stops - starts) / fs),
        **atrial_features(measured, np.where(unusual, np.nan, rr), own, context),
    }


def _intervals_before(measured: Measurements) -> Floats:
    """Return the RR interval that ends at each beat; NaN where a beat could hide in it."""
    fs, samples = measured.fs, measured.beats["sample"]
    rr: Floats = np.diff(samples, prepend=samples[:1]) / fs
    lost = measured.quality.everywhere(*MISSING, *DEAD)
    rr[1:][count_inside(lost, samples[:-1], samples[1:]) > _HIDING_S * fs] = np.nan
    rr[rr == 0] = np.nan
    return rr


def _pause_share(samples: Ints, fs: float, starts: Ints, stops: Ints, length: int) -> Floats:
    """Return the share of each span that lies in long stretches without a beat."""
    marks = np.concatenate([[0], samples, [length]])
    lengths = np.diff(marks)
    paused = np.cumsum(np.append(0, np.where(lengths >= _PAUSE_S * fs, lengths, 0)))
    inside = np.interp(stops, marks, paused) - np.interp(starts, marks, paused)
    return np.asarray(inside / (stops - starts))


def _regularity(rr: Floats, spans: Spans) -> dict[str, Floats]:
    table = _core.rhythm.describe_intervals(rr, spans.firsts, spans.ends)
    return dict(zip(_core.rhythm.interval_feature_names, table.T, strict=True))


def _runs(v: Bools, s: Bools, rr: Floats, spans: Spans, seconds: Floats) -> dict[str, Floats]:
    """Return the share of each span that runs of ectopic beats fill."""
    time, fast = np.nan_to_num(rr), rr < _FAST_RR_S
    v_run, s_run = _in_run(v), _in_run(s)
    return {
        "v_run_share": spans.sum(time * v_run) / seconds,
        "fast_v_run_share": spans.sum(time * (v_run & fast)) / seconds,
        "fast_s_run_share": spans.sum(time * (s_run & fast)) / seconds,
    }


def _in_run(marked: Bools) -> Bools:
    lengths = np.diff(runs_of(marked)).ravel()
    inside = marked.copy()
    inside[marked] = np.repeat(lengths >= _RUN_BEATS, lengths)
    return inside
