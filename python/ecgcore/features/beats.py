"""Each beat's timing and shape, measured against the patient's own normal beat."""

import pandas as pd
from numpy.typing import ArrayLike

from ecgcore import _core
from ecgcore.signal.checks import as_beats, as_rate, as_signal


def beat_features(
    signal: ArrayLike, fs: float, beats: ArrayLike, *, stream: bool = False
) -> pd.DataFrame:
    """Measure the inputs of the beat classifier.

    They do not depend on the signal's gain, offset or sign.

    Parameters
    ----------
    signal : array_like
        One lead in any unit; gaps are NaN.
    fs : float
        Sampling rate in Hz.
    beats : array_like of int
        A sample index inside each QRS complex, in time order.
    stream : bool
        Look only one beat ahead, as the embedded monitor does.

    Returns
    -------
    DataFrame
        A row per beat. It is NaN for a beat in a gap or on a flat line.

    Examples
    --------
    >>> import ecgcore
    >>> recording = ecgcore.simulate(30)
    >>> table = beat_features(recording.record.signal, recording.record.fs, recording.beats)
    >>> bool(table["width_ratio"][recording.labels == "V"].min() > 0)
    True
    """
    samples = as_signal(signal)
    meter = (_core.beats.StreamMeter if stream else _core.beats.Meter)(as_rate(fs))
    rows = meter.push(samples, as_beats(beats, len(samples)), last=True)
    return pd.DataFrame(rows, columns=list(_core.beats.FEATURES), dtype=float)
