"""Inputs that cannot be on the scale, or in the unit or kind of length, that they were taken to be in."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesmat import curves
from bayesmat.distributions.log_scale import SMALL, log_scale_doubts, usual_range
from bayesmat.lengths import CM_PER_UNIT
from bayesmat.life.conversions import kind_of_growth
from bayesmat.life.description import leaves, variable_name
from bayesmat.life.inputs import LifeInputs
from bayesmat.life.mortality import HIGHEST_M
from bayesmat.life.parts import Lifespan, Litter
from bayesmat.life.uncertain import centre
from bayesmat.support.advice import setting
from bayesmat.support.doubts import Doubt, warn
from bayesmat.support.errors import InputError

_LONGEST_CYCLE = 8
_LARGEST_LITTER = 350
"""Some way above the 300 or so embryos of one whale shark."""
_HEAVIEST_LITTER = 2.5
"""Times the mother's weight. A real litter weighs well under her, but a growth curve may overstate the pups' length."""


def smallest_credible(L0: float, Linf: float) -> float:
    """A length at maturity, or at full selectivity, below this is in a unit ten times too large."""
    return max(L0, 0.12 * Linf)


def _lacks_young() -> str:
    return (
        "A sample with no small animals, as under a minimum size, puts the length at birth too high and leaves the "
        f"length at maturity unknown. If growth was fitted to one, give {setting('growth_fit.selectivity')} and a "
        "prior for L0. If maturity was, give a prior for L50."
    )


def require_grown(curve: str, length: float, L0: float, Linf: float, unit: str, remedy: str) -> None:
    """Refuse a 50% point, given on the growth curve's scale, that females would have passed at birth."""
    if length < smallest_credible(L0, Linf):
        remedy = remedy if length < smallest_credible(0, Linf) else _lacks_young()  # units are tenfold apart
        raise InputError(
            f"The length at 50% {curve} comes to {length:.4g} {unit}, which is too small beside the length at birth, "
            f"{L0:.4g}, and Linf, {Linf:.4g}. {remedy}"
        )


def _state_unit(part: str) -> str:
    return (
        f"If it is in another unit than growth, state that with {setting(f'life.{part}.unit')}, and set "
        f"{setting('life.convert_units', True)}."
    )


def _birth_and_full_length(life: LifeInputs) -> tuple[float, float, str]:
    growth = life.require_growth("A length")
    values = growth.medians()
    return float(values["L0"]), float(values["Linf"]), growth.unit


def check_lengths(life: LifeInputs) -> None:
    """Refuse a published curve, litter or reference length that is out of scale with growth."""
    if life.growth is None:
        return
    L0, Linf, unit = _birth_and_full_length(life)
    for name, curve in life.curves().items():
        if curve.scale() == "length":
            intercept, slope = life.length_map(name, curve.unit, curve.kind)
            length = (curve.points(curve.centres())[0] - intercept) / slope
            require_grown(name, length, L0, Linf, unit, _state_unit(name))
    if life.litter and life.litter.unit is None and (problem := _litter_problem(life)):
        raise InputError(f"{problem} {_lacks_young() if Linf < 2 * L0 else _state_unit('litter')}")
    reference, M = life.mortality.L_reference, life.mortality.M_reference
    is_at_unit_length = M is not None and centre(M) > HIGHEST_M  # as Lorenzen himself gives it
    if reference is not None and not is_at_unit_length and not 0.7 * L0 <= reference <= 2 * Linf:
        raise InputError(
            f"L_reference is {reference:g}, too {'small' if reference < Linf else 'large'} for females that grow "
            f"from a length at birth of {L0:.4g} to {Linf:.4g} {unit}. Give it in {unit}, like growth."
        )


def _litter_over_mother(pups: float, L0: float, Linf: float) -> float:
    """The weight of a litter over that of a full-grown female, if both have one shape."""
    return pups * (L0 / Linf) ** 3


