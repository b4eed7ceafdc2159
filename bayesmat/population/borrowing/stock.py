"""A life history drawn beside a fit, with any gaps in it filled from relatives."""

import numpy as np
import xarray as xr

from bayesmat.life.drawing import draw_life
from bayesmat.life.life_history import LifeHistory
from bayesmat.life.uncertain import Values
from bayesmat.population.assumptions.fished import sampled_ages
from bayesmat.population.borrowing.filling import Filled, Gaps, Sheet
from bayesmat.population.fitted import fitted_curves
from bayesmat.population.projection.plan import make_plan
from bayesmat.population.projection.viability import DrawnStock
from bayesmat.results.container import InferenceData, groups, metadata

_LONGEST = 0.99
"""The quantile of the sheet's lengths that stands for its full-grown females."""


def gaps_in(life: LifeHistory, idata: InferenceData | None, ogives: list[Values]) -> Gaps | None:
    """None for a life history without relatives."""
    if life.relatives is None:
        return None
    animals = xr.Dataset() if idata is None else groups(idata).get("constant_data", xr.Dataset())
    sheet = Sheet(
        longest=float(np.quantile(animals["length"], _LONGEST)) if "length" in animals else None,
        oldest=max((float(ages.max()) for ages in sampled_ages(life, idata)), default=0.0),
        columns=metadata(idata)["samples"]["columns"] if animals else (),
    )
    return Gaps(life, life.relatives, fitted_curves(idata), ogives, sheet)


def filled(life: LifeHistory, idata: InferenceData | None, ogives: list[Values], size: int, seed: int) -> Filled:
    gaps = gaps_in(life, idata, ogives)
    return Filled(life, *draw_life(life, size, seed)) if gaps is None else gaps.fill(size, seed)


def drawn_stock(
    life: LifeHistory, idata: InferenceData | None, ogives: list[Values], size: int, seed: int
) -> tuple[DrawnStock, Filled]:
    def draw(seed: int) -> Values:
        return filled(life, idata, ogives, size, seed).values

    first = filled(life, idata, ogives, size, seed)
    return DrawnStock(first.life, make_plan(first.life, fitted_curves(idata)), first.values, ogives, draw), first


def without_gaps(life: LifeHistory, size: int, seed: int) -> LifeHistory:
    """For a step that takes a whole life history and no fit. What was borrowed is held as `size` draws."""
    return life if life.relatives is None else filled(life, None, [{}], size, seed).life
