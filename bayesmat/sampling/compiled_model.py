"""A model as machine code, and its log density called from Python."""

import ctypes
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple

import numpy as np


class CompiledModel(NamedTuple):
    """nutpie's `model`, the `order` of its free variables, and a block to sample in."""

    model: Any
    order: list[str]
    guard: Callable[[], AbstractContextManager[None]] = nullcontext

    def points(self, values: Mapping[str, np.ndarray]) -> np.ndarray:
        """Values of the free variables as a row per point, in the model's order."""
        return np.column_stack([values[name] for name in self.order])


def log_density_and_gradient(model: Any, point: np.ndarray) -> np.ndarray:
    """The log density at a point on the sampler's scale, followed by its gradient. All NaN if it fails there."""
    signature = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)
    point, found = np.ascontiguousarray(point), np.zeros(point.size + 1)
    addresses = [array.ctypes.data for array in (point, found[1:], found, model.user_data)]
    failed = signature(model.compiled_logp_func.address)(point.size, *addresses)
    return found + (np.nan if failed else 0)
