"""What the user has opened and chosen, and its analysis."""

import os
import re
import shutil
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from pathlib import Path

from ecgcore._errors import InputError, one_line
from ecgcore._memory import release_freed
from ecgcore._model import Model
from ecgcore.analysis.origin import origin_of
from ecgcore.analysis.pipeline import analyze
from ecgcore.analysis.reopening import is_analysis, reopen
from ecgcore.analysis.result import Analysis
from ecgcore.io import Record, read
from ecgcore.viewer.corrections import corrected
from ecgcore.viewer.journal import Journal, journal_path
from ecgcore.viewer.reference import find_reference
from ecgcore.viewer.scene import Scene
from ecgcore.viewer.signal import Signal

_NO_SIGNAL = (
    "The recording was not found, or has changed, so no signal is drawn. To see it, choose its "
    "files together with the analysis."
)
# In the order in which they are tried.
_CONTROLS = {
    r"with --fs( \(fs= in Python\))?": "in the Rate box",
    "give --fs": "fill in the Rate box",
    r"--fs ([\d.]+)": r"A Rate of \1",
    "--fs": "the Rate box",
    "as --lead": "in the Lead box",
    "--lead with another number": "another number in the Lead box",
    "--lead": "the Lead box",
}


@dataclass(frozen=True)
class Choices:
    """The settings of an analysis; None leaves one to the file or the defaults."""

    fs: float | None = None
    lead: str | None = None
    model: str | None = None


class Session:
    """One recording at a time. Uploads live under `folder`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.models: dict[str, Model] = {}
        self.source: Path | Record | None = None
        self.choices = Choices()
        self.leads: list[str] = []
        self.scene: Scene | None = None
        self._revisions = count(1)

    @property
    def name(self) -> str | None:
        """The name of what is open."""
        return None if self.source is None else self.source.name

    @property
    def is_saved(self) -> bool:
        """Whether what is open is a saved analysis, whose settings are fixed."""
        return isinstance(self.source, Path) and is_analysis(self.source)

    @property
    def _is_upload(self) -> bool:
        return isinstance(self.source, Path) and self.source.parent.parent == self.folder

    def open(self, source: Path | Record, choices: Choices | None = None) -> None:
        """Replace the recording. It is read when it is analysed."""
        self.clear()
        self.source = source
        self.choices = choices or self.choices

    def clear(self) -> None:
        """Forget the recording, and delete it if it was uploaded."""
        if isinstance(self.source, Path) and self._is_upload:
            shutil.rmtree(self.source.parent)
        self.source, self.scene, self.leads = None, None, []
        self.choices = Choices(model=self.choices.model)

    def add_model(self, path: Path) -> str:
        """Load a model, choose it, and return the name that it is listed under."""
        self.models[path.name] = Model.load(path)
        self.choices = replace(self.choices, model=path.name)
        return path.name

    def analyse(self, choices: Choices) -> None:
        """Analyse the recording. A failure leaves no earlier result to be mistaken for it."""
        if self.source is None:
            raise InputError("no recording is open; choose a file")
        if choices.model is not None and choices.model not in self.models:
            raise InputError(f"no model {choices.model!r} is loaded; choose its file again")
        self.choices, self.scene = choices, None
        path = self.source if isinstance(self.source, Path) else None
        if path and self.is_saved:
            self.choices = Choices(model=choices.model)
            analysis, path = reopen(path, [path.parent] if self._is_upload else None)
            self.leads = [analysis.lead]
        else:
            analysis = self._analysed(self.source, choices)
        record, marks = analysis.record, None
        notes = [] if record else [_NO_SIGNAL]
        if path and record:
            try:
                marks = find_reference(path, record)
            except InputError as error:
                notes.append(one_line(error))
        journal = Journal(
            analysis, journal_path(record if record and not self.is_saved else analysis)
        )
        self.scene = Scene(journal, Signal(analysis), marks, notes, next(self._revisions))

    def edit(self, scene: Scene, form: Mapping[str, str]) -> None:
        """Make, undo or redo an edit."""
        journal = scene.journal
        moves = {"undo": journal.undo, "redo": journal.redo, "reset": journal.undo_all}
        moves.get(form["action"], lambda: journal.edit(partial(corrected, form=form)))()
        self.scene = replace(scene, version=scene.version + 1)
        release_freed(len(journal.analysis.beats))

    def worded(self, message: str) -> str:
        """Name uploads as the user knows them, and the page's controls instead of options."""
        separator = re.escape(os.sep)
        message = re.sub(rf"{re.escape(str(self.folder))}{separator}\w+{separator}", "", message)
        for pattern, words in _CONTROLS.items():
            message = re.sub(rf"(?<![\w-]){pattern}(?![\w-])", words, message)
        return message

    def _analysed(self, source: Path | Record, choices: Choices) -> Analysis:
        if isinstance(source, Path):
            record = read(source, choices.fs, choices.lead)
        else:
            record = source.with_lead(choices.lead) if choices.lead else source
        if choices.lead:
            # It may have been given by number, or in another case, and the page lists it by name.
            self.choices = replace(choices, lead=record.lead)
        self.leads = list(dict.fromkeys([*self.leads, *record.leads]))
        model = self.models[choices.model] if choices.model else None
        analysis = analyze(record, choices.fs, model=model)
        if self._is_upload or not analysis.record:
            return analysis
        origin = origin_of(analysis.record, source, choices.fs, choices.lead)
        return replace(analysis, _evidence=replace(analysis._evidence, origin=origin))
