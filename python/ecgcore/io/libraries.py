"""The libraries that some formats need: finding them, and running them at arm's length."""

import pickle
import subprocess
import sys
import threading
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ecgcore._errors import InputError

# Generous, since it only has to end a library that a damaged file has sent into a loop.
_PATIENCE_S = 60.0
_SLOWEST_BYTES_PER_S = 10**5


def require(module: str, kind: str) -> None:
    """Say how to install a library of the `formats` extra, if it is missing."""
    if find_spec(module) is None:
        raise InputError(
            f'reading {kind} needs the formats extra; run pip install ".[formats]" '
            "in a clone of ecgcore"
        )


def run_apart(script: str, path: Path, *arguments: object) -> Any:
    """Return what a script in `formats` pickles, having read a file in a process of its own.

    Compiled readers crash on some damaged files. Here, that only raises an exception.
    """
    code = Path(__file__).with_name("formats") / script
    command = [sys.executable, "-P", *map(str, (code, path, *arguments))]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as loader:
        assert loader.stdout is not None
        alarm = threading.Timer(
            _PATIENCE_S + path.stat().st_size / _SLOWEST_BYTES_PER_S, loader.kill
        )
        alarm.start()
        try:
            return pickle.load(loader.stdout)
        finally:
            alarm.cancel()
            loader.kill()
