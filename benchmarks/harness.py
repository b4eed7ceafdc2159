"""Timing helpers. Every benchmark module has a function `measure` that yields `Figure`s."""

import gc
import json
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Figure:
    """One measured ratio or size, with the target that it is held to."""

    name: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    @property
    def met(self) -> bool:
        too_low = self.at_least is not None and self.value < self.at_least
        too_high = self.at_most is not None and self.value > self.at_most
        return not (too_low or too_high)


def seconds(work: Callable[[], object], *, repeats: int = 3) -> float:
    """The shortest wall time of several runs."""
    times = []
    for _ in range(repeats):
        gc.collect()  # results hold reference cycles, and would pile up
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_gb() -> float:
    """The most memory that this process has held. Linux's getrusage would count the parent's too."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e9
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9


def in_new_process(code: str, *, environment: Mapping[str, str] | None = None) -> dict[str, Any]:
    """Run Python code afresh. Gives its wall `seconds`, `peak_gb`, and whatever it put in the dict `out`."""
    ending = "import json, benchmarks.harness as h; print(json.dumps(out | {'peak_gb': h.peak_gb()}))"
    start = time.perf_counter()
    command = [sys.executable, "-c", f"out = {{}}\n{code}\n{ending}"]
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return {"seconds": time.perf_counter() - start} | json.loads(done.stdout.splitlines()[-1])
