"""Length at age: the default priors, then the PyMC model."""

from typing import TYPE_CHECKING, Any

from bayesmat.distributions import Spec, lognormal
from bayesmat.fits.classes import Arrays, of_each_class
from bayesmat.fits.growth import likelihood
from bayesmat.fits.growth.capture import Capture

if TYPE_CHECKING:
    from bayesmat.sampling.model_inputs import Inputs


def default_priors(largest: float, error: str, *, ageing_error: bool, age_sd: bool) -> dict[str, Spec]:
    """Priors that scale with the `largest` animal."""
    priors = {
        "Linf": lognormal(largest, 0.3),
        "K": lognormal(0.15, 1),
        "L0": lognormal(0.3 * largest, 0.75),
        "sigma": lognormal(0.08 * (1 if error == "lognormal" else largest), 1),
    }
    if age_sd:  # near 0 in one season, 0.29 if caught all year, and 0.5 about the birthday itself
        priors["age_sd"] = {"distribution": "Uniform", "lower": 0.0, "upper": 0.5}
    return priors | ({"ageing_cv": lognormal(0.1, 0.75)} if ageing_error else {})


def growth_model(given: "Inputs", *, form: str, error: str, anchored: bool, gear: str | None = None) -> Any:
    """The `pymc.Model`. `gear` is the shape of the selectivity that the animals were caught with."""
    import pymc as pm  # takes seconds, so it waits until a model is built
    import pytensor.tensor as pt

    with pm.Model() as model:
        values = given.parameters("K", "L0", "sigma", "ageing_cv", "age_sd")
        values["Linf"] = _through_anchor(given, values, form) if anchored else given.prior("Linf")

        # Animals of one known age enter through the mean and variance of their lengths (or log lengths).
        aged = given.columns("aged", "age_class")
        own = of_each_class(values, aged["group"] if given.groups else None)
        pm.Potential("lengths", pt.sum(aged["count"] * likelihood.at_known_age(aged, own, form, error)))

        # An animal whose age was read with error enters through all the ages that it might truly be.
        if "ageing_cv" in values:
            read = given.columns("read", "animal")
            own = of_each_class(values, read["group"] if given.groups else None)
            each = likelihood.over_true_ages(read, own, form, error, pt.logsumexp)
            pm.Potential("lengths_and_readings", pt.sum(each))

        if gear:
            pm.Potential("gear", _selection(given, values, gear, form, error))
    return model


def _selection(given: "Inputs", growth: Arrays, shape: str, form: str, error: str) -> Any:
    """What the gear adds to the log-likelihood: for each animal caught, log s(length) - log E[s | age]."""
    import pytensor.tensor as pt

    scale, sizes = given.data("gear_scale", "one")[0], given.columns("sizes", "size_class")
    values = {
        **growth,
        **given.parameters("gear_peak", "gear_sd", "gear_L50", "gear_mesh", "gear_theta1", "gear_theta2"),
    }
    values |= given.parameters("gear_L95", lower=values.get("gear_L50"))
    values |= given.parameters("gear_minimum", upper=scale * sizes["length"].min())

    def capture(classes: Arrays) -> Capture:
        return Capture(
            shape, of_each_class(values, classes.get("group") if given.groups else None), scale, form, error, pt
        )

    total = pt.sum(sizes["animals"] * capture(sizes).at_length(sizes["length"]))
    if exact := given.columns("caught", "caught_class"):
        total -= pt.sum(exact["animals"] * capture(exact).at_age(exact["age"]))
    if read := given.columns("caught_read", "reading_class"):
        total -= pt.sum(read["animals"] * capture(read).at_reading(read))
    return total


def _through_anchor(given: "Inputs", values: Arrays, form: str) -> Any:
    """Linf under its own prior, sampled as the log length at a middle age.

    Linf and K trade off along a narrow, curved ridge. The data fix the length at a middle age whatever K is.
    """
    import pymc as pm
    import pytensor.tensor as pt

    anchor = pm.Flat("anchor", dims="group" if given.groups else None)
    ages = given.data("anchor_age", "curve")
    age = ages if given.groups else ages[0]
    Linf, slope = likelihood.asymptote(pt.exp(anchor), age, values["K"], values["L0"], form)
    density = given.log_prior("Linf", Linf) + pt.log(slope)
    pm.Potential("Linf_prior", pt.sum(pt.switch(Linf > 0, density, -float("inf"))))
    return given.derived("Linf", Linf)
