"""Growth curves, fitted to length at age."""

from functools import partial
from typing import Annotated, Any

import numpy as np
import xarray as xr

from bayesmat.curves import GROWTH_FORMS, t0_from_birth_length
from bayesmat.fits.assembly import checked_result, data_groups, log_prior, per_animal, scale_record
from bayesmat.fits.converging import Run, Sampling
from bayesmat.fits.copied_rows import doubt_copied_rows
from bayesmat.fits.diagnostics import divergences_at_draws
from bayesmat.fits.growth.animals import GrowthAnimals, growth_animals
from bayesmat.fits.growth.doubts import doubt_extrapolation, doubt_missing_sizes, doubt_pooling
from bayesmat.fits.growth.gear import Gear, GearSetting, gear_of
from bayesmat.fits.growth.hidden_groups import doubt_growth_groups
from bayesmat.fits.growth.problem import growth_priors, growth_problem, log_probability
from bayesmat.fits.priors import Priors, as_priors, sources_record
from bayesmat.lengths import length_units
from bayesmat.population.fishing import Selectivity
from bayesmat.results.container import InferenceData, from_flat_draws
from bayesmat.results.names import NAMES, label
from bayesmat.results.records.fits import GrowthFitRecord
from bayesmat.samples import Samples, sexes
from bayesmat.sampling.nuts import Draws, Sampler
from bayesmat.support.advice import setting
from bayesmat.support.checked import Switch, one_of
from bayesmat.support.doubts import collecting
from bayesmat.support.errors import InputError, require_choice
from bayesmat.support.public import public
from bayesmat.support.seeds import stream


class GrowthSettings(Sampler):
    """The arguments of `fit_growth`, and the keys of [growth_fit]."""

    form: Annotated[str, one_of(*GROWTH_FORMS)] = "von_bertalanffy"
    error: Annotated[str, one_of("lognormal", "normal")] = "lognormal"
    pooling: Annotated[str, one_of("separate", "complete")] = "separate"
    group: Any = None
    newborns: Any = None
    selectivity: GearSetting | None = None
    ageing_error: Switch | None = None
    convert_ages: Switch = True
    log_likelihood: Switch | None = None


@public
def fit_growth(
    samples: Samples,
    *,
    form: str = "von_bertalanffy",
    error: str = "lognormal",
    pooling: str = "separate",
    group: str | None = None,
    newborns: Any = None,
    selectivity: Selectivity | str | None = None,
    ageing_error: bool | None = None,
    convert_ages: bool = True,
    priors: Priors | None = None,
    seed: int | None = None,
    draws: int | None = None,
    tune: int = 1000,
    chains: int = 4,
    target_accept: float | None = None,
    log_likelihood: bool | None = None,
    progress: bool = True,
) -> InferenceData:
    """Fit length at age.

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
    selectivity : Selectivity or "none", optional
        The gear that caught the aged animals, in length. The curve is then the stock's, not the catch's. Its
        values may be uncertain. By default no gear is allowed for, and a sample that lacks the small or the large
        animals is doubted. "none" says that the gear did not select by length.
    ageing_error : bool, optional
        Whether each reading is Normal(true age, ``ageing_cv`` true age). By default it is, where there are two
        or more readings or a prior for ``ageing_cv``. False takes the mean reading as exact.
    convert_ages : bool
        Add half a year to ages in completed years, so that the curve is in time since birth and L0 is the length
        at birth. False fits the ages as read, as most papers do, unless there are `newborns`.
    priors : dict, optional
        For Linf (from the largest known), L0 (from size at birth), K, sigma, ageing_cv and age_sd. The last is the
        standard deviation of true age within one completed year, and is fitted if it has a prior or there is a gear.
    draws
        As for `fit`.

    Returns
    -------
    InferenceData
        To give to `LifeHistory` as ``growth``. `compare_loo` ranks several.

    Examples
    --------
    >>> path = bm.example_path("spottail_simulated.csv")
    >>> females = bm.read_samples(path, length="STL", age="AgeAgree", where={"Sex": "f"}, unit="mm")
    >>> growth = bm.fit_growth(females, error="normal", seed=1, progress=False)
    >>> print(f"K is {bm.summary(growth).loc['K', 'median']:.1f} per year")
    K is 0.3 per year
    """
    curve = {"form": form, "error": error, "pooling": pooling, "group": group}
    ages = {"newborns": newborns, "ageing_error": ageing_error, "convert_ages": convert_ages}
    sampler = {"draws": draws, "tune": tune, "chains": chains, "target_accept": target_accept}
    settings = GrowthSettings(**curve, **ages, **sampler, selectivity=selectivity, log_likelihood=log_likelihood)
    return run_growth(samples, priors, settings, Sampling.seeded(seed, progress))


