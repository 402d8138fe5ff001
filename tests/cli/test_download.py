"""The download command, against a stand-in for PhysioNet on the loopback address."""

import hashlib
import threading
import zipfile
from collections import Counter, defaultdict
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
import wfdb
from click.testing import CliRunner
from scipy.io import savemat

from ecgcore.cli import main
from ecgcore.datasets import fetch
from ecgcore.datasets.annotated import load_database
from ecgcore.datasets.challenge2017 import load_challenge
from ecgcore.datasets.ptbxl import list_ptbxl


class Moody(SimpleHTTPRequestHandler):
    """Serves files, after working through the faults that are planned for each."""

    def do_GET(self):
        name = self.path.rpartition("/")[2]
        self.server.asked[name] += 1
        fault = self.server.faults[name].pop() if self.server.faults[name] else None
        if fault is None:
            super().do_GET()
        elif fault == "busy":
            self.send_error(503)
        elif fault == "silence":
            self.rfile.read(1)  # until the client hangs up
        else:
            self.send_response(200)
            if fault == "half":
                self.send_header("Content-Length", "1000")
            self.end_headers()
            self.wfile.write(b"<html>Please sign in</html>")

    def log_message(self, *args):
        pass


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Moody, directory=tmp_path / "site"))
    server.asked, server.faults = Counter(), defaultdict(list)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    address = f"http://127.0.0.1:{server.server_port}/"
    monkeypatch.setattr(wfdb.io.download.config, "db_index_url", address)
    monkeypatch.setattr(fetch, "WAITS_S", (0.0,) * len(fetch.WAITS_S))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield server
    server.shutdown()
    server.server_close()


def write_sums(folder, name="SHA256SUMS.txt"):
    lines = [
        f"{hashlib.sha256(path.read_bytes()).hexdigest()} {path.relative_to(folder).as_posix()}\n"
        for path in sorted(folder.rglob("*"))
        if path.is_file()
    ]
    (folder / name).write_text("".join(lines))


def files_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def write_record(folder, name, *, annotated=True):
    folder.mkdir(parents=True, exist_ok=True)
    signal = np.sin(np.arange(720) / 9)[:, None]
    wfdb.wrsamp(name, 360, ["mV"], ["II"], signal, fmt=["16"], write_dir=str(folder))
    if annotated:
        wfdb.wrann(name, "atr", np.array([100, 400]), ["N", "V"], write_dir=str(folder))


def download(name, data):
    return CliRunner().invoke(main, ["download", name, "--data", str(data)])


@pytest.fixture
def mitdb(tmp_path):
    folder = tmp_path / "site/mitdb/1.0.0"
    for name in ("100", "101"):
        write_record(folder, name)
    write_sums(folder)
    return folder


def test_a_database_arrives_as_the_loader_expects(mitdb, tmp_path):
    assert "6 new file(s)" in download("mitdb", tmp_path / "data").output
    assert [r.symbols.tolist() for r in load_database(tmp_path / "data", "mitdb")] == [
        ["N", "V"]
    ] * 2
    assert len(files_in(tmp_path / "data")) == 6


def test_a_second_run_fetches_what_is_missing_or_wrong_and_loses_nothing(mitdb, tmp_path, server):
    download("mitdb", tmp_path)
    (tmp_path / "mitdb/100.dat").write_text("mine")
    (tmp_path / "mitdb/101.atr").unlink()
    server.asked.clear()
    said = download("mitdb", tmp_path).output
    assert set(server.asked) == {"SHA256SUMS.txt", "100.dat", "101.atr"}
    assert (tmp_path / "mitdb/100.dat").read_bytes() == (mitdb / "100.dat").read_bytes()
    assert (tmp_path / "mitdb/100.dat.replaced").read_text() == "mine"
    assert "100.dat.replaced" in said


@pytest.mark.parametrize("name", ["101.dat", "SHA256SUMS.txt"])
@pytest.mark.parametrize("fault", ["busy", "page", "half", "silence"])
def test_a_passing_fault_is_tried_again(mitdb, tmp_path, server, monkeypatch, name, fault):
    monkeypatch.setattr(fetch, "TIMEOUT_S", 0.5)
    server.faults[name] = [fault]
    assert download("mitdb", tmp_path).exit_code == 0
    assert (tmp_path / "mitdb/101.dat").read_bytes() == (mitdb / "101.dat").read_bytes()


