"""A recording and its corrected analysis as a WFDB record with reference annotations."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ecgcore._errors import InputError
from ecgcore._files import atomic_write
from ecgcore._types import Floats
from ecgcore.io.on_demand import PIECE_SAMPLES
from ecgcore.io.record import Record
from ecgcore.io.samples import Samples, samples_of
from ecgcore.io.source import Source
from ecgcore.io.writing import result_name, staging

_ENDINGS = (".hea", ".dat", ".atr")
_MARK = "# ecgcore: model-labelled, with a reader's corrections"
# 16 bits hold this many mV in steps of a microvolt.
_MOST_MV = 32.0


def write_reference(
    record: Record, leads: Sequence[str], annotations: bytes, folder: Path, source: Path | None
) -> list[Path]:
    """Write NAME.hea, NAME.dat and NAME.atr. They replace only an earlier export of the record."""
    name = result_name(record.name).encode("ascii", "replace").decode().replace("?", "_")
    paths = [folder / (name + ending) for ending in _ENDINGS]
    signals = [samples_of(record, lead) for lead in leads]
    peak = max(
        (np.fmax.reduce(np.abs(rows), None, initial=0) for rows in _rows(signals)), default=0
    )
    bits = 16 if record.calibrated and peak <= _MOST_MV else 32
    gain = 1000.0 if bits == 16 else 2.0 ** min(30 - int(np.frexp(peak)[1]), 1000)
    unit = "mV" if record.calibrated else "NU"
    coding = f"{bits} {np.format_float_positional(gain, trim='-')}/{unit} {bits} 0"
    lines = [f"{name} {len(leads)} {record.fs:.15g} {len(signals[0])}", _MARK]
    totals, firsts = np.zeros(len(leads), np.int64), None
    is_source = source is not None and source.resolve().with_suffix("") == paths[
        0
    ].resolve().with_suffix("")
    with staging(folder, name) as stage:
        with atomic_write(stage / paths[1].name, binary=True) as file:
            for rows in _rows(signals):
                codes = np.nan_to_num(np.rint(rows * gain), nan=-(2 ** (bits - 1)))
                stored = codes.astype(f"<i{bits // 8}")
                totals += stored.sum(axis=0, dtype=np.int64)
                firsts = stored[0] if firsts is None else firsts
                file.write(stored.tobytes())
        for place, lead in enumerate(leads):
            first, checksum = 0 if firsts is None else firsts[place], totals[place].astype(np.int16)
            lines.append(f"{name}.dat {coding} {first} {checksum} 0 {' '.join(lead.split())}")
        header = "".join(f"{line}\n" for line in lines).encode()
        # The checksums tell another recording of the same name, which must not be lost.
        earlier = Source.at(paths[0]).head == header and not is_source
        if not earlier and (taken := [path for path in paths if path.exists()]):
            raise InputError(
                f"{taken[0]} exists and is no export of this recording; choose another folder"
            )
        for path, content in ((paths[0], header), (paths[2], annotations)):
            with atomic_write(stage / path.name, binary=True) as file:
                file.write(content)
    return paths


def _rows(signals: Sequence[Samples]) -> Iterator[Floats]:
    for start in range(0, len(signals[0]), PIECE_SAMPLES):
        rows = np.column_stack([signal[start : start + PIECE_SAMPLES] for signal in signals])
        yield np.where(np.isfinite(rows), rows, np.nan)
