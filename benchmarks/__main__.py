"""Run every benchmark, or those named: ``python -m benchmarks [NAME ...]``."""

import importlib
import pkgutil
import sys
from pathlib import Path

available = [m.name for m in pkgutil.iter_modules([str(Path(__file__).parent)]) if m.name.startswith("bench_")]
missed = 0
for name in [f"bench_{wanted}" for wanted in sys.argv[1:]] or available:
    print(name.removeprefix("bench_"), flush=True)
    for figure in importlib.import_module(f"benchmarks.{name}").measure():
        limits = (("at least", figure.at_least), ("at most", figure.at_most))
        target = ", ".join(f"{word} {limit:g}" for word, limit in limits if limit is not None)
        verdict = f" [{target}: {'met' if figure.met else 'MISSED'}]" if target else ""
        print(f"  {figure.name}: {figure.value:.3g} {figure.unit}{verdict} {figure.detail}", flush=True)
        missed += not figure.met
sys.exit(1 if missed else 0)
