"""Whole analyses of simulated field studies, judged by the r_max of the births that were counted."""

import itertools
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Annotated, Any, NamedTuple, Self, TypedDict

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from bayesmat.files.writing import PathLike
from bayesmat.fits.growth.fitting import fit_growth
from bayesmat.fits.litter.fitting import fit_litter
from bayesmat.fits.maternity.cycles.weighing import average_cycles
from bayesmat.fits.maternity.fitting import fit
from bayesmat.life.life_history import LifeHistory
from bayesmat.population.demography import demography
from bayesmat.results.container import InferenceData, life_tables, metadata
from bayesmat.results.doubts import doubts_in
from bayesmat.results.intervals import bands
from bayesmat.samples import Samples, read_samples
from bayesmat.simulation.estimators import QUICK_SAMPLER, Row, Sizes
from bayesmat.simulation.fieldwork import Fieldwork
from bayesmat.simulation.individuals import IndividualStock, individual_stocks
from bayesmat.simulation.runner import Checkpoint, blocks, run_tasks, run_to_resume
from bayesmat.support.checked import Checked, Count, Whole, one_of
from bayesmat.support.doubts import already_warned
from bayesmat.support.errors import InputError, require_choice
from bayesmat.support.public import public
from bayesmat.support.seeds import stream


class _Scenario(NamedTuple):
    stock: str
    status: str
    by: str
    size: int


class _Settings(TypedDict):
    seed: int
    months: list[int] | None
    staging_error: bool | str


SCENARIO = _Scenario._fields
_ANALYSES = {"r_max": "", **{f"r_max_{way}": f"{way}_" for way in ("no_wait", "no_gear", "oldest", "cycles")}}
"""Each column of estimates, and the prefix of its measures."""
_QUICK: dict[str, Any] = {**QUICK_SAMPLER.model_dump(), "log_likelihood": False, "progress": False}
_NEWER_KEYS = ("K_cv", "litter_power")  # a checkpoint from 0.2 has neither


class _Design(Checked):
    stocks: Annotated[dict[str, IndividualStock], Field(min_length=1)]
    statuses: Annotated[list[Annotated[str, one_of("maternal", "pregnant")]], Field(min_length=1)]
    by: Annotated[list[Annotated[str, one_of("length", "age")]], Field(min_length=1)]
    sizes: Sizes
    months: Annotated[list[Annotated[Whole, Field(ge=1, le=12)]], Field(min_length=1)] | None = None
    datasets: Count
    fieldwork: Fieldwork | None = None

    @model_validator(mode="after")
    def _check_season(self) -> Self:
        if self.fieldwork and self.fieldwork.birth_month_error and not self.months:
            raise InputError("The month of birth is used only with a sampling season. Give months.")
        return self


def _said(result: InferenceData, words: str) -> bool:
    return any(words in doubt.problem for doubt in doubts_in(metadata(result)))


def _fitted_lives(
    stock: IndividualStock, samples: Samples, oldest: int, fieldwork: Fieldwork, seed: int
) -> dict[str, LifeHistory]:
    """With growth and litter size from the sheet, by the name of the analysis."""
    gear = fieldwork.gear if fieldwork.gear and fieldwork.gear.by_length() else None
    life = LifeHistory(
        growth=fit_growth(samples, selectivity=gear, seed=seed, **_QUICK),
        litter=fit_litter(samples, form="linear", seed=seed, **_QUICK),
        lifespan=stock.lifespan,
        mortality=stock.mortality,
    )
    lives = {"r_max": life, "r_max_cycles": life}
    lives["r_max_oldest"] = life.replace(lifespan=oldest, mortality="dureuil_longevity")
    if gear:
        lives["r_max_no_gear"] = life.replace(growth=fit_growth(samples, seed=seed, **_QUICK))
    return lives


def _analyse(
    stock: IndividualStock, scenario: _Scenario, settings: _Settings, fieldwork: Fieldwork | None, seed: int
) -> Row:
    """Simulate one field sheet and analyse it as a user would, but for a shorter run of the sampler."""
    sheet = stock.simulate(scenario.size, months=settings["months"], fieldwork=fieldwork, seed=seed)
    roles = ("length", "age", "litter") if fieldwork else (scenario.by,)
    columns: dict[str, Any] = {role: role for role in (*roles, "mature", scenario.status)}
    options = {"staging_error": settings["staging_error"], "posterior_predictive": False, **_QUICK}
    if settings["months"]:
        told = stock.birth_month + (fieldwork.birth_month_error if fieldwork else 0)
        columns["month"], options["birth_month"] = "month", (told - 0.5) % 12 + 0.5
    if scenario.status == "pregnant":
        options["gestation_months"] = stock.gestation_months
    samples = read_samples(sheet, **columns, unit="cm", kind="TL", simulated=True)
    fitted = fit(samples, by=scenario.by, seed=seed, **options)
    averaged = {"r_max_cycles": average_cycles(fitted, progress=False)} if fieldwork else {}
    for result in (fitted, *averaged.values()):
        del result["prior"]  # its life tables are not needed
    if fieldwork:
        lives = _fitted_lives(stock, samples, int(sheet["age"].max()), fieldwork, seed)
    else:
        lives = {"r_max": stock.life_history()}
    lives["r_max_no_wait"] = lives["r_max"].replace(months_to_birth=0, convert_ages=False)
    results = {
        name: demography(life, averaged.get(name, fitted), seed=seed, progress=False) for name, life in lives.items()
    }
    row: Row = {"misfit_said": _said(fitted, "misses the data")}
    if fieldwork:
        row["fishing_said"] = _said(results["r_max_oldest"], "looks fished")
    for name, result in results.items():
        draws = life_tables(result)["r_max"].to_numpy().ravel()
        row |= dict(zip((name, f"{name}_lower", f"{name}_upper"), bands(draws).iloc[0], strict=True))
    return row


