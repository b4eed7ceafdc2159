"""Each method of the study, applied to simulated data sets. A row is one method's answer for one data set."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from bayesmat.fits.maternity.cycles.beliefs import cycle_weights
from bayesmat.fits.maternity.cycles.weighing import Candidates
from bayesmat.fits.maternity.data import OgiveModel
from bayesmat.fits.maternity.likelihood import curve_points
from bayesmat.fits.maternity.priors import with_priors
from bayesmat.fits.priors import Priors
from bayesmat.maximum_likelihood import solver
from bayesmat.maximum_likelihood.fitting import STATUS_NAMES
from bayesmat.results.names import point_names
from bayesmat.sampling.nuts import Draws, Sampler, sample
from bayesmat.simulation.operating import OperatingModel
from bayesmat.support.checked import Whole
from bayesmat.support.errors import InputError
from bayesmat.support.seeds import stream

ML_METHODS = ("3PLF-estimated", "3PLF-fixed", "2PLF-maternity", "2PLF-maturity")
BAYES, BAYES_CYCLES = "Bayes", "Bayes-cycles"
QUANTITIES = ("P_Max", "L50_maternity", "R0")
LIMITS = {"lower_95": 0.025, "lower_50": 0.25, "upper_50": 0.75, "upper_95": 0.975}
QUICK_SAMPLER = Sampler(chains=2, draws=500, tune=400, target_accept=0.9)
_IMPORTANCE_DRAWS = 2000

Row = dict[str, str | float]
Sizes = Annotated[list[Annotated[Whole, Field(ge=10)]], Field(min_length=1)]
"""The numbers of females in the samples of a study."""


def quantities(stock: OperatingModel, x50: Any, x95: Any, p_max: Any) -> Draws:
    return dict(zip(QUANTITIES, (np.atleast_1d(p_max), np.atleast_1d(x50), stock.R0(x50, x95, p_max)), strict=True))


def _row(method: str, status: str, estimates: Mapping[str, float], spread: Draws) -> Row:
    row: Row = {"method": method, "status": status}
    for name in QUANTITIES:
        limits = np.quantile(spread[name], list(LIMITS.values())) if len(spread.get(name, ())) else [np.nan] * 4
        row[name] = float(estimates.get(name, np.nan))
        row |= {f"{name}_{key}": float(limit) for key, limit in zip(LIMITS, limits, strict=True)}
    return row


def _failed(method: str) -> Row:
    return _row(method, "failed", {}, {})


def _usable(found: solver.Solution, x: np.ndarray) -> np.ndarray:
    """The paper rejects a curve whose points pass 10 m, four times its largest length class."""
    return (found.status != solver.NO_RISE) & (found.x95 < 4 * x.max())


def _counted_p_max(animals: pd.DataFrame, by: str, x50: float, x95: float) -> float:
    """The share maternal among females on the plateau of this maturity curve, if there are any."""
    size, maternal, mature = animals[[by, "maternal", "mature"]].to_numpy().T
    counted = solver.count_on_plateau(size, maternal, mature == 1, x50, x95)
    return counted[0] / counted[1] if counted else np.nan


def maximum_likelihood(
    stock: OperatingModel, datasets: Sequence[pd.DataFrame], resamples: Sequence[int], seeds: Sequence[int]
) -> list[list[Row]]:
    """The paper's four methods. A fit at a step or on a bound counts where it stopped, as it did there."""
    by, x = stock.by, np.unique(np.concatenate([animals[stock.by] for animals in datasets]))
    total = np.array([np.bincount(np.searchsorted(x, a[by]), minlength=x.size) for a in datasets], float)
    yes = {
        role: np.array([np.bincount(np.searchsorted(x, a[by]), a[role], x.size) for a in datasets])
        for role in ("mature", "maternal")
    }
    maturity = solver.solve(x, yes["mature"], total, 1.0)
    counted = np.array([_counted_p_max(a, by, maturity.x50[i], maturity.x95[i]) for i, a in enumerate(datasets)])
    rows: list[list[Row]] = [[] for _ in datasets]
    heights = (None, np.nan_to_num(counted, nan=1), 1.0, 1.0)
    for method, height in zip(ML_METHODS, heights, strict=True):
        role = "mature" if method == "2PLF-maturity" else "maternal"
        found = maturity if role == "mature" else solver.solve(x, yes[role], total, height)
        is_counted = method in ("3PLF-fixed", "2PLF-maturity")
        p_max = counted if is_counted else found.p_max
        usable = _usable(found, x) & yes["maternal"].any(axis=1) & ~np.isnan(p_max)
        for i, animals in enumerate(datasets):
            if not usable[i]:
                rows[i].append(_failed(method))
                continue
            spread = {}
            if resamples[i]:
                sizes, *counts = solver.tally_by_size(animals[by].to_numpy(), animals[role].to_numpy())
                start = None if found.status[i] == solver.STEP else (found.x50[i], found.x95[i], found.p_max[i])
                counts = [*solver.resampled(counts[0], counts[1], resamples[i], stream(seeds[i], method))]
                again = solver.solve(sizes, counts[0], counts[1], None if height is None else found.p_max[i], start)
                kept = _usable(again, x)
                plateau = np.full(kept.sum(), p_max[i]) if is_counted else again.p_max[kept]
                spread = quantities(stock, again.x50[kept], again.x95[kept], plateau)
            best = {k: v.item() for k, v in quantities(stock, found.x50[i], found.x95[i], p_max[i]).items()}
            rows[i].append(_row(method, str(STATUS_NAMES[found.status[i]]), best, spread))
    return rows


def quick_fit(model: OgiveModel, seed: int) -> tuple[Draws, bool]:
    """Draws from a short run, and whether it looks sound: chains that agree, and at most 1% divergences."""
    draws, statistics = sample(model.problem(), QUICK_SAMPLER, seed, progress=False)
    chains = np.array([values.reshape(QUICK_SAMPLER.chains, -1) for values in draws.values()])
    agree = np.all(np.ptp(chains.mean(axis=2), axis=1) <= 0.5 * chains.std(axis=(1, 2)))
    return curve_points(draws, model.by), bool(agree and statistics["diverging"].mean() <= 0.01)


def bayesian(
    stock: OperatingModel, animals: pd.DataFrame, methods: Sequence[str], priors: Priors, staging_error: bool, seed: int
) -> list[Row]:
    """The joint model, and its average over breeding cycles. The estimate is the posterior median."""
    if not animals["maternal"].any():
        return [_failed(method) for method in methods]
    model = with_priors(animals, stock.by, priors, staging_error=staging_error)
    try:
        draws, sound = quick_fit(model, seed)
    except InputError:
        return [_failed(method) for method in methods]
    rows = []
    for method in methods:
        used = draws
        if method == BAYES_CYCLES:
            # Exact cycles, as in the checkpoints of earlier releases, which a study may be resuming.
            candidates = Candidates.weigh(model, draws, cycle_weights(None), _IMPORTANCE_DRAWS, seed, tolerance=0)
            used = curve_points(candidates.mixed_draws(1000, stream(seed, "average"))[0], stock.by)
        spread = quantities(stock, *(used[name] for name in (*point_names("maternity", stock.by), "P_Max")))
        medians = {name: np.median(values) for name, values in spread.items()}
        rows.append(_row(method, "regular" if sound else "unsettled", medians, spread))
    return rows
