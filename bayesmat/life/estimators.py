"""Estimators of natural mortality, per year. Each is a function whose parameter names say what it needs."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from bayesmat import curves
from bayesmat.support.errors import InputError, suggest

Estimator = Callable[..., Any]

# Lengths are in cm, of the growth curve's kind; weight is in g; ages are in years.
TRAITS = ("age", "length", "weight", "Linf", "K", "t0", "L0", "A50", "lifespan", "M_reference", "L_reference")
GROWTH_TRAITS = {"length", "weight", "Linf", "K", "t0", "L0", "L_reference"}

LOG_SD = {"longevity": 0.31, "growth": 0.85, "maturity": 0.85, "a reference M": 0.31}
"""The prediction error of log M, by predictor. The first two are from Hamel and Cope (2022); the others borrow them."""
_DUREUIL = 1.551, -1.066


def jensen_growth(K: Any) -> Any:
    """Jensen (1996)."""
    return 1.5 * K


def jensen_maturity(A50: Any) -> Any:
    """Jensen (1996)."""
    return 1.65 / A50


def then_growth(K: Any, Linf: Any) -> Any:
    """Then et al. (2015), after Pauly."""
    return 4.118 * K**0.73 * Linf**-0.33


def then_longevity(lifespan: Any) -> Any:
    """Then et al. (2015), after Hoenig."""
    return 4.899 * lifespan**-0.916


def hamel_cope(lifespan: Any) -> Any:
    """Hamel and Cope (2022)."""
    return 5.4 / lifespan


def dureuil_longevity(lifespan: Any) -> Any:
    """Dureuil et al. (2021): adult M, fitted to sharks and rays as well as bony fish."""
    return np.exp(_DUREUIL[0] + _DUREUIL[1] * np.log(lifespan))


def lifespan_from_M(M: Any) -> Any:
    """The inverse of `dureuil_longevity`."""
    return np.exp((np.log(M) - _DUREUIL[0]) / _DUREUIL[1])


def hoenig(lifespan: Any) -> Any:
    """Hoenig (1983), for fish."""
    return np.exp(1.46 - 1.01 * np.log(lifespan))


def pardo(A50: Any, lifespan: Any) -> Any:
    """Pardo et al. (2016): one over the mean of the age at maturity and the lifespan."""
    return 2 / (A50 + lifespan)


def frisk_growth(K: Any) -> Any:
    """Frisk et al. (2001), for sharks and rays."""
    return np.exp(0.42 * np.log(K) - 0.83)


def frisk_maturity(A50: Any) -> Any:
    """Frisk et al. (2001), for sharks and rays."""
    return 1 / (0.44 * A50 + 1.87)


def chen_yuan(Linf: Any, K: Any, t0: Any) -> Any:
    """Chen and Yuan (2006), from the age at 95% of Linf."""
    return hoenig(curves.age_at_length(0.95 * Linf, Linf, K, t0))


def peterson_wroblewski(weight: Any) -> Any:
    """Peterson and Wroblewski (1984)."""
    return 1.92 / np.sqrt(np.sqrt(weight))


def lorenzen(length: Any, M_reference: Any, L_reference: Any) -> Any:
    """Lorenzen (2000)."""
    return M_reference * L_reference / length


def dureuil(length: Any, Linf: Any, K: Any, t0: Any) -> Any:
    """Dureuil et al. (2021): Lorenzen's curve, through a reference that growth alone sets.

    This is the variant of Cortés and Taylor (2023), with the age at 95% of Linf where Dureuil et al. have 99%.
    """
    oldest = curves.age_at_length(0.95 * Linf, Linf, K, t0)
    reference_length = curves.length_at_age((2 / np.log(0.0178) + 1) * oldest, Linf, K, t0)
    return lorenzen(length, dureuil_longevity(oldest), reference_length)


def chen_watanabe(age: Any, length: Any, Linf: Any, K: Any, t0: Any, lifespan: Any) -> Any:
    """Chen and Watanabe (1989): ``K Linf / L`` until senescence, then that curve's mean up to the lifespan."""
    senescence = t0 - np.log(1 - np.exp(K * t0)) / K
    end = np.maximum(lifespan, senescence + 1e-6)
    integral = np.log(np.expm1(K * (end - t0)) / np.expm1(K * (senescence - t0)))
    return np.where(age <= senescence, K * Linf / length, integral / (end - senescence))


SIX = (jensen_growth, jensen_maturity, then_growth, then_longevity, chen_yuan, peterson_wroblewski)
_OTHERS = (dureuil, lorenzen, chen_watanabe, hamel_cope, dureuil_longevity, hoenig, pardo, frisk_growth, frisk_maturity)
ESTIMATORS: dict[str, Estimator] = {f.__name__: f for f in (*SIX, *_OTHERS)}


def traits_needed(estimator: Estimator) -> list[str]:
    """The traits that an estimator asks for by its parameter names."""
    parameters = inspect.signature(estimator).parameters.values()
    for parameter in parameters:
        if parameter.name not in TRAITS and parameter.default is parameter.empty:
            raise InputError(
                f"An estimator's parameters name what it needs, and {parameter.name!r} is unknown. "
                + suggest(parameter.name, TRAITS)
            )
    return [parameter.name for parameter in parameters if parameter.name in TRAITS]


def name_of(estimator: Estimator) -> str:
    return getattr(estimator, "__name__", type(estimator).__name__)


def predictor_of(estimator: Estimator) -> str:
    """What sets an estimator's level: one of the keys of `LOG_SD`."""
    needs = set(traits_needed(estimator))
    if "M_reference" in needs:
        return "a reference M"
    if needs & GROWTH_TRAITS or not needs & {"lifespan", "A50"}:
        return "growth"
    return "longevity" if "lifespan" in needs else "maturity"
