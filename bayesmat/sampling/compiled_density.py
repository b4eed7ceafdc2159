"""Calling a compiled model's log density from Python."""

import ctypes
from typing import Any

import numpy as np


def log_density_and_gradient(model: Any, point: np.ndarray) -> np.ndarray:
    """The log density at a point on the sampler's scale, followed by its gradient. All NaN if it fails there."""
    signature = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)
    point, found = np.ascontiguousarray(point), np.zeros(point.size + 1)
    addresses = [array.ctypes.data for array in (point, found[1:], found, model.user_data)]
    failed = signature(model.compiled_logp_func.address)(point.size, *addresses)
    return found + (np.nan if failed else 0)
