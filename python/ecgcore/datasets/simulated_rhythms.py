"""Clean, textbook forms of the rhythms, of which the databases hold few."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ecgcore._simulate import narrow_beats, simulate
from ecgcore._types import Floats
from ecgcore.datasets.windows import ALTERED, Example
from ecgcore.io import Record

_FS, _SECONDS = 250.0, 30.0
_TIME = np.arange(round(_SECONDS * _FS)) / _FS
_MOST_BEATS = 120


def simulated_examples() -> Iterator[Example]:
    """Yield sinus rhythm, VF, flutter, AF, and what is taken for VF or AF."""
    counts = {_sinus: 100, _vf: 30, _one_lead_spoilt: 40}
    counts |= {_flutter: 30, _af: 30, _groups: 60, _breathing: 60}
    for kind, count in counts.items():
        yield from kind(count, np.random.default_rng(0))


def _sinus(count: int, rng: Generator) -> Iterator[Example]:
    """Yield sinus rhythm over the whole range of rates, which the databases do not span."""
    for index, rate in enumerate(np.linspace(24, 240, count)):
        recording = simulate(
            rng.uniform(3, 8) if index % 5 == 4 else _SECONDS,
            rng.choice([128, 250, 360, 500]),
            heart_rate=rate,
            ectopic=rng.choice([0, 0, 0.1]),
            noise=rng.choice([0, 0.01, 0.02, 0.05]),
            seed=1000 + index,
        )
        example = Example.of_one_rhythm(recording.record, "simulated", str(index), "sinus")
        yield replace(example, beats=recording.beats, classes=recording.labels, form=ALTERED)


def _vf(count: int, rng: Generator) -> Iterator[Example]:
    """Yield sinus rhythm that breaks into clean, wandering waves. Recorded VF is seldom clean."""
    for index in range(count):
        sinus = simulate(_SECONDS, _FS, heart_rate=rng.uniform(50, 120), seed=2000 + index)
        waves = _fibrillation(rng)
        onset = round(rng.choice([0, 10, 15, 25]) * _FS)
        signal = np.append(sinus.signal[:onset], waves[onset:])
        rhythms = [(0, onset, "sinus"), (onset, len(signal), "vf")]
        record, name = Record({"ECG": signal}, _FS, "ECG"), f"vf {index}"
        yield Example(record, "simulated", f"simulated/{name}", name, rhythms, form=ALTERED)


def _one_lead_spoilt(count: int, rng: Generator) -> Iterator[Example]:
    """Yield two leads of sinus rhythm, of which one shakes for a while as if in VF."""
    for index in range(count):
        sinus = simulate(_SECONDS, _FS, heart_rate=rng.uniform(50, 130), seed=3000 + index)
        shaking = np.abs(_TIME - _SECONDS / 2) < rng.uniform(3, 10)
        spoilt = np.where(
            shaking, _fibrillation(rng) + rng.choice([0, 0.3]) * sinus.signal, sinus.signal
        )
        record = Record({"ECG": spoilt, "other": sinus.signal}, _FS, "ECG")
        example = Example.of_one_rhythm(record, "simulated", f"spoilt {index}", "sinus")
        yield replace(example, beats=sinus.beats, classes=sinus.labels, form=ALTERED)


def _fibrillation(rng: Generator) -> Floats:
    knots = np.arange(0, _SECONDS + 1, 0.3)
    hz = np.interp(_TIME, knots, rng.uniform(3.5, 7) * rng.normal(1, 0.15, len(knots)))
    size = np.interp(_TIME, knots, rng.uniform(0.3, 1, len(knots))) * rng.uniform(0.25, 1.2)
    waves = size * np.sin(2 * np.pi * np.cumsum(hz) / _FS)
    return np.asarray(waves + rng.normal(0, rng.uniform(0.005, 0.03), len(_TIME)))


def _flutter(count: int, rng: Generator) -> Iterator[Example]:
    """Yield a sawtooth of which every third to fifth wave is conducted, steadily or by turns."""
    for index in range(count):
        cycle_s = rng.uniform(0.19, 0.26)
        ratios = rng.integers(2, 5, _MOST_BEATS) if index % 3 == 0 else rng.integers(3, 6)
        phase, sharpness = 2 * np.pi * (_TIME / cycle_s + rng.random()), rng.uniform(1, 2.5)
        waves = np.sum([np.sin(k * phase) / k**sharpness for k in (1, 2, 3)], axis=0)
        rr = ratios * cycle_s + rng.normal(0, 0.002, _MOST_BEATS)
        yield _example(
            "flutter", index, rr, rng.choice([-1, 1]) * rng.uniform(0.05, 0.15) * waves, rng
        )


def _af(count: int, rng: Generator) -> Iterator[Example]:
    """Yield beats at random, with fibrillatory waves that may be too fine to see."""
    for index in range(count):
        rr = rng.uniform(0.45, 1.1) * np.exp(rng.normal(0, rng.uniform(0.13, 0.27), _MOST_BEATS))
        hz = np.interp(_TIME, _TIME[::40], rng.normal(6.5, 1.2, len(_TIME[::40])))
        waves = rng.uniform(0, 0.03) * np.sin(2 * np.pi * np.cumsum(hz) / _FS)
        yield _example("af", index, rr.clip(0.3), waves, rng)


def _groups(count: int, rng: Generator) -> Iterator[Example]:
    """Yield uneven beats without P waves that are no AF, since their pattern repeats."""
    for index in range(count):
        long_s = rng.uniform(0.7, 1.6)
        group = [*[long_s] * rng.integers(1, 3), long_s * rng.uniform(0.5, 0.75)]
        jitter = rng.normal(1, rng.uniform(0.003, 0.07), _MOST_BEATS)
        # Now and then the early beat fails to come.
        rr = np.where(rng.random(_MOST_BEATS) < 0.1, long_s, np.resize(group, _MOST_BEATS))
        yield _example("other", index, rr * jitter, 0 * _TIME, rng)


def _breathing(count: int, rng: Generator) -> Iterator[Example]:
    """Yield a sinus rate that swings with each breath, and P waves half hidden in noise."""
    for index in range(count):
        breaths = np.cumsum(rng.normal(1, 0.15, _MOST_BEATS)) / rng.uniform(3.5, 7)
        swing = rng.uniform(0.06, 0.2) * np.sin(2 * np.pi * breaths)
        rr = rng.uniform(0.75, 1.25) * np.exp(swing + rng.normal(0, 0.025, _MOST_BEATS))
        noise = np.convolve(rng.normal(0, rng.uniform(0.02, 0.2), len(_TIME)), [0.2] * 5, "same")
        yield _example("sinus", index, rr, noise, rng, p_gain=rng.uniform(0.4, 1.2))


def _example(
    rhythm: str, index: int, rr: Floats, added: Floats, rng: Generator, p_gain: float = 0.0
) -> Example:
    times = np.cumsum(rr)
    signal = narrow_beats(times[times < _SECONDS], len(_TIME), _FS, p_gain) + added
    signal += rng.normal(0, rng.uniform(0.002, 0.02), len(_TIME))
    record = Record({"ECG": signal}, _FS, "ECG")
    return replace(
        Example.of_one_rhythm(record, "simulated", f"{rhythm} {index}", rhythm), form=ALTERED
    )
