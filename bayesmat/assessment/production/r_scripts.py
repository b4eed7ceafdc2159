"""Priors for the surplus-production models JABBA and SPiCT, as R text."""

from importlib.resources import files
from typing import Annotated

import numpy as np

from bayesmat.assessment.production.priors import (
    CONVENTIONS,
    LEVELS,
    TOLERANCES,
    Priors,
    generalised_gamma_through,
    priors_for,
)
from bayesmat.assessment.provenance import comments, heading, prose
from bayesmat.assessment.states import QUANTILES
from bayesmat.results.container import InferenceData, metadata, variable
from bayesmat.support.advice import setting
from bayesmat.support.checked import Checked, one_of
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError

_JABBA_SHAPES = (0.1, 10.0)


class ProductionOptions(Checked):
    r_convention: Annotated[str, one_of(*CONVENTIONS)] = "growth"


def _r_string(text: str) -> str:
    """An R string literal in plain ASCII."""
    plain = (c if c.isascii() and c.isprintable() and c not in '"\\' else f"\\U{{{ord(c) or 32:x}}}" for c in text)
    return f'"{"".join(plain)}"'


def _r_code(name: str) -> list[str]:
    return files("bayesmat.assessment.production").joinpath(name).read_text("utf-8").splitlines()


def _interval(points: np.ndarray) -> str:
    median, lower, upper = (f"{point:.3g}" if np.isfinite(point) else "no limit" for point in points)
    return f"{median} ({lower} to {upper})"


def _opening(model: str, idata: InferenceData, priors: Priors, convention: str) -> list[str]:
    """Where the priors came from, and the growth that they imply."""
    (growth, unlimited), r_max = priors.growth(), variable(idata, "r_max").to_numpy()
    wanted = np.quantile(r_max[r_max > 0], LEVELS)
    implied, formula = (np.log1p(growth), "ln(1 + r)") if convention == "annual" else (growth, "r / (m - 1)")
    lines = heading(f"Priors for {model}", idata, None)
    lines += prose(f"r convention: {convention}.", priors.about, *priors.notes)
    lines += prose(
        f"Under these lognormal priors growth at low biomass, {formula}, has a "
        f"median and 95% limits of {_interval(implied)}. Those of r_max are {_interval(wanted)}.",
        f"In {unlimited:.1%} of the prior m is 1 or less, where growth has no limit." if unlimited else "",
        f"{setting('r_convention', 'growth')} matches the two." if priors.target is None else "",
    )
    if model == "JABBA" and convention == "growth" and (stepped := np.log1p(growth[0])) < 0.95 * growth[0]:
        lines += prose(
            f"JABBA adds its production once a year, so that median compounds to {stepped:.3g} a year.",
            f"{setting('r_convention', 'annual')} allows for that.",
        )
    return [*lines, "", f"stock <- {_r_string(metadata(idata).get('name', ''))}"]


def misses_the_limits(priors: Priors) -> bool:
    """Whether the lognormal for r strays from the median or the 95% limits of r_max."""
    if priors.target is None:
        return False
    return bool((np.abs(priors.growth()[0] / np.quantile(priors.target, LEVELS) - 1) > TOLERANCES).any())


def _lower_limit_doubt(priors: Priors, *, is_used: bool = True) -> list[str]:
    """Comments that say that the lognormal misses the lower limit of the draws, with a warning if it `is_used`."""
    assert priors.target is not None
    ours, (theirs, low_state) = priors.growth()[0][1], np.quantile(priors.target, [LEVELS[1], QUANTILES[0]])
    doubt = [
        "No lognormal has the median and both 95% limits of r_max, so r keeps the median and the upper limit.",
        f"Its lower limit is {ours:.3g}, not {theirs:.3g}: {np.mean(priors.target < ours):.0%} of the draws are lower.",
    ]
    if is_used:
        doubt.append(f"Make a second run with the median of r at {low_state:.3g}, the low state.")
        warn(*doubt)
    return prose(*doubt)


def _skewed_prior(priors: Priors) -> list[str]:
    """JAGS, unlike SPiCT, can take a prior that leans to the left."""
    assert priors.target is not None
    if (skewed := generalised_gamma_through(np.quantile(priors.target, LEVELS))) is None:
        return ["", *_lower_limit_doubt(priors)]
    return [
        "",
        *_lower_limit_doubt(priors, is_used=False),
        *prose("This generalised gamma has all three, and fit_jabba() uses it once you have sourced this file."),
        "r.skewed <- c({:.6g}, {:.6g}, {:.6g})  # shape, rate, power".format(*skewed),
        *_r_code("jabba_skewed.R"),
    ]


def jabba_files(idata: InferenceData, steepness: str, options: ProductionOptions) -> dict[str, str]:
    priors = priors_for(idata, options.r_convention)
    fitted, lines = np.exp(priors.shape[0]), _opening("JABBA", idata, priors, options.r_convention)
    if (m := float(np.clip(fitted, *_JABBA_SHAPES))) != fitted:
        message = (
            f"The median shape is m = {fitted:.3g}, beyond the 0.1 to 10 that JABBA allows, so BmsyK is for m = {m:g}."
        )
        warn(message)
        lines += prose(message)
    lines += [
        *comments("Pass each of these to build_jabba() under the same name."),
        'r.dist <- "lnorm"',
        f"r.prior <- c({np.exp(priors.r[0]):.6g}, {priors.r[1]:.6g})  # median, SD of log",
        f'model.type <- "{"Pella_m" if priors.target is None else "Schaefer"}"',
        f"BmsyK <- {np.floor(1e6 * m ** (-1 / (m - 1)) + 1e-6) / 1e6:.6g}  # m = {m:.4g}",
        f"shape.CV <- {priors.shape[1]:.6g}  # SD of log m",
    ]
    lines += _skewed_prior(priors) if misses_the_limits(priors) else []
    return {"jabba.R": "\n".join(lines) + "\n"}


def spict_files(idata: InferenceData, steepness: str, options: ProductionOptions) -> dict[str, str]:
    if options.r_convention == "annual":
        raise InputError(f"SPiCT works in continuous time, so leave out {setting('r_convention', 'annual')}.")
    priors = priors_for(idata, options.r_convention)
    lines = [
        *_opening("SPiCT", idata, priors, options.r_convention),
        *(_lower_limit_doubt(priors) if misses_the_limits(priors) else []),
        *comments("Each prior is c(mean of log, SD of log, 1)."),
        "spict.priors <- list(",
        "  logr = c({:.6g}, {:.6g}, 1),".format(*priors.r),
        "  logn = c({:.6g}, {:.6g}, 1)".format(*priors.shape),
        ")",
        "",
        *_r_code("spict_setter.R"),
    ]
    return {"spict.R": "\n".join(lines) + "\n"}
