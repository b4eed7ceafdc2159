"""Writing files: whole or not at all, never over an input, and over an earlier file only on request."""

import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from bayesmat.files.inputs import inputs_among, note_input
from bayesmat.files.replacing import explaining_failure, rename, replace_together
from bayesmat.files.scratch import scratch_files, try_writing
from bayesmat.support.advice import backslash_hint, setting
from bayesmat.support.errors import InputError

PathLike = str | os.PathLike[str]
_MOST_NAMED = 6


def expand_home(path: str) -> str:
    """Put the home folder in place of a leading "~" or "~name", if there is such a folder.

    "~sharks.csv" is a file's name, though Windows would make up a home folder for a user called sharks.csv.
    """
    with suppress(RuntimeError, OSError):
        if path.startswith("~") and Path(Path(path).parts[0]).expanduser().is_dir():
            return str(Path(path).expanduser())
    return path


def refuse_existing(paths: Iterable[PathLike], *, overwrite: bool) -> None:
    """Stop before any work is done if one of `paths` is an input, cannot be written, or would be replaced unasked."""
    targets = [Path(path) for path in paths]
    _refuse_clashes(targets, overwrite=overwrite, records_too=True)
    nearest = {next(filter(os.path.lexists, target.absolute().parents)): target for target in targets}
    for folder, target in nearest.items():
        with explaining_failure(target):
            try_writing(folder)


def _refuse_clashes(targets: list[Path], *, overwrite: bool, records_too: bool) -> None:
    taken = list(filter(os.path.lexists, targets))
    for target, name in inputs_among(taken, records_too=records_too).items():
        same = "" if Path(name) == target.absolute() else f" (it is the same file as {name})"
        raise InputError(
            f"{target} is an input of this command{same}, and an input is never replaced. Write to another place, "
            "or rename the input."
        )
    for target in filter(Path.is_dir, taken):
        raise InputError(f"Cannot write {target}: it is a folder. Give the name of a file, or choose another place.")
    if taken and not overwrite:
        more = f", ... ({len(taken):,} files in all)" if len(taken) > _MOST_NAMED else ""
        raise InputError(
            f"Already there: {', '.join(map(str, taken[:_MOST_NAMED]))}{more}. Choose another place, or replace "
            f"with {setting('overwrite', True)}."
        )


@contextmanager
def atomic_path(path: PathLike, *, overwrite: bool) -> Iterator[Path]:
    """Yield a scratch path that becomes `path` if the block succeeds."""
    target = Path(path)
    with explaining_failure(target):
        _refuse_clashes([target], overwrite=overwrite, records_too=False)
        target.parent.mkdir(parents=True, exist_ok=True)
        with scratch_files(target.parent, [target]) as scratch:
            yield scratch[target]
            with scratch[target].open("rb+") as written:
                os.fsync(written.fileno())
            rename(scratch[target], target)


def write_bytes(path: PathLike, content: bytes, *, overwrite: bool) -> Path:
    """Write a file atomically."""
    with atomic_path(path, overwrite=overwrite) as scratch:
        scratch.write_bytes(content)
    return Path(path)


def write_text(path: PathLike, text: str, *, overwrite: bool) -> Path:
    """Write UTF-8 text atomically."""
    return write_bytes(path, _encoded(Path(path), text), overwrite=overwrite)


def write_all(
    folder: PathLike,
    contents: Mapping[str, str | bytes],
    *,
    overwrite: bool,
    advance: Callable[[int], None] = lambda files: None,
) -> list[Path]:
    """Write several files by name, which may include sub-folders: all of them, or none. `advance` counts them."""
    for name in contents:
        if Path(name).anchor or ".." in Path(name).parts:
            raise InputError(f"{name} would be written outside {folder}. Give a name inside it.")
    targets = {Path(folder) / name: content for name, content in contents.items()}
    refuse_existing(targets, overwrite=overwrite)
    encoded = {target: _encoded(target, content) for target, content in targets.items()}
    replace_together(Path(folder), encoded, advance)
    return list(targets)


def _encoded(path: Path, content: str | bytes) -> bytes:
    if not isinstance(content, str):
        return content
    # Excel shows accents only after a byte-order mark. Plain ASCII needs none, and so suits every reader.
    needs_mark = path.suffix.lower() == ".csv" and not content.isascii()
    return content.removeprefix("\ufeff").encode("utf-8-sig") if needs_mark else content.encode()


def require_known_version(path: PathLike, kind: str, stored: int, newest: int) -> None:
    """Refuse a file that a later bayesmat wrote."""
    if stored > newest:
        raise InputError(
            f"{path} has {kind} format {stored}, from a newer bayesmat; this one reads up to format {newest}. "
            "Upgrade bayesmat to open it."
        )


def read_versioned_json(path: Path, kind: str, newest: int, remedy: str) -> dict[str, Any]:
    """The content of one of our own JSON files, whose "format" must be `kind`."""
    note_input(path, is_record=True)
    try:
        content = json.loads(path.read_bytes())
    except OSError as error:
        hint = backslash_hint(path) or "Check the name and the folder."
        raise InputError(f"Cannot read {path}: {error.strerror}. {hint}") from None
    except ValueError:
        raise InputError(f"{path} is cut short, or is not a bayesmat {kind}. {remedy}") from None
    if (
        not isinstance(content, dict)
        or content.get("format") != kind
        or not isinstance(content.get("format_version"), int)
    ):
        raise InputError(f"{path} is not a bayesmat {kind}. Check the name, or choose another.")
    require_known_version(path, kind, content["format_version"], newest)
    return content
