"""Opening a file with the reader that its content calls for."""

import gzip
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ecgcore._errors import InputError, printable
from ecgcore._types import PathLike
from ecgcore.io.channels import make_record
from ecgcore.io.files import unchanged
from ecgcore.io.formats.registry import format_of
from ecgcore.io.record import Record
from ecgcore.io.source import Source
from ecgcore.signal.checks import as_rate


def read(path: PathLike, fs: float | None = None, lead: str | None = None) -> Record:
    """Read the ECG leads of a file, whose format is told from its content.

    Parameters
    ----------
    path : path
        The file. A WFDB record may be named by its header, its signal file, or without a suffix.
    fs : float, optional
        Sampling rate in Hz. It is needed if the file has neither a rate nor time stamps, and
        overrides them otherwise.
    lead : str, optional
        The channel to choose, by name or by its place from "1". By default ECG channels are found
        by their names, or else by their shape.

    Returns
    -------
    Record
        The leads, in mV if the file gives their unit, with NaN where samples are missing.

    Raises
    ------
    InputError
        If the file cannot be used. The message names the file, the cause and the remedy.

    Warns
    -----
    UserWarning
        If `fs` contradicts the file.

    Examples
    --------
    >>> import pathlib, tempfile, ecgcore
    >>> rows = [f"{4 * i};{1000 * x:.0f}" for i, x in enumerate(ecgcore.simulate(10, 250).signal)]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "rest.csv")
    ...     _ = file.write_text("\\n".join(["Zeit (ms);EKG (uV)", *rows]))
    ...     record = ecgcore.read(file)
    >>> record.lead, record.fs, record.duration, record.calibrated
    ('EKG', 250.0, 10.0, True)
    """
    rate = None if fs is None else as_rate(fs)
    with reading(path) as file:
        source = Source.at(file, rate, lead)
        contents = format_of(source).open(source)
        return make_record(contents, contents.name or file.name, rate, lead)


@contextmanager
def reading(path: PathLike) -> Iterator[Path]:
    """Yield a file's path, and turn whatever goes wrong in reading it into one message."""
    file = Path(path).expanduser()
    try:
        # A file may hold any number; those that overflow become infinite, and so gaps.
        with np.errstate(all="ignore"), unchanged(file):
            yield file
    except InputError as error:
        raise InputError(f"{path}: {printable(str(error))}") from error.__cause__
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(
            f"{path}: it is a truncated or damaged gzip file; copy it again"
        ) from error
    except OSError as error:
        other = error.filename and Path(error.filename) != file
        cause = f"{Path(error.filename).name}: {error.strerror}" if other else error.strerror
        raise InputError(
            f"{path}: {printable(str(cause or error))}; check the path and its permissions"
        ) from error
