"""A simulated ECG whose beats and labels are known."""

from dataclasses import dataclass, field

import numpy as np

from ecgcore._errors import InputError
from ecgcore._types import Floats, Ints, Strings
from ecgcore.io.record import Record
from ecgcore.signal.checks import as_rate

# A wave is a bump: its time from the R peak (s), height (mV), and SDs before and after (s).
_Wave = tuple[float, float, float, float]

_NARROW_QRS: list[_Wave] = [
    (-0.028, -0.10, 0.007, 0.007),
    (0.0, 1.20, 0.011, 0.010),
    (0.027, -0.25, 0.008, 0.009),
]
_WIDE_QRS: list[_Wave] = [(0.0, -1.50, 0.027, 0.032), (-0.062, 0.25, 0.012, 0.012)]
# An ectopic beat's RR interval, as a share of the sinus interval.
_COUPLING = {"S": 0.66, "V": 0.62}
_FIRST_BEAT_S = 0.5
_BREATH_HZ = 0.23
_MAX_SAMPLES = 2**31


@dataclass(frozen=True, eq=False)
class Simulation:
    """A simulated lead in mV, with the sample index and label (N, S or V) of each beat."""

    signal: Floats = field(repr=False)
    fs: float
    beats: Ints = field(repr=False)
    labels: Strings = field(repr=False)

    @property
    def record(self) -> Record:
        """The signal as a record named "simulated", ready for `analyze`."""
        return Record({"ECG": self.signal}, self.fs, "ECG", calibrated=True, name="simulated")


def simulate(
    duration: float = 60.0,
    fs: float = 360.0,
    *,
    heart_rate: float = 72.0,
    ectopic: float = 0.08,
    noise: float = 0.02,
    seed: int = 0,
) -> Simulation:
    """Simulate sinus rhythm with ectopic beats and noise.

    The waves are Gaussian bumps: good for demonstrations and tests, not for judging accuracy.

    Parameters
    ----------
    duration : float
        Length in seconds.
    fs : float
        The rate in Hz at which to sample. The beats' times do not depend on it.
    heart_rate : float
        Mean sinus rate per minute, from 20 to 250.
    ectopic : float
        The chance that a normal beat is followed by a premature one, V or S.
    noise : float
        SD of the white noise in mV. Baseline wander is five times as large.
    seed : int
        The same seed gives the same recording.

    Examples
    --------
    >>> recording = simulate(10, ectopic=0)
    >>> len(recording.signal), set(recording.labels.tolist())
    (3600, {'N'})
    """
    fs = as_rate(fs)
    limits = {
        "duration": (duration, 0, _MAX_SAMPLES / fs),
        "heart_rate": (heart_rate, 20, 250),
        "ectopic": (ectopic, 0, 1),
        "noise": (noise, 0, 100),
    }
    for name, (value, low, high) in limits.items():
        if not low <= value <= high:
            raise InputError(f"{name} must be from {low:g} to {high:g}, not {value}")
    rng = np.random.default_rng(seed)
    times, labels = _rhythm(duration, 60 / heart_rate, ectopic, rng)
    signal = rng.normal(0, noise, round(duration * fs))
    _add_wander(signal, fs, 5 * noise)
    for time, label in zip(times, labels, strict=True):
        gain = 1 + 0.04 * np.sin(2 * np.pi * _BREATH_HZ * time)
        for delay, height, rise, fall in _waves(label, 60 / heart_rate):
            _add_bump(signal, fs, (time + delay, gain * height, rise, fall))
    beats = np.round(np.array(times) * fs).astype(np.int64)
    return Simulation(signal, fs, beats, np.array(labels, dtype="U1"))


def narrow_beats(times: Floats, length: int, fs: float, p_gain: float = 0.0) -> Floats:
    """Draw beats at some times, in seconds, on a silent line. By default they lack P waves."""
    signal = np.zeros(length)
    waves = _waves("N", float(np.diff(times).mean()))
    for time in times:
        for place, (delay, height, rise, fall) in enumerate(waves):
            _add_bump(signal, fs, (time + delay, height * (1 if place else p_gain), rise, fall))
    return signal


def _rhythm(
    duration: float, mean_rr_s: float, ectopic: float, rng: np.random.Generator
) -> tuple[list[float], list[str]]:
    times: list[float] = []
    labels: list[str] = []
    time, label = _FIRST_BEAT_S, "N"
    while time < duration - 0.1:
        times.append(time)
        labels.append(label)
        breathing, drift = np.sin(2 * np.pi * time * np.array([_BREATH_HZ, 1 / 170]))
        rr = mean_rr_s * (1 + 0.025 * breathing + 0.04 * drift + rng.normal(0, 0.008))
        if label == "N" and len(times) > 2 and rng.random() < ectopic:
            label = "V" if rng.random() < 0.6 else "S"
            time += rr * _COUPLING[label]
        else:
            # A V beat leaves the sinus node's timing alone, and an S beat resets it.
            time += rr * {"N": 1.0, "S": 1.08, "V": 2 - _COUPLING["V"]}[label]
            label = "N"
    return times, labels


def _waves(label: str, rr_s: float) -> list[_Wave]:
    # QT shortens with the square root of the cycle (Bazett); PR and P much less.
    qt = min(rr_s, 1.4) ** 0.5
    pr = min(rr_s, 1.0) ** 0.3
    if label == "V":
        return [*_WIDE_QRS, (0.29 * qt, 0.55, 0.075 * qt, 0.05 * qt)]
    p_height = 0.14 if label == "N" else -0.08
    p_wave = (-0.165 * pr, p_height, 0.022 * pr, 0.02 * pr)
    return [p_wave, *_NARROW_QRS, (0.28 * qt, 0.32, 0.058 * qt, 0.038 * qt)]


def _add_bump(signal: Floats, fs: float, wave: _Wave) -> None:
    peak, height, rise, fall = wave
    start, stop = np.clip([(peak - 5 * rise) * fs, (peak + 5 * fall) * fs + 1], 0, len(signal))
    offset = np.arange(int(start), int(stop)) / fs - peak
    spread = np.where(offset < 0, rise, fall)
    signal[int(start) : int(stop)] += height * np.exp(-0.5 * (offset / spread) ** 2)


def _add_wander(signal: Floats, fs: float, size_mv: float) -> None:
    block = 1 << 18  # keeps the temporaries small for days of signal
    for start in range(0, len(signal), block):
        part = signal[start : start + block]
        phase = 2 * np.pi * np.arange(start, start + len(part)) / fs
        part += size_mv * (0.5 * np.sin(_BREATH_HZ * phase) + np.sin(0.047 * phase + 1))
