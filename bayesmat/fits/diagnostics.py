"""Whether the sampler's draws can be trusted, in words."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from bayesmat.results.intervals import each_value
from bayesmat.results.records.fits import Diagnostics, FitRecord, Mixing
from bayesmat.support import limits
from bayesmat.support.advice import setting
from bayesmat.support.doubts import Doubt, warn
from bayesmat.support.quiet import quiet_libraries

MAX_R_HAT = 1.01
MIN_ESS = 400
_DERIVED = ("cycle_years", "ceiling", "wait")
_MOST_VALUES = 200


def divergences_at_draws(statistics: Mapping[str, np.ndarray]) -> np.ndarray:
    """The number at each draw kept, with those of any draws thinned out before it."""
    return statistics.get("divergences", statistics["diverging"]).astype(int)


def mixing(posterior: xr.Dataset) -> Mixing:
    """How well the chains mixed (Vehtari et al. 2021)."""
    variables = {}
    with quiet_libraries():
        from arviz_stats.base import array_stats

        for name, array in posterior.items():
            if name in _DERIVED or array.dtype.kind not in "fiu" or array[0, 0].size > _MOST_VALUES:
                continue  # it merely follows from others, or is a large array of the user's
            for key, draws in each_value(str(name), array).items():
                values = draws.to_numpy()
                if np.ptp(values) > 0:
                    chains = values if len(values) > 1 else values[:, : values.size // 2 * 2].reshape(2, -1)
                    tail = array_stats.ess(values, method="tail", prob=(0.05, 0.95))
                    ess = np.fmin(array_stats.ess(values, method="bulk"), tail)
                    variables[key] = {"r_hat": float(array_stats.rhat(chains)), "ess": float(ess)}
    return variables


def convergence(variables: Mixing, divergences: int, table: str, used: FitRecord) -> Diagnostics:
    """The "diagnostics" record, with a doubt for each check that fails.

    `table` is the table of a model file that holds this sampler's settings, and `used` is the record of them.
    """
    if not variables:
        stuck = failed("The sampler never moved.", "", "Check that the priors are in the unit of the data.")
        return {"converged": False, "problems": [stuck]}
    least_settled = max(variables, key=lambda key: np.nan_to_num(variables[key]["r_hat"], nan=np.inf))
    thinnest = min(variables, key=lambda key: np.nan_to_num(variables[key]["ess"]))
    r_hat, ess, problems = variables[least_settled]["r_hat"], variables[thinnest]["ess"], []
    longer = int(np.clip(4 * used["draws"] * used.get("thinning", 1), 4000, limits.DRAWS_PER_CHAIN))
    more_draws = setting(f"{table}.draws", longer)
    # Each figure is rounded away from its limit, so that it never seems to meet the limit that it failed.
    if not r_hat <= MAX_R_HAT:
        shown = f"R-hat {np.ceil(1000 * r_hat) / 1000:.3f}; it should be at most {MAX_R_HAT}"
        problem = f"Separate runs of the sampler disagree about {least_settled} ({shown})."
        remedy = (
            f"Fit again with {more_draws} and {setting(f'{table}.tune', 2000)}; if they still disagree, the "
            "data allow two different curves and need a firmer prior."
        )
        problems.append(failed(problem, "Do not use these numbers yet.", remedy))
    if not ess >= MIN_ESS:
        problem = f"The draws of {thinnest} are worth only {np.floor(ess):.0f} independent ones ({MIN_ESS} are needed)."
        remedy = f"Fit again with more draws, such as {more_draws}."
        problems.append(failed(problem, "Its interval would shift from one seed to the next.", remedy))
    if divergences:
        problem = f"The sampler lost its footing {divergences} time(s) (divergences)."
        smaller_steps = f"Fit again with {setting(f'{table}.target_accept', 0.995)}; if that fails, give firmer priors."
        remedy = smaller_steps if used.get("target_accept", 0) < 0.995 else "Give firmer priors."
        problems.append(failed(problem, "It may have missed some plausible curves.", remedy))
    figures: Diagnostics = {"divergences": divergences, "max_r_hat": r_hat, "min_ess": ess, "variables": variables}
    return {"converged": not problems, "problems": problems, **figures}


def failed(problem: str, effect: str, remedy: str) -> str:
    """Raise the doubt of a failed check, and give its text for the record."""
    warn(problem, effect, remedy, level="serious")
    return str(Doubt(problem, effect, remedy))
