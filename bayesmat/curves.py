"""Ogive, growth and litter formulas. Arguments broadcast; all but `ogive` also take PyMC variables."""

from typing import Any

import numpy as np
from scipy.special import expit

LOG_19 = float(np.log(19))


def ogive_logit(x: Any, x50: Any, x95: Any) -> Any:
    """Log odds of a logistic curve: ``ln 19 (x - x50) / (x95 - x50)``."""
    return LOG_19 * (x - x50) / (x95 - x50)


def ogive(x: Any, x50: Any, x95: Any, p_max: Any = 1.0) -> Any:
    """Proportion mature (``p_max = 1``) or maternal at length or age `x` (Walker 2005; Harry et al. 2024).

    `x50` and `x95` are where the curve reaches 50% and 95% of `p_max`.
    """
    return p_max * expit(ogive_logit(x, x50, x95))


def ogive_point(share: Any, x50: Any, x95: Any) -> Any:
    """The length or age at which an ogive reaches `share` of its asymptote."""
    return x50 + (x95 - x50) * np.log(share / (1 - share)) / LOG_19


def points_from_coefficients(intercept: Any, slope: Any) -> tuple[Any, Any]:
    """The 50% and 95% points of ``logistic(intercept + slope x)``."""
    return -intercept / slope, (LOG_19 - intercept) / slope


def coefficients_from_points(x50: Any, x95: Any) -> tuple[Any, Any]:
    """The intercept and slope of the logistic curve through `x50` and `x95`."""
    return ogive_logit(0.0, x50, x95), LOG_19 / (x95 - x50)


def von_bertalanffy(age: Any, Linf: Any, K: Any, L0: Any) -> Any:
    """Length at age: ``Linf - (Linf - L0) exp(-K age)``."""
    return Linf - (Linf - L0) * np.exp(-K * age)


def birth_length_from_t0(Linf: Any, K: Any, t0: Any) -> Any:
    """Von Bertalanffy length at age 0: ``Linf (1 - exp(K t0))``."""
    return Linf * (1 - np.exp(K * t0))


def t0_from_birth_length(Linf: Any, K: Any, L0: Any) -> Any:
    """Von Bertalanffy age at length 0: ``ln(1 - L0 / Linf) / K``."""
    return np.log(1 - L0 / Linf) / K


def linear_litter(x: Any, intercept: Any, slope: Any) -> Any:
    """Pups per litter at length or age `x`: ``intercept + slope x``, never below 0."""
    line = intercept + slope * x
    return line * (line > 0)


def exponential_litter(x: Any, scale: Any, rate: Any) -> Any:
    """Pups per litter at length `x`: ``scale exp(rate x)``."""
    return scale * np.exp(rate * x)
