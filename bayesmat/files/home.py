"""Running where the home folder or the installation cannot be written to, as on clusters and managed computers."""

import atexit
import os
import shutil
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

from bayesmat.files.scratch import try_writing


def find_room_for_caches() -> None:
    """Point the libraries' caches at a folder that can be written to, if their usual one cannot.

    It must be called before PyMC or Matplotlib is imported. What the user has set is left alone.
    """
    try:
        try_writing(Path.home())
    except (OSError, RuntimeError):
        _use_a_temporary_folder()
    if sys.platform == "win32" and "NUMBA_CACHE_DIR" not in os.environ:
        _keep_numba_out_of_a_closed_installation()


def _use_a_temporary_folder() -> None:
    folder = Path(tempfile.gettempdir(), f"bayesmat-{os.urandom(8).hex()}")
    folder.mkdir(mode=0o700)  # not tempfile.mkdtemp, for the reason given in `try_writing`
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    for name in ("XDG_CACHE_HOME", "MPLCONFIGDIR", "NUMBA_CACHE_DIR", "BAYESMAT_CACHE"):
        os.environ.setdefault(name, str(folder / name.lower()))
    if "compiledir" not in (flags := os.environ.get("PYTENSOR_FLAGS", "")):
        os.environ["PYTENSOR_FLAGS"] = f"{flags},base_compiledir={folder.as_posix()}/pytensor".lstrip(",")


def _keep_numba_out_of_a_closed_installation() -> None:
    """Numba tests PreliZ's own folder with `tempfile`, which never returns under Program Files or ProgramData."""
    try:
        if (preliz := find_spec("preliz")) and preliz.origin:
            try_writing(Path(preliz.origin).parent)
    except OSError:
        from platformdirs import user_cache_path

        os.environ["NUMBA_CACHE_DIR"] = str(user_cache_path("numba", appauthor=False))
