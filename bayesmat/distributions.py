"""PreliZ distributions to and from plain tables, as model files and results store them.

PreliZ imports PyMC, so it is imported only where a distribution has to be made.
"""

import inspect
import warnings
from collections.abc import Mapping
from numbers import Real
from types import ModuleType
from typing import Any, TypeAlias

import numpy as np

from bayesmat.errors import InputError, suggest

Distribution: TypeAlias = Any
"""A PreliZ distribution with all of its parameters set."""

Spec: TypeAlias = float | dict[str, Any]


def preliz() -> ModuleType:
    """PreliZ, imported without the notices that it and its dependencies print."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import preliz as module
    return module


def is_number(value: object) -> bool:
    """Whether `value` is a real number (True and False are not)."""
    return isinstance(value, Real) and not isinstance(value, bool)


def is_distribution(value: object) -> bool:
    """Whether `value` is a PreliZ distribution."""
    return any(base.__module__.startswith("preliz.distributions") for base in type(value).__mro__)


def to_spec(value: float | Distribution) -> Spec:
    """A number as it is, or a distribution as ``{"distribution": "Beta", "alpha": 2.0, "beta": 3.0}``."""
    if is_number(value):
        return float(value)
    family = type(value).__name__
    if not is_distribution(value):
        raise InputError(
            f"Expected a number or a PreliZ distribution such as pz.Normal(5, 1); got {value!r}."
        )
    if not value.is_frozen:
        raise InputError(f"The {family} distribution has no parameters. Give them, as in pz.Normal(5, 1).")
    if family == "Mixture":
        components = [to_spec(component) for component in value.dist]
        return {"distribution": family, "components": components, "weights": _plain(value.weights)}
    if family in ("Truncated", "Censored"):
        limits = {"lower": float(value.lower), "upper": float(value.upper)}
        finite = {side: limit for side, limit in limits.items() if np.isfinite(limit)}
        return {"distribution": family, "base": to_spec(value.dist), **finite}
    return {"distribution": family} | {name: _plain(getattr(value, name)) for name in value.param_names}


def _plain(parameter: Any) -> Any:
    return np.asarray(parameter, dtype=float).tolist()


def from_spec(spec: Any) -> float | Distribution:
    """The inverse of `to_spec`. Any parameterisation that PreliZ knows is accepted."""
    if is_number(spec):
        if not np.isfinite(spec):
            raise InputError(f"Expected a finite number; got {spec}.")
        return float(spec)
    if not isinstance(spec, Mapping) or "distribution" not in spec:
        raise InputError(
            f'Expected a number, or a table like {{ distribution = "Normal", mu = 5, sigma = 1 }}; got {spec!r}.'
        )
    parameters = dict(spec)
    family = _family(parameters.pop("distribution"))
    nested = {"Mixture": "components", "Truncated": "base", "Censored": "base"}.get(family.__name__)
    accepted = [name for name in inspect.signature(family).parameters if name != "kwargs"]
    if nested:
        accepted[0] = nested
    for name, value in parameters.items():
        if name not in accepted:
            raise InputError(f"{family.__name__} has no parameter {name!r}. {suggest(name, accepted)}")
        if name not in (nested, "weights") and not is_number(value):
            raise InputError(f"{name} of {family.__name__} must be a number; got {value!r}.")
    inner = []
    if nested == "components":
        inner = [[from_spec(part) for part in parameters.pop(nested, [])]]
    elif nested:
        inner = [from_spec(parameters.pop(nested, None))]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            distribution = family(*inner, **parameters)
    except (ValueError, TypeError, AttributeError, IndexError, ZeroDivisionError) as error:
        raise InputError(f"Cannot make a {family.__name__} from {parameters}: {error}") from error
    # PreliZ squares some scales, which would hide a negative one.
    if parameters.get("sigma", 1) <= 0:
        raise InputError(f"sigma of {family.__name__} must be above 0; got {parameters['sigma']}.")
    require_proper(distribution)
    return distribution


def _family(name: object) -> Any:
    module = preliz().distributions
    known = {key.casefold(): key for key in dir(module) if inspect.isclass(getattr(module, key))}
    if str(name).casefold() not in known:
        raise InputError(f"There is no distribution {name!r}. {suggest(name, known.values())}")
    return getattr(module, known[str(name).casefold()])


def require_proper(distribution: Distribution) -> None:
    """Refuse a distribution with missing or impossible parameters."""
    spec = to_spec(distribution)
    assert isinstance(spec, dict)
    if spec["distribution"] == "Mixture":
        for component in distribution.dist:
            require_proper(component)
        proper = min(spec["weights"]) >= 0
    else:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            low, high = np.ravel(distribution.ppf(np.array([0.25, 0.75])))[:2]
        within = spec.get("lower", -np.inf) < spec.get("upper", np.inf)
        proper = np.isfinite([low, high]).all() and low <= high and within
    if not proper:
        raise InputError(
            f"{describe(spec)} is not a possible distribution. Check that its spread is above 0, that its "
            "lower limit is below its upper, and that its mean and spread fit between them."
        )


def describe(spec: Spec) -> str:
    """A stored number or distribution in a few characters, such as ``Beta(alpha=2, beta=3)``."""
    if not isinstance(spec, Mapping):
        return f"fixed at {spec:.4g}"
    if spec["distribution"] == "Mixture":
        parts = zip(spec["weights"], spec["components"], strict=True)
        return " + ".join(f"{weight:.2g} {describe(component)}" for weight, component in parts)
    terms = [
        describe(value) if name == "base" else f"{name}={value:.4g}"
        for name, value in spec.items()
        if name != "distribution"
    ]
    return f"{spec['distribution']}({', '.join(terms)})"
