"""Fitting the maturity and maternity curves."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayesmat.inference.assembly import checked_result
from bayesmat.inference.converging import Run, sample_until_converged
from bayesmat.inference.information import doubt_the_curves
from bayesmat.inference.ogive_model import OgiveModel
from bayesmat.inference.ogive_results import before_sampling, curve_dataset, for_arviz, timing_record
from bayesmat.inference.preparing import CurveSettings, prepare
from bayesmat.inference.rounding import fit_rounded
from bayesmat.results.container import InferenceData, assemble, flat_draws
from bayesmat.results.doubts import reading_doubts, with_doubts
from bayesmat.samples import Samples
from bayesmat.sampling.nuts import Draws, Sampler
from bayesmat.support.doubts import collecting
from bayesmat.support.errors import require_choice
from bayesmat.support.seeds import resolve_seed, stream
from bayesmat.support.whole_numbers import whole_numbers


def build_model(
    samples: Samples,
    *,
    by: str = "length",
    priors: Mapping[str, Any] | None = None,
    pooling: str = "separate",
    observe: Collection[str] | None = None,
    **settings: Any,
) -> Any:
    """The `pymc.Model` that `fit` samples, to extend or to sample yourself. `from_trace` takes your trace back.

    Parameters
    ----------
    samples, by, priors, pooling, **settings
        As for `fit`. The settings are ``staging_error``, ``gestation_months``, ``birth_month`` and ``trend``.
    observe : list of str, optional
        The statuses that get a likelihood; all by default. Leave one out to write its likelihood yourself.
    """
    model, _ = prepare(samples, priors, CurveSettings(by=by, pooling=pooling, **settings))
    observe = [observe] if isinstance(observe, str) else observe
    for status in observe or ():
        require_choice("observe", status, model.roles)
    return model.problem(observe).build()


@whole_numbers
def sample_prior(
    samples: Samples,
    *,
    by: str = "length",
    priors: Mapping[str, Any] | None = None,
    pooling: str = "separate",
    draws: int = 4000,
    seed: int | None = None,
    **settings: Any,
) -> InferenceData:
    """The curves that the priors allow, with no fitting. `demography` then gives the r_max that they imply.

    The arguments are those of `build_model`.
    """
    Sampler(draws=draws, chains=1)
    with collecting("fit") as raised:
        model, record = prepare(samples, priors, CurveSettings(by=by, pooling=pooling, **settings))
    record["seed"] = resolve_seed(seed)
    datasets = before_sampling(model, record, 1, draws)
    record |= timing_record(model, flat_draws(datasets["prior"]), record)
    doubts = with_doubts({}, [*reading_doubts(samples.record()), *raised])
    return assemble(datasets, {"samples": samples.record(), "fit": record} | doubts)


@whole_numbers
def fit(
    samples: Samples,
    *,
    by: str = "length",
    priors: Mapping[str, Any] | None = None,
    pooling: str = "separate",
    staging_error: bool | str = True,
    gestation_months: Any = None,
    birth_month: Any = None,
    trend: str | None = None,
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
    by : {"length", "age"}
    priors : dict, optional
        A PreliZ distribution, or a number that fixes the value, for any of P_Max, L50 (A50 by age), width,
        lag and width_ratio; or for L95, L50_maternity and L95_maternity in place of the last three. Where the
        model has them, also for false_mature, false_immature, false_maternal, birth_sd and P_Max_trend.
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
    seed : int, optional
    draws, tune, chains, target_accept
        The sampler's settings. `draws` and `tune` are per chain. By default it keeps 1,000 draws, and if they have
        not converged it runs up to 16 times as long and thins them. `target_accept` starts at 0.95 (0.99 with
        partial pooling), and rises as far as 0.999 after a divergence. A value that you give is used as it is.
    log_likelihood : bool, optional
        Store it for each animal, as `arviz.loo` needs. By default, for up to 10,000 animals.
    posterior_predictive : bool, optional
        Store a predicted status for each animal and draw, as ArviZ's predictive plots need. By default, for up
        to 500 animals.
    round_sizes : bool
        Round the lengths or ages, if over 1,000 are distinct, to a step that moves no estimate by more than a
        twentieth of its standard deviation. The result records the step.
    progress : bool

    Returns
    -------
    InferenceData
    """
    require_choice("round_sizes", round_sizes, (True, False))
    sampler = Sampler(draws=draws, tune=tune, chains=chains, target_accept=target_accept)
    season = {"gestation_months": gestation_months, "birth_month": birth_month}
    settings = CurveSettings(by=by, pooling=pooling, staging_error=staging_error, trend=trend, **season)
    with collecting("fit") as raised:
        model, record = prepare(samples, priors, settings)
        record["seed"] = resolve_seed(seed)
        model, run, rounding = _sampled(model, record, sampler, round_sizes, progress)
        record |= run.record() | rounding
        datasets = {"posterior": run.posterior} | before_sampling(model, record, sampler.chains, sampler.draws)
        points = flat_draws(run.posterior)
        record |= timing_record(model, points, record)
        datasets |= for_arviz(model, points, sampler.chains, record["seed"], log_likelihood, posterior_predictive)
        doubt_the_curves(model, points, flat_draws(datasets["prior"]), record)
        return checked_result(
            datasets, run.statistics, {"samples": samples.record(), "fit": record}, raised, run.mixing
        )


def _sampled(
    model: OgiveModel, record: Mapping[str, Any], sampler: Sampler, round_sizes: bool, progress: bool
) -> tuple[OgiveModel, Run, dict[str, Any]]:
    """The model as it was fitted, its run, and the record of any rounding."""

    def run_on(animals: pd.DataFrame) -> Run:
        own = replace(model, animals=animals)
        as_posterior = partial(curve_dataset, own, chains=sampler.chains, fit=record)
        return sample_until_converged(own.problem(), sampler, record["seed"], as_posterior, progress=progress)

    def log_likelihood(animals: pd.DataFrame, draws: Draws) -> np.ndarray:
        return replace(model, animals=animals).log_likelihood(draws)

    model.problem().prior_draws(sampler.draws, stream(0))  # refuses priors at odds with each other, before any wait
    by = model.by if round_sizes else None
    animals, run, rounding = fit_rounded(model.animals, by, run_on, log_likelihood, table="fit", unit=record["unit"])
    return replace(model, animals=animals), run, rounding
