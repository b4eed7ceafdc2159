"""Compiled models, kept on disk. This module is the only way in, and without it every fit simply compiles.

Compiling takes ten seconds or more and sampling about one, so the machine code of each shape of model is
saved in the user's cache folder. A later process loads it without importing PyMC. A saved model must
reproduce the log density that it had when it was compiled; if it cannot, it is compiled again.

The cache only saves time, so no fault in it may stop a fit.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from bayesmat.sampling.compiled_model import CompiledModel
from bayesmat.sampling.disk_cache import storage


def load_or_compile(
    module: str, shape: str, compile_model: Callable[[], CompiledModel], starts: dict[str, np.ndarray]
) -> CompiledModel:
    """The saved model of this `shape` from this `module`, or else a new one, which is then saved.

    The first of `starts` is the point at which a saved model is checked.
    """
    if (path := storage.cache_path(module, shape)) is None:
        return compile_model()
    if (saved := storage.load(path)) is None:
        fresh = compile_model()
        # The saved code may round differently, and a seed must give the same draws now as later.
        is_stored = storage.store(fresh.model, fresh.order, path, fresh.points(starts)[0])
        if not is_stored or (saved := storage.load(path)) is None:
            return fresh
    return CompiledModel(*saved, guard=partial(storage.sampling_from, path))
