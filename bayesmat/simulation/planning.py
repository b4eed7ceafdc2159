"""How many females to sample."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Annotated, TypedDict

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.special import expit

from bayesmat.distributions import is_number
from bayesmat.fits.maternity.cycles.evidence import evidence
from bayesmat.fits.maternity.data import OgiveModel
from bayesmat.fits.maternity.priors import check_priors, with_priors
from bayesmat.fits.priors import Priors, checked_prior
from bayesmat.life.drawing import draw_life
from bayesmat.life.life_history import LifeHistory
from bayesmat.population.biology import Biology
from bayesmat.population.fishing import Selectivity
from bayesmat.population.fitted import with_fitted_curves
from bayesmat.population.projection import project
from bayesmat.results.container import InferenceData, select_group
from bayesmat.results.intervals import bands
from bayesmat.sampling.nuts import Draws
from bayesmat.simulation.estimators import Sizes, quick_fit
from bayesmat.simulation.operating import OperatingModel
from bayesmat.simulation.runner import blocks, run_tasks
from bayesmat.support.checked import Checked, Number, Positive, Whole, one_of
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError
from bayesmat.support.public import public
from bayesmat.support.seeds import resolve_seed, stream

SURE = 0.9
"""The posterior probability at which one of two cycles counts as told from the other."""


class _Request(Checked):
    precision: dict[Annotated[str, one_of("P_Max", "r_max")], Positive]
    sizes: Sizes
    chance: Annotated[Number, Field(gt=0, lt=1)]
    datasets: Annotated[Whole, Field(ge=10)]


class _Answer(TypedDict):
    needed: dict[str, int | None]
    goals: dict[str, str]
    verdict: str


def _tells_cycle(model: OgiveModel, years: int, near: Draws, rng: np.random.Generator) -> bool:
    """Whether the data are `SURE` of the true cycle, of 2 or 3 `years`, against the other."""
    true, other = (
        evidence(model.with_priors({**model.priors, "P_Max": 1 / n}), near, 1000, rng).log_value
        for n in (years, 5 - years)
    )
    return bool(expit(true - other) >= SURE)


def _studies(stock: OperatingModel, priors: Priors, size: int, numbers: range, count: int, seed: int) -> pd.DataFrame:
    """A row for each of these studies, out of `count`: its half-widths, and whether it told the cycles apart."""
    truths, rows = draw_life(stock.life, count, seed)[0], []
    for number in numbers:
        rng = stream(seed, "plan", size, number)
        truth = {name: truths[name][number] for name in stock.truth()}
        animals = stock._draw(size, truth, rng)
        row = {"size": size, "maternal": animals["maternal"].sum(), "P_Max": np.inf, "r_max": np.inf}
        draws, row["sound"] = quick_fit(with_priors(animals, stock.by, priors), int(rng.integers(2**31)))
        if row["maternal"]:  # fit refuses a sample with none
            others = draw_life(stock.life, len(draws["P_Max"]), seed)[0]
            r_max = project(stock.life, Biology(stock._biology.plan, others | draws))["r_max"]
            limits = bands(np.column_stack([draws["P_Max"], r_max]))
            row["P_Max"], row["r_max"] = (limits["upper"] - limits["lower"]) / 2
        for years, name in ((2, "biennial"), (3, "triennial")):
            animals = stock._draw(size, truth | {"P_Max": 1 / years}, rng)
            row[name] = _tells_cycle(with_priors(animals, stock.by, priors), years, draws, rng)
        rows.append(row)
    return pd.DataFrame(rows)


@public
def plan(
    life: LifeHistory,
    idata: InferenceData | None = None,
    *,
    selectivity: Selectivity,
    priors: Priors | None = None,
    precision: Mapping[str, float] | None = None,
    chance: float = 0.8,
    sizes: Sequence[int] = (50, 100, 200, 400, 800, 1600),
    datasets: int = 100,
    group: str | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Simulate studies of several sizes, and find the smallest that is likely to answer each question.

    Parameters
    ----------
    life : LifeHistory
        With your best guesses at maturity and maternity. Where they are uncertain, each simulated study has
        its own truth.
    idata : InferenceData, optional
        A pilot fit that supplies those curves instead. Its animals do not count toward the new sample.
    selectivity : Selectivity
        Of the gear that will catch the females.
    priors : dict, optional
        Those that you would give to `fit`.
    precision : dict
        The half-width wanted of the 95% interval: ``{"P_Max": 0.1}`` by default; "r_max" may be added.
    chance : float
        How likely the study must be to succeed.
    sizes, datasets
        The numbers of females to try, and how many studies to simulate of each.
    workers : int, optional
        Processes; all cores by default.

    Returns
    -------
    DataFrame
        A row per size, with median half-widths and the chance of each success. Telling biennial from
        triennial means giving the true one a probability of 0.9 or more, whichever is true.
        ``attrs["needed"]`` and ``attrs["verdict"]`` hold the answer.
    """
    request = _Request(precision=precision or {"P_Max": 0.1}, sizes=sizes, chance=chance, datasets=datasets)
    life = with_fitted_curves(life, None if idata is None else select_group(idata, group), ["maturity", "maternity"])
    stock, seed = OperatingModel(life=life, selectivity=selectivity), resolve_seed(seed)
    specs = {name: checked_prior(name, prior) for name, prior in (priors or {}).items()}
    if is_number(specs.get("P_Max")):
        raise InputError("priors.P_Max is fixed, so no sample could change it. Give a distribution, or none.")
    check_priors(with_priors(stock._draw(100, {}, stream(0)), stock.by, specs))
    tasks = {
        f"{size}|{numbers}": partial(_studies, stock, specs, size, numbers, datasets, seed)
        for size in sorted(set(request.sizes))
        for numbers in blocks(datasets, 10)
    }
    studies = run_tasks(tasks, "Simulating studies", workers=workers, progress=progress)
    by_size = studies.groupby("size")
    table = by_size[["maternal"]].mean().join(by_size[["P_Max", "r_max"]].median().add_suffix("_half_width"))
    for name, wanted in request.precision.items():
        table[f"chance_{name}"] = (studies[name] <= wanted).groupby(studies["size"]).mean()
    table["chance_cycle"] = by_size[["biennial", "triennial"]].mean().min(axis=1)
    table["unsettled"] = 1 - by_size["sound"].mean()
    if table["unsettled"].max() > 0.1:
        warn("Over a tenth of the simulated fits at some size had unsettled chains, so its row is rough.")
    table.attrs = {**_answer(table, request), "seed": seed, "datasets": datasets, "chance": chance}
    return table


def _answer(table: pd.DataFrame, request: _Request) -> _Answer:
    goals = {name: f"know {name} to within ±{wanted:g}" for name, wanted in request.precision.items()}
    goals["cycle"] = "tell biennial from triennial"
    needed, lines = {}, []
    for name, goal in goals.items():
        # One lucky size is not enough: every larger one must succeed too.
        enough = (table[f"chance_{name}"] >= request.chance)[::-1].cummin()[::-1]
        needed[name] = int(enough.idxmax()) if enough.any() else None
        if needed[name]:
            lines.append(f"To {goal}: {needed[name]:,} females (about {table['maternal'][needed[name]]:.0f} maternal).")
        else:
            other = " Growth, litter size and mortality limit it too." if name == "r_max" else ""
            lines.append(f"To {goal}: more than {table.index[-1]:,} females, or a gear for larger ones.{other}")
    error = np.sqrt(request.chance * (1 - request.chance) / request.datasets)
    lines.append(
        f"Each is the smallest size tried with a chance of {request.chance:.0%} (simulation error ±{error:.0%})."
    )
    return {"needed": needed, "goals": goals, "verdict": "\n".join(lines)}