@pytest.mark.parametrize(("fault", "tries"), [("busy", 5), ("page", 5), ("half", 5), (None, 1)])
def test_a_lasting_fault_is_one_line_and_costs_one_record(mitdb, tmp_path, server, fault, tries):
    (mitdb / "100.dat").unlink()
    server.faults["100.dat"] = [fault] * 9
    result = download("mitdb", tmp_path / "data")
    assert (result.exit_code, len(result.output.splitlines())) == (1, 1)
    assert "cannot get mitdb from PhysioNet (100.dat: " in result.output
    assert server.asked["100.dat"] == tries
    assert files_in(tmp_path / "data/mitdb") == {"100.atr", "101.atr", "101.dat", "101.hea"}


def test_a_server_that_goes_down_is_not_asked_for_every_file(mitdb, tmp_path, server):
    names = [f"{number}.hea" for number in range(500)]
    (mitdb / "SHA256SUMS.txt").write_text("".join(f"{'0' * 64} {name}\n" for name in names))
    server.faults.update({name: ["busy"] * 9 for name in names})
    assert "status 503, and 7 more" in download("mitdb", tmp_path).output
    assert len(server.asked) < 100


def test_a_listed_name_cannot_lead_out_of_the_folder(tmp_path, server):
    folder = tmp_path / "site/ptb-xl/1.0.3"
    folder.mkdir(parents=True)
    lines = [f"{'0' * 64} {name}\n" for name in ("records500/../../1.hea", "other.txt")]
    (folder / "SHA256SUMS.txt").write_text("".join(lines))
    assert "damaged" in download("ptb-xl", tmp_path / "data").output
    assert set(server.asked) == {"SHA256SUMS.txt"}


@pytest.mark.parametrize(
    ("name", "place", "wanted", "unwanted"),
    [
        ("nstdb", "nstdb/1.0.0", "bw.dat bw.hea", "bw.hea- old/oldbw.hea"),
        ("afdb", "afdb/1.0.0", "RECORDS 00735.qrs 00735.atr 00735.hea", "old/04015.atr"),
        ("ludb", "ludb/1.0.1", "ludb.csv data/1.avf data/1.dat data/1.hea", "README"),
        ("cpsc2021", "cpsc2021/1.0.0", "Training_set_II/data_54_1.hea", "python_entry.zip"),
        ("chapman", "ecg-arrhythmia/1.0.0", "WFDBRecords/01/010/JS00001.hea", "x.png"),
        ("challenge-2015", "challenge-2015/1.0.0", "training/ALARMS training/a103l.hea", ""),
    ],
)
def test_each_database_keeps_its_layout(tmp_path, name, place, wanted, unwanted):
    folder = tmp_path / "site" / place
    for file in f"{wanted} {unwanted}".split():
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        (folder / file).write_text(file)
    write_sums(*((folder / "training", "SHA256SUMS") if name == "challenge-2015" else (folder,)))
    assert download(name, tmp_path).exit_code == 0
    assert files_in(tmp_path / name) == set(wanted.split())


def test_ptbxl_comes_with_its_tables(tmp_path):
    folder = tmp_path / "site/ptb-xl/1.0.3"
    write_record(folder / "records500/00000", "00001_hr", annotated=False)
    (folder / "scp_statements.csv").write_text(",diagnostic_class\nIMI,MI\n")
    (folder / "ptbxl_database.csv").write_text(
        "patient_id,scp_codes,filename_lr,filename_hr\n"
        "7,{'IMI': 100},records100/00000/00001_lr,records500/00000/00001_hr\n"
    )
    write_sums(folder)
    download("ptb-xl", tmp_path)
    assert [case.diagnoses for case in list_ptbxl(tmp_path)] == [{"infarction", "inferior"}]


@pytest.mark.parametrize("listed", [True, False])
def test_the_challenge_is_checked_and_unpacked(tmp_path, server, listed):
    folder = tmp_path / "site/challenge-2017/1.0.0"
    folder.mkdir(parents=True)
    (folder / "REFERENCE-v3.csv").write_text("A00001,A\n")
    savemat(tmp_path / "a.mat", {"val": np.arange(900, dtype=np.int16)[None]}, format="4")
    with zipfile.ZipFile(folder / "training2017.zip", "w") as archive:
        archive.write(tmp_path / "a.mat", "training2017/A00001.mat")
        header = "A00001 1 300 900\nA00001.mat 16+24 1000/mV 16 0 0 0 0 ECG\n"
        archive.writestr("training2017/A00001.hea", header)
    if listed:
        write_sums(folder)
    server.faults.update({"REFERENCE-v3.csv": ["page"], "training2017.zip": ["page"]})
    download("challenge-2017", tmp_path)
    assert [(len(r.signal), label) for _, r, label in load_challenge(tmp_path)] == [(900, "af")]
    assert "0 new file(s)" in download("challenge-2017", tmp_path).output
