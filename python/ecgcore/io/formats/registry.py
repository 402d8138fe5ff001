"""The one table of file formats, from which reading, folders and uploads all work."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ecgcore._errors import InputError
from ecgcore.io.channels import Contents
from ecgcore.io.formats import (
    aecg,
    bids,
    biopac,
    dicom,
    edf,
    fhir,
    ishne,
    labchart,
    matlab,
    matlab73,
    muse,
    npy,
    opensignals,
    philips,
    scp,
    text,
    wav,
    wfdb,
    workbook,
)
from ecgcore.io.source import Source


@dataclass(frozen=True)
class Format:
    """How a kind of file is told from the others, and opened."""

    recognise: Callable[[Source], bool]
    open: Callable[[Source], Contents]
    suffixes: tuple[str, ...] = ()  # a folder's files with these are recordings
    # Other data has these too, so a folder's files with them count only if they are recognised.
    shared_suffixes: tuple[str, ...] = ()
    # The other files that opening a path may read.
    companions: Callable[[Path], list[Path]] = lambda _: []


_WFDB = Format(wfdb.recognise, wfdb.read, (".hea", ".dat"))

# The first to recognise a file opens it.
FORMATS = (
    _WFDB,
    Format(npy.recognise, npy.read, (".npy",)),
    Format(matlab73.recognise, matlab73.read, (".mat",)),
    Format(matlab.recognise, matlab.read, (".mat",), companions=matlab.companions),
    Format(bids.recognise, bids.read, companions=bids.companions),
    Format(labchart.recognise, labchart.read),
    Format(muse.recognise, muse.read, shared_suffixes=(".xml",)),
    Format(philips.recognise, philips.read, shared_suffixes=(".xml",)),
    Format(aecg.recognise, aecg.read, shared_suffixes=(".xml", ".aecg", ".hl7")),
    Format(fhir.recognise, fhir.read, shared_suffixes=(".json", ".ndjson", ".xml")),
    # Files on DICOM media have no suffix.
    Format(dicom.recognise_cardiac, dicom.read, shared_suffixes=(".dcm", ".dicom", ".ima", "")),
    Format(dicom.recognise, dicom.read),
    Format(scp.recognise, scp.read, (".scp",), (".ecg",)),
    Format(ishne.recognise, ishne.read, (".ishne",), (".ecg",)),
    Format(wav.recognise, wav.read, shared_suffixes=(".wav",)),
    Format(opensignals.recognise, opensignals.read, shared_suffixes=(".h5", ".hdf5")),
    Format(workbook.recognise, workbook.read, shared_suffixes=workbook.SUFFIXES),
    Format(biopac.recognise, biopac.read, (".acq",)),
    # These two come last: EDF also goes by its suffix, and text takes whatever is left.
    Format(edf.recognise, edf.read, (".edf", ".bdf", ".rec")),
    Format(text.recognise, text.read, (".csv", ".tsv", ".txt", ".asc", ".lvm")),
)


def format_of(source: Source) -> Format:
    """Return the format that a file's content calls for."""
    # Only a WFDB record can be named by a path that is no file.
    asked = FORMATS if source.head else (_WFDB,)
    if found := next((entry for entry in asked if entry.recognise(source)), None):
        return found
    source.path.stat()
    if not source.path.is_file():
        raise InputError("it is a folder, pipe or device; give a file")
    raise InputError("it is empty; copy or export it again")


def is_recording(path: Path) -> bool:
    """Tell whether a file met in a folder is to be taken for a recording."""
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if any(suffix in entry.suffixes for entry in FORMATS):
        return True
    sharing = [entry for entry in FORMATS if suffix in entry.shared_suffixes]
    with suppress(OSError, ValueError):
        return bool(sharing) and format_of(Source.at(path)) in sharing
    return False


def companions_of(path: Path) -> list[Path]:
    """Return the files beside a recording that describe it."""
    return [file for entry in FORMATS for file in entry.companions(path)]
