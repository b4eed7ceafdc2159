"""A run under way: ``bayesmat run`` in a process of its own, which can be stopped at any moment."""

import os
import re
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from bayesmat.analysis.outputs import RESULT
from bayesmat.files.replacing import explaining_failure

_LOG = "progress.txt"


def _next_folder(model: Path) -> Path:
    pattern = re.compile(rf"{re.escape(model.stem)}-run-(\d+)", re.IGNORECASE)
    numbers = [int(found[1]) for path in model.parent.iterdir() if (found := pattern.fullmatch(path.name))]
    return model.with_name(f"{model.stem}-run-{max(numbers, default=0) + 1}")


class Run:
    """Each run has a new folder, so none replaces an earlier result."""

    def __init__(self, model: Path, figures: str) -> None:
        self.model, self.out, self._start = model, _next_folder(model), time.monotonic()
        self._ending: dict[str, Any] | None = None
        # With -P, no file in the folder can stand in for a library.
        command = [sys.executable, "-P", "-m", "bayesmat", "run", str(model), "--out", str(self.out)]
        with explaining_failure(self.out):
            self.out.mkdir()
            with (self.out / _LOG).open("wb") as log:
                self._process = subprocess.Popen(
                    [*command, "--figures", figures],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=log,
                    env=os.environ | {"PYTHONIOENCODING": "utf-8", "PYTHONUNBUFFERED": "1"},
                )

    @property
    def is_running(self) -> bool:
        return self._process.poll() is None

    def _log(self) -> str:
        return (self.out / _LOG).read_text("utf-8", errors="replace")

    def state(self) -> dict[str, Any]:
        if self.is_running:
            steps = [line for line in self._log().splitlines() if line.strip() and not line.startswith("Warning")]
            return {"state": "running", "steps": steps[-8:], "seconds": round(time.monotonic() - self._start)}
        return self._ending or self._end("failed")

    def stop(self) -> None:
        if self.is_running:
            self._process.kill()
            self._process.wait()
            self._end("stopped")

    def _end(self, otherwise: str) -> dict[str, Any]:
        log = self._log()
        with suppress(OSError):  # on Windows the process may hold its log a moment longer
            (self.out / _LOG).unlink()
            self.out.rmdir()  # only if it wrote nothing
        self._ending = {"state": "finished" if (self.out / RESULT).exists() else otherwise}
        if self._ending["state"] == "failed":
            said = log.partition("Error: ")[2] if self._process.returncode == 2 else ""
            self._ending["error"] = said.removeprefix(f"{self.model.name}: ").strip() or (
                f"The run ended unexpectedly. Its last lines were:\n{log[-1500:]}"
            )
        return self._ending
