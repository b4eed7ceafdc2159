"""A result's life table as it is printed, and what each of its mortality estimators gives alone."""

from typing import Any

import numpy as np
import pandas as pd

from bayesmat.files.spreadsheets import in_given_order
from bayesmat.population.assumptions.changes import StoredStock
from bayesmat.population.biology import Biology
from bayesmat.population.euler_lotka import survivorship
from bayesmat.population.fishing import Selectivity, selectivity_at_age
from bayesmat.population.life_table import Rates
from bayesmat.results.container import InferenceData, metadata
from bayesmat.results.intervals import bands


def _to_the_lifespan(values: Any, lifespan: np.ndarray) -> pd.DataFrame:
    """`bands` at each age up to the median lifespan, over the draws whose lifespan reaches that age."""
    ages = np.arange(int(np.median(lifespan)) + 1)
    kept = np.where(ages[:, None] <= lifespan, values[: ages.size], np.nan)
    return bands(kept.T).set_axis(pd.Index(ages, name="age"))


def schedule_table(idata: InferenceData) -> pd.DataFrame:
    """Length, M, survivorship, maturity, maternity, fecundity and selectivity, for a result with one group.

    It has a row per variable and age. ``selectivity_MSY`` is there if the reference points have a gear of their own.
    """
    rates, biology, records = Rates.of(idata), Biology.of(idata), metadata(idata)
    lifespan, ages = biology.values["lifespan"], rates.ages
    length = biology.length(ages) if "Linf" in biology.values else None
    found = {} if length is None else {"length": length}
    found |= {"M": rates.mortality, "survivorship": survivorship(rates.mortality)}
    if "maturity" in biology.plan:
        found["maturity"] = biology.over_lengths(ages, length, lambda *at: biology.ogive("maturity", *at))
    if not rates.lays_eggs:  # every mature female lays, so it would repeat maturity
        found["maternity"] = rates.table["maternity"].to_numpy().reshape(lifespan.size, -1).T
    found["fecundity"] = rates.fecundity
    gears = [records[step]["selectivity"] for step in ("fishing", "reference_points") if step in records]
    for name, gear in zip(("selectivity", "selectivity_MSY"), gears, strict=False):
        if name == "selectivity" or gear != gears[0]:
            found[name] = selectivity_at_age(Selectivity(**gear), rates, biology.plan)
    tables = {name: _to_the_lifespan(values, lifespan) for name, values in found.items()}
    return in_given_order(pd.concat(tables, names=["variable"]))


def estimator_table(idata: InferenceData) -> pd.DataFrame | None:
    """As `compare_mortality`, from a result's own draws: for the estimators in use.

    None if there are not several, or if one is the user's own function, which no result can store.
    """
    stock = StoredStock.of(idata)
    if len(stock.estimators) < 2 or stock.has_own_estimator:
        return None
    each = {"in use": stock.rates.mortality} | {name: stock.mortality_by(name) for name in stock.estimators}
    tables = {
        name: _to_the_lifespan(M, stock.biology.values["lifespan"]).assign(r_max=np.median(stock.r_max(mortality=M)))
        for name, M in each.items()
    }
    return in_given_order(pd.concat(tables, names=["estimator"]))
