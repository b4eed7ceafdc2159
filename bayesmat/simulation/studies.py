"""The simulation study: every method on many data sets from every scenario."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import pandas as pd
from pydantic import Field

from bayesmat.files.writing import PathLike
from bayesmat.fits.maternity.priors import with_priors
from bayesmat.fits.priors import Priors, checked_prior
from bayesmat.results.names import point_names
from bayesmat.simulation import estimators
from bayesmat.simulation.estimators import BAYES, BAYES_CYCLES, ML_METHODS, Row, Sizes
from bayesmat.simulation.operating import OperatingModel
from bayesmat.simulation.published_stocks import harry_stocks
from bayesmat.simulation.runner import Checkpoint, Task, blocks, run_tasks, run_to_resume
from bayesmat.support.checked import Checked, Count, Number, Whole, one_of
from bayesmat.support.public import public
from bayesmat.support.seeds import stream

P_MAX = (1, 3 / 4, 2 / 3, 1 / 2, 1 / 3, 1 / 4)
SIZES = (50, 100, 250, 500, 1000, 2500)
METHODS = (*ML_METHODS, BAYES, BAYES_CYCLES)
_ML_BLOCK, _BAYES_BLOCK = 50, 25


class _Design(Checked):
    stocks: Annotated[dict[str, OperatingModel], Field(min_length=1)]
    p_max: Annotated[list[Annotated[Number, Field(gt=0, le=1)]], Field(min_length=1)]
    sizes: Sizes
    methods: Annotated[list[Annotated[str, one_of(*METHODS)]], Field(min_length=1)]
    datasets: Count
    bootstrap: Whole
    bootstrapped: Whole


@dataclass(frozen=True)
class _Scenario:
    name: str
    stock: OperatingModel
    p_max: float
    size: int
    seed: int

    def key(self) -> str:
        return f"{self.name}|{self.p_max:.6f}|{self.size}"

    def dataset(self, number: int) -> tuple[pd.DataFrame, int]:
        """The animals of one data set, the same for every method, and a seed for fitting them."""
        rng = stream(self.seed, self.key(), number)
        return self.stock._draw(self.size, {"P_Max": self.p_max}, rng), int(rng.integers(2**31))

    def table(self, numbers: range, datasets: Sequence[pd.DataFrame], rows: Sequence[list[Row]]) -> pd.DataFrame:
        points = [self.stock.truth()[name] for name in point_names("maternity", self.stock.by)]
        truth = estimators.quantities(self.stock, points[0], points[1], self.p_max)
        shared = {"stock": self.name, "size": self.size} | {f"true_{k}": v.item() for k, v in truth.items()}
        return pd.DataFrame(
            shared | {"dataset": number, "maternal": int(animals["maternal"].sum())} | row
            for number, animals, answers in zip(numbers, datasets, rows, strict=True)
            for row in answers
        )


def _ml_task(scenario: _Scenario, numbers: range, bootstrap: int, bootstrapped: int) -> pd.DataFrame:
    datasets, seeds = zip(*map(scenario.dataset, numbers), strict=True)
    resamples = [bootstrap if number < bootstrapped else 0 for number in numbers]
    return scenario.table(numbers, datasets, estimators.maximum_likelihood(scenario.stock, datasets, resamples, seeds))


def _bayes_task(scenario: _Scenario, numbers: range, methods: list[str], priors: Priors, staging: bool) -> pd.DataFrame:
    drawn = [scenario.dataset(number) for number in numbers]
    rows = [estimators.bayesian(scenario.stock, animals, methods, priors, staging, seed) for animals, seed in drawn]
    return scenario.table(numbers, [animals for animals, _ in drawn], rows)


def _tasks(design: _Design, priors: Priors, staging_error: bool, seed: int) -> dict[str, Task]:
    """By the keys that a checkpoint stores them under."""
    bayes = [method for method in (BAYES, BAYES_CYCLES) if method in design.methods]
    tasks: dict[str, Task] = {}
    for (name, stock), truth, size in itertools.product(design.stocks.items(), design.p_max, design.sizes):
        scenario = _Scenario(name, stock, truth, size, seed)
        if bayes:
            for numbers in blocks(design.datasets, _BAYES_BLOCK):
                key = f"{scenario.key()}|{'+'.join(bayes)}|{numbers}"
                tasks[key] = partial(_bayes_task, scenario, numbers, bayes, priors, staging_error)
        if set(design.methods) & set(ML_METHODS):
            for numbers in blocks(design.datasets, _ML_BLOCK):
                key = f"{scenario.key()}|ML|{numbers}"
                tasks[key] = partial(_ml_task, scenario, numbers, design.bootstrap, design.bootstrapped)
    return tasks


@public
def study(
    stocks: Mapping[str, OperatingModel] | None = None,
    *,
    p_max: Sequence[float] = P_MAX,
    sizes: Sequence[int] = SIZES,
    methods: Sequence[str] = (*ML_METHODS, BAYES),
    datasets: int = 300,
    bootstrap: int = 200,
    bootstrapped: int = 25,
    priors: Priors | None = None,
    staging_error: bool = True,
    seed: int | None = None,
    checkpoint: PathLike | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Simulate data sets with a known truth and fit each by several methods. `performance` sums them up.

    The defaults are the 144 scenarios of Harry et al. (2024).

    Parameters
    ----------
    stocks : dict of OperatingModel, optional
        By name; `harry_stocks` by default.
    p_max, sizes : list
        The true values of P_Max, and the numbers of females.
    methods : list of str
        By maximum likelihood: "3PLF-estimated" (P_Max estimated), "3PLF-fixed" (P_Max from the largest females),
        "2PLF-maternity" (P_Max is 1) and "2PLF-maturity" (the maturity curve in its place). "Bayes" is `fit`, and
        "Bayes-cycles" adds `average_cycles`.
    datasets : int
        For each scenario.
    bootstrap, bootstrapped : int
        Maximum-likelihood intervals come from `bootstrap` resamples of the first `bootstrapped` data sets.
    priors, staging_error
        As for `fit`. A checkpoint of format 1 was made without staging error, and is resumed without.
    checkpoint : folder, optional
        Work is saved here as it is done. The same call resumes it, and may add sizes or data sets.
    workers : int, optional
        Processes; all cores by default. The results do not depend on it.
    scheduler : str or distributed.Client, optional
        Run on Dask instead.

    Returns
    -------
    DataFrame
        A row per scenario, data set and method, failed fits included.
    """
    design = _Design(
        stocks=harry_stocks() if stocks is None else stocks,
        p_max=p_max,
        sizes=sizes,
        methods=methods,
        datasets=datasets,
        bootstrap=bootstrap,
        bootstrapped=bootstrapped,
    )
    version, seed = run_to_resume(checkpoint, seed)
    specs = {name: checked_prior(name, prior) for name, prior in (priors or {}).items()}
    settings = {"seed": seed, "priors": specs, "bootstrap": bootstrap, "bootstrapped": bootstrapped}
    if version == 1:  # it had no staging error, and never spread lengths by the growth curve's own cv
        staging_error = False
        design = design.replace(stocks={name: stock.replace(cv=stock.cv) for name, stock in design.stocks.items()})
    else:
        own_spread = [name for name, stock in design.stocks.items() if stock.length_cv()]
        settings |= {"staging_error": staging_error, "stocks with the spread of their growth curve": own_spread}
    for name, stock in design.stocks.items():
        with_priors(stock._draw(100, {}, stream(0)), stock.by, specs)  # refuses unknown priors now
        parts = {"life": stock.life.record(), "selectivity": stock.selectivity.given()}
        settings[f"stock {name}"] = dict(stock) | parts
    tasks = _tasks(design, specs, staging_error, seed)
    store = None if checkpoint is None else Checkpoint(checkpoint, settings)
    fits = run_tasks(
        tasks, "Simulation study", checkpoint=store, workers=workers, scheduler=scheduler, progress=progress
    )
    fits = fits[fits["method"].isin(design.methods)].reset_index(drop=True)
    fits.attrs = {"seed": seed}
    return fits
