"""Naming the rhythm of each window, level by level, from its features and its neighbours'."""

import numpy as np

from ecgcore._model import Model
from ecgcore._rules import log_odds, probability
from ecgcore._types import Bools, Columns, Floats, Table
from ecgcore.quality.windows import SURE, judge_windows
from ecgcore.signal.gaps import runs_of

BRADYCARDIA_BPM = 60.0
TACHYCARDIA_BPM = 100.0
SVT_BPM = 150.0
# Bundle branch block seldom makes a QRS this wide.
_WIDE_MS = 150.0
# A sinus node takes longer than one window to change its rate by this factor.
_JUMP = 1.35
_FAST_BPM = 130.0
# Log odds: a window this doubtful still continues a stretch.
_POSSIBLE = -2.5
# Waves slower than this, or under drift this strong (log10 of the power ratio), are not VF's.
_SLOWEST_HZ, _MOST_DRIFT = 2.2, 0.9
# Shocks and chest compressions hide VF; it is taken to go on through this many such windows.
_HIDDEN_WINDOWS = 3
# The usual change from one RR interval to the next in a regular rhythm is less than this share.
_REGULAR_STEP = 0.08
_NO_P_LIKENESS, _NO_P_SHARE = 0.2, 0.3
# Before a QRS, as log10 of its height: a line quiet enough to show a P wave, and a wave too small.
_QUIET_LINE, _NO_P_SIZE = -1.65, -2.2
# The chance per window that AF starts or stops.
_AF_CHANGE = 0.03


def decide(features: Columns, model: Model) -> Table:
    """Return each window's rhythm, its basis (the test that named it), confidence and odds."""
    odds = {name: log_odds(model, name, features) for name in ("ventricular", "vf", "noise", "af")}
    signal = judge_windows(features, odds["noise"], odds["ventricular"])
    live, noisy, still = signal.live, signal.noisy, signal.still
    asystole = still & ~signal.disconnected
    waves = (features["frequency"] > _SLOWEST_HZ) & (features["drift"] < _MOST_DRIFT)
    ventricular = _sustained(np.where(live & ~still & waves, odds["ventricular"], -np.inf))
    hidden = _hidden(ventricular, live & noisy & ~signal.quiet)
    vf = _neighbourly(odds["vf"], ventricular)
    beating = signal.readable & ~ventricular & ~still
    af = _chance_of_af(odds["af"], beating)
    rate = np.round(features["heart_rate"])
    regular = (features["rr_step"] < _REGULAR_STEP) & beating
    premature = features["fast_s_run_share"] > 0.5
    bursts = premature & (features["rr_spread"] > 2 * _REGULAR_STEP)
    fast = regular & (premature | (rate > _FAST_BPM))
    fast_no_p = regular & (rate > SVT_BPM) & (features["p_share"] < _NO_P_SHARE)
    clear, not_af = probability(-odds["noise"]), probability(-odds["noise"]) * (1 - af)
    in_ventricular = np.maximum(probability(odds["ventricular"]), 0.5)

    # In order: the first test that a window meets names it. Basis: rhythm, test, confidence.
    tests: dict[str, tuple[str, Bools, Floats | float]] = {
        "short": ("unreadable", signal.short, 1.0),
        "dead": ("unreadable", signal.dead, 1.0),
        "no_beats": ("asystole", asystole, 0.9 - signal.dead_share / 2),
        "chaotic": ("vf", ventricular & (vf > 0), in_ventricular * probability(vf)),
        "monomorphic": ("vt", ventricular, in_ventricular * probability(-vf)),
        "hidden": ("vf", hidden, 0.5),
        "lead_off": ("unreadable", still, 0.9),
        "noise": ("unreadable", noisy, np.maximum(probability(odds["noise"]), 0.5)),
        "few_beats": ("unreadable", np.isnan(rate), 0.5),
        "fast_v_run": _filled("vt", features["fast_v_run_share"], clear),
        "wide": ("vt", fast_no_p & (features["qrs_ms"] > _WIDE_MS), 0.7 * not_af),
        "paced": _filled("paced", features["paced_share"], clear),
        "slow_v_run": _filled("other", features["v_run_share"], clear),
        "block": ("other", _blocked(features), 0.8 * clear),
        "af": ("af", af >= 0.5, clear * af),
        "s_run": ("svt", bursts, 0.8 * not_af),
        "abrupt": ("svt", _abrupt(features["rr_median"], fast, beating), 0.9 * not_af),
        "fast_no_p": ("svt", fast_no_p & (features["p_likeness"] < _NO_P_LIKENESS), 0.7 * not_af),
        "no_p": ("other", regular & (rate <= TACHYCARDIA_BPM) & _without_p(features), 0.7 * not_af),
        "slow": ("bradycardia", rate < BRADYCARDIA_BPM, not_af),
        "fast": ("tachycardia", rate > TACHYCARDIA_BPM, not_af),
        "normal": ("sinus", np.ones(len(rate), dtype=bool), not_af),
    }
    rhythms, met, confidences = zip(*tests.values(), strict=True)
    first = np.argmax(met, axis=0)
    basis = np.array(list(tests))[first]
    false_beats = asystole & (features["pause_share"] <= 0.5)
    return {
        "rhythm": np.array(rhythms)[first],
        "basis": basis,
        "confidence": np.select(met, confidences),
        "noisy": np.isin(basis, ["noise", "lead_off"]) | false_beats,
        "af_chance": np.select([~beating | (basis == "paced"), basis == "block"], [np.nan, 0], af),
    }


