"""What the rhythm rules read of a window or a second: its beats, its trust and its waveform."""

from collections.abc import Collection

import numpy as np

from ecgcore import _core
from ecgcore._threads import thread_count
from ecgcore._types import Bools, Floats, Ints, Strings, Table
from ecgcore.features.waveform import WINDOW_S
from ecgcore.interpret.atria import atrial_features
from ecgcore.interpret.definitions import RUN_BEATS
from ecgcore.interpret.judging import BEAT_MEAN
from ecgcore.interpret.spans import Spans
from ecgcore.measure.tables import Measurements
from ecgcore.quality.faults import DEAD, MISSING
from ecgcore.quality.leads import ALIKE
from ecgcore.quality.table import DOUBTFUL
from ecgcore.signal.gaps import count_inside, in_runs, overlaps

# Ten seconds hold few intervals by which to tell fibrillation from ectopic beats.
_CONTEXT_S = 30.0
_ODD = 0.8
_FAST_RR_S = 0.6
# A gap shorter than this cannot hide a QRS complex.
_HIDING_S = 0.1
_PLACES = ("start", "end", "first_sample", "end_sample", "best_lead")
# Seconds on either side of one: those whose beats count as its own, and those that are near.
_OWN_S, _NEAR_S, _AROUND_S = 1, 4, 15
_LATELY_S = 5
_NEAR = ("mean_leakage", "mean_slope_kurtosis", "mean_frequency", "top_repeat", "wave_cycle")


