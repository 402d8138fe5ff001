"""Altered copies of annotated signals: other leads, rates, noise and rhythms.

Beat features do not change with gain or sign, so no inverted copies are needed.
"""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.random import Generator

from ecgcore._types import Floats, Ints, Strings

_MIN_BEATS = 10
_BEFORE_QRS_S = 0.08
_BEFORE_WIDE_QRS_S = 0.12
_WITH_P_S = 0.28
_AFTER_QRS_S = 0.5  # holds the T wave
_BEFORE_P_S = 0.22  # the next beat's P wave starts no sooner than this before its R


@dataclass(frozen=True, eq=False)
class Strip:
    """One lead with the position and class of each beat."""

    signal: Floats
    fs: float
    beats: Ints
    classes: Strings

    def cut(self, start_s: float, duration_s: float) -> "Strip":
        """Return a stretch as a recording of its own."""
        start, end = round(start_s * self.fs), round((start_s + duration_s) * self.fs)
        inside = (self.beats >= start) & (self.beats < end)
        return Strip(
            self.signal[start:end], self.fs, self.beats[inside] - start, self.classes[inside]
        )

    def qrs_height(self) -> float:
        """Return the median peak-to-peak height of the QRS complexes."""
        reach = round(0.06 * self.fs)
        around = self.beats[:200, None] + np.arange(-reach, reach + 1)
        heights = np.ptp(np.nan_to_num(self.signal.take(around, mode="clip")), axis=1)
        return float(np.median(heights)) if heights.size else 0.0


def mix_leads(first: Strip, second: Strip, rng: Generator, *, moves: int = 0) -> Strip:
    """Project two leads on a random axis, as other electrode positions would.

    The axis and the gain change abruptly `moves` times, as when the patient turns over.
    """
    length = len(first.signal)
    edges: Ints = np.r_[0, np.sort(rng.integers(length + 1, size=moves)), length]
    spans = edges[1:] - edges[:-1]
    angles, gains = rng.uniform(-np.pi / 3, np.pi / 3, moves + 1), rng.lognormal(0, 0.5, moves + 1)
    signal = np.zeros(length)
    for lead, weights in ((first, np.cos(angles)), (second, np.sin(angles))):
        signal += np.repeat(gains * weights, spans) * (
            lead.signal - np.nan_to_num(lead.signal).mean()
        )
    return replace(first, signal=signal)


def resample(strip: Strip, fs: float) -> Strip:
    """Return the strip as a recorder with about this sampling rate would give it."""
    from scipy.signal import resample_poly

    ratio = Fraction(fs / strip.fs).limit_denominator(100)
    signal = resample_poly(strip.signal, ratio.numerator, ratio.denominator, padtype="edge")
    beats = (strip.beats * float(ratio)).astype(np.int64)
    return Strip(signal, strip.fs * float(ratio), beats, strip.classes)


def add_noise(strip: Strip, noise: Floats, noise_fs: float, level: float, rng: Generator) -> Strip:
    """Add a random stretch of recorded noise, whose SD is `level` times the QRS height."""
    positions = rng.integers(len(noise)) + np.arange(len(strip.signal)) * (noise_fs / strip.fs)
    stretch = noise.take(positions.astype(np.int64), mode="wrap")
    return replace(
        strip, signal=strip.signal + stretch * (level * strip.qrs_height() / noise.std())
    )


def fibrillate(strip: Strip, rng: Generator) -> Strip | None:
    """Replay the N and V beats as atrial fibrillation: random intervals, f waves, no P waves.

    The annotated databases hold too few patients in AF to teach that its early beats are not S.
    """
    order = _indices(strip, "NV")
    if len(order) < _MIN_BEATS:
        return None
    mean_s, spread = rng.uniform(0.45, 1.1), rng.uniform(_BEFORE_WIDE_QRS_S, _WITH_P_S)
    intervals_s = np.maximum(0.3, mean_s * rng.lognormal(0, spread, len(order)))
    ventricular = strip.classes[order] == "V"
    coupling_s = (strip.beats[order] - strip.beats[order - 1]) / strip.fs
    intervals_s[ventricular] = np.minimum(coupling_s, mean_s)[ventricular]
    intervals_s[1:][ventricular[:-1] & ~ventricular[1:]] *= 1.25
    replay = _replay(
        strip, order, intervals_s, np.where(ventricular, _BEFORE_WIDE_QRS_S, _BEFORE_QRS_S)
    )
    time = np.arange(len(replay.signal)) / strip.fs
    knots = np.arange(0, time[-1] + 1, 0.3)
    rate_hz = np.interp(time, knots, rng.uniform(5, 8) + rng.normal(0, 1, len(knots)))
    phase = 2 * np.pi * np.cumsum(rate_hz) / strip.fs
    height = rng.uniform(0.005, 0.05) * strip.qrs_height()
    waves = height * (np.sin(phase) + 0.3 * np.sin(2 * phase))
    return replace(replay, signal=replay.signal + waves)


