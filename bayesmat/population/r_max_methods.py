"""r_max by the six methods in Appendix 1 of Cortés and Taylor (2023), and by that of Pardo et al. (2016)."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize.elementwise import find_root
from scipy.special import exprel

from bayesmat.life.estimators import pardo
from bayesmat.population.biology import Biology
from bayesmat.population.euler_lotka import survivorship
from bayesmat.population.life_table import Rates, leslie_matrix
from bayesmat.results.container import InferenceData, select_group
from bayesmat.results.intervals import PROBABILITY, bands
from bayesmat.support.public import public

_MOST_EIGENVALUES = 10_000


def _years_of_breeding(total_rate: Any, years: Any) -> Any:
    """``sum exp(-total_rate x)`` over `years` years. In this form the false root at r = -M is gone."""
    return years * exprel(-total_rate * years) / exprel(-total_rate)


def _eberhardt(r: Any, a: Any, M: Any, recruits: Any, years: Any) -> Any:
    return np.log(recruits * _years_of_breeding(M + r, years)) - r * a


def _skalski(r: Any, a: Any, M: Any, recruits: Any) -> Any:
    return recruits * np.exp(-r * a) + np.expm1(-M - r)


def _invariant(r: Any, a: Any, M: Any) -> Any:
    return r * (a + 1 / np.expm1(r + M)) - 1


def _root(equation: Any, lowest: Any, *arguments: Any) -> np.ndarray:
    found = find_root(equation, (lowest + 0 * arguments[0], 5.0), args=arguments)
    return np.where(found.success, found.x, np.nan)


@public
def r_max_methods(idata: InferenceData, *, group: str | None = None, probability: float = PROBABILITY) -> pd.DataFrame:
    """r_max per year by the two age-structured and the five age-aggregated methods.

    The aggregated methods take the age at first birth ``a`` (50% maternity), the mean M from ``round(a)`` to
    the lifespan, survival to ``round(a)``, and a full-grown female's yearly female pups at the mean litter.
    The rebound method takes the age at maturity for ``a``, where there is one.
    Pardo's method, the usual one in extinction-risk work, does too. It has no last age, and uses its own
    ``M = 2 / (a + lifespan)`` at all ages, whatever the life history's mortality.
    For point values, pass ``demography(life.at_centre(), draws=1)``.

    Returns
    -------
    DataFrame
        A row per method. ``undefined`` is the share of draws in which it has no root. The Leslie matrix
        uses the first 10,000 draws.
    """
    idata = select_group(idata, group)
    rates, biology = Rates.of(idata), Biology.of(idata)
    values = biology.values
    lifespan = values["lifespan"]
    a = np.where(values["age_at_maternity"] <= lifespan, values["age_at_maternity"], np.nan)
    adult = (rates.ages >= np.floor(a + 0.5)) & (rates.ages <= lifespan)
    alive = survivorship(rates.mortality) * (rates.ages <= lifespan)
    maternity = rates.table["maternity"].to_numpy().reshape(lifespan.size, -1).T
    with np.errstate(all="ignore"):
        M = (rates.mortality * adult).sum(axis=0) / adult.sum(axis=0)
        pups = biology.plateau() * (alive * rates.fecundity).sum(axis=0) / (alive * maternity).sum(axis=0)
        recruits, years = pups * (alive * adult).max(axis=0), lifespan - a + 1
        mature = np.where(np.isnan(a), np.nan, values.get("age_at_maturity", a))
        mature_years = lifespan - mature + 1
        # Survival that just sustains Z = 1.5 M, then fecundity raised by a quarter (Au et al. 2016).
        rebound_recruits = 1.25 / _years_of_breeding(1.5 * M, mature_years)
        pardo_M = pardo(mature, lifespan)
        estimates = {
            "Euler-Lotka": values["r_max"],
            "Leslie matrix": _eigenvalue_rates(rates),
            "Eberhardt": _root(_eberhardt, -2.0, a, M, recruits, years),
            "Skalski": _root(_skalski, -M, a, M, recruits),
            "rebound": 2 * _root(_eberhardt, -2.0, mature, M, rebound_recruits, mature_years),
            "DIM": _root(_invariant, 0.0, a, M),
            "Pardo": _root(_skalski, -pardo_M, mature, pardo_M, pups * np.exp(-pardo_M * mature)),
        }
    rows = [bands(r, probability).assign(undefined=np.isnan(r).mean()) for r in estimates.values()]
    return pd.concat(rows).set_axis(pd.Index(list(estimates), name="method"))


def _eigenvalue_rates(rates: Rates) -> np.ndarray:
    pairs = zip(rates.mortality.T[:_MOST_EIGENVALUES], rates.fecundity.T, strict=False)
    matrices = (leslie_matrix(M, m, plus_group=rates.plus_group) for M, m in pairs)
    return np.log([np.linalg.eigvals(matrix).real.max() for matrix in matrices])
