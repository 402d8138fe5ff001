"""What the rhythm databases lack: other rates, other noise, short strips and dropouts."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ecgcore._types import Floats
from ecgcore.datasets.windows import Example
from ecgcore.io import Record

_NOISE_FS = 250.0
_NOISE_S = 30.0
_EXCERPT_S = 60.0


def variants(example: Example, noise: Sequence[Record], rng: Generator) -> Iterator[Example]:
    """Yield altered excerpts of a recording: faster or slower, noisy, interrupted and short."""
    ventricular = [(a, b) for a, b, name in example.rhythms if name in ("vf", "vt")]
    sustained = [(a, b) for a, b in ventricular if b - a > 20 * example.record.fs]
    if sustained:
        part = example.excerpt(*max(sustained, key=lambda stretch: stretch[1] - stretch[0]))
        for speed in (0.85, 1.15):
            yield _at_speed(_excerpt(part, 2 * _EXCERPT_S, rng), speed)
        yield _with_noise(_excerpt(part, 2 * _EXCERPT_S, rng), noise, rng.uniform(6, 15), rng)
        yield from (_excerpt(part, rng.uniform(2, 8), rng) for _ in range(3))
    else:
        yield _excerpt(example, rng.uniform(2, 8), rng)
    if example.beats is not None:
        for speed in (rng.uniform(0.7, 0.9), rng.uniform(1.2, 1.6)):
            yield _at_speed(_excerpt(example, _EXCERPT_S, rng), speed)
        for snr_db in (rng.uniform(-18, -6), rng.uniform(-6, 9)):
            yield _with_noise(_excerpt(example, _EXCERPT_S, rng), noise, snr_db, rng)
        yield _interrupted(_excerpt(example, _EXCERPT_S / 2, rng), rng)


def noise_variants(example: Example, rng: Generator) -> Iterator[Example]:
    """Yield altered excerpts of pure noise."""
    for speed in (0.7, 1.4, 2.0):
        yield _at_speed(_excerpt(example, 2 * _EXCERPT_S, rng), speed)
    yield _interrupted(_excerpt(example, _EXCERPT_S, rng), rng)
    yield from (_excerpt(example, rng.uniform(2, 8), rng) for _ in range(4))


def synthetic_noise(count: int, rng: Generator) -> Iterator[Example]:
    """Yield noise of many colours, with bursts, steps, spikes and hum."""
    for index in range(count):
        seconds = rng.uniform(2, 8) if index % 5 == 4 else _NOISE_S
        signal = _noise(round(seconds * _NOISE_FS), _NOISE_FS, rng)
        record = Record({"noise": signal}, _NOISE_FS, "noise")
        yield Example.of_one_rhythm(record, "synthetic", str(index), "noise")


def _excerpt(example: Example, seconds: float, rng: Generator) -> Example:
    length = len(example.record.signal)
    size = min(round(seconds * example.record.fs), length)
    start = int(rng.integers(length - size + 1))
    return example.excerpt(start, start + size)


def _at_speed(example: Example, speed: float) -> Example:
    return example.with_leads(example.record.leads.values(), example.record.fs * speed)


def _interrupted(example: Example, rng: Generator) -> Example:
    fs, signals = example.record.fs, np.array(list(example.record.leads.values()))
    size, present = round(rng.uniform(0.5, 4) * fs), np.ones(signals.shape[1], dtype=bool)
    for start in range(round(rng.uniform(0, 5) * fs), len(present), round(10 * fs)):
        signals[:, start : start + size] = signals[:, start, None] * rng.choice([np.nan, 1])
        present[start : start + size] = False
    example = example.with_leads(signals)
    if example.beats is None or example.classes is None:
        return example
    kept = present[example.beats]
    return replace(example, beats=example.beats[kept], classes=example.classes[kept])


def _with_noise(
    example: Example, noise: Sequence[Record], snr_db: float, rng: Generator
) -> Example:
    fs, length = example.record.fs, len(example.record.signal)

    def spoilt(signal: Floats) -> Floats:
        if rng.random() < 0.3:
            added = _noise(length, fs, rng)
        else:
            source = noise[int(rng.integers(len(noise)))]
            positions = np.arange(length) * source.fs / fs + rng.integers(len(source.signal))
            added = source.signal[positions.astype(np.int64) % len(source.signal)]
        return np.asarray(
            signal + _swing(signal, fs) / _swing(added, fs) / 10 ** (snr_db / 20) * added
        )

    return example.with_leads(map(spoilt, example.record.leads.values()))


def _swing(signal: Floats, fs: float) -> float:
    """Return the usual range of the signal within a second."""
    size = round(fs)
    seconds = np.nan_to_num(signal[: len(signal) // size * size]).reshape(-1, size)
    return float(np.ptp(seconds, axis=1).mean()) or 1.0


def _noise(length: int, fs: float, rng: Generator) -> Floats:
    def shaped(gain: Callable[[Floats], Floats]) -> Floats:
        hz = np.maximum(np.fft.rfftfreq(length, 1 / fs), 0.05)
        values = np.fft.irfft(np.fft.rfft(rng.normal(size=length)) * gain(hz), length)
        return np.asarray(values / values.std())

    def events(per_second: float) -> Floats:
        return rng.normal(size=length) * (rng.random(length) < per_second / fs)

    # Noise within 2 to 8 Hz alone cannot be told from fibrillation, so every band is wider.
    slope, low, high = rng.uniform(0, 1.3), rng.choice([0.05, 0.5, 1, 5]), rng.uniform(15, 100)
    noise = shaped(lambda hz: hz**-slope / np.sqrt((1 + (low / hz) ** 4) * (1 + (hz / high) ** 8)))
    time = np.arange(length) / fs
    kind = rng.integers(8)
    if kind == 0:
        noise *= np.exp(rng.uniform(0.5, 1.5) * shaped(lambda hz: 1 / (1 + hz**4)))
    elif kind == 1:
        decay = np.exp(-time[: round(2 * fs)] / rng.uniform(0.02, 0.5))
        noise += rng.uniform(5, 50) * np.convolve(events(rng.uniform(0.5, 4)), decay)[:length]
    elif kind == 2:
        noise += rng.uniform(10, 100) * events(rng.uniform(1, 10))
    elif kind == 3:
        noise += 10 ** rng.uniform(0, 3) * np.sin(2 * np.pi * rng.choice([50, 60]) * time)
    elif kind == 4:
        noise += 10 ** rng.uniform(0, 2.5) * np.sin(2 * np.pi * rng.uniform(0.1, 1) * time)
    elif kind == 5:
        noise = np.clip(noise, -rng.uniform(0.3, 2), rng.uniform(0.3, 2))
    return noise
