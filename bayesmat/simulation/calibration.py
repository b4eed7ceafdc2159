"""Simulation-based calibration (Talts et al. 2018): a test of the model and the sampler together."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.stats import chisquare

from bayesmat.curves import Trend
from bayesmat.distributions import lognormal
from bayesmat.fits.maternity.data import OgiveModel
from bayesmat.fits.maternity.likelihood import curve_points
from bayesmat.fits.maternity.model import BIRTH_SD, STAGING, TREND, default_priors
from bayesmat.simulation.estimators import quick_fit
from bayesmat.simulation.runner import blocks, run_tasks
from bayesmat.support.errors import require_choice, require_count
from bayesmat.support.public import public
from bayesmat.support.seeds import resolve_seed, stream

_THINNED_DRAWS = 99
_CLASSES = 10
_FALSE_ALARM = 0.01


def _blank(size: int, status: str, rng: np.random.Generator) -> OgiveModel:
    """Females with no statuses yet. Their priors do not depend on the data, so a truth can be drawn from them."""
    animals = pd.DataFrame({"length": np.round(100 * np.exp(rng.normal(0, 0.4, size))), "mature": 1.0, status: 1.0})
    priors = default_priors("length", 100, maturity=True, maternity=True)
    if status == "maternal":
        staging = {name: STAGING[name] for name in ("false_mature", "false_immature")}
        return OgiveModel(animals, "length", priors | staging)
    season = {"gestation_months": lognormal(12, 0.2), "birth_month": 6.0, "birth_sd": BIRTH_SD}
    animals = animals.assign(month=rng.integers(1, 13, size) + 0.5, year=rng.integers(2000, 2021, size))
    trend: Trend = {"by": "year", "centre": 2010, "step": 10, "low": 2000, "high": 2020}
    return OgiveModel(animals, "length", priors | season | STAGING | {"P_Max_trend": TREND}, trend)


def _ranks(numbers: range, size: int, status: str, seed: int) -> pd.DataFrame:
    rows = []
    for number in numbers:
        rng = stream(seed, "calibration", number)
        blank = _blank(size, status, rng)
        truth = curve_points(blank.problem().prior_draws(1, rng), "length")
        chances = {role: blank.shares(role, truth, blank.columns(role, blank.animals))[0][0] for role in blank.roles}
        statuses = {role: 1.0 * (rng.uniform(size=size) < chance) for role, chance in chances.items()}
        model = replace(blank, animals=blank.animals.assign(**statuses))
        draws, _ = quick_fit(model, int(rng.integers(2**31)))
        # A sampler that ignored the data would pass on the parameters, but not on the likelihood.
        for values in (draws, truth):
            values["log_likelihood"] = model.log_likelihood(values)
        kept = np.linspace(0, len(draws["P_Max"]) - 1, _THINNED_DRAWS).astype(int)
        rows.append({name: int((draws[name][kept] < truth[name]).sum()) for name in truth if np.ptp(draws[name])})
    return pd.DataFrame(rows)


def uniformity(ranks: pd.DataFrame) -> pd.DataFrame:
    """A chi-squared test of each column's ranks, with a 1% chance in all of a false alarm."""
    counts = ranks.apply(lambda column: np.bincount(column * _CLASSES // (_THINNED_DRAWS + 1), minlength=_CLASSES))
    table = pd.DataFrame({"p_value": chisquare(counts.to_numpy()).pvalue}, pd.Index(ranks.columns, name="variable"))
    return table.assign(passed=table["p_value"] > _FALSE_ALARM / len(table))


@public
def calibrate(
    *,
    datasets: int = 1000,
    size: int = 100,
    status: str = "maternal",
    seed: int | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Draw truths from the default priors, fit a sample from each, and rank each truth among its draws.

    Parameters
    ----------
    datasets, size : int
        The number of truths, and of females in each sample.
    status : {"maternal", "pregnant"}
        With "pregnant" the model also has an uncertain gestation, a season, a trend and every staging error.
    workers : int, optional
        Processes; all cores by default.

    Returns
    -------
    DataFrame
        For each parameter, a test that its ranks are uniform, as they are if the posterior is right.
    """
    require_count("datasets", datasets, minimum=5 * _CLASSES)
    require_count("size", size, minimum=10)
    require_choice("status", status, ("maternal", "pregnant"))
    seed = resolve_seed(seed)
    tasks = {str(numbers): partial(_ranks, numbers, size, status, seed) for numbers in blocks(datasets, 25)}
    table = uniformity(run_tasks(tasks, "Calibration", workers=workers, progress=progress))
    table.attrs = {"seed": seed, "datasets": datasets}
    return table
