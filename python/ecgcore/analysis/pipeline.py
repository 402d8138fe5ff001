"""From a recording to its analysis: measure once, then decide from the tables."""

import warnings
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from ecgcore._memory import release_freed
from ecgcore._model import Model, models_with
from ecgcore._types import Ints, PathLike
from ecgcore.analysis.basis import Basis, shorten_measurements
from ecgcore.analysis.editing import evidence_of, results_of
from ecgcore.analysis.evidence import Evidence
from ecgcore.analysis.families import find_families
from ecgcore.analysis.origin import origin_of
from ecgcore.analysis.result import Analysis
from ecgcore.analysis.source import Source, as_record
from ecgcore.explain.findings import swapped_arms
from ecgcore.explain.notes import given_beats, mended_faults, racing_heart, wrong_rate
from ecgcore.interpret.context import SOURCES
from ecgcore.interpret.judging import beat_features_read, reads_waveforms
from ecgcore.interpret.labels import features_read
from ecgcore.interpret.reading import Reading, interpret
from ecgcore.io import Record
from ecgcore.io.intervals import HOW_TO_READ, could_be_intervals
from ecgcore.io.samples import samples_of
from ecgcore.measure.rate_check import doubt_rate, racing_rate
from ecgcore.measure.recording import measure
from ecgcore.measure.tables import Measurements
from ecgcore.signal.checks import as_beats

_PROBED_SAMPLES = 10_000


def analyze(
    source: Source,
    fs: float | None = None,
    lead: str | None = None,
    beats: ArrayLike | None = None,
    *,
    model: Model | PathLike | None = None,
) -> Analysis:
    """Find and label the beats of an ECG, name its rhythms, and give its findings.

    Parameters
    ----------
    source : path, Record, array_like or dict
        A file that `read` takes, a record, or samples in any unit: of one lead, a table with a
        lead in each column, or a dict of leads by name.
    fs : float, optional
        Sampling rate in Hz; needed for an array, and for a file that does not state it.
    lead : str, optional
        The one lead to analyse. By default all are, and `Analysis.lead` names the one shown.
    beats : array_like of int, optional
        Sample indices to use instead of detecting beats. Every one is kept.
    model : Model or path, optional
        A model from the "quality", "beats", "rhythm" or "findings" recipe, to replace the
        shipped one.

    Raises
    ------
    InputError
        If the source cannot be used. The message names the cause and the remedy.

    Warns
    -----
    UserWarning
        If the result says that the given `fs` cannot be right.

    Examples
    --------
    >>> import ecgcore
    >>> result = ecgcore.analyze(ecgcore.simulate(30, ectopic=0).record)
    >>> result.windows["rhythm"].tolist()
    ['sinus', 'sinus', 'sinus']
    """
    models = models_with(model)
    record = as_record(source, fs, lead)
    samples = samples_of(record)
    given = None if beats is None else as_beats(beats, len(samples))
    measured, reading = _read(record, given, models)

    notes = [*record.notes, *mended_faults(measured.quality)]
    if beats is not None:
        notes += given_beats(np.asarray(beats), len(samples))
    unread = reading.summary["analysable_s"] < record.duration / 2
    if unread and len(record.leads) == 1 and could_be_intervals(samples[:_PROBED_SAMPLES]):
        notes.append(f"If these values are RR intervals, analyse them with {HOW_TO_READ}.")
    if fs is not None and (doubt := doubt_rate(samples, record.fs)):
        notes.append(wrong_rate(record.fs, doubt))
        warnings.warn(notes[-1], stacklevel=2)
    elif rate_bpm := racing_rate(samples, record.fs):
        notes.append(racing_heart(rate_bpm))
    if reading.resting.swapped_arms:
        notes.append(swapped_arms(reading.resting.swapped_arms))
    release_freed(len(reading.beats))
    family, templates = find_families(record, measured, reading)
    reading.beats["family"] = family[reading.real]
    release_freed(len(reading.beats))
    basis = Basis.of(measured, reading, family, models)
    del measured  # the basis holds what is still needed
    release_freed(len(reading.beats))
    return Analysis(
        **results_of(reading),
        name=record.name,
        fs=record.fs,
        lead=record.lead,
        duration=record.duration,
        calibrated=record.calibrated,
        notes=notes,
        start_time=record.start_time,
        record=record,
        _evidence=Evidence(
            **evidence_of(reading),
            beat_model=models["beats"],
            rhythm_model=models["rhythm"],
            quality=basis.measured.quality,
            templates=templates,
            basis=basis,
            origin=origin_of(record, source, fs, lead),
        ),
    )


def read_record(
    record: Record, beats: Ints | None, models: Mapping[str, Model]
) -> tuple[Measurements, Reading]:
    """Do the work of `analyze` with several models at once, as cross-validation needs."""
    return _read(as_record(record, None, None), beats, models)


def _read(
    record: Record, beats: Ints | None, models: Mapping[str, Model]
) -> tuple[Measurements, Reading]:
    wanted = features_read(models["beats"]) | set(SOURCES) | beat_features_read(models["rhythm"])
    whole = reads_waveforms(models["rhythm"])
    measured = measure(record, beats, rules=models["quality"], features=wanted, whole_windows=whole)
    shorten_measurements(measured)
    return measured, interpret(measured, models)
