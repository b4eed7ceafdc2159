"""What the page may ask for. Each request names its analysis, so the server keeps nothing but the run under way."""

import base64
import threading
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from bayesmat.app import downloads, folder, remarks, results
from bayesmat.app.analyses import Analysis
from bayesmat.app.form import SECTIONS
from bayesmat.app.runs import Run
from bayesmat.app.sheet_view import sheet_view
from bayesmat.files.inputs import confined_to
from bayesmat.plots.style import FORMATS
from bayesmat.support.checked import Checked, Count, Flag, one_of
from bayesmat.support.errors import InputError, require_choice

LARGEST_UPLOAD = 50_000_000
"""Bytes, of all the files in one request."""

_ASKED = ("data.litter", "data.count")
View = dict[str, Any]


def _decoded(files: dict[str, str]) -> dict[str, bytes]:
    contents = {name: base64.b64decode(text, validate=True) for name, text in files.items()}
    if sum(map(len, contents.values())) > LARGEST_UPLOAD:
        raise InputError(f"the app takes up to {LARGEST_UPLOAD // 10**6} MB. Zip the file, or use bayesmat run.")
    return contents


class Request(Checked):
    model: str = ""
    changes: dict[str, Any] = Field(default_factory=dict)
    files: Annotated[dict[str, str], AfterValidator(_decoded)] = Field(default_factory=dict)
    species: str | None = None
    example: str | None = None
    figures: Annotated[str, one_of(*FORMATS)] = "png"
    run: str | None = None
    other: str | None = None
    file: str | None = None
    target: str = ""
    group: str | None = None
    nages: Count | None = None
    force: Flag = False

    def sheet(self) -> tuple[str, Any]:
        if len(self.files) != 1:
            raise InputError("Give one sheet at a time.")
        return next(iter(self.files.items()))


