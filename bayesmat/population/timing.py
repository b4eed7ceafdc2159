"""When things happen: the wait from a recorded status until the birth, and ages that were counted in completed years.

A maternal female gives birth at the next pulse (Walker 2005), and the curve is in her size or age when she was
caught. So births at age x come from the curve at an earlier age.

In the life table every age is time since birth. A curve in completed years is moved later, once: growth as it is
drawn (`LifeHistory.growth_from_birth`), and a curve by age through its ``map`` in the plan.
"""

from collections.abc import Mapping
from typing import Any, TypedDict

import numpy as np

from bayesmat.curves import Trend
from bayesmat.distributions import is_number
from bayesmat.life.ages import HALF_YEAR, mean_months_since_birthday
from bayesmat.life.life_history import LifeHistory
from bayesmat.life.parts import Growth, part_origin
from bayesmat.results.records.demography import PartPlan, Plan
from bayesmat.results.records.fits import Timing
from bayesmat.results.records.samples import CaptureMonths
from bayesmat.support.advice import setting
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError

ALL_YEAR: Timing = {"status": "maternal", "wait": 6.0, "since_pulse": HALF_YEAR}
"""Mean months, for maternal females caught all year: until they give birth, and since their last birthday. A fit to
other data records its own."""

_SEASONAL_MONTHS = 2.0


class Scale(TypedDict, total=False):
    """What maturity, maternity or litter is written in, and how its females were sampled."""

    by: str | None
    unit: str | None
    kind: str | None
    completed_years: bool | None
    capture_months: CaptureMonths | None
    timing: Timing
    trend: Trend | None
    capped: bool
    shape: PartPlan


Scales = Mapping[str, Scale]


def _months_early(life: LifeHistory, scales: Scales) -> dict[str, float]:
    """For each part in completed years, the mean months since the birthday of the females behind it."""
    sampled = scales.get("maternity", {}).get("timing", ALL_YEAR)
    found = {"growth": months} if (months := life.growth_months_early()) else {}
    for name, scale in scales.items():
        if scale["by"] != "age" or not scale.get("completed_years"):
            continue
        # Females that are pregnant for part of the year are seen at that time of year, whenever they were sampled.
        if name == "maternity" or (name == "litter" and sampled["status"] == "pregnant"):
            found[name] = sampled["since_pulse"]
        else:
            found[name] = mean_months_since_birthday(scale.get("capture_months"), life.birth_month)
    return found


def timing_plan(life: LifeHistory, scales: Scales) -> Plan:
    """The ``months_added`` to each part's completed years, and the ``timing`` of births.

    Where ages are not converted, there are no ``months_added``, and the months ``unrecorded`` by the ages behind the
    maternity curve lengthen the wait.
    """
    early = _months_early(life, scales)
    plan = Plan(months_added=early) if life.convert_ages else Plan()
    if (maternity := scales.get("maternity")) is None:
        if life.months_to_birth is not None and not (is_number(life.months_to_birth) and life.months_to_birth == 0):
            raise InputError(
                "months_to_birth shifts a maternity curve, and there is none. With a maturity curve, gestation_lag "
                "is the time to the first birth. Remove months_to_birth."
            )
        return plan
    sampled = maternity.get("timing", ALL_YEAR)
    plan["timing"] = {
        "status": sampled["status"],
        "wait": sampled["wait"],
        "given": life.months_to_birth is not None,
        "unrecorded": 0.0 if life.convert_ages else early.get(_ages_behind(maternity["by"]), 0.0),
    }
    return plan


def _ages_behind(maternity_by: str | None) -> str:
    """The part whose ages say when births happen. A curve by length gets its ages from growth."""
    return "maternity" if maternity_by == "age" else "growth"


def timing_sentence(plan: Plan, months: Any) -> str:
    """When births were booked, and how ages were read. `months` are the draws of months_to_birth, if there are any."""
    text = _births_sentence(plan, months)
    if added := [f"{one:.2g} months for {part}" for part, one in plan.get("months_added", {}).items()]:
        return f"{text} Ages in completed years became time since birth, by adding {', '.join(added)}."
    return text


