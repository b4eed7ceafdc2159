"""Ending a worker whose study has been killed. It imports nothing heavy, so the watch starts with the worker."""

import os
import sys
import threading
import time
from contextlib import suppress

_SECONDS_BETWEEN_LOOKS = 0.25


def end_with_parent(parent: int) -> None:
    """Exit as soon as the process numbered `parent` is gone, even if it was given no chance to tidy up."""
    if os.getpid() != parent:
        threading.Thread(target=_watch, args=(parent,), daemon=True).start()


def _watch(parent: int) -> None:
    if sys.platform == "win32":
        import _winapi

        with suppress(OSError):  # the parent has gone already
            _winapi.WaitForSingleObject(_winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent), _winapi.INFINITE)
    else:
        while os.getppid() == parent:  # an orphan is handed to another parent
            time.sleep(_SECONDS_BETWEEN_LOOKS)
    os._exit(1)