class Desk:
    """The analyses in one folder."""

    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        self.under_way: Run | None = None
        self._writing, self._working = threading.RLock(), threading.Lock()

    def answer(self, action: str, body: Any) -> View:
        actions: dict[str, Callable[[Request], View]] = {
            method.__name__: method
            for method in (
                *(self.home, self.start, self.look, self.save, self.sheet, self.guess, self.copy, self.check),
                *(self.run, self.progress, self.stop, self.results, self.download, self.export),
            )
        }
        require_choice("The action", action, actions)
        if not isinstance(body, dict):
            raise InputError("The request could not be read. Reload the page.")
        with confined_to(self.root):
            return actions[action](Request(**body))

    def _name(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()

    def _path(self, request: Request) -> Path:
        if not request.model.endswith(".toml"):
            raise InputError(f"{request.model!r} is not a model file.")
        return folder.inside(self.root, request.model)

    def _open(self, request: Request) -> Analysis:
        with self._writing:
            return Analysis.open(self._path(request))

    def _is_running(self, model: Path) -> bool:
        return self.under_way is not None and self.under_way.model == model and self.under_way.is_running

    def _store(self, analysis: Analysis) -> View:
        analysis.save(model_too=not self._is_running(analysis.path))  # a run that is starting has yet to read it
        return {"model": self._name(analysis.path)}

    def _changed(self, request: Request, change: Callable[[Analysis], object]) -> View:
        with self._writing:
            change(analysis := self._open(request))
            return self._store(analysis)

    def home(self, _: Request) -> View:
        """What the first screen offers, and the fields of the others."""
        sections = [
            {"page": part.page, "title": part.title, "folded": part.is_folded}
            | {
                "fields": [
                    {key: getattr(one, key) for key in ("key", "label", "help", "kind")}
                    | {"choices": list(one.choices.items())}
                    for one in part.fields
                ]
            }
            for part in SECTIONS
        ]
        return {
            "folder": str(self.root),
            "earlier": [[self._name(path), stock] for path, stock in folder.model_files(self.root)],
            "examples": list(folder.EXAMPLES.items()),
            "targets": list(downloads.TARGETS.items()),
            "largest": LARGEST_UPLOAD,
            "sections": sections,
        }

    def start(self, request: Request) -> View:
        with self._writing:
            if request.species is not None:
                return self._store(folder.from_species(self.root, request.species))
            if request.example is not None:
                return self._store(folder.from_example(self.root, request.example))
            return self._store(folder.from_sheet(self.root, *request.sheet()))

    def save(self, request: Request) -> View:
        def change(analysis: Analysis) -> None:
            analysis.change(request.changes)
            if request.changes.keys() & {f"data.{key}" for key in folder.FOR_A_DRAFT}:
                folder.guess_if_new(analysis)

        return self._changed(request, change)

    def sheet(self, request: Request) -> View:
        return self._changed(request, lambda analysis: folder.with_sheet(analysis, *request.sheet()))

    def guess(self, request: Request) -> View:
        return self._changed(request, folder.guess_columns)

    def copy(self, request: Request) -> View:
        with self._writing:
            return self._store(folder.copy_of(self._open(request)))

    def look(self, request: Request) -> View:
        """The fields that apply, with all that can be said of them at once."""
        analysis = self._open(request)
        filled, sheet = analysis.filled, None
        mistakes = [{"field": key, "text": text} for key, text in filled.mistakes.items()]
        if analysis.hand_written is not None:  # it runs as it is written, and not through the fields
            mistakes = []
        if isinstance(data := filled.tables.get("data"), dict) and "file" in data:
            sheet, error = sheet_view(data, analysis.path.parent)
            found = remarks.mistakes_in(error, filled, "data") if error else []
            mistakes += [mistake | {"page": "data"} for mistake in found]
        return {
            "entries": filled.entries,
            "intervals": remarks.intervals(filled),
            "mistakes": mistakes,
            "sheet": sheet,
            "questions": analysis.questions if "" in (filled.entries.get(key) for key in _ASKED) else [],
            "locked": analysis.hand_written is not None,
            "text": analysis.text,
        }

    def check(self, request: Request) -> View:
        analysis = self._open(request)
        with self._working:
            return dict(remarks.check(analysis.path, analysis.text, analysis.filled))

    def run(self, request: Request) -> View:
        analysis = self._open(request)
        if mistakes := self.check(request)["mistakes"]:  # among them, any file outside the folder
            raise InputError(f"Mend this first: {mistakes[0]['text']}")
        with self._writing:
            if self.under_way and self.under_way.is_running:
                raise InputError(f"{self._name(self.under_way.model)} is still running. Wait for it, or stop it.")
            if (latest := self._open(request)).text != analysis.text:
                raise InputError("The analysis changed while it was being checked. Press Run again.")
            latest.save()
            self.under_way = Run(latest.path, request.figures)
        return self.progress(request)

    def progress(self, request: Request) -> View:
        with self._writing:
            if self.under_way is None or self.under_way.model != self._path(request):
                return {"state": "none"}
            state = self.under_way.state()
            if state["state"] == "running":
                return state
            (analysis := self._open(request)).save()  # with whatever was typed during the run
            return state | {"error": remarks.for_page(state.get("error", ""), analysis.filled)}

    def stop(self, request: Request) -> View:
        with self._writing:
            if self.under_way and self._is_running(self._path(request)):
                self.under_way.stop()
        return self.progress(request)

    def _finished(self, request: Request) -> tuple[list[results.Finished], results.Finished | None]:
        """The runs of a model file, and the one asked for: by default the newest."""
        runs = results.finished_runs(self._path(request))
        return runs, next((run for run in runs if request.run in (None, run.folder.name)), None)

    def _folder_of_run(self, request: Request) -> Path:
        if (run := self._finished(request)[1]) is None:
            raise InputError("That run is no longer in its folder.")
        return run.folder

    def results(self, request: Request) -> View:
        analysis, (runs, run) = self._open(request), self._finished(request)
        if run is None:
            return {"runs": []}
        older = [one for one in runs if one.ended < run.ended]
        other = next((one for one in runs if one.folder.name == request.other), next(iter(older), None))
        filled = analysis.filled
        sheet = analysis.path.parent / str(filled.entries["data.file"])
        return {
            "runs": [[one.folder.name, results.title(one)] for one in runs],
            "run": run.folder.name,
            "other": other and other.folder.name,
            "place": self._name(run.folder),
            "outdated": run.model_text != analysis.text or (sheet.is_file() and sheet.stat().st_mtime > run.ended),
            "doubts": [asdict(doubt) | {"text": remarks.for_page(str(doubt), filled)} for doubt in run.doubts],
            "files": [path.name for path in downloads.files_of(run.folder)],
            **run.about,
            **results.comparison(run, other),
        }

    def download(self, request: Request) -> View:
        """One file of a run, or all of them."""
        run = self._folder_of_run(request)
        if not (paths := [path for path in downloads.files_of(run) if request.file in (None, path.name)]):
            raise InputError(f"{request.file} is no longer in {run.name}.")
        return {"file": downloads.as_download(run, paths, run.name)}

    def export(self, request: Request) -> View:
        options = {"group": request.group, "nages": request.nages, "force": request.force}
        files: dict[str, Any] = request.files
        with self._working:
            made = downloads.exported(self._folder_of_run(request), request.target, options, files)
        return made | {"folder": self._name(made["folder"])}
