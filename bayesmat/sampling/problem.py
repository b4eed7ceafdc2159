"""A model and its data as plain values, so that it can be keyed, started and sampled without PyMC."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import expit, logit

from bayesmat.distributions import Spec, is_number, log_density, quantile, support
from bayesmat.results.names import variable_of
from bayesmat.support.errors import InputError
from bayesmat.support.quiet import quiet_libraries

_STARTS = 64


def to_unbounded(value: Any, lower: Any, upper: Any) -> Any:
    """The scale on which PyMC samples a value with these limits."""
    if np.isfinite(lower).all() and np.isfinite(upper).all():
        return logit((value - lower) / (upper - lower))
    if np.isfinite(lower).all():
        return np.log(value - lower)
    return np.log(upper - value) if np.isfinite(upper).all() else value


def from_unbounded(free: Any, lower: Any, upper: Any = np.inf) -> tuple[Any, Any]:
    """The inverse of `to_unbounded`, and the log of its derivative."""
    if not np.isfinite(lower).all():
        return (upper - np.exp(free), free) if np.isfinite(upper).all() else (free, 0 * free)
    if np.isfinite(upper).all():
        log_slope = np.log(upper - lower) - np.logaddexp(0, free) - np.logaddexp(0, -free)
        return lower + (upper - lower) * expit(free), log_slope
    return lower + np.exp(free), free


@dataclass(frozen=True)
class Problem:
    """What to sample.

    `model` is called with the `Inputs` and `options`, and builds the PyMC model. `guess` says where to start.
    `groups` and `shared` are as for `Inputs`. `limits` gives, from values of the parameters, the limits that the
    model passes to `Inputs.prior`. `tuning` goes to `nutpie.sample`. With `has_minor_peak`, the chains are
    started on the highest peak of the posterior.
    """

    model: Callable[..., Any]
    options: Mapping[str, object]
    priors: Mapping[str, Spec]
    data: Mapping[str, np.ndarray]
    guess: Mapping[str, float] = field(default_factory=dict)
    groups: tuple[str, ...] = ()
    shared: tuple[str, ...] = ()
    limits: Callable[[Mapping[str, np.ndarray]], Mapping[str, tuple[Any, Any]]] = lambda values: {}
    tuning: Mapping[str, object] = field(default_factory=dict)
    has_minor_peak: bool = False

    def build(self) -> Any:
        """The PyMC model as a person would read it."""
        with quiet_libraries():
            import pytensor

            from bayesmat.sampling.model_inputs import Inputs

            # When first asked, PyTensor 2 warns that it has no BLAS. A rule for sparse matrices asks during the user's
            # pm.sample, though these models have none and Numba has its own BLAS. So it is asked here.
            _ = pytensor.config.blas__ldflags
            return self.model(Inputs(self.priors, self.data, self.groups, self.shared), **self.options)

    def parameters(self) -> list[str]:
        return [name for name in self.priors if not name.endswith("_spread")]

    def pooled(self, name: str) -> bool:
        return f"{name}_spread" in self.priors

    def top_priors(self) -> dict[str, Spec]:
        """The priors by the name of the variable that carries each."""
        top: dict[str, Spec] = {}
        for name in self.parameters():
            if self.pooled(name):
                top |= {f"{name}_overall": self.priors[name], f"{name}_spread": self.priors[f"{name}_spread"]}
            else:
                top[name] = self.priors[name]
        return top

    def shape_of(self, name: str) -> tuple[int, ...]:
        """One value per group, or one in all."""
        return (len(self.groups),) if self.groups and name in self.parameters() and name not in self.shared else ()

    def sampled(self) -> list[str]:
        free = [name for name, spec in self.top_priors().items() if not is_number(spec)]
        return free + [name for name in self.parameters() if self.pooled(name)]

    def require_free_parameter(self) -> None:
        if not self.sampled():
            raise InputError("Every parameter is fixed, so there is nothing to fit. Leave at least one free.")

    def _limits(self, values: Mapping[str, np.ndarray]) -> dict[str, tuple[Any, Any]]:
        return {
            name: (_beside(lower, values[name]), _beside(upper, values[name]))
            for name, (lower, upper) in self.limits(values).items()
        }

    def possible(self, values: Mapping[str, np.ndarray]) -> np.ndarray:
        """Whether each draw keeps within the limits that its parameters set for each other."""
        size = len(next(iter(values.values())))
        within = [(values[n] > low) & (values[n] <= high) for n, (low, high) in self._limits(values).items()]
        return np.all([np.ones(size, bool), *(flags.reshape(size, -1).all(axis=1) for flags in within)], axis=0)

    def log_priors(self, draws: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """The log density of each prior that is not fixed. Those that tie groups together are not among them."""
        return {name: log_density(spec, draws[name]) for name, spec in self.top_priors().items() if not is_number(spec)}

    def _with_groups(self, values: dict[str, np.ndarray], scatter: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """`values` with each partly pooled parameter added, `scatter` away from its overall value."""
        pooled = list(filter(self.pooled, self.parameters()))
        values = values | {name: np.repeat(values[f"{name}_overall"][:, None], len(self.groups), 1) for name in pooled}
        limits = self._limits(values)
        for name in pooled:
            low, high = variable_of(name).domain
            ends = low, np.minimum(high, limits[name][1]) if name in limits else high
            with np.errstate(invalid="ignore"):  # an overall value beyond its limit gives no possible draw
                values[name] = from_unbounded(to_unbounded(values[name], *ends) + scatter.get(name, 0), *ends)[0]
        return values

    def prior_draws(self, size: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """Independent draws from the prior, a row each."""
        batches, kept = [], 0
        while kept < size:
            top = {n: quantile(s, rng.uniform(size=(size, *self.shape_of(n)))) for n, s in self.top_priors().items()}
            scatter = {
                name: top[f"{name}_spread"][:, None] * rng.standard_normal((size, len(self.groups)))
                for name in filter(self.pooled, self.parameters())
            }
            draws = self._with_groups(top, scatter)
            keep = self.possible(draws)
            batches.append({name: values[keep] for name, values in draws.items()})
            kept += keep.sum()
            if len(batches) > 100:
                raise InputError("These priors nearly always put a 95% point below its 50% point. Check them.")
        return {name: np.concatenate([batch[name] for batch in batches])[:size] for name in draws}

    def on_sampler_scale(self, values: Mapping[str, np.ndarray]) -> dict[str, tuple[np.ndarray, Any, Any]]:
        """Each free variable with a prior of its own, on the sampler's scale, with the limits that set that scale."""
        limits, found = self._limits(values), {}
        for name, spec in self.top_priors().items():
            if not is_number(spec):
                lower, upper = limits.get(base := name.removesuffix("_overall"), (-np.inf, np.inf))
                if base != name:
                    lower, upper = -np.inf, np.ravel(upper)
                ends = np.maximum(support(spec)[0], lower), np.minimum(support(spec)[1], upper)
                found[name] = (to_unbounded(values[name], *ends), *ends)
        return found

    def starts(self, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """Scattered starting points, a row each, for every free variable of the model on the sampler's scale."""
        values = {}
        for name, spec in self.top_priors().items():
            shape = (_STARTS, *self.shape_of(name))
            values[name] = quantile(spec, rng.uniform(0.1, 0.9, shape))
            if not is_number(spec) and (guess := self.guess.get(name.removesuffix("_overall"))):
                values[name] = np.clip(guess * rng.uniform(0.95, 1.05, shape), *quantile(spec, [1e-4, 1 - 1e-4]))
        values = self._with_groups(values, {})
        keep = self.possible(values)
        values = {name: array[keep] for name, array in values.items()} if keep.any() else self.prior_draws(_STARTS, rng)
        starts = {name: free for name, (free, *_) in self.on_sampler_scale(values).items()}
        for name in filter(self.pooled, self.parameters()):
            if variable_of(name).is_location:
                starts[f"{name}_free"] = np.log(values[name])
            else:
                starts[f"{name}_offset"] = 0 * values[name]
        return starts


def _beside(limit: Any, value: np.ndarray) -> Any:
    """A limit with one value per draw, shaped to broadcast over the groups of `value`."""
    return limit[:, None] if 0 < np.ndim(limit) < value.ndim else limit
