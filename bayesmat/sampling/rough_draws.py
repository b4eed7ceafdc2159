"""Rough values in place of the sampler's draws, so that a whole analysis can be tried without fitting anything."""

import numpy as np

from bayesmat.sampling.nuts import Draws, Sampler
from bayesmat.sampling.problem import Problem
from bayesmat.support.seeds import stream

_POOL_PER_DRAW = 30


def rough_draws(scale: float, problem: Problem, sampler: Sampler, seed: int, **_: object) -> tuple[Draws, Draws]:
    """As `nuts.sample`, but the prior draws that lie nearest to `scale` times the problem's first guess."""
    problem.require_free_parameter()
    size = sampler.chains * sampler.draws
    pool = problem.prior_draws(size * _POOL_PER_DRAW, stream(0, "rehearsal", str(scale)))
    distance = np.zeros(size * _POOL_PER_DRAW)
    for name, guess in problem.guess.items():
        if name in pool and guess:
            distance += ((pool[name] / (scale * guess) - 1) ** 2).reshape(distance.size, -1).mean(axis=1)
    nearest = np.sort(np.argsort(distance, kind="stable")[:size])
    return {name: values[nearest] for name, values in pool.items()}, {"diverging": np.zeros(size, bool)}
