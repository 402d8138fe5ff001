"""The threads that the compiled core may use."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from threading import Thread
from typing import Any, Self, TypeVar

A = TypeVar("A")
B = TypeVar("B")

# More threads than this mostly wait for the GIL.
_MAX_THREADS = 4
_CALLS_PER_THREAD = 4


def thread_count() -> int:
    """Return the usable cores, capped by OMP_NUM_THREADS, which joblib sets in its workers."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limit = os.environ.get("OMP_NUM_THREADS", "")
    return max(1, min(cores or 1, int(limit))) if limit.isdecimal() else cores or 1


def finished(result: B) -> Future[B]:
    """Return a future that has its result already."""
    done = Future[B]()
    done.set_result(result)
    return done


class Workers:
    """Threads for calls that mostly release the GIL. With one core, each call is made at once."""

    def __init__(self) -> None:
        self._count = min(thread_count(), _MAX_THREADS)
        self._pool = ThreadPoolExecutor(self._count) if self._count > 1 else None
        self._pending: deque[Future[Any]] = deque()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def submit(self, work: Callable[[], B], after: Sequence[Future[Any]] = ()) -> Future[B]:
        """Start a call once others are done. It waits while many are pending, to bound memory."""
        if self._pool is None:
            return finished(work())

        def in_turn() -> B:
            # They were submitted earlier, so they are running or done.
            for earlier in after:
                earlier.result()
            return work()

        while len(self._pending) >= _CALLS_PER_THREAD * self._count:
            self._pending.popleft().result()
        self._pending.append(future := self._pool.submit(in_turn))
        return future

    def map_ahead(self, function: Callable[[A], B], items: Iterable[A]) -> Iterator[B]:
        """Like `map`, a few items ahead."""
        ahead: deque[Future[B]] = deque()
        for item in items:
            ahead.append(self.submit(partial(function, item)))
            if len(ahead) > self._count:
                yield ahead.popleft().result()
        while ahead:
            yield ahead.popleft().result()


def map_ahead(function: Callable[[A], B], items: Iterable[A]) -> Iterator[B]:
    """Like `map`, on threads; only a few items are held at a time."""
    if isinstance(items, Sized) and len(items) < 2:
        yield from map(function, items)
        return
    with Workers() as workers:
        yield from workers.map_ahead(function, items)


def in_background(work: Callable[[], object]) -> None:
    """Do ahead what would be done anyway, if there is a core for it. Its failure is left to then.

    It may be abandoned at exit, and so must not call the core, which cannot be unwound.
    """

    def run() -> None:
        with suppress(Exception):
            work()

    if thread_count() > 1:
        Thread(target=run, daemon=True).start()
