"""Recordings with what is known of their beats, and spoilt copies of them."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.random import Generator

from ecgcore._types import Bools, Floats, Ints, Strings
from ecgcore.datasets.annotated import Annotated
from ecgcore.datasets.augment import Strip
from ecgcore.io import Record
from ecgcore.signal.gaps import overlaps

FOLDS = 5
NOISE_FS_HZ = 360.0


@dataclass(frozen=True, eq=False)
class Case:
    """One recording to learn from. Without `beats`, only its kind says what they are."""

    record: Record
    patient: str
    kind: str
    beats: Ints | None = None
    classes: Strings | None = None
    unmarked: Ints = field(default_factory=lambda: np.empty((0, 2), np.int64))  # such as VF
    added: Mapping[str, Floats] = field(default_factory=dict)  # noise, in QRS heights, by lead

    @classmethod
    def of(cls, annotated: Annotated, kind: str) -> "Case":
        """Take all leads of an annotated record."""
        unmarked = np.array(annotated.vf, np.int64).reshape(-1, 2)
        beats, classes = annotated.beats, annotated.classes
        return cls(annotated.record, annotated.patient, kind, beats, classes, unmarked)

    @classmethod
    def of_strip(cls, strip: Strip, patient: str, kind: str) -> "Case":
        """Take a strip as a recording of one lead."""
        record = Record({"ECG": strip.signal}, strip.fs, "ECG")
        return cls(record, patient, kind, strip.beats, strip.classes)

    def alone(self, lead: str, kind: str) -> "Case":
        """Return the case with one lead only."""
        return replace(self, record=self.record.with_lead(lead), kind=kind)

    def strip(self, lead: str) -> Strip:
        """Return one lead with the beats, which must be known."""
        assert self.beats is not None
        assert self.classes is not None
        return Strip(self.record.leads[lead], self.record.fs, self.beats, self.classes)

    def cut(self, start_s: float, duration_s: float, kind: str) -> "Case":
        """Return a stretch as a recording of its own."""
        strips = {lead: self.strip(lead).cut(start_s, duration_s) for lead in self.record.leads}
        record = replace(self.record, leads={lead: one.signal for lead, one in strips.items()})
        shown, start = strips[record.lead], round(start_s * record.fs)
        return Case(record, self.patient, kind, shown.beats, shown.classes, self.unmarked - start)

    def is_marked(self, samples: Ints) -> Bools:
        """Tell which positions lie where the reference marks the beats."""
        return ~overlaps(self.unmarked, samples, samples)


def fold_of(patient: str) -> int:
    """Return a patient's fold, which is the same for every model and whatever else is held."""
    return zlib.crc32(patient.encode(errors="replace")) % FOLDS


def generator_for(name: str) -> Generator:
    """Seed by name, so that a record gives the same copies whatever else its folder holds."""
    return np.random.default_rng(zlib.crc32(name.encode(errors="replace")))


def with_bursts(case: Case, noises: Mapping[str, Floats], rng: Generator) -> Case:
    """Add bursts of recorded noise and jolts of the baseline, to each lead at its own times."""
    record, leads, added = case.record, {}, {}
    for lead, signal in record.leads.items():
        noise = _bursts(len(signal), record.fs, noises, rng) + _jolts(len(signal), record.fs, rng)
        leads[lead], added[lead] = signal + noise * case.strip(lead).qrs_height(), noise
    return replace(case, record=replace(record, leads=leads), added=added)


def by_turns(case: Case, noise: Floats, times_sd: float, turn_s: float = 120) -> Case:
    """Add recorded noise to each lead in turn, at a multiple of the lead's own SD."""
    record, leads, added = case.record, {}, {}
    time = np.arange(len(record.signal)) / record.fs
    unit = np.interp(time * NOISE_FS_HZ % len(noise), np.arange(len(noise)), noise - noise.mean())
    for place, (lead, signal) in enumerate(record.leads.items()):
        own_turn = time // turn_s % len(record.leads) == place
        extra = times_sd * np.nanstd(signal) / noise.std() * unit * own_turn
        leads[lead], added[lead] = signal + extra, extra / (case.strip(lead).qrs_height() or 1)
    return replace(case, record=replace(record, leads=leads), added=added)


def _bursts(length: int, fs: float, noises: Mapping[str, Floats], rng: Generator) -> Floats:
    total, start = np.zeros(length), round(rng.choice([0, rng.exponential(10)]) * fs)
    while start < length:
        count = min(round(np.exp(rng.uniform(0, 3.5)) * fs), length - start)
        noise = noises[rng.choice(["em", "em", "ma", "bw"])]
        places = rng.integers(len(noise)) + np.arange(count) * (NOISE_FS_HZ / fs)
        burst = np.interp(places % len(noise), np.arange(len(noise)), noise) / noise.std()
        fade = np.minimum(np.arange(count), np.arange(count)[::-1]) / (0.3 * fs)
        level = np.exp(rng.uniform(np.log(0.04), np.log(1.2)))
        total[start : start + count] = level * (burst - burst.mean()) * np.minimum(fade, 1)
        start += count + round(rng.exponential(14) * fs)
    return total


def _jolts(length: int, fs: float, rng: Generator) -> Floats:
    """Brief swings, and steps that die away, as when an electrode is touched."""
    total, time = np.zeros(length), np.arange(round(3 * fs)) / fs
    for start in rng.integers(length, size=rng.poisson(length / fs / 15)):
        rise_s, fall_s = np.exp(rng.uniform([-4.5, -2.5], [-1.8, -0.5]))
        swing = np.sin(np.pi * np.minimum(time / rng.uniform(0.3, 0.9), 1)) ** 2
        shape = swing if rng.random() < 0.5 else -np.expm1(-time / rise_s) * np.exp(-time / fall_s)
        total[start : start + len(time)] += (rng.normal(0, 1.3) * shape)[: length - start]
    return total
