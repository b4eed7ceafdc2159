"""Marginal likelihoods by adaptive importance sampling, which also gives weighted posterior draws."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import optimize, stats
from scipy.special import logsumexp, softmax

from bayesmat.distributions import is_number, log_density, support
from bayesmat.fits.maternity.data import OgiveModel
from bayesmat.sampling.problem import from_unbounded, to_unbounded

_TAIL_DEGREES = 5
_PILOT_DRAWS = 1000
_MOST_PILOTS = 12


@dataclass(frozen=True)
class Evidence:
    """The log marginal likelihood, its Monte Carlo standard error, and the weighted draws behind it."""

    log_value: float
    error: float
    draws: dict[str, np.ndarray]
    log_weights: np.ndarray


def _effective_share(log_weights: np.ndarray) -> float:
    return 1 / (softmax(log_weights) ** 2).sum() / log_weights.size if np.isfinite(log_weights).any() else 0.0


def evidence(model: OgiveModel, near: Mapping[str, np.ndarray], size: int, rng: np.random.Generator) -> Evidence:
    """Integrate likelihood times prior, drawing from a Student t that is moved to fit the posterior.

    `near` are draws from a similar posterior, to start from.
    """
    problem = model.problem()
    limits = {name: support(spec) for name, spec in model.priors.items() if not is_number(spec)}

    def with_fixed(free: Mapping[str, np.ndarray], count: int) -> dict[str, np.ndarray]:
        return {name: free[name] if name in limits else np.full(count, spec) for name, spec in model.priors.items()}

    def log_posterior(free: np.ndarray) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        draws = with_fixed(dict(zip(limits, free.T, strict=True)), len(free))
        total = np.zeros(len(free))
        with np.errstate(all="ignore"):
            for column, (name, bounds) in zip(free.T, limits.items(), strict=True):
                draws[name], log_slope = from_unbounded(column, *bounds)
                total += log_density(model.priors[name], draws[name]) + log_slope
            total += model.log_likelihood(draws)
            return np.where(np.isfinite(total) & problem.possible(draws), total, -np.inf), draws

    if not problem.possible(with_fixed(near, len(near["P_Max"]))).any():  # a cycle shorter than the gestation
        return Evidence(
            -np.inf, 0.0, with_fixed({name: np.resize(near[name], size) for name in limits}, size), np.zeros(size)
        )
    if not limits:
        value, draws = log_posterior(np.empty((size, 0)))
        return Evidence(value[0], 0.0, draws, value)

    def weigh(count: int) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
        proposal = stats.multivariate_t(centre, spread, df=_TAIL_DEGREES)
        free = proposal.rvs(count, random_state=rng).reshape(count, -1)
        value, draws = log_posterior(free)
        return free, value - proposal.logpdf(free), draws

    def cost(steps: np.ndarray) -> tuple[float, np.ndarray]:
        offsets = np.vstack([np.zeros_like(steps), 1e-5 * np.eye(steps.size)])
        values = np.maximum(log_posterior(centre + (steps + offsets) @ root.T)[0], -1e30)
        return -values[0], (values[0] - values[1:]) / 1e-5

    start = np.column_stack([to_unbounded(near[name], *bounds) for name, bounds in limits.items()])
    start = start[np.isfinite(start).all(axis=1)]
    centre, spread = start.mean(axis=0), np.atleast_2d(np.cov(start.T))
    for pilot in range(_MOST_PILOTS):
        free, log_weights, _ = weigh(_PILOT_DRAWS)
        share = _effective_share(log_weights)
        if pilot == 0 and share < 0.03:  # far from the start: walk to the peak first
            root = np.linalg.cholesky(spread)
            centre = centre + root @ optimize.minimize(cost, 0 * centre, jac=True, method="L-BFGS-B").x
            continue
        # Flattened weights keep a few lucky draws from collapsing the proposal.
        power = next((p for p in 0.5 ** np.arange(12) if _effective_share(p * log_weights) > 0.1), 0.5**12)
        weights = softmax(power * log_weights)
        centre, spread = weights @ free, np.atleast_2d(np.cov(free.T, aweights=weights))
        if share > 0.25:
            break
    _, log_weights, draws = weigh(size)
    error = np.sqrt(max(1 / _effective_share(log_weights) - 1, 0) / size)
    return Evidence(logsumexp(log_weights) - np.log(size), error, draws, log_weights)
