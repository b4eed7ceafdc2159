"""A growth fit as a `Problem`: its priors, its data, and where the sampler starts."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayesmat.distributions import Spec, is_number, median, quantile, support
from bayesmat.fits.classes import Arrays, of_each_class
from bayesmat.fits.growth.animals import GrowthAnimals
from bayesmat.fits.growth.capture import Capture
from bayesmat.fits.growth.gear import Gear
from bayesmat.fits.growth.likelihood import at_known_age, over_true_ages
from bayesmat.fits.growth.model import default_priors, growth_model
from bayesmat.fits.priors import Priors, as_priors, merge_priors, refuse_other_unit
from bayesmat.maximum_likelihood.size_curves import birth_length_range
from bayesmat.sampling.nuts import Draws
from bayesmat.sampling.problem import Problem
from bayesmat.support.advice import setting
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError

_BLOCK_CELLS = 200_000
_FEWEST_TO_ANCHOR = 12
# K and L0 stay correlated, along a straight line that the sampler can learn while it tunes.
_TUNING = {"low_rank_modified_mass_matrix": True, "mass_matrix_eigval_cutoff": 1.5}


class GrowthProblem(Problem):
    """Where the model is anchored, the sampler holds the log length at a middle age in place of Linf."""

    def starts(self, rng: np.random.Generator) -> dict[str, np.ndarray]:
        starts = super().starts(rng)
        if self.options["anchored"]:
            shape = starts.pop("Linf").shape
            starts["anchor"] = np.log(self.data["anchor_length"]) + rng.uniform(-0.02, 0.02, shape)
        return starts


def growth_priors(
    animals: GrowthAnimals, given: Priors | None, form: str, error: str, *, has_gear: bool = False
) -> dict[str, Spec]:
    """The defaults, with the user's priors in their place once they have been checked against the animals.

    A gear's effect on the curve follows the spread of length at each age, so band counts then need ``age_sd``.
    """
    frame, given = animals.frame, as_priors(given)
    largest = frame["length"].max()
    age_sd = bool(animals.years_added) and (has_gear or "age_sd" in given)
    defaults = default_priors(largest, error, ageing_error=animals.has_ageing_error, age_sd=age_sd)
    starts_at_zero = is_number(given.get("L0")) and given["L0"] == 0
    priors = merge_priors(defaults, {name: spec for name, spec in given.items() if name != "L0" or not starts_at_zero})
    refuse_other_unit("Linf", priors["Linf"], frame["length"], largest / 4)
    if animals.has_ageing_error and median(priors["ageing_cv"]) > 0.5:
        raise InputError("priors.ageing_cv is a share of the age, not a percentage: give 0.08 for 8%.")
    if starts_at_zero:
        if form != "von_bertalanffy" or animals.newborns or (error == "lognormal" and frame["age"].min() == 0):
            raise InputError(
                "priors.L0 can be 0 only for von Bertalanffy growth with no newborns, and with lognormal errors "
                "only if no animal is of age 0. Give the length at birth."
            )
        priors["L0"] = 0.0
    if "L0" in given:
        refuse_other_unit("L0", priors["L0"], frame["length"], 0)
        _check_small_birth_length(priors["L0"], frame)
    return priors


def _check_small_birth_length(spec: Spec, frame: pd.DataFrame) -> None:
    """A tiny L0 suits a fish that hatches as a larva, but in a shark it is usually in the wrong unit."""
    highest, largest = float(quantile(spec, 0.95)), frame["length"].max()
    if highest > largest / 12:
        return
    low, high = birth_length_range(frame["age"].to_numpy(float), frame["length"].to_numpy(float))
    problem = (
        f"priors.L0 lies near {median(spec):.4g}, but the animals put the length at age 0 from {low:.4g} to {high:.4g}."
    )
    if 0 < highest < low / 4 and low > largest / 8:
        raise InputError(f"{problem} Give it in the unit of the data. (A LogNormal's mu is the log of its median.)")
    if highest < low / 4 or (highest > 0 and high > largest / 3):
        remedy = f"Check the unit of {setting('growth_fit.priors')}, or leave L0 out of it."
        warn(problem, "Too small a length at birth overstates K, and any mortality estimated from it.", remedy)


def _response(frame: pd.DataFrame, error: str) -> pd.Series:
    return np.log(frame["length"]) if error == "lognormal" else frame["length"]


def _members(frame: pd.DataFrame, groups: tuple[str, ...]) -> np.ndarray:
    """Each animal's position among the groups. Newborns count with the first: all share their parameters."""
    return np.maximum(pd.Index(groups).get_indexer(frame["group"]), 0) if groups else np.zeros(len(frame), int)


def _is_read(frame: pd.DataFrame) -> np.ndarray:
    return frame["readings"].to_numpy() > 0 if "readings" in frame else np.zeros(len(frame), bool)


def _readings(frame: pd.DataFrame, offset: float, error: str) -> dict[str, np.ndarray]:
    columns = {
        "response": _response(frame, error),
        "count": frame["readings"],
        "mean": frame["age"] + offset,
        "variance": frame["reading_variance"],
        "offset": np.full(len(frame), offset),
    }
    return {name: np.asarray(values, float) for name, values in columns.items()}


def _can_anchor(Linf: Spec, form: str, animals: int) -> bool:
    """Whether to sample the length at a middle age in place of Linf. Elsewhere that would put a wall in the way."""
    is_free = not is_number(Linf) and Linf["distribution"] != "Mixture" and tuple(support(Linf)) == (0, np.inf)
    return is_free and form != "logistic" and bool(animals >= _FEWEST_TO_ANCHOR)


