"""The files that a command may read, and those that it has read, so that no writer replaces one of them."""

import functools
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from bayesmat.support.errors import InputError

# Python's own modules, and the compiled models that `sampling.disk_cache` reads and then renews.
_NEVER_INPUTS = (".py", ".pyc", ".model")
# One entry for each guard under way. It is shared by all threads, since the workshop's server writes from several.
_GUARDS: list[dict[str, bool]] = []
_ONLY_FOLDER: ContextVar[Path | None] = ContextVar("only folder", default=None)


@contextmanager
def confined_to(folder: Path) -> Iterator[None]:
    """Make `require_inside` refuse any file outside this folder."""
    token = _ONLY_FOLDER.set(folder.resolve())
    try:
        yield
    finally:
        _ONLY_FOLDER.reset(token)


def require_inside(path: Path) -> Path:
    """`path`, unless the work is `confined_to` a folder and it leads out of that, even through a link."""
    if (folder := _ONLY_FOLDER.get()) is None:
        return path
    # The name is judged first, since on Windows merely resolving a network path would connect to it.
    named = Path(os.path.normpath(path.absolute()))
    if "\0" in str(path) or not named.is_relative_to(folder) or not Path(os.path.realpath(path)).is_relative_to(folder):
        raise InputError(f"{path.name!r} lies outside the app's folder, {folder}. Copy it in, and name the copy.")
    return path


@contextmanager
def guarding_inputs() -> Iterator[None]:
    """Note every file that is opened for reading inside the block. The writers in `files.writing` refuse those."""
    _listen()
    _GUARDS.append({})
    try:
        yield
    finally:
        _GUARDS.pop()


def note_input(path: str | os.PathLike[str], *, is_record: bool = False) -> None:
    """Note an input that Python does not open itself, or has yet to open.

    A record, such as a workshop's, is rightly read and then saved again, but no set of results may replace it.
    """
    for noted in _GUARDS:
        name = str(Path(path).absolute())
        noted[name] = is_record or noted.get(name, False)


def inputs_among(paths: Iterable[Path], *, records_too: bool = True) -> dict[Path, str]:
    """Those of `paths` that are an input, under its own name or through a link, each with the name that was read."""
    present = {path: identity for path in paths if (identity := _identity(path))}
    if not present:
        return {}
    names = [name for noted in _GUARDS for name, is_record in list(noted.items()) if records_too or not is_record]
    read = {_identity(Path(name)): name for name in names}
    return {path: read[identity] for path, identity in present.items() if identity in read}


def _identity(path: Path) -> object:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    # Some network drives number no files.
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.normcase(path.resolve())


@functools.cache
def _listen() -> None:
    """Python reports each file that it opens (PEP 578), so a new reader needs no code to be guarded."""

    def on_event(event: str, details: tuple[Any, ...]) -> None:
        if event == "open" and _GUARDS and not isinstance(details[0], int):
            name, flags = os.fsdecode(details[0]), details[2]
            if not flags & (os.O_WRONLY | os.O_RDWR) and not name.endswith(_NEVER_INPUTS):
                note_input(name)

    sys.addaudithook(on_event)
