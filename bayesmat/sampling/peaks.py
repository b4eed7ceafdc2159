"""Starting the chains on the posterior's main peak, for a model that has a minor one to be trapped in."""

from typing import Any

import numpy as np
from scipy.optimize import minimize

from bayesmat.sampling.compiled_model import log_density_and_gradient

_CLIMBS = 16
# A peak this far below the highest, in log density, is 20,000 times lower. Any nearer one keeps its chains, so that
# R-hat can tell the user that the data allow two answers.
_NEGLIGIBLE = 10.0


def on_main_peaks(model: Any, starts: np.ndarray) -> np.ndarray:
    """Walk uphill from the first of `starts`, and keep the end points that are about as high as the best."""

    def cost(point: np.ndarray) -> tuple[float, np.ndarray]:
        found = log_density_and_gradient(model, point)
        return (-found[0], -found[1:]) if np.isfinite(found).all() else (1e30, np.zeros_like(point))

    # The sampler takes its first scales from the gradient, so stop a little short of the very top.
    ends = [minimize(cost, start, jac=True, method="L-BFGS-B", options={"gtol": 1.0}) for start in starts[:_CLIMBS]]
    lowest = min(end.fun for end in ends)
    return np.array([end.x for end in ends if end.fun <= lowest + _NEGLIGIBLE])
