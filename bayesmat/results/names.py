"""What each variable in a result is."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np
import xarray as xr

_LENGTH, _YEARS, _RATE = "{length}", "years", "per year"

COMPLETED_YEARS = "completed years"
"""The units of an age that counts whole bands, and so is not the time since birth."""

POOLED = "Pooled"
"""The label of the experts' pool, in tables and plots."""


class Variable(NamedTuple):
    """A ratio has the `units` "1". `kind` says what values a fitted parameter can take, and `curve` marks the
    parameters that give a curve its place and height."""

    long_name: str
    units: str
    kind: Literal["length", "age", "share", "signed", "positive"] = "positive"
    curve: Literal["ogive", "growth"] | None = None

    @property
    def is_location(self) -> bool:
        """Whether it is a length or an age on a curve, which the data usually pin down closely."""
        return self.kind in ("length", "age")

    @property
    def domain(self) -> tuple[float, float]:
        """The lowest and highest values that it can take."""
        return -np.inf if self.kind == "signed" else 0.0, 1.0 if self.kind == "share" else np.inf


NAMES = {
    "L50": Variable("length at 50% maturity", _LENGTH, "length", "ogive"),
    "L95": Variable("length at 95% maturity", _LENGTH, "length", "ogive"),
    "L50_maternity": Variable("length at which maternity reaches 50% of P_Max", _LENGTH, "length", "ogive"),
    "L95_maternity": Variable("length at which maternity reaches 95% of P_Max", _LENGTH, "length", "ogive"),
    "A50": Variable("age at 50% maturity", _YEARS, "age", "ogive"),
    "A95": Variable("age at 95% maturity", _YEARS, "age", "ogive"),
    "A50_maternity": Variable("age at which maternity reaches 50% of P_Max", _YEARS, "age", "ogive"),
    "A95_maternity": Variable("age at which maternity reaches 95% of P_Max", _YEARS, "age", "ogive"),
    "P_Max": Variable("yearly share of the largest females that give birth", "1", "share", "ogive"),
    "lag": Variable("gap from 50% maturity to 50% maternity, as a share of the first", "1"),
    "width": Variable("gap from 50% to 95% maturity, as a share of the first", "1"),
    "width_maternity": Variable("gap from 50% to 95% maternity, as a share of the first", "1"),
    "width_ratio": Variable("width of the maternity curve over that of the maturity curve", "1"),
    "P_Max_trend": Variable("change in the log odds of P_Max per {step}", "1", "signed", "ogive"),
    "year_sd": Variable("standard deviation between years of the log odds of P_Max", "1"),
    "year_effect": Variable("each year's departure from the mean, in units of year_sd", "1", "signed"),
    "false_mature": Variable("chance that an immature animal is staged as mature", "1", "share"),
    "false_immature": Variable("chance that a mature animal is staged as immature", "1", "share"),
    "false_maternal": Variable(
        "chance that a female who will not give birth is recorded as one who will", "1", "share"
    ),
    "gestation_months": Variable("gestation", "months"),
    "birth_month": Variable("peak of the pupping season; 6 is mid-June", "month", "signed"),
    "birth_sd": Variable("standard deviation of the date of birth", "months"),
    "ceiling": Variable("highest P_Max that the gestation allows", "1"),
    "wait": Variable("mean time from capture to birth", "months"),
    "cycle_years": Variable("breeding cycle behind this draw; undefined for none of the fixed cycles", _YEARS),
    "Linf": Variable("asymptotic length", _LENGTH, "length", "growth"),
    "L0": Variable("length at birth", _LENGTH, "length", "growth"),
    "K": Variable("growth coefficient", _RATE, "positive", "growth"),
    "t0": Variable("age parameter of the growth curve", _YEARS),
    "sigma": Variable("spread of length at age", "{sigma}"),
    "age_sd": Variable("standard deviation of true age within one completed year", _YEARS),
    "ageing_cv": Variable("coefficient of variation of an age reading", "1"),
    "gear_peak": Variable("length that the gear catches best", _LENGTH),
    "gear_sd": Variable("standard deviation of the gear's dome", _LENGTH),
    "gear_L50": Variable("length at 50% selectivity", _LENGTH),
    "gear_L95": Variable("length at 95% selectivity", _LENGTH),
    "gear_minimum": Variable("minimum size", _LENGTH),
    "gear_mesh": Variable("mesh size", "as given"),
    "gear_theta1": Variable("length that the net catches best, per unit of mesh", "as given"),
    "gear_theta2": Variable("variance of the net's selectivity", "as given"),
    "readings": Variable("number of age readings; 0 for an exact age", "1"),
    "reading_variance": Variable("variance of an animal's age readings", "years squared"),
    "litter": Variable("mean litter size", "pups"),
    "litter_intercept": Variable("intercept of litter size", "pups"),
    "litter_slope": Variable("slope of litter size", "pups per {litter}"),
    "litter_scale": Variable("scale of exponential litter size", "pups"),
    "litter_rate": Variable("rate of exponential litter size", "per {litter}"),
    "eggs_per_year": Variable("eggs laid by a mature female", "eggs per year"),
    "egg_survival": Variable("share of eggs that hatch", "1"),
    "incubation_months": Variable("time from laying to hatching", "months"),
    "centre": Variable("centre of litter size for the average mother, before truncation", "pups"),
    "trend": Variable("change in litter size per standard deviation of the mothers' size", "{trend}", "signed"),
    "spread": Variable("spread of litter size for the average mother, before truncation", "pups"),
    "lifespan": Variable("last age of the life table", _YEARS),
    "cycle": Variable("years between litters", _YEARS),
    "gestation_lag": Variable("time from maturity to first birth", _YEARS),
    "months_to_birth": Variable("time from the age at which maternity is recorded to the birth", "months"),
    "pup_survival": Variable("survival through the first year, as given", "1"),
    "M_constant": Variable("natural mortality, as given", _RATE),
    "M_reference": Variable("natural mortality at the reference length", _RATE),
    "M_error": Variable("factor on natural mortality at every age, for its prediction error", "1"),
    "M_estimator": Variable("position in the list of the mortality estimator picked, from 0", "1"),
    "age_at_maturity": Variable("age at which 50% are mature", _YEARS),
    "age_at_maternity": Variable("age at which the share giving birth reaches half its maximum", _YEARS),
    "M": Variable("natural mortality", _RATE),
    "maternity": Variable("yearly share of females that give birth", "1"),
    "fecundity": Variable("female pups per female", "pups per year"),
    "r_max": Variable("maximum rate of population increase", _RATE),
    "R0": Variable("female pups in a female's life, from birth", "pups"),
    "S0": Variable("survival through the first year", "1"),
    "alpha_hat": Variable("maximum lifetime reproductive rate, R0 S0", "1"),
    "h": Variable("steepness, from R0 S0 as in published reports", "1"),
    "SPR_MER": Variable("spawning potential ratio at maximum excess recruitment, from R0 S0", "1"),
    "h_R0": Variable("steepness, from R0 alone", "1"),
    "SPR_MER_R0": Variable("spawning potential ratio at maximum excess recruitment, from R0 alone", "1"),
    "generation_time": Variable("mean age of mothers at the stable age distribution", _YEARS),
    "generation_time_R0": Variable("time to grow by a factor R0, ln R0 / r_max", _YEARS),
    "generation_time_cohort": Variable(
        "generation length of the IUCN Red List: mean age at which a cohort gives birth",
        _YEARS,
    ),
    "doubling_time": Variable("time to double; undefined where the stock cannot grow", _YEARS),
    "inflection": Variable("inflection point of the production curve, B_MSY / K", "1"),
    "shape_m": Variable("Pella-Tomlinson shape; undefined where the inflection is 1", "1"),
    "survivorship": Variable("share of pups alive at each age", "1"),
    "stable_age": Variable("share of females at each age, just after the births", "1"),
    "reproductive_value": Variable("future births, discounted, relative to a newborn", "1"),
    "fertility_elasticity": Variable("elasticity to fertility", "1"),
    "egg_elasticity": Variable("elasticity to the yearly survival of eggs", "1"),
    "juvenile_elasticity": Variable("elasticity to juvenile survival", "1"),
    "adult_elasticity": Variable("elasticity to adult survival", "1"),
    "fertility_elasticity_at_age": Variable("elasticity to fertility at each age", "1"),
    "survival_elasticity_at_age": Variable("elasticity to survival from each age to the next", "1"),
    "r_at_F": Variable("rate of population increase under fishing", _RATE),
    "SPR_at_F": Variable("spawning potential ratio under fishing", "1"),
    "F_crash": Variable("fishing mortality at which the stock stops growing", _RATE),
    "F_MER": Variable("fishing mortality that gives SPR_MER", _RATE),
    "F_MER_R0": Variable("fishing mortality that gives SPR_MER_R0", _RATE),
    "F_MSY": Variable("fishing mortality that gives the maximum sustainable yield", _RATE),
    "SPR_MSY": Variable("spawning potential ratio at the maximum sustainable yield", "1"),
    "SSB_MSY_ratio": Variable("spawning output at the maximum sustainable yield, SSB_MSY / SSB_0", "1"),
    "length": Variable("length", _LENGTH),
    "age": Variable("age", _YEARS),
    "row": Variable("row in the file", "1"),
    "group_name": Variable("group", "1"),
    "mature": Variable("1 if mature, 0 if not", "1"),
    "maternal": Variable("1 if maternal, 0 if not", "1"),
    "pregnant": Variable("1 if pregnant, 0 if not", "1"),
    "month": Variable("time of capture; 1 is the start of January", "month"),
    "year": Variable("year of capture", "year"),
    "pups": Variable("litter size", "pups"),
    "observation": Variable("log probability of each animal's record", "1"),
}