def _births_sentence(plan: Plan, months: Any) -> str:
    if "eggs" in plan:
        return "Mature females lay every year. Eggs hatch whether or not their mother lives. Age counts from hatching."
    if "maternity" not in plan:
        return "Births follow the maturity curve by the gestation lag, with no further wait."
    middle = 0.0 if months is None else float(np.median(months))
    if not middle:
        return "Births are booked at the age at which a female's status was recorded, as in the papers (no wait)."
    timing = plan["timing"]
    text = f"Births are booked {middle:.3g} months after the age at which a female is recorded as {timing['status']}"
    if timing["given"]:
        return f"{text}, as given."
    if timing["unrecorded"]:
        return f"{text}: the wait until birth, and {timing['unrecorded']:.2g} months as ages are completed years."
    return f"{text}: her mean wait until birth."


def doubt_given_wait(plan: Plan, months: Any) -> None:
    """Say so where the user's own wait leaves out what the data imply, or counts the completed years again."""
    if not (timing := plan.get("timing")) or not timing["given"]:
        return
    given, implied = float(np.median(months)), timing["wait"] + timing["unrecorded"]
    added = plan.get("months_added", {}).get(_ages_behind(plan["maternity"]["by"]), 0.0)
    remove = setting("life.months_to_birth")
    if given < implied - 3:
        forgot_ages = bool(timing["unrecorded"]) and given > 0
        as_published = f" For that, also set {setting('life.convert_ages', False)}." if added else ""
        warn(
            f"months_to_birth is {given:.3g}, where the mean wait until birth would be {implied:.3g}"
            f"{' (ages are completed years, so it counts from the last birthday)' if forgot_ages else ''}.",
            "Each 6 months too few overstate r_max by a tenth in a slow shark, and by a quarter or more in a fast one.",
            f"Remove {remove} unless you are reproducing a published figure.{as_published}",
            level="warning" if forgot_ages or (added and not given) else "note",
        )
    elif added > 3 and abs(given - implied - added) < 1:
        warn(
            f"months_to_birth is {given:.3g}, which looks like the wait of {implied:.3g} months plus {added:.2g} for "
            "ages in completed years. Those ages have been converted already.",
            "Counted twice, they understate r_max by a tenth in a slow shark, and by a quarter in a fast one.",
            f"Remove {remove}, or give the wait from capture to birth alone.",
        )


def doubt_ages(life: LifeHistory, scales: Scales) -> None:
    """Say what was assumed in converting completed years, where that may matter."""
    if life.convert_ages and life.birth_month is None:
        _doubt_one_season(life, scales)
    if life.convert_ages and life.growth is not None and life.growth_months_early():
        _doubt_moved_growth(life, life.growth)


def _doubt_one_season(life: LifeHistory, scales: Scales) -> None:
    caught = {name: scale.get("capture_months") for name, scale in scales.items()}
    caught["growth"] = part_origin(life.growth).get("capture_months")
    gaps = [
        abs(mean_months_since_birthday(caught[name], month) - HALF_YEAR)
        for name in _months_early(life, scales)
        for month in range(1, 13)
    ]
    if max(gaps, default=0) > _SEASONAL_MONTHS:
        warn(
            "The aged animals were caught in one part of the year, and the month of birth is not known. Half a "
            "year was added to their completed years, as if they had been caught all year.",
            f"Their ages may be out by {max(gaps):.0f} months. Each month moves r_max by 2% in a slow shark, and "
            "by 4% in a fast one.",
            f"Give the peak of the pupping season, as in {setting('life.birth_month', 6)}.",
        )


def _doubt_moved_growth(life: LifeHistory, growth: Growth) -> None:
    given = growth.medians()
    moved = life.growth_from_birth(given)
    if not moved["L0"] > 0:
        warn(
            f"In time since birth, this growth curve stays at a length of 0 until an age of {moved['t0']:.2g} years.",
            "That hardly moves r_max, but mortality cannot be estimated from the length or weight of such young.",
            f"Check t0, and {setting('life.growth.completed_years')}.",
        )
    elif growth.L0 is not None and not growth.origin:
        warn(
            f"Growth is in completed years, so its L0 of {given['L0']:.4g} {growth.unit} was taken as the length of "
            f"the young in their first year. The length at age 0 then comes to {moved['L0']:.3g}.",
            "If L0 was measured at birth or hatching, mortality estimated from the size of the young is too high.",
            level="warning" if life.mortality.needs() & {"length", "weight"} else "note",
        )
    for name, curve in life.curves().items():
        if curve.scale() == "age" and not curve.shape() and curve.completed_years is None:
            warn(
                f"Growth is from ages in completed years, but the ages of {name} were taken as time since birth.",
                "If they are band counts too, r_max is a tenth too high in a slow shark, and a fifth in a fast one.",
                f"Say which they are: set {setting(f'life.{name}.completed_years')} to true or false.",
            )
