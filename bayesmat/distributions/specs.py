"""PreliZ distributions to and from tables such as ``{"distribution": "Beta", "alpha": 2, "beta": 3}``.

PreliZ imports PyMC, which takes seconds, so it is imported only where a table cannot be read without it.
"""

import inspect
import re
import warnings
from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np

from bayesmat.support.advice import phrase, written_as
from bayesmat.support.checked import is_number, shown, uncertain_value_meant
from bayesmat.support.errors import InputError, suggest
from bayesmat.support.sources import split_source

Distribution: TypeAlias = Any
"""A PreliZ distribution with all of its parameters set."""

Spec: TypeAlias = Any
"""A number, or a table that names a PreliZ distribution and its parameters."""

# The usual families are always stored by these parameters, however they were given.
STANDARD_PARAMETERS = {
    "Beta": ("alpha", "beta"),
    "BetaScaled": ("alpha", "beta", "lower", "upper"),
    "Gamma": ("alpha", "beta"),
    "HalfNormal": ("sigma",),
    "LogNormal": ("mu", "sigma"),
    "Normal": ("mu", "sigma"),
    "TruncatedNormal": ("mu", "sigma", "lower", "upper"),
    "Uniform": ("lower", "upper"),
}
_HIGHEST_LOG = 20.0  # of 500 million
_NUMBER = r"(-?\d+(?:\.\d+)?)"
_IN_WORDS = {
    ("lower", "upper"): re.compile(rf"{_NUMBER} ?(?:-|\N{{EN DASH}}|to|:|\.\.) ?{_NUMBER}"),
    ("estimate", "se"): re.compile(rf"{_NUMBER} ?(?:\N{{PLUS-MINUS SIGN}}|\+/?-) ?{_NUMBER}"),
}
_R_PARAMETERS = {"mean": "mu", "sd": "sigma", "se": "sigma", "meanlog": "mu", "sdlog": "sigma"}
_R_PARAMETERS |= {"shape1": "alpha", "shape2": "beta", "min": "lower", "max": "upper"}


def as_spec(value: Any) -> Spec:
    """Check a number, a PreliZ distribution or a table, and give its stored form."""
    value, _ = split_source(value)
    if is_number(value):
        if not np.isfinite(value):
            raise InputError(f"Expected a finite number; got {value}.")
        return float(value)
    if any(base.__module__.startswith("preliz.distributions") for base in type(value).__mro__):
        return _checked(_table_of(value))
    if isinstance(value, Mapping) and set(value) == {"estimate", "se"}:
        return _checked({"distribution": "Normal", "mu": value["estimate"], "sigma": value["se"]})
    if isinstance(value, Mapping) and "distribution" in value:
        return _checked(dict(value))
    table = table_in_words(value) if isinstance(value, str) else value
    if isinstance(table, Mapping) and (meant := uncertain_value_meant(table)):
        raise InputError(f"{shown(value)} cannot be read. {meant}")
    quotes = " without quotes" if isinstance(value, str) else ""
    other = phrase(
        python="a PreliZ distribution", model_file=written_as({"distribution": "Uniform", "lower": 4, "upper": 6})
    )
    raise InputError(
        f"Expected a number{quotes}, or a table like {written_as({'estimate': 5, 'se': 1})}, or {other}; "
        f"got {shown(value)}."
    )


def table_in_words(text: str) -> dict[str, float] | None:
    """The two numbers of a range such as "12-18", or of an estimate such as "3 +/- 1", by what they are."""
    for keys, pattern in _IN_WORDS.items():
        if found := pattern.fullmatch(text.strip()):
            return {key: float(n) if "." in n else int(n) for key, n in zip(keys, found.groups(), strict=True)}
    return None


def _table_of(distribution: Distribution) -> dict[str, Any]:
    family = type(distribution).__name__
    if family == "Mixture":
        weights = {} if distribution.params[-1] is None else {"weights": distribution.weights}
        return {"distribution": family, "components": distribution.dist, **weights}
    if not distribution.is_frozen:
        raise InputError(f"The {family} distribution has no parameters. Give them, as in pz.Normal(5, 1).")
    if family == "Truncated":
        limits = {"lower": float(distribution.lower), "upper": float(distribution.upper)}
        return {"distribution": family, "base": distribution.dist, **limits}
    if family in ("Censored", "Hurdle"):
        raise InputError(f"{family} distributions cannot be used here. Use a Truncated or a Mixture.")
    names = ("p",) if family == "Categorical" else STANDARD_PARAMETERS.get(family, distribution.param_names)
    return {"distribution": family} | {n: np.asarray(getattr(distribution, n)).tolist() for n in names}


