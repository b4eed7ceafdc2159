"""Fitting the maturity and maternity curves."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayesmat.fits.assembly import checked_result
from bayesmat.fits.converging import Run, Sampling
from bayesmat.fits.maternity.data import OgiveModel
from bayesmat.fits.maternity.doubts import doubt_the_curves
from bayesmat.fits.maternity.preparing import CurveSettings, prepare
from bayesmat.fits.maternity.results import before_sampling, curve_dataset, for_arviz, timing_record
from bayesmat.fits.priors import Priors
from bayesmat.fits.rounding import fit_rounded
from bayesmat.results.container import InferenceData, assemble, flat_draws
from bayesmat.results.doubts import reading_doubts, with_doubts
from bayesmat.results.records import CurveFitRecord, Records
from bayesmat.samples import Samples
from bayesmat.sampling.nuts import Draws, Sampler
from bayesmat.support.checked import Switch
from bayesmat.support.doubts import collecting
from bayesmat.support.errors import require_choice
from bayesmat.support.public import public
from bayesmat.support.seeds import resolve_seed, stream


class MaternitySettings(CurveSettings, Sampler):
    """The arguments of `fit`, and the keys of [fit]."""

    posterior_predictive: Switch | None = None
    round_sizes: Switch = True
    log_likelihood: Switch | None = None


@public
def build_model(
    samples: Samples,
    *,
    by: str = "length",
    priors: Priors | None = None,
    pooling: str = "separate",
    observe: Collection[str] | None = None,
    **settings: Any,
) -> Any:
    """The `pymc.Model` that `fit` samples, to extend or to sample yourself. `from_trace` takes your trace back.

    Parameters
    ----------
    samples, by, priors, pooling, **settings
        As for `fit`. The settings are ``staging_error``, ``gestation_months``, ``birth_month``, ``trend`` and
        ``year_effect``.
    observe : list of str, optional
        The statuses that get a likelihood; all by default. Leave one out to write its likelihood yourself.

    Returns
    -------
    pymc.Model
    """
    model, _ = prepare(samples, priors, CurveSettings(by=by, pooling=pooling, **settings))
    observe = [observe] if isinstance(observe, str) else observe
    for status in observe or ():
        require_choice("observe", status, model.roles)
    return model.problem(observe).build()


@public
def sample_prior(
    samples: Samples,
    *,
    by: str = "length",
    priors: Priors | None = None,
    pooling: str = "separate",
    draws: int = 4000,
    seed: int | None = None,
    **settings: Any,
) -> InferenceData:
    """The curves that the priors allow, with no fitting. `demography` then gives the r_max that they imply.

    Parameters
    ----------
    samples, by, priors, pooling, **settings
        As for `build_model`.
    draws : int
        The number of independent draws.

    Returns
    -------
    InferenceData
        With a ``prior`` group and no posterior.
    """
    Sampler(draws=draws, chains=1)
    with collecting("fit") as raised:
        model, record = prepare(samples, priors, CurveSettings(by=by, pooling=pooling, **settings))
    record["seed"] = resolve_seed(seed)
    datasets = before_sampling(model, record, 1, draws)
    record |= timing_record(model, flat_draws(datasets["prior"]), record)
    doubts = with_doubts(Records(), [*reading_doubts(samples.record()), *raised])
    return assemble(datasets, {"samples": samples.record(), "fit": record, **doubts})


@public
def fit(
    samples: Samples,
    *,
    by: str = "length",
    priors: Priors | None = None,
    pooling: str = "separate",
    staging_error: bool | str = True,
    gestation_months: Any = None,
    birth_month: Any = None,
    trend: str | None = None,
    year_effect: bool | None = None,
    seed: int | None = None,
    draws: int | None = None,
    tune: int = 1000,
    chains: int = 4,
    target_accept: float | None = None,
    log_likelihood: bool | None = None,
    posterior_predictive: bool | None = None,
    round_sizes: bool = True,
    progress: bool = True,
) -> InferenceData:
    """Fit whichever of maturity and maternity the samples hold, and check the fit.

    ``maternity(x) = P_Max logistic(ln 19 (x - L50') / (L95' - L50'))`` (Harry et al. 2024), tied to the
    maturity curve by ``L50' = L50 (1 + lag)``. P_Max is the yearly share that give birth, from pregnancy data too.

    Parameters
    ----------
    samples : Samples
        From `read_samples`, with a mature, maternal or pregnant status.
    by : {"length", "age"}
        What the curves rise with.
    priors : dict, optional
        As in ``{"L50": {"estimate": 150, "se": 3}}``; a PreliZ distribution, or a number that fixes the value, also
        serves. For any of P_Max, L50 (A50 by age), width (L95 / L50 - 1), lag and width_ratio (the rise of maternity
        over that of maturity); or for L95, L50_maternity and L95_maternity in place of the last three. Where the
        model has them, also for false_mature, false_immature, false_maternal, birth_sd, P_Max_trend and year_sd.
        ``{"P_Max": Relatives(...)}`` takes that prior from related species.
    pooling : {"separate", "partial", "complete"}
        For samples with groups: a curve for each, curves that borrow from each other, or one for all.
    staging_error : bool or "both"
        Allow for animals whose maturity was wrongly staged; with "both", for wrong maternal or pregnant
        statuses too. False fits the papers' curves.
    gestation_months : number or distribution
        Needed for pregnancy data.
    birth_month : number, name or distribution
        The peak of the pupping season; 6 is mid-June. Needed for pregnancy data with a month of capture.
    trend : {"year", "length", "age"}, optional
        Let P_Max change with the year of capture, or with size among adults. See `p_max_trend`.
    year_effect : bool, optional
        Let P_Max vary at random between years. It is then their mean, and its interval reflects how many were
        sampled. By default, on if the samples have a ``year`` column of three years or more. See `p_max_by_year`.
    draws : int, optional
        Per chain. By default 1,000; if they have not converged, the chains run up to 16 times as long and are
        thinned to that. A number that you give is used as it is.
    posterior_predictive : bool, optional
        Store a predicted status for each animal and draw, as ArviZ's predictive plots need. By default, for up
        to 500 animals.
    round_sizes : bool
        Round the lengths or ages, if over 1,000 are distinct, to a step that moves no estimate by more than a
        twentieth of its standard deviation. The result records the step.

    Returns
    -------
    InferenceData
        For `summary`, `cycles` and `demography`. See `doubts` for anything that looked wrong.

    Examples
    --------
    >>> path = bm.example_path("sandbar_simulated.csv")
    >>> samples = bm.read_samples(path, length="x", mature="y", maternal="z", unit="cm", kind="FL")
    >>> idata = bm.fit(samples, seed=1, progress=False)
    >>> print(f"L50 is {bm.summary(idata).loc['L50', 'median']:.0f} cm")
    L50 is 1... cm
    """
    shape = {"by": by, "pooling": pooling, "staging_error": staging_error, "trend": trend, "year_effect": year_effect}
    season = {"gestation_months": gestation_months, "birth_month": birth_month}
    sampler = {"draws": draws, "tune": tune, "chains": chains, "target_accept": target_accept}
    stored = {"log_likelihood": log_likelihood, "posterior_predictive": posterior_predictive}
    settings = MaternitySettings(**shape, **season, **sampler, **stored, round_sizes=round_sizes)
    return run_maternity(samples, priors, settings, Sampling.seeded(seed, progress))


def run_maternity(
    samples: Samples, priors: Priors | None, settings: MaternitySettings, sampling: Sampling
) -> InferenceData:
    with collecting("fit") as raised:
        model, record = prepare(samples, priors, settings)
        model, run = _sampled(model, record, settings, sampling)
        points, chains = flat_draws(run.posterior), settings.chains
        record = {**record, **run.record, **timing_record(model, points, record)}
        datasets = {"posterior": run.posterior} | before_sampling(model, record, chains, settings.draws)
        datasets |= for_arviz(
            model, points, chains, sampling.seed, settings.log_likelihood, settings.posterior_predictive
        )
        doubt_the_curves(samples, model, points, flat_draws(datasets["prior"]), record)
        return checked_result(datasets, run.statistics, samples, "fit", record, raised, run.mixing)


def _sampled(
    model: OgiveModel, record: CurveFitRecord, settings: MaternitySettings, sampling: Sampling
) -> tuple[OgiveModel, Run]:
    """The model as it was fitted, with its sizes rounded if there are very many, and its run."""

    def run_on(animals: pd.DataFrame) -> Run:
        own = replace(model, animals=animals)
        as_posterior = partial(curve_dataset, own, chains=settings.chains, fit=record)
        return sampling.until_converged(own.problem(), settings, as_posterior)

    def log_likelihood(animals: pd.DataFrame, draws: Draws) -> np.ndarray:
        return replace(model, animals=animals).log_likelihood(draws)

    model.problem().prior_draws(settings.draws, stream(0))  # refuses priors at odds with each other, before any wait
    by = model.by if settings.round_sizes else None
    animals, run = fit_rounded(model.animals, by, run_on, log_likelihood, table="fit", unit=record["unit"])
    return replace(model, animals=animals), run
