"""Growth curves, fitted to length at age."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from bayesmat.curves import GROWTH_FORMS, t0_from_birth_length
from bayesmat.inference.assembly import checked_result, data_groups, log_prior, per_animal
from bayesmat.inference.converging import Run, sample_until_converged
from bayesmat.inference.diagnostics import divergences_at_draws
from bayesmat.inference.growth_animals import GrowthAnimals, growth_animals
from bayesmat.inference.growth_problem import growth_priors, growth_problem, log_probability
from bayesmat.lengths import length_units
from bayesmat.priors import as_priors
from bayesmat.results.container import InferenceData, from_flat_draws
from bayesmat.results.names import label
from bayesmat.samples import Samples, sexes
from bayesmat.sampling.nuts import Draws, Sampler
from bayesmat.sampling.problem import Problem
from bayesmat.support.advice import setting
from bayesmat.support.doubts import collecting, warn
from bayesmat.support.errors import InputError, require_choice
from bayesmat.support.seeds import derived, resolve_seed, stream
from bayesmat.support.whole_numbers import whole_numbers

ERRORS = ("lognormal", "normal")
POOLING = ("separate", "complete")


@whole_numbers
def fit_growth(
    samples: Samples,
    *,
    form: str = "von_bertalanffy",
    error: str = "lognormal",
    pooling: str = "separate",
    group: str | None = None,
    newborns: Any = None,
    ageing_error: bool | None = None,
    convert_ages: bool = True,
    priors: Mapping[str, Any] | None = None,
    seed: int | None = None,
    draws: int | None = None,
    tune: int = 1000,
    chains: int = 4,
    target_accept: float | None = None,
    log_likelihood: bool | None = None,
    progress: bool = True,
) -> InferenceData:
    """Fit length at age. Give the result to `LifeHistory` as ``growth``, and several to `compare_loo`.

    Parameters
    ----------
    samples : Samples
        With length and age.
    form : {"von_bertalanffy", "gompertz", "logistic"}
        The first is ``Linf - (Linf - L0) exp(-K age)``; the others are that curve in ``ln L`` and in ``1 / L``.
    error : {"lognormal", "normal"}
        With lognormal errors the spread grows with length, and the curve is the median length.
    pooling : {"separate", "complete"}
        A curve for each group of the samples, or one for all.
    group : str, optional
        The group whose curve goes to the life table. By default it is the females, if the groups are the sexes.
        Other groups also get one curve for all (``Linf_overall`` and so on), which is then used.
    newborns : path, DataFrame, Samples or list of float, optional
        The lengths of animals at birth. A table has one column, or one named like the samples' length. Groups
        then share L0 and sigma.
    ageing_error : bool, optional
        Whether each reading is Normal(true age, ``ageing_cv`` true age). By default it is, where there are two
        or more readings or a prior for ``ageing_cv``. False takes the mean reading as exact.
    convert_ages : bool
        Add half a year to ages in completed years, so that the curve is in time since birth and L0 is the length
        at birth. False fits the ages as read, as most papers do, unless there are `newborns`.
    priors : dict, optional
        For Linf (from the largest known), L0 (from size at birth), K, sigma and ageing_cv.
    seed, draws, tune, chains, target_accept, log_likelihood, progress
        As for `fit`.
    """
    require_choice("form", form, GROWTH_FORMS)
    require_choice("error", error, ERRORS)
    require_choice("pooling", pooling, POOLING)
    require_choice("ageing_error", ageing_error, (None, True, False))
    require_choice("convert_ages", convert_ages, (True, False))
    sampler, seed = (Sampler(draws=draws, tune=tune, chains=chains, target_accept=target_accept), resolve_seed(seed))
    with collecting("growth fit") as raised:
        has_prior = "ageing_cv" in as_priors(priors)
        modelled = True if has_prior and ageing_error is None else ageing_error
        animals = growth_animals(
            samples, newborns, by_group=pooling == "separate", ageing_error=modelled, convert_ages=convert_ages
        )
        frame, source = animals.frame, samples.record()
        if ageing_error and not has_prior and not frame["reading_variance"].any():
            raise InputError(
                f"Ageing error cannot be estimated without readings that differ. Name two or more columns in "
                f"{setting('data.age')}, or give a published CV as {setting('growth_fit.priors', {'ageing_cv': 0.08})}."
            )
        group = _group_for_life_table(source, animals, group)
        merged = growth_priors(animals, priors, form, error)
        scale, chains, size = length_units(samples.unit, samples.kind), sampler.chains, sampler.chains * sampler.draws

        def dataset(values: Draws) -> xr.Dataset:
            shaped = from_flat_draws(values, chains, group=list(animals.groups))
            return label(shaped, length=scale, sigma="1" if error == "lognormal" else scale)

        def run_on(problem: Problem) -> Run:
            return sample_until_converged(
                problem, sampler, derived(seed, "growth"), lambda one: dataset(_with_t0(one, form)), progress=progress
            )

        problem = growth_problem(animals, animals.groups, merged, form, error)
        run = run_on(problem)
        sampled, posterior, statistics, used = run.draws, _with_t0(run.draws, form), run.statistics, run.record()
        if animals.groups and group is None and not sexes.groups_are_sexes(source):
            overall = run_on(growth_problem(animals, (), merged, form, error))
            posterior |= {f"{name}_overall": values for name, values in _with_t0(overall.draws, form).items()}
            counts = divergences_at_draws(statistics) + divergences_at_draws(overall.statistics)
            statistics |= {"diverging": counts > 0, "divergences": counts}
            used |= {key: max(value, used.get(key, 0)) for key, value in overall.record().items()}
        prior = _with_t0(problem.prior_draws(size, stream(seed, "prior")), form)
        datasets = {"posterior": dataset(posterior), "prior": dataset(prior)}
        datasets |= data_groups(frame, ["length"], {"length": scale}) | log_prior(problem, sampled, chains)
        datasets |= per_animal(
            lambda rows: log_probability(rows, sampled, animals, form, error), frame, log_likelihood, chains, size
        )
        _doubt_extrapolation(sampled["Linf"], animals, "Linf" in as_priors(priors))
        settings = {
            "form": form,
            "error": error,
            "groups": list(animals.groups),
            "group": group,
            "ageing_error": animals.has_ageing_error,
            "newborns": animals.newborns,
            "years_added": animals.years_added,
            "completed_years": bool(animals.offset),
            "capture_months": animals.capture_months,
            "unit": samples.unit,
            "kind": samples.kind,
            "animals": len(frame),
            "priors": merged,
        }
        records = {"samples": source, "growth_fit": settings | {"seed": seed, **used}}
        return checked_result(datasets, statistics, records, raised)


def _with_t0(draws: Draws, form: str) -> Draws:
    Linf, K, L0 = draws["Linf"], draws["K"], draws["L0"]
    with np.errstate(all="ignore"):
        return draws | {"t0": t0_from_birth_length(Linf, K, L0[:, None] if L0.ndim < K.ndim else L0, form)}


def _group_for_life_table(source: dict[str, Any], animals: GrowthAnimals, group: str | None) -> str | None:
    """The group chosen, or else the females. Says so where one curve stands for animals that differ."""
    if group is not None:
        if not animals.groups:
            raise InputError(
                f"One growth curve is fitted to all the animals, so leave out {setting('growth_fit.group')}."
            )
        require_choice("group", group := str(group), animals.groups)
    several = len(source.get("groups", ())) > 1 and not animals.groups
    if sexes.pools_sexes(source) or (several and sexes.groups_are_sexes(source)):
        column = setting("data.group", source["sexes"]["column"])
        warn(
            "One growth curve was fitted to both sexes.",
            "Females usually grow larger, so it makes them reach each length too late, and understates r_max.",
            f"Remove {setting('growth_fit.pooling')}." if sexes.groups_are_sexes(source) else f"Set {column}.",
        )
    elif several:
        warn("One growth curve was fitted to all the groups together.", "It hides any difference.", level="note")
    return group or (sexes.female_group(source) if animals.groups else None)


def _doubt_extrapolation(Linf: np.ndarray, animals: GrowthAnimals, has_prior: bool) -> None:
    frame = animals.frame
    for name, middle in zip(animals.groups or [""], np.ravel(np.median(Linf, axis=0)), strict=True):
        largest = (frame["length"][frame["group"] == name] if name else frame["length"]).max()
        if middle > 1.3 * largest:
            warn(
                f"Linf{f' of {name}' * bool(name)} ({middle:.4g}) is far beyond the largest animal ({largest:g}).",
                "It is an extrapolation, and so are K and any lifespan or mortality estimated from them.",
                "" if has_prior else f"Give Linf a prior from the largest known, in {setting('growth_fit.priors')}.",
                level="note" if has_prior else "warning",
            )