def _filled(rhythm: str, share: Floats, confidence: Floats) -> tuple[str, Bools, Floats]:
    return rhythm, share > 0.5, confidence * np.minimum(share, 1)


def _sustained(odds: Floats) -> Bools:
    """Keep the runs of possible windows that hold a sure one, or two likely ones in a row."""
    likely = odds > 0
    seeds = likely & ((odds > SURE) | np.append(likely[1:], len(odds) == 1))
    kept = np.zeros(len(odds), dtype=bool)
    for first, end in runs_of(odds > _POSSIBLE):
        kept[first:end] = seeds[first:end].any()
    return kept


def _hidden(ventricular: Bools, obscured: Bools) -> Bools:
    """Tell which obscured windows come straight after at least two ventricular ones."""
    hidden = np.zeros(len(obscured), dtype=bool)
    for first, end in runs_of(obscured & ~ventricular):
        if first >= 2 and ventricular[first - 2 : first].all():
            hidden[first : min(end, first + _HIDDEN_WINDOWS)] = True
    return hidden


def _neighbourly(odds: Floats, among: Bools) -> Floats:
    """Average each window's odds with those of its neighbours in the same run, at half weight."""
    values, weights = np.pad(odds * among, 1), np.pad(among * 1.0, 1)
    total = values[1:-1] + (values[:-2] + values[2:]) / 2
    return np.asarray(total / np.maximum(weights[1:-1] + (weights[:-2] + weights[2:]) / 2, 1))


def _chance_of_af(odds: Floats, beating: Bools) -> Floats:
    """Weigh each window's odds with its neighbours', as a two-state hidden Markov chain does."""
    # Neighbours share intervals, so each counts for less than an independent witness.
    ratios = np.exp(np.where(beating, np.clip(odds, -8, 8), 0) / 2)

    def carried(sequence: list[float]) -> Floats:
        priors, prior = [], 1.0
        for ratio in sequence:
            priors.append(prior)
            belief = prior * ratio
            prior = (belief * (1 - _AF_CHANGE) + _AF_CHANGE) / (
                belief * _AF_CHANGE + 1 - _AF_CHANGE
            )
        return np.array(priors)

    belief = carried(ratios.tolist()) * ratios * carried(ratios[::-1].tolist())[::-1]
    return np.asarray(belief / (1 + belief))


def _blocked(features: Columns) -> Bools:
    """Tell where most intervals hold a blocked P wave, or beats are dropped again and again."""
    steadily = np.minimum(features["blocked_share"], 2 * features["context_blocked_share"]) > 0.5
    repeatedly = (features["blocked_share"] > 0) & (features["context_dropped_count"] >= 2)
    return np.asarray(steadily | repeatedly)


def _without_p(features: Columns) -> Bools:
    """Tell where a P wave would be seen if there were one; in noise nothing can be said."""
    likeness, activity = features["p_likeness"], features["p_activity"]
    size = activity + np.log10(np.maximum(likeness, _NO_P_LIKENESS)) / 2
    unseen = ((likeness < _NO_P_LIKENESS) & (activity < _QUIET_LINE)) | (size < _NO_P_SIZE)
    # In complete block some P waves fall before a QRS by chance, but at no steady distance.
    untied = (features["context_p_likeness"] < _NO_P_LIKENESS / 2) & (
        features["context_p_share"] < 0.5
    )
    seldom = (features["p_share"] < _NO_P_SHARE) | untied
    return np.asarray(unseen & seldom & (features["beat_count"] >= 4))


def _abrupt(rr: Floats, fast: Bools, beating: Bools) -> Bools:
    """Tell which windows lie in a fast, regular stretch that starts or stops at once."""
    abrupt = np.zeros(len(rr), dtype=bool)
    for first, end in runs_of(fast):
        edges = [(first, first - 1), (end - 1, end)]
        abrupt[first:end] = any(
            0 <= outside < len(rr) and beating[outside] and rr[outside] > _JUMP * rr[inside]
            for inside, outside in edges
        )
    return abrupt
