"""An egg layer for Stock Synthesis, which has no egg stage: hatchlings are booked at their mother's age at hatching.

That keeps R0, steepness and r_max exact. But the model then loses the eggs of a mother who is caught while they
incubate, so it overstates what fishing does.
"""

import numpy as np

from bayesmat.assessment.states import Draw
from bayesmat.population.euler_lotka import hatching_shares, survivorship
from bayesmat.results.container import InferenceData, life_tables
from bayesmat.support.advice import setting
from bayesmat.support.doubts import warn

_NOTICEABLE = 0.05


def booked_at_hatching(state: Draw, breeds_on: bool) -> Draw:
    """The live-bearer that has an egg layer's M, and its young per recruit at each age. A live-bearer is itself.

    `breeds_on` says whether females go on breeding after the lifespan.
    """
    if "incubation_months" not in state:
        return state
    shares = hatching_shares(state["incubation_months"][None] / 12, state["r_max"][None])[:, 0]
    lifespan = int(state["lifespan"])
    ages = np.arange(lifespan + shares.size)
    M, maternity, fecundity = (state[name][np.minimum(ages, lifespan)] for name in ("M", "maternity", "fecundity"))
    alive, lays = survivorship(M[:, None])[:, 0], (ages <= lifespan) | breeds_on

    def delayed(rate: np.ndarray) -> np.ndarray:
        return np.convolve(alive * lays * rate, shares)[: ages.size] / alive

    return {**state, "lifespan": ages[-1], "M": M, "maternity": delayed(maternity), "fecundity": delayed(fecundity)}


def doubt_lost_eggs(idata: InferenceData) -> None:
    """For an egg layer, say by how much the model's F_MSY will be too low."""
    tables = life_tables(idata)
    if "incubation_months" not in tables or not (years := float(tables["incubation_months"].median()) / 12):
        return
    # A female is fished for `years` too long, out of the time from her first capture until her eggs hatch.
    generation, maturity = (float(tables[name].median()) for name in ("generation_time_cohort", "age_at_maturity"))
    all_ages, adults = years / generation, years / max(generation - maturity, years)
    warn(
        "Stock Synthesis has no egg stage, so its spawning output is the hatchlings, counted as they hatch. The model "
        "grows at r_max, but loses the eggs of a female who is caught while they incubate.",
        f"Its F_MSY is too low by about {all_ages:.0%} if all ages are caught, and {adults:.0%} if only adults are.",
        "reference_points and rebuilding have no such error. For a model with the right F_MSY, which then grows "
        f"faster than r_max, run again with {setting('life.eggs.incubation_months', 0)} and export that.",
        level="warning" if adults > _NOTICEABLE else "note",
    )
