"""Compiling a problem for nutpie, once for each shape of model."""

from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from bayesmat.sampling import cache
from bayesmat.sampling.packing import key_of, packed
from bayesmat.sampling.problem import Problem
from bayesmat.support.progress import progress_bar
from bayesmat.support.quiet import quiet_libraries

_IN_MEMORY: dict[str, tuple[Any, list[str]]] = {}
_LOADED_FROM: dict[str, Path] = {}


def compiled_model(problem: Problem, starts: Mapping[str, np.ndarray], *, progress: bool) -> tuple[Any, np.ndarray]:
    """A nutpie model with the problem's data in place, and `starts` as a row each in that model's order."""

    def points(order: list[str]) -> np.ndarray:
        return np.column_stack([starts[name] for name in order])

    key = key_of(problem)
    if key not in _IN_MEMORY:
        with quiet_libraries():
            path = cache.cache_path(problem.model.__name__.removesuffix("_model"), key)
            found = _from_cache(key, path) if path else None
            if found is None:
                with progress_bar("Compiling the model (first use only)", total=None, show=progress):
                    found = _compile(problem)
                    if path and cache.store(*found, path, points(found[1])[0]):
                        # The saved code may round differently, and a seed must give the same draws now as later.
                        found = _from_cache(key, path) or found
        _IN_MEMORY[key] = found
    model, order = _IN_MEMORY[key]
    return model.with_data(**packed(problem)), points(order)


def _from_cache(key: str, path: Path) -> tuple[Any, list[str]] | None:
    if found := cache.load(path):
        _LOADED_FROM[key] = path
    return found


def watched(problem: Problem) -> AbstractContextManager[None]:
    """Sample inside this block, so that a model from the cache that crashes the process is not loaded again."""
    path = _LOADED_FROM.get(key_of(problem))
    return cache.sampling_from(path) if path else nullcontext()


def _compile(problem: Problem) -> tuple[Any, list[str]]:
    import nutpie
    import pytensor

    from bayesmat.sampling.packed_inputs import packed_model

    # nutpie picks its own mode for the log density. Its side jobs run once, so need no compiling.
    with pytensor.config.change_flags(mode="FAST_COMPILE"):
        model = packed_model(problem)
        model.check_bounds = False  # the priors have been checked, and these checks are slow to compile
        return nutpie.compile_pymc_model(model, var_names=problem.sampled()), [rv.name for rv in model.free_RVs]
