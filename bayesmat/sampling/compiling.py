"""Compiling a problem for nutpie, once for each shape of model."""

from functools import partial

import numpy as np

from bayesmat.sampling.compiled_model import CompiledModel
from bayesmat.sampling.disk_cache import load_or_compile
from bayesmat.sampling.packing import key_of, packed
from bayesmat.sampling.problem import Problem
from bayesmat.support.progress import progress_bar
from bayesmat.support.quiet import quiet_libraries

_IN_MEMORY: dict[str, CompiledModel] = {}


def compiled_model(problem: Problem, starts: dict[str, np.ndarray], *, progress: bool) -> CompiledModel:
    """The model with this problem's data in place."""
    if (key := key_of(problem)) not in _IN_MEMORY:
        with quiet_libraries():
            compile_model = partial(_compile, problem, progress)
            _IN_MEMORY[key] = load_or_compile(problem.model.__module__, key, compile_model, starts)
    return _IN_MEMORY[key]._replace(model=_IN_MEMORY[key].model.with_data(**packed(problem)))


def _compile(problem: Problem, progress: bool) -> CompiledModel:
    with progress_bar("Compiling the model (first use only)", total=None, show=progress):
        import nutpie
        import pytensor

        from bayesmat.sampling.packed_inputs import packed_model

        # nutpie picks its own mode for the log density. Its side jobs run once, so need no compiling.
        with pytensor.config.change_flags(mode="FAST_COMPILE"):
            model = packed_model(problem)
            model.check_bounds = False  # the priors have been checked, and these checks are slow to compile
            compiled = nutpie.compile_pymc_model(model, var_names=problem.sampled())
    return CompiledModel(compiled, [variable.name for variable in model.free_RVs])