EGG_NAMES = NAMES | {
    "L0": NAMES["L0"]._replace(long_name="length at hatching"),
    "age_at_maternity": Variable("age at which half the females lay", _YEARS),
    "maternity": Variable("yearly share of females that lay", "1"),
    "fecundity": Variable("female hatchlings from the eggs that a female lays at each age", "hatchlings per year"),
    "R0": Variable("female hatchlings in a female's life, from hatching", "hatchlings"),
    "generation_time": Variable("mean age of laying at the stable age distribution, plus the incubation", _YEARS),
    "generation_time_cohort": Variable(
        "generation length of the IUCN Red List: mean age at which a cohort lays, plus the incubation", _YEARS
    ),
    "survivorship": Variable("share of hatchlings alive at each age", "1"),
    "stable_age": Variable("share of hatched females at each age", "1"),
    "reproductive_value": Variable("future hatchlings, discounted, relative to a hatchling", "1"),
}
"""`NAMES`, as they read for an egg layer."""


def names_for(plan: Mapping[str, object]) -> Mapping[str, Variable]:
    """The variables of a life table with this plan."""
    return EGG_NAMES if "eggs" in plan else NAMES


def young(plan: Mapping[str, object]) -> str:
    """What the young are called in a life table with this plan."""
    return "hatchlings" if "eggs" in plan else "pups"


