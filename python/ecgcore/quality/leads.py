"""Judging whole leads from a few excerpts of them."""

import numpy as np

from ecgcore import _core
from ecgcore._types import Bools, Floats, Floats32, Ints
from ecgcore.features.waveform import waveform_features, window_spans
from ecgcore.io import Record
from ecgcore.io.names import standard_lead
from ecgcore.io.samples import Samples, samples_of
from ecgcore.signal.gaps import find_flat, find_gaps
from ecgcore.signal.qrs import detect_qrs

# A beat's likeness to a neighbour, above which both are surely real.
ALIKE = 0.9
# Windows read in each lead, spread over the recording, so that the cost does not grow with it.
_WINDOWS = 16
# A QRS this many times the noise floor is as clear as the analysis needs; the lower is useless.
_CLEAR, _LOST = 30.0, 4.0
# How much clearer, on a scale from 0 to 1, another lead must be to replace the usual one.
_MARGIN = 0.15
_TRUST_MARGIN, _LIVE = 0.2, 0.4
# In a lead of noise alone, the median's QRS is about 0.4 times what the beats differ from it by.
_LEAST_SIGNAL_TO_NOISE = 0.7
# Squeezed in time, P and T waves pass for beats, and then much of the slope lies between beats.
_SLOPE_S, _QRS_REACH_S, _MIN_QRS_SLOPE_SHARE = 0.01, 0.08, 0.85
_MIN_ALIKE_SHARE = 0.7


def best_lead(record: Record) -> str:
    """Return lead II, or else the record's own lead, unless another is clearly easier to read."""
    # Lead II shows P waves best, and the models know it best; devices put their best lead first.
    usual = next((name for name in record.leads if standard_lead(name) == "II"), record.lead)
    own = _clarity(samples_of(record, usual), record.fs)
    if own >= 1 - _MARGIN:
        return usual
    others = {
        name: _clarity(samples_of(record, name), record.fs)
        for name in record.leads
        if name != usual
    }
    scores = {usual: own + _MARGIN, **others}
    return max(scores, key=lambda name: scores[name])


def clearest_leads(trust: Floats32, size: int) -> Ints:
    """Return, for each `size` seconds, lead 0 unless another is clearly more to be trusted."""
    if not trust.size:
        return np.empty(0, np.int64)
    firsts = np.arange(0, trust.shape[1], size)
    # VF is trusted in no lead, and must still be looked for in a live one.
    scores = np.add.reduceat(trust + _LIVE * (trust > 0), firsts, axis=1)
    scores[0] += _TRUST_MARGIN * np.minimum(trust.shape[1] - firsts, size)
    return np.asarray(scores.argmax(axis=0))


def is_clean(signal: Floats, fs: float, beats: Ints) -> bool:
    """Tell whether the beats resemble each other, and hold nearly all of the steep slopes."""
    lag, reach = max(1, round(_SLOPE_S * fs)), round(_QRS_REACH_S * fs)
    known = np.where(np.isfinite(signal), signal, np.nan)
    slopes = np.nan_to_num(known[lag:] - known[:-lag]) ** 2
    at_beats = sum(slopes[max(0, beat - reach) : beat + reach].sum() for beat in beats)
    return bool(
        at_beats >= _MIN_QRS_SLOPE_SHARE * slopes.sum()
        and np.mean(_core.rhythm.compare_beats(signal, fs, beats)[0] > ALIKE) >= _MIN_ALIKE_SHARE
    )


def lack_a_qrs(complexes: Floats, medians: Floats) -> Bools:
    """Tell in which leads no QRS repeats, given (leads, beats, samples) and their medians."""
    noise = np.std(complexes - medians[:, None], axis=2).mean(axis=1)
    return np.asarray(medians.std(axis=1) < _LEAST_SIGNAL_TO_NOISE * noise)


def _clarity(lead: Samples, fs: float) -> float:
    """Score a lead from 0 to 1 by how far its beats stand out, and how alike they are."""
    starts, stops = window_spans(len(lead), fs)
    if not len(starts):
        return 0.0
    chosen = np.unique(np.linspace(0, len(starts) - 1, _WINDOWS).round().astype(np.int64))
    excerpts = [lead[starts[window] : stops[window]] for window in chosen]
    size = len(excerpts[0])
    places = size * np.arange(len(excerpts))
    contrast = waveform_features(np.concatenate(excerpts), fs, places, places + size)["contrast"]
    standing_out = np.interp(contrast, np.log10([_LOST, _CLEAR]), [0, 1])
    return float(np.mean([_alike_share(part, fs) for part in excerpts] * (1 + standing_out) / 2))


def _alike_share(signal: Floats, fs: float) -> float:
    """Return the share of the time that is filled by beats that resemble a neighbour."""
    likeness, _ = _core.rhythm.compare_beats(signal, fs, detect_qrs(signal, fs))
    dead = np.diff(find_gaps(signal)).sum() + np.diff(find_flat(signal, fs)).sum()
    return float((1 - dead / len(signal)) * np.sum(likeness > ALIKE) / max(len(likeness), 1))
