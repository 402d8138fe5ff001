"""From the channels that any reader finds to a record of the ECG leads among them."""

import datetime
import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ecgcore._errors import InputError
from ecgcore._types import Floats
from ecgcore.io import content, names, on_demand, units
from ecgcore.io.leads import Leads
from ecgcore.io.on_demand import OnDemand, Signal
from ecgcore.io.record import Record, find_lead
from ecgcore.signal.checks import MIN_FS_HZ, as_rate

# From peak to peak. Outside this the stated unit is wrong, or the signal was amplified.
_POSSIBLE_SWING_MV = (0.01, 60.0)
RATE_TOLERANCE = 0.02
_MAX_LISTED = 16


@dataclass(frozen=True)
class Channel:
    """One signal as its file describes it."""

    name: str = ""
    unit: str = ""
    fs: float | None = None
    sensor: str = ""  # the kind of transducer, where the file gives it beside the name
    is_signal: bool = True  # false for a table's columns of times, counts and text

    @property
    def is_other(self) -> bool:
        """Whether the description rules out an ECG."""
        if not self.is_signal or units.measures_something_else(self.unit):
            return True
        return names.says_other_signal(self.name) or (
            not names.says_ecg(self.name) and names.says_other_signal(self.sensor)
        )

    @property
    def is_ecg(self) -> bool:
        """Whether the description says that this is an ECG."""
        by_sensor = names.says_ecg(self.sensor) and not names.says_other_signal(self.sensor)
        return (names.says_ecg(self.name) or by_sensor) and not self.is_other


@dataclass(frozen=True)
class Contents:
    """A file's channels, and a function that loads some of them, each in its own unit."""

    channels: Sequence[Channel]
    load: Callable[[list[int]], Sequence[Signal]]
    notes: list[str] = field(default_factory=list)
    # In a format made for ECGs, a channel is a lead unless its description says otherwise.
    presume_ecg: bool = False
    start_time: datetime.time | None = None
    name: str = ""  # of the recording, if it is not the file's


def candidates(channels: Sequence[Channel], lead: str | None, presume_ecg: bool) -> list[int]:
    """Return the channels that may be ECG leads, by their descriptions or the user's word."""
    named = [i for i, channel in enumerate(channels) if channel.is_ecg]
    unknown = [i for i, channel in enumerate(channels) if i not in named and not channel.is_other]
    if any(names.says_eeg(channel.name) for channel in channels):
        unknown = [i for i in unknown if not names.is_electrode(channels[i].name)]
    found = named + unknown if presume_ecg or not named else named
    if lead is not None:
        given = given_channel(channels, lead)
        if not channels[given].is_signal:
            raise InputError(f"the channel {lead!r} holds no samples; choose another as --lead")
        return sorted({given, *(found if named or presume_ecg else ())})
    if not found:
        labels = names.distinct(channel.name for channel in channels)
        raise InputError(
            f"no ECG channel among {_listed(channels, labels)}; if one is an ECG, give it as --lead"
        )
    return found


def make_record(contents: Contents, name: str, fs: float | None, lead: str | None) -> Record:
    """Load the ECG leads that share a rate and a calibration, and convert them to mV."""
    channels, notes = contents.channels, list[str]()
    if not channels:
        raise InputError("it holds no signals; give a recording")
    labels = names.distinct(channel.name for channel in channels)
    found = candidates(channels, lead, contents.presume_ecg)

    def quality(index: int) -> tuple[float, bool]:
        return channels[index].fs or 0.0, units.millivolts(channels[index].unit) is not None

    if lead is None:
        firsts = sorted(found, key=lambda i: (channels[i].is_ecg, quality(i)), reverse=True)
        firsts[1:] = [i for i in firsts[1:] if (channels[i].fs or MIN_FS_HZ) >= MIN_FS_HZ]
    else:
        firsts = [given_channel(channels, lead)]
    # By shape, the ECG may turn out to be among the slower or the uncalibrated channels.
    for wanted in dict.fromkeys(map(quality, firsts)):
        kept = [i for i in found if quality(i) == wanted]
        first = next(i for i in firsts if i in kept)
        signals = _loaded(contents, kept)
        if lead is not None or channels[first].is_ecg or contents.presume_ecg:
            break
        if kept := _by_content(channels, labels, signals, _rate(channels[first].fs, fs), notes):
            first = kept[0]
            break
    else:
        raise InputError(
            f"no ECG channel: none of {_listed(channels, labels)} is named or shaped like one; "
            "if one is an ECG, give it as --lead"
        )
    if lead is None and (apart := [labels[i] for i in found if quality(i) != wanted]):
        notes.append(f"Left out for another rate or unit: {', '.join(apart)}; see --lead.")
    stated = channels[first].fs
    rate = _rate(stated, fs)
    if stated is not None and not math.isclose(stated, rate, rel_tol=RATE_TOLERANCE):
        notes.append(
            f"The file's sampling rate is {stated:g} Hz, but {rate:g} Hz was given (--fs)."
        )
        warnings.warn(notes[-1], stacklevel=3)
    factors = _to_millivolts([(channels[i], signals[i]) for i in kept], rate, notes)
    leads = _leads({labels[i]: signals[i] for i in kept}, factors or [1.0] * len(kept))
    # A reader may add to its notes while it loads.
    told = tuple(dict.fromkeys([*contents.notes, *notes]))
    given, start = lead is not None, contents.start_time
    return Record(leads, rate, labels[first], bool(factors), name, told, given, start)


