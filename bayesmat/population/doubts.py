"""What can be wrong with a life table's inputs or its answer, and how much that matters."""

from typing import Any

import numpy as np
import xarray as xr

from bayesmat.distributions import is_number
from bayesmat.life.doubts import require_grown
from bayesmat.life.drawing import Values
from bayesmat.life.estimators import LOG_SD, name_of, predictor_of
from bayesmat.life.life_history import LifeHistory
from bayesmat.life.parts import Lifespan
from bayesmat.population.biology import Biology
from bayesmat.population.projection.life_tables import YOUNGEST_MATURITY
from bayesmat.population.projection.viability import blame, mean_mortality, r_max_by_estimator
from bayesmat.results.records.demography import Plan
from bayesmat.support.advice import phrase, setting
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError

MANY_DRAWS = 0.05
"""The share of draws that cannot grow above which a result says so, and says which estimator is to blame."""

_PUBLISHED_ERROR = ("hamel_cope", "then_longevity", "jensen_growth")


def doubt_redraws(redrawn: dict[str, int], size: int) -> None:
    for name, count in redrawn.items():
        if count > max(0.02 * size, 1):
            warn(
                f"{count / size:.1%} of the draws of {name} were impossible (such as a negative rate, a falling curve "
                "or a count of 0) and were drawn again.",
                "That shifts its distribution away from the one given.",
                "Check its spread and correlations. A Poisson or a Categorical starts at 0.",
            )


def _add_error(value: str) -> str:
    return phrase(
        python=f"Mortality(..., error={value})", model_file=f"error = {value.lower()} inside mortality = {{ ... }}"
    )


def doubt_mortality(life: LifeHistory, *, is_exact: bool) -> None:
    """Say what the intervals leave out of the uncertainty in M, or where its error was borrowed."""
    mortality = life.mortality
    matters = "r_max falls one for one with M, which even longevity gives only to within a factor of 1.8"
    if is_exact and not mortality.error:
        warn(
            "M comes from estimators without their prediction error, so this one answer is too narrow."
            if mortality.estimators
            else "M is taken as exact and nothing else varies, so these values leave out the uncertainty in M.",
            f"That in M is usually the largest: {matters}.",
            "Give the inputs their errors, unless you are reproducing a published figure.",
            level="note",
        )
    elif mortality.estimators and not mortality.error:
        warn(
            "M comes from estimators without their prediction error, so the intervals are too narrow.",
            f"{matters}: they are often under half their true width.",
            f"Add {_add_error('True')}, unless you are reproducing a published figure.",
            level="note",
        )
    elif not mortality.error and (mortality.at_age or is_number(mortality.constant)):
        form = phrase(
            python='mortality={"estimate": ..., "se": ...}', model_file="mortality = { estimate = ..., se = ... }"
        )
        warn(
            f"M is given as {'plain numbers' if mortality.at_age else 'a plain number'}, so the intervals leave out "
            "the uncertainty in M.",
            f"That is usually the largest: {matters}.",
            f"Add {_add_error('0.31')} if it came from longevity." if mortality.at_age else f"Give it as {form}.",
            level="note",
        )
    elif mortality.error is True:
        borrowed = {name_of(e): predictor_of(e) for e in mortality.estimators if name_of(e) not in _PUBLISHED_ERROR}
        if borrowed:
            listed = ", ".join(f"{name} {LOG_SD[predictor]}" for name, predictor in borrowed.items())
            warn(
                f"The prediction error of log M (SD: {listed}) is borrowed from Hamel and Cope's (2022) for longevity "
                "and for growth, as none is published.",
                "The width of the intervals depends on it, and the medians hardly do.",
                level="note",
            )


def doubt_lifespan(life: LifeHistory, values: Values) -> None:
    """Say so where a rule gives less than the oldest animal seen."""
    if isinstance(given := life.lifespan, Lifespan):
        short = np.mean(life.lifespan_by_rule(given.rule, values) < given.observed)
        if short > 0.5 and not given.below_observed:
            warn(
                f"In {short:.0%} of the draws the rule {given.rule} gives less than the oldest age observed, so the "
                f"lifespan is {given.observed:g} years.",
                "The oldest animal seen is a lower limit, so r_max may be understated.",
                f"If older females are likely, give {setting('life.lifespan')} a range of its own.",
                level="note",
            )