def _mean_litter(litter: Litter, size: Any) -> Any:
    with np.errstate(over="ignore"):
        return curves.litter_size(size, {f"litter_{key}": value for key, value in litter.centres().items()})


def _litter_problem(life: LifeInputs) -> str | None:
    """Why a published litter curve seems to be in another unit of length than the one it was taken to be in."""
    litter = life.litter
    if litter is None or litter.by != "length" or litter.origin:
        return None
    L0, Linf, unit = _birth_and_full_length(life)
    intercept, slope = life.length_map("litter", litter.unit, litter.kind)
    tiny, born, pups = _mean_litter(litter, intercept + slope * np.array([0.1 * Linf, L0, Linf]))
    bears = f"By the litter curve a full-grown female ({Linf:.4g} {unit}) bears"
    if pups < 0.9:
        return f"{bears} {pups:.2g} pups in a litter." if pups else f"{bears} no pups in a litter."
    load, starts_tiny = _litter_over_mother(pups, L0, Linf), tiny > 0 and litter.centres().get("intercept", 0) < 0
    if load > (1 if starts_tiny else _HEAVIEST_LITTER) and pups > 1.5 * born:
        return (
            f"{bears} {pups:.3g} pups, which at the length at birth ({L0:.4g} {unit}) would weigh {load:.2g} times "
            "as much as she does: its lengths are too small."
        )
    return None


def _usual_range(life: LifeInputs, key: str) -> tuple[float, float] | None:
    part, name = getattr(life, key.partition(".")[0]), variable_name(key)
    unit = getattr(part, "unit", None) or (life.growth and life.growth.unit)
    if name in ("Linf", "L0", "L50", "L95") and unit:
        return 10 / CM_PER_UNIT[unit], (100 if name == "L0" else 400) / CM_PER_UNIT[unit]
    if name in ("slope", "litter_slope", "litter_rate"):
        if part.by == "age" or getattr(part, "A50", None):
            return SMALL if name == "litter_rate" else (0.5, 5.0)
        return (4.0, 100.0) if unit == "m" else SMALL
    return usual_range(name)


def _largest_mean_litter(life: LifeInputs) -> float:
    """Of a litter that is given as a number or by age. A curve in length has its own check, and a fit its data."""
    litter = life.litter
    if litter is None or litter.origin or litter.by == "length":
        return 0.0
    if litter.by is None or litter.at_age:
        return max(litter.at_age or [centre(litter.mean)])
    if isinstance(life.lifespan, str | Lifespan | None):
        oldest = getattr(life.lifespan, "observed", 0.0)
    else:
        oldest = centre(life.lifespan)
    return float(_mean_litter(litter, oldest))


def _too_many_eggs(life: LifeInputs) -> list[Doubt]:
    if life.eggs is None or life.eggs.per_year is None or life.growth is None:
        return []
    eggs, ends = centre(life.eggs.per_year), life.growth.medians()
    if (load := _litter_over_mother(eggs, ends["L0"], ends["Linf"])) <= 2 * _HEAVIEST_LITTER:  # laid over a year
        return []
    return [
        Doubt(
            f"At the growth curve's length at age 0, the young from {eggs:,.4g} eggs would weigh {load:.2g} times as "
            "much as their mother.",
            "Too many eggs overstate r_max and steepness.",
            f"Check {setting('life.eggs.per_year')}, which is for one female, and the growth curve's L0.",
        )
    ]


def _large_litter(life: LifeInputs) -> list[Doubt]:
    pups = _largest_mean_litter(life)
    ends = life.growth.medians() if life.growth else None
    if pups > _LARGEST_LITTER:
        reason = "The largest litter known of any shark or ray, a whale shark's, was about 300."
    elif ends and (load := _litter_over_mother(pups, ends["L0"], ends["Linf"])) > _HEAVIEST_LITTER:
        reason = f"At the growth curve's length at birth they would weigh {load:.2g} times as much as their mother."
    else:
        return []
    return [
        Doubt(
            f"The mean litter comes to {pups:,.4g} pups. {reason}",
            "Too large a litter overstates r_max and steepness.",
            f"Check {setting('life.litter')}: it is the number of pups in one litter.",
        )
    ]


