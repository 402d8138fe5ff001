"""Handing jobs to local processes or a Dask cluster, and outliving a worker that dies."""

import os
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import closing, suppress
from typing import Any

from ecgcore._errors import one_line
from ecgcore.batch.job import Job, Outcome

Work = Callable[[Job], Outcome]
Outcomes = Generator[Outcome, None, None]

NO_WORKERS_S = 120.0
_POLL_S = 0.5
_KILLED = "its worker process died, probably for lack of memory; try it alone"
_DESERTED = "the Dask cluster has no worker; start some and run the command again"


def work_all(work: Work, jobs: list[Job], n_jobs: int) -> Outcomes:
    """Yield each job's outcome, in order. Closing the generator stops the workers."""
    if client := _dask_client():
        yield from _on_cluster(work, jobs, client)
    elif n_jobs == 1 or not jobs:
        yield from map(work, jobs)
    else:
        yield from _in_processes(work, jobs, n_jobs)


def _in_processes(work: Work, jobs: list[Job], n_jobs: int) -> Outcomes:
    import joblib
    from joblib.parallel import LokyBackend, get_active_backend

    # joblib shares the cores among its workers' thread pools. Asked for one worker, it would use
    # this process, and the last file of a resumed run is just the one that may kill it.
    workers = min(max(2, len(jobs)), joblib.effective_n_jobs(n_jobs))
    are_children = os.name == "posix" and isinstance(get_active_backend()[0], LokyBackend)
    watch = {"initializer": _end_with, "initargs": (os.getpid(),)} if are_children else {}

    def outcomes(some: list[Job]) -> Outcomes:
        parallel = joblib.Parallel(workers, return_as="generator", batch_size=1, **watch)
        yield from parallel(map(joblib.delayed(work), some))

    done = 0
    while done < len(jobs):
        with suppress(BrokenExecutor), closing(outcomes(jobs[done:])) as rest:
            for outcome in rest:
                done += 1
                yield outcome
        # A worker died on one of the files in hand; running them singly finds out which.
        for job in jobs[done : done + workers]:
            done += 1
            try:
                yield from list(outcomes([job]))
            except BrokenExecutor:
                yield Outcome(error=_KILLED)


def _end_with(parent: int) -> None:
    """Make this worker end when its parent does, however suddenly."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_POLL_S)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _dask_client() -> Any:
    """Return the client of joblib's Dask backend, if that is the one in force."""
    if "distributed" not in sys.modules:
        return None
    from joblib.parallel import get_active_backend

    return getattr(get_active_backend()[0], "client", None)


def _on_cluster(work: Work, jobs: list[Job], client: Any) -> Iterator[Outcome]:
    """Use Dask's own futures, since joblib's backend never hears of a task that killed a worker."""
    from distributed import KilledWorker

    futures = client.map(work, jobs, key="analyze", pure=False)
    done = 0
    try:
        for job, future in zip(jobs, futures, strict=True):
            _wait(client, [future])
            if future.status == "error" and isinstance(future.exception(), KilledWorker):
                # Dask blames all the tasks that shared the worker, so this one gets a turn alone.
                _wait(client, futures[done:])
                futures[done] = future = client.submit(work, job, pure=False)
                _wait(client, [future])
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = Outcome(error=_KILLED)
            except Exception as error:
                outcome = Outcome(error=f"Dask could not run it ({one_line(error)}); try again")
            done += 1
            yield outcome
    except TimeoutError:
        yield from [Outcome(error=_DESERTED)] * (len(jobs) - done)
    finally:
        with suppress(Exception):  # the scheduler may be gone
            client.cancel(futures)


def _wait(client: Any, futures: list[Any]) -> None:
    """Wait until the futures are settled; raise TimeoutError if no worker is left to do them."""
    staffed = time.monotonic()
    for future in futures:
        while not future.done():
            with suppress(Exception):  # how it ended is for the caller to see
                future.result(timeout=_POLL_S)
            if future.done() or client.nthreads():
                staffed = time.monotonic()
            elif time.monotonic() - staffed > NO_WORKERS_S:
                raise TimeoutError