def window_features(
    measured: Measurements, labels: Strings, wanted: Collection[str] | None = None
) -> Table:
    """Return a row per window. Of the beat features, only the `wanted` means are given.

    Names that begin with "context_" describe the 30 s around a window. Their "rr_" features, and
    those of "own_", are of the intervals between conducted beats of the usual shape.
    """
    fs, samples, quality = measured.fs, measured.beats["sample"], measured.quality
    starts, stops = measured.windows["first_sample"], measured.windows["end_sample"]
    own = Spans.of_beats(samples, starts, stops)
    inner, seconds = own.without_first(), (stops - starts) / fs
    size = min(round(_CONTEXT_S * fs), measured.length)
    first = np.clip((starts + stops - size) // 2, 0, measured.length - size)
    context = Spans.of_beats(samples, first, first + size)

    rr, likeness = intervals_before(measured), measured.beats["likeness"]
    unusual = unusual_beats(measured, labels)
    conducted_rr = conducted_intervals(rr, unusual)
    context_rr = regularity(conducted_rr, context, "context_")
    v_run = in_runs(labels == "V", RUN_BEATS) * np.nan_to_num(rr)
    features = {
        **{name: column for name, column in measured.windows.items() if name not in _PLACES},
        **_rates(measured, rr, own),
        **regularity(rr, inner, ""),
        **regularity(conducted_rr, inner, "own_"),
        **context_rr,
        **_beats(measured, labels, own, wanted),
        "seconds": seconds,
        "lost_share": count_inside(quality.everywhere(*MISSING, *DEAD), starts, stops)
        / (stops - starts),
        "context_odd_share": context.mean(likeness < _ODD, 1.0),
        "context_usable_rate": context_rr["context_rr_count"] * 60 * fs / max(size, 1),
        "v_run_share": inner.sum(v_run) / seconds,
        "fast_v_run_share": inner.sum(v_run * (rr < _FAST_RR_S)) / seconds,
    }
    if measured.has_waveform:
        features |= _trust(measured, Spans(*np.round([starts / fs, stops / fs]).astype(np.int64)))
        features |= atrial_features(measured, np.where(unusual, np.nan, rr), own, context)
    return features


def second_features(
    measured: Measurements, labels: Strings, windows: Table, wanted: Collection[str] | None = None
) -> Table:
    """Return a row per measured second, with what is `wanted` of its window and it lacks itself."""
    table, fs = dict(measured.seconds), measured.fs
    seconds, total = table.pop("second"), measured.quality.trust.shape[1]

    def within(reach: int) -> Spans:
        return Spans(np.maximum(seconds - reach, 0), np.minimum(seconds + reach + 1, total))

    own, near = within(_OWN_S), within(_NEAR_S)
    beats = Spans.of_beats(measured.beats["sample"], fs * own.firsts, fs * own.ends)
    rows = Spans.of_beats(seconds, near.firsts, near.ends)
    cycles = np.log(table["wave_cycle"])
    features = {
        **table,
        **{
            f"near_{name.removeprefix('mean_').removeprefix('top_')}": rows.mean(table[name])
            for name in _NEAR
        },
        **_trust(measured, own),
        **_beats(measured, labels, beats, wanted),
        "cycle_spread": _spread(cycles, rows),
        "size_change": _spread(table["mean_wave_size"], rows),
        "recent_offset": _highest_lately(table["least_offset"], seconds),
        "beat_rate": 60 * beats.count / own.count,
        "near_unclear_share": rows.count / near.count,
        "trust_around": within(_AROUND_S).mean(measured.quality.trust.max(axis=0)),
    }
    window = np.minimum(seconds // round(WINDOW_S), len(windows["seconds"]) - 1)
    lent = windows.keys() - features.keys()
    return features | {n: windows[n][window] for n in lent if wanted is None or n in wanted}


def beat_means(measured: Measurements, spans: Spans, wanted: Collection[str] | None) -> Table:
    """Return the means of the beats' features; 0 where there is no beat."""
    return {
        BEAT_MEAN + name: spans.mean(column)
        for name, column in measured.features.items()
        if wanted is None or BEAT_MEAN + name in wanted
    }


def intervals_before(measured: Measurements) -> Floats:
    """Return the RR interval that ends at each beat; NaN where a beat could hide in it."""
    fs, samples = measured.fs, measured.beats["sample"]
    rr: Floats = np.diff(samples, prepend=samples[:1]) / fs
    lost = measured.quality.everywhere(*MISSING, *DEAD)
    rr[1:][count_inside(lost, samples[:-1], samples[1:]) > _HIDING_S * fs] = np.nan
    rr[rr == 0] = np.nan
    return rr


def conducted_intervals(rr: Floats, unusual: Bools) -> Floats:
    """Return the intervals, with NaN where a beat at either end is `unusual`."""
    return np.where(unusual | np.roll(unusual, 1), np.nan, rr)


def unusual_beats(measured: Measurements, labels: Strings) -> Bools:
    """Tell which beats lack the usual shape."""
    return np.asarray((labels == "V") | (labels == "F") | (measured.beats["likeness"] < _ODD))


def _rates(measured: Measurements, rr: Floats, own: Spans) -> Table:
    samples, inner = measured.beats["sample"], own.without_first()
    doubtful = np.append(
        False, overlaps(measured.quality.doubtful_everywhere(), samples[:-1], samples[1:])
    )
    trusted_rr = inner.mean(np.where(doubtful[: len(rr)], np.nan, rr), np.nan)
    mean_rr = np.where(np.isnan(trusted_rr), inner.mean(rr, np.nan), trusted_rr)
    return {
        "heart_rate": 60 / np.where(np.isnan(mean_rr), own.mean(rr, np.nan), mean_rr),
        "has_trusted_rate": ~np.isnan(trusted_rr) | (inner.count == 0),
    }


def _beats(
    measured: Measurements, labels: Strings, spans: Spans, wanted: Collection[str] | None
) -> Table:
    likeness = measured.beats["likeness"]
    paced = (labels == "Q") & (likeness >= _ODD) & (measured.features["quality"] >= DOUBTFUL)
    return {
        "beat_count": spans.count.astype(np.float64),
        **{f"{label.lower()}_share": spans.mean(labels == label) for label in "NSV"},
        "paced_share": spans.mean(paced),
        "qrs_ms": spans.mean(measured.beats["qrs_ms"]),
        "unlikeness": spans.mean(np.log10(1.003 - likeness)),
        "alike_share": spans.mean(likeness > ALIKE),
        "size_spread": _spread(measured.beats["log_size"], spans),
        **beat_means(measured, spans, wanted),
    }


def _trust(measured: Measurements, seconds: Spans) -> Table:
    best = measured.quality.trust.max(axis=0)
    return {"trust": seconds.mean(best), "doubtful_share": seconds.mean(best < DOUBTFUL)}


def _highest_lately(values: Floats, seconds: Ints) -> Floats:
    highest = values.copy()
    for back in range(1, _LATELY_S + 1):
        recent = seconds[back:] - seconds[:-back] <= _LATELY_S
        np.maximum(highest[back:], values[:-back], out=highest[back:], where=recent)
    return highest


def _spread(values: Floats, spans: Spans) -> Floats:
    values = values.astype(np.float64)
    return np.asarray(np.sqrt(np.abs(spans.mean(values**2) - spans.mean(values) ** 2)))


def regularity(rr: Floats, spans: Spans, prefix: str) -> Table:
    """Describe the intervals of each span that are not NaN."""
    table = _core.rhythm.describe_intervals(rr, spans.firsts, spans.ends, thread_count())
    named = dict(zip(_core.rhythm.interval_feature_names, table.T, strict=True))
    # Beats in groups differ much from the last, and little from their like in the last group.
    named["rr_pattern_gain"] = np.log((named["rr_pattern_step"] + 0.01) / (named["rr_step"] + 0.01))
    return {prefix + name: column for name, column in named.items()}