def check_curves(life: LifeHistory, biology: Biology) -> None:
    """Refuse a stock whose typical female never breeds, or does so from birth, and describe draws like that."""
    lifespan = biology.values["lifespan"]
    for curve in (name for name in ("maternity", "maturity") if name in biology.plan):
        ages = biology.half_age(curve) + (biology.months_to_birth() / 12 if curve == "maternity" else 0)
        if biology.plan[curve]["by"] == "length":
            _check_length(biology, curve, ages)
        if np.mean(ages > lifespan) >= 0.5:
            raise InputError(
                f"The lifespan, {np.median(lifespan):.3g} years, is below the age at {curve}, "
                f"{np.median(ages):.3g} years. Check lifespan, and the unit and kind of each length."
            )
        if (late := np.mean(ages > lifespan)) > 0.01:
            warn(
                f"In {late:.1%} of the draws the average female dies before 50% {curve}.",
                "Such draws pull the lower limits down.",
                "Check the spread of the growth curve, the ogive and the lifespan.",
            )
    if "year" in (trend := biology.plan.get("maternity", {}).get("trend") or {}):
        warn(
            f"P_Max changes with year. The life table uses its value in {trend['year']:g}, "
            f"{np.median(biology.plateau()):.2f}; the fit reports that in {trend['centre']:g}, "
            f"{np.median(biology.values['P_Max']):.2f}.",
            f"r_max and all that follows from it describe {trend['year']:g}.",
            f"For another year, set {setting('life.year', int(trend['centre']))}.",
            level="note",
        )
    if "A50" in life.mortality.needs():
        ages = biology.half_age("maturity")
        if (held := np.mean((ages < YOUNGEST_MATURITY) | (ages > lifespan))) > 0.01:
            warn(
                f"In {held:.1%} of the draws the age at maturity was held between {YOUNGEST_MATURITY} years and "
                "the lifespan to estimate mortality from it.",
                "That trims the extremes of M.",
                "Check the spread of the maturity curve.",
            )
    if {"maturity", "maternity"} <= biology.plan.keys() and (life.maturity or life.maternity):
        _doubt_maternity_above_maturity(biology.take(slice(200)), life.growth is not None)


def _check_length(biology: Biology, curve: str, ages: np.ndarray) -> None:
    some, unit = biology.take(slice(10_000)), biology.plan["unit"]
    half, L0, Linf = (float(np.median(x)) for x in (some.half_point(curve), some.values["L0"], some.values["Linf"]))
    require_grown(curve, half, L0, Linf, unit, f"Check the unit of growth, and {setting('data.unit')}.")
    if np.isinf(ages).mean() >= 0.5:
        raise InputError(
            f"The length at 50% {curve}, {half:.4g}, is beyond Linf, {Linf:.4g} {unit}, so the average female never "
            "reaches it. Check that both are for females, and the unit and kind of each."
        )


def _doubt_maternity_above_maturity(biology: Biology, has_growth: bool) -> None:
    is_stepped = any(biology.plan[curve].keys() & {"at_age", "knife_edge"} for curve in ("maturity", "maternity"))
    age = np.arange(0, np.median(biology.values["lifespan"]), 1 if is_stepped else 0.25)[:, None]
    at = age, biology.length(age) if has_growth else None
    excess = np.median(biology.ogive("maternity", *at) - biology.ogive("maturity", *at), axis=1)
    if excess.max() > 0.05:
        warn(
            f"At age {age[excess.argmax(), 0]:.2g} maternity lies {excess.max():.2f} above the maturity curve.",
            "Females that are not mature would give birth, which overstates r_max.",
            "Check that both curves are for the same stock and kind of length.",
        )


def _compare_estimators() -> str:
    return phrase(python="compare_mortality shows", model_file="the mortality table and plot show")


