"""Leads whose state is known second by second, and the signs that the monitor measures on them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import Generator

from ecgcore._progress import track
from ecgcore._simulate import simulate
from ecgcore._types import Floats, Strings
from ecgcore.analysis.stream import Stream, monitor_rules
from ecgcore.datasets.annotated import DS1, PACED, Annotated, load_database
from ecgcore.datasets.beats import load_noises
from ecgcore.datasets.cases import NOISE_FS_HZ
from ecgcore.datasets.challenge2017 import load_challenge

VF_NOTES = ("VF", "VFIB", "VFL")
# vfdb's noise often has beats or VF in it, and its other ventricular rhythms have runs of VT.
_STATE_OF_NOTE = {"VT": "vt", "ASYS": "flat", "NOISE": "", "HGEA": "", "VER": ""}
_STATE_OF_NOTE |= dict.fromkeys(VF_NOTES, "vf")
# cudb leaves most VT unmarked, so only seconds whose beats are slower are known not to be VT.
_CUDB_SHORTEST_RR_S = 0.46
_SIGNS_SPAN_S = 5
_SETTLING_S = 3  # of a hand's contact
_EXCERPT_S = 60


@dataclass(frozen=True, eq=False)
class Lead:
    """One lead, and the state of each of its seconds: "" if it is unknown."""

    signal: Floats
    fs: float
    states: Strings
    source: str
    patient: str


def training_rows(data: Path) -> pd.DataFrame:
    """Return the signs, "state", "source" and "patient" of the seconds that hold one state."""
    rules, tables = monitor_rules(None), []
    for lead in track(_leads(data, np.random.default_rng(0)), "Streaming"):
        stream = Stream(lead.fs, *rules, keep_signs=True)
        stream.push(lead.signal)
        signs = stream.signs().loc[: len(lead.states)]
        spans = np.maximum(signs.index.to_numpy()[:, None] - np.arange(1, _SIGNS_SPAN_S + 1), 0)
        states = lead.states[spans]
        signs = signs.assign(state=states[:, 0], source=lead.source, patient=lead.patient)
        tables.append(signs[(states == states[:, :1]).all(axis=1) & (states[:, 0] != "")])
    return pd.DataFrame(pd.concat(tables, ignore_index=True))


def _leads(data: Path, rng: Generator) -> Iterator[Lead]:
    noises = load_noises(data)
    for database, names in {"vfdb": None, "cudb": None, "mitdb": DS1 + PACED, "svdb": None}.items():
        for annotated in load_database(data, database, names):
            states = reference_states(annotated, database)
            for signal in annotated.record.leads.values():
                lead = Lead(signal, annotated.record.fs, states, database, annotated.patient)
                yield lead
                yield from _altered(lead, noises, rng)
    for name, record, label in load_challenge(data):
        if label != "noisy":
            states = np.full(int(record.duration), "beats")
            states[:_SETTLING_S] = ""
            yield Lead(record.signal, record.fs, states, "hand-held", name)
    for seed, rate in enumerate(np.linspace(24, 220, 60)):
        fs, noise = rng.choice([128, 250, 360, 500]), rng.choice([0, 0.01, 0.03])
        ecg = simulate(_EXCERPT_S, fs, heart_rate=rate, ectopic=0, noise=noise, seed=seed)
        yield Lead(ecg.signal, fs, np.full(_EXCERPT_S, "beats"), "simulated", str(seed))


def reference_states(annotated: Annotated, database: str) -> Strings:
    """Return the state of each second of a record: "" if it is unknown."""
    fs = annotated.record.fs
    states = np.full(int(annotated.record.duration), "beats")
    if database == "cudb":
        rr_s = pd.Series(np.diff(annotated.beats) / fs)
        slow = (rr_s.rolling(5, center=True, min_periods=1).median() > _CUDB_SHORTEST_RR_S) & (
            rr_s < 3
        )
        after = np.searchsorted(annotated.beats, (np.arange(len(states)) + 0.5) * fs)
        states[~np.r_[False, slow, False][after]] = ""
    elif database == "vfdb":
        states[:] = ""
    for start, end, note in annotated.rhythms:
        if database != "cudb" or note == "VT":
            states[round(start / fs) : round(end / fs)] = _STATE_OF_NOTE.get(note, "beats")
    for start, end in annotated.vf:
        states[round(start / fs) : round(end / fs)] = "vf"
    return states


def _altered(lead: Lead, noises: Mapping[str, Floats], rng: Generator) -> Iterator[Lead]:
    """Yield what the databases lack: other rates, a heart that stops, and a lead that comes off."""
    first = int(rng.integers(len(lead.states) - _EXCERPT_S))
    states = lead.states[first : first + _EXCERPT_S]
    signal = lead.signal[round(first * lead.fs) :][: round(_EXCERPT_S * lead.fs)]
    if (states != "beats").any() or np.isnan(signal).any():
        return
    half, later = len(signal) // 2, np.arange(_EXCERPT_S) >= _EXCERPT_S // 2
    height = np.median(np.ptp(signal.reshape(_EXCERPT_S // 2, -1), axis=1))

    def noise(least: float, most: float, kind: str = "") -> Floats:
        level = height * np.exp(rng.uniform(np.log(least), np.log(most)))
        kind = kind or str(rng.choice(["em", "em", "ma", "coloured", "hum"]))
        return np.asarray(level * _noise(kind, len(signal) - half, lead.fs, noises, rng))

    def motion() -> str:
        return str(rng.choice(["em", "em", "ma"]))

    def ending(tail: Floats, state: str, source: str) -> Lead:
        joined = np.r_[signal[:half], signal[half] + tail - tail[0]]
        return Lead(joined, lead.fs, np.where(later, state, ""), source, lead.patient)

    speed = rng.uniform(1.2, 1.6)
    faster = np.full(int(_EXCERPT_S / speed), "beats")
    yield Lead(signal, lead.fs * speed, faster, "faster", lead.patient)
    yield ending(signal[half:] + noise(0.03, 0.15), "beats", "noisy beats")
    yield ending(signal[half:] * rng.uniform(0.08, 0.4), "beats", "fall in gain")
    yield ending(noise(0.001, 0.02), "flat", "stopped")
    yield ending(noise(0.001, 0.015) + noise(0.02, 0.3, "bw"), "flat", "stopped")
    yield ending(signal[half:] + noise(0.8, 4), "noise", "drowned")
    for _ in range(2):
        yield ending(noise(0.15, 4), "noise", "lead off")
    for _ in range(2):
        yield ending(signal[half:] + noise(0.15, 0.35, motion()), "beats", "jostled")
    yield ending(signal[half:] + noise(0.35, 0.8, motion()), "noise", "jostled")
    yield Lead(noise(1, 1), lead.fs, np.full(later.sum(), "noise"), "never on", lead.patient)


def _noise(
    kind: str, length: int, fs: float, recorded: Mapping[str, Floats], rng: Generator
) -> Floats:
    """Return recorded noise, coloured noise or mains hum, with an SD of one."""
    time = np.arange(length) / fs
    if kind in recorded:
        source = recorded[kind]
        start = rng.uniform(0, len(source) - time[-1] * NOISE_FS_HZ)
        noise = np.interp(start + time * NOISE_FS_HZ, np.arange(len(source)), source)
        noise -= np.polyval(np.polyfit(time, noise, 5), time)
    else:
        hz = np.maximum(np.fft.rfftfreq(length, 1 / fs), 0.5)
        noise = np.fft.irfft(np.fft.rfft(rng.normal(size=length)) / hz ** rng.random(), length)
        if kind == "hum":
            noise = rng.uniform(0.01, 0.3) * noise / noise.std()
            noise += np.sin(2 * np.pi * rng.choice([50, 60]) * time)
    return np.asarray(noise / noise.std())
