"""From a recording to its analysis: measure once, then decide from the tables."""

import warnings

from numpy.typing import ArrayLike

from ecgcore._model import Model, models_with
from ecgcore._types import PathLike
from ecgcore.analysis.evidence import Evidence
from ecgcore.analysis.result import Analysis
from ecgcore.analysis.source import Source, as_record
from ecgcore.explain.findings import explain_finding, swapped_arms
from ecgcore.explain.notes import racing_heart, wrong_rate
from ecgcore.interpret.reading import interpret
from ecgcore.io.samples import samples_of
from ecgcore.measure.rate_check import doubt_rate, racing_rate
from ecgcore.measure.recording import measure
from ecgcore.signal.checks import as_beats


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
    source : path, Record or array_like
        A file that `read` takes, a record, or the samples of one lead in any unit.
    fs : float, optional
        Sampling rate in Hz; needed for an array, and for a file that does not state it.
    lead : str, optional
        The lead to analyse. By default the best one is chosen, and `Analysis.lead` names it.
    beats : array_like of int, optional
        Sample indices to use instead of detecting beats. Every one is kept.
    model : Model or path, optional
        A model from the "beats", "rhythm" or "findings" recipe, to replace the shipped one.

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
    measured = measure(record, None if beats is None else as_beats(beats, len(samples)))
    reading = interpret(measured, models)

    notes = list(record.notes)
    if fs is not None and (doubt := doubt_rate(samples, record.fs)):
        notes.append(wrong_rate(record.fs, doubt))
        warnings.warn(notes[-1], stacklevel=2)
    if rate_bpm := racing_rate(samples, record.fs):
        notes.append(racing_heart(rate_bpm))
    if reading.resting.swapped_arms:
        notes.append(swapped_arms(reading.resting.swapped_arms))
    chances = {name: verdict.probability for name, verdict in reading.verdicts.items()}
    return Analysis(
        beats=reading.beats,
        windows=reading.windows,
        episodes=reading.episodes,
        findings={name: float(chance) for name, chance in chances.items() if chance is not None},
        summary=reading.summary,
        name=record.name,
        fs=record.fs,
        lead=record.lead,
        duration=record.duration,
        calibrated=record.calibrated,
        notes=notes,
        record=record,
        _evidence=Evidence(
            reading.beat_evidence,
            reading.window_evidence,
            {name: explain_finding(verdict) for name, verdict in reading.verdicts.items()},
            models["beats"],
            models["rhythm"],
            resting=reading.resting,
        ),
    )
