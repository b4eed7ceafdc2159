"""The density of an animal's length and age readings. The PyMC model and the NumPy checks both call these."""

from typing import Any

import numpy as np
from scipy import special

from bayesmat.curves import normal_log_density, von_bertalanffy
from bayesmat.fits.classes import Arrays

# Each form is a von Bertalanffy curve in a function of length (Schnute 1981): it, its inverse, and its slope.
_SCALES: dict[str, tuple[Any, Any, Any]] = {
    "von_bertalanffy": (lambda length: length, lambda value: value, lambda length: 1.0),
    "gompertz": (np.log, np.exp, lambda length: 1 / length),
    "logistic": (lambda length: -1 / length, lambda value: -1 / value, lambda length: 1 / length**2),
}
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(5)
_LOG_WEIGHTS = np.log(_WEIGHTS) + _NODES**2 / 2


def mean_length(age: Any, values: Arrays, form: str) -> Any:
    """`curves.length_at_age` from Linf, K and L0, defined even where a sampler strays to L0 > Linf."""
    scaled, unscaled, _ = _SCALES[form]
    return unscaled(von_bertalanffy(age, scaled(values["Linf"]), values["K"], scaled(values["L0"])))


def expected_response(age: Any, values: Arrays, form: str, error: str) -> Any:
    """The length, or its log for lognormal errors."""
    length = mean_length(age, values, form)
    return np.log(length) if error == "lognormal" else length


def response_at_age(age: Any, values: Arrays, form: str, error: str) -> tuple[Any, Any]:
    """The mean and standard deviation of the response among the animals of this age.

    Animals with one count of bands differ in true age, by ``age_sd``, and so the fast-growing young differ more
    in length than sigma allows. The curve is read that far to either side, which gives both to second order.
    """
    if "age_sd" not in values:
        return expected_response(age, values, form, error), values["sigma"]
    spread = age.clip(0, values["age_sd"])  # a newborn's age is exact
    early, late = (expected_response(age + side * spread, values, form, error) for side in (-1, 1))
    return (early + late) / 2, np.sqrt(values["sigma"] ** 2 + ((late - early) / 2) ** 2)


def asymptote(length: Any, age: Any, K: Any, L0: Any, form: str) -> tuple[Any, Any]:
    """The Linf of the curve that has this length at this age, and its derivative by the log of that length."""
    scaled, unscaled, slope = _SCALES[form]
    grown = 1 - np.exp(-K * age)
    Linf = unscaled(scaled(L0) + (scaled(length) - scaled(L0)) / grown)
    return Linf, length * slope(length) / (slope(Linf) * grown)


def at_known_age(aged: Arrays, values: Arrays, form: str, error: str) -> Any:
    """The average log density of animals of one ``age``, whose responses have this ``mean`` and ``variance``."""
    return normal_log_density(aged["mean"], *response_at_age(aged["age"], values, form, error), aged["variance"])


def over_true_ages(read: Arrays, values: Arrays, form: str, error: str, logsumexp: Any = special.logsumexp) -> Any:
    """The log density of an animal's ``response`` and her age readings together.

    Each of her ``count`` readings (with this ``mean`` and ``variance``) is Normal(true age, ageing_cv true age),
    as in Harry et al. (2019). The true age has a flat prior, and is integrated out by Gauss-Hermite quadrature
    in its log, about where the readings and the length together place it. The curve's age is ``offset`` less.
    """

    def at(true_age: Any) -> tuple[Any, Any]:
        return response_at_age(true_age - read["offset"], values, form, error)

    cv, (at_mean, sigma) = values["ageing_cv"], at(read["mean"])
    step = cv / np.sqrt(read["count"])
    rise = at(read["mean"] * np.exp(step))[0] - at_mean
    total = rise**2 + sigma**2
    centre, width = step * rise * (read["response"] - at_mean) / total, step * sigma / np.sqrt(total)
    nodes, log_weights = (array.reshape(-1, *[1] * centre.ndim) for array in (_NODES, _LOG_WEIGHTS))
    shift = centre + width * nodes
    true_age = read["mean"] * np.exp(shift)
    readings = normal_log_density(read["mean"] / true_age, 1, cv, read["variance"] / true_age**2)
    length = normal_log_density(read["response"], *at(true_age))
    # Each reading's density is per year, and the integral is over the true age itself.
    units = (1 - read["count"]) * (np.log(read["mean"]) + shift)
    return logsumexp(read["count"] * readings + length + units + np.log(width) + log_weights, axis=0)