def given_channel(channels: Sequence[Channel], lead: str) -> int:
    """Return the channel that a user's `lead` means."""
    labels = names.distinct(channel.name for channel in channels)
    # People also copy a column's whole title, with its unit.
    bare = units.split_unit(lead)[0] if isinstance(lead, str) else lead
    return labels.index(find_lead(labels, lead if lead in labels or not bare else bare))


def _loaded(contents: Contents, wanted: list[int]) -> dict[int, Signal]:
    signals = dict(zip(wanted, contents.load(wanted), strict=True))
    ordinary = _is_ordinary(signals.values())
    for index, signal in signals.items():
        if not isinstance(signal, OnDemand):
            signal[np.isinf(signal)] = np.nan
        elif ordinary:
            signals[index] = signal[:]
    parts = (part for signal in signals.values() for _, part in on_demand.pieces(signal))
    if all(np.isnan(part).all() for part in parts):
        raise InputError("it holds no samples; export the recording again")
    return signals


def _rate(stated: float | None, given: float | None) -> float:
    if given is not None:
        return given
    if stated is None:
        raise InputError("no sampling rate in the file; give it in Hz with --fs (fs= in Python)")
    return as_rate(stated)


def _by_content(
    channels: Sequence[Channel],
    labels: list[str],
    signals: dict[int, Signal],
    fs: float,
    notes: list[str],
) -> list[int]:
    """Return the channels that look like an ECG, the likeliest first."""
    alone = sum(channel.is_signal for channel in channels) == 1
    scores = {index: content.spikiness(signal, fs) for index, signal in signals.items()}
    alike = [index for index, score in scores.items() if score >= content.ECG_SPIKINESS]
    if alike:
        best = max(alike, key=scores.__getitem__)
        strong = [signals[index] for index in alike]
        alike = [i for i in signals if i in alike or content.in_step(signals[i], strong, fs)]
        if not alone:
            found = ", ".join(labels[index] for index in alike)
            notes.append(f"No channel is named as an ECG; taken for one by its shape: {found}.")
        return [best, *(index for index in alike if index != best)]
    # Fibrillation and very wide beats have no spikes either, so a file's only source of signal
    # gets the benefit.
    unnamed = [index for index in signals if names.says_nothing(channels[index].name)]
    if unnamed and (alone or content.share_a_source([signals[i] for i in unnamed], fs)):
        notes.append("The signal shows no clear QRS complexes; check that it is an ECG.")
        return unnamed
    return []


def _to_millivolts(leads: list[tuple[Channel, Signal]], fs: float, notes: list[str]) -> list[float]:
    """Return the factor for each lead, if their units are known and believable."""
    factors = [units.millivolts(channel.unit) or 0.0 for channel, _ in leads]
    if not all(factors):
        return []
    swings = [
        factor * swing
        for factor, (_, signal) in zip(factors, leads, strict=True)
        if (swing := content.swing(signal, fs))
    ]
    low, high = _POSSIBLE_SWING_MV
    if swings and (max(swings) < low or np.median(swings) > high):
        notes.append(
            f"In the file's unit the signal spans {np.median(swings):.3g} mV, which no ECG does, "
            "so it is treated as uncalibrated."
        )
        return []
    return factors


def _leads(signals: dict[str, Signal], factors: list[float]) -> dict[str, Floats]:
    """Return the leads times their factors; only those of a long recording stay in their file."""
    ordinary = _is_ordinary(signals.values())
    leads = Leads()
    for (label, signal), factor in zip(signals.items(), factors, strict=True):
        if isinstance(signal, OnDemand) and not ordinary:
            leads[label] = on_demand.scaled(signal, factor)
        else:
            leads[label] = signal[:] if isinstance(signal, OnDemand) else signal
            leads[label] *= factor
    return dict(leads) if ordinary else leads


def _is_ordinary(signals: Iterable[Signal]) -> bool:
    return sum(map(len, signals)) <= on_demand.ORDINARY_SAMPLES


def _listed(channels: Sequence[Channel], labels: list[str]) -> str:
    shown = [
        f"{label} ({channel.unit})" if channel.unit.isprintable() and channel.unit else label
        for channel, label in zip(channels, labels, strict=True)
        if channel.is_signal
    ]
    more = " and more" if len(shown) > _MAX_LISTED else ""
    return ", ".join(shown[:_MAX_LISTED]) + more or "its columns, which only count or hold text"
