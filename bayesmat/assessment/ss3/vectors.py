"""One draw's schedules, sized to a Stock Synthesis model whose last age is a plus group."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from bayesmat.lengths import CM_PER_UNIT
from bayesmat.population.biology import Biology
from bayesmat.population.euler_lotka import births_at_age, solve
from bayesmat.support.advice import setting
from bayesmat.support.errors import InputError

OLD_AGES = ("match_growth", "match", "extend")
"""The plus group keeps the life table's R0 and r_max; keeps its R0; or goes on breeding at the last age's rate."""
GROWTH_SLACK = 0.005
"""The plus group's M is left as it is while growth is within this share of r_max."""


def lifetime_output(M: np.ndarray, fecundity: np.ndarray, plus_group: bool = True) -> np.ndarray:
    """Births per recruit at each age."""
    return births_at_age(M[:, None], fecundity[:, None], np.zeros(1), plus_group)[:, 0]


def zfrac(h: Any, pups_per_recruit: float, beta: float) -> Any:
    """The inverse of ``h = 0.2 exp(z0 zfrac (1 - 0.2^Beta))``, with z0 the log of pups per recruit."""
    return np.log(h / 0.2) / (np.log(pups_per_recruit) * (1 - 0.2**beta))


def growth_rate(births: np.ndarray, plus_group_M: float, alpha: float) -> float:
    """A model's growth at low biomass, from its births per recruit at each age since birth, the last a plus group.

    `alpha` is the slope of its stock-recruit curve at the origin, times its unfished pups per recruit.
    """
    mortality = np.r_[np.zeros(births.size - 1), plus_group_M]
    fecundity = alpha * births / births.sum() * np.where(mortality, -np.expm1(-plus_group_M), 1)
    return float(solve(mortality[:, None], fecundity[:, None], True)["r_max"][0])


def _plus_group_M(births: np.ndarray, M: float, r_max: float) -> float:
    """The mortality nearest `M` at which the plus group's births come early enough, and late enough, for r_max."""
    if r_max <= 0 or not births[-1]:
        return M
    ages = np.arange(births.size)
    for r, bound in ((r_max * (1 - GROWTH_SLACK), max), (r_max * (1 + GROWTH_SLACK), min)):
        # Euler-Lotka: survival s in the plus group discounts its births by (1 - s) / (1 - s exp(-r)).
        discounted = births * np.exp(-r * ages)
        needed = (1 - discounted[:-1].sum()) / discounted[-1]
        if 0 < needed < 1:
            M = bound(M, np.log((1 - needed * np.exp(-r)) / (1 - needed)))
    return M


@dataclass(frozen=True)
class Vectors:
    """M, maternity and female fecundity at ages 0 to Nages."""

    M: np.ndarray
    maternity: np.ndarray
    fecundity: np.ndarray

    @classmethod
    def of(cls, state: Mapping[Any, Any], nages: int, *, old_ages: str, plus_group: bool) -> Self:
        """Past the lifespan its rates hold. The plus group is fitted to the life table as `OLD_AGES` describes."""
        lifespan = int(state["lifespan"])
        ages = np.arange(max(nages, lifespan) + 1)
        M, maternity, fecundity = (
            np.asarray(state[name])[np.minimum(ages, lifespan)] for name in ("M", "maternity", "fecundity")
        )
        if old_ages == "extend":
            return cls(M[: nages + 1], maternity[: nages + 1], fecundity[: nages + 1])
        breeds = (ages <= lifespan) | plus_group
        births = lifetime_output(M, fecundity * breeds, plus_group)
        births, M = np.r_[births[:nages], births[nages:].sum()], M[: nages + 1]
        if old_ages == "match_growth":
            M[-1] = _plus_group_M(births, M[-1], float(state["r_max"]))
        share = np.r_[breeds[:nages], 0.0]
        if births[-1]:
            # Rates given at age may have a gap at Nages, and the plus group must still breed.
            last = nages + np.argmax(fecundity[nages:] > 0)
            maternity[nages], fecundity[nages] = maternity[last], fecundity[last]
            share[-1] = births[-1] / lifetime_output(M, fecundity[: nages + 1])[-1]
        return cls(M, maternity[: nages + 1] * share, fecundity[: nages + 1] * share)

    def births(self) -> np.ndarray:
        return lifetime_output(self.M, self.fecundity)

    def pups_per_recruit(self) -> float:
        """Pups of both sexes per recruit of either sex, which equals female pups per female."""
        return float(self.births().sum())


def maternity_in_bins(biology: Biology, lower_edges_cm: np.ndarray) -> np.ndarray:
    """Maternity at the middle of each length bin. The last bin is as wide as the one before it."""
    widths = np.diff(lower_edges_cm)
    middles = (lower_edges_cm + np.r_[widths, widths[-1]] / 2)[:, None] / CM_PER_UNIT[biology.plan["unit"]]
    maternity = biology.maternity_at_length(middles)[:, 0]
    if not maternity[0] < 0.5 * biology.plateau().item() < maternity[-1]:
        raise InputError(
            f"The length bins run from {lower_edges_cm[0]:g} to {lower_edges_cm[-1]:g}, which does not span the rise "
            f"in maternity. Give {setting('length_bins')} the lower edges of the population length bins, in cm."
        )
    return maternity
