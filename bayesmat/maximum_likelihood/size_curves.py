"""Least-squares fits of litter size and of growth, as reports usually make them."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from bayesmat.curves import normal_log_density, t0_from_birth_length, von_bertalanffy
from bayesmat.maximum_likelihood.result import Fitted
from bayesmat.support.errors import InputError
from bayesmat.support.progress import progress_bar

_GROWTH = ("Linf", "K", "L0")


def _solve(curve: str, x: np.ndarray, y: np.ndarray, error: str) -> tuple[pd.Series, Any]:
    if curve == "litter":
        found = least_squares(lambda line: line[0] + line[1] * x - y, [y.mean(), 0.0], x_scale="jac")
        return pd.Series(found.x, ["litter_intercept", "litter_slope"]), found
    scaled: Any = np.log if error == "lognormal" else np.asarray
    found = least_squares(
        lambda values: scaled(von_bertalanffy(x, *values)) - scaled(y),
        [y.max(), 2 / x.max(), y.min()],
        bounds=(0, [20 * y.max(), np.inf, y.max()]),
        x_scale="jac",
        ftol=1e-12,
    )
    with np.errstate(all="ignore"):
        others = [t0_from_birth_length(*found.x), np.sqrt(np.mean(found.fun**2))]
    return pd.Series([*found.x, *others], [*_GROWTH, "t0", "sigma"]), found


def _is_regular(estimates: pd.Series, found: Any) -> bool:
    return bool(found.success and not found.active_mask.any() and np.isfinite(estimates).all())


def _covariance(found: Any) -> np.ndarray:
    spare = max(found.fun.size - found.x.size, 1)
    return np.linalg.pinv(found.jac.T @ found.jac) * np.sum(found.fun**2) / spare


def birth_length_range(age: np.ndarray, length: np.ndarray) -> tuple[float, float]:
    """Three standard errors either side of the least-squares L0 of a von Bertalanffy curve, and not below 0."""
    estimates, found = _solve("growth", age, length, "normal")
    margin = 3 * np.sqrt(_covariance(found)[2, 2])
    return max(estimates["L0"] - margin, 0.0), estimates["L0"] + margin


def _problem(curve: str, found: Any) -> str:
    if curve == "litter":
        return "The line could not be fitted."
    if found.active_mask[2] < 0 and not found.active_mask[:2].any():
        return "The best curve has no length at age 0, so there is no estimate. Use fit_growth, with a prior for L0."
    return "The data do not show growth levelling off, so there is no estimate. Use fit_growth."


def fit_size_curve(curve: str, x: np.ndarray, y: np.ndarray, error: str) -> Fitted:
    if np.unique(x).size < 4 or np.ptp(y) == 0:
        raise InputError(f"A {curve} curve needs four or more different sizes or ages, and an outcome that varies.")
    estimates, found = _solve(curve, x, y, error)
    names, variance = estimates.index[: found.x.size], np.mean(found.fun**2)
    is_logged, regular = curve == "growth" and error == "lognormal", _is_regular(estimates, found)
    target = np.log(y) if is_logged else y
    return Fitted(
        method="linear litter size" if curve == "litter" else f"von Bertalanffy growth, {error} errors",
        stopped_at=estimates,
        estimates=estimates if regular else estimates * np.nan,
        log_likelihood=normal_log_density(found.fun, 0, np.sqrt(variance)).sum() - (target.sum() if is_logged else 0),
        parameters=names.size + 1,
        deviance_explained=1 - variance / target.var(),
        coefficients=estimates[names],
        covariance=pd.DataFrame(_covariance(found), names, names),
        problem=None if regular else _problem(curve, found),
    )


def bootstrap_size_curve(
    curve: str, x: np.ndarray, y: np.ndarray, error: str, size: int, rng: np.random.Generator, progress: bool
) -> pd.DataFrame:
    resamples = []
    with progress_bar("Bootstrap", total=size, show=progress and size > 0) as advance:
        for _ in range(size):
            picks = rng.integers(x.size, size=x.size)
            again = _solve(curve, x[picks], y[picks], error)
            resamples.append({**again[0], "status": "regular" if _is_regular(*again) else "on a bound"})
            advance(1)
    return pd.DataFrame(resamples)
