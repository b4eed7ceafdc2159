"""Hidden files that hold output until it is complete, and the removal of those that a killed process left.

A writer first lists its scratch files in a file named ``.bayesmat-<token>.writing``, and keeps that list locked. The
system frees the lock when the process ends, however it ends. So a list that can be locked belongs to no running writer,
and the next writer in that folder removes the list and the files in it.
"""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

_ANY_LIST = f".bayesmat-{'[0-9a-f]' * 12}.writing"


def _new_list(folder: Path) -> Path:
    return folder / f".bayesmat-{os.urandom(6).hex()}.writing"


def try_writing(folder: Path) -> None:
    """Raise the system's error if no file can be made in `folder`.

    `tempfile` cannot be used for this. In a folder that a Windows access list closes, it tries 2^31 names before it
    gives up (https://github.com/python/cpython/issues/66305).
    """
    probe = _new_list(folder)
    probe.open("xb").close()
    remove([probe])


@contextmanager
def scratch_files(folder: Path, targets: Iterable[Path]) -> Iterator[dict[Path, Path]]:
    """Yield a scratch path beside each of `targets`, which lie in `folder` or below it. None outlasts the block."""
    _remove_abandoned(folder)
    listing = _new_list(folder)
    paths = {target: target.with_name(f"{listing.stem}-{number}.new") for number, target in enumerate(targets)}
    try:
        with listing.open("xb") as file:
            if _try_lock(file):  # without a lock, the list would let another writer remove files that are in use
                file.write(b"\0".join(os.fsencode(path.relative_to(folder)) for path in paths.values()))
                file.flush()
            try:
                yield paths
            finally:
                remove(paths.values())
    finally:
        remove([listing])


def _remove_abandoned(folder: Path) -> None:
    for listing in folder.glob(_ANY_LIST):
        with suppress(OSError, ValueError):  # it may be another user's, or have gone already
            with listing.open("rb+") as file:
                if not _try_lock(file):
                    continue
                listed = [folder / os.fsdecode(name) for name in file.read().split(b"\0")]
            remove(path for path in listed if path.match(f"{listing.stem}-*.new"))
            listing.unlink()


def _try_lock(file: IO[bytes]) -> bool:
    """Lock `file` until it is closed, without waiting. False if it is locked already, or the disk has no locks."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True


def remove(paths: Iterable[Path]) -> None:
    """Delete what can be deleted. A failure to tidy up must not fail the work itself."""
    for path in paths:
        with suppress(OSError):
            path.unlink()
