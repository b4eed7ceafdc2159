"""Sampling a `Problem` with nutpie."""

import dataclasses
import sys
from collections.abc import Callable
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from bayesmat.distributions import is_number
from bayesmat.results.container import groups
from bayesmat.sampling import mixtures
from bayesmat.sampling.compiling import compiled_model
from bayesmat.sampling.peaks import on_main_peaks
from bayesmat.sampling.problem import Problem
from bayesmat.support import limits
from bayesmat.support.checked import Checked, Count, Number, Whole
from bayesmat.support.errors import InputError, require_count
from bayesmat.support.progress import progress_bar
from bayesmat.support.quiet import quiet_libraries
from bayesmat.support.seeds import stream

Draws = dict[str, np.ndarray]
_STATISTICS = {"diverging": "diverging", "energy": "energy", "depth": "tree_depth", "logp": "lp"}
_LONG_RUN = 5_000_000


class Sampler(Checked):
    """The settings of the No-U-Turn sampler. `draws` and `tune` are per chain. Each fit's settings extend these."""

    draws: Annotated[Whole, Field(ge=10)] = 1000
    tune: Count = 1000
    chains: Count = 4
    target_accept: Annotated[Number, Field(gt=0, lt=1)] = 0.95

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        require_count("chains", self.chains, limit=limits.CHAINS)
        require_count("tune", self.tune, limit=limits.DRAWS_PER_CHAIN)
        require_count("draws", self.draws, limit=limits.DRAWS_PER_CHAIN)
        require_count("draws times chains", self.draws * self.chains, limit=limits.POSTERIOR_DRAWS)
        return self


def sample(problem: Problem, sampler: Sampler, seed: int, *, progress: bool, thinning: int = 1) -> tuple[Draws, Draws]:
    """The draws of every parameter and the sampler's statistics, with the chains one after another.

    The chains run `thinning` times as long as `sampler` says, and one draw in that many is kept.
    """
    problem.require_free_parameter()
    filled = mixtures.with_valleys_filled(problem)
    surplus = thinning * (1 if filled is problem else mixtures.SURPLUS)
    longer = sampler.model_copy(update={"draws": sampler.draws * surplus})
    draws, statistics = _run_nutpie(filled, longer, seed, progress)
    if surplus > 1:
        picks = np.arange(longer.chains * longer.draws)
        if filled is not problem:
            picks = mixtures.picks(problem, filled, draws, sampler.chains, stream(seed, "bridge"))
        picks = picks[thinning - 1 :: thinning]
        draws, statistics = {name: array[picks] for name, array in draws.items()}, mixtures.thinned(statistics, picks)
    size = sampler.chains * sampler.draws
    fixed = {n: np.full((size, *problem.shape_of(n)), s) for n, s in problem.top_priors().items() if is_number(s)}
    return draws | fixed, statistics


def _run_nutpie(problem: Problem, sampler: Sampler, seed: int, progress: bool) -> tuple[Draws, Draws]:
    values = problem.starts(stream(seed, "starts"))
    compiled = compiled_model(problem, values, progress=progress)
    model, starts = compiled.model, compiled.points(values)
    # Most runs take a second. For a long one nutpie's own bars, with the time left, are worth their space.
    is_long = progress and max(map(len, problem.data.values())) * (sampler.draws + sampler.tune) > _LONG_RUN
    own_bar = progress and not (is_long and sys.stderr.isatty())  # a log cannot show nutpie's
    with quiet_libraries(), compiled.guard(), progress_bar("Sampling", total=None, show=own_bar) as advance:
        import nutpie

        if problem.has_minor_peak:
            starts = on_main_peaks(model, starts)
        model = dataclasses.replace(model, initial_point_func=lambda number: starts[number % len(starts)].copy())
        settings = {**sampler.model_dump(include={*Sampler.model_fields}), **problem.tuning}
        settings |= {"progress_bar": is_long, "save_warmup": False}
        running = nutpie.sample(model, seed=int(stream(seed, "nuts").integers(1, 2**62)), blocking=False, **settings)
        try:
            trace = groups(_finished(running, advance))
        except KeyboardInterrupt:  # left to itself, nutpie would hand back the unfinished chains
            running.cancel()
            raise
        except RuntimeError as error:
            raise InputError(
                "The sampler found no values at which these priors allow these data. Check that the priors, and "
                "any fixed values, are in the unit of the data."
            ) from error

    def flat(array: Any, name: str) -> np.ndarray:
        return array.to_numpy().reshape(-1, *problem.shape_of(name))

    draws = {name: flat(trace["posterior"][name], name) for name in problem.sampled()}
    return draws, {ours: flat(trace["sample_stats"][theirs], "") for theirs, ours in _STATISTICS.items()}


def _finished(running: Any, advance: Callable[[int], None]) -> Any:
    """The sampler's trace, with a sign of life while it works."""
    while True:
        try:
            return running.wait(timeout=1)
        except TimeoutError:
            advance(0)
