"""Putting a set of files in place together, or leaving everything as it was."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from bayesmat.files.scratch import remove, scratch_files
from bayesmat.support.advice import backslash_hint
from bayesmat.support.errors import InputError

_STOPS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
_IN_USE_ON_WINDOWS = (5, 32)  # ERROR_ACCESS_DENIED and ERROR_SHARING_VIOLATION
_PAUSES_SECONDS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1)


@contextmanager
def explaining_failure(target: Path) -> Iterator[None]:
    """Turn the system's refusal to write `target` into a message."""
    try:
        yield
    except OSError as error:
        remedy = backslash_hint(target) or (
            "Close the file if another program has it open, make room on the disk, or choose another place."
        )
        raise InputError(f"Cannot write {target}: {error.strerror or error}. Nothing was changed. {remedy}") from error


def rename(source: Path, destination: Path) -> None:
    """Windows refuses while either file is open, as in a virus scanner, so there it is tried for two seconds."""
    for pause in (*_PAUSES_SECONDS, None):
        try:
            source.replace(destination)
            return
        except OSError as error:
            if pause is None or getattr(error, "winerror", None) not in _IN_USE_ON_WINDOWS:
                raise
            time.sleep(pause)


def replace_together(folder: Path, contents: Mapping[Path, bytes], advance: Callable[[int], None]) -> None:
    """Write every file beside its place in or below `folder`, move the old ones aside, and then move the new ones in.

    Each step is undone if a later one fails. Even a power cut cannot leave an old file beside a new one. The old
    ones then survive under hidden names that end in ".old", which no later export removes.
    """
    with _holding_stops() as stops, explaining_failure(folder), ExitStack() as undo_folders:
        _make_folder(folder, undo_folders)
        with scratch_files(folder, contents) as new:
            for target, content in contents.items():
                with explaining_failure(target):
                    _make_folder(target.parent, undo_folders)
                    with new[target].open("xb") as file:
                        file.write(content)
                        file.flush()
                        os.fsync(file.fileno())
                advance(1)
                if stops:
                    raise InputError("Stopped before the files were written. Nothing was changed.")
            _swap_in(new)
        undo_folders.pop_all()


def _swap_in(new: Mapping[Path, Path]) -> None:
    token, old = os.urandom(6).hex(), []
    with ExitStack() as undo:
        for number, target in enumerate(filter(os.path.lexists, new)):
            old.append(target.with_name(f".{target.name[:50]}.{token}-{number}.old"))
            _move(target, old[-1], target, undo)
        for target, scratch in new.items():
            _move(scratch, target, target, undo)
        undo.pop_all()
    remove(old)


def _make_folder(folder: Path, undo: ExitStack) -> None:
    for missing in reversed([path for path in (folder, *folder.parents) if not path.exists()]):
        missing.mkdir(exist_ok=True)
        undo.callback(_attempt, missing.rmdir)


def _move(source: Path, destination: Path, target: Path, undo: ExitStack) -> None:
    with explaining_failure(target):
        rename(source, destination)
    undo.callback(_attempt, rename, destination, source)


def _attempt(action: Any, *arguments: Path) -> None:
    """One step of tidying that fails must not stop the others."""
    with suppress(OSError):
        action(*arguments)


@contextmanager
def _holding_stops() -> Iterator[list[int]]:
    """Put off Ctrl-C and requests to end until the block is over. Yields those that have come."""
    stops: list[int] = []
    can_hold = threading.current_thread() is threading.main_thread()
    held = [stop for stop in _STOPS if can_hold and signal.getsignal(stop) not in (None, signal.SIG_IGN)]
    handlers = {stop: signal.signal(stop, lambda number, _: stops.append(number)) for stop in held}
    try:
        yield stops
    finally:
        for stop, handler in handlers.items():
            signal.signal(stop, handler)
        if stops:
            signal.raise_signal(stops[0])
