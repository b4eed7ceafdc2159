"""Mixture priors, in one of whose peaks a chain could stick.

Such a prior is sampled with its valleys filled in. The draws are then thinned, in order, to the true prior by
importance resampling.
"""

import dataclasses

import numpy as np
from scipy.special import ndtri

from bayesmat.distributions import Spec, is_number, log_density, lognormal, quantile, support
from bayesmat.sampling.problem import Problem, from_unbounded, to_unbounded

SURPLUS = 4
"""How many draws are made for each one that is kept."""

# Chains cross a dip by themselves unless its density is this many times below the peaks on both sides.
_DEEP = 3


def with_valleys_filled(problem: Problem) -> Problem:
    """The problem with the valleys of its mixtures filled in; itself if it has none."""
    filled = {n: _filled(s) for n, s in problem.priors.items() if _has_valley(s)}
    return dataclasses.replace(problem, priors={**problem.priors, **filled}) if filled else problem


def picks(
    problem: Problem, sampled: Problem, draws: dict[str, np.ndarray], chains: int, rng: np.random.Generator
) -> np.ndarray:
    """The positions, among draws from `sampled`, of draws from `problem`: the same number from each chain."""
    wanted, used = problem.log_priors(draws), sampled.log_priors(draws)
    length = len(next(iter(draws.values()))) // chains
    log_weights = np.sum([(wanted[name] - used[name]).reshape(chains, length, -1).sum(axis=-1) for name in wanted], 0)
    return np.concatenate([i * length + resample(row, length // SURPLUS, rng) for i, row in enumerate(log_weights)])


def thinned(statistics: dict[str, np.ndarray], kept: np.ndarray) -> dict[str, np.ndarray]:
    """The statistics of the draws kept. Each divergence is counted at the next of them, so that none is lost."""
    positions = np.minimum(np.searchsorted(kept, np.flatnonzero(statistics["diverging"])), kept.size - 1)
    counts = np.bincount(positions, minlength=kept.size)
    return {name: array[kept] for name, array in statistics.items()} | {"diverging": counts > 0, "divergences": counts}


def resample(log_weights: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """Positions picked in proportion to their weights, in order (systematic resampling)."""
    running = np.cumsum(np.exp(log_weights - log_weights.max()))
    return np.searchsorted(running, running[-1] * (np.arange(size) + rng.uniform()) / size)


def _has_valley(spec: Spec) -> bool:
    """Whether a mixture has separate peaks on the sampler's scale.

    One with a single peak, such as an expert's skewed curve, is sampled as it is. Filling it in would let data that
    conflict with it draw the chains to where it has no mass, and thinning would then leave a handful of draws.
    """
    if is_number(spec) or spec["distribution"] != "Mixture":
        return False
    ends = support(spec)
    with np.errstate(all="ignore"):
        first, last = to_unbounded(quantile(spec, [1e-4, 1 - 1e-4]), *ends)
        values, log_slope = from_unbounded(np.linspace(first, last, 1000), *ends)
        heights = log_density(spec, values) + log_slope
        rims = np.minimum(np.maximum.accumulate(heights), np.maximum.accumulate(heights[::-1])[::-1])
        return not np.all(rims - heights < np.log(_DEEP))


def _filled(mixture: Spec) -> Spec:
    """Half the mixture, and half one broad distribution that spans it."""
    lower, upper = support(mixture)
    low, high = quantile(mixture, [0.005, 0.995])
    if np.isfinite([lower, upper]).all():
        broad: Spec = {"distribution": "Uniform", "lower": lower, "upper": upper}
    elif lower >= 0:
        broad = lognormal(np.sqrt(low * high), float(np.log(high / low) / 2 / ndtri(0.9)))
    else:
        broad = {"distribution": "Normal", "mu": (low + high) / 2, "sigma": (high - low) / 2}
    weights = [weight / 2 for weight in [*mixture["weights"], 1]]
    return {"distribution": "Mixture", "components": [*mixture["components"], broad], "weights": weights}
