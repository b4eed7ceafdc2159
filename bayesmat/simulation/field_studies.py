"""Whole analyses of simulated field studies, judged by the r_max of the births that were counted."""

import itertools
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Annotated, Any, NamedTuple, TypedDict

import numpy as np
import pandas as pd
from pydantic import Field

from bayesmat.files.writing import PathLike
from bayesmat.fits.maternity.fitting import fit
from bayesmat.population.demography import demography
from bayesmat.results.container import life_tables, metadata
from bayesmat.results.doubts import doubts_in
from bayesmat.results.intervals import bands
from bayesmat.samples import read_samples
from bayesmat.simulation.estimators import QUICK_SAMPLER, Row, Sizes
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


class _Design(Checked):
    stocks: Annotated[dict[str, IndividualStock], Field(min_length=1)]
    statuses: Annotated[list[Annotated[str, one_of("maternal", "pregnant")]], Field(min_length=1)]
    by: Annotated[list[Annotated[str, one_of("length", "age")]], Field(min_length=1)]
    sizes: Sizes
    months: Annotated[list[Annotated[Whole, Field(ge=1, le=12)]], Field(min_length=1)] | None = None
    datasets: Count


def _analyse(stock: IndividualStock, scenario: _Scenario, settings: _Settings, seed: int) -> Row:
    """Simulate one field sheet and analyse it as a user would, but for a shorter run of the sampler."""
    sheet = stock.simulate(scenario.size, months=settings["months"], seed=seed)
    columns: dict[str, Any] = {role: role for role in (scenario.by, "mature", scenario.status)}
    options = {"staging_error": settings["staging_error"], **QUICK_SAMPLER.model_dump()}
    options |= {"log_likelihood": False, "posterior_predictive": False}
    if settings["months"]:
        columns["month"], options["birth_month"] = "month", stock.birth_month
    if scenario.status == "pregnant":
        options["gestation_months"] = stock.gestation_months
    samples = read_samples(sheet, **columns, unit="cm", kind="TL", simulated=True)
    fitted, life = fit(samples, by=scenario.by, seed=seed, progress=False, **options), stock.life_history()
    del fitted["prior"]  # its life tables are not needed
    misses = any("misses the data" in doubt.problem for doubt in doubts_in(metadata(fitted)))
    row: Row = {"misfit_said": misses}
    for name, changes in (("r_max", {}), ("r_max_no_wait", {"months_to_birth": 0, "convert_ages": False})):
        draws = life_tables(demography(life.replace(**changes), fitted, seed=seed))["r_max"].to_numpy().ravel()
        row |= dict(zip((name, f"{name}_lower", f"{name}_upper"), bands(draws).iloc[0], strict=True))
    return row


def _task(stock: IndividualStock, scenario: _Scenario, numbers: range, settings: _Settings) -> pd.DataFrame:
    rows = []
    for number in numbers:
        seed = int(stream(settings["seed"], *scenario, number).integers(2**31))
        try:
            with already_warned():
                found = _analyse(stock, scenario, settings, seed) | {"refusal": ""}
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
        By name; `individual_stocks` by default.
    statuses, by, sizes : list
        What is recorded, what the curves are fitted by, and the numbers of females.
    months : list of int, optional
        The sampling season. The analysis is then told each female's month, and the month of birth.
    staging_error, datasets, seed, checkpoint, workers, scheduler
        As for `study`.

    Returns
    -------
    DataFrame
        A row per scenario and data set, for `field_performance`. ``r_max_no_wait`` has the papers' timing.
    """
    stocks = individual_stocks() if stocks is None else stocks
    design = _Design(stocks=stocks, statuses=statuses, by=by, sizes=sizes, months=months, datasets=datasets)
    seed = run_to_resume(checkpoint, seed)[1]
    settings = _Settings(seed=seed, months=design.months, staging_error=staging_error)
    tasks = {
        f"{values}|{numbers}": partial(_task, design.stocks[values[0]], _Scenario(*values), numbers, settings)
        for values in itertools.product(design.stocks, design.statuses, design.by, design.sizes)
        for numbers in blocks(datasets, 10)
    }
    described = {f"stock {name}": stock.model_dump() for name, stock in design.stocks.items()}
    store = None if checkpoint is None else Checkpoint(checkpoint, {**settings, **described})
    fits = run_tasks(tasks, "Field studies", checkpoint=store, workers=workers, scheduler=scheduler, progress=progress)
    if (fits["refusal"] != "").all():
        raise InputError(f"Every analysis was refused. The first said: {fits['refusal'][0]}")
    fits.attrs = {"seed": seed}
    return fits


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
        its curve missed the data.
    """
    for key in per:
        require_choice("per", key, SCENARIO)
    truth = fits["true_r_max"]
    measures: dict[str, pd.Series] = {}
    for prefix, name in (("", "r_max"), ("no_wait_", "r_max_no_wait")):
        error = 100 * (fits[name] / truth - 1)
        holds = truth.between(fits[f"{name}_lower"], fits[f"{name}_upper"])
        measures |= {f"{prefix}bias": error, f"{prefix}error": error.abs()}
        measures[f"{prefix}coverage"] = (100.0 * holds).where(error.notna())
    measures["misfit_said"] = 100 * fits["misfit_said"].astype(float)
    keys = [fits[key] for key in per] or np.full(len(fits), "all")
    table = pd.DataFrame(measures).groupby(keys, sort=False).mean()
    return table.join(pd.DataFrame({"datasets": 1, "refused": fits["refusal"] != ""}).groupby(keys).sum())
