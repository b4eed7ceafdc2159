"""Distributions, life histories and gears in words, from their stored records."""

import itertools
from typing import Any

import numpy as np

from bayesmat.distributions import describe, is_number
from bayesmat.lengths import length_units
from bayesmat.life.description import input_lines
from bayesmat.plots import words
from bayesmat.results.names import young
from bayesmat.results.records.demography import (
    CURVES,
    CurvePlan,
    DemographyRecord,
    Plan,
    StoredInputs,
    StoredLife,
    StoredMortality,
)

_FAMILIES = {
    "Normal": "normal, mean {mu:.5g} and SD {sigma:.4g}",
    "TruncatedNormal": "normal, mean {mu:.5g} and SD {sigma:.4g}",
    "HalfNormal": "half-normal, scale {sigma:.4g}",
    "Uniform": "uniform from {lower:.5g} to {upper:.5g}",
    "Beta": "beta, shapes {alpha:.4g} and {beta:.4g}",
    "BetaScaled": "beta from {lower:.4g} to {upper:.4g}, shapes {alpha:.4g} and {beta:.4g}",
    "Gamma": "gamma, shape {alpha:.4g} and rate {beta:.4g}",
}
_YOUNG = "higher in the young, at least in inverse proportion to length until maturity (Lorenzen 2000)"
_COMBINED = {
    "random": "one picked at random for each draw",
    "minimum": "the lowest at each age",
    "mean": "their mean",
    "weighted": "the mean of log M, weighted by precision",
}
_RULES = {"95%_Linf": "the age at 95% of Linf", "seven_half_lives": "seven half-lives of growth, 7 ln 2 / K"}
_PARAMETERS = ("Linf", "K", "t0", "L0", "L50", "L95", "A50", "A95", "intercept", "slope", "scale", "rate")
_SINGLE = {
    "cycle": "Years between litters",
    "gestation_lag": "Years from maturity to first birth",
    "months_to_birth": "Months from status to birth",
    "birth_month": "Month of birth (6 is mid-June)",
    "pup_survival": "Survival in the first year",
    "year": "Year of the trend used",
}
_EGGS = {"per_year": "Eggs a year", "survival": "Share of eggs that hatch", "incubation_months": "Incubation (months)"}
_SAID_ALREADY = {
    *("growth", *CURVES, "litter", "eggs", "lifespan", "mortality", "weight", "conversions", "female_share", *_SINGLE),
    *("origin", "plus_group", "length_spread", "convert_units", "convert_ages"),
}


def value_words(value: Any) -> str:
    """A number, a stored distribution or a record of draws."""
    if is_number(value):
        return f"{value:.6g}"
    if "draws" in value:
        return (
            "borrowed from relatives" if "borrowed" in value else f"estimated, with a median of {value['median']:.4g}"
        )
    family = value["distribution"]
    if family == "Mixture":
        parts = zip(value["weights"], value["components"], strict=True)
        return "a mixture of " + "; ".join(f"{weight:.0%} {value_words(part)}" for weight, part in parts)
    if family == "LogNormal":
        return f"lognormal, median {np.exp(value['mu']):.4g} and SD of log {value['sigma']:.3g}"
    if family not in _FAMILIES and family != "Truncated":
        return describe(value)
    text = value_words(value["base"]) if family == "Truncated" else _FAMILIES[family].format(**value)
    limits = [f"{word} {value[end]:.4g}" for end, word in (("lower", "above"), ("upper", "below")) if end in value]
    return f"{text}, kept {' and '.join(limits)}" if limits and family.startswith("Truncated") else text


def is_uncertain(life: object) -> bool:
    """Whether any input of a stored life history varies from draw to draw."""
    if not isinstance(life, dict):
        return False
    picks = len(life.get("estimators", ())) > 1 and life.get("combine", "random") == "random"
    varies = picks or life.get("error") or life.keys() & {"distribution", "draws", "observed"}
    return bool(varies) or any(is_uncertain(part) for key, part in life.items() if key not in ("origin", "source"))


