"""The doubts that a growth fit raises about itself."""

from collections.abc import Callable

import numpy as np
from scipy import special

from bayesmat.fits.classes import Arrays
from bayesmat.fits.growth.animals import GrowthAnimals
from bayesmat.fits.growth.capture import Capture
from bayesmat.fits.growth.gear import NO_GEAR, Gear
from bayesmat.fits.growth.likelihood import mean_length
from bayesmat.life.inputs import OLDEST_AGE
from bayesmat.results.records.samples import SamplesRecord
from bayesmat.samples import sexes
from bayesmat.support.advice import setting
from bayesmat.support.doubts import warn

Caught = Callable[[np.ndarray], np.ndarray]
_UNLIKELY = 0.002


def doubt_pooling(source: SamplesRecord, animals: GrowthAnimals) -> None:
    """Say so where one curve stands for animals that differ."""
    several = len(source.get("groups", ())) > 1 and not animals.groups
    if source["sexes"] and (sexes.pools_sexes(source) or (several and sexes.recorded(source)["are_groups"])):
        column = setting("data.group", source["sexes"]["column"])
        warn(
            "One growth curve was fitted to both sexes.",
            "Females usually grow larger, so it makes them reach each length too late, and understates r_max.",
            f"Remove {setting('growth_fit.pooling')}." if sexes.recorded(source)["are_groups"] else f"Set {column}.",
        )
    elif several:
        warn("One growth curve was fitted to all the groups together.", "It hides any difference.", level="note")


def doubt_extrapolation(Linf: np.ndarray, animals: GrowthAnimals, has_prior: bool) -> None:
    frame = animals.frame
    for name, middle in zip(animals.groups or [""], np.ravel(np.median(Linf, axis=0)), strict=True):
        largest = (frame["length"][frame["group"] == name] if name else frame["length"]).max()
        if middle > 1.3 * largest:
            warn(
                f"Linf{f' of {name}' if name else ''} ({middle:.4g}) is far beyond the largest animal ({largest:g}).",
                "It is an extrapolation, and so are K and any lifespan or mortality estimated from them.",
                "" if has_prior else f"Give Linf a prior from the largest known, in {setting('growth_fit.priors')}.",
                level="note" if has_prior else "warning",
            )


def _are_too_few(count: int, among: int, share: float) -> bool:
    return bool(special.bdtr(count, among, share) < _UNLIKELY)


def missing_sizes(age: np.ndarray, curve: Arrays, form: str, caught: Caught = np.ones_like) -> list[str]:
    """Signs that these ages are no fair sample of a stock that grows by `curve`, and is `caught` so at each age."""

    def grown(age: np.ndarray) -> np.ndarray:
        return (mean_length(age, curve, form) - curve["L0"]) / (curve["Linf"] - curve["L0"])

    found, oldest = [], float(np.quantile(age, 0.99))
    # The years that take an animal through the first quarter of her growth. Fair samples have no fewer than later.
    years = int(np.clip(np.sum(grown(np.arange(0.5, oldest)) < 0.25), 1, max(oldest / 2, 1)))
    young, next_older = int(np.sum(age < years)), int(np.sum((years <= age) & (age < 2 * years)))
    chance = caught(ages := np.arange(0.5, OLDEST_AGE))
    first, second = chance[:years].min() / chance.max(), chance[years : 2 * years].max() / chance.max()
    if _are_too_few(young, age.size, first * min(years / oldest, 1) / 2) or _are_too_few(
        young, young + next_older, min(first / (first + second), 0.5)
    ):
        found.append(
            f"The sample has few or no small animals: {young:,} of {age.size:,} are younger than {years}, and "
            f"{next_older:,} from {years} to {2 * years} years old. In a stock the youngest are the most numerous."
        )
    # Even where total mortality is three times K, 3% get this far.
    last = chance[grown(ages) > 0.7].min(initial=chance[-1]) / chance.max()
    if _are_too_few(large := int(np.sum(grown(age) > 0.7)), age.size, 0.03 * last):
        found.append(
            f"The sample has few or no large animals: {large:,} of {age.size:,} are old enough to have done 70% of "
            "their growth."
        )
    return found


def sharp_ceiling(age: np.ndarray, length: np.ndarray, expected: np.ndarray) -> list[str]:
    """The sign of a maximum size, which pulls the curve down so far that the ages look complete."""
    sizes, spread = np.unique(length), np.std((length - expected)[age >= np.median(age)])
    if sizes.size < 2 or not spread > 0:
        return []
    longer = special.ndtr((expected - sizes[-1] - np.diff(sizes).min() / 2) / spread).sum()
    if longer < max(-np.log(_UNLIKELY), 0.01 * length.size):
        return []
    return [
        f"The sample has few or no large animals: the lengths stop sharply at {sizes[-1]:.4g}, where their spread "
        f"suggests about {longer:,.0f} longer ones."
    ]


def doubt_missing_sizes(animals: GrowthAnimals, draws: Arrays, form: str, error: str, gear: Gear | None) -> None:
    """Doubt a lack of small or large animals that the `gear`, if there is one, does not explain."""
    age, length = (animals.aged[name].to_numpy(float) for name in ("age", "length"))
    curve = {name: np.median(values, axis=0).mean() for name, values in draws.items()}
    effect = (
        "A gear that selects by length takes the fast growers among the young or the slow growers among the old. "
        "That bends the curve: a gillnet can halve r_max, and a minimum size can raise it."
    )
    key = setting("growth_fit.selectivity")
    if gear is None:
        expected = mean_length(age, animals.curve_of(animals.aged, draws), form)[0]
        signs = missing_sizes(age, curve, form) + sharp_ceiling(age, length, expected)
        remedy = f"Describe the gear in {key}. If the animals were not missed because of their length, set "
        remedy += f"{setting('growth_fit.selectivity', NO_GEAR)}."
    else:
        capture = Capture(gear.shape, curve, gear.scale, form, error)
        signs = missing_sizes(age, curve, form, lambda ages: np.exp(capture.at_age(ages)) + np.finfo(float).tiny)
        effect = f"The gear as given would have caught more of them. {effect}"
        remedy = f"Check {key} and its unit. If it is right, they may live elsewhere, which does no harm."
    if signs:
        warn(" ".join(signs), effect, remedy)
