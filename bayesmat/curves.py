"""Ogive, growth and litter formulas. Arguments broadcast; those that models need also take PyMC variables."""

from collections.abc import Mapping
from typing import Any, NotRequired, TypedDict

import numpy as np

LOG_19 = float(np.log(19))


def ogive_logit(x: Any, x50: Any, x95: Any) -> Any:
    """Log odds of a logistic curve: ``ln 19 (x - x50) / (x95 - x50)``."""
    return (x - x50) * (LOG_19 / (x95 - x50))


def ogive(x: Any, x50: Any, x95: Any, p_max: Any = 1.0) -> Any:
    """Proportion mature (``p_max = 1``) or maternal at length or age `x` (Walker 2005; Harry et al. 2024).

    `x50` and `x95` are where the curve reaches 50% and 95% of `p_max`.
    """
    with np.errstate(over="ignore"):
        return p_max / (1 + np.exp(-ogive_logit(x, x50, x95)))


def rising_and_falling(logit: Any) -> tuple[Any, Any]:
    """The share with these log odds, and 1 less that share. Each is accurate, and above 0, however steep the curve."""
    odds = np.exp(logit.clip(-300, 300))
    falling = 1 / (1 + odds)
    return odds * falling, falling


class Trend(TypedDict):
    """A trend in P_Max along ``by``: its centre, its step, the range sampled, and the year that a life table uses."""

    by: str
    centre: float
    step: float
    low: float
    high: float
    year: NotRequired[float]


def trend_score(x: Any, trend: Trend) -> Any:
    """Steps from the centre of a fitted trend. Beyond the animals that were sampled the trend stays level."""
    return (np.clip(x, trend["low"], trend["high"]) - trend["centre"]) / trend["step"]


def p_max_along_trend(p_max: Any, change: Any, ceiling: Any = 1.0) -> Any:
    """P_Max after its log odds, as a share of `ceiling`, have moved by `change`."""
    return ceiling * p_max / (p_max + (ceiling - p_max) * np.exp(-change))


def softplus(x: Any) -> Any:
    """``ln(1 + exp(x))``, without overflow."""
    return np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))


def ogive_point(share: Any, x50: Any, x95: Any) -> Any:
    """The length or age at which an ogive reaches `share` of its asymptote."""
    return x50 + (x95 - x50) * np.log(share / (1 - share)) / LOG_19


def points_from_coefficients(intercept: Any, slope: Any) -> tuple[Any, Any]:
    """The 50% and 95% points of ``logistic(intercept + slope x)``."""
    return -intercept / slope, (LOG_19 - intercept) / slope


def coefficients_from_points(x50: Any, x95: Any) -> tuple[Any, Any]:
    """The intercept and slope of the logistic curve through `x50` and `x95`."""
    return ogive_logit(0.0, x50, x95), LOG_19 / (x95 - x50)


# Each growth curve is L / Linf = f(exp(-K (age - t0))). These are f and its inverse.
GROWTH_FORMS: dict[str, tuple[Any, Any]] = {
    "von_bertalanffy": (lambda decay: 1 - decay, lambda share: 1 - share),
    "gompertz": (lambda decay: np.exp(-decay), lambda share: -np.log(share)),
    "logistic": (lambda decay: 1 / (1 + decay), lambda share: 1 / share - 1),
}


def length_at_age(age: Any, Linf: Any, K: Any, t0: Any, form: str = "von_bertalanffy") -> Any:
    """Mean length. `t0` is the age at length 0 (von Bertalanffy) or at the inflection (the others)."""
    return Linf * GROWTH_FORMS[form][0](np.exp((t0 - age) * K))


def von_bertalanffy(age: Any, Linf: Any, K: Any, L0: Any) -> Any:
    """`length_at_age` by length at birth, which is defined even where a sampler strays to L0 > Linf."""
    return Linf - (Linf - L0) * np.exp(-K * age)


def age_at_length(length: Any, Linf: Any, K: Any, t0: Any, form: str = "von_bertalanffy") -> Any:
    """The inverse of `length_at_age`: infinite for a length that is never reached."""
    with np.errstate(divide="ignore"):
        return t0 - np.log(np.maximum(GROWTH_FORMS[form][1](np.maximum(length / Linf, 1e-300)), 0)) / K


def length_after_a_year(length: Any, Linf: Any, K: Any, form: str = "von_bertalanffy") -> Any:
    """The expected length a year on. One above Linf falls back toward it."""
    share, decay = GROWTH_FORMS[form]
    return Linf * share(decay(length / Linf) * np.exp(-K))


def t0_from_birth_length(Linf: Any, K: Any, L0: Any, form: str = "von_bertalanffy") -> Any:
    """The `t0` at which the length at age 0 is `L0`."""
    return np.log(GROWTH_FORMS[form][1](L0 / Linf)) / K


def gillnet_selectivity(length: Any, mesh: float, theta1: float, theta2: float) -> Any:
    """Gamma-shaped selectivity that peaks at ``theta1 * mesh`` (Kirkwood and Walker 1986)."""
    peak = theta1 * mesh
    scale = (np.sqrt(peak**2 + 4 * theta2) - peak) / 2
    return np.exp(peak / scale * (np.log(length / peak) + 1) - length / scale)


def linear_litter(x: Any, intercept: Any, slope: Any) -> Any:
    """Pups per litter at length or age `x`: ``intercept + slope x``, never below 0."""
    return np.maximum(intercept + slope * x, 0)


def exponential_litter(x: Any, scale: Any, rate: Any) -> Any:
    """Pups per litter at length `x`: ``scale exp(rate x)``."""
    return scale * np.exp(rate * x)


def litter_size(x: Any, values: Mapping[str, Any]) -> Any:
    """Pups per litter from the named parameters of a constant, linear or exponential litter."""
    if "litter" in values:
        return values["litter"]
    if "litter_slope" in values:
        return linear_litter(x, values["litter_intercept"], values["litter_slope"])
    return exponential_litter(x, values["litter_scale"], values["litter_rate"])


def normal_log_density(mean: Any, expected: Any, sigma: Any, variance: Any = 0.0) -> Any:
    """The average log density about a curve's `expected` value, of values with this `mean` and `variance`."""
    return -np.log(sigma * float(np.sqrt(2 * np.pi))) - ((mean - expected) ** 2 + variance) / (2 * sigma**2)
