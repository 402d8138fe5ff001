"""The recording that an analysis was made from, and finding it again."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath

import numpy as np

from ecgcore._errors import InputError
from ecgcore.io import Record, read
from ecgcore.io.samples import samples_of

_PROBES, _PROBE_SAMPLES = 16, 64


@dataclass(frozen=True)
class Origin:
    """How the recording was read, and enough of it to know it again."""

    path: str | None  # absolute
    fs: float | None  # as the user gave them
    lead: str | None
    probes: tuple[float, ...]

    def __post_init__(self) -> None:
        texts = all(isinstance(text, str | None) for text in (self.path, self.lead))
        if not texts or np.array(self.probes, float).shape != (_PROBES,):
            raise ValueError("its recording is not described")


def origin_of(record: Record, source: object, fs: float | None, lead: str | None) -> Origin:
    """Note where a record came from."""
    is_file = isinstance(source, str | os.PathLike)
    path = str(Path(source).expanduser().absolute()) if is_file else None  # type: ignore[arg-type]
    chosen = None if not record.lead_given else record.lead if lead is None else str(lead)
    return Origin(path, None if fs is None else record.fs, chosen, probes_of(record))


def find_record(
    origin: Origin | None, name: str, fs: float, lead: str, duration: float, near: Iterable[Path]
) -> tuple[Record, Path] | None:
    """Look for the recording where it was, and by its name in some folders. Take no other."""
    for path in _candidates(origin, name, near):
        # Version 1 did not note whether the rate and the lead were given.
        choices = [(origin.fs, origin.lead)] if origin else []
        for given in dict.fromkeys([*choices, (None, lead), (fs, lead)]):
            with suppress(InputError):
                record = read(path, *given)
                if lead in record.leads and np.allclose(
                    [record.fs, record.duration], [fs, duration]
                ):
                    alone = origin.lead is not None if origin else False
                    record = replace(record, lead=lead, lead_given=alone)
                    if origin is None or np.allclose(probes_of(record), origin.probes, 1e-6, 0):
                        return record, path
    return None


def _candidates(origin: Origin | None, name: str, near: Iterable[Path]) -> Iterator[Path]:
    noted = [origin.path] if origin and origin.path else []
    # The analysis may come from anywhere, even Windows, and must lead to no other computer.
    names = [PureWindowsPath(each).name for each in (*noted, name)]
    known = [Path(each) for each in noted if not PureWindowsPath(each).drive.startswith("\\")]
    for path in dict.fromkeys([*known, *(folder / own for folder in near for own in names if own)]):
        if os.path.isfile(path) or os.path.isfile(f"{path}.hea"):  # noqa: PTH113 (never raises)
            yield path


def probes_of(record: Record, name: str | None = None) -> tuple[float, ...]:
    """Return the size of a lead at a few places, which no other recording shares."""
    lead = samples_of(record, name)
    starts = np.arange(_PROBES) * len(lead) // _PROBES
    parts = (lead[start : start + _PROBE_SAMPLES] for start in starts)
    return tuple(float(np.abs(part[np.isfinite(part)] / _PROBE_SAMPLES).sum()) for part in parts)
