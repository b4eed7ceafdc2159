"""The long name and the units of every variable in a result. A ratio has the units "1"."""

import xarray as xr

_LENGTH, _YEARS, _RATE = "{length}", "years", "per year"

COMPLETED_YEARS = "completed years"
"""The units of an age that counts whole bands, and so is not the time since birth."""

POOLED = "Pooled"
"""The label of the experts' pool, in tables and plots."""

NAMES = {
    "L50": ("length at 50% maturity", _LENGTH),
    "L95": ("length at 95% maturity", _LENGTH),
    "L50_maternity": ("length at which maternity reaches 50% of P_Max", _LENGTH),
    "L95_maternity": ("length at which maternity reaches 95% of P_Max", _LENGTH),
    "A50": ("age at 50% maturity", _YEARS),
    "A95": ("age at 95% maturity", _YEARS),
    "A50_maternity": ("age at which maternity reaches 50% of P_Max", _YEARS),
    "A95_maternity": ("age at which maternity reaches 95% of P_Max", _YEARS),
    "P_Max": ("yearly share of the largest females that give birth", "1"),
    "lag": ("gap from 50% maturity to 50% maternity, as a share of the first", "1"),
    "width": ("gap from 50% to 95% maturity, as a share of the first", "1"),
    "width_maternity": ("gap from 50% to 95% maternity, as a share of the first", "1"),
    "width_ratio": ("width of the maternity curve over that of the maturity curve", "1"),
    "P_Max_trend": ("change in the log odds of P_Max per {step}", "1"),
    "false_mature": ("chance that an immature animal is staged as mature", "1"),
    "false_immature": ("chance that a mature animal is staged as immature", "1"),
    "false_maternal": ("chance that a female who will not give birth is recorded as one who will", "1"),
    "gestation_months": ("gestation", "months"),
    "birth_month": ("peak of the pupping season; 6 is mid-June", "month"),
    "birth_sd": ("standard deviation of the date of birth", "months"),
    "ceiling": ("highest P_Max that the gestation allows", "1"),
    "wait": ("mean time from capture to birth", "months"),
    "cycle_years": ("breeding cycle behind this draw; undefined for none of the fixed cycles", _YEARS),
    "Linf": ("asymptotic length", _LENGTH),
    "L0": ("length at birth", _LENGTH),
    "K": ("growth coefficient", _RATE),
    "t0": ("age parameter of the growth curve", _YEARS),
    "sigma": ("spread of length at age", "{sigma}"),
    "ageing_cv": ("coefficient of variation of an age reading", "1"),
    "readings": ("number of age readings; 0 for an exact age", "1"),
    "reading_variance": ("variance of an animal's age readings", "years squared"),
    "litter": ("mean litter size", "pups"),
    "litter_intercept": ("intercept of litter size", "pups"),
    "litter_slope": ("slope of litter size", "pups per {litter}"),
    "litter_scale": ("scale of exponential litter size", "pups"),
    "litter_rate": ("rate of exponential litter size", "per {litter}"),
    "centre": ("centre of litter size for the average mother, before truncation", "pups"),
    "trend": ("change in litter size per standard deviation of the mothers' size", "{trend}"),
    "spread": ("spread of litter size for the average mother, before truncation", "pups"),
    "lifespan": ("last age of the life table", _YEARS),
    "cycle": ("years between litters", _YEARS),
    "gestation_lag": ("time from maturity to first birth", _YEARS),
    "months_to_birth": ("time from the age at which maternity is recorded to the birth", "months"),
    "pup_survival": ("survival through the first year, as given", "1"),
    "M_constant": ("natural mortality, as given", _RATE),
    "M_reference": ("natural mortality at the reference length", _RATE),
    "M_error": ("factor on natural mortality at every age, for its prediction error", "1"),
    "M_estimator": ("position in the list of the mortality estimator picked, from 0", "1"),
    "age_at_maturity": ("age at which 50% are mature", _YEARS),
    "age_at_maternity": ("age at which the share giving birth reaches half its maximum", _YEARS),
    "M": ("natural mortality", _RATE),
    "maternity": ("yearly share of females that give birth", "1"),
    "fecundity": ("female pups per female", "pups per year"),
    "r_max": ("maximum rate of population increase", _RATE),
    "R0": ("female pups in a female's life, from birth", "pups"),
    "S0": ("survival through the first year", "1"),
    "alpha_hat": ("maximum lifetime reproductive rate, R0 S0", "1"),
    "h": ("steepness, from R0 S0 as in published reports", "1"),
    "SPR_MER": ("spawning potential ratio at maximum excess recruitment, from R0 S0", "1"),
    "h_R0": ("steepness, from R0 alone", "1"),
    "SPR_MER_R0": ("spawning potential ratio at maximum excess recruitment, from R0 alone", "1"),
    "generation_time": ("mean age of mothers at the stable age distribution", _YEARS),
    "generation_time_R0": ("time to grow by a factor R0, ln R0 / r_max", _YEARS),
    "generation_time_cohort": (
        "generation length of the IUCN Red List: mean age at which a cohort gives birth",
        _YEARS,
    ),
    "doubling_time": ("time to double; undefined where the stock cannot grow", _YEARS),
    "inflection": ("inflection point of the production curve, B_MSY / K", "1"),
    "shape_m": ("Pella-Tomlinson shape; undefined where the inflection is 1", "1"),
    "survivorship": ("share of pups alive at each age", "1"),
    "stable_age": ("share of females at each age, just after the births", "1"),
    "reproductive_value": ("future births, discounted, relative to a newborn", "1"),
    "fertility_elasticity": ("elasticity to fertility", "1"),
    "juvenile_elasticity": ("elasticity to juvenile survival", "1"),
    "adult_elasticity": ("elasticity to adult survival", "1"),
    "fertility_elasticity_at_age": ("elasticity to fertility at each age", "1"),
    "survival_elasticity_at_age": ("elasticity to survival from each age to the next", "1"),
    "r_at_F": ("rate of population increase under fishing", _RATE),
    "SPR_at_F": ("spawning potential ratio under fishing", "1"),
    "F_crash": ("fishing mortality at which the stock stops growing", _RATE),
    "F_MER": ("fishing mortality that gives SPR_MER", _RATE),
    "F_MER_R0": ("fishing mortality that gives SPR_MER_R0", _RATE),
    "F_MSY": ("fishing mortality that gives the maximum sustainable yield", _RATE),
    "SPR_MSY": ("spawning potential ratio at the maximum sustainable yield", "1"),
    "SSB_MSY_ratio": ("spawning output at the maximum sustainable yield, SSB_MSY / SSB_0", "1"),
    "length": ("length", _LENGTH),
    "age": ("age", _YEARS),
    "row": ("row in the file", "1"),
    "group_name": ("group", "1"),
    "mature": ("1 if mature, 0 if not", "1"),
    "maternal": ("1 if maternal, 0 if not", "1"),
    "pregnant": ("1 if pregnant, 0 if not", "1"),
    "month": ("time of capture; 1 is the start of January", "month"),
    "year": ("year of capture", "year"),
    "pups": ("litter size", "pups"),
    "observation": ("log probability of each animal's record", "1"),
}


def point_names(curve: str, by: str) -> tuple[str, str]:
    """The names of a curve's 50% and 95% points, such as L50_maternity and L95_maternity."""
    letter, suffix = "L" if by == "length" else "A", "_maternity" if curve == "maternity" else ""
    return f"{letter}50{suffix}", f"{letter}95{suffix}"


def label(dataset: xr.Dataset, **units: str) -> xr.Dataset:
    """Give each variable its attributes. `units` fills in those that depend on the data, like ``length``.

    ``age_points`` replaces the units of the curves' 50% and 95% ages.
    """
    age_points = {*point_names("maturity", "age"), *point_names("maternity", "age")}
    labelled = dataset.copy()
    for name, array in labelled.items():
        base = str(name).removesuffix("_spread").removesuffix("_overall")
        long_name, unit = NAMES[base]
        unit = units.get("age_points", unit) if base in age_points else unit
        if name == f"{base}_spread":
            long_name, unit = f"spread of {base} between groups, on the log or logit scale", "1"
        elif name == f"{base}_overall":
            long_name += ", in a typical group" if "Linf_overall" not in labelled else ", for all groups together"
        array.attrs = {"long_name": long_name.format(**units), "units": unit.format(**units)}
    return labelled
