"""Stretches of signal that a file stores one by one, laid on a common time line."""

import datetime
import math
import re
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ecgcore._errors import InputError
from ecgcore._types import Floats
from ecgcore.io import limits, names, on_demand, units
from ecgcore.io.channels import Channel, Contents
from ecgcore.io.lead_codes import UNNAMED, lead_of_text
from ecgcore.signal.checks import as_rate

ONLY_A_MEDIAN = "it holds no rhythm strip, at most a median beat; export it with the full waveforms"
# After a longer silence, what follows is another recording.
_LONGEST_BREAK_S = 60.0
_CLOCK = re.compile(r"\s*(\d\d?):(\d\d?)(?::(\d\d?))?(?:[.,]\d*)?\s*(?:([ap])m)?", re.IGNORECASE)
_DIGITS_STAMP = re.compile(r"(\d{8})(\d\d)(\d\d)(\d\d(?:\.\d+)?)?")


@dataclass(frozen=True)
class Trace:
    """Evenly spaced samples of one channel."""

    channel: Channel
    values: Floats
    start_s: float = 0.0
    clock: datetime.time | None = None  # the time of day at which its recording began

    @property
    def end_s(self) -> float:
        """The time just after the last sample."""
        return self.start_s + len(self.values) / (self.channel.fs or math.inf)


def ecg_channel(name: str, unit: str, fs: float) -> Channel:
    """Describe a channel that is an ECG lead unless its name says otherwise."""
    if lead := lead_of_text(name):
        return Channel(lead, unit, fs, "ECG")
    # Free text is shown only if it cannot be a person's name.
    shown = name if names.is_known(name) and all(map(_is_harmless, name.split())) else ""
    if names.says_other_signal(name):
        return Channel(shown, unit, fs, name)
    return Channel(shown or UNNAMED, unit, fs, "ECG")


def rate_of(period_s: float) -> float:
    """Return the rate for a sampling period, which writers round: 1,667 µs means 600 Hz."""
    if not sys.float_info.min < period_s < math.inf:
        raise InputError("its sampling period is not a positive number; export it again")
    rate = 1 / period_s
    return float(round(rate)) if math.isclose(rate, round(rate), rel_tol=5e-4) else rate


def time_of_day(hour: int, minute: int, second: int) -> datetime.time | None:
    """Return the time, or None for the impossible values that stand for an unknown one."""
    known = 0 <= hour < 24 and 0 <= minute < 60 and 0 <= second < 60
    return datetime.time(hour, minute, second) if known else None


def clock_in(text: str) -> datetime.time | None:
    """Return the time of day that a text such as "9:05:30" starts with."""
    if not (match := _CLOCK.match(text)):
        return None
    hour = int(match[1]) % 12 + 12 * (match[4].lower() == "p") if match[4] else int(match[1])
    return time_of_day(hour, int(match[2]), int(match[3] or 0))


def moment_in(text: str) -> datetime.datetime | None:
    """Return the local time in a stamp of HL7's or DICOM's, such as "20240131093000.25+0100"."""
    if not (match := _DIGITS_STAMP.match(text.strip())):
        return None
    second = float(match[4] or 0)
    clock = time_of_day(int(match[2]), int(match[3]), int(second))
    try:
        day = datetime.date.fromisoformat(match[1])
    except ValueError:  # blanked for privacy
        day = datetime.date(2000, 1, 1)
    if clock is None:
        return None
    return datetime.datetime.combine(day, clock) + datetime.timedelta(seconds=second % 1)


def lay_out(groups: Sequence[Sequence[Trace]], notes: list[str], slack_s: float = 0.0) -> Contents:
    """Return the channels that the traces make up, with gaps where a channel has none.

    The traces of one group are different channels; in another group, the same name is the same
    channel at another time. One that starts within `slack_s` of the last one's end follows it.
    """
    keyed = []
    for group in groups:
        seen: Counter[Channel] = Counter()
        for trace in map(_in_millivolts, group):
            seen[trace.channel] += 1
            if len(trace.values):
                keyed.append(((trace.channel, seen[trace.channel]), trace))
    if not keyed:
        raise InputError("it holds no samples; export the recording again")
    first, last = _longest_recording([trace for _, trace in keyed], notes)
    parts: dict[tuple[Channel, int], list[Trace]] = {}
    for key, trace in keyed:
        if first.start_s <= trace.start_s <= last.start_s:
            parts.setdefault(key, []).append(trace)
    limits.check_channels(len(parts))
    channels, traces = [channel for channel, _ in parts], list(parts.values())

    def load(wanted: list[int]) -> list[on_demand.OnDemand]:
        fs = channels[wanted[0]].fs or 0.0
        placed = [_place(traces[index], first.start_s, fs, slack_s, notes) for index in wanted]
        length = max(starts[-1] + len(values[-1]) for values, starts in placed)
        limits.check_length(length)
        return [on_demand.joined(values, starts, length) for values, starts in placed]

    return Contents(channels, load, notes, start_time=first.clock)


def _is_harmless(word: str) -> bool:
    return names.is_known(word) or not any(map(str.isalpha, word))


def _in_millivolts(trace: Trace) -> Trace:
    factor = units.millivolts(trace.channel.unit)
    if not factor:
        return trace
    return replace(trace, channel=replace(trace.channel, unit="mV"), values=trace.values * factor)


def _longest_recording(traces: list[Trace], notes: list[str]) -> tuple[Trace, Trace]:
    """Return the traces that start first and last in it."""
    if not all(math.isfinite(trace.end_s) for trace in traces):
        raise InputError("the times of its waveforms are not numbers; export it again")
    recordings: list[list[Trace]] = []
    reached = -math.inf
    for trace in sorted(traces, key=lambda trace: trace.start_s):
        if trace.start_s > reached + _LONGEST_BREAK_S:
            recordings.append([])
        recordings[-1].append(trace)
        reached = max(reached, trace.end_s)
    sizes = [sum(len(t.values) for t in some if not t.channel.is_other) for some in recordings]
    chosen = sizes.index(max(sizes))
    if len(recordings) > 1:
        notes.append(
            f"The file holds {len(recordings)} recordings, of which number {chosen + 1} was read; "
            "export the others singly."
        )
    return recordings[chosen][0], recordings[chosen][-1]


def _place(
    traces: list[Trace], origin_s: float, fs: float, slack_s: float, notes: list[str]
) -> tuple[list[Floats], list[int]]:
    """Return one channel's stretches and their first samples. Of two that overlap, one stays."""
    if any(trace.start_s != origin_s for trace in traces):
        as_rate(fs)  # at a damaged rate, a short wait would be a vast gap
    values: list[Floats] = []
    starts: list[int] = []
    for trace in sorted(
        traces, key=lambda trace: (trace.start_s, 0 if slack_s else -len(trace.values))
    ):
        start = round((trace.start_s - origin_s) * fs)
        end = starts[-1] + len(values[-1]) if starts else 0
        if starts and abs(start - end) <= max(1, slack_s * fs):
            start = end
        if start < end:
            held = values[-1][max(0, start - starts[-1]) :][: len(trace.values)]
            if (held != trace.values[: len(held)]).any():
                notes.append("Where the file holds a lead twice, the earlier or longer was read.")
        if len(fresh := trace.values[max(0, end - start) :]):
            values.append(fresh)
            starts.append(max(start, end))
    return values, starts
