"""What an analysis says about the recording as a whole."""

import numpy as np

from ecgcore._types import Ints
from ecgcore.measure.rate_check import WrongRate
from ecgcore.quality.table import Quality

_MENDED = {
    "spike": (
        "spike, of interference or a pacemaker, was bridged",
        "spikes, of interference or a pacemaker, were bridged",
    ),
    "dropout": (
        "dropout written as zeros was taken as a gap",
        "dropouts written as zeros were taken as gaps",
    ),
    "calibration": ("square pulse was taken as a gap", "square pulses were taken as gaps"),
}


def wrong_rate(fs: float, doubt: WrongRate) -> str:
    """Say that a sampling rate cannot be right."""
    return (
        f"A sampling rate of {fs:g} Hz gives a heart rate of {doubt.rate_bpm:.0f}/min with a QT of "
        f"{doubt.qt_ms:.0f} ms, which is not physiological; check the rate (--fs), as it seems too "
        f"{'low' if doubt.factor > 1 else 'high'}."
    )


def racing_heart(rate_bpm: float) -> str:
    """Say that the heart is too fast to be analysed."""
    return (
        f"The heart rate is about {rate_bpm:.0f}/min, which is out of range: ecgcore follows human "
        "hearts up to 300/min, so these beats and rhythms are not to be trusted. If this is no "
        "small animal, check the sampling rate (--fs)."
    )


def chosen_lead(lead: str, leads: int) -> str:
    """Say that a lead other than the usual one was chosen."""
    return f"Lead {lead} is shown and delineated, as the clearest of {leads}."


def mended_faults(quality: Quality) -> list[str]:
    """Say what was taken out of the signal before it was measured."""
    notes = []
    for fault, (one, many) in _MENDED.items():
        counts = [len(quality.stretches(lead, fault)) for lead in quality.leads]
        if count := max(counts):
            where = f"lead {quality.leads[counts.index(count)]}"
            notes.append(f"{count:,} {one if count == 1 else many}, in {where}.")
    return notes


def given_beats(positions: Ints, length: int) -> list[str]:
    """Say what is odd about the positions that the user gave."""
    notes = []
    if repeats := int(np.count_nonzero(np.diff(positions) == 0)):
        notes.append(
            f"{repeats:,} of the given beats repeat the position before; they are counted, "
            "but have no RR interval."
        )
    if len(positions) and positions[-1] == length:
        notes.append("A given beat lies just past the end; it was moved to the last sample.")
    return notes


def from_intervals(gaps: int, longest_s: float) -> list[str]:
    """Say what an analysis of RR intervals cannot tell, and how many intervals were gaps."""
    notes = [
        "Only RR intervals were given: every early beat is labelled S, though it may be "
        "ventricular, and a beat that the device missed looks like a pause."
    ]
    lost = f"Intervals of over {longest_s:g} s were taken for a loss of contact: {gaps:,}."
    return notes + [lost] * bool(gaps)