def _checked(table: dict[str, Any]) -> dict[str, Any]:
    family = str(table.pop("distribution"))
    if family == "Mixture":
        return _checked_mixture(table)
    if family == "Categorical" and table.keys() == {"p"}:
        return _checked_categorical(table["p"])
    base = {"base": _distribution_only(table.pop("base", None))} if family == "Truncated" else {}
    for name, value in table.items():
        is_vector = family == "Categorical" and isinstance(value, list)
        if not is_vector and (not is_number(value) or np.isnan(value)):
            raise InputError(f"{name} of {family} must be a number; got {shown(value)}.")
        if name == "sigma" and value <= 0:
            raise InputError(f"sigma (or se) of {family} must be above 0; got {value}.")
    if table.get("lower", -np.inf) >= table.get("upper", np.inf):
        raise InputError(f"lower of {family} must be below upper; got {table['lower']} and {table['upper']}.")
    if family in ("Truncated", "TruncatedNormal"):
        table = {"lower": -np.inf, "upper": np.inf} | table
    expected = ("lower", "upper") if base else STANDARD_PARAMETERS.get(family)
    if expected is None or set(table) != set(expected):
        return _checked_by_preliz(family, table)
    if any(not 0 < table[shape] < np.inf for shape in ("alpha", "beta") if shape in table):
        raise InputError(
            f"This {family} is impossible: alpha and beta must be above 0. If you gave mu and sigma, check "
            "that mu lies within the limits and make sigma smaller."
        )
    if family != "TruncatedNormal" and not base and not np.isfinite(list(table.values())).all():
        raise InputError(f"The parameters of {family} must be finite; got {shown(table)}.")
    if family == "LogNormal" and table["mu"] > _HIGHEST_LOG:
        meant = as_meant({"distribution": family, **table})
        raise InputError(f"A LogNormal's mu is the log of its median, and {table['mu']:g} is too large. {meant}")
    # JSON has no infinity, so an open limit is stored by leaving it out.
    return {"distribution": family, **base} | {n: float(table[n]) for n in expected if np.isfinite(table[n])}


def _distribution_only(value: Any) -> dict[str, Any]:
    if split_source(value)[1]:
        raise InputError("A Mixture or Truncated takes one source, as a whole. Move it out of the inner braces.")
    spec = as_spec(value)
    if is_number(spec):
        raise InputError(f"Expected a distribution inside a Mixture or Truncated; got the number {spec}.")
    return spec


def _checked_mixture(table: dict[str, Any]) -> dict[str, Any]:
    for key in table.keys() - {"components", "weights"}:
        raise InputError(f"Mixture has no parameter {key!r}. {suggest(key, ['components', 'weights'])}")
    components = [_distribution_only(part) for part in np.ravel(table.get("components", []))]
    weights = list(np.ravel(table.get("weights", np.ones(len(components)))))
    usable = all(is_number(weight) and 0 <= weight < np.inf for weight in weights) and sum(weights) > 0
    if not usable or len(weights) != len(components):
        raise InputError("A Mixture needs a list of components, and one weight of 0 or more for each.")
    kept = [(part, float(w / sum(weights))) for part, w in zip(components, weights, strict=True) if w > 0]
    return {"distribution": "Mixture", "components": [k[0] for k in kept], "weights": [k[1] for k in kept]}


def _checked_categorical(chances: Any) -> dict[str, Any]:
    is_list = isinstance(chances, list | tuple | np.ndarray) and all(is_number(p) and p >= 0 for p in chances)
    # Thirds may be typed as 0.33, but a larger shortfall is a value left out.
    if not is_list or abs(sum(chances) - 1) > 0.021:
        raise InputError(
            f"p of Categorical must list the chances of 0, 1, 2, ..., and they must sum to 1; got {shown(chances)}."
        )
    return {"distribution": "Categorical", "p": [float(p / sum(chances)) for p in chances]}


