"""The embedded monitor, run on this machine."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecgcore import _core
from ecgcore._errors import InputError
from ecgcore._model import Model, as_model
from ecgcore._types import PathLike
from ecgcore.fuzzy import FuzzySystem
from ecgcore.fuzzy.tables import tabulate
from ecgcore.signal.checks import as_rate, as_signal

# A beat's sample, label and confidence; then the heart rate and the last sample when it came out.
Report = tuple[int, str, float, float, int]
# The sample from which an alarm holds, and the alarm.
Change = tuple[int, str | None]

_COLUMNS = {
    "sample": np.int64,
    "label": str,
    "confidence": float,
    "heart_rate": float,
    "delay": float,
}
_SAMPLES_AT_ONCE = 2**18  # Ctrl-C is seen between pieces


class Stream:
    """The compiled monitor with its rules. It keeps the signs of each second only if asked."""

    def __init__(
        self, fs: float, beats: FuzzySystem, alarms: FuzzySystem, *, keep_signs: bool = False
    ) -> None:
        self.fs = as_rate(fs)
        rules = [(tabulate(s), s.input_names, s.output_names) for s in (beats, alarms)]
        self._core = _core.monitor.Monitor(self.fs, rules[0], rules[1], keep_signs)

    def push(self, samples: ArrayLike, *, last: bool = False) -> tuple[list[Report], list[Change]]:
        """Return the beats and the changes of alarm that these samples bring."""
        signal = as_signal(samples)
        reports: list[Report] = []
        changes: list[Change] = []
        for first in range(0, max(len(signal), 1), _SAMPLES_AT_ONCE):
            end = first + _SAMPLES_AT_ONCE
            beats, alarms = self._core.push(signal[first:end], last and end >= len(signal))
            reports += beats
            changes += [(sample, None if name == "none" else name) for sample, name in alarms]
        return reports, changes

    def signs(self) -> pd.DataFrame:
        """Return the inputs of the alarm rules, by the second at whose end they were measured."""
        rows = self._core.signs().reshape(-1, len(_core.monitor.SIGNS))
        return pd.DataFrame(rows, 2 + np.arange(len(rows)), _core.monitor.SIGNS)

    def table(self, reports: list[Report]) -> pd.DataFrame:
        """Return beats in the columns of `stream_beats`."""
        beats = pd.DataFrame(reports, columns=list(_COLUMNS)).astype(_COLUMNS)
        beats["delay"] = (beats["delay"] - beats["sample"]) / self.fs
        return beats


class Monitor:
    """Label the beats of a live ECG and raise alarms, with the C++ that a device runs.

    However the samples are divided among calls, the beats are those of `stream_beats`.

    Parameters
    ----------
    fs : float
        Sampling rate in Hz.
    model : Model, path or FuzzySystem, optional
        As for `stream_beats`.

    Examples
    --------
    >>> import ecgcore
    >>> slow = ecgcore.simulate(30, heart_rate=32, ectopic=0)
    >>> monitor = Monitor(slow.fs)
    >>> beats = monitor.push(slow.signal)
    >>> monitor.alarm
    'bradycardia'
    """

    def __init__(self, fs: float, *, model: Model | FuzzySystem | PathLike | None = None) -> None:
        self._stream = Stream(fs, *monitor_rules(model))
        self._no_beats = self._stream.table([])  # copying it is far quicker than making it
        self._alarm: str | None = None
        self._finished = False

    @property
    def alarm(self) -> str | None:
        """None, or "vf", "vt", "asystole", "bradycardia", "tachycardia" or "lead_off"."""
        return self._alarm

    def push(self, samples: ArrayLike) -> pd.DataFrame:
        """Take one sample or many, in any unit and with NaN for each that was lost.

        Returns the beats that they complete, in the columns of `stream_beats`.
        """
        if self._finished:
            raise InputError("this monitor has finished; make a new one for more samples")
        one = np.isscalar(samples) or getattr(samples, "ndim", None) == 0
        return self._take(*self._stream.push(np.atleast_1d(samples) if one else samples))

    def finish(self) -> pd.DataFrame:
        """End the stream, and return the beats that were still waiting."""
        self._finished = True
        return self._take(*self._stream.push([], last=True))

    def _take(self, reports: list[Report], changes: list[Change]) -> pd.DataFrame:
        if changes:
            self._alarm = changes[-1][1]
        return self._stream.table(reports) if reports else self._no_beats.copy()


def stream_beats(
    signal: ArrayLike, fs: float, *, model: Model | FuzzySystem | PathLike | None = None
) -> pd.DataFrame:
    """Give the beats that `ecgcore::Monitor` gives on a device, by running the same C++.

    Unlike `analyze`, it works in single precision and looks only one beat ahead. A beat in noise
    is Q, and none is given during a `vf` alarm. `Monitor` takes the samples as they come.

    Parameters
    ----------
    signal : array_like
        One lead in any unit; gaps are NaN.
    fs : float
        Sampling rate in Hz.
    model : Model, path or FuzzySystem, optional
        A trained "beats" or "alarms" recipe instead of the shipped one, or any Sugeno classifier
        whose inputs are columns of `features.beat_features(..., stream=True)`.

    Returns
    -------
    DataFrame
        A row per beat: sample, label, confidence, heart_rate (per minute when the beat came out,
        or 0 if unknown) and delay (seconds from the R peak until it came out).

    Examples
    --------
    >>> import ecgcore
    >>> simulated = ecgcore.simulate(30, ectopic=0)
    >>> stream_beats(simulated.signal, simulated.fs)["label"].mode()[0]
    'N'
    """
    stream = Stream(fs, *monitor_rules(model))
    return stream.table(stream.push(signal, last=True)[0])


def monitor_rules(model: Model | FuzzySystem | PathLike | None) -> tuple[FuzzySystem, FuzzySystem]:
    """Return the rules for beats and for alarms: a model's own, and otherwise the shipped ones."""
    given = model if model is None or isinstance(model, FuzzySystem) else as_model(model)
    if not isinstance(given, Model) or given.recipe != "alarms":
        return monitor_system(given), Model.shipped("alarms").systems["alarms"]
    system = given.systems.get("alarms")
    if (
        system is None
        or list(system.output_names) != _core.monitor.STATES
        or not set(system.input_names) <= set(_core.monitor.SIGNS)
    ):
        raise InputError("these are not this monitor's alarm rules; run: ecgcore train alarms")
    return monitor_system(None), system


def monitor_system(model: Model | FuzzySystem | PathLike | None) -> FuzzySystem:
    """Return the beat rules that a monitor runs, having checked that it can."""
    if isinstance(model, FuzzySystem):
        system = model
    else:
        trained = Model.shipped("beats") if model is None else as_model(model)
        if trained.recipe != "beats" or "stream" not in trained.systems:
            raise InputError(
                f"this {trained.recipe} model has no rules for the monitor; "
                "make one with: ecgcore train beats"
            )
        system = trained.systems["stream"]
    if system.kind != "sugeno" or not system.classes:
        raise InputError("the monitor needs a Sugeno system with classes; train a classifier")
    for name in system.input_names:
        if name not in _core.beats.FEATURES:
            raise InputError(f"the input {name!r} is not a beat feature; train on beat_features")
    return system
