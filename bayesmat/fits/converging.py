"""Sampling again, for longer or with smaller steps, where that is all that a fit needs to converge."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self, cast

import numpy as np
import xarray as xr

from bayesmat.fits.diagnostics import MAX_R_HAT, MIN_ESS, Mixing, mixing
from bayesmat.results.records.fits import FitRecord
from bayesmat.sampling.nuts import Draws, Sampler, sample
from bayesmat.sampling.problem import Problem
from bayesmat.support.progress import announce
from bayesmat.support.seeds import derived, resolve_seed

MOST_THINNING = 16
"""A chain runs for at most this many times its default length."""

_LONGER = 4
_SMALLER_STEPS = (0.99, 0.999)
# Chains that disagree by more are on different peaks. A longer run might hide that, and would not cure it.
_CURABLE_R_HAT = 1.1


class Run(NamedTuple):
    """Draws of the parameters, the sampler's statistics, and a `record` of the settings that gave them."""

    draws: Draws
    statistics: Draws
    posterior: xr.Dataset
    mixing: Mixing
    record: FitRecord


@dataclass(frozen=True)
class Sampling:
    """How a fit gets its draws. `method` is `nuts.sample`, or a stand-in with the same arguments."""

    seed: int
    progress: bool
    method: Callable[..., tuple[Draws, Draws]] = sample

    @classmethod
    def seeded(cls, seed: int | None, progress: bool) -> Self:
        """With the user's seed, or a fresh one."""
        return cls(resolve_seed(seed), progress)

    def until_converged(
        self, problem: Problem, sampler: Sampler, as_posterior: Callable[[Draws], xr.Dataset], stream: str = ""
    ) -> Run:
        """The first run that passes the checks, or the last that the limits allow. What the user set is never changed.

        A longer run is thinned, so a result always holds the number of draws that its settings name. Fits that
        share a seed get independent draws by naming a `stream`.
        """
        given, thinning, seed = sampler.model_fields_set, 1, derived(self.seed, stream) if stream else self.seed
        if "target_accept" not in given and any(map(problem.pooled, problem.priors)):
            sampler = sampler.model_copy(update={"target_accept": _SMALLER_STEPS[0]})  # a hierarchy always needs them
        while True:
            draws, statistics = self.method(problem, sampler, seed, progress=self.progress, thinning=thinning)
            mixed = mixing(posterior := as_posterior(draws))
            smaller = [target for target in _SMALLER_STEPS if target > sampler.target_accept]
            if statistics["diverging"].any() and smaller and "target_accept" not in given:
                sampler = sampler.model_copy(update={"target_accept": smaller[0]})
                announce(f"A chain diverged. Trying smaller steps (target_accept {smaller[0]}).", show=self.progress)
            elif "draws" not in given and thinning < MOST_THINNING and _needs_only_more_draws(mixed):
                thinning *= _LONGER
                longer = sampler.draws * thinning
                announce(f"Not converged yet. Trying {longer:,} draws in each chain.", show=self.progress)
            else:
                record = cast(FitRecord, {"seed": self.seed, **sampler.model_dump(include={*Sampler.model_fields})})
                if thinning > 1:
                    record["thinning"] = thinning
                return Run(draws, statistics, posterior, mixed, record)


def thinned(draws: Mapping[str, np.ndarray], enough: int = 1000) -> Draws:
    """Enough of the draws for a check."""
    return {name: values[:: max(len(values) // enough, 1)] for name, values in draws.items()}


def _needs_only_more_draws(mixed: Mixing) -> bool:
    each = mixed.values()
    falls_short = any(one["r_hat"] > MAX_R_HAT or one["ess"] < MIN_ESS for one in each)
    return falls_short and all(one["r_hat"] <= _CURABLE_R_HAT for one in each)
