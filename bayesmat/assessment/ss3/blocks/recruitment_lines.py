"""The stock-recruit lines to paste into a Stock Synthesis control file."""

from collections.abc import Iterable

import numpy as np

from bayesmat.assessment.fitted_priors import FittedPrior, fit_draws
from bayesmat.assessment.provenance import comments, prose
from bayesmat.assessment.ss3 import recruitment
from bayesmat.assessment.ss3.blocks import instructions as steps
from bayesmat.support.advice import setting
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError

_FIELDS = "LO HI INIT PRIOR PR_SD PR_type PHASE env_var&link dev_link dev_minyr dev_maxyr dev_PH Block Block_Fxn"
_PHASE = 4
_PRIOR_TYPES = {"beta": 2, "lognormal": 3, "gamma": 5, "normal": 6}


def row(values: Iterable[float], name: str) -> str:
    return f"{' '.join(f'{value:.7g}' for value in values)} # {name}"


def _mean_and_sd(prior: FittedPrior, bounds: tuple[float, float]) -> tuple[float, float]:
    """PRIOR and PR_SD. For a lognormal they are those of the log."""
    if prior.family in ("normal", "lognormal"):
        return prior.spec["mu"], prior.spec["sigma"]
    alpha, beta = prior.spec["alpha"], prior.spec["beta"]
    if prior.family == "gamma":
        return alpha / beta, np.sqrt(alpha) / beta
    share, span = alpha / (alpha + beta), bounds[1] - bounds[0]
    return bounds[0] + span * share, span * np.sqrt(share * (1 - share) / (alpha + beta + 1))


def parameter_line(name: str, bounds: tuple[float, float], value: float, prior: FittedPrior | None = None) -> str:
    """A long parameter line. Without a prior the parameter is fixed."""
    fields = [value, 0, 0, -_PHASE]
    if prior is not None and prior.family != "fixed":
        fields = [*_mean_and_sd(prior, bounds), _PRIOR_TYPES[prior.family], _PHASE]
    return row([*bounds, value, *fields, *[0] * 7], name)


def _about(prior: FittedPrior | None) -> list[str]:
    if prior is None:
        return prose("The value is fixed at that of this state of nature.")
    notes = list(prior.notes)
    if prior.family == "beta" and min(prior.spec["alpha"], prior.spec["beta"]) <= 1:
        notes.append("One shape of this beta is 1 or less, and Stock Synthesis will warn of it.")
    return prose(f"The prior is {prior.family}. Make PHASE negative to fix the value.", *notes)


def beverton_holt(h: float, prior: FittedPrior | None) -> list[str]:
    line = parameter_line("SR_BH_steep", (0.2, 1.0), h, prior)
    floor = prose("This draw cannot grow unfished, and Stock Synthesis fails at h = 0.2.") if h <= 0.2 else []
    return ["", *prose(steps.BEVERTON_HOLT), *floor, *_about(prior), *comments(_FIELDS), line]


def survival_based(
    name: str, h: float, pups: float, draws: np.ndarray | None, *, beta: float, family: str | None, matches: str
) -> list[str]:
    """Option 7, at the zfrac that gives the growth of steepness `h`, or `h` itself. Its `draws` give a prior."""
    lines = ["", *prose(steps.SURVIVAL_BASED)]
    beta_line = parameter_line("SR_surv_Beta", (min(beta / 2, 0.1), max(2 * beta, 10)), beta)
    if matches == "growth":
        alpha = recruitment.alpha_from_steepness(h)
        fixed = recruitment.values_for(recruitment.SURVIVAL, [], alpha, pups) if h > 0.2 else None
        if fixed is None:
            return lines + prose("No zfrac between 0 and 1 gives this draw's growth.")
        lines += prose(steps.ZFRAC_FOR_GROWTH)
        return [*lines, parameter_line("SR_surv_zfrac", (0.0, 1.0), fixed[0]), beta_line]
    ceiling = recruitment.highest_steepness(pups, beta)
    lines += prose(
        f"The vectors below give an output of {pups:.7g} per recruit, so at Beta = {beta:g} h cannot exceed "
        f"{ceiling:.4g}. This zfrac gives {name} at a fifth of the unfished output.",
        "Growth at low biomass is then below r_max, which zfrac = 1 gives and which is a ceiling.",
    )
    if not 0.2 < h < ceiling:
        remedy = "No Beta helps."
        if 0.2 < h < 0.2 * pups:
            remedy = f"Beta must be above {recruitment.lowest_beta(h, pups):.3g}."
        message = f"No zfrac between 0 and 1 gives {name} = {h:.4g} at Beta = {beta:g}. {remedy}"
        if draws is not None:
            warn(message)
        return lines + prose(message)
    # HI is where steepness would reach 1, if that comes before zfrac does.
    bounds, prior = (1e-4 if family == "lognormal" else 0.0, min(recruitment.zfrac(1.0, pups, beta), 1.0)), None
    if draws is not None:
        try:
            prior = fit_draws("zfrac", recruitment.zfrac(draws, pups, beta), bounds, family)
        except InputError:
            lines += prose(f"Most draws of steepness have no zfrac, so there is no prior. Raise {setting('beta')}.")
    zfrac_line = parameter_line("SR_surv_zfrac", bounds, recruitment.zfrac(h, pups, beta), prior)
    return [*lines, *_about(prior), zfrac_line, beta_line]
