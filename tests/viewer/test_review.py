"""Edits, saved analyses and their recordings, asked of the server in process."""

import shutil
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pytest
import wfdb
from click.testing import CliRunner

import ecgcore
from ecgcore.analysis.reopening import export_reference, reopen
from ecgcore.cli import main
from ecgcore.datasets.beats import training_records
from tests.viewer.running import ECG, write_wfdb
from tests.viewer.test_server import analysed, client, session  # noqa: F401

VERSION_1 = Path(__file__).parents[1] / "fixtures" / "analysis-v1.json"
# ruff: noqa: F811


@pytest.fixture(autouse=True)
def state(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    return tmp_path / "state"


def place(client):
    result = client.get("/key/state").json["result"]
    return {name: result[name] for name in ("revision", "version")}


def edit(client, **form):
    return client.post("/key/edit", query_string=place(client), data=form)


def ask(client, route, **query):
    return client.get(f"/key/{route}", query_string=place(client) | query)


def test_edits_follow_the_recording_to_another_lead_and_another_upload(client, session, tmp_path):
    paths = write_wfdb(tmp_path)
    analysed(client, paths)
    stale = place(client)
    edit(client, action="relabel", value="F", beat=9)
    edit(client, action="remove", beat=3)
    assert len(session.scene.reference.disagreements) == 1
    assert client.post("/key/edit", query_string=stale, data={"action": "undo"}).status_code == 409
    client.post("/key/analyse", data={"lead": "V1"})
    assert session.scene.analysis.beats["label"][8] == "F"
    client.post("/key/clear")
    assert "Removed the beat" in analysed(client, paths)["result"]["undo"]
    assert "rec.atr" in ZipFile(BytesIO(ask(client, "reference.zip").data)).namelist()


@pytest.mark.parametrize(
    "form",
    [
        {"action": "rhythm", "value": "af", "start": "soon", "end": "1:00"},
        {"action": "add", "time": "1e300"},
        {"action": "relabel", "value": "V", "family": "77"},
        {"action": "remove", "beat": "1e30"},
        {"action": "relabel"},
        {"action": "paint"},
    ],
)
def test_a_wrong_edit_is_refused_and_changes_nothing(client, session, form):
    session.open(ECG.record)
    client.post("/key/analyse")
    assert edit(client, **form).status_code == 400
    assert not session.scene.analysis.edits


def test_a_journal_that_cannot_be_read_or_written_is_said_so(client, session, state):
    session.open(ECG.record)
    client.post("/key/analyse")
    edit(client, action="remove", beat=3)
    next(state.rglob("*.json")).write_text("{")
    assert "could not be read" in client.post("/key/analyse").json["result"]["panel"]
    shutil.rmtree(state)
    state.touch()
    assert "will be lost" in edit(client, action="remove", beat=3).json["result"]["panel"]


@pytest.mark.parametrize("saved", ["without its recording", "by version 1"])
def test_an_analysis_without_a_signal_is_shown_and_corrected(client, tmp_path, saved):
    ecgcore.analyze(ECG.record).save(path := tmp_path / "saved.json")
    state = analysed(client, [VERSION_1 if "1" in saved else path])
    assert "no signal is drawn" in state["result"]["panel"]
    for form in ({"action": "relabel", "value": "F", "beat": 1}, {"action": "add", "time": 0.1}):
        assert edit(client, **form).status_code == 200
    for columns in (900, 2):
        assert ask(client, "layers", start=0, end=9, columns=columns).json["trace"]["x"] == []
    assert ask(client, "layers", start=0, end=9, columns=900).json["beat_letters"]["text"][2] == "F"
    assert "added by the reader" in ask(client, "select", time=0.1, reach=0.1).json["html"]
    assert ("no families" in ask(client, "gallery").json) == ("1" in saved)
    assert ask(client, "results.zip").status_code == 200
    assert "was not found" in ask(client, "reference.zip").json["error"]


def test_a_recording_is_found_where_it_was_or_beside_its_analysis_unless_it_changed(tmp_path):
    (tmp_path / "old").mkdir()
    np.save(tmp_path / "old" / "ecg.npy", ECG.signal)
    ecgcore.analyze(tmp_path / "old" / "ecg.npy", 360).save(saved := tmp_path / "saved.json")
    assert reopen(saved)[1] == tmp_path / "old" / "ecg.npy"
    (tmp_path / "old" / "ecg.npy").rename(tmp_path / "ecg.npy")
    np.testing.assert_array_equal(reopen(saved)[0].record.signal, ECG.signal)
    np.save(tmp_path / "ecg.npy", ECG.signal[::-1])
    assert reopen(saved)[0].record is None


def test_messages_name_the_page_s_controls(client, tmp_path):
    (tmp_path / "a.csv").write_text("temperature,SpO2\n" + "36.6,98\n" * 900)
    analysed(client, [tmp_path / "a.csv"])
    assert "in the Lead box" in client.post("/key/analyse", data={"fs": 250}).json["error"]


@pytest.mark.parametrize("factor", [1, 1e4], ids=["mV", "counts"])
def test_an_export_is_the_recording_with_the_corrected_labels(tmp_path, factor):
    signal = np.where(np.arange(len(ECG.signal)) // 360 == 30, np.nan, factor * ECG.signal)
    record = ecgcore.Record({"II": signal, "V1": -signal}, 360.0, "II", factor == 1, "my é.csv")
    result = ecgcore.analyze(record)
    for fixed in (result, result.relabel("F", beats=[4]).remove_beats([7])):
        export_reference(fixed, tmp_path)
        (read,) = training_records(tmp_path)
        assert read.beats.tolist() == fixed.beats["sample"].tolist()
        assert read.classes.tolist() == fixed.beats["label"].tolist()
    assert read.record.calibrated == record.calibrated
    np.testing.assert_allclose(read.record.leads["V1"], -signal, atol=5.1e-4)
    theirs = wfdb.rdrecord(tmp_path / read.name).p_signal
    np.testing.assert_allclose(theirs[:, 0], read.record.leads[result.lead])
    with pytest.raises(ecgcore.InputError, match="no export of this recording"):
        export_reference(ecgcore.analyze(replace(record, leads={"II": signal / 2})), tmp_path)


def test_the_command_exports_but_never_over_the_recording(tmp_path):
    paths = write_wfdb(tmp_path)
    ecgcore.analyze(paths[0]).relabel("Q", beats=[0]).save(saved := tmp_path / "rec.analysis.json")

    def export(folder):
        return CliRunner().invoke(main, ["export", str(saved), "-o", str(folder)]).output

    assert "choose another folder" in export(tmp_path)
    assert "Wrote" in export(tmp_path / "mine")
    assert next(training_records(tmp_path / "mine")).classes[0] == "Q"
