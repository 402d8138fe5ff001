import numpy as np
import pytest

import ecgcore
from ecgcore.io import interleaved, on_demand, spill
from ecgcore.io.formats import wfdb_signals
from ecgcore.io.text import decoding

FS = 250
# Eight seconds in mV, to the microvolt.
ECG = ecgcore.simulate(8, FS, seed=3).signal.round(3)
TIME = np.arange(len(ECG)) / FS
BREATH = np.sin(2 * np.pi * 0.25 * TIME).round(3)


def rows(template, ecg=ECG, fs=FS):
    """Format a line for each sample, from its number, time, clock time and value."""
    lines = []
    for i, mv in enumerate(ecg):
        t = i / fs
        fields = {"i": i, "t": t, "ms": round(1000 * t), "mv": mv, "uv": round(1000 * mv)}
        fields |= {"adc": 2048 + fields["uv"], "other": np.sin(2 * np.pi * 0.25 * t)}
        lines.append(template.format(**fields, s=f"{t:06.3f}", frac=fields["ms"] % 1000))
    return "\n".join(lines) + "\n"


@pytest.fixture
def as_if_long(monkeypatch):
    """Return a function after which a few seconds are read the way that days are."""

    def shrink():
        monkeypatch.setattr(on_demand, "ORDINARY_SAMPLES", 500)
        monkeypatch.setattr(on_demand, "PIECE_SAMPLES", 331)
        monkeypatch.setattr(spill, "_PAGE_SAMPLES", 127)
        monkeypatch.setattr(interleaved, "_READ_BYTES", 1000)
        monkeypatch.setattr(wfdb_signals, "_READ_SAMPLES", 211)
        monkeypatch.setattr(decoding, "_BLOCK_CHARACTERS", 9001)

    return shrink


@pytest.fixture
def read_text(tmp_path):
    def read(text, *, encoding="utf-8", name="ecg.csv", **options):
        path = tmp_path / name
        path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return ecgcore.read(path, **options)

    return read
