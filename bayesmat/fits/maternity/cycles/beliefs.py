"""What the user believes about the breeding cycle, and a verdict that keeps that apart from what the data say."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax

from bayesmat.distributions import Spec, cdf, is_number
from bayesmat.fits.maternity.model import P_MAX
from bayesmat.results.records import CurveFitRecord
from bayesmat.support.advice import phrase, setting
from bayesmat.support.doubts import Doubt, level_of_change, warn
from bayesmat.support.errors import InputError, require_choice

_NEAR = {"annual": (0.85, 1.0), "biennial": (0.44, 0.56), "triennial": (0.29, 0.375), "longer": (0.17, 0.28)}
_FAVOURED = 0.7
_BETTER, _FAR_BETTER = 3, 20

# Years between litters. "other" leaves P_Max free, as when females skip years irregularly.
CYCLES = {"annual": (1,), "biennial": (2,), "triennial": (3,), "longer": (4, 5), "other": (np.nan,)}
TOLERANCE = 0.05
_WIDEST_TOLERANCE = 0.2


def checked_tolerance(tolerance: Any) -> float:
    if not is_number(tolerance) or not 0 <= tolerance <= _WIDEST_TOLERANCE:
        raise InputError(
            f"A tolerance is a share of P_Max, from 0 (exact cycles) to {_WIDEST_TOLERANCE}, such as {TOLERANCE}; "
            f"got {tolerance!r}."
        )
    return float(tolerance)


def cycle_prior(years: float, tolerance: float) -> Spec:
    """P_Max under a cycle of so many `years`: 1 / years, with a standard deviation of `tolerance` times that.

    No stock keeps its cycle exactly: some females rest a year longer or less, and some pregnancies are missed.
    An annual breeder can only fall short, which would bias it, so it strays no further than a biennial one.
    """
    if not tolerance:
        return 1 / years
    spread = tolerance / max(years, 2)
    return {"distribution": "TruncatedNormal", "mu": 1 / years, "sigma": spread, "lower": 0.0, "upper": 1.0}


def cycle_weights(weights: Mapping[str, float] | None) -> pd.Series:
    """Prior weights that sum to 1. A cycle that is not named gets none."""
    given = dict.fromkeys(CYCLES, 1.0) if weights is None else weights
    if not isinstance(given, Mapping) or not all(is_number(w) and 0 <= w < np.inf for w in given.values()):
        raise InputError('weights must give numbers of 0 or more by cycle, as in {"biennial": 2, "triennial": 1}.')
    for name in given:
        require_choice("A key of weights", name, CYCLES)
    if not sum(given.values()):
        raise InputError("At least one cycle needs a weight above 0.")
    return pd.Series({name: given.get(name, 0.0) for name in CYCLES}) / sum(given.values())


def weights_from_prior(spec: Spec) -> dict[str, float]:
    """Cycle weights that say what a prior for P_Max says.

    The fixed cycles share 0.8, as they do by default, by the prior's mass near each. Where it has less mass near
    them than a flat prior has, the shortfall goes to "other". That has the same prior, so the part of it that
    lies near a fixed cycle is credited to that cycle.
    """
    masses = {name: float(np.diff(cdf(spec, ends))[0]) for name, ends in _NEAR.items()}
    flat = sum(high - low for low, high in _NEAR.values())
    weights = {name: 0.8 * max(mass, 0) / max(sum(masses.values()), flat) for name, mass in masses.items()}
    free = 1 - sum(weights.values())
    weights = {name: weight + free * max(masses[name], 0) for name, weight in weights.items()}
    return weights | {"other": max(1 - sum(weights.values()), 0.0)}


def believed_weights(given: Mapping[str, float] | None, fit: CurveFitRecord) -> tuple[pd.Series, str]:
    """The prior weights, and where they came from: "given", "prior" or "equal"."""
    if given is not None:
        return cycle_weights(given), "given"
    if fit["priors"]["P_Max"] != P_MAX:
        return cycle_weights(fit.get("elicited_cycles") or weights_from_prior(fit["priors"]["P_Max"])), "prior"
    return cycle_weights(None), "equal"


def _words(cycle: Any) -> str:
    return {"annual": "an annual cycle", "other": "none of the fixed cycles"}.get(cycle, f"a {cycle} cycle")


def cycle_verdict(table: pd.DataFrame, source: str, animals: pd.DataFrame, free_p_max: float | None = None) -> str:
    """The table of `cycles` in words. `free_p_max` is the fit's median, where that is the P_Max in use."""
    evidence, alone = table["log_evidence"], pd.Series(softmax(table["log_evidence"]), table.index)
    (first, chance), (second, next_chance) = table["probability"].nlargest(2).items()
    ranking = f"{_words(first)} (probability {chance:.2f}), then {_words(second)} ({next_chance:.2f})."
    belief = "the weights given" if source == "given" else "the weights that the prior for P_Max implies"
    if np.ptp(table["prior_weight"]) < 1e-9:
        text = f"The data {'favour' if chance >= _FAVOURED else 'do not settle the cycle. Most probable is'} {ranking}"
    else:
        text = f"Under {belief}, most probable is {ranking} With equal weights it would have {alone[first]:.2f}"
        text += "." if alone.idxmax() == first else f", and {_words(alone.idxmax())} {alone.max():.2f}."
    fixed = evidence.drop("other")
    if (best := fixed.idxmax()) != first and (gain := fixed[best] - evidence[first]) > np.log(_BETTER):
        is_far = gain > np.log(_FAR_BETTER)
        standing = "has little weight" if table["prior_weight"][best] else "was left out"
        factor = f"{np.exp(gain):.0f}" if gain < np.log(1000) else "over 1,000"
        clash = f"{_words(best).capitalize()}, which {standing}, fits {'far better' if is_far else 'better'}"
        clash += f" ({factor} times as likely)."
        text += f" {clash}"
        if is_far:
            warn(clash, f"The cycle comes from {belief}, against the data.", f"Check {belief}, and the stage codes.")
    text += " P_Max describes the largest females: where few grow that large, the average female breeds less often."
    if {"mature", "maternal"} <= set(animals) and (mature := animals["maternal"][animals["mature"] == 1]).count():
        text += f" Here {mature.mean():.0%} of the mature females were maternal."
    if first == "annual" and free_p_max is not None:
        doubt = _doubt_annual(free_p_max, chance)
        text += phrase(python=f" {doubt.effect} {doubt.remedy}", model_file="")  # a run lists its doubts
    return text


def _doubt_annual(p_max: float, chance: float) -> Doubt:
    how = phrase(
        python='fit with priors={"P_Max": 1}, or keep the doubt with average_cycles',
        model_file=f"set {setting('cycles.average', True)}, or fix it with {setting('priors.P_Max', 1)}",
    )
    doubt = Doubt(
        f"The stock most probably breeds every year (probability {chance:.2f}), but P_Max is estimated at {p_max:.2f}.",
        "A free P_Max stays below 1, which understates r_max for an annual breeder.",
        f"To allow for that, {how}.",
    )
    if level := level_of_change(p_max, 1):
        warn(doubt.problem, doubt.effect, doubt.remedy, level=level)
    return doubt
