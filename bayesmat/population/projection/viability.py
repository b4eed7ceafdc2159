"""Conditioning on a stock that can grow, by rejection: an update of the curves and the life history together."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from bayesmat.life.estimators import name_of
from bayesmat.life.life_history import LifeHistory
from bayesmat.life.uncertain import Values
from bayesmat.population.biology import Biology
from bayesmat.population.projection.life_tables import project
from bayesmat.results.records.demography import Plan, Viability
from bayesmat.support.advice import setting
from bayesmat.support.doubts import already_warned, warn
from bayesmat.support.errors import InputError
from bayesmat.support.seeds import derived, stream

UNCONDITIONED = "posterior_unconditioned"
"""The group of a conditioned result that keeps the fit's own posterior."""

_PRIOR_GROUPS = ("prior", "prior_predictive")
_LEAST_VIABLE = 0.02
_DRAWS_PER_ESTIMATOR = 1000


@dataclass(frozen=True)
class DrawnStock:
    """A life history with its plan and its drawn values, and the draws of each group's fitted curves."""

    life: LifeHistory
    plan: Plan
    values: Values
    ogives: list[Values]
    draw: Callable[[int], Values]
    """As many values again, from a seed."""

    def biologies(self) -> list[Biology]:
        return [Biology(self.plan, self.values | ogive) for ogive in self.ogives]

    def tables(self, positions: np.ndarray | slice) -> list[Values]:
        """For each group, the life tables of these draws."""
        return [project(self.life, biology.take(positions)) for biology in self.biologies()]


@dataclass(frozen=True)
class Picks:
    """Where each draw comes from: a round of drawing the life history, and a position in it and in the posterior."""

    rounds: np.ndarray
    positions: np.ndarray

    def values(self, stock: DrawnStock, seed: int) -> Values:
        """The picked draws of this life history, or of a changed one on the same random numbers."""
        values = {name: array.copy() for name, array in stock.values.items()}
        for number in np.unique(self.rounds[self.rounds > 0]):
            here = self.rounds == number
            for name, array in _round(stock, seed, number).items():
                values[name][here] = array[self.positions[here]]
        return values

    def applied(self, datasets: dict[str, xr.Dataset], source: str) -> dict[str, xr.Dataset]:
        """`datasets` with the picked draws in `source` ("posterior" or "prior") and in each group that goes with it."""
        picked = dict(datasets)
        for name, dataset in datasets.items():
            if "draw" in dataset.dims and (name in _PRIOR_GROUPS) == (source == "prior"):
                picked[name] = dataset.map(self._taken, keep_attrs=True)
        return picked | ({UNCONDITIONED: datasets[source]} if "posterior" in datasets else {})

    def _taken(self, array: xr.DataArray) -> xr.DataArray:
        array = array.transpose("chain", "draw", ...)
        return array.copy(data=array.to_numpy().reshape(-1, *array.shape[2:])[self.positions].reshape(array.shape))


def unconditioned(datasets: dict[str, xr.Dataset]) -> dict[str, xr.Dataset]:
    """The groups of a result as they were before `viable=True`. Those that cannot be put back are dropped."""
    if UNCONDITIONED not in datasets:
        return datasets
    warn(
        "This started from a result that assumed the stock can grow, so the fit's own posterior was put back.",
        "Its log-likelihood and sampler statistics could not be, and are left out.",
        "To keep them, pass the result of fit.",
        level="remark",
    )
    kept = {name: data for name, data in datasets.items() if "draw" not in data.dims or name in _PRIOR_GROUPS}
    return {"posterior": datasets[UNCONDITIONED]} | kept


def _round(stock: DrawnStock, seed: int, number: int) -> Values:
    return stock.draw(derived(seed, f"viable {number}"))


def _can_grow(tables: list[Values]) -> np.ndarray:
    return np.all([table["r_max"] > 0 for table in tables], axis=0)


def mean_mortality(M: Any, lifespan: Any) -> np.ndarray:
    """M averaged over the ages up to the lifespan, which lie along its last axis."""
    return np.mean(M, axis=-1, where=np.arange(M.shape[-1]) <= np.asarray(lifespan)[..., None])


def pick_viable(stock: DrawnStock, seed: int) -> tuple[Picks, Viability]:
    """Draws in which every group can grow, and the share ``removed`` with the medians from before."""
    lifespan, tables = stock.values["lifespan"], stock.tables(slice(None))
    size = lifespan.size
    pending = np.flatnonzero(~_can_grow(tables))
    viable = 1 - pending.size / size
    if viable < _LEAST_VIABLE:
        raise InputError(
            f"The stock can grow in only {viable:.1%} of the draws, too few to condition on: the inputs contradict "
            f"a stock that exists.{estimators_sentence(r_max_by_estimator(stock))} Check mortality and the "
            f"lifespan; to see the draws, remove {setting('.viable', True)}."
        )
    before: Viability = {
        "removed": pending.size / size,
        "r_max_before": float(np.median([table["r_max"] for table in tables])),
        "M_before": float(np.median([mean_mortality(table["M"], lifespan) for table in tables])),
    }
    rounds, positions, number = np.zeros(size, int), np.arange(size), 0
    while pending.size:
        number += 1
        tried = stream(seed, "viable", number).permutation(size)[: int(1.2 * pending.size / viable) + 20]
        tables = replace(stock, values=_round(stock, seed, number)).tables(tried)
        found = tried[_can_grow(tables)][: pending.size]
        filled, pending = pending[: found.size], pending[found.size :]
        rounds[filled], positions[filled] = number, found
    return Picks(rounds, positions), before


def r_max_by_estimator(stock: DrawnStock) -> dict[str, float]:
    """The median r_max under each of the estimators in use, alone and without error: the lowest first."""
    if len(estimators := stock.life.mortality.estimators or ()) < 2:
        return {}
    some, found = slice(None, None, max(stock.values["lifespan"].size // _DRAWS_PER_ESTIMATOR, 1)), {}
    for estimator in estimators:
        with already_warned():
            alone = stock.life.replace(**{"mortality.estimators": estimator, "mortality.error": None})
        found[name_of(estimator)] = float(np.median([one["r_max"] for one in replace(stock, life=alone).tables(some)]))
    return dict(sorted(found.items(), key=lambda item: item[1]))


def estimators_sentence(rates: dict[str, float]) -> str:
    """`r_max_by_estimator` as a sentence that follows another, or nothing."""
    listed = ", ".join(f"{name} {rate:.3f}" for name, rate in rates.items())
    return f" The median r_max under each mortality estimator alone is: {listed}." if rates else ""
