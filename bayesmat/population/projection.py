"""From a life history and its drawn values to schedules at age and their demography."""

import mmap
from typing import Any

import numpy as np

from bayesmat.lengths import CM_PER_UNIT, length_units
from bayesmat.life.doubts import require_one_kind
from bayesmat.life.drawing import Values
from bayesmat.life.fitted_parts import no_unit
from bayesmat.life.life_history import LifeHistory
from bayesmat.population.biology import Biology
from bayesmat.population.euler_lotka import vital_statistics
from bayesmat.population.timing import timing_plan
from bayesmat.support.advice import phrase, setting
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError
from bayesmat.support.progress import progress_bar

# Small enough that a block's schedules stay in the processor's cache.
_BLOCK_CELLS = 100_000
_LONG_WORK = 300_000
_BREEDING = {
    "cycle": "cycle (years between litters)",
    "gestation_lag": "gestation_lag (years from maturity to first birth, often 1)",
}
YOUNGEST_MATURITY = 0.5


def part_scales(life: LifeHistory, fitted: dict[str, Any]) -> dict[str, Any]:
    """What maturity, maternity and litter are each written in, whether a fit or the life history gives them."""
    scales = dict(fitted)
    for name, curve in (("maturity", life.maturity), ("maternity", life.maternity)):
        if curve is not None and name in fitted:
            raise InputError(f"Both the fit and the life history give a {name} curve. Remove one of them.")
        if curve is not None:
            scales[name] = {"by": curve.scale(), "unit": curve.unit, "kind": curve.kind, "shape": curve.shape()}
            scales[name] |= {"completed_years": curve.completed_years, **(curve.origin or {})}
    _require_reproduction(life, scales)
    litter = life.litter
    scales["litter"] = {key: getattr(litter, key) for key in ("by", "unit", "kind", "completed_years")}
    scales["litter"]["capture_months"] = (litter.origin or {}).get("capture_months")
    if litter.at_age is not None:
        scales["litter"] |= {"by": "age", "shape": {"at_age": litter.at_age}}
    if life.maternity is not None:
        is_completed = life.maternity_is_in_completed_years()
        scales["maternity"]["completed_years"] = is_completed
        if litter.completed_years is None and life.maternity.scale() == "age":  # two columns of one table
            scales["litter"]["completed_years"] = is_completed
    return scales


def make_plan(life: LifeHistory, fitted: dict[str, Any]) -> dict[str, Any]:
    """The `Biology` plan. `fitted` gives the ``by``, ``unit`` and ``kind`` of each curve that a fit supplies."""
    scales = part_scales(life, fitted)
    plan: dict[str, Any] = {"female_share": life.female_share} | timing_plan(life, scales)
    if (growth := life.growth) is not None:
        plan |= {"form": growth.form, "cv": growth.cv, "unit": growth.unit, "kind": growth.kind}
        plan |= {"conversions": [line.given() for line in life.conversions]} if life.conversions else {}
        plan |= spread_plan(life) if life.length_spread else {}
    was_fitted = [*fitted, *(["litter"] if life.litter.origin else [])]
    for name, scale in scales.items():
        plan[name] = {"by": scale["by"], "map": (0, 1), "units": "year", **scale.get("shape", {})}
        if months := plan.get("months_added", {}).get(name):
            plan[name]["map"] = (-months / 12, 1)
        if scale["by"] != "length":
            continue
        if name in was_fitted and scale["unit"] is None:
            raise InputError(no_unit())
        plan[name]["map"] = life.length_map(name, scale["unit"], scale["kind"])
        plan[name]["units"] = length_units(scale["unit"] or plan["unit"], scale["kind"] or plan["kind"])
    require_one_kind(life, {name: scale["kind"] for name, scale in scales.items() if scale["by"] == "length"})
    trend = _trend_plan(life, scales.get("maternity", {}).get("trend"))
    if "maternity" in plan:
        plan["maternity"] |= trend | ({"capped": True} if scales["maternity"].get("capped") else {})
    unstated = [name for name in was_fitted if scales[name]["by"] == "length" and not scales[name]["kind"]]
    if unstated and plan["kind"]:
        warn(
            f"The samples do not say what kind of length they hold, so they were taken as {plan['kind']}, like "
            "the growth curve.",
            "Fork and total length differ by about a fifth, which can treble r_max.",
            f"If that is right, state it with {setting('data.kind', plan['kind'])}.",
        )
    return plan


def spread_plan(life: LifeHistory) -> dict[str, Any]:
    """The keys of a plan that carry a growth fit's spread in length. None where the curve has its own `cv`."""
    if life.growth is None or life.growth.cv or "spread" not in (life.growth.origin or {}):
        return {}
    spread = (life.growth.origin or {})["spread"]
    return {"cv": spread["cv"], "spread": spread}


