"""What the user has opened and chosen, and its analysis."""

import os
import re
import shutil
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from ecgcore._errors import InputError, one_line
from ecgcore._model import Model
from ecgcore.analysis.pipeline import analyze
from ecgcore.io import Record, read
from ecgcore.viewer.reference import find_reference
from ecgcore.viewer.scene import Scene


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

    def open(self, source: Path | Record, choices: Choices | None = None) -> None:
        """Replace the recording. It is read when it is analysed."""
        self.clear()
        self.source = source
        self.choices = choices or self.choices

    def clear(self) -> None:
        """Forget the recording, and delete it if it was uploaded."""
        if isinstance(self.source, Path) and self.source.parent.parent == self.folder:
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
        source = self.source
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
        reference, notes = None, []
        if isinstance(source, Path):
            try:
                reference = find_reference(source, record, analysis.beats)
            except InputError as error:
                notes.append(self.message(error))
        record = replace(record, lead=analysis.lead)
        self.scene = Scene(analysis, record, reference, notes, next(self._revisions))

    def message(self, error: BaseException) -> str:
        """Return an error in the command line's words, naming uploads as the user knows them."""
        separator = re.escape(os.sep)
        return re.sub(
            rf"{re.escape(str(self.folder))}{separator}\w+{separator}", "", one_line(error)
        )
