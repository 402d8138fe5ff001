"""Runs that end badly: a worker dies, a signal comes, or the results have nowhere to go."""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import joblib
import pytest

import ecgcore
from ecgcore.batch import job, run, workers
from ecgcore.batch.job import Outcome
from tests.conftest import unavailable
from tests.viewer.running import running_viewer

STUCK_BATCH = """
import time
import ecgcore.batch.run
from ecgcore.cli import main

def stuck(job, settings):
    print("working", flush=True)
    time.sleep(600)

ecgcore.batch.run.work = stuck
main(["analyze", "a.csv", "b.csv", "c.csv", "-j", "2"])
"""


@contextmanager
def dask_cluster(**options):
    try:
        import dask
        from distributed import Client
    except ImportError:
        unavailable("Dask is not installed")
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        Client(host="127.0.0.1", dashboard_address=None, **options),
        joblib.parallel_config(backend="dask"),
    ):
        yield


def test_a_file_that_kills_a_dask_worker_fails_alone(monkeypatch, tmp_path):
    def die_on_b(job, settings):
        import time

        # The first time, a.csv stays on the worker until b.csv takes both down.
        begun = tmp_path / "begun"
        if job.file.name == "a.csv" and not begun.exists():
            begun.touch()
            time.sleep(600)
        while not begun.exists():
            time.sleep(0.01)
        if job.file.name == "b.csv":
            os._exit(9)
        return Outcome(error="finished")

    monkeypatch.setattr(run, "work", die_on_b)
    with dask_cluster(n_workers=1, threads_per_worker=3):
        errors = ecgcore.analyze_files(["a.csv", "b.csv", "c.csv"])["error"].tolist()
    assert errors[::2] == ["finished"] * 2
    assert "died" in errors[1]


def test_a_cluster_without_workers_is_not_waited_on_for_ever(monkeypatch):
    monkeypatch.setattr(workers, "NO_WORKERS_S", 0)
    with dask_cluster(n_workers=0):
        errors = ecgcore.analyze_files(["a.csv", "b.csv"])["error"]
    assert errors.str.contains("has no worker").tolist() == [True, True]


@pytest.mark.parametrize(("ending", "status"), [(signal.SIGTERM, 143), (signal.SIGKILL, -9)])
def test_workers_end_with_the_batch(tmp_path, ending, status):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", STUCK_BATCH], cwd=tmp_path, **pipes) as batch:
        assert batch.stdout.read(1) == "w"
        batch.send_signal(ending)
        # The pipes close only when the last process that holds them has gone.
        _, said = batch.communicate(timeout=120)
    assert batch.returncode == status
    assert ending == signal.SIGKILL or said == ""


@pytest.mark.parametrize("ending", [signal.SIGHUP, signal.SIGTERM])
def test_the_viewer_deletes_its_uploads_on_a_signal(tmp_path, ending):
    # A signal that is ignored here, as under nohup, would be ignored by the viewer too.
    before = signal.signal(ending, signal.SIG_DFL)
    try:
        with running_viewer(tmp_path) as (viewer, _):
            (uploads,) = tmp_path.glob("ecgcore-view-*")
            (uploads / "patient.csv").touch()
            viewer.send_signal(ending)
            viewer.wait()
    finally:
        signal.signal(ending, before)
    assert not uploads.exists()


@pytest.mark.parametrize("output", ["file/out", "dangling"])
def test_an_unwritable_folder_is_refused_before_any_work(monkeypatch, tmp_path, output):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(run, "work", lambda job, settings: pytest.fail("a file was analysed"))
    Path("file").touch()
    Path("dangling").symlink_to("unmounted/disk")
    with pytest.raises(ecgcore.InputError, match=f"cannot write to {output}"):
        ecgcore.analyze_files(["a.csv", "b.csv"], output, n_jobs=1)


def test_no_thread_is_left_drawing_after_an_interruption(monkeypatch, tmp_path):
    begun, drawn = threading.Event(), threading.Event()

    def draw(*_):
        begun.set()
        time.sleep(0.2)
        drawn.set()

    def interrupt(*_):
        begun.wait()
        raise KeyboardInterrupt

    monkeypatch.setattr(job, "_report", draw)
    monkeypatch.setattr(job, "write_files", interrupt)
    with pytest.raises(KeyboardInterrupt):
        job.save(ecgcore.analyze(ecgcore.simulate(10).record), tmp_path, "a", report=True)
    assert drawn.is_set()
    assert not list(tmp_path.iterdir())
