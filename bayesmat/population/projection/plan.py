"""The plan of a life table: everything that is the same in every draw, checked once."""

from bayesmat.curves import Trend
from bayesmat.lengths import length_units
from bayesmat.life.doubts import require_one_kind
from bayesmat.life.fitted.parts import no_unit
from bayesmat.life.life_history import LifeHistory
from bayesmat.life.parts import part_origin
from bayesmat.population.timing import ALL_YEAR, Scale, Scales, timing_plan
from bayesmat.results.records.demography import CurvePlan, PartPlan, Plan
from bayesmat.support.advice import phrase, setting
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError

_BREEDING = {
    "cycle": "cycle (years between litters)",
    "gestation_lag": "gestation_lag (years from maturity to first birth, often 1)",
}


def part_scales(life: LifeHistory, fitted: Scales) -> dict[str, Scale]:
    """What maturity, maternity and litter are each written in, whether a fit or the life history gives them."""
    scales = dict(fitted)
    for name, curve in life.curves().items():
        if name in fitted:
            raise InputError(f"Both the fit and the life history give a {name} curve. Remove one of them.")
        scales[name] = Scale(by=curve.scale(), unit=curve.unit, kind=curve.kind, shape=curve.shape())
        scales[name]["completed_years"] = curve.completed_years
        scales[name]["capture_months"] = part_origin(curve).get("capture_months")
        scales[name]["timing"] = part_origin(curve).get("timing", ALL_YEAR)
    _require_reproduction(life, scales)
    if (litter := life.litter) is None:
        return scales | {"litter": Scale(by=None)}
    scales["litter"] = Scale(by=litter.by, unit=litter.unit, kind=litter.kind, completed_years=litter.completed_years)
    scales["litter"]["capture_months"] = part_origin(litter).get("capture_months")
    if litter.at_age is not None:
        scales["litter"].update({"by": "age", "shape": {"at_age": litter.at_age}})
    if life.maternity is not None:
        # A vector is in completed years unless it says otherwise, or months_to_birth counts from its ages as given.
        counts_from_its_ages = life.maternity.completed_years is None and life.months_to_birth is not None
        is_completed = life.maternity.counts_completed_years() and not counts_from_its_ages
        scales["maternity"]["completed_years"] = is_completed
        if litter.completed_years is None and life.maternity.scale() == "age":  # two columns of one table
            scales["litter"]["completed_years"] = is_completed
    return scales


def make_plan(life: LifeHistory, fitted: Scales) -> Plan:
    """The plan for a `Biology`. `fitted` has the scale of each curve that a fit supplies."""
    scales = part_scales(life, fitted)
    plan: Plan = {"female_share": life.female_share, **timing_plan(life, scales), **_growth_plan(life)}
    by_length = {name: scale for name, scale in scales.items() if scale["by"] == "length"}
    from_samples = [name for name in by_length if name in fitted or (name == "litter" and part_origin(life.litter))]
    if any(scales[name]["unit"] is None for name in from_samples):
        raise InputError(no_unit())
    for name, scale in scales.items():
        if name != "litter":
            own = CurvePlan(by=str(scale["by"]), **_part_plan(life, plan, name, scale))
            plan.update({"maturity": own} if name == "maturity" else {"maternity": own})
    plan["litter"] = {"by": scales["litter"]["by"], **_part_plan(life, plan, "litter", scales["litter"])}
    if life.eggs:
        plan["eggs"] = True
    require_one_kind(life, {name: scale["kind"] for name, scale in by_length.items()})
    maternity = scales.get("maternity", Scale())
    if trend := _trend_in_year(life, maternity.get("trend")):
        plan["maternity"]["trend"] = trend
    if maternity.get("capped"):
        plan["maternity"]["capped"] = True
    if any(not scales[name]["kind"] for name in from_samples) and plan["kind"]:
        warn(
            f"The samples do not say what kind of length they hold, so they were taken as {plan['kind']}, like "
            "the growth curve.",
            "Fork and total length differ by about a fifth, which can treble r_max.",
            f"If that is right, state it with {setting('data.kind', plan['kind'])}.",
        )
    return plan


def _growth_plan(life: LifeHistory) -> Plan:
    if (growth := life.growth) is None:
        return {}
    plan = Plan(form=growth.form, cv=growth.cv, unit=growth.unit, kind=growth.kind)
    if life.conversions:
        plan["conversions"] = [line.given() for line in life.conversions]
    return plan | spread_plan(life) if life.length_spread else plan


def _part_plan(life: LifeHistory, plan: Plan, name: str, scale: Scale) -> PartPlan:
    if scale["by"] == "length":
        line = life.length_map(name, scale["unit"], scale["kind"])
        return PartPlan(map=line, units=length_units(scale["unit"] or plan["unit"], scale["kind"] or plan["kind"]))
    months = plan.get("months_added", {}).get(name)
    return PartPlan(map=(-months / 12 if months else 0, 1), units="year") | scale.get("shape", PartPlan())


def spread_plan(life: LifeHistory) -> Plan:
    """The keys of a plan that hold a growth fit's spread in length. Empty where the curve has its own `cv`."""
    spread = part_origin(life.growth).get("spread")
    return Plan(cv=spread["cv"], spread=spread) if spread and life.growth and not life.growth.cv else {}


def _trend_in_year(life: LifeHistory, trend: Trend | None) -> Trend | None:
    """A trend over years gains the year that the life table is for."""
    if trend is None or trend["by"] != "year":
        if life.year is not None:
            raise InputError(f"year has no use unless the curves are fitted with {setting('fit.trend', 'year')}.")
        return trend
    year = trend["high"] if life.year is None else life.year
    if not trend["low"] <= year <= trend["high"]:
        raise InputError(
            f"year is {year:g}, but the females were sampled from {trend['low']:g} to {trend['high']:g}. Choose a "
            "year in that range: the trend says nothing about others."
        )
    return {**trend, "year": year}


def _require_reproduction(life: LifeHistory, scales: Scales) -> None:
    if "maternity" in scales:
        life.refuse_double_counting()
    elif "maturity" not in scales:
        remedy = phrase(
            python="Pass the result of fit, or add maternity or maturity to the life history.",
            model_file="Name a mature, maternal or pregnant column under [data], or add [life.maturity].",
        )
        raise InputError(f"There is no ogive. {remedy}")
    elif not life.eggs and (life.cycle is None or life.gestation_lag is None):
        raise InputError(
            "A maturity curve does not say when or how often females give birth. Add "
            + " and ".join(text for name, text in _BREEDING.items() if getattr(life, name) is None)
            + phrase(python=" to the life history.", model_file=" under [life].")
            + " If the species lays eggs, give eggs in place of litter."
        )
    if "A50" in life.mortality.needs() and "maturity" not in scales:
        raise InputError(
            "A mortality estimator (such as jensen_maturity, one of the six) needs the age at maturity, and "
            "there is only a maternity curve. Add maturity to the life history, or choose other estimators."
        )