def value_doubts(life: LifeInputs) -> list[Doubt]:
    """Values that were probably meant otherwise. These can be judged before any part is fitted."""
    found = {
        key: log_scale_doubts(key.removesuffix(".mean").removesuffix(".constant"), value, _usual_range(life, key))
        for key, value in leaves(life).items()
        if isinstance(value, dict)
    }
    # A litter or a length given on the log scale explains a large litter, and has its own doubt.
    is_explained = any(doubts for key, doubts in found.items() if key.partition(".")[0] in ("litter", "eggs", "growth"))
    too_many = [] if is_explained else _large_litter(life) + _too_many_eggs(life)
    return (
        [doubt for doubts in found.values() for doubt in doubts]
        + too_many
        + ([] if found.get("cycle") else _long_cycle(life))
    )


def _long_cycle(life: LifeInputs) -> list[Doubt]:
    if life.cycle is None or (years := centre(life.cycle)) <= _LONGEST_CYCLE:
        return []
    problem = f"The cycle is {years:g} years between litters, where most sharks and rays take one to three."
    return [Doubt(problem, "If that is months, r_max is far too low.", f"Give {setting('life.cycle')} in years.")]


def input_doubts(life: LifeInputs) -> list[Doubt]:
    """What looks out of scale, but may be right."""
    found = value_doubts(life)
    if life.litter and life.litter.unit and (problem := _litter_problem(life)):
        found.append(Doubt(problem, "r_max would be far out.", f"Check {setting('life.litter.unit')}."))
    if life.weight is not None:
        _, Linf, unit = _birth_and_full_length(life)
        grams = life.grams(Linf)
        # Sharks and rays weigh about 0.002 to 0.05 g per cubed cm of length or disc width.
        if not 3e-4 < grams / (Linf * CM_PER_UNIT[unit]) ** 3 < 0.3:
            kg = float(f"{grams / 1000:.3g}")
            found.append(
                Doubt(
                    f"The weight-length law makes an animal of {Linf:.4g} {unit} weigh {kg:,g} kg.",
                    "A thousandfold slip changes mortality from weight by a factor of 5.6, and every biomass.",
                    f"Check {setting('life.weight.weight_unit')} (taken as {life.weight.weight_unit}) and the "
                    f"law's unit of length, {setting('life.weight.unit')} (taken as {life.weight.unit or unit}).",
                )
            )
    return found


def require_one_kind(life: LifeInputs, kinds: Mapping[str, str | None]) -> None:
    """Refuse parts whose `kinds` of length differ where growth states none, and doubt a conversion left unused."""
    if life.growth is None:
        return
    kinds = {**kinds, **({"weight": life.weight.kind} if life.weight else {})}
    stated = {name: kind for name, kind in kinds.items() if kind}
    if life.growth.kind is None and len(set(stated.values())) > 1:
        listed = ", ".join(f"{name} is in {kind}" for name, kind in stated.items())
        raise InputError(
            f"The parts use different kinds of length ({listed}), and growth does not say which it is in. State it "
            f"with {kind_of_growth()}, and add a regression to {setting('life.conversions')}."
        )
    unstated = [name for name in kinds if name not in stated]
    if life.conversions and unstated and set(stated.values()) <= {life.growth.kind}:
        warn(
            f"No part uses the conversion between kinds of length: {' and '.join(unstated)} did not state a kind, "
            "and so took the growth curve's.",
            "Fork and total length differ by about a fifth, which can treble r_max.",
            f"State the kind of each, as with {setting(f'life.{unstated[0]}.kind')}.",
        )
