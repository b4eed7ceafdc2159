"""Noticing that the oldest female aged understates the lifespan, as she does in a fished stock."""

from dataclasses import replace

import numpy as np
import xarray as xr
from scipy.optimize import brentq
from scipy.special import softmax

from bayesmat.life.life_history import LifeHistory
from bayesmat.life.parts import part_origin
from bayesmat.population.biology import Biology
from bayesmat.population.projection import project
from bayesmat.population.projection.viability import DrawnStock
from bayesmat.results.container import InferenceData, groups, metadata
from bayesmat.support.advice import setting
from bayesmat.support.doubts import warn

LONGER_LIFE = 1.5
"""A lifespan half as long again."""

_TOO_STEEP = 1.35
"""Z over M. The ages must fall away faster than this by `_STANDARD_ERRORS`."""
_STANDARD_ERRORS = 1.0
_FEWEST_ANIMALS = 30
_LEAST_EFFECT = 0.05
"""Of r_max. A longer life that moves it less is not worth a warning."""


def living_longer(biology: Biology, times: float = LONGER_LIFE) -> Biology:
    return replace(biology, values=biology.values | {"lifespan": np.floor(times * biology.values["lifespan"] + 0.5)})


def _ages_of_curves(idata: InferenceData | None) -> np.ndarray:
    """Of the females behind the fit of maturity. Before format 3, only a fit by age kept them."""
    if idata is None:
        return np.empty(0)
    records = metadata(idata)
    if counts := records.get("fit", {}).get("age_counts"):
        kept = [one for name, one in counts.items() if name in ("", records.get("group", name))]
        return np.concatenate([np.repeat(np.arange(len(one)), one) for one in kept])
    return np.asarray(groups(idata).get("constant_data", xr.Dataset()).get("age", []))


def _ages_of_growth(life: LifeHistory) -> np.ndarray:
    """Of the animals behind the growth curve in use. The half year that the fit added is taken off again."""
    origin = part_origin(life.growth)
    group, parts = origin.get("growth_fit", {}).get("group"), origin.get("sketch", {}).get("groups", [])
    ages = [age for part in parts if group in (None, part["name"]) for age in part["age"]]
    return np.maximum(np.array(ages) - origin.get("years_added", 0), 0)


def sampled_ages(life: LifeHistory, idata: InferenceData | None) -> list[np.ndarray]:
    """The whole years of the aged animals, for each sheet that has any."""
    return [ages.astype(int) for ages in (_ages_of_curves(idata), _ages_of_growth(life)) if ages.size]


def catch_curve(counts: np.ndarray) -> tuple[float, float]:
    """Total mortality Z and its standard error, from the numbers caught at successive ages.

    It is the maximum-likelihood estimate for numbers that fall as ``exp(-Z x)`` and end at the last age given.
    """
    years = np.arange(counts.size)
    seen = np.average(years, weights=counts)
    Z = brentq(lambda rate: softmax(-rate * years) @ years - seen, -50, 50)
    return Z, float(counts.sum() * softmax(-Z * years) @ (years - seen) ** 2) ** -0.5


def _follows_oldest(life: LifeHistory, lifespans: np.ndarray, oldest: int) -> bool:
    """Whether the lifespan seems to be the oldest age seen, or a range that starts there."""
    lowest, middle = np.quantile(lifespans, [0.025, 0.5])
    return not isinstance(life.lifespan, str) and lowest <= 1.2 * oldest + 1 and middle < LONGER_LIFE * oldest


def _excess_mortality(ages: np.ndarray, tables: xr.Dataset) -> tuple[int, float, float, float] | None:
    """The first age used, Z, its standard error and the M in use at those ages, if Z is clearly the greater."""
    counts = np.bincount(ages, minlength=int(tables["lifespan"].median()) + 1)
    # Up to the commonest age the gear is still missing animals, and the youngest die faster in any stock.
    start = max(int(counts.argmax()) + 1, 2)
    older = counts[start:]
    if older.sum() < _FEWEST_ANIMALS or np.count_nonzero(older) < 3:
        return None
    Z, error = catch_curve(older)
    M_at_age = np.median(tables["M"].transpose("age", ...).to_numpy().reshape(tables.sizes["age"], -1), axis=1)
    M = float(np.average(M_at_age.take(np.arange(start, counts.size), mode="clip"), weights=older))
    return (start, Z, error, M) if Z - _STANDARD_ERRORS * error > _TOO_STEEP * M else None


def _effect_of_longer_life(stock: DrawnStock, tables: xr.Dataset, times: float) -> str:
    """The end of a sentence. It is empty if the effect is not worth a warning."""
    now = float(tables["r_max"].median())
    longer = np.median([project(stock.life, living_longer(biology, times))["r_max"] for biology in stock.biologies()])
    if abs(longer - now) < _LEAST_EFFECT * abs(now):
        return ""
    return f"r_max would be {longer:.3f}, not {now:.3f}{' over all the groups' if stock.ogives[1:] else ''}."


def _doubt_outlived(stock: DrawnStock, tables: xr.Dataset, oldest: int) -> None:
    lifespan = float(np.median(stock.values["lifespan"]))
    if effect := _effect_of_longer_life(stock, tables, oldest / lifespan):
        warn(
            f"The lifespan is {lifespan:g} years, but the sample holds an animal aged {oldest}.",
            f"With a lifespan of {oldest}, {effect}",
            f"Raise {setting('life.lifespan')}, unless that age is wrong.",
        )


def _doubt_fished(stock: DrawnStock, tables: xr.Dataset, sheets: list[np.ndarray], oldest: int) -> None:
    """Z is an alarm, and changes no number."""
    excesses = (_excess_mortality(ages, tables) for ages in sorted(sheets, key=len, reverse=True))
    excess = next(filter(None, excesses), None)
    if excess is None or not (effect := _effect_of_longer_life(stock, tables, LONGER_LIFE)):
        return
    start, Z, error, M = excess
    warn(
        f"From age {start} the sampled females fall away at {Z:.2f} a year (standard error {error:.2f}), {Z / M:.1f} "
        f"times the M in use, {M:.2f}. The stock looks fished, or a dome-shaped gear has missed the large animals. "
        f"Either way the oldest female, aged {oldest}, may understate the lifespan.",
        f"With a lifespan half as long again, {effect}",
        f"Give {setting('life.lifespan')} as the species' own, from tagging, validated ages or a lightly fished "
        "stock. If it is that already, nothing need change, unless neither fishing nor the gear can explain the ages: "
        "then M may be too low.",
        about="choice of M",
    )


def doubt_lifespan(stock: DrawnStock, tables: xr.Dataset, idata: InferenceData | None) -> None:
    """Doubt a lifespan that the sample has outlived, or one taken from ages that fall away faster than M allows.

    `stock` holds the draws behind `tables`.
    """
    if not (sheets := sampled_ages(stock.life, idata)):
        return
    oldest, lifespans = max(int(ages.max()) for ages in sheets), stock.values["lifespan"]
    if np.quantile(lifespans, 0.975) < oldest and not stock.life.plus_group:
        _doubt_outlived(stock, tables, oldest)
    if _follows_oldest(stock.life, lifespans, oldest):
        _doubt_fished(stock, tables, sheets, oldest)
