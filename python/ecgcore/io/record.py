"""An ECG recording."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ecgcore._errors import InputError
from ecgcore._types import Floats
from ecgcore.io.leads import as_held


@dataclass(frozen=True, eq=False)
class Record:
    """The ECG leads of one recording, one of which is chosen.

    Attributes
    ----------
    leads : dict of str to ndarray
        Every ECG lead by name, all of one length, with NaN in gaps. Those of a long recording stay
        in its file until they are first used.
    fs : float
        Sampling rate in Hz.
    lead : str
        The name of the chosen lead.
    calibrated : bool
        Whether the leads are in mV. If not, they are in the file's own unit.
    name : str
        The file's name. Nothing about the patient is taken from a header.
    notes : tuple of str
        What the reader inferred or left out.
    lead_given : bool
        Whether the user chose the lead. If not, `analyze` may choose a clearer one.
    start_time : datetime.time or None
        The time of day of the first sample, if the file gives it. No date is kept.
    """

    leads: dict[str, Floats] = field(repr=False)
    fs: float
    lead: str
    calibrated: bool = False
    name: str = ""
    notes: tuple[str, ...] = ()
    lead_given: bool = False
    start_time: datetime.time | None = None

    @property
    def signal(self) -> Floats:
        """The chosen lead, in mV when calibrated, with NaN in gaps."""
        return self.leads[self.lead]

    @property
    def duration(self) -> float:
        """The length in seconds."""
        return len(as_held(self.leads, self.lead)) / self.fs

    def with_lead(self, lead: str) -> "Record":
        """Return the same recording with another lead chosen."""
        return replace(self, lead=find_lead(list(self.leads), lead), lead_given=True)


def find_lead(labels: Sequence[str], lead: str) -> str:
    """Return the label that a user means: as spelled, in another case, or by its place from 1."""
    wanted = str(lead).strip()
    if wanted in labels:
        return wanted
    alike = [label for label in labels if label.casefold() == wanted.casefold()]
    if len(alike) == 1:
        return alike[0]
    # An integer could be meant as counted from 0, so only a numeral in a string is a place.
    if isinstance(lead, str) and wanted.isdecimal() and 1 <= int(wanted) <= len(labels):
        return labels[int(wanted) - 1]
    raise InputError(f"no lead {lead!r}; choose one of {', '.join(labels)}")
