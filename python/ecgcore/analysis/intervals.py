"""An analysis from RR intervals alone."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecgcore._errors import InputError
from ecgcore._model import Model, models_with
from ecgcore._types import Floats, PathLike
from ecgcore.analysis.basis import Basis, shorten_measurements
from ecgcore.analysis.editing import evidence_of, results_of
from ecgcore.analysis.evidence import Evidence
from ecgcore.analysis.result import Analysis
from ecgcore.explain.notes import from_intervals
from ecgcore.interpret.reading import interpret
from ecgcore.io.intervals import USUAL_MS, read_intervals
from ecgcore.io.reading import reading
from ecgcore.measure.intervals import LONGEST_MS, measure_intervals

_MOST_DAYS = 62


def analyze_intervals(
    rr_ms: ArrayLike | PathLike, *, column: str | None = None, model: Model | PathLike | None = None
) -> Analysis:
    """Give the rates, pauses, early beats, AF and variability of a series of RR intervals.

    Time 0 is the first beat, and a sample is a millisecond. Intervals cannot show where an early
    beat arose, so each is labelled S. One of over 10 s is taken for a loss of contact.

    Parameters
    ----------
    rr_ms : array_like or path
        The intervals in ms, or a text file with a column of them in ms or s.
    column : str, optional
        The file's column, by name or by its place from "1", if it cannot be told.
    model : Model or path, optional
        A model from the "rhythm" recipe, to replace the shipped one.

    Raises
    ------
    InputError
        If these are no RR intervals. The message names the cause and the remedy.

    Examples
    --------
    >>> import ecgcore
    >>> result = ecgcore.analyze_intervals([800] * 20 + [500, 1100] + [800] * 20)
    >>> result.summary["heart_rate_mean"], result.summary["beats_S"]
    (75.0, 1)
    """
    models, name = models_for_intervals(models_with(model)), ""
    if isinstance(rr_ms, str | os.PathLike):
        with reading(rr_ms) as file:
            intervals, name = _checked(read_intervals(file, column)), Path(rr_ms).name
    elif column is not None:
        raise InputError("column= chooses among a file's columns; leave it out")
    else:
        intervals = _checked(rr_ms)
    measured = measure_intervals(intervals)
    shorten_measurements(measured)
    read = interpret(measured, models)
    family = np.zeros(len(read.real), np.int64)
    return Analysis(
        **results_of(read),
        name=name,
        fs=measured.fs,
        lead=measured.lead,
        duration=measured.duration,
        calibrated=False,
        notes=from_intervals(int((intervals > LONGEST_MS).sum()), LONGEST_MS / 1000),
        _evidence=Evidence(
            **evidence_of(read),
            beat_model=models["beats"],
            rhythm_model=models["rhythm"],
            quality=measured.quality,
            basis=Basis.of(measured, read, family, models),
        ),
    )


def models_for_intervals(models: Mapping[str, Model]) -> dict[str, Model]:
    """Return the models with the rules for early beats in the place of those for labels."""
    return {**models, "beats": Model("beats", {"beats": models["rhythm"].systems["early"]})}


def _checked(given: ArrayLike) -> Floats:
    try:
        values: Any = np.ma.asarray(given)
        if values.dtype.kind == "m":
            values = values / np.timedelta64(1, "ms")
        if values.dtype.kind not in "iufO":
            raise TypeError(values.dtype)
        rr_ms: Floats = np.ma.filled(values.astype(np.float64), np.nan)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError("the intervals must be numbers, in ms, or the path of a file") from error
    if sum(size > 1 for size in rr_ms.shape) != 1 or not rr_ms.size:
        raise InputError(
            f"the intervals have the shape {rr_ms.shape}; give one series of at least 2"
        )
    rr_ms = rr_ms.ravel()
    middle = np.median(rr_ms)
    if 0 < middle < USUAL_MS[1] / 1000 and rr_ms.min() > 0:
        raise InputError(
            f"the usual interval is {middle:g}, which must be seconds; give them in ms"
        )
    if len(wrong := np.flatnonzero(~(np.isfinite(rr_ms) & (rr_ms >= 1)))):
        raise InputError(
            f"interval {wrong[0] + 1} is {rr_ms[wrong[0]]:g}, but each must be a number of 1 ms or "
            "more; remove or correct it"
        )
    if not 0.8 * USUAL_MS[0] <= middle <= LONGEST_MS / 2:
        raise InputError(
            f"the usual interval is {middle:g} ms, which no human heart has; give the intervals "
            "between beats in ms, not the beats' times or the heart rate"
        )
    if rr_ms.max() > (most := _MOST_DAYS * 86_400_000) or rr_ms.sum() > most:
        raise InputError(f"the intervals add up to over {_MOST_DAYS} days; give them in parts")
    return rr_ms
