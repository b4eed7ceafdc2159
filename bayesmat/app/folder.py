"""The app's folder: the analyses in it, and the ways to start another."""

import itertools
import os
import re
import tomllib
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any

from bayesmat.app import keys
from bayesmat.app.analyses import Analysis, form_path
from bayesmat.app.form import SECTIONS, entries_of
from bayesmat.files.decoding import read_text
from bayesmat.files.inputs import require_inside
from bayesmat.files.writing import write_bytes
from bayesmat.modelfile.data import resolve
from bayesmat.modelfile.drafting import Draft, open_table
from bayesmat.support.advice import MODEL_FILE, coming_from, without_settings
from bayesmat.support.errors import InputError
from bayesmat.support.examples import example_path

EXAMPLES = {
    "field_sheet.csv": "An untidy field sheet, to practise on (simulated)",
    "sandbar": "Sandbar shark (simulated)",
    "spottail": "Spot-tail shark, with ages and litters (simulated)",
    "skate": "A skate (simulated)",
    "blue_shark_north": "North Atlantic blue shark, from published values",
}
_LONGEST_NAME = 60
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)  # by Windows
FOR_A_DRAFT = ("sheet", "header_row", "separator", "decimal", "encoding")
_LARGEST_MODEL_FILE = 1_000_000


def safe_name(name: str) -> str:
    """A name for a file or folder that suits every system, and that leads nowhere else."""
    last = unicodedata.normalize("NFC", PureWindowsPath(name).name)
    plain = re.sub(r"[^\w.-]+", "-", last)[-_LONGEST_NAME:].strip(".-") or "stock"
    return f"my-{plain}" if _RESERVED.match(plain) else plain


def unused(folder: Path, stem: str, ending: str = "") -> Path:
    """The first of stem, stem-2, stem-3, ... that nothing has yet, in any case."""
    taken = {path.name.casefold() for path in folder.glob("*")}
    names = (f"{stem}{f'-{number}' if number > 1 else ''}{ending}" for number in itertools.count(1))
    return folder / next(name for name in names if name.casefold() not in taken)


def inside(folder: Path, name: str) -> Path:
    """A file that the page names."""
    if not name.isprintable() or PureWindowsPath(name).anchor:
        raise InputError(f"{name!r} is not a file in the app's folder.")
    return require_inside(folder / name)


def model_files(root: Path) -> Iterator[tuple[Path, str]]:
    """Those in the folder and one level down, the newest first, each with the name of its stock."""
    found = [path for pattern in ("*.toml", "*/*.toml") for path in root.glob(pattern) if os.path.isfile(path)]  # noqa: PTH113 (Path.is_file raises in a closed folder)
    for path in sorted(found, key=lambda path: -path.stat().st_mtime):
        with suppress(InputError):
            if require_inside(path).stat().st_size < _LARGEST_MODEL_FILE:
                text = read_text(path)
                if form_path(path).exists() or re.search(r"(?m)^\[(data|life|relatives|growth_fit)\b", text):
                    yield path, _stock_name(text)


def _stock_name(text: str) -> str:
    try:
        tables = tomllib.loads(text)
        return str(tables.get("name") or keys.get(tables, "relatives.species") or "")
    except (tomllib.TOMLDecodeError, RecursionError):
        return ""


def _new(root: Path, name: str, typed: dict[str, Any]) -> Analysis:
    folder = unused(root, safe_name(name).partition(".")[0].lower())
    return Analysis(folder / f"{folder.name}.toml", typed)


def with_sheet(analysis: Analysis, name: str, content: bytes) -> Analysis:
    """Keep a copy of a sheet beside the model file, and use it. Earlier sheets stay."""
    stem, dot, ending = safe_name(name).partition(".")
    if ending.lower().endswith(("toml", "json")):
        raise InputError(f"{name} is no table. Put a model file in the app's folder, and it is listed below.")
    path = unused(analysis.path.parent, stem, dot + ending)
    analysis.change({"data.file": path.name})
    write_bytes(path, content, overwrite=False)
    return analysis


def from_sheet(root: Path, name: str, content: bytes) -> Analysis:
    analysis = with_sheet(_new(root, name, {"name": PureWindowsPath(name).name.partition(".")[0]}), name, content)
    sheet = analysis.path.with_name(analysis.typed["data.file"])
    try:
        with coming_from(MODEL_FILE):
            open_table(sheet, {})
    except InputError as error:
        if without_settings(str(error)) == str(error):  # no field of the page could mend it
            sheet.unlink()
            sheet.parent.rmdir()
            raise
    guess_if_new(analysis)
    return analysis


def guess_if_new(analysis: Analysis) -> None:
    """As soon as a sheet can be read, unless a column or a row has been chosen."""
    if (data := analysis.filled.tables.get("data")) and data.keys() <= {"file", "source", *FOR_A_DRAFT}:
        with suppress(InputError):  # the Data page says why it cannot be read
            guess_columns(analysis)


def guess_columns(analysis: Analysis) -> None:
    """Fill in the Data page as ``bayesmat init --from`` would, for the layout and the rows that are chosen."""
    filled = analysis.filled
    data = filled.tables["data"]
    given = {key: data[key] for key in FOR_A_DRAFT if key in data}
    with coming_from(MODEL_FILE):
        draft = Draft(resolve(analysis.path.parent, data["file"]), analysis.path, given)
    drafted = {"data": tomllib.loads(draft.text)["data"]}
    guessed = entries_of(drafted)
    on_page = [field.key for part in SECTIONS if part.page == "data" for field in part.fields]
    changes = {key: guessed.get(key) for key in on_page if key != "data.source"}
    if guessed["_other"] and not filled.other.get("data"):
        changes["_other"] = f"{analysis.typed.get('_other') or ''}\n{guessed['_other']}".strip()
    analysis.change(changes)
    analysis.questions = [text[: text.index("?") + 1] for text in draft.decisions if text.startswith("Does ")]


def from_species(root: Path, species: str) -> Analysis:
    if not species.strip():
        raise InputError("Type the scientific name, such as Hypanus americanus.")
    return _new(root, species, {"relatives.species": species, "relatives.unit": "cm"})


def from_example(root: Path, name: str) -> Analysis:
    if name not in EXAMPLES:
        raise InputError(f"There is no example {name!r}.")
    source = example_path(name)
    if source.suffix != ".toml":
        analysis = from_sheet(root, source.name, source.read_bytes())
        analysis.change({"name": "Simulated field sheet"})
        return analysis
    text = source.read_text("utf-8")
    analysis = _new(root, name, entries_of(tomllib.loads(text), text))
    sheet = analysis.typed["data.file"]
    return with_sheet(analysis, sheet, example_path(sheet).read_bytes()) if sheet else analysis


def copy_of(analysis: Analysis) -> Analysis:
    """In the same folder, so that the files that it names are still found."""
    return Analysis(unused(analysis.path.parent, f"{analysis.path.stem}-copy", ".toml"), analysis.typed)
