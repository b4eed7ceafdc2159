"""Taking turns at a file with other processes, without waiting for ever."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from bayesmat.files.replacing import explaining_failure
from bayesmat.support.errors import InputError

_PATIENCE_SECONDS = 60


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep other processes and threads out of their own ``locked(path)`` blocks. One thread may nest them."""
    with explaining_failure(path):
        lock = FileLock(path.resolve().with_name(f".{path.name}.lock"), is_singleton=True)
        try:
            lock.acquire(timeout=_PATIENCE_SECONDS)
        except Timeout:
            raise InputError(
                f"Another program has been changing {path} for {_PATIENCE_SECONDS} seconds, so nothing was saved. "
                "Close any other bayesmat or notebook that uses it, and try again."
            ) from None
    try:
        yield
    finally:
        lock.release()
