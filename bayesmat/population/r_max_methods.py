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


def _age_at_first_birth(biology: Biology) -> np.ndarray:
    """Undefined in a draw whose average female dies before it."""
    age = biology.values["age_at_maternity"]
    return np.where(age <= biology.values["lifespan"], age, np.nan)


def _age_at_maturity(biology: Biology) -> np.ndarray:
    first_birth = _age_at_first_birth(biology)
    return np.where(np.isnan(first_birth), np.nan, biology.values.get("age_at_maturity", first_birth))


def _alive(rates: Rates, biology: Biology) -> np.ndarray:
    return survivorship(rates.mortality) * (rates.ages <= biology.values["lifespan"])


def _yearly_pups(rates: Rates, biology: Biology) -> np.ndarray:
    """A full-grown female's female pups (or hatchlings) a year, at the mean litter."""
    alive = _alive(rates, biology)
    maternity = rates.table["maternity"].to_numpy().reshape(alive.shape[1], -1).T
    return biology.plateau() * (alive * rates.fecundity).sum(axis=0) / (alive * maternity).sum(axis=0)


def pardo_equation(mature: np.ndarray, lifespan: np.ndarray, female_pups: np.ndarray) -> np.ndarray:
    """Pardo et al. (2016): knife-edged maturity, no last age, and its own M. NaN where there is no root."""
    with np.errstate(all="ignore"):
        M = pardo(mature, lifespan)
        return _root(_skalski, -M, mature, M, female_pups * np.exp(-M * mature))


def pardo_r_max(rates: Rates, biology: Biology) -> np.ndarray:
    """`pardo_equation` for each draw of a life table."""
    with np.errstate(all="ignore"):
        return pardo_equation(_age_at_maturity(biology), biology.values["lifespan"], _yearly_pups(rates, biology))


@public
def r_max_methods(idata: InferenceData, *, group: str | None = None, probability: float = PROBABILITY) -> pd.DataFrame:
    """r_max per year by the two age-structured and the five age-aggregated methods.

    The aggregated methods take the age at first birth ``a`` (50% maternity), the mean M from ``round(a)`` to
    the lifespan, survival to ``round(a)``, and a full-grown female's yearly female pups at the mean litter.
    The rebound method takes the age at maturity for ``a``, where there is one.
    Pardo's method, the usual one in extinction-risk work, does too. It has no last age, and uses its own
    ``M = 2 / (a + lifespan)`` at all ages, whatever the life history's mortality.
    For an egg layer the young are the hatchlings, and all but these two methods add the incubation to ``a``.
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
    a, mature = _age_at_first_birth(biology), _age_at_maturity(biology)
    adult = (rates.ages >= np.floor(a + 0.5)) & (rates.ages <= lifespan)
    hatched = a + rates.incubation  # the mother's age when her first young join the stock
    with np.errstate(all="ignore"):
        M = (rates.mortality * adult).sum(axis=0) / adult.sum(axis=0)
        recruits, years = _yearly_pups(rates, biology) * (_alive(rates, biology) * adult).max(axis=0), lifespan - a + 1
        mature_years = lifespan - mature + 1
        # Survival that just sustains Z = 1.5 M, then fecundity raised by a quarter (Au et al. 2016).
        rebound_recruits = 1.25 / _years_of_breeding(1.5 * M, mature_years)
        estimates = {
            "Euler-Lotka": values["r_max"],
            "Leslie matrix": _eigenvalue_rates(rates),
            "Eberhardt": _root(_eberhardt, -2.0, hatched, M, recruits, years),
            "Skalski": _root(_skalski, -M, hatched, M, recruits),
            "rebound": 2 * _root(_eberhardt, -2.0, mature, M, rebound_recruits, mature_years),
            "DIM": _root(_invariant, 0.0, hatched, M),
            "Pardo": pardo_r_max(rates, biology),
        }
    rows = [bands(r, probability).assign(undefined=np.isnan(r).mean()) for r in estimates.values()]
    return pd.concat(rows).set_axis(pd.Index(list(estimates), name="method"))


def _eigenvalue_rates(rates: Rates) -> np.ndarray:
    each = zip(rates.mortality.T[:_MOST_EIGENVALUES], rates.fecundity.T, 12 * rates.incubation, strict=False)
    matrices = (leslie_matrix(M, m, plus_group=rates.plus_group, incubation_months=months) for M, m, months in each)
    return np.log([np.linalg.eigvals(matrix).real.max() for matrix in matrices])
