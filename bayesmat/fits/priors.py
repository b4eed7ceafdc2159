"""The priors that a user gives: checked, and put in the place of a fit's defaults."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesmat.distributions import Spec, describe, is_discrete, is_number, median, quantile, restrict, support
from bayesmat.distributions.least_squares import best_of
from bayesmat.distributions.log_scale import log_scale_doubts, usual_range
from bayesmat.distributions.uncertain import Draws, as_uncertain
from bayesmat.results.names import NAMES, Variable, variable_of
from bayesmat.results.records.fits import FitRecord
from bayesmat.support.advice import phrase
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError, suggest
from bayesmat.support.sources import sources_in, split_source

Priors = Mapping[str, Any]
"""By parameter: a number, a PreliZ distribution or its stored form, or posterior draws."""


def as_priors(given: Priors | None) -> dict[str, Any]:
    """A copy of the user's `priors` argument, without their sources."""
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f'priors must be a dict by parameter name, such as {{"P_Max": 0.5}}; got {given!r}.')
    return {name: split_source(value)[0] for name, value in (given or {}).items()}


def sources_record(given: Priors | None) -> FitRecord:
    """Which priors the user gave, and the sources of any that have one."""
    record: FitRecord = {"given": list(given or {})}
    if sources := sources_in(given):
        record["sources"] = sources
    return record


def merge_priors(
    defaults: Mapping[str, Spec],
    given: Priors | None,
    alternatives: Mapping[str, str] | None = None,
    variables: Mapping[str, Variable] = NAMES,
) -> dict[str, Spec]:
    """The defaults, with the user's priors checked and put in their place.

    `alternatives` are parameters that have no default, each with the one that it replaces if it is given a prior.
    """
    priors, given, alternatives = dict(defaults), as_priors(given), alternatives or {}
    for name, value in given.items():
        if name not in defaults and name not in alternatives:
            known = [*defaults, *alternatives]
            raise InputError(f"priors.{name}: this model has no such parameter. {suggest(name, known)}")
        if name in alternatives:
            if alternatives[name] in given:
                raise InputError(f"priors.{name} and priors.{alternatives[name]} set the same thing. Keep one.")
            del priors[alternatives[name]]
        priors[name] = checked_prior(name, value, variables)
    return priors


def _smoothed(name: str, draws: np.ndarray, lower: float, upper: float) -> Spec:
    """The sampler needs a density, so posterior draws are replaced by the distribution that fits them best."""
    levels = np.linspace(0.01, 0.99, 99)
    points = np.quantile(draws, levels)
    if not np.ptp(points):
        return float(points[0])
    if points[0] <= lower or points[-1] >= upper:
        raise InputError(f"these draws reach {lower:g} or {upper:g}, the limits of {name}. Give a distribution.")
    families = ["Beta"] if np.isfinite(upper) else ["Normal"] if lower < 0 else ["LogNormal", "Gamma"]
    spec, error = best_of(families, points, levels)
    if error > 0.05:
        warn(f"The draws given for {name} became {describe(spec)}, which fits them poorly. Try a Mixture.")
    return spec


def checked_prior(name: str, value: Any, variables: Mapping[str, Variable] = NAMES) -> Spec:
    """One prior in its stored form, within the values that its parameter can take."""
    variable = variable_of(name, variables)
    can_be_zero = (variable.kind == "signed" and name != "birth_month") or name in (
        "lag",
        "false_mature",
        "false_immature",
        "false_maternal",
    )
    try:
        spec = as_uncertain(value)
        spec = _smoothed(name, spec.values, *variable.domain) if isinstance(spec, Draws) else spec
        if not is_number(spec) and is_discrete(spec):
            how = phrase(python="see cycles()", model_file="give weights under [cycles]")
            cycles = f" To weigh breeding cycles, {how}." if name == "P_Max" else ""
            raise InputError(f"needs a continuous distribution.{cycles}")
        spec = restrict(name, spec, *variable.domain)
        if support(spec)[1] == 0 and not can_be_zero:
            raise InputError("cannot be fixed at 0.")
    except InputError as error:
        raise InputError(f"priors.{name}: {error}") from None
    _doubt_log_scale(name, spec, usual_range(name))
    return spec


def _doubt_log_scale(name: str, spec: Spec, usual: tuple[float, float] | None) -> None:
    for doubt in log_scale_doubts(f"The prior for {name}", spec, usual):
        warn(doubt.problem, doubt.effect, doubt.remedy)


def refuse_other_unit(name: str, spec: Spec, sizes: Any, smallest: float) -> None:
    """Refuse a prior for a length or an age that lies below `smallest`, or far above every animal."""
    low, high = quantile(spec, [0.05, 0.95])
    if high < smallest or low > 4 * sizes.max():
        raise InputError(
            f"priors.{name} lies near {median(spec):.4g}, but the animals run from {sizes.min():g} to "
            f"{sizes.max():g}. Give it in the unit of the data. (A LogNormal's mu is the log of its median.)"
        )
    if variable_of(name).kind == "length":  # in metres, mu = 1.5 in place of ln 1.5 passes the check above
        _doubt_log_scale(name, spec, (sizes.max() / 8, sizes.max() * (0.6 if name == "L0" else 1.5)))
