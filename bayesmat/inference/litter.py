"""Litter size, fitted to the litters of pregnant females."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import log_ndtr

from bayesmat.densities import litter_centre_and_spread, litter_log_probability
from bayesmat.inference.assembly import checked_result, data_groups, log_prior, per_animal
from bayesmat.inference.converging import Run, sample_until_converged
from bayesmat.inference.rounding import fit_rounded
from bayesmat.lengths import length_units
from bayesmat.priors import lognormal, merge_priors
from bayesmat.pymc_models import litter_model
from bayesmat.results.container import InferenceData, from_flat_draws
from bayesmat.results.names import label
from bayesmat.samples import Samples
from bayesmat.samples.animals import ages_record, usable_animals
from bayesmat.sampling.nuts import Draws, Sampler
from bayesmat.sampling.problem import Problem
from bayesmat.support.advice import setting
from bayesmat.support.doubts import collecting, warn
from bayesmat.support.errors import InputError, require_choice
from bayesmat.support.seeds import derived, resolve_seed
from bayesmat.support.whole_numbers import whole_numbers

FORMS = ("constant", "linear", "exponential")
_FEWEST_LITTERS = 3
_MOTHERS_FOR_THE_LINE = 40


def _mean_litter(draws: Draws, score: np.ndarray, form: str) -> Any:
    """The mean after rounding and cutting off, as the sum over k of P(litter >= k): a row per draw."""
    centre, spread = litter_centre_and_spread({name: v[:, None] for name, v in draws.items()}, score, form)
    any_pups = log_ndtr((centre - 0.5) / spread)
    most = int(min(np.max(centre + 7 * spread), 5000)) + 2
    return sum(np.exp(log_ndtr((centre - k + 0.5) / spread) - any_pups) for k in range(1, most))


def _mean_curve(draws: Draws, x: pd.Series, form: str) -> Draws:
    """The curve of the mean litter, which lies above the centre where litters are small."""
    if form == "constant":
        return {"litter": _mean_litter(draws, np.zeros(1), form)[:, 0]}
    mothers = np.quantile(x, (np.arange(_MOTHERS_FOR_THE_LINE) + 0.5) / _MOTHERS_FOR_THE_LINE)
    means = _mean_litter(draws, (mothers - x.mean()) / x.std(), form).T
    slope, intercept = np.polyfit(mothers, means if form == "linear" else np.log(means), 1)
    if form == "linear":
        return {"litter_intercept": intercept, "litter_slope": slope}
    return {"litter_scale": np.exp(intercept), "litter_rate": slope}


@whole_numbers
def fit_litter(
    samples: Samples,
    *,
    form: str = "constant",
    by: str = "length",
    priors: Mapping[str, Any] | None = None,
    seed: int | None = None,
    draws: int | None = None,
    tune: int = 1000,
    chains: int = 4,
    target_accept: float | None = None,
    log_likelihood: bool | None = None,
    round_sizes: bool = True,
    progress: bool = True,
) -> InferenceData:
    """Fit the mean litter size. Give the result to `LifeHistory` as ``litter``.

    Litters are normal, rounded to whole pups and cut off below one. Females with no pups are not used: the
    maternity curve accounts for them.

    Parameters
    ----------
    samples : Samples
        With litter. Groups are pooled.
    form : {"constant", "linear", "exponential"}
    by : {"length", "age"}
    priors : dict, optional
        For ``centre`` and ``spread`` (pups, for the average mother) and ``trend`` (per standard deviation of
        the mothers' size: in pups if linear, in log pups if exponential).
    seed, draws, tune, chains, target_accept, log_likelihood, round_sizes, progress
        As for `fit`.
    """
    require_choice("form", form, FORMS)
    require_choice("round_sizes", round_sizes, (True, False))
    sampler, seed = (Sampler(draws=draws, tune=tune, chains=chains, target_accept=target_accept), resolve_seed(seed))
    sizes = [] if form == "constant" else [by]
    with collecting("litter fit") as raised:
        females, notes = usable_animals(samples, by if sizes else None, ["litter"])
        for note in notes:
            warn(note, "The curve rests on the other mothers.", level="note")
        if "group" in females and females["group"].nunique() > 1:
            warn(
                "One litter size was fitted to all the groups together.",
                "If their litters differ, so does r_max: by about 0.1 / generation time for each tenth.",
                f"To see whether they do, fit each alone with {setting('data.where')}.",
            )
        mothers = females.loc[females["litter"] > 0, ["row", *sizes, "litter"]].reset_index(drop=True)
        mothers = mothers.rename(columns={"litter": "pups"})
        if len(mothers) < _FEWEST_LITTERS or (sizes and mothers[by].nunique() < 2):
            raise InputError(
                f"There are {len(mothers)} litters. A fit needs {_FEWEST_LITTERS} or more, and a curve needs mothers "
                "of different sizes. Give a published litter size instead."
            )
        x, typical = mothers[by] if sizes else pd.Series([0.0, 1.0]), mothers["pups"].mean()
        defaults = {"centre": lognormal(typical, 0.75), "spread": lognormal(0.7 * np.sqrt(typical), 0.75)}
        if sizes:
            defaults["trend"] = {"distribution": "Normal", "mu": 0.0, "sigma": typical / 2 if form == "linear" else 0.5}
        merged = merge_priors(defaults, priors)

        def score(rows: pd.DataFrame) -> Any:
            return ((rows[by] - x.mean()) / x.std()).to_numpy() if sizes else None

        scale = length_units(samples.unit, samples.kind)
        units = {
            "length": scale,
            "litter": scale if by == "length" else "year",
            "trend": "pups" if form == "linear" else "1",
        }

        def problem_of(rows: pd.DataFrame) -> Problem:
            tally = rows.groupby([*sizes, "pups"]).size().reset_index(name="count")
            data = {name: tally[name].to_numpy(float) for name in ("pups", "count")}
            guess = {"centre": typical, "spread": max(rows["pups"].std(), 0.5)}
            return Problem(
                litter_model, {"form": form}, merged, data | ({"score": score(tally)} if sizes else {}), guess
            )

        def as_posterior(sampled: Draws) -> xr.Dataset:
            return label(from_flat_draws(_mean_curve(sampled, x, form) | sampled, sampler.chains), **units)

        def run_on(rows: pd.DataFrame) -> Run:
            own_seed = derived(seed, "litter")
            return sample_until_converged(problem_of(rows), sampler, own_seed, as_posterior, progress=progress)

        def log_probability(rows: pd.DataFrame, sampled: Draws) -> np.ndarray:
            columns = {name: values[:, None] for name, values in sampled.items()}
            return litter_log_probability(
                rows["pups"].to_numpy(), *litter_centre_and_spread(columns, score(rows), form)
            )

        mothers, run, rounding = fit_rounded(
            mothers,
            by if sizes and round_sizes else None,
            run_on,
            lambda rows, sampled: log_probability(rows, sampled).sum(axis=1),
            table="litter_fit",
            unit=samples.unit,
        )
        datasets = {"posterior": run.posterior} | data_groups(mothers, ["pups"], units)
        datasets |= per_animal(partial(log_probability, sampled=run.draws), mothers, log_likelihood, sampler.chains)
        datasets |= log_prior(problem_of(mothers), run.draws, sampler.chains)
        settings: dict[str, Any] = {
            "form": form,
            "by": by,
            "unit": samples.unit,
            "kind": samples.kind,
            "animals": len(mothers),
        }
        settings |= {
            "without_pups": len(females) - len(mothers),
            "priors": merged,
            "seed": seed,
            **run.record(),
            **rounding,
            **(ages_record(samples, mothers["row"]) if sizes == ["age"] else {}),
        }
        return checked_result(
            datasets, run.statistics, {"samples": samples.record(), "litter_fit": settings}, raised, run.mixing
        )