def flutter(strip: Strip, rng: Generator) -> Strip | None:
    """Replay N beats as atrial flutter, of whose waves every second to fourth is conducted.

    The beats then often come early, in pairs and in runs, and none of them is S.
    """
    order = _indices(strip, "N")
    if len(order) < _MIN_BEATS:
        return None
    cycle_s, share = rng.uniform(0.19, 0.26), rng.uniform(0.1, 0.7)
    blocks = rng.choice([2, 3, 4], len(order), p=[share, 0.15, 0.85 - share])
    waves = np.repeat(blocks, rng.geometric(rng.uniform(0.1, 0.8), len(order)))[: len(order)]
    delays_s = rng.normal(0, rng.uniform(0.005, 0.03), len(order) + 1)
    intervals_s = waves * cycle_s + np.diff(delays_s)
    replay = _replay(strip, order, intervals_s, np.full(len(order), _BEFORE_QRS_S))
    phase = 2 * np.pi * (np.arange(len(replay.signal)) / strip.fs / cycle_s + rng.random())
    height = rng.uniform(0.01, 0.1) * strip.qrs_height()
    return replace(
        replay, signal=replay.signal + height * (np.sin(phase) + 0.4 * np.sin(2 * phase))
    )


def add_runs(strip: Strip, label: str, rng: Generator, source: Strip | None = None) -> Strip | None:
    """Replay N beats with a short and a long tachycardia of class S or V, each starting at once.

    The fast beats come from `source`, the same stretch in another lead, if that is given: at a
    high rate the QRS axis and height often change, though the width does not.
    """
    lengths = [rng.integers(15, 30), rng.integers(3, 10), rng.integers(5, 20), rng.integers(10, 60)]
    early = np.repeat([False, True, False, True, False], [*map(int, lengths), 10])
    sinus_s = rng.uniform(0.65, 1.1)
    early_s = rng.uniform(0.32, min(0.52, 0.68 * sinus_s))
    classes = np.where(early, label, "N")
    return _with_early_beats(strip, source or strip, classes, sinus_s, early_s, rng)


def add_atrial_bigeminy(strip: Strip, rng: Generator) -> Strip | None:
    """Replay N beats with every second or third one, or pairs of them, early."""
    pattern = rng.choice(["NS", "NS", "NNS", "NSS"])
    classes = np.array(list("N" * int(rng.integers(1, 10)) + str(pattern) * 20))
    sinus_s = rng.uniform(0.65, 1.2)
    early_s = sinus_s * rng.uniform(0.55, 0.85)
    return _with_early_beats(strip, strip, classes, sinus_s, early_s, rng)


def add_late_beats(strip: Strip, rng: Generator) -> Strip | None:
    """Replay N beats with stretches of V beats that come on time, as an escape rhythm's do."""
    normal, wide = _indices(strip, "N"), _indices(strip, "V")
    if len(normal) < _MIN_BEATS or not len(wide):
        return None
    # Slow conduction makes them blunter than most, and another axis smaller.
    slower = resample(strip, strip.fs * rng.uniform(1, 1.5))
    source = replace(slower, signal=slower.signal * rng.uniform(0.4, 1.2), fs=strip.fs)
    classes = np.repeat(list("VN" * 4), rng.integers([1, 3] * 4, [4, 8] * 4))[rng.integers(3) :]
    sinus_s = rng.uniform(0.7, 1.1)
    return _with_early_beats(
        strip, source, classes, sinus_s, sinus_s * rng.uniform(0.95, 1.15), rng
    )


def add_swings(strip: Strip, rng: Generator) -> Strip:
    """Swing the baseline briefly at some beats, which keep their own shape on top of it."""
    signal, height = strip.signal.copy(), strip.qrs_height()
    for beat in strip.beats[rng.random(len(strip.beats)) < 0.15]:
        swing = np.hanning(round(rng.uniform(0.35, 0.9) * strip.fs))
        start = max(beat - round(rng.uniform(0.05, 0.6) * len(swing)), 0)
        size = rng.choice([-1, 1]) * rng.uniform(0.7, 3.5) * height
        signal[start : start + len(swing)] += size * swing[: len(signal) - start]
    return replace(strip, signal=signal)


def dwarf(strip: Strip, rng: Generator) -> Strip | None:
    """Replay bigeminy or trigeminy as a lead sees it that lies across the normal beats' axis."""
    normal, wide = _indices(strip, "N"), _indices(strip, "V")
    if len(normal) < _MIN_BEATS or not len(wide):
        return None
    small = replace(strip, signal=strip.signal * np.exp(rng.uniform(np.log(0.05), np.log(0.4))))
    classes = np.array(list(str(rng.choice(["NV", "NV", "NNV"])) * int(rng.integers(5, 20))))
    sinus_s = rng.uniform(0.7, 1.1)
    return _with_early_beats(small, strip, classes, sinus_s, sinus_s * rng.uniform(0.6, 0.9), rng)


