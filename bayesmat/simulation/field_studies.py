"""Whole analyses of simulated field studies, judged by the r_max of the births that were counted."""

import itertools
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Annotated, Any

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
from bayesmat.simulation.estimators import QUICK_SAMPLER
from bayesmat.simulation.individuals import IndividualStock, individual_stocks
from bayesmat.simulation.runner import Checkpoint, blocks, run_tasks
from bayesmat.support.checked import Checked, Count, Whole, one_of
from bayesmat.support.doubts import already_warned
from bayesmat.support.errors import InputError, require_choice
from bayesmat.support.public import public
from bayesmat.support.seeds import resolve_seed, stream

SCENARIO = ("stock", "status", "by", "size")


class _Design(Checked):
    stocks: Annotated[dict[str, IndividualStock], Field(min_length=1)]
    statuses: Annotated[list[Annotated[str, one_of("maternal", "pregnant")]], Field(min_length=1)]
    by: Annotated[list[Annotated[str, one_of("length", "age")]], Field(min_length=1)]
    sizes: Annotated[list[Annotated[Whole, Field(ge=10)]], Field(min_length=1)]
    months: Annotated[list[Annotated[Whole, Field(ge=1, le=12)]], Field(min_length=1)] | None = None
    datasets: Count


def _analyse(
    stock: IndividualStock, sheet: pd.DataFrame, status: str, by: str, seed: int, **options: Any
) -> dict[str, Any]:
    """As a user would analyse it, but for a shorter run of the sampler."""
    columns: dict[str, Any] = {role: role for role in (by, "mature", status, *(["month"] * ("birth_month" in options)))}
    options |= {"gestation_months": stock.gestation_months} if status == "pregnant" else {}
    options |= {"log_likelihood": False, "posterior_predictive": False, **QUICK_SAMPLER.model_dump()}
    samples = read_samples(sheet, **columns, unit="cm", kind="TL", simulated=True)
    fitted, life = fit(samples, by=by, seed=seed, progress=False, **options), stock.life_history()
    del fitted["prior"]  # its life tables are not needed
    misses = any("misses the data" in doubt.problem for doubt in doubts_in(metadata(fitted)))
    row: dict[str, Any] = {"misfit_said": misses}
    for name, changes in (("r_max", {}), ("r_max_no_wait", {"months_to_birth": 0, "convert_ages": False})):
        draws = life_tables(demography(life.replace(**changes), fitted, seed=seed))["r_max"].to_numpy().ravel()
        row |= dict(zip((name, f"{name}_lower", f"{name}_upper"), bands(draws).iloc[0], strict=True))
    return row


def _task(stock: IndividualStock, scenario: dict[str, Any], numbers: range, settings: dict[str, Any]) -> pd.DataFrame:
    options = {"staging_error": settings["staging_error"]} | (
        {"birth_month": stock.birth_month} if settings["months"] else {}
    )
    rows = []
    for number in numbers:
        seed = int(stream(settings["seed"], *scenario.values(), number).integers(2**31))
        sheet = stock.simulate(scenario["size"], months=settings["months"], seed=seed)
        try:
            with already_warned():
                found = _analyse(stock, sheet, scenario["status"], scenario["by"], seed, **options) | {"refusal": ""}
        except InputError as error:
            found = {"refusal": str(error)}
        rows.append(scenario | {"dataset": number, "true_r_max": stock.r_max()} | found)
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
    seed = resolve_seed(Checkpoint.stored_seed(checkpoint) if seed is None else seed)
    settings = {"seed": seed, "months": design.months, "staging_error": staging_error}
    tasks = {}
    for values in itertools.product(design.stocks, design.statuses, design.by, design.sizes):
        scenario = dict(zip(SCENARIO, values, strict=True))
        for numbers in blocks(datasets, 10):
            tasks[f"{values}|{numbers}"] = partial(_task, design.stocks[values[0]], scenario, numbers, settings)
    described = {f"stock {name}": stock.model_dump() for name, stock in design.stocks.items()}
    store = None if checkpoint is None else Checkpoint(checkpoint, settings | described)
    fits = run_tasks(tasks, "Field studies", checkpoint=store, workers=workers, scheduler=scheduler, progress=progress)
    if (fits["refusal"] != "").all():
        raise InputError(f"Every analysis was refused. The first said: {fits['refusal'][0]}")
    fits.attrs = {"seed": seed}
    return fits


def field_performance(fits: pd.DataFrame, *, per: Sequence[str] = SCENARIO[:3]) -> pd.DataFrame:
    """Bias, mean absolute error and coverage of the 95% interval of r_max, in percent, from `field_study`.

    `per` names the columns to part the fits by; with none they are pooled. The ``no_wait_`` columns are under the
    papers' timing of births, and ``misfit_said`` is how often the fit said that its curve missed the data.
    """
    for key in per:
        require_choice("per", key, SCENARIO)
    truth = fits["true_r_max"]
    measures: dict[str, pd.Series] = {}
    for prefix, name in (("", "r_max"), ("no_wait_", "r_max_no_wait")):
        error, holds = 100 * (fits[name] / truth - 1), fits[f"{name}_lower"].le(truth) & fits[f"{name}_upper"].ge(truth)
        measures |= {
            f"{prefix}bias": error,
            f"{prefix}error": error.abs(),
            f"{prefix}coverage": (100.0 * holds).where(error.notna()),
        }
    keys = [fits[key] for key in per] or np.full(len(fits), "all")
    table = (
        pd.DataFrame(measures | {"misfit_said": 100 * fits["misfit_said"].astype(float)})
        .groupby(keys, sort=False)
        .mean()
    )
    return table.join(pd.DataFrame({"datasets": 1, "refused": fits["refusal"] != ""}).groupby(keys).sum())
