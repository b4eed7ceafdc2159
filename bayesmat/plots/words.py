"""What plots and pages call things, and how they write a number."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from bayesmat.life.description import variable_name
from bayesmat.results.names import NAMES, Variable, variable_of

SUBSCRIPTS = {
    **{name: (name[0], name[1:]) for name in ("L50", "L95", "A50", "A95", "L0", "t0", "R0", "S0")},
    **{f"{name}_maternity": (f"{name[0]}\N{PRIME}", name[1:]) for name in ("L50", "L95", "A50", "A95")},
    **{
        name: (name.partition("_")[0], name.partition("_")[2].replace("_", ","))
        for name in (
            *("r_max", "P_Max", "h_R0", "SPR_MER", "SPR_MER_R0", "F_crash", "F_MER", "F_MER_R0"),
            *("F_MSY", "SPR_MSY", "SSB_MSY", "SSB_0", "B_MSY", "B_0"),
        )
    },
    "Linf": ("L", "\N{INFINITY}"),
}
"""The letter and the subscript of each symbol."""

_WORDS = {
    "L50": "Length at 50% maturity",
    "L95": "Length at 95% maturity",
    "L50_maternity": "Length at 50% maternity",
    "L95_maternity": "Length at 95% maternity",
    "A50": "Age at 50% maturity",
    "A95": "Age at 95% maturity",
    "A50_maternity": "Age at 50% maternity",
    "A95_maternity": "Age at 95% maternity",
    "P_Max": "Yearly share giving birth",
    "lag": "Relative lag to maternity",
    "width": "Width of the maturity curve",
    "width_maternity": "Width of the maternity curve",
    "width_ratio": "Ratio of the curves' widths",
    "P_Max_trend": "Trend in P_Max",
    "year_sd": "Variation between years, SD",
    "false_mature": "Immature staged as mature",
    "false_immature": "Mature staged as immature",
    "false_maternal": "Wrongly recorded as breeding",
    "birth_month": "Peak of the pupping season",
    "birth_sd": "Spread of the date of birth, SD",
    "K": "Growth coefficient, K",
    "age_sd": "Spread of true age within a year, SD",
    "ageing_cv": "Ageing error, CV",
    "litter": "Litter size",
    "eggs_per_year": "Eggs laid by a mature female",
    "egg_survival": "Share of eggs that hatch",
    "incubation_months": "Incubation",
    "lifespan": "Lifespan",
    "cycle": "Breeding cycle",
    "gestation_lag": "Gestation lag",
    "months_to_birth": "Wait until birth",
    "pup_survival": "First-year survival",
    "M": "Natural mortality, M",
    "M_constant": "Natural mortality, M",
    "M_reference": "Reference mortality",
    "M_error": "Prediction error in M",
    "M_estimator": "Choice of mortality estimator",
    "age_at_maturity": "Age at 50% maturity",
    "age_at_maternity": "Age at first birth",
    "r_max": "Maximum rate of increase",
    "R0": "Daughters in a lifetime",
    "h": "Steepness, h",
    "h_R0": "Steepness for assessment models",
    "SPR_MER": "Spawning potential ratio at MER",
    "SPR_MER_R0": "The same, counting first-year survival once",
    "generation_time": "Generation time",
    "generation_time_cohort": "Generation length, as the IUCN Red List defines it",
    "doubling_time": "Doubling time",
    "inflection": "Inflection of the production curve",
    "shape_m": "Shape of the production curve, m",
    "F": "Fishing mortality, F",
    "r": "Rate of increase, r",
    "SPR": "Spawning potential ratio, SPR",
    "F_MER": "Fishing mortality at MER",
    "F_MER_R0": "The same, counting first-year survival once",
    "F_MSY": "Fishing mortality at MSY",
    "SPR_MSY": "Spawning potential ratio at MSY",
    "SSB_MSY_ratio": "Spawning output at MSY, SSB_MSY / SSB_0",
    "MSY_per_recruit": "MSY of females per unfished recruit",
    "B_MSY_ratio": "Exploitable biomass at MSY, B_MSY / B_0",
    "harvest_rate_MSY": "Harvest rate at MSY",
    "rebuilding_time": "Time to rebuild, at best",
}
_UNITS = {"r": "per year", "F": "per year", "mortality": "per year"}

FORMS = {"von_bertalanffy": "von Bertalanffy", "gompertz": "Gompertz", "logistic": "logistic"}

ESTIMATORS = {
    "jensen_growth": ("Jensen (1996) by growth", "1.5 K"),
    "jensen_maturity": ("Jensen (1996) by maturity", "1.65 / A50"),
    "then_growth": ("Then et al. (2015) by growth", "4.118 K^0.73 Linf^-0.33"),
    "then_longevity": ("Then et al. (2015) by longevity", "4.899 lifespan^-0.916"),
    "chen_yuan": ("Chen and Yuan (2006)", "Hoenig's formula at the age at 95% of Linf"),
    "peterson_wroblewski": ("Peterson and Wroblewski (1984)", "1.92 (weight in g)^-0.25"),
    "dureuil": (
        "Dureuil et al. (2021) by length",
        "inverse to length, at a level set by the age at 95% of Linf (the variant of Cortés and Taylor 2023)",
    ),
    "lorenzen": ("Lorenzen (2000)", "inverse to length, through a given reference"),
    "chen_watanabe": ("Chen and Watanabe (1989)", "K Linf / length until senescence, then level"),
    "hamel_cope": ("Hamel and Cope (2022)", "5.4 / lifespan"),
    "dureuil_longevity": ("Dureuil et al. (2021) by longevity", "exp(1.551 - 1.066 ln lifespan)"),
    "hoenig": ("Hoenig (1983)", "exp(1.46 - 1.01 ln lifespan)"),
    "pardo": ("Pardo et al. (2016)", "2 / (A50 + lifespan)"),
    "frisk_growth": ("Frisk et al. (2001) by growth", "exp(0.42 ln K - 0.83)"),
    "frisk_maturity": ("Frisk et al. (2001) by maturity", "1 / (0.44 A50 + 1.87)"),
}
"""The source of each mortality estimator, and its formula for M."""


def _standing_alone(names: Iterable[str]) -> re.Pattern[str]:
    """Any of `names`, unless it is part of something to type, such as ``P_Max = 1``, ``"hoenig"`` or a key."""
    either = "|".join(sorted(names, key=len, reverse=True))
    return re.compile(rf"""(?<![\w"./-])({either})(?![\w"]|\.\w| ?=| under \[)""")


_SPELLED = {name: source for name, (source, _) in ESTIMATORS.items()} | FORMS
_SPELLED |= {name: words[0].lower() + words[1:] for name, words in _WORDS.items() if "_" in name}
_SPELLED = {name: words for name, words in _SPELLED.items() if name not in SUBSCRIPTS}
_SYMBOL, _CODE_NAME = _standing_alone(SUBSCRIPTS), _standing_alone(_SPELLED)


def with_subscripts(text: str, write: Callable[[str, str], str]) -> str:
    """`text` with each symbol replaced by ``write(letter, subscript)``."""
    return _SYMBOL.sub(lambda found: write(*SUBSCRIPTS[found[0]]), text)


def spelled_out(text: str) -> str:
    """`text` with words in place of the code names of estimators, growth forms and variables."""
    return _CODE_NAME.sub(lambda found: _SPELLED[found[0]], text)


def estimator(name: str) -> str:
    """The source of a mortality estimator. A user's own function keeps its name."""
    return ESTIMATORS.get(name, (name,))[0]


def quantity(name: str, variables: Mapping[str, Variable] = NAMES) -> str:
    """A variable in words, with its symbol if it has one. A term that the user added to a model keeps its name.

    `variables` are those of the fit that it comes from, whose meanings take the place of the usual ones.
    """
    base = re.sub("_(overall|spread)$", "", name)
    if name in variables and variables[name] != NAMES.get(name):
        words = variables[name].long_name
    elif name in _WORDS or name in NAMES:
        words = _WORDS.get(name) or NAMES[name].long_name.partition(";")[0]
    elif base in variables or base in NAMES:
        ending = ", over all groups" if name.endswith("overall") else ": spread between groups"
        return quantity(base, variables) + ending
    else:
        return name
    symbol = f", {name}" if name in SUBSCRIPTS and name not in words else ""
    return words[0].upper() + words[1:] + symbol


def with_units(text: str, units: str) -> str:
    """A ratio has no units to show, and nor has a template that was never filled in, such as "{length}"."""
    return text if units in ("1", "") or "{" in units else f"{text} ({units})"


def life_key(key: str) -> str:
    """An output, or an input of a scenario such as "maturity.A50", in words."""
    part, _, last = key.rpartition(".")
    name = next((name for name in (f"{last}_{part}", f"{part}_{last}", variable_name(key)) if name in NAMES), last)
    if name not in _WORDS and name not in NAMES:
        return ": ".join(filter(None, [part, last])).replace("_", " ").capitalize()
    return with_units(quantity(name), _UNITS.get(name) or variable_of(name).units)


def case(value: Any) -> str:
    """A scenario's name, or one value of its grid."""
    if not isinstance(value, str):
        return f"{value:g}"
    if found := re.fullmatch(r"maturity / ([\d.]+)(?:, lag ([\d.]+))?", value):
        return f"maturity, {found[1]}-year cycle" + (f", {found[2]}-year lag" if found[2] else "")
    return estimator(value)


def number(value: float) -> str:
    """Three significant figures, or four for a length in the hundreds, and never an exponent for a count."""
    if np.isnan(value):
        return "\N{EN DASH}"
    if np.isinf(value):
        return "-\N{INFINITY}" if value < 0 else "\N{INFINITY}"
    if abs(value) >= 99.95:
        return f"{value:,.1f}" if abs(value) < 1000 else f"{value:,.0f}"
    return f"{value:#.3g}" if abs(value) >= 1e-3 else f"{value + 0:.2g}"  # adding 0 turns -0.0 into 0.0


def is_exact(lower: Any, upper: Any) -> Any:
    """Whether an interval has no width, or no value."""
    return np.isclose(lower, upper, rtol=1e-9, atol=1e-12, equal_nan=True)


def interval(lower: float, upper: float) -> str:
    """Nothing, if it has no width."""
    return "" if is_exact(lower, upper) else f"{number(lower)} to {number(upper)}"


def estimate(median: float, lower: float, upper: float, *, gap: str = " ") -> str:
    """A value with its interval in brackets, if it has one."""
    return number(median) + (f"{gap}({span})" if (span := interval(lower, upper)) else "")


def listed(items: Iterable[object]) -> str:
    """``a, b and c``, or ``a; b; and c`` where the items hold commas."""
    *first, final = texts = [str(item) for item in items]
    if not first:
        return final
    return f"{'; '.join(first)}; and {final}" if "," in "".join(texts) else f"{', '.join(first)} and {final}"
