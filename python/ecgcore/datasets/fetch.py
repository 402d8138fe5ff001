"""Getting one file over HTTP: with a time-out, checked before it is kept, and tried again."""

import threading
from collections.abc import Callable
from http import HTTPStatus
from pathlib import Path
from typing import IO

import requests

from ecgcore._errors import one_line
from ecgcore._files import atomic_write

TIMEOUT_S = 30.0  # of silence; a large file may take any time
WAITS_S = (1.0, 2.0, 4.0, 8.0)
_LONGEST_WAIT_S = 60.0
_PIECE_BYTES = 2**16
_PASSING = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)

Check = Callable[[Path], bool]


class FetchError(Exception):
    """A file did not arrive intact. `final` if asking again would not help."""

    def __init__(self, cause: str, *, final: bool = False, wait_s: float = 0.0) -> None:
        super().__init__(cause)
        self.final, self.wait_s = final, wait_s


class Fetcher:
    """Fetches files under one address, on any number of threads, until `stop` is called."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._stopped = threading.Event()
        self._sessions: dict[int, requests.Session] = {}

    def get(self, name: str, target: Path, is_intact: Check) -> None:
        """Write the file to `target` once a copy of it passes the check."""
        for wait_s in WAITS_S:
            try:
                return self._get_once(name, target, is_intact)
            except FetchError as error:
                if error.final or self._stopped.wait(max(wait_s, error.wait_s)):
                    raise
        return self._get_once(name, target, is_intact)

    def stop(self) -> None:
        """End the transfers that are under way, and close the connections."""
        self._stopped.set()
        for session in list(self._sessions.values()):
            session.close()

    def _get_once(self, name: str, target: Path, is_intact: Check) -> None:
        thread = threading.get_ident()
        if thread not in self._sessions:
            self._sessions[thread] = requests.Session()
        with atomic_write(target, binary=True) as file:
            self._copy(self._sessions[thread], name, file)
            file.flush()
            if not is_intact(Path(file.name)):
                raise FetchError("what came is not that file")

    def _copy(self, session: requests.Session, name: str, file: IO[bytes]) -> None:
        try:
            with session.get(self._address + name, stream=True, timeout=TIMEOUT_S) as response:
                if response.status_code != HTTPStatus.OK:
                    raise _refusal(response)
                for piece in response.iter_content(_PIECE_BYTES):
                    if self._stopped.is_set():
                        raise FetchError("stopped", final=True)
                    file.write(piece)
        except requests.RequestException as error:
            raise FetchError(_first_cause(error)) from error


def _refusal(response: requests.Response) -> FetchError:
    status, asked = response.status_code, response.headers.get("Retry-After", "")
    return FetchError(
        f"HTTP status {status}",
        final=status < HTTPStatus.INTERNAL_SERVER_ERROR and status not in _PASSING,
        wait_s=min(float(asked), _LONGEST_WAIT_S) if asked.isdecimal() else 0.0,
    )


def _first_cause(error: BaseException) -> str:
    """Return "Connection refused" rather than the three libraries' wrappings of it."""
    while earlier := error.__cause__ or error.__context__:
        error = earlier
    return one_line(error)[:100]
