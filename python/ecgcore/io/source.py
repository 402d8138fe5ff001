"""The file that a format is asked to recognise and open."""

from dataclasses import dataclass
from pathlib import Path

HEAD_BYTES = 2**14


@dataclass(frozen=True)
class Source:
    """A path, the first bytes there, and what the user said about the recording."""

    path: Path
    head: bytes  # empty if the path is no file, as when it names a WFDB record
    fs: float | None = None
    lead: str | None = None

    @classmethod
    def at(cls, path: Path, fs: float | None = None, lead: str | None = None) -> "Source":
        """Look at the start of a file."""
        if not path.is_file():
            return cls(path, b"", fs, lead)
        with path.open("rb") as file:
            return cls(path, file.read(HEAD_BYTES), fs, lead)

    @property
    def suffix(self) -> str:
        """The last suffix, in lower case."""
        return self.path.suffix.lower()
