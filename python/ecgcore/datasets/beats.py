"""Annotated records as examples for the beat classifier."""

from collections.abc import Iterator, Mapping
from itertools import chain
from pathlib import Path

from numpy.random import Generator

from ecgcore._errors import InputError
from ecgcore._types import Floats
from ecgcore.datasets import augment
from ecgcore.datasets.annotated import (
    DS1,
    DS2,
    PACED,
    Annotated,
    annotated_names,
    load_annotated,
    load_database,
)
from ecgcore.datasets.augment import Strip
from ecgcore.datasets.cases import NOISE_FS_HZ
from ecgcore.io import read

RUNS = "simulated runs"
# The greatest SD of each nstdb noise, as a share of the QRS height.
_NOISE_LEVELS = {"em": 0.12, "ma": 0.12, "bw": 0.4}
_OTHER_RATES_HZ = (100, 128, 250, 500, 1000)


def is_own_folder(data: Path) -> bool:
    """Tell a folder of annotated records from one that holds PhysioNet's databases."""
    return not (data / "mitdb").is_dir() and bool(annotated_names(data))


def training_records(data: Path) -> Iterator[Annotated]:
    """Yield DS1, the paced records and svdb, or all of a user's own records."""
    if is_own_folder(data):
        return _own_records(data)
    return chain(load_database(data, "mitdb", DS1 + PACED), load_database(data, "svdb"))


def scoring_records(data: Path) -> Iterator[Annotated]:
    """Yield DS2, or all of a user's own records."""
    return _own_records(data) if is_own_folder(data) else load_database(data, "mitdb", DS2)


def load_noises(data: Path) -> dict[str, Floats]:
    """Return nstdb's electrode, muscle and baseline noise; none are used in a user's own folder."""
    if is_own_folder(data):
        return {}
    paths = {name: data / "nstdb" / f"{name}.hea" for name in _NOISE_LEVELS}
    if not all(path.exists() for path in paths.values()):
        raise InputError(
            f"the noise records of nstdb are not in {data}; "
            f"get them with: ecgcore download nstdb --data {data}"
        )
    # The first channel of each is kept for scoring.
    signals = {name: list(read(path).leads.values())[-1] for name, path in paths.items()}
    return {name: signal - signal.mean() for name, signal in signals.items()}


def _own_records(folder: Path) -> Iterator[Annotated]:
    return (load_annotated(folder / name) for name in annotated_names(folder))


def altered(
    first: Strip, second: Strip, noises: Mapping[str, Floats], rng: Generator
) -> Iterator[tuple[str, Strip | None]]:
    """Yield altered excerpts of two leads, each with what it is; None if it cannot be made."""

    def start_of(duration_s: float) -> float:
        return rng.uniform(0, max(0, len(first.signal) / first.fs - duration_s))

    def excerpt(duration_s: float, moves: int = 0) -> Strip:
        start_s = start_of(duration_s)
        pair = first.cut(start_s, duration_s), second.cut(start_s, duration_s)
        return augment.mix_leads(*pair, rng, moves=moves)

    def unsmoothed(replay: Strip | None, least: float = 0.005) -> Strip | None:
        """Fill the dead flat stretches that a replay has between its beats."""
        if replay is None or not noises:
            return replay
        return augment.add_noise(replay, noises["ma"], NOISE_FS_HZ, rng.uniform(1, 8) * least, rng)

    for name, most in _NOISE_LEVELS.items():
        strip = augment.resample(excerpt(200), rng.choice(_OTHER_RATES_HZ))
        if noises:
            strip = augment.add_noise(
                strip, noises[name], NOISE_FS_HZ, rng.uniform(0.02, most), rng
            )
        yield "noise and other rates", strip
    yield "axis and gain shifts", excerpt(240, moves=3)
    for _ in range(10):
        yield "30 s strips", first.cut(start_of(30), 30)
    for _ in range(2):
        yield "simulated AF", unsmoothed(augment.fibrillate(excerpt(100), rng))
    yield "simulated pacing", unsmoothed(augment.pace(excerpt(400), rng))
    yield RUNS, unsmoothed(augment.add_runs(excerpt(100), "S", rng))
    yield RUNS, unsmoothed(augment.add_runs(excerpt(100), "V", rng))
    start_s = start_of(100)
    pair = first.cut(start_s, 100), second.cut(start_s, 100)
    usual, turned = augment.mix_leads(*pair, rng), augment.mix_leads(*pair, rng)
    yield RUNS, unsmoothed(augment.add_runs(usual, "S", rng, turned))
    yield "simulated atrial bigeminy", unsmoothed(augment.add_atrial_bigeminy(excerpt(100), rng))
    yield "simulated small normal beats", unsmoothed(augment.dwarf(excerpt(100), rng), 0.002)
    for _ in range(2):
        yield "simulated late V beats", unsmoothed(augment.add_late_beats(excerpt(200), rng), 0.002)
        yield "swings of the baseline", augment.add_swings(excerpt(45), rng)
    yield "simulated flutter", unsmoothed(augment.flutter(excerpt(200), rng))