def at_age_words(values: list[float]) -> str:
    """A vector from age 0, whose last value holds at all later ages."""
    runs = [(value, [age for age, _ in run]) for value, run in itertools.groupby(enumerate(values), lambda x: x[1])]
    *earlier, (last, final) = runs
    pieces = [
        f"{value:.4g} at " + (f"ages {ages[0]} to {ages[-1]}" if ages[1:] else f"age {ages[0]}")
        for value, ages in earlier
    ]
    return words.listed([*pieces, f"{last:.4g} from age {final[0]} on" if earlier else f"{last:.4g} at every age"])


def mortality_sentence(life: StoredLife) -> str:
    """Where M came from."""
    mortality = life["mortality"]
    if len(names := mortality.get("estimators", [])) > 1:
        text = f"came from {len(names)} estimators ({_COMBINED[mortality.get('combine', 'random')]})"
    elif names:
        text = f"came from one estimator, {words.estimator(names[0])}"
    elif "at_age" in mortality:
        text = "was given by age"
    else:
        ages = " for adults" if "juveniles" in mortality else ", the same at every age"
        text = f"was given{ages} ({value_words(mortality['constant'])})"
    if error := mortality.get("error"):
        size = "following Hamel and Cope (2022)" if error is True else f"whose log has an SD of {error:g}"
        text += f", with a lognormal error {size}"
    if "juveniles" in mortality:
        text += f". It is {_YOUNG}"
    pups = " Survival in the first year was given apart." if "pup_survival" in life else ""
    return f"Natural mortality {text}.{pups}"


def _scale(part: StoredInputs, plan: Plan) -> str:
    return length_units(part.get("unit") or plan.get("unit"), part.get("kind") or plan.get("kind"))


def _parameters(part: StoredInputs) -> list[str]:
    names = [name for name in part if name in _PARAMETERS]
    lines = [f"{name}: {value_words(part[name])}" for name in (*names, "P_Max") if name in part]
    if (given := part.get("correlation")) is not None:
        pairs = itertools.combinations(enumerate(names), 2)
        each = [f"{a} with {b} {given if is_number(given) else given[i][j]:g}" for (i, a), (j, b) in pairs]
        lines.append(f"correlations: {', '.join(each)}")
    elif "origin" not in part and sum(not is_number(part[name]) and "draws" not in part[name] for name in names) > 1:
        lines.append("taken as uncorrelated")
    return lines


def _growth(part: StoredInputs, plan: Plan) -> list[str]:
    first = f"{words.FORMS[plan['form']]} curve, in {_scale(part, plan)}"
    first += ", of ages in completed years" if part.get("completed_years") else ""
    spread = [f"CV of length at age: {plan['cv']:.3g}"] if plan["cv"] else []
    return [first, *(["fitted here, to the animals aged"] if "origin" in part else _parameters(part)), *spread]


def _ogive(part: StoredInputs, curve: CurvePlan, plan: Plan) -> list[str]:
    years = ", in completed years" if part.get("completed_years") else ""
    if "at_age" in part:
        return [f"shares by age{years}: {at_age_words(part['at_age'])}"]
    if "knife_edge" in part:
        meaning = f"knife-edged: none below one age, and all from it on{years}"
        return [meaning, f"age: {value_words(part['knife_edge'])}", *_parameters(part)]
    scale = f"length ({_scale(part, plan)})" if curve["by"] == "length" else f"age{years}"
    odds = "; intercept and slope are of the log odds" if "intercept" in part else ""
    return [f"logistic in {scale}{odds}", *_parameters(part)]


def _litter(part: StoredInputs, plan: Plan) -> list[str]:
    years = ", in completed years" if part.get("completed_years") else ""
    if "at_age" in part:
        return [at_age_words(part["at_age"]) + years]
    if "origin" in part:
        return ["fitted here: see Growth and litter size"]
    if "mean" in part:
        return [value_words(part["mean"])]
    size = f"length ({_scale(part, plan)})" if part["by"] == "length" else f"age{years}"
    times = "\N{MULTIPLICATION SIGN}"
    formula = f"intercept + slope {times} {size}" if "slope" in part else f"scale {times} exp(rate {times} {size})"
    return [formula, *_parameters(part)]


