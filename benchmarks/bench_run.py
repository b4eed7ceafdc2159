"""The wait for ``bayesmat run sandbar``: the fit, the life tables, and every table and plot with the report."""

import tempfile
from collections.abc import Iterator

from benchmarks.harness import Figure, in_new_process

# Both are timed as in bench_fit: in a new process, from before the first import.
_TIMED = "import time\nstart = time.perf_counter()\n{}\nout['first'] = time.perf_counter() - start"
_RUN = _TIMED.format("""
import sys
from bayesmat.cli import main
sys.argv = ["bayesmat", "run", "sandbar", "--quiet", "--overwrite", "--out", {folder!r}]
try:
    main()
except SystemExit as stop:
    assert not stop.code
""")
_PLAIN = _TIMED.format("""
import bayesmat as bm
from benchmarks.plain_model import plain_fit
path = bm.example_path("sandbar_simulated.csv")
plain_fit(bm.read_samples(path, length="x", mature="y", maternal="z", unit="cm").data)
""")


def measure() -> Iterator[Figure]:
    # The first run of each warms its caches.
    with tempfile.TemporaryDirectory() as folder:
        ours = min(in_new_process(_RUN.format(folder=folder))["first"] for _ in range(3))
    plain = min(in_new_process(_PLAIN)["first"] for _ in range(2))
    yield Figure(
        "bayesmat run sandbar, against the plain model's fit",
        ours / plain,
        "times as long",
        at_most=0.7,
        detail=f"({ours:.1f} s against {plain:.1f} s)",
    )
