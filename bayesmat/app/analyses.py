"""One analysis on disk: a model file, and beside it what was typed to make it."""

import hashlib
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from bayesmat.app.form import FIELDS, Entries, Filled, entries_of, fill
from bayesmat.files.decoding import read_text
from bayesmat.files.inputs import note_input
from bayesmat.files.writing import read_versioned_json, write_text
from bayesmat.modelfile.syntax import parse
from bayesmat.support.errors import InputError

FORMAT, FORMAT_VERSION = "form of the app", 1


def _digest(text: str) -> str:
    return hashlib.sha256(text.replace("\r\n", "\n").encode()).hexdigest()


def form_path(model: Path) -> Path:
    return model.with_name(f"{model.stem}.form.json")


@dataclass
class Analysis:
    """A model file that the app did not write, or that was edited since, has its `hand_written` text."""

    path: Path
    typed: Entries
    questions: list[str] = field(default_factory=list)
    hand_written: str | None = None

    @classmethod
    def open(cls, path: Path) -> Self:
        note_input(path, is_record=True)
        text = read_text(path) if path.exists() else None
        if form_path(path).exists():
            remedy = "Delete it. The model file is whole, and the app can edit a copy of that."
            stored = read_versioned_json(form_path(path), FORMAT, FORMAT_VERSION, remedy)
            if text is None or _digest(text) in stored["written"]:
                return cls(path, stored["entries"], stored["questions"])
        if text is None:
            raise InputError(f"{path.name} is no longer in its folder.")
        return cls(path, entries_of(parse(text, path.name), text), hand_written=text)

    @property
    def filled(self) -> Filled:
        return fill(self.typed)

    @property
    def text(self) -> str:
        return self.filled.text() if self.hand_written is None else self.hand_written

    def change(self, changes: dict[str, Any]) -> None:
        if self.hand_written is not None:
            raise InputError(f"{self.path.name} was written by hand, so the app does not change it. Edit a copy.")
        if unknown := changes.keys() - FIELDS.keys():
            raise InputError(f"There is no field {min(unknown)!r}. Reload the page.")
        self.typed = self.typed | changes

    def save(self, *, model_too: bool = True) -> None:
        """The form goes first, and knows both texts of the model file, so a crash between the two loses nothing."""
        if self.hand_written is not None:
            return
        note_input(self.path, is_record=True)
        old, new = read_text(self.path) if self.path.exists() else None, self.text
        stored = {"format": FORMAT, "format_version": FORMAT_VERSION, "entries": self.typed}
        stored |= {"questions": self.questions, "written": [_digest(text) for text in (old, new) if text is not None]}
        write_text(form_path(self.path), json.dumps(stored, indent=1, ensure_ascii=False), overwrite=True)
        if model_too and new != old:
            write_text(self.path, new, overwrite=True)
