"""Ending in good order when the process is terminated or its terminal is closed."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_ENDING = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
_SHELL_STATUS_BASE = 128


@contextmanager
def exiting_on_signals() -> Iterator[None]:
    """Turn SIGTERM and SIGHUP into SystemExit, so that workers and temporary files are cleared."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    # What is already ignored, as under nohup, stays so.
    taken = [s for s in _ENDING if in_main_thread and signal.getsignal(s) == signal.SIG_DFL]

    def leave(number: int, frame: FrameType | None) -> None:
        # A closing terminal signals twice, and the second must not cut the clearing short.
        for ending in taken:
            signal.signal(ending, signal.SIG_IGN)
        raise SystemExit(_SHELL_STATUS_BASE + number)

    for ending in taken:
        signal.signal(ending, leave)
    try:
        yield
    finally:
        for ending in taken:
            signal.signal(ending, signal.SIG_DFL)
