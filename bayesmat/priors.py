"""The parameters of the two curves, their default priors, and how they give the curves' points."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesmat.distributions import Spec, describe, is_discrete, is_number, median, quantile, restrict, support
from bayesmat.distributions.least_squares import best_of
from bayesmat.distributions.log_scale import log_scale_doubts, usual_range
from bayesmat.distributions.uncertain import Draws, as_uncertain
from bayesmat.results.names import point_names
from bayesmat.support.advice import phrase
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError, suggest

POSITIVE = (0.0, np.inf)
P_MAX = {"distribution": "Beta", "alpha": 1.5, "beta": 1.5}
STAGING = {
    "false_mature": {"distribution": "Beta", "alpha": 1.0, "beta": 199.0},
    "false_immature": {"distribution": "Beta", "alpha": 1.0, "beta": 49.0},
    "false_maternal": {"distribution": "Beta", "alpha": 1.0, "beta": 49.0},
}
"""The chances of a wrong stage. A resting adult passes for a juvenile more easily than the reverse, and
false_maternal is only asked for where errors are suspected."""
TREND = {"distribution": "Normal", "mu": 0.0, "sigma": 1.0}
BIRTH_SD = {"distribution": "LogNormal", "mu": float(np.log(0.75)), "sigma": 0.5}


def lognormal(median: float, sigma: float) -> Spec:
    return {"distribution": "LogNormal", "mu": float(np.log(median)), "sigma": sigma}


def domain(name: str) -> tuple[float, float]:
    """The values that a parameter can take."""
    if name.startswith("false_") or name.removesuffix("_overall") == "P_Max":
        return 0.0, 1.0
    return (-np.inf, np.inf) if name in ("trend", "P_Max_trend", "birth_month") else POSITIVE


def is_location(name: str) -> bool:
    """Whether a parameter is a length or an age, which the data usually pin down closely."""
    return name[0] in "LA"


def default_priors(by: str, typical: float, *, maturity: bool, maternity: bool) -> dict[str, Spec]:
    """Priors that are free of units, given a `typical` length or age. Ages vary more, so theirs are wider."""
    by_length = by == "length"
    location = lognormal(typical, 0.5 if by_length else 0.75)
    width = lognormal(0.1 if by_length else 0.3, 0.75)
    if not maturity:
        return {point_names("maternity", by)[0]: location, "width_maternity": width, "P_Max": P_MAX}
    priors = {point_names("maturity", by)[0]: location, "width": width}
    if maternity:
        lag = {"distribution": "HalfNormal", "sigma": 0.07 if by_length else 0.35}
        priors |= {"lag": lag, "width_ratio": lognormal(1, 0.5), "P_Max": P_MAX}
    return priors


def direct_alternatives(by: str, defaults: Mapping[str, Spec]) -> dict[str, str]:
    """The points that may be given a prior directly, each with the parameter that it then replaces."""
    x95, (m50, m95) = point_names("maturity", by)[1], point_names("maternity", by)
    pairs = [(x95, "width"), (m50, "lag"), (m95, "width_ratio"), (m95, "width_maternity")]
    return {point: parameter for point, parameter in pairs if parameter in defaults}


def as_priors(given: Mapping[str, Any] | None) -> dict[str, Any]:
    """A copy of the user's `priors` argument."""
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f'priors must be a dict by parameter name, such as {{"P_Max": 0.5}}; got {given!r}.')
    return dict(given or {})


def merge_priors(
    defaults: Mapping[str, Spec], given: Mapping[str, Any] | None, alternatives: Mapping[str, str] | None = None
) -> dict[str, Spec]:
    """The defaults, with the user's priors checked and put in their place."""
    priors, given, alternatives = dict(defaults), as_priors(given), alternatives or {}
    for name, value in given.items():
        if name not in defaults and name not in alternatives:
            known = [*defaults, *alternatives]
            raise InputError(f"priors.{name}: this model has no such parameter. {suggest(name, known)}")
        if name in alternatives:
            if alternatives[name] in given:
                raise InputError(f"priors.{name} and priors.{alternatives[name]} set the same thing. Keep one.")
            del priors[alternatives[name]]
        priors[name] = checked_prior(name, value)
    return priors


def _smoothed(name: str, draws: np.ndarray) -> Spec:
    """The sampler needs a density, so posterior draws are replaced by the distribution that fits them best."""
    (lower, upper), levels = domain(name), np.linspace(0.01, 0.99, 99)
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


def checked_prior(name: str, value: Any) -> Spec:
    """One prior in its stored form, within the values that its parameter can take."""
    try:
        spec = as_uncertain(value)
        spec = _smoothed(name, spec.values) if isinstance(spec, Draws) else spec
        if not is_number(spec) and is_discrete(spec):
            how = phrase(python="see cycles()", model_file="give weights under [cycles]")
            raise InputError(f"needs a continuous distribution. To weigh breeding cycles, {how}.")
        spec = restrict(name, spec, *domain(name))
        if support(spec)[1] == 0 and name not in ("lag", "trend", "P_Max_trend", *STAGING):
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
    if name.startswith("L"):  # in metres, a length taken for its log is not far enough out to be refused
        _doubt_log_scale(name, spec, (sizes.max() / 8, sizes.max() * (0.6 if name == "L0" else 1.5)))


def curve_points(values: Mapping[str, Any], by: str) -> dict[str, Any]:
    """`values` with the 50% and 95% points of each curve added.

    ``L95 = L50 (1 + width)``, ``L50' = L50 (1 + lag)`` and ``L95' - L50' = width_ratio (L95 - L50)``.
    """
    (x50, x95), (m50, m95) = point_names("maturity", by), point_names("maternity", by)
    points = dict(values)
    if "width" in points:
        points[x95] = points[x50] * (1 + points["width"])
    if "lag" in points:
        points[m50] = points[x50] * (1 + points["lag"])
    if "width_ratio" in points:
        points[m95] = points[m50] + points["width_ratio"] * (points[x95] - points[x50])
    if "width_maternity" in points:
        points[m95] = points[m50] * (1 + points["width_maternity"])
    return points


def rising_limits(values: Mapping[str, Any], by: str) -> dict[str, tuple[Any, Any]]:
    """A 95% point with a prior of its own must still lie above its 50% point."""
    points, pairs = curve_points(values, by), (point_names(curve, by) for curve in ("maturity", "maternity"))
    return {x95: (points[x50], np.inf) for x50, x95 in pairs if x95 in values}
