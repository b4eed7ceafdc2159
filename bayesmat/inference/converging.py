"""Sampling again, for longer or with smaller steps, where that is all that a fit needs to converge."""

from collections.abc import Callable
from typing import NamedTuple

import xarray as xr

from bayesmat.inference.diagnostics import MAX_R_HAT, MIN_ESS, Mixing, mixing
from bayesmat.sampling.nuts import Draws, Sampler, sample
from bayesmat.sampling.problem import Problem
from bayesmat.support.progress import announce

MOST_THINNING = 16
"""A chain runs for at most this many times its default length."""

_LONGER = 4
_SMALLER_STEPS = (0.99, 0.999)
# Chains that disagree by more are on different peaks. A longer run might hide that, and would not cure it.
_CURABLE_R_HAT = 1.1


class Run(NamedTuple):
    """Draws of the parameters and the sampler's statistics, of which one in `thinning` was kept."""

    draws: Draws
    statistics: Draws
    posterior: xr.Dataset
    mixing: Mixing
    sampler: Sampler
    thinning: int

    def record(self) -> dict[str, float]:
        """The settings that gave these draws."""
        return self.sampler.model_dump() | ({"thinning": self.thinning} if self.thinning > 1 else {})


def sample_until_converged(
    problem: Problem, sampler: Sampler, seed: int, as_posterior: Callable[[Draws], xr.Dataset], *, progress: bool
) -> Run:
    """The first run that passes the checks, or the last that the limits allow. What the user set is never changed.

    A longer run is thinned, so a result always holds the number of draws that its settings name.
    """
    given, thinning = sampler.model_fields_set, 1
    if "target_accept" not in given and any(map(problem.pooled, problem.priors)):
        sampler = sampler.model_copy(update={"target_accept": _SMALLER_STEPS[0]})  # a hierarchy always needs them
    while True:
        draws, statistics = sample(problem, sampler, seed, progress=progress, thinning=thinning)
        mixed = mixing(posterior := as_posterior(draws))
        smaller = [target for target in _SMALLER_STEPS if target > sampler.target_accept]
        if statistics["diverging"].any() and smaller and "target_accept" not in given:
            sampler = sampler.model_copy(update={"target_accept": smaller[0]})
            announce(f"A chain diverged. Trying smaller steps (target_accept {smaller[0]}).", show=progress)
        elif "draws" not in given and thinning < MOST_THINNING and _needs_only_more_draws(mixed):
            thinning *= _LONGER
            announce(f"Not converged yet. Trying {sampler.draws * thinning:,} draws in each chain.", show=progress)
        else:
            return Run(draws, statistics, posterior, mixed, sampler, thinning)


def _needs_only_more_draws(mixed: Mixing) -> bool:
    each = mixed.values()
    falls_short = any(one["r_hat"] > MAX_R_HAT or one["ess"] < MIN_ESS for one in each)
    return falls_short and all(one["r_hat"] <= _CURABLE_R_HAT for one in each)
