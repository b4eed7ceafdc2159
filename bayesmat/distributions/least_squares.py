"""Fitting a distribution to points on a cumulative distribution."""

from typing import Any

import numpy as np
from scipy import optimize, special

from bayesmat.distributions.specs import Spec


def fit_to_probabilities(
    family: str,
    values: np.ndarray,
    probabilities: np.ndarray,
    bounds: tuple[float, float] = (0.0, 1.0),
    weights: Any = 1.0,
) -> tuple[Spec, np.ndarray]:
    """The member of `family` with the least squared error in probability, and its error at each point.

    The families are "Normal", "LogNormal", "Gamma" and "Beta"; only a Beta uses `bounds`.
    """
    lower, upper = bounds
    x = np.log(values) if family == "LogNormal" else values
    x = (x - lower) / (upper - lower) if family == "Beta" else x
    sd, mean = np.polyfit(special.ndtri(probabilities), x, 1)
    sd = max(sd, 1e-3 * np.ptp(x))
    if family == "Beta":
        mean = np.clip(mean, 0.01, 0.99)
        start = np.array([mean, 1 - mean]) * max(mean * (1 - mean) / sd**2 - 1, 1)
    else:
        start = np.array([1, 1 / np.mean(x)]) * max((mean / sd) ** 2, 0.5) if family == "Gamma" else np.empty(0)

    def parameters(free: np.ndarray) -> dict[str, float]:
        if start.size:
            return dict(zip(("alpha", "beta"), (start * np.exp(free)).tolist(), strict=True))
        return {"mu": float(mean + sd * free[0]), "sigma": float(sd * np.exp(free[1]))}

    def errors(free: np.ndarray) -> np.ndarray:
        first, second = parameters(free).values()
        if family == "Beta":
            return special.betainc(first, second, x) - probabilities
        fitted = special.gammainc(first, second * x) if family == "Gamma" else special.ndtr((x - first) / second)
        return fitted - probabilities

    found = optimize.least_squares(
        lambda free: weights * errors(free), np.zeros(2), bounds=(-15, 15), xtol=1e-10, ftol=1e-12
    )
    if family == "Beta" and bounds != (0, 1):
        return {"distribution": "BetaScaled", **parameters(found.x), "lower": lower, "upper": upper}, errors(found.x)
    return {"distribution": family, **parameters(found.x)}, errors(found.x)


def best_of(families: list[str], values: np.ndarray, probabilities: np.ndarray) -> tuple[Spec, float]:
    """The family with the least squared error, and its largest error in probability."""
    fits = [fit_to_probabilities(family, values, probabilities) for family in families]
    spec, errors = min(fits, key=lambda fit: fit[1] @ fit[1])
    return spec, float(np.abs(errors).max())
