"""The server's answers and refusals, asked in process; and the command."""

import json
import socket
import sys
from dataclasses import replace
from io import BytesIO
from urllib.request import ProxyHandler, build_opener
from zipfile import ZipFile

import numpy as np
import pytest
from click.testing import CliRunner

import ecgcore
from ecgcore.cli import main, view
from tests.viewer.running import ECG, require_viewer, running_viewer, write_wfdb


@pytest.fixture
def session(tmp_path):
    require_viewer()
    from ecgcore.viewer.session import Session

    (tmp_path / "uploads").mkdir()
    return Session(tmp_path / "uploads")


@pytest.fixture
def client(session):
    from werkzeug.test import Client

    from ecgcore.viewer.app import create_app

    return Client(create_app(session, "key"))


def send(client, files, route="recording"):
    parts = [(BytesIO(content), name) for name, content in files.items()]
    return client.post(f"/key/{route}", data={"files": parts})


def analysed(client, paths):
    send(client, {path.name: path.read_bytes() for path in paths})
    return client.post("/key/analyse").json


@pytest.mark.parametrize("name", ["philips_1.04.xml", "dicom.dcm", "fhir.json", "opensignals.h5"])
def test_a_device_s_own_file_can_be_uploaded(client, shared, name):
    assert analysed(client, [shared / "formats" / name])["result"] is not None


@pytest.mark.parametrize("path", ["/", "/state", "/kez/", "/key", "/kéy/", "/static/main.js"])
def test_nothing_is_served_without_the_key(client, path):
    assert client.get(path).status_code == 403


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.invalid"},
        {"Host": "localhost.other.invalid"},
        {"Origin": "http://other.invalid"},
        {"Origin": "http://localhost:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ],
    ids=str,
)
def test_another_site_is_refused_even_with_the_key(client, session, headers):
    assert client.get("/key/state", headers=headers).status_code == 403
    assert client.post("/key/example", headers=headers).status_code == 403
    assert session.source is None


def test_only_the_pages_own_files_are_served(client):
    assert client.get("/key/static/main.js", buffered=True).status_code == 200
    for path in ["static/../app.py", "static/%2e%2e/app.py", "templates/viewer.html"]:
        assert client.get(f"/key/{path}").status_code == 404


@pytest.mark.parametrize("name", ["../out.csv", "a/b.csv", "C:out.csv", "..", "x" * 300])
def test_an_upload_that_is_not_plainly_named_leaves_nothing(client, tmp_path, name):
    assert send(client, {name: b"1\n2\n"}).status_code == 400
    assert [path.name for path in tmp_path.rglob("*")] == ["uploads"]


@pytest.mark.parametrize("absolute", [False, True])
def test_an_uploaded_header_cannot_reach_a_file_that_was_not_given(client, tmp_path, absolute):
    header, signal, _ = write_wfdb(tmp_path)
    elsewhere = str(signal) if absolute else "../../rec.dat"
    send(client, {"rec.hea": header.read_text().replace("rec.dat", elsewhere).encode()})
    assert client.post("/key/analyse").status_code == 400


def test_an_upload_over_the_limit_is_refused_with_the_limit(client):
    answer = client.post(
        "/key/recording",
        content_type="multipart/form-data; boundary=x",
        environ_overrides={"CONTENT_LENGTH": str(3 * 10**9)},
    )
    assert answer.status_code == 413
    assert "at most 2 GB" in answer.json["error"]


def test_several_recordings_at_once_are_refused(client, session):
    assert "several recordings" in send(client, {"a.csv": b"1", "b.csv": b"2"}).json["error"]
    assert not list(session.folder.iterdir())


def test_clearing_deletes_an_upload_but_never_the_users_own_file(client, session, tmp_path):
    paths = write_wfdb(tmp_path)
    analysed(client, paths)
    assert client.post("/key/clear").json["result"] is None
    assert not list(session.folder.iterdir())
    session.open(paths[0])
    client.post("/key/clear")
    assert all(path.exists() for path in paths)


def test_the_download_holds_the_results_and_the_report(client, tmp_path):
    analysed(client, write_wfdb(tmp_path))
    packed = ZipFile(BytesIO(client.get("/key/results.zip?revision=1").data))
    assert {"rec.beats.csv", "rec.report.html"} <= set(packed.namelist())
    loaded = ecgcore.Analysis.load(packed.extract("rec.analysis.json", tmp_path))
    assert len(loaded.beats) == len(ECG.beats)


@pytest.mark.parametrize("lead", ["v1", "2"])
def test_a_lead_given_loosely_is_listed_by_its_name(client, tmp_path, lead):
    analysed(client, write_wfdb(tmp_path))
    state = client.post("/key/analyse", data={"lead": lead}).json
    assert (state["choices"]["lead"], state["leads"]) == ("V1", ["II", "V1"])


def test_damaged_annotations_cost_only_the_reference(client, tmp_path):
    paths = write_wfdb(tmp_path)
    paths[2].write_bytes(b"\xff" * 7)
    result = analysed(client, paths)["result"]
    assert not result["reference"]
    assert "rec.atr" in result["panel"]


def test_a_tab_that_shows_an_earlier_analysis_is_told_to_reload(client):
    client.post("/key/example")
    client.post("/key/analyse")
    client.post("/key/analyse")
    assert "reload" in client.get("/key/select?revision=1&time=1&reach=1").json["error"]


@pytest.mark.parametrize("span", [1, 60, 3600, 86_400])
def test_a_view_of_any_length_is_small_and_keeps_a_spike(session, span):
    from ecgcore.viewer.journal import Journal, journal_path
    from ecgcore.viewer.scene import Scene
    from ecgcore.viewer.signal import Signal

    signal = np.zeros(86_400 * 100)
    signal[[40, 60]] = 9, np.nan
    record = ecgcore.Record({"ECG": signal}, 100, "ECG")
    analysis = replace(ecgcore.analyze(ECG.record), record=record, fs=record.fs)
    scene = Scene(Journal(analysis, journal_path(record)), Signal(analysis), None, [], 1)
    trace = scene.layers(0, span, 1000)["trace"]
    assert len(trace["x"]) < 4100
    assert trace["x"][trace["y"].index(9)] == 0.4
    json.dumps(trace, allow_nan=False)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process without telling it")
def test_the_command_opens_its_file_on_loopback_and_tidies_up_when_ended(tmp_path):
    header = write_wfdb(tmp_path)[0]
    with running_viewer(tmp_path, header, "--lead", "V1") as (process, url):
        assert url.startswith("http://127.0.0.1:")
        state = json.load(build_opener(ProxyHandler({})).open(f"{url}state"))
        assert (state["name"], state["choices"]["lead"]) == ("rec.hea", "V1")
        assert list(tmp_path.glob("ecgcore-view-*"))
    assert process.returncode == 0
    assert not list(tmp_path.glob("ecgcore-view-*"))


def test_the_command_says_in_one_line_what_stops_it(session, tmp_path, monkeypatch):
    def failure(*arguments):
        outcome = CliRunner().invoke(main, ["view", "--no-browser", *arguments])
        assert outcome.exit_code == 1
        (line,) = outcome.output.splitlines()
        return line

    monkeypatch.setattr("signal.signal", lambda *_: None)
    assert "absent.csv" in failure(str(tmp_path / "absent.csv"))
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "choose another --port" in failure("--port", str(taken.getsockname()[1]))
    monkeypatch.setattr(view, "find_spec", lambda name: None)
    assert "pip install" in failure()