def _lifespan(given: Any) -> str:
    if isinstance(given, str):
        return _RULES[given]
    if isinstance(given, dict) and "rule" in given:
        return f"uniform between the oldest observed, {given['observed']:g}, and {_RULES[given['rule']]}"
    return value_words(given)


def _mortality(part: StoredMortality) -> list[str]:
    if "estimators" in part:
        lines = ["; ".join(map(words.estimator, part["estimators"]))]
        if len(part["estimators"]) > 1:
            lines.append(_COMBINED[part.get("combine", "random")])
    else:
        lines = [at_age_words(part["at_age"]) if "at_age" in part else value_words(part["constant"])]
    if "M_reference" in part:
        lines.append(f"at the reference length, {part.get('L_reference')}: {value_words(part['M_reference'])}")
    if "juveniles" in part:
        lines.append(_YOUNG)
    if error := part.get("error"):
        lines.append("with prediction error" if error is True else f"with an error whose log has an SD of {error:g}")
    return lines


def life_lines(settings: DemographyRecord) -> dict[str, tuple[str, str]]:
    """A label and a description for each input of a demography, by its key."""
    life, plan = settings["life"], settings["plan"]
    lines = {"growth": ("Growth", _growth(life["growth"], plan))} if "growth" in life else {}
    for name in CURVES:
        if name in plan:
            fitted = ["fitted here, to the animals sampled"]
            lines[name] = name.capitalize(), _ogive(life[name], plan[name], plan) if life.get(name) else fitted
    if "eggs" in life:
        lines |= {f"eggs.{key}": (label, [value_words(life["eggs"][key])]) for key, label in _EGGS.items()}
    else:
        lines["litter"] = "Pups in a litter", _litter(life["litter"], plan)
    lines["female_share"] = f"Share of {young(plan)} female", [f"{plan['female_share']:g}"]
    lines |= {key: (label, [value_words(life.get(key))]) for key, label in _SINGLE.items() if key in life}
    lines["lifespan"] = "Lifespan (years)", [_lifespan(life["lifespan"])]
    lines["mortality"] = "M (per year)", _mortality(life["mortality"])
    if law := life.get("weight"):
        formula = f"{law['a']:g} length^{law['b']:g} {law.get('weight_unit', 'kg')}, in {_scale(law, plan)}"
        lines["weight"] = "Weight", [formula]
    for number, line in enumerate(life.get("conversions", [])):
        formula = "{y} = {intercept:g} + {slope:g} {x}, in {unit}".format(**{"intercept": 0} | line)
        lines[f"conversions.{number}"] = "Lengths", [formula]
    others = input_lines({key: value for key, value in life.items() if key not in _SAID_ALREADY})
    lines |= {key: (key, [text]) for key, text in others.items()}
    return {key: (label, "\n".join(texts)) for key, (label, texts) in lines.items()}


def selectivity_words(gear: StoredInputs, plan: Plan) -> str:
    """A stored `Selectivity`, to follow "selectivity is"."""
    if "at_age" in gear:
        return at_age_words(gear["at_age"])
    if "A50" in gear:
        return f"logistic in age, reaching 50% at {gear['A50']:g} years and 95% at {gear['A95']:g}"
    scale = _scale(gear, plan)
    if "peak" in gear:
        return f"a normal dome in length, with its peak at {gear['peak']:g} {scale} and an SD of {gear['sd']:g}"
    if "minimum" in gear:
        return f"0 below a minimum size of {gear['minimum']:g} {scale}, and full from there"
    if "L50" in gear:
        return f"logistic in length, reaching 50% at {gear['L50']:g} and 95% at {gear['L95']:g} {scale}"
    return (
        f"that of a gillnet of mesh {gear['mesh']:g} (Kirkwood and Walker 1986): dome-shaped, with its peak at "
        f"{gear['theta1'] * gear['mesh']:.4g} {scale} and a variance of {gear['theta2']:g}"
    )