def doubt_decline(
    settings: dict[str, Any], shown: xr.Dataset, life: LifeHistory, values: Values, ogives: list[Values]
) -> None:
    """Say so where many draws cannot grow, and add r_max under each estimator to `settings`."""
    if (shown["R0"] == 0).mean(["chain", "draw"]).max() >= 0.5:
        raise InputError("These females bear no pups at any age. Check the litter curve and its unit of length.")
    declining, floor = settings["not_growing"], settings["steepness_on_bound"]
    if floor <= MANY_DRAWS:
        return
    if "viable" in settings:
        warn(
            f"In {floor:.0%} of the draws h is at its floor of 0.2, though the stock can grow.",
            "h counts pup survival twice; h_R0 counts it once, and is above 0.2 in every draw.",
            level="note",
        )
        return
    settings["r_max_by_estimator"] = r_max_by_estimator(life, settings["plan"], values, ogives)
    check = f"mortality may be too high or the lifespan too short: {_compare_estimators()} r_max under each estimator"
    if not np.ptp(shown["r_max"].to_numpy()):
        if declining:
            problem = f"The stock cannot grow even without fishing. {blame(settings['r_max_by_estimator'])}"
            warn(problem.rstrip(), "It gives no usable steepness.", f"A stock that exists can grow, so {check}.")
        else:
            warn("h is at its floor of 0.2.", "h counts pup survival twice; h_R0 counts it once.", level="note")
        return
    warn(
        f"In {declining:.0%} of the draws the stock cannot grow even without fishing, and in {floor:.0%} h is at its "
        f"floor of 0.2. {blame(settings['r_max_by_estimator'])}".rstrip(),
        "They were kept, and pull the lower limits down." if declining < 0.5 else "Even the median is no use.",
        f"A stock that exists can grow, so {check}."
        + f" If the inputs are right, condition on growth with {setting('.viable', True)}." * (0 < declining < 0.5),
    )


def report_condition(
    before: dict[str, float],
    shown: xr.Dataset,
    life: LifeHistory,
    plan: Plan,
    values: Values,
    ogives: list[Values],
) -> dict[str, Any]:
    """Say what conditioning on growth removed and what that did, and give it as a record."""
    M = shown["M"].transpose(..., "chain", "draw", "age").to_numpy()
    found: dict[str, Any] = before | {
        "r_max_after": float(shown["r_max"].median()),
        "M_after": float(np.median(mean_mortality(M, shown["lifespan"].to_numpy()))),
        "r_max_by_estimator": r_max_by_estimator(life, plan, values, ogives) if before["removed"] > MANY_DRAWS else {},
    }
    is_most = found["removed"] > 0.5
    warn(
        f"The result is conditioned on a stock that can grow{' in every group' * (len(ogives) > 1)}, which removed "
        f"{found['removed']:.1%} of the draws. {blame(found['r_max_by_estimator'])}".rstrip(),
        "That moved the median of M, averaged over ages, from {M_before:.3f} to {M_after:.3f}, and that of r_max from "
        "{r_max_before:.3f} to {r_max_after:.3f}.".format(**found),
        f"The condition, not the inputs, now sets r_max. Check mortality: {_compare_estimators()} r_max under each "
        "estimator." * is_most,
        level="warning" if is_most else "note",
    )
    return found


def doubt_spread(life: LifeHistory, cv: float, at_curve: float | None, over_lengths: float | None) -> None:
    """Show what a growth fit's spread in length does to r_max, with every input at its median."""
    if at_curve is None or over_lengths is None:
        return
    problem = (
        f"Lengths at age spread about the fitted growth curve with a CV of {cv:.2f}, and the life table "
        f"{'averages over them' if life.length_spread else 'reads the curve alone'}."
    )
    effect = (
        f"With inputs at their medians, r_max is {at_curve:.3f} at the curve and {over_lengths:.3f} over the spread."
    )
    is_large = abs(over_lengths - at_curve) > max(0.25 * abs(at_curve), 0.01)
    remedy = (
        f"Set {setting('life.length_spread', True)} to use the spread, or {setting('life.length_spread', False)} if "
        "it is mostly ageing error."
    )
    undecided = life.length_spread is None
    warn(problem, effect, remedy * undecided, level="warning" if is_large and undecided else "note")
