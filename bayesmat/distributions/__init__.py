"""Priors as plain tables ("specs"), which model files and results store, and arithmetic on them."""

from bayesmat.distributions.numerics import cdf, is_discrete, log_density, median, quantile, restrict, support
from bayesmat.distributions.specs import Distribution, Spec, as_spec, describe, is_number, lognormal, to_preliz
