"""Fetching PhysioNet databases into the layout that the loaders read."""

import hashlib
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath

from ecgcore._errors import InputError
from ecgcore._files import atomic_write
from ecgcore._progress import track
from ecgcore.datasets.fetch import Check, Fetcher, FetchError

ASIDE_ENDING = ".replaced"
_CONNECTIONS = 4
# So many records failing one after another mean that the server or the line is down.
_MOST_FAILURES_IN_A_ROW = 8
# Only plain relative paths match, so that no name in a list can lead out of the folder.
_SUM = re.compile(r"^([0-9a-f]{64}) [ *]?(?:\./)?((?:\w[\w.-]*/)*\w[\w.-]*)\r?$", re.M | re.A)
_PAPERS = r"RECORDS|ANNOTATORS|LICENSE\.txt"
_RECORDS = r"\w+\.(dat|hea|atr|qrs|qrsc)"
_LABELS_2017, _ARCHIVE_2017 = "REFERENCE-v3.csv", "training2017.zip"


@dataclass(frozen=True)
class Database:
    """Where a database is, and which of the files in its list of checksums are wanted."""

    project: str
    wanted: str = _RECORDS
    version: str = "1.0.0"
    sums: str = "SHA256SUMS.txt"


DATABASES = {
    **{n: Database(n) for n in ("mitdb", "svdb", "vfdb", "cudb", "nstdb")},
    **{n: Database(n) for n in ("afdb", "ltafdb", "nsrdb")},
    "ludb": Database("ludb", r"ludb\.csv|data/\d+\.\w+", "1.0.1"),
    "ptb-xl": Database("ptb-xl", r"(ptbxl_database|scp_statements)\.csv|records500/.*", "1.0.3"),
    "chapman": Database("ecg-arrhythmia", r"ConditionNames.*\.csv|WFDBRecords/.*\.(mat|hea)"),
    "cpsc2021": Database("cpsc2021", rf"Training_set_I+/{_RECORDS}"),
    "challenge-2015": Database(
        "challenge-2015", r"training/(ALARMS|RECORDS|\w+\.(mat|hea))", sums="training/SHA256SUMS"
    ),
    "challenge-2017": Database("challenge-2017"),
}


@dataclass
class Tally:
    """The files that were fetched, and among them those that took a wrong copy's place."""

    new: list[str] = field(default_factory=list)
    replaced: list[str] = field(default_factory=list)


def download(name: str, data: Path) -> Tally:
    """Fetch the files that `data`/`name` lacks or holds wrongly, so that a second call resumes.

    A file appears only once it is checked. A wrong copy is renamed, as it may be the user's work.
    """
    import wfdb

    database = DATABASES[name]
    # wfdb.set_db_index_url chooses a mirror.
    site = wfdb.io.download.config.db_index_url.rstrip("/")
    fetcher = Fetcher(f"{site}/{database.project}/{database.version}/")
    copy = _Copy(data / name, database, fetcher)
    try:
        if name == "challenge-2017":
            copy.unpack_challenge()
        else:
            copy.complete()
    except FetchError as error:
        raise InputError(
            f"cannot get {name} from PhysioNet ({error}); "
            "check the connection and run the command again, which resumes"
        ) from error
    finally:
        fetcher.stop()
    return copy.tally


