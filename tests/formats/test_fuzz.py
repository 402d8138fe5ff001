"""Damaged files give a record or one line of refusal, and never a name."""

import json
import os
import random
import re

import pytest

from ecgcore import InputError
from tests.damage import damaged
from tests.formats import writers as w

ROUNDS = int(os.environ.get("ECGCORE_FUZZ_ROUNDS", "150"))
VALUES = [b"", b"0", b"-1", b"0.5", b"1e-320", b"1e308", b"9" * 12, b"nan", w.PRIVATE.encode()]
WORDS = [bytes(4), b"\xff" * 4, b"\xff\xff\xff\x7f", b"\1\0", b"\0\x80"]
FIELD = re.compile(rb'(?<=[>"])[^<>"=]{1,24}(?=[<"])')
SEEDS = {
    "muse": lambda: w.muse(w.muse_lead("I", w.ONE), w.muse_lead("II", w.TWO, LeadTimeOffset=8)),
    "philips": lambda: w.philips(w.spaced(w.ONE), "I", dataencoding="Plain", numberofleads=1),
    "aecg": lambda: w.aecg(w.aecg_set({"I": w.ONE}), w.aecg_set({"I": w.TWO}, head="5")),
    "fhir": lambda: w.bundle(w.observation(w.fhir_part(), w.fhir_part()), w.observation()),
    "ishne": w.ishne,
    "wav": lambda: w.wav(w.ONE / 1024),
    "dicom": lambda: w.dicom(w.dicom_group({"2:1": w.ONE})),
    "scp": lambda: w.scp(
        {
            2: b"\x1f\x4e",
            4: b"\x90\1\x29\0\1\0" + bytes(2) + b"\1\0\0\0\x29\0\0\0\x60\0\0\0",
            5: w.scp_samples([w.ONE[:100]] * 2, encode=w.default_huffman),
            6: w.scp_samples([w.ONE, w.TWO], differences=1, encode=w.default_huffman),
        },
        flags=1,
    ),
}


def mutated(data, dice):
    if data.startswith(b"{") and dice.random() < 0.7:
        return damaged(data, dice).encode()
    if data.startswith(b"<") and dice.random() < 0.7:
        field = dice.choice(list(FIELD.finditer(data)))
        return data[: field.start()] + dice.choice(VALUES) + data[field.end() :]
    # Headers, where most can go wrong, are at the start.
    at = dice.randrange(min(len(data), dice.choice([64, 300, 1000, 5000, len(data)])))
    patch = dice.choice([*WORDS, dice.randbytes(1), b"A"])
    return data[:at] if dice.random() < 0.1 else data[:at] + patch + data[at + len(patch) :]


@pytest.mark.parametrize("name", [*SEEDS, "philips_1.03.xml", "biopac.acq"])
def test_a_damaged_file_is_read_or_refused(read, request, capfd, name):
    if name in SEEDS:
        data = SEEDS[name]()
    else:
        data = (request.getfixturevalue("shared") / "formats" / name).read_bytes()
    data, refusals = data if isinstance(data, bytes) else data.encode(), 0
    for seed in range(ROUNDS):
        try:
            record = read(mutated(data, random.Random(seed)))
            said = json.dumps([*record.leads, *record.notes])
        except InputError as error:
            said, refusals = str(error), refusals + 1
        assert w.PRIVATE not in said, seed
        assert "\n" not in said, seed
    assert 0 < refusals < ROUNDS
    assert capfd.readouterr() == ("", "")
