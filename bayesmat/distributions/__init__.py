"""Priors as plain tables ("specs"), which model files and results store, and arithmetic on them."""

from bayesmat.distributions.numerics import cdf, is_discrete, log_density, median, quantile, restrict, support
from bayesmat.distributions.specs import Distribution, Spec, as_spec, describe, is_number, lognormal, to_preliz

__all__ = [
    "Distribution",
    "Spec",
    "as_spec",
    "cdf",
    "describe",
    "is_discrete",
    "is_number",
    "log_density",
    "lognormal",
    "median",
    "quantile",
    "restrict",
    "support",
    "to_preliz",
]
