"""Cross-validation of the model of relatives, refitted in each fold."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from bayesmat.fits.relatives.fitting import SpeciesFit
from bayesmat.life.relatives.model import RANKS, RelativesModel
from bayesmat.life.relatives.traits import TRAITS, Evidence, draw_traits
from bayesmat.life.uncertain import Drawer, Values
from bayesmat.population.r_max_methods import pardo_equation
from bayesmat.sampling.nuts import Sampler
from bayesmat.support.progress import progress_bar

MULTI_YEAR = "a cycle over a year (Brier score)"
_DRAWS = 4000


def _pardo(traits: Values) -> np.ndarray:
    return pardo_equation(traits["age_at_maturity"], traits["lifespan"], traits["litter"] / 2 / traits["cycle"])


_TARGETS: dict[str, tuple[Callable[[Values], np.ndarray], tuple[str, ...]]] = {
    "age at maturity": (lambda traits: traits["age_at_maturity"], ()),
    "lifespan": (lambda traits: traits["lifespan"], ()),
    "lifespan, given the age at maturity": (lambda traits: traits["lifespan"], ("age_at_maturity",)),
    "litter or eggs": (lambda traits: traits["litter"], ()),
    "Pardo's r_max": (_pardo, ()),
    "Pardo's r_max, given the age at maturity and the litter": (_pardo, ("age_at_maturity", "litter")),
    MULTI_YEAR: (lambda traits: np.where(np.isnan(traits["cycle"]), np.nan, traits["cycle"] > 1), ()),
}
"""What is predicted, as a function of the traits, and which of them are known."""


def _observed(species: pd.DataFrame, target: str) -> pd.Series:
    traits = {trait: species[trait].to_numpy() for trait in TRAITS}
    traits["cycle"] = np.where(species["lays_eggs"], np.nan if target == MULTI_YEAR else 1, traits["cycle"])
    function, known = _TARGETS[target]
    return pd.Series(function(traits), species.index, float).where(species[list(known)].notna().all(axis=1)).dropna()


def _predicted(model: RelativesModel, one: pd.Series, target: str, seed: int, *, with_depth: bool) -> np.ndarray:
    function, known = _TARGETS[target]
    depth = one["depth"] if with_depth and pd.notna(one["depth"]) else None
    traits = model.predict(tuple(one[list(RANKS)]), one["lays_eggs"], one["size"], 0.0, depth)
    given = {trait: np.full(_DRAWS, one[trait]) for trait in known}
    drawn = draw_traits(traits, Evidence(given), {trait: Drawer(seed, _DRAWS).uniform(trait) for trait in TRAITS})
    return function(given | drawn | ({"cycle": np.ones(_DRAWS)} if one["lays_eggs"] else {}))


def _scores(model: RelativesModel, used: pd.DataFrame, held: pd.DataFrame, seed: int) -> list[dict[str, object]]:
    rows = []
    for target in _TARGETS:
        scale = np.asarray if target == MULTI_YEAR else np.log
        average = scale(_observed(used, target)).mean()
        for name, truth in _observed(held, target).items():
            predict = partial(_predicted, model, held.loc[name], target, seed)
            for with_depth, draws in ((flag, predict(with_depth=flag)) for flag in (True, False)):
                lower, middle, upper = np.quantile(draws, [0.025, 0.5, 0.975])
                error = draws.mean() - truth if target == MULTI_YEAR else np.log(middle / truth)
                found = {"error": error, "error_of_mean": average - scale(truth), "covered": lower <= truth <= upper}
                rows.append({"target": target, "species": name, "with_depth": with_depth} | found)
    return rows


def cross_validate(fit: SpeciesFit, held_out: str, seed: int, *, progress: bool = True) -> pd.DataFrame:
    """Predict each species from a fit without it, or without its "family": a row per target, species and use of depth.

    Errors are in the log of the median, or in the chance of a longer cycle. ``error_of_mean`` is that of the mean over
    the other species. Flagged species are predicted too, but never fitted.
    """
    folds = fit.species.index.to_series() if held_out == "species" else fit.species[held_out]
    rows, sampler = [], Sampler(draws=500, tune=500, chains=2, target_accept=0.9)
    with progress_bar(f"Holding out each {held_out}", total=folds.nunique(), show=progress) as advance:
        for fold in folds.unique():
            used = fit.unflagged & (folds != fold).to_numpy()
            model = fit.stored(used, fit.sample(used, sampler, seed)[0], "")
            rows += _scores(model, fit.species[used], fit.species[folds == fold], seed)
            advance(1)
    return pd.DataFrame(rows).join(fit.species["flag"].notna().rename("flagged"), on="species")


def summarised(scores: pd.DataFrame) -> pd.DataFrame:
    """For each target the root mean squared error, or the Brier score, and the coverage of the 95% intervals."""
    by_target = scores.assign(model=scores["error"] ** 2, overall_mean=scores["error_of_mean"] ** 2)
    means = by_target.groupby("target", sort=False)[["overall_mean", "model", "covered"]].mean()
    is_log = means.index != MULTI_YEAR
    means.loc[is_log, ["overall_mean", "model"]] **= 0.5
    return means.assign(covered=means["covered"].where(is_log), species=scores["target"].value_counts())
