"""Damaged headers give a record or one line. Set ECGCORE_FUZZ_CASES for a longer run."""

import os
import random
import warnings

import numpy as np
import pytest
from scipy.io import savemat

import ecgcore
from ecgcore import InputError
from ecgcore.io import limits
from tests.io.test_binary_formats import write_edf
from tests.io.test_choices_and_faults import PIECES
from tests.io.test_laboratory_exports import block, labchart_variables, write_bids
from tests.io.test_on_demand import by_wfdb, segments

FIELDS = [*PIECES, *b"0 1 -1 8 212 310 516 x3 :5 +7 / ~ 1e99 1e-300 99999999 null []".split()]


def wfdb_header(folder):
    return by_wfdb("212")(folder), folder / "r.hea"


def wfdb_segments(folder):
    return segments(folder), folder / "m.hea"


def edf(folder):
    path = write_edf(folder / "a.edf", annotations=[])
    path.write_bytes(path.read_bytes().replace(b"EDF+C", b"EDF+D"))
    return path, path


def bids(folder):
    return write_bids(folder), folder / "sub-01_physio.json"


def labchart_text(folder):
    (folder / "a.txt").write_text(2 * block(ecg=np.sin(np.arange(80)).round(2)))
    return folder / "a.txt", folder / "a.txt"


def labchart_matlab(folder):
    variables = labchart_variables()
    data = variables.pop("data")
    savemat(folder / "a.mat", variables | {"data": data}, format="4")
    return folder / "a.mat", folder / "a.mat"


def damaged(data, rng, *, fixed_width):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 6])):
        piece, at = rng.choice(FIELDS), rng.randrange(min(len(data), rng.choice([200, 1600])))
        if fixed_width:
            at, piece = at - at % 8, piece[:8].ljust(rng.choice([0, 8]))
        data[at : at + (len(piece) if fixed_width else rng.choice([0, 1, 3]))] = piece
    return data[: rng.choice([None] * 9 + [len(data) // 2])]


@pytest.mark.parametrize(
    "make", [wfdb_header, wfdb_segments, edf, bids, labchart_text, labchart_matlab]
)
def test_a_damaged_file_gives_a_record_or_one_line(tmp_path, monkeypatch, make):
    monkeypatch.setattr(limits, "MAX_SAMPLES", 10**6)
    path, described = make(tmp_path)
    whole, outcomes = described.read_bytes(), set()
    for case in range(int(os.environ.get("ECGCORE_FUZZ_CASES", "80"))):
        rng = random.Random(case)
        described.write_bytes(damaged(whole, rng, fixed_width=make in (edf, labchart_matlab)))
        try:
            with warnings.catch_warnings(action="error"):
                record = ecgcore.read(path)
        except InputError as error:
            outcomes.add("refused")
            message = str(error)
        else:
            outcomes.add("read")
            message = " ".join([*record.leads, *record.notes])
            assert {x.shape for x in record.leads.values()} == {record.signal.shape}, case
            assert not np.isinf(record.signal).any(), case
        assert message.isprintable(), case
    assert outcomes == {"read", "refused"}