def _caught_classes(animals: GrowthAnimals, groups: tuple[str, ...], error: str) -> dict[str, np.ndarray]:
    """The animals that the gear caught, counted by length, by exact age and by mean reading."""
    caught = animals.aged.assign(group=_members(animals.aged, groups))
    is_read = _is_read(caught)
    tables = {"sizes": caught[["length"]], "caught": caught.loc[~is_read, ["group", "age"]]}
    if is_read.any():
        read = pd.DataFrame(_readings(caught, animals.offset, error) | {"group": caught["group"].to_numpy()})
        tables["caught_read"] = read.loc[is_read, ["group", "count", "mean", "offset"]]
    return {
        f"{table}_{name}": values.to_numpy(float)
        for table, rows in tables.items()
        if len(rows)
        for name, values in rows.value_counts(sort=False).reset_index(name="animals").items()
    }


def _gear_limits(values: Arrays, gear: Gear, smallest: float) -> dict[str, tuple[Any, Any]]:
    if gear.shape == "logistic":
        return {"gear_L95": (values["gear_L50"], np.inf)}
    is_free = gear.shape == "minimum" and not is_number(gear.given["minimum"])
    return {"gear_minimum": (0.0, gear.scale * smallest)} if is_free else {}


def growth_problem(
    animals: GrowthAnimals,
    groups: tuple[str, ...],
    priors: dict[str, Spec],
    form: str,
    error: str,
    gear: Gear | None = None,
) -> GrowthProblem:
    """One curve for each of `groups`, or one for all if there are none."""
    frame = animals.frame.assign(member=_members(animals.frame, groups), response=_response(animals.frame, error))
    is_read = _is_read(frame)
    exact = frame[:1] if is_read.all() else frame[~is_read]  # the model needs one class, even if it counts for nothing
    classes = exact.groupby(["member", "age"])["response"]
    table = pd.DataFrame(
        {"count": classes.size() * (not is_read.all()), "mean": classes.mean(), "variance": classes.var(ddof=0)}
    )
    table = table.rename_axis(["group", "age"]).reset_index()
    data = {f"aged_{name}": values.to_numpy(float) for name, values in table.items()}
    if animals.has_ageing_error:
        read = _readings(frame[is_read], animals.offset, error) | {"group": frame["member"][is_read].to_numpy(float)}
        data |= {f"read_{name}": values for name, values in read.items()}
    if anchored := _can_anchor(priors["Linf"], form, frame["member"].value_counts().min()):
        middle = frame[frame["age"] > 0].groupby("member")[["age", "length"]].mean()
        data |= {f"anchor_{name}": values.to_numpy(float) for name, values in middle.items()}
    guess = {"Linf": frame["length"].max(), "K": 2 / frame["age"].max(), "L0": 0.9 * frame["length"].min()}
    shared = ("ageing_cv", "age_sd", *(("L0", "sigma") if animals.newborns else ()))
    options = {"form": form, "error": error, "anchored": anchored}
    problem = GrowthProblem(growth_model, options, priors, data, guess, groups, shared, tuning=_TUNING)
    if gear is None:
        return problem
    return replace(
        problem,
        options=options | {"gear": gear.shape},
        priors=priors | gear.priors,
        data=data | _caught_classes(animals, groups, error) | {"gear_scale": np.array([gear.scale])},
        shared=(*shared, *gear.priors),
        limits=partial(_gear_limits, gear=gear, smallest=animals.aged["length"].min()),
    )


def _selection(
    rows: pd.DataFrame, draws: Draws, animals: GrowthAnimals, gear: Gear, form: str, error: str
) -> np.ndarray:
    """What the gear adds to `log_probability`, for the rows that it ``caught``."""
    found, rows = np.zeros((len(draws["K"]), len(rows))), rows.reset_index(drop=True)
    alike = [column for column in ("group", "age", "readings") if column in rows]
    for _, part in rows[rows["caught"]].groupby(alike):
        one = part[:1]
        capture = Capture(gear.shape, of_each_class(draws, _members(one, animals.groups)), gear.scale, form, error)
        if _is_read(one)[0]:
            chance = capture.at_reading(_readings(one, animals.offset, error))
        else:
            chance = capture.at_age(one["age"].to_numpy(float))
        found[:, part.index] = capture.at_length(part["length"].to_numpy(float)) - chance
    return found


def log_probability(
    rows: pd.DataFrame, draws: Draws, animals: GrowthAnimals, form: str, error: str, gear: Gear | None = None
) -> np.ndarray:
    """Of each animal's length, and of its readings where they have error: a row per draw."""
    found = np.empty((len(draws["K"]), len(rows)))
    step = max(_BLOCK_CELLS // len(found), 1)
    for is_read in (False, True):
        positions = np.flatnonzero(_is_read(rows) == is_read)
        for block in (positions[start : start + step] for start in range(0, positions.size, step)):
            part = rows.iloc[block]
            response, own = _response(part, error).to_numpy(), of_each_class(draws, _members(part, animals.groups))
            if is_read:
                density = over_true_ages(_readings(part, animals.offset, error), own, form, error)
            else:
                density = at_known_age(
                    {"age": part["age"].to_numpy(), "mean": response, "variance": 0}, own, form, error
                )
            found[:, block] = density - response if error == "lognormal" else density
    return found + _selection(rows, draws, animals, gear, form, error) if gear else found
