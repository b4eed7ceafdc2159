"""Answers that are possible but look like a slip, and records that look like another stock's."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesmat.distributions import quantile
from bayesmat.elicitation.judgement.judgements import Judgement
from bayesmat.elicitation.record.ledger import name_key
from bayesmat.elicitation.record.workshop import UNTITLED, Workshop

# Each is wide of what sharks and rays are known to do, so that a question is rare and mostly means a wrong unit.
_LONGEST_CYCLE = 6
_LARGEST_LAG = {"length": 0.3, "age": 1.0}
_GESTATION_MONTHS = (2.5, 42)
_M_TIMES_LIFESPAN = (0.7, 16)
_FACTOR = 2.5
_SAME_MATURITY = 0.15


@dataclass(frozen=True)
class Stock:
    """The middle of what the life history says. `maturity` and `largest` are in `unit`; the ages are in years."""

    by: str
    unit: str
    maturity: float
    largest: float
    age_at_maturity: float
    lifespan: float
    litter: float


def queries(one: Judgement, stock: Stock) -> list[str]:
    """What to put to the expert before an answer is saved. Most answers raise nothing."""
    if one.method == "cycle_chances":
        return []
    low, middle, high = quantile(one.spec, [0.25, 0.5, 0.75])
    with np.errstate(divide="ignore"):
        stated = one.asked.to_model(one.points()[0].astype(float))
    found = []
    if one.quantity == "P_Max":
        years = 1 / max(middle, 1e-6)
        longest = 1 / stated.min() if one.question == "years_between" else years
        if years > _LONGEST_CYCLE or longest > stock.lifespan:
            found.append(
                f"This means {years if years > _LONGEST_CYCLE else longest:.0f} years between litters, for an animal "
                f"that lives about {stock.lifespan:.0f} years."
            )
    elif one.quantity == "lag":
        size, top = stock.maturity * (1 + middle), stock.maturity * (1 + stated.max())
        if middle > _LARGEST_LAG[stock.by] or size > stock.largest or top > 1.25 * stock.largest:
            size = size if middle > _LARGEST_LAG[stock.by] or size > stock.largest else top
            found.append(
                f"This puts the first birth at {size:.3g} {stock.unit}, where females mature at {stock.maturity:.3g} "
                f"and reach about {stock.largest:.3g}. The question asks only for the part after maturity."
            )
        elif one.question == "percent" and stated.max() <= 0.01:
            found.append("Every value is 1% or less. For five percent, write 5.")
    elif one.quantity == "litter" and (middle < 1 or _far(low, high, stock.litter)):
        found.append(
            f"This means {_about(middle)} pups in a litter, where the life history has about {stock.litter:.2g}."
        )
    elif one.quantity == "lifespan" and (middle <= stock.age_at_maturity or _far(low, high, stock.lifespan)):
        found.append(
            f"This means a lifespan of {_about(middle)} years, where the life history has about {stock.lifespan:.0f}, "
            f"and females mature at about {stock.age_at_maturity:.0f}."
        )
    elif one.quantity == "M" and not _M_TIMES_LIFESPAN[0] < middle * stock.lifespan < _M_TIMES_LIFESPAN[1]:
        found.append(
            f"This means that {_about(-100 * np.expm1(-middle))} of 100 females die each year, in an animal that lives "
            f"about {stock.lifespan:.0f} years."
        )
    elif one.quantity == "gestation" and not _GESTATION_MONTHS[0] < middle < _GESTATION_MONTHS[1]:
        found.append(f"This means a pregnancy of {_about(middle)} months.")
    return [f'{text} The answer is read as "{one.asked.unit}".' for text in found]


def _about(value: float) -> str:
    return f"{float(f'{value:.2g}'):g}"


def _far(low: float, high: float, expected: float) -> bool:
    return low > _FACTOR * expected or high < expected / _FACTOR


def other_stock(workshop: Workshop, stock: Mapping[str, Any]) -> str | None:
    """A sentence, if the record was started for a stock of another ``name``, or another size at ``maturity``."""
    stored = workshop._ledger().content.get("stock") or {}
    name = stored.get("name", workshop.title)
    if name != UNTITLED and name_key(name) != name_key(stock["name"]):
        return f"{workshop.path.name} was started for {name!r}, but this model file is for {stock['name']!r}."
    if "maturity" in stored and "maturity" in stock and stored["unit"] == stock["unit"]:
        before, now = stored["maturity"], stock["maturity"]
        if abs(np.log(before / now)) > _SAME_MATURITY:
            return (
                f"{workshop.path.name} was started for a stock that matures at {before:.3g} {stock['unit']}, but this "
                f"one matures at {now:.3g}."
            )
    return None