def _checked_by_preliz(family: str, parameters: dict[str, Any]) -> dict[str, Any]:
    made = to_preliz({"distribution": family, **parameters})
    if family in (*STANDARD_PARAMETERS, "Categorical"):
        return _checked(_table_of(made))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        quartiles = made.ppf(np.array([0.25, 0.75])) if made.is_frozen else [np.nan]
    if not np.isfinite(quartiles).all() or quartiles[0] > quartiles[1]:
        raise InputError(f"{family} with {shown(parameters)} is not a possible distribution. Check its parameters.")
    return _table_of(made)


def to_preliz(spec: Spec) -> Distribution:
    """The PreliZ distribution that a table names. A number stays a number."""
    if is_number(spec):
        return spec
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from preliz import distributions

    parameters = dict(spec)
    name = parameters.pop("distribution")
    families = [key for key in dir(distributions) if inspect.isclass(getattr(distributions, key))]
    if name not in families:
        raise InputError(f"There is no distribution {name!r}. {suggest(name, families)}")
    family = getattr(distributions, name)
    if name == "Mixture":
        return family([to_preliz(part) for part in parameters["components"]], parameters["weights"])
    if name in ("Truncated", "TruncatedNormal"):
        parameters = {"lower": -np.inf, "upper": np.inf} | parameters
    base = [to_preliz(parameters.pop("base"))] if "base" in parameters else []
    accepted = [key for key in inspect.signature(family).parameters if key not in ("dist", "kwargs")]
    for key in sorted(parameters.keys() - set(accepted)):
        renamed = {_R_PARAMETERS.get(one, one): value for one, value in spec.items()}
        # A LogNormal's mu and sigma are those of the log, so a mean and an sd must not become them.
        is_safe = name != "LogNormal" or not spec.keys() & {"mean", "sd", "se"}
        if is_safe and len(renamed) == len(spec) and renamed.keys() <= {"distribution", *accepted}:
            raise InputError(f"{name} has no parameter {key!r}. Write {written_as(renamed)}.")
        logs = " Both describe the log of the value." if name == "LogNormal" else ""
        raise InputError(f"{name} has no parameter {key!r}. {suggest(key, accepted)}{logs}")
    try:
        with np.errstate(all="ignore"):
            return family(*base, **parameters)
    except (ValueError, TypeError, ZeroDivisionError) as error:
        raise InputError(f"Cannot make a {name} from {shown(parameters)}: {error}") from error


def describe(spec: Spec) -> str:
    """A stored number or distribution in a few characters, such as ``Beta(alpha=2, beta=3)``."""
    if is_number(spec):
        return f"{spec:.6g}"
    if spec["distribution"] == "Mixture":
        parts = zip(spec["weights"], spec["components"], strict=True)
        return " + ".join(f"{weight:.2g} {describe(component)}" for weight, component in parts)
    terms = [
        describe(value) if name == "base" else f"{name}={format(value, '.4g' if is_number(value) else '')}"
        for name, value in spec.items()
        if name != "distribution"
    ]
    return f"{spec['distribution']}({', '.join(terms)})"


def lognormals_in(value: Any) -> Iterator[Spec]:
    """Each LogNormal in an uncertain value, however it is truncated or mixed."""
    if isinstance(value, Mapping):
        if value.get("distribution") == "LogNormal":
            yield value
        for part in [*value.get("components", ()), value.get("base")]:
            yield from lognormals_in(part)


def as_meant(lognormal: Spec) -> str:
    """How to write a LogNormal whose mu was meant as the value itself."""
    mu, sigma = lognormal["mu"], lognormal["sigma"]
    return (
        f"For a median of {mu:g}, give mu as its log, {np.log(mu):.6f}; sigma is then about the CV. For an estimate "
        f"and its standard error, write {written_as({'estimate': mu, 'se': sigma})}."
    )


def log_hint(value: Any) -> str:
    """To end the refusal of a value that is too large, if a LogNormal's mu may be the cause."""
    suspect = next((part for part in lognormals_in(value) if part["mu"] > 0), None)
    return f" A LogNormal's mu is the log of its median. {as_meant(suspect)}" if suspect else ""


def lognormal(median: float, sigma: float) -> Spec:
    """A LogNormal by its median, and the standard deviation of its log."""
    return {"distribution": "LogNormal", "mu": float(np.log(median)), "sigma": sigma}
