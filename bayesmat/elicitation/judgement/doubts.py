"""Answers that are possible, but look like a slip for this stock."""

from typing import NamedTuple

import numpy as np

from bayesmat.distributions import quantile
from bayesmat.elicitation.judgement.judgements import Judgement

# Each lies well beyond what sharks and rays are known to do, so that a doubt is rare and mostly means a wrong unit.
_LONGEST_CYCLE = 6
_LARGEST_LAG = {"length": 0.3, "age": 1.0}
_GESTATION_MONTHS = (2.5, 42)
_M_TIMES_LIFESPAN = (0.7, 16)
_FACTOR = 2.5


class Stock(NamedTuple):
    """The medians of a life history. `maturity` and `largest` are in `unit`; the ages are in years."""

    by: str
    unit: str
    maturity: float
    largest: float
    age_at_maturity: float
    lifespan: float
    litter: float


def doubt_about(one: Judgement, stock: Stock) -> str | None:
    """What to put to the expert before an answer is saved. Most answers raise nothing."""
    if one.method == "cycle_chances":
        return None
    low, middle, high = quantile(one.spec, [0.25, 0.5, 0.75])
    with np.errstate(divide="ignore"):
        stated = one.asked.to_model(one.points()[0].astype(float))
    animal = f"an animal that lives about {stock.lifespan:.0f} years"
    if one.quantity == "P_Max":
        years = 1 / max(middle, 1e-6)
        longest = 1 / stated.min() if one.question == "years_between" else years
        if years > _LONGEST_CYCLE or longest > stock.lifespan:
            return f"This means {years if years > _LONGEST_CYCLE else longest:.0f} years between litters, for {animal}."
    if one.quantity == "lag":
        return _lag_doubt(one, middle, stated.max(), stock)
    if one.quantity == "litter" and (middle < 1 or _far(low, high, stock.litter)):
        return f"This means {_about(middle)} pups in a litter, where the life history has about {stock.litter:.2g}."
    if one.quantity == "lifespan" and (middle <= stock.age_at_maturity or _far(low, high, stock.lifespan)):
        return (
            f"This means a lifespan of {_about(middle)} years, where the life history has about {stock.lifespan:.0f}, "
            f"and females mature at about {stock.age_at_maturity:.0f}."
        )
    if one.quantity == "M" and not _M_TIMES_LIFESPAN[0] < middle * stock.lifespan < _M_TIMES_LIFESPAN[1]:
        return f"This means that {_about(-100 * np.expm1(-middle))} of 100 females die each year, in {animal}."
    if one.quantity == "gestation" and not _GESTATION_MONTHS[0] < middle < _GESTATION_MONTHS[1]:
        return f"This means a pregnancy of {_about(middle)} months."
    return None


def _lag_doubt(one: Judgement, middle: float, highest: float, stock: Stock) -> str | None:
    size, top = stock.maturity * (1 + middle), stock.maturity * (1 + highest)
    is_late = middle > _LARGEST_LAG[stock.by] or size > stock.largest
    if is_late or top > 1.25 * stock.largest:
        return (
            f"This puts the first birth at {size if is_late else top:.3g} {stock.unit}, where females mature at "
            f"{stock.maturity:.3g} and reach about {stock.largest:.3g}. The question asks only for the part after "
            "maturity."
        )
    if one.question == "percent" and highest <= 0.01:
        return "Every value is 1% or less. For five percent, write 5."
    return None


def _about(value: float) -> str:
    return f"{float(f'{value:.2g}'):g}"


def _far(low: float, high: float, expected: float) -> bool:
    return low > _FACTOR * expected or high < expected / _FACTOR
