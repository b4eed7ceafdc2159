"""Time and memory for reading and fitting, as the rows grow tenfold."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Figure, in_new_process
from scripts.simulate_examples import statuses

# Short chains keep this quick; the time is proportional to their length at every size.
_SCRIPT = """
import time, tracemalloc, warnings
import bayesmat as bm
from benchmarks.harness import seconds
warnings.simplefilter("ignore")
def fit(samples):
    return bm.fit(samples, draws=100, tune=200, chains=2, seed=1, log_likelihood=False, progress=False)
fit(bm.read_samples(bm.example_path("sandbar_simulated.csv"), length="x", mature="y", maternal="z"))
out["reading"] = seconds(lambda: bm.read_samples({path!r}), repeats=5)
tracemalloc.start()
samples = bm.read_samples({path!r})
start = time.perf_counter()
fit(samples)
out["fitting"], out["memory"] = time.perf_counter() - start, tracemalloc.get_traced_memory()[1]
"""


_READING = """
import time, pandas, bayesmat as bm
bm.read_samples(bm.example_path("sandbar_simulated.csv"), length="x", mature="y")
def cpu(work):
    start = time.process_time()
    work()
    return time.process_time() - start
out["ours"] = min(cpu(lambda: bm.read_samples({path!r})) for _ in range(2))
out["plain"] = min(cpu(lambda: pandas.read_csv({path!r}, dtype=str, engine="python")) for _ in range(2))
"""


def _a_million_rows() -> Figure:
    rng = np.random.default_rng(1)
    length = rng.normal(157, 15, 1_000_000).round(1)
    mature, maternal = statuses(length, (151, 168), (160, 174, 0.48), rng)
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "females.csv")
        pd.DataFrame({"sex": "F", "FL": length, "mature": mature, "maternal": maternal}).to_csv(path, index=False)
        run = in_new_process(_READING.format(path=path))
    name, detail = "reading and checking a million rows, over pandas' Python parser", f"({run['ours']:.1f} s of CPU)"
    return Figure(name, run["ours"] / run["plain"], "times", at_most=3, detail=detail)


# The default settings, as a user would run it: the result, every table and plot, and the report.
_RUN = """
import sys, time
from bayesmat.cli import main
sys.argv = ["bayesmat", "run", "sandbar", "--quiet", "--overwrite", "--data", {path!r}, "--out", {out!r}]
try:
    main()
except SystemExit as stop:
    assert not stop.code
out["cpu"] = time.process_time()
"""


def _ten_thousand_unrounded_lengths() -> Iterator[Figure]:
    rng = np.random.default_rng(1)
    length = rng.normal(157, 15, 10_000)
    # A steeper curve allows less rounding.
    for name, curves in (("", ((151, 168), (160, 174, 0.48))), (", steep curves", ((151, 154), (160, 163, 0.48)))):
        mature, maternal = statuses(length, *curves, rng)
        with tempfile.TemporaryDirectory() as folder:
            path, runs = str(Path(folder) / "females.csv"), []
            for x in (length.round(), length):  # the first also warms the model cache, so it is run twice
                pd.DataFrame({"x": x, "y": mature, "z": maternal}).to_csv(path, index=False)
                script = _RUN.format(path=path, out=str(Path(folder) / "results"))
                runs += [in_new_process(script) for _ in range(1 if runs else 2)]
        _, rounded, run = runs
        title, ratio = f"a run on 10,000 unrounded lengths{name}", run["cpu"] / rounded["cpu"]
        yield Figure(title, run["cpu"], "s of CPU", at_most=40, detail=f"({ratio:.2f} times that in whole cm)")
        yield Figure(f"{title}, peak memory", run["peak_gb"], "GB", at_most=1.2)


def measure() -> Iterator[Figure]:
    yield from _ten_thousand_unrounded_lengths()
    yield _a_million_rows()
    for name, places in (("rounded", 0), ("unrounded", 6)):
        runs = []
        for rows in (10_000, 100_000):
            rng = np.random.default_rng(1)
            length = rng.normal(157, 15, rows).round(places)
            mature, maternal = statuses(length, (151, 168), (160, 174, 0.48), rng)
            with tempfile.TemporaryDirectory() as folder:
                path = str(Path(folder) / "females.csv")
                pd.DataFrame({"FL": length, "mature": mature, "maternal": maternal}).to_csv(path, index=False)
                runs.append(in_new_process(_SCRIPT.format(path=path)))
        small, large = runs
        total = [run["reading"] + run["fitting"] for run in runs]
        detail = f"(reading {large['reading']:.2f} s, fitting {large['fitting']:.1f} s)"
        yield Figure(
            f"{name} lengths, time for 10 times the rows", total[1] / total[0], "times", at_most=10, detail=detail
        )
        for key, words in (("memory", "memory allocated"), ("peak_gb", "peak memory of the process")):
            yield Figure(f"{name} lengths, {words}", large[key] / small[key], "times", at_most=10)
