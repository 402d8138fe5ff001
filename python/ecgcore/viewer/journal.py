"""The reader's edits of one recording, with undo and redo, kept on disk as they are made."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ecgcore._errors import InputError, one_line
from ecgcore._stored import read_document, write_document
from ecgcore.analysis.editing import detections_of, original_of
from ecgcore.analysis.edits import edit_from_dict, edit_to_dict, refitted
from ecgcore.analysis.origin import probes_of
from ecgcore.analysis.result import Analysis
from ecgcore.interpret.edits import Edit
from ecgcore.io import Record

_VERSION, _MAX_MB = 1, 1024


def journal_path(subject: Record | Analysis) -> Path:
    """Name a journal by content, so that it is found after the file is moved or uploaded again."""
    if isinstance(subject, Record):
        facts: object = probes_of(subject, next(iter(subject.leads)))
    else:
        facts = subject.beats["sample"].to_numpy().tobytes(), subject.summary, subject.edits
    key = hashlib.sha256(repr((float(subject.fs), subject.duration, facts)).encode()).hexdigest()
    home = os.environ.get("XDG_STATE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(home or Path.home() / ".local/state", "ecgcore", "edits", f"{key[:24]}.json")


class Journal:
    """`analysis` is the one that was opened, after the edits that are done."""

    def __init__(self, opened: Analysis, path: Path) -> None:
        self.opened = self.analysis = opened
        self.done: list[Edit] = []
        self.undone: list[Edit] = []
        self.warning: str | None = None
        self._path = path
        if path.is_file():
            self._read()

    def edit(self, change: Callable[[Analysis], Analysis]) -> None:
        """Make an edit, after which nothing can be redone."""
        changed = change(self.analysis)
        if made := changed.edits[len(self.analysis.edits) :]:
            self.analysis, self.done, self.undone = changed, self.done + made, []
            self._write()

    def undo(self) -> None:
        """Take back the last edit, if there is one."""
        if self.done:
            self._replay(self.done[:-1], [self.done[-1], *self.undone])
            self._write()

    def undo_all(self) -> None:
        """Go back to the analysis as it was opened. Each edit can still be redone."""
        self._replay([], self.done + self.undone)
        self._write()

    def redo(self) -> None:
        """Make the last edit that was taken back again, if there is one."""
        if self.undone:
            self._replay([*self.done, self.undone[0]], self.undone[1:])
            self._write()

    def _replay(self, done: list[Edit], undone: list[Edit]) -> None:
        # They may have been made on another lead's beats, or another model's.
        opened = self.opened
        fitted = refitted(done, opened.beats, original_of(opened), detections_of(opened), opened.fs)
        self.analysis, self.done, self.undone = opened._after(fitted), done, undone

    def _read(self) -> None:
        length = round(self.opened.duration * self.opened.fs)
        try:
            with read_document(self._path, "edits", _VERSION, max_mb=_MAX_MB) as stored:
                lists = ([edit_from_dict(e, length) for e in stored[n]] for n in ("done", "undone"))
                self._replay(*lists)
        except InputError:
            aside = self._path.with_suffix(".unread")
            with suppress(OSError):
                self._path.replace(aside)
            self.warning = f"The earlier edits could not be read, and were moved to {aside}."

    def _write(self) -> None:
        lists = {"done": self.done, "undone": self.undone}
        body = {name: [edit_to_dict(edit) for edit in edits] for name, edits in lists.items()}
        try:
            write_document(self._path, "edits", _VERSION, body)
            self.warning = None
        except InputError as error:
            cause = one_line(error).rpartition(";")[0]
            self.warning = f"The edits will be lost when the viewer stops ({cause}). Use Download."
