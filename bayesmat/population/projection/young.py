"""Doubts about the first year: many young that survive like adults, or an M that rests on a guessed length."""

import numpy as np
import xarray as xr

from bayesmat.life.doubts import value_doubts
from bayesmat.life.life_history import LifeHistory
from bayesmat.life.parts import Growth, part_origin
from bayesmat.population.euler_lotka import solve, survivorship
from bayesmat.population.life_table import Rates
from bayesmat.population.projection.viability import DrawnStock
from bayesmat.results.names import young
from bayesmat.support.advice import phrase, setting
from bayesmat.support.doubts import warn

_MANY_PUPS, _MANY_EGGS = 45, 20
"""In a year. Hardly a live-bearer has more pups than the blue shark's 30 to 40, and few skates lay fewer eggs."""
_SMALL_AT_BIRTH = 0.1
"""Of Linf. Few species start smaller."""
_DRAWS = 1000


def doubt_survival_of_young(stock: DrawnStock, tables: xr.Dataset) -> None:
    """For a first year whose survival was not given."""
    life = stock.life
    if life.pup_survival is not None:
        return
    rates = Rates.from_dataset(tables.isel(chain=[0], draw=slice(_DRAWS)), life.plus_group)
    if life.mortality.juveniles and life.growth:
        _doubt_length(stock, life.growth, rates)
    elif np.mean(rates.mortality[0] <= rates.mortality[-1]) >= 0.5:
        _doubt_many_young(stock, rates)


def _r_max(rates: Rates, mortality: np.ndarray, fecundity_times: float = 1.0) -> float:
    found = solve(mortality, fecundity_times * rates.fecundity, rates.plus_group, rates.incubation)
    return float(np.median(found["r_max"]))


def _doubt_length(stock: DrawnStock, growth: Growth, rates: Rates) -> None:
    """M rises as 1 / length, and a curve that no newborn anchors can start at almost any length."""
    born, Linf = (np.median(stock.values[name]) for name in ("L0", "Linf"))
    if growth.L0 is not None and not growth.origin:
        is_doubtful = bool(stock.life.growth_months_early())  # the curve was moved off the L0 that was given
    else:
        is_doubtful = born < _SMALL_AT_BIRTH * Linf and not part_origin(growth).get("growth_fit", {}).get("newborns")
    if not is_doubtful:
        return
    M = rates.mortality
    warn(
        f"The first year's M rests on the growth curve's length at age 0, {born:.3g} {growth.unit} ({born / Linf:.0%} "
        f"of Linf), which was not measured. By it, {np.median(np.exp(-M[0])):.1%} of the {young(stock.plan)} survive "
        "that year.",
        f"If they are longer, r_max is too low. With the second year's M in the first, it would be "
        f"{_r_max(rates, np.vstack([M[1], M[1:]])):.3f}, not {_r_max(rates, M):.3f}.",
        f"Give {setting('life.pup_survival')}, or a growth curve that starts at the measured length.",
        about="choice of M",
    )


def _ways_to_die_faster(life: LifeHistory) -> str:
    survival = setting("life.pup_survival")
    if life.growth is None:
        return survival
    source = next(name for name in ("constant", "at_age", "estimators") if getattr(life.mortality, name) is not None)
    lorenzen = phrase(
        python=f'Mortality({source}=..., juveniles="lorenzen")',
        model_file=f'mortality = {{ {source} = ..., juveniles = "lorenzen" }}',
    )
    return f"{lorenzen} or {survival}"


def _doubt_many_young(stock: DrawnStock, rates: Rates) -> None:
    """For a stock whose M is no higher in the first year than at the last age."""
    life, M = stock.life, rates.mortality
    if value_doubts(life):  # a value on the wrong scale explains a large litter, and has its own doubt
        return
    yearly = np.median(rates.column("eggs_per_year")) if life.eggs else _yearly_pups(rates) / life.female_share
    if not yearly >= (_MANY_EGGS if life.eggs else _MANY_PUPS):
        return
    now, halved = _r_max(rates, M), _r_max(rates, M, 0.5)
    as_eggs = f"If these are eggs, give {setting('life.eggs')} in place of the litter: many never hatch. "
    warn(
        f"A female {'lays' if life.eggs else 'bears'} about {yearly:.0f} {'eggs' if life.eggs else 'pups'} a year, "
        f"and the {young(stock.plan)} have the M of adults, so {np.median(np.exp(-M[0])):.0%} survive their first "
        "year. Young that are so many are small, and die faster.",
        f"r_max is probably too high. If half as many survived that year, it would be {halved:.3f}, not {now:.3f}.",
        f"{'' if life.eggs else as_eggs}Let the young die faster, with {_ways_to_die_faster(life)}.",
        about="choice of M",
    )


def _yearly_pups(rates: Rates) -> float:
    """Female pups a year, averaged over the adults of a cohort."""
    is_adult = (rates.ages >= rates.column("age_at_maternity")) & (rates.ages <= rates.column("lifespan"))
    adults = survivorship(rates.mortality) * is_adult
    return float(np.median((adults * rates.fecundity).sum(axis=0) / np.maximum(adults.sum(axis=0), 1e-300)))