def run_growth(samples: Samples, priors: Priors | None, settings: GrowthSettings, sampling: Sampling) -> InferenceData:
    form, error, chains = settings.form, settings.error, settings.chains
    with collecting("growth fit") as raised:
        animals = _animals(samples, settings, has_cv_prior="ageing_cv" in as_priors(priors))
        group = _group_for_life_table(samples, animals, settings.group)
        doubt_pooling(samples.record(), animals)
        given, scale = settings.selectivity, length_units(samples.unit, samples.kind)
        merged = growth_priors(animals, priors, form, error, has_gear=isinstance(given, Selectivity))
        gear = gear_of(given, samples, animals.aged) if isinstance(given, Selectivity) else None
        variables = gear.variables(samples.kind) if gear else NAMES

        def labelled(dataset: xr.Dataset) -> xr.Dataset:
            return label(dataset, variables, length=scale, sigma="1" if error == "lognormal" else scale)

        def dataset(draws: Draws) -> xr.Dataset:
            return labelled(from_flat_draws(_with_t0(draws, form), chains, group=list(animals.groups)))

        problem = growth_problem(animals, animals.groups, merged, form, error, gear)
        run = sampling.until_converged(problem, settings, dataset, stream="growth")
        if animals.groups and group is None and not sexes.recorded(samples.record())["are_groups"]:
            for_all = growth_problem(animals, (), merged, form, error, gear)
            run = _with_overall(run, sampling.until_converged(for_all, settings, dataset, stream="growth"))
        prior = problem.prior_draws(chains * settings.draws, stream(sampling.seed, "prior"))
        datasets = {"posterior": labelled(run.posterior), "prior": dataset(prior)}
        datasets |= data_groups(animals.frame, ["length"], {"length": scale}) | log_prior(problem, run.draws, chains)
        of_each = partial(log_probability, animals=animals, form=form, error=error, gear=gear)
        rows = animals.frame.assign(caught=animals.frame.index.isin(animals.aged.index)) if gear else animals.frame
        datasets |= per_animal(of_each, rows, run.draws, settings.log_likelihood, chains)
        doubt_extrapolation(run.draws["Linf"], animals, "Linf" in as_priors(priors))
        if gear or given is None:
            doubt_missing_sizes(animals, run.draws, form, error, gear)
        doubt_copied_rows(samples)
        doubt_growth_groups(samples, animals, run.draws, form)
        of_run: GrowthFitRecord = {"group": group, "priors": merged, **sources_record(priors), **run.record}
        record = _record(samples, animals, settings, gear, of_run)
        return checked_result(datasets, run.statistics, samples, "growth_fit", record, raised)


def _record(
    samples: Samples, animals: GrowthAnimals, settings: GrowthSettings, gear: Gear | None, of_run: GrowthFitRecord
) -> GrowthFitRecord:
    record: GrowthFitRecord = {
        "form": settings.form,
        "error": settings.error,
        "groups": list(animals.groups),
        "ageing_error": animals.has_ageing_error,
        "newborns": animals.newborns,
        "years_added": animals.years_added,
        "completed_years": bool(animals.offset),
        "capture_months": animals.capture_months,
        **scale_record(samples, animals.frame, by_age=False),
        **of_run,
    }
    if gear:
        record["selectivity"] = gear.record()
        if source := getattr(settings.selectivity, "source", None):
            record["selectivity_source"] = source
    return record


def _animals(samples: Samples, settings: GrowthSettings, *, has_cv_prior: bool) -> GrowthAnimals:
    modelled = True if has_cv_prior and settings.ageing_error is None else settings.ageing_error
    by_group = settings.pooling == "separate"
    animals = growth_animals(
        samples, settings.newborns, by_group=by_group, ageing_error=modelled, convert_ages=settings.convert_ages
    )
    if settings.ageing_error and not has_cv_prior and not animals.frame["reading_variance"].any():
        raise InputError(
            f"Ageing error cannot be estimated without readings that differ. Name two or more columns in "
            f"{setting('data.age')}, or give a published CV as {setting('growth_fit.priors', {'ageing_cv': 0.08})}."
        )
    return animals


def _with_t0(draws: Draws, form: str) -> Draws:
    Linf, K, L0 = draws["Linf"], draws["K"], draws["L0"]
    with np.errstate(all="ignore"):
        return draws | {"t0": t0_from_birth_length(Linf, K, L0[:, None] if L0.ndim < K.ndim else L0, form)}


def _with_overall(run: Run, overall: Run) -> Run:
    """The groups' run, with the curve for all of them together. It counts the divergences of both."""
    renamed = overall.posterior.rename({name: f"{name}_overall" for name in overall.posterior})
    posterior = run.posterior.merge(renamed)
    counts = divergences_at_draws(run.statistics) + divergences_at_draws(overall.statistics)
    record = run.record.copy()
    record["target_accept"] = max(record["target_accept"], overall.record["target_accept"])
    if overall.record.get("thinning", 1) > record.get("thinning", 1):
        record["thinning"] = overall.record["thinning"]
    statistics = run.statistics | {"diverging": counts > 0, "divergences": counts}
    return run._replace(posterior=posterior, statistics=statistics, record=record)


def _group_for_life_table(samples: Samples, animals: GrowthAnimals, group: object) -> str | None:
    """The group chosen, or else the females."""
    if group is None:
        return sexes.female_group(samples.record()) if animals.groups else None
    if not animals.groups:
        raise InputError(f"One growth curve is fitted to all the animals, so leave out {setting('growth_fit.group')}.")
    require_choice("group", str(group), animals.groups)
    return str(group)