def drop_beats(strip: Strip, rng: Generator) -> Strip | None:
    """Replay N beats with pauses of up to 8 s, which the annotated databases seldom hold."""
    order = _indices(strip, "N")[:60]
    if len(order) < _MIN_BEATS:
        return None
    intervals_s = rng.uniform(0.7, 1.4) * rng.normal(1, 0.03, len(order))
    paused = rng.random(len(order)) < 0.2
    intervals_s[paused] = np.exp(rng.uniform(np.log(2), np.log(8), paused.sum()))
    return _replay(strip, order, intervals_s, np.full(len(order), _WITH_P_S))


def pace(strip: Strip, rng: Generator) -> Strip | None:
    """Replay V beats as a demand pacemaker's: on time, in runs, and each behind a spike."""
    normal, wide = _indices(strip, "N"), _indices(strip, "V")
    if min(len(normal), len(wide)) < _MIN_BEATS:
        return None
    strip = resample(strip, rng.choice([250, 360, 500]))  # slower recorders lose the spike
    runs = rng.random(20) < rng.uniform(0.3, 1.2)
    paced = np.repeat(runs, rng.integers(2, 12, len(runs)))
    order = np.where(paced, rng.choice(wide[:5], len(paced)), np.resize(normal, len(paced)))
    escape_s = rng.uniform(0.7, 1.1)
    intervals_s = escape_s * np.where(paced, 1, rng.normal(0.88, 0.04, len(paced)))
    replay = _replay(strip, order, intervals_s, np.where(paced, _BEFORE_WIDE_QRS_S, _WITH_P_S))
    spikes = replay.beats[paced] - round(rng.uniform(0.05, 0.09) * strip.fs)
    height = rng.choice([-1, 1]) * rng.uniform(0.4, 2) * strip.qrs_height()
    replay.signal[spikes] += height * rng.uniform(0.6, 1, len(spikes))
    return replace(replay, classes=np.where(paced, "Q", "N"))


def _with_early_beats(
    strip: Strip, source: Strip, classes: Strings, sinus_s: float, early_s: float, rng: Generator
) -> Strip | None:
    normal, wide = _indices(strip, "N"), _indices(strip, "V")
    early, ventricular = classes != "N", classes == "V"
    if len(normal) < _MIN_BEATS or (ventricular.any() and not len(wide)):
        return None
    jitter = rng.normal(1, rng.uniform(0.01, 0.04), len(early))
    intervals_s = np.where(early, early_s, sinus_s) * jitter
    intervals_s[1:][early[:-1] & ~early[1:]] *= rng.uniform(1, 1.25)
    # An ectopic P wave is either hidden or much like the sinus one.
    lead_ins_s = np.where(early, rng.choice([_BEFORE_QRS_S, _WITH_P_S]), _WITH_P_S)
    order = np.resize(normal, len(early))
    if ventricular.any():
        order[ventricular], lead_ins_s[ventricular] = rng.choice(wide), _BEFORE_WIDE_QRS_S
    both = Strip(
        np.concatenate([strip.signal, source.signal]),
        strip.fs,
        np.concatenate([strip.beats, source.beats + len(strip.signal)]),
        np.concatenate([strip.classes, source.classes]),
    )
    replay = _replay(both, order + early * len(strip.beats), intervals_s, lead_ins_s)
    return replace(replay, classes=classes)


def _indices(strip: Strip, labels: str) -> Ints:
    """Index the beats of these classes that have a neighbour on each side."""
    return np.flatnonzero(np.isin(strip.classes[1:-1], list(labels))) + 1


def _replay(strip: Strip, order: Ints, intervals_s: Floats, lead_ins_s: Floats) -> Strip:
    """Lay chosen beats, each from its lead-in to the end of its T wave, at new intervals."""
    beats = np.round((np.cumsum(intervals_s) + 0.5) * strip.fs).astype(np.int64)
    signal = np.zeros(beats[-1] + round(strip.fs))
    for index, position, lead_in_s in zip(order, beats, lead_ins_s, strict=True):
        origin = strip.beats[index]
        free_s = (strip.beats[index + 1] - origin) / strip.fs - _BEFORE_P_S
        before = min(origin, round(lead_in_s * strip.fs))
        after = round(min(max(free_s, 0.2), _AFTER_QRS_S) * strip.fs)
        wave = strip.signal[origin - before : origin + after]
        level = np.linspace(wave[0], wave[-1], len(wave))
        signal[position - before : position - before + len(wave)] += wave - level
    return Strip(signal, strip.fs, beats, strip.classes[order])
