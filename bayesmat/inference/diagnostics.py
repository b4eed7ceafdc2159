"""Whether the sampler's draws can be trusted, in words."""

from typing import Any

import numpy as np
import xarray as xr

from bayesmat.inference.compiling import quiet_libraries

MAX_R_HAT = 1.01
MIN_ESS = 400


def convergence(posterior: xr.Dataset, divergences: int) -> dict[str, Any]:
    """R-hat and effective sample size (Vehtari et al. 2021), with a sentence for each check that fails."""
    variables = {}
    with quiet_libraries():
        from arviz_stats.base import array_stats

        for name, array in posterior.items():
            each = {f"{name}[{g.item()}]": array.sel(group=g) for g in array["group"]} if array.ndim > 2 else {}
            for key, draws in (each or {str(name): array}).items():
                values = draws.to_numpy()
                if np.ptp(values) > 0 and "cycle" not in key:
                    chains = values if len(values) > 1 else values[:, : values.size // 2 * 2].reshape(2, -1)
                    tail = array_stats.ess(values, method="tail", prob=(0.05, 0.95))
                    ess = np.fmin(array_stats.ess(values, method="bulk"), tail)
                    variables[key] = {"r_hat": float(array_stats.rhat(chains)), "ess": float(ess)}
    problems = []
    if not variables:
        return verdict(["The sampler never moved. Check that the priors are in the unit of the data."])
    least_settled = max(variables, key=lambda key: np.nan_to_num(variables[key]["r_hat"], nan=np.inf))
    thinnest = min(variables, key=lambda key: np.nan_to_num(variables[key]["ess"]))
    r_hat, ess = variables[least_settled]["r_hat"], variables[thinnest]["ess"]
    if not r_hat <= MAX_R_HAT:
        problems.append(
            f"Separate runs of the sampler disagree about {least_settled} (R-hat {r_hat:.3f}; it should be at most "
            f"{MAX_R_HAT}). Do not use these numbers yet. Fit again with draws=4000 and tune=2000; if they still "
            "disagree, the data allow two different curves and need a firmer prior."
        )
    if not ess >= MIN_ESS:
        problems.append(
            f"The draws of {thinnest} are worth only {ess:.0f} independent ones ({MIN_ESS} are needed), so its "
            "interval would shift from one seed to the next. Fit again with more draws, such as draws=4000."
        )
    if divergences:
        problems.append(
            f"The sampler lost its footing {divergences} time(s) (divergences), so it may have missed some "
            "plausible curves. Fit again with target_accept=0.995; if that does not help, give firmer priors."
        )
    return verdict(problems, divergences=divergences, max_r_hat=r_hat, min_ess=ess, variables=variables)


def verdict(problems: list[str], **figures: Any) -> dict[str, Any]:
    """The "diagnostics" record of a result."""
    return {"converged": not problems, "problems": problems, "cautions": [], **figures}
