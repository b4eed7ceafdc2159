"""Litter size: the default priors, then the PyMC model."""

from typing import TYPE_CHECKING, Any

import numpy as np

from bayesmat.distributions import Spec, lognormal
from bayesmat.fits.litter.likelihood import log_probability

if TYPE_CHECKING:
    from bayesmat.sampling.model_inputs import Inputs


def default_priors(typical: float, form: str) -> dict[str, Spec]:
    """Priors that scale with the `typical` litter."""
    priors = {"centre": lognormal(typical, 0.75), "spread": lognormal(0.7 * np.sqrt(typical), 0.75)}
    if form != "constant":
        priors["trend"] = {"distribution": "Normal", "mu": 0.0, "sigma": typical / 2 if form == "linear" else 0.5}
    return priors


def litter_model(given: "Inputs", *, form: str) -> Any:
    """The `pymc.Model`."""
    import pymc as pm  # takes seconds, so it waits until a model is built
    import pytensor.tensor as pt

    with pm.Model() as model:
        # The litter of the average mother, its spread, and its change per standard deviation of her size.
        values = given.parameters("centre", "spread", "trend")

        # The litters, in classes of one size of mother and one number of pups.
        litters = given.columns("litter", "litter_class")
        pm.Potential("litters", pt.sum(litters["count"] * log_probability(litters, values, form, pt.erfc)))
    return model