class _Copy:
    """The local copy of one database."""

    def __init__(self, folder: Path, database: Database, fetcher: Fetcher) -> None:
        self._folder, self._database, self._fetcher = folder, database, fetcher
        self.tally = Tally()

    def complete(self) -> None:
        """Fetch every record, going on past those that fail."""
        sums = self._read_sums()
        records: dict[str, dict[str, Check]] = {}
        # A header comes last, because loaders take it to mean that its record is there.
        for name in sorted(sums, key=lambda name: name.endswith(".hea")):
            if re.fullmatch(f"{_PAPERS}|{self._database.wanted}", name):
                records.setdefault(name.partition(".")[0], {})[name] = sums[name]
        if not any(name.endswith(".hea") for files in records.values() for name in files):
            raise FetchError(f"{self._database.sums} is damaged: it lists no record")
        failures: list[BaseException] = []
        in_a_row = 0
        with ThreadPoolExecutor(_CONNECTIONS) as pool:
            try:
                futures = [pool.submit(self._keep_all, files) for files in records.values()]
                for future in track(futures, self._folder.name):
                    try:
                        future.result()
                        in_a_row = 0
                    except FetchError as error:
                        failures.append(error)
                        in_a_row = 0 if error.final else in_a_row + 1
                    if in_a_row == _MOST_FAILURES_IN_A_ROW:
                        break
            finally:
                pool.shutdown(wait=False, cancel_futures=True)
                self._fetcher.stop()
        if failures:
            more = f", and {len(failures) - 1:,} more" if failures[1:] else ""
            raise FetchError(f"{failures[0]}{more}")

    def unpack_challenge(self) -> None:
        """Take the 17,000 small files from their archive, which is far quicker."""
        try:
            sums = self._read_sums()
        except FetchError as error:
            # Without a list, the labels' form and the archive's own checksums have to do.
            if not error.final:
                raise
            sums = {}
        self._keep_all({_LABELS_2017: sums.get(_LABELS_2017, _lists_labels)})
        names = re.findall(r"A\d{5}", (self._folder / _LABELS_2017).read_text(encoding="ascii"))
        held = {path.name for path in self._folder.rglob("A*")}
        lacking = [name for name in names if f"{name}.hea" not in held]
        if not lacking:
            return
        with (
            self._borrow(_ARCHIVE_2017, sums.get(_ARCHIVE_2017, _is_sound_archive)) as path,
            zipfile.ZipFile(path) as archive,
        ):
            members = {PurePosixPath(member).name: member for member in archive.namelist()}
            for name in track([f"{n}.{s}" for n in lacking for s in ("mat", "hea")], "Unpacking"):
                if name not in members:
                    raise FetchError(f"{_ARCHIVE_2017} lacks {name}")
                with atomic_write(self._folder / name, binary=True) as file:
                    file.write(archive.read(members[name]))
                self.tally.new.append(name)

    def _read_sums(self) -> dict[str, Check]:
        def lists_sums(path: Path) -> bool:
            return bool(_SUM.search(path.read_text(encoding="latin-1")))

        beside = PurePosixPath(self._database.sums).parent
        with self._borrow(self._database.sums, lists_sums) as path:
            lines = _SUM.findall(path.read_text(encoding="latin-1"))
        return {str(beside / name): partial(_has_digest, digest) for digest, name in lines}

    def _keep_all(self, files: dict[str, Check]) -> None:
        for name, is_intact in files.items():
            target = self._folder / name
            if not target.exists():
                self._get(name, target, is_intact)
            elif is_intact(target):
                continue
            else:
                with self._borrow(name, is_intact) as right:
                    target.replace(f"{target}{ASIDE_ENDING}")
                    right.replace(target)
                self.tally.replaced.append(name)
            self.tally.new.append(name)

    @contextmanager
    def _borrow(self, name: str, is_intact: Check) -> Iterator[Path]:
        """Yield a checked copy of a file in a temporary place on the same disk."""
        self._folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".download-", dir=self._folder) as place:
            path = Path(place, "file")
            self._get(name, path, is_intact)
            yield path

    def _get(self, name: str, target: Path, is_intact: Check) -> None:
        try:
            self._fetcher.get(name, target, is_intact)
        except FetchError as error:
            raise FetchError(f"{name}: {error}", final=error.final) from error


def _has_digest(digest: str, path: Path) -> bool:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() == digest


def _lists_labels(path: Path) -> bool:
    return bool(re.fullmatch(rb"(A\d{5},[NAO~]\s*)+", path.read_bytes()))


def _is_sound_archive(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.testzip() is None
    except (zipfile.BadZipFile, zlib.error, EOFError):
        return False
