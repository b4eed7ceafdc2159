"""Remembering that machine code crashed its process.

Python's `faulthandler` writes to a log when the process itself commits a fault, such as a bad memory access, an illegal
instruction or an abort. A stop from outside (kill, a closed console, a kernel restart) writes nothing.
"""

import faulthandler
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

# Windows also logs exceptions that programs raise and handle routinely. Only its codes from 0xc0000000 are faults.
_CRASH = re.compile(rb"Fatal Python error|Windows fatal exception: (?!code 0x[^c])")
_STANDARD_ERROR = 2
# A process has one fault handler, but several threads may be fitting. It writes to the last of these descriptors.
_destinations: list[int] = []
_changing = threading.Lock()


@contextmanager
def logging_crashes(log: Path) -> Iterator[None]:
    """If the process crashes inside the block, `has_crashed(log)` is true until that file is deleted."""
    with log.open("ab") as file:
        with _changing:
            if not _destinations and faulthandler.is_enabled():
                _destinations.append(_STANDARD_ERROR)  # the user's own handler, which cannot be asked where it writes
            _destinations.append(file.fileno())
            faulthandler.enable(file.fileno())
        try:
            yield
        finally:
            with _changing:
                _destinations.remove(file.fileno())
                if _destinations:
                    faulthandler.enable(_destinations[-1])
                else:
                    faulthandler.disable()
                if _destinations == [_STANDARD_ERROR]:
                    _destinations.clear()


def has_crashed(log: Path) -> bool:
    return log.exists() and _CRASH.search(log.read_bytes()) is not None
