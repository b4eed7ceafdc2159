"""What a model is given: its priors and its data, each under its own name."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions import transforms

from bayesmat.distributions import Spec, cdf, is_number, quantile, support
from bayesmat.results.names import variable_of
from bayesmat.sampling.pymc_priors import unnamed

Family = tuple[Callable[..., Any], dict[str, Any], dict[str, Any]]
"""A function of a shape and parameters that makes a distribution, those parameters, and options for its variable."""


@dataclass(frozen=True)
class Inputs:
    """Adds priors and data to the model that is being built.

    With `groups`, each parameter but the `shared` has a value per group, and one with a prior for its
    ``_spread`` is partly pooled.
    """

    priors: Mapping[str, Spec]
    arrays: Mapping[str, np.ndarray]
    groups: tuple[str, ...] = ()
    shared: Collection[str] = ()

    def data(self, name: str, dims: str) -> Any:
        self._add_dimension(dims, len(self.arrays[name]))
        return pm.Data(name, self.arrays[name], dims=dims)

    def columns(self, table: str, dims: str) -> dict[str, Any]:
        """The arrays named ``<table>_<column>``, by column."""
        names = [name for name in self.arrays if name.rpartition("_")[0] == table]
        return {name.rpartition("_")[2]: self.data(name, dims) for name in names}

    def parameters(self, *names: str, lower: Any = None, upper: Any = None) -> dict[str, Any]:
        """`prior` for each of `names` that has one."""
        return {name: self.prior(name, lower=lower, upper=upper) for name in names if name in self.priors}

    def log_prior(self, name: str, value: Any) -> Any:
        """The log density of a prior at `value`, for a parameter that is sampled through another."""
        make, parameters, _ = self._family(name, self.priors[name])
        return pm.logp(make((), **parameters), value)

    def derived(self, name: str, value: Any) -> Any:
        return pm.Deterministic(name, value, dims="group" if self.groups and value.ndim else None)

    def prior(self, name: str, *, lower: Any = None, upper: Any = None) -> Any:
        """A parameter under its prior, or fixed. `lower` and `upper` are limits that other parameters set."""
        spec, shape = self.priors[name], (len(self.groups),) if self.groups and name not in self.shared else ()
        if shape:
            pm.modelcontext(None).add_coord("group", self.groups)
        if f"{name}_spread" in self.priors:
            value = self._partly_pooled(name, upper)
        elif is_number(spec):
            value = self._variable(name, spec, shape)
        else:
            return self._variable(name, spec, shape, lower, upper)
        if lower is not None:
            pm.Potential(f"{name}_rises", pt.switch(value > lower, 0.0, -np.inf))
        return value

    def _add_dimension(self, name: str, size: int) -> None:
        if name not in pm.modelcontext(None).coords:
            pm.modelcontext(None).add_coord(name, range(size))

    def _fixed(self, name: str, value: float) -> Any:
        return pt.constant(value, dtype="float64")

    def _family(self, name: str, spec: Spec) -> Family:
        limits = [limit if np.isfinite(limit) else None for limit in support(spec)]
        transform = transforms.Interval(*limits) if limits != [None, None] else None
        is_usual = spec["distribution"] in ("Beta", "Gamma", "HalfNormal", "LogNormal")
        return lambda shape: unnamed(spec, shape), {}, {} if is_usual else {"default_transform": transform}

    def _variable(self, name: str, spec: Spec, shape: tuple[int, ...], lower: Any = None, upper: Any = None) -> Any:
        dims = {"dims": ("group",)} if shape else {}
        if is_number(spec):
            return pm.Deterministic(name, self._fixed(name, spec) * pt.ones(shape), **dims)
        make, parameters, options = self._family(name, spec)
        if lower is None and upper is None:
            return pm.modelcontext(None).register_rv(make(shape, **parameters), name, **options, **dims)

        # The sampler moves on a scale that ends at the limits, so it meets no wall. The density is the prior's own.
        low, high = (parameters.get(side, own) for side, own in zip(("lower", "upper"), support(spec), strict=True))
        limits = [low if lower is None else pt.maximum(low, lower)]
        if upper is not None or np.isfinite(support(spec)[1]):
            limits.append(high if upper is None else pt.minimum(high, upper))

        def logp(value: Any, *given: Any) -> Any:
            return pm.logp(make(None, **dict(zip(parameters, given[len(limits) :], strict=True))), value)

        def random(*given: Any, rng: Any, size: Any = None) -> np.ndarray:
            return quantile(spec, rng.uniform(cdf(spec, given[0]), cdf(spec, given[1]) if limits[1:] else 1, size))

        def support_point(variable: Any, size: Any, *given: Any) -> Any:
            return pt.full_like(variable, (given[0] + given[1]) / 2 if limits[1:] else 1.1 * given[0])

        def bounds(rng: Any, size: Any, *given: Any) -> tuple[Any, Any]:
            return given[0], given[1] if limits[1:] else None

        functions = {"logp": logp, "random": random, "support_point": support_point}
        scale = transforms.Interval(bounds_fn=bounds)
        return pm.CustomDist(
            name, *limits, *parameters.values(), **functions, default_transform=scale, shape=shape, **dims
        )

    def _partly_pooled(self, name: str, upper: Any) -> Any:
        """Normal about the overall value, on the log scale (the logit scale for P_Max)."""
        overall = self._variable(f"{name}_overall", self.priors[name], (), upper=upper)
        spread = self._variable(f"{name}_spread", self.priors[f"{name}_spread"], ())
        top, is_share = 1 if upper is None else upper, variable_of(name).kind == "share"
        centre = pm.math.logit(overall / top) if is_share else pt.log(overall)
        # Each form avoids a funnel: centred where the data are strong, not centred where they are weak.
        if variable_of(name).is_location:
            free = pm.Normal(f"{name}_free", centre, spread, dims="group")
        else:
            free = centre + spread * pm.Normal(f"{name}_offset", 0, 1, dims="group")
        return self.derived(name, top * pt.sigmoid(free) if is_share else pt.exp(free))
