"""The recordings that the rhythm rules learn from and are scored on."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ecgcore.datasets.annotated import DS1, PACED
from ecgcore.datasets.cases import FOLDS, generator_for
from ecgcore.datasets.intervals import Tachogram, load_tachograms
from ecgcore.datasets.simulated_rhythms import simulated_examples
from ecgcore.datasets.window_variants import noise_variants, synthetic_noise, variants
from ecgcore.datasets.windows import (
    WHOLE,
    Example,
    alarm_examples,
    annotated_examples,
    cpsc_examples,
    hand_held_examples,
    noise_examples,
    resting_examples,
)
from ecgcore.io import Record

# Of the resting ECGs in no rhythm of note, this share is also shown in single leads.
_PLAIN_ALONE = 0.25


def training_examples(data: Path) -> Iterator[Example]:
    """Yield every recording that the model may learn from: nothing of DS2 or afdb."""
    noises = list(noise_examples(data))
    for example in noises:
        yield from _parts_of_noise(example)
    yield from synthetic_noise(500, np.random.default_rng(0))
    yield from simulated_examples()
    added = [alone.record for example in noises for alone in _single_leads(example)]
    for database, names in {"mitdb": DS1 + PACED, "svdb": None, "vfdb": None, "cudb": None}.items():
        for example in annotated_examples(data, database, names):
            yield from _with_variants(example, added)
    for example in cpsc_examples(data):
        yield from (example, *_single_leads(example))
    for example in alarm_examples(data):
        yield example
        if example.alarm.startswith("false"):
            yield from _single_leads(example)[:1]
    yield from hand_held_examples(data)
    for example in resting_examples(data):
        yield example
        rng, leads = generator_for(example.name), list(example.record.leads)
        if example.rhythms[0][2] in ("af", "flutter", "paced") or rng.random() < _PLAIN_ALONE:
            yield from (example.alone(lead) for lead in (leads[1], str(rng.choice(leads))))


def training_intervals(data: Path) -> Iterator[Tachogram]:
    """Yield half an hour in every two of ltafdb and nsrdb."""
    for database in ("ltafdb", "nsrdb"):
        for tachogram in load_tachograms(data, database):
            yield from tachogram.excerpts(1800, 7200)


def _single_leads(example: Example) -> list[Example]:
    leads = example.record.leads
    return [example.alone(lead) for lead in leads] if len(leads) > 1 else []


def _with_variants(example: Example, noises: list[Record]) -> Iterator[Example]:
    rng = generator_for(example.patient)
    for form in (example, *_single_leads(example)):
        yield form
        yield from variants(form, noises, rng)


def _parts_of_noise(example: Example) -> Iterator[Example]:
    """Noise has no patients, so each fifth of a record counts as one."""
    edges = np.linspace(0, len(example.record.signal), FOLDS + 1).astype(int)
    for fold in range(FOLDS):
        part = example.excerpt(edges[fold], edges[fold + 1])
        part = replace(part, patient=f"{part.patient}/{fold}", form=WHOLE)
        rng = generator_for(part.patient)
        for form in (part, *_single_leads(part)):
            yield form
            yield from noise_variants(form, rng)