def point_names(curve: str, by: str) -> tuple[str, str]:
    """The names of a curve's 50% and 95% points, such as L50_maternity and L95_maternity."""
    letter, suffix = "L" if by == "length" else "A", "_maternity" if curve == "maternity" else ""
    return f"{letter}50{suffix}", f"{letter}95{suffix}"


def variable_of(name: object, variables: Mapping[str, Variable] = NAMES) -> Variable:
    """What a variable is. The name may end in ``_overall`` or ``_spread``, or be one of the user's own."""
    name = str(name)
    if name in variables:
        return variables[name]
    if (base := name.removesuffix("_spread")) in variables:
        return Variable(f"spread of {base} between groups, on the log or logit scale", "1")
    return variables.get(name.removesuffix("_overall"), Variable(name, ""))


def label(dataset: xr.Dataset, variables: Mapping[str, Variable] = NAMES, /, **units: str) -> xr.Dataset:
    """Give each variable its attributes. `units` fills in those that depend on the data, like ``length``.

    ``age_points`` replaces the units of the curves' 50% and 95% ages.
    """
    labelled = dataset.copy()
    for name, array in labelled.items():
        long_name, unit, kind, _ = variable_of(name, variables)
        unit = units.get("age_points", unit) if kind == "age" else unit
        if str(name).endswith("_overall"):
            long_name += ", in a typical group" if "Linf_overall" not in labelled else ", for all groups together"
        array.attrs = {"long_name": long_name.format(**units), "units": unit.format(**units)}
    return labelled