def _task(
    stock: IndividualStock, scenario: _Scenario, numbers: range, settings: _Settings, fieldwork: Fieldwork | None
) -> pd.DataFrame:
    rows = []
    for number in numbers:
        seed = int(stream(settings["seed"], *scenario, number).integers(2**31))
        try:
            with already_warned():
                found = _analyse(stock, scenario, settings, fieldwork, seed) | {"refusal": ""}
        except InputError as error:
            found = {"refusal": str(error)}
        rows.append(scenario._asdict() | {"dataset": number, "true_r_max": stock.r_max()} | found)
    return pd.DataFrame(rows)


@public
def field_study(
    stocks: Mapping[str, IndividualStock] | None = None,
    *,
    statuses: Sequence[str] = ("maternal", "pregnant"),
    by: Sequence[str] = ("length", "age"),
    sizes: Sequence[int] = (300,),
    months: Sequence[int] | None = None,
    fieldwork: Fieldwork | None = None,
    staging_error: bool | str = True,
    datasets: int = 50,
    seed: int | None = None,
    checkpoint: PathLike | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Simulate females one by one, analyse each sample with `fit` and `demography`, and keep its r_max.

    Parameters
    ----------
    stocks : dict of IndividualStock, optional
        By name; `individual_stocks` by default, and the extended ones with a `fieldwork`.
    statuses, by, sizes : list
        What is recorded, what the curves are fitted by, and the numbers of females.
    months : list of int, optional
        The sampling season. The analysis is then told each female's month, and the month of birth.
    fieldwork : Fieldwork, optional
        How the females are caught and recorded. Growth and a linear litter are then fitted from each sheet too, with
        the gear known. Without it they are known exactly. M and the lifespan are known either way.
    staging_error, datasets, seed, checkpoint, workers, scheduler
        As for `study`.

    Returns
    -------
    DataFrame
        A row per scenario and data set, for `field_performance`. ``r_max_no_wait`` has the papers' timing.
        With a `fieldwork`, ``r_max_cycles`` uses `average_cycles`, ``r_max_no_gear`` ignores the gear, and
        ``r_max_oldest`` takes the oldest age on the sheet for the lifespan, and M from that by ``dureuil_longevity``.
        That M is the true one only for the last four of the extended stocks. If any analysis of a sheet is refused,
        its row has no estimates.
    """
    stocks = individual_stocks(extended=fieldwork is not None) if stocks is None else stocks
    design = _Design(
        stocks=stocks, statuses=statuses, by=by, sizes=sizes, months=months, datasets=datasets, fieldwork=fieldwork
    )
    seed = run_to_resume(checkpoint, seed)[1]
    settings = _Settings(seed=seed, months=design.months, staging_error=staging_error)
    tasks = {
        f"{values}|{numbers}": partial(
            _task, design.stocks[values[0]], _Scenario(*values), numbers, settings, design.fieldwork
        )
        for values in itertools.product(design.stocks, design.statuses, design.by, design.sizes)
        for numbers in blocks(datasets, 10)
    }
    described = {
        f"stock {name}": stock.model_dump(exclude={key for key in _NEWER_KEYS if not getattr(stock, key)})
        for name, stock in design.stocks.items()
    }
    if design.fieldwork:
        described["fieldwork"] = design.fieldwork.model_dump(exclude_defaults=True)
    store = None if checkpoint is None else Checkpoint(checkpoint, {**settings, **described})
    fits = run_tasks(tasks, "Field studies", checkpoint=store, workers=workers, scheduler=scheduler, progress=progress)
    if (fits["refusal"] != "").all():
        raise InputError(f"Every analysis was refused. The first said: {fits['refusal'][0]}")
    fits.attrs = {"seed": seed}
    return fits


def measures(fits: pd.DataFrame) -> pd.DataFrame:
    """A row per study, in percent. `field_performance` gives their means."""
    truth = fits["true_r_max"]
    found: dict[str, pd.Series] = {}
    for name in filter(fits.__contains__, _ANALYSES):
        prefix, error = _ANALYSES[name], 100 * (fits[name] / truth - 1)
        holds = truth.between(fits[f"{name}_lower"], fits[f"{name}_upper"])
        found |= {f"{prefix}bias": error, f"{prefix}error": error.abs()}
        found[f"{prefix}coverage"] = (100.0 * holds).where(error.notna())
    return pd.DataFrame(found).join(100 * fits.filter(like="_said").astype(float))


@public
def field_performance(fits: pd.DataFrame, *, per: Sequence[str] = SCENARIO[:3]) -> pd.DataFrame:
    """Bias, mean absolute error and coverage of the 95% interval of r_max, in percent.

    Parameters
    ----------
    fits : DataFrame
        From `field_study`.
    per : list of str
        Of "stock", "status", "by" and "size". The others are pooled.

    Returns
    -------
    DataFrame
        The ``no_wait_`` columns are under the papers' timing of births. ``misfit_said`` is how often the fit said that
        its curve missed the data. With a `Fieldwork` there are also ``cycles_``, ``no_gear_`` and ``oldest_``
        columns, and ``fishing_said`` is how often the last analysis said that the stock looked fished.
    """
    for key in per:
        require_choice("per", key, SCENARIO)
    keys = [fits[key] for key in per] or np.full(len(fits), "all")
    table = measures(fits).groupby(keys, sort=False).mean()
    return table.join(pd.DataFrame({"datasets": 1, "refused": fits["refusal"] != ""}).groupby(keys).sum())
