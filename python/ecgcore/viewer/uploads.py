"""Files sent by the page, kept under their own names in a folder of their own."""

import shutil
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath
from tempfile import mkdtemp

from werkzeug.datastructures import FileStorage

from ecgcore._errors import InputError
from ecgcore.analysis.reopening import is_analysis
from ecgcore.io.formats.registry import companions_of
from ecgcore.io.formats.wfdb_header import Header, read_header

MAX_UPLOAD_BYTES = 2 * 10**9
# Room for the form's own headers.
MAX_REQUEST_BYTES = MAX_UPLOAD_BYTES + 10**6
UPLOAD_LIMIT = f"{MAX_UPLOAD_BYTES / 10**9:g} GB"
TOO_LARGE = f"an upload may be at most {UPLOAD_LIMIT}; open a larger file with: ecgcore view FILE"


def store(files: Sequence[FileStorage], parent: Path) -> list[Path]:
    """Save uploads side by side in a new folder under `parent`."""
    names = [_plain_name(file.filename or "") for file in files]
    if not names:
        raise InputError("no file was given; choose one")
    if len({name.casefold() for name in names}) < len(names):
        raise InputError("two files have the same name; choose the files of one recording")
    folder = Path(mkdtemp(dir=parent))
    try:
        for file, name in zip(files, names, strict=True):
            file.save(folder / name)
    except OSError:
        shutil.rmtree(folder)
        raise
    return [folder / name for name in names]


def main_file(paths: Sequence[Path]) -> Path:
    """Return the one file, among those of a recording, to open: its saved analysis, if any."""
    headers = [path for path in paths if path.suffix.lower() == ".hea"]
    companions = {file for path in paths for file in companions_of(path)}
    others = [path for path in paths if path not in companions and path.suffix.lower() != ".atr"]
    candidates = [path for path in headers if _checked(path).segments] or headers or others or paths
    candidates = [path for path in paths if is_analysis(path)] or candidates
    if len(candidates) > 1:
        names = ", ".join(sorted(path.name for path in candidates)[:3])
        raise InputError(f"these are several recordings ({names}); choose the files of one")
    return candidates[0]


def _plain_name(name: str) -> str:
    # Windows' rules know both kinds of slash, and drives.
    if name != PureWindowsPath(name).name or name in ("", "..") or "\0" in name:
        raise InputError(f"{name!r} is not a plain file name; rename the file")
    return name


def _checked(path: Path) -> Header:
    """Parse an uploaded header, which must not lead the reader to other files of this machine."""
    header = read_header(path)
    if any(file.parent != path.parent for file in header.files()):
        raise InputError(f"{path.name} names a file in another folder; choose that file with it")
    return header