def _trend_plan(life: LifeHistory, trend: dict[str, Any] | None) -> dict[str, Any]:
    if trend is None or trend["by"] != "year":
        if life.year is not None:
            raise InputError(f"year has no use unless the curves are fitted with {setting('fit.trend', 'year')}.")
        return {"trend": trend} if trend else {}
    year = trend["high"] if life.year is None else life.year
    if not trend["low"] <= year <= trend["high"]:
        raise InputError(
            f"year is {year:g}, but the females were sampled from {trend['low']:g} to {trend['high']:g}. Choose a "
            "year in that range: the trend says nothing about others."
        )
    return {"trend": trend | {"year": year}}


def _require_reproduction(life: LifeHistory, scales: dict[str, Any]) -> None:
    if "maternity" in scales:
        life.refuse_double_counting()
    elif "maturity" not in scales:
        remedy = phrase(
            python="Pass the result of fit, or add maternity or maturity to the life history.",
            model_file="Name a mature, maternal or pregnant column under [data], or add [life.maturity].",
        )
        raise InputError(f"There is no ogive. {remedy}")
    elif life.cycle is None or life.gestation_lag is None:
        raise InputError(
            "A maturity curve does not say when or how often females give birth. Add "
            + " and ".join(text for name, text in _BREEDING.items() if getattr(life, name) is None)
            + phrase(python=" to the life history.", model_file=" under [life].")
        )
    if "A50" in life.mortality.needs() and "maturity" not in scales:
        raise InputError(
            "A mortality estimator (such as jensen_maturity, one of the six) needs the age at maturity, and "
            "there is only a maternity curve. Add maturity to the life history, or choose other estimators."
        )


def mortality_traits(life: LifeHistory, biology: Biology, age: np.ndarray, length: Any) -> dict[str, Any]:
    """What the estimators may ask for, with lengths in cm."""
    values, needs = biology.values, life.mortality.needs()
    traits = {"age": age, "lifespan": values["lifespan"], "M_reference": values.get("M_reference")}
    if "A50" in needs:
        traits["A50"] = np.clip(biology.half_age("maturity"), YOUNGEST_MATURITY, values["lifespan"])
    if "weight" in needs:
        traits["weight"] = life.grams(length)
    if life.growth is not None:
        lengths: dict[str, Any] = values | {"length": length, "L_reference": life.mortality.L_reference}
        in_cm = needs & {"length", "Linf", "L0", "L_reference"}
        traits |= {name: lengths[name] * CM_PER_UNIT[life.growth.unit] for name in in_cm}
        traits |= {"K": values["K"], "t0": values["t0"]}
    return traits


def schedules(life: LifeHistory, biology: Biology, age: np.ndarray) -> Values:
    """M, maternity and fecundity, with a row per age and a column per draw."""
    length = None if life.growth is None else biology.length(age)
    mortality = life.mortality.rates(mortality_traits(life, biology, age, length), biology.values)
    maternity, fecundity = biology.reproduction(age, length)
    if life.pup_survival is not None:
        mortality = np.vstack([-np.log(biology.values["pup_survival"]), mortality[1:]])
    rates = {"M": mortality, "maternity": maternity, "fecundity": fecundity}
    last = biology.values["lifespan"].astype(int)
    if life.plus_group:
        held = np.minimum(age.astype(int), last)
        return {name: np.take_along_axis(array, held, axis=0) for name, array in rates.items()}
    past = slice(last.min() + 1, None)
    fecundity[past] *= age[past] <= last
    return rates


def _allocate(shape: tuple[int, ...]) -> np.ndarray:
    """An array to be filled once. NumPy would ask for huge pages, which a virtual machine is slow to hand over."""
    size = int(np.prod(shape))
    if size < _LONG_WORK:
        return np.empty(shape)
    return np.frombuffer(mmap.mmap(-1, 8 * size, access=mmap.ACCESS_COPY)).reshape(shape)


def project(life: LifeHistory, biology: Biology, *, progress: bool = False) -> Values:
    """Every draw through its own life table. Schedules come back with a row per draw."""
    lifespans = biology.values["lifespan"]
    age = np.arange(lifespans.max() + 1)[:, None]
    size, step = lifespans.size, max(_BLOCK_CELLS // age.size, 1)
    results: Values = {}
    with progress_bar("Life tables", total=size, show=progress and size >= _LONG_WORK) as advance:
        for start in range(0, size, step):
            block = slice(start, start + step)
            rates = schedules(life, biology.take(block), age)
            for name, array in (vital_statistics(rates["M"], rates["fecundity"], life.plus_group) | rates).items():
                if not start:
                    results[name] = _allocate((*array.shape[:-1], size))
                results[name][..., block] = array
            advance(lifespans[block].size)
    if "maturity" in biology.plan:
        results["age_at_maturity"] = biology.half_age("maturity")
    results["age_at_maternity"] = biology.half_age("maternity") + biology.months_to_birth() / 12
    if "timing" in biology.plan and "months_to_birth" not in biology.values:
        results["months_to_birth"] = np.full(size, biology.months_to_birth())
    return {name: array.T for name, array in results.items()}
