"""Priors for the Fletcher-Schaefer model, in the files that the ISC's 2024 North Pacific mako assessment reads.

With x = B / K and D = n ** (-1 / (n - 1)), production is r x (1 - x / 2D) up to D, and Pella-Tomlinson above it.
So r is growth at low biomass whatever the shape n.
"""

from typing import Annotated

import numpy as np

from bayesmat.assessment.fitted_priors import nearest_prior
from bayesmat.assessment.production.misses import (
    differences,
    interval,
    lognormal_doubt,
    misses_the_limits,
    strays,
    warned,
    yearly_step,
)
from bayesmat.assessment.production.priors import (
    FIXED_SD,
    LEVELS,
    Priors,
    inflection_from_shape,
    log_parameters,
    lognormal_grid,
    lognormal_points,
    priors_for,
)
from bayesmat.assessment.provenance import heading, prose, short_mark
from bayesmat.results.container import InferenceData, metadata, variable
from bayesmat.support.checked import Checked, one_of
from bayesmat.support.doubts import Doubt

_USE = (
    "Each CSV file holds the mean and the SD of the log. Put both in place of the files of those names in the "
    "assessment's input_data folder. They set its Base priors only: its Extreme runs read rmax_pars_ex.csv and "
    "shape_pars_ex.csv, and initial depletion has files of its own. These priors come from the life history alone, "
    "and have not been checked against the stock's catches."
)


class FletcherSchaeferOptions(Checked):
    r_convention: Annotated[str, one_of("growth", "annual")] = "growth"


def msy_ratio(r: np.ndarray, inflection: np.ndarray) -> np.ndarray:
    """MSY / K, which is the production at D."""
    return r * inflection / 2


def _r_vector(values: tuple[float, float], column: str) -> str:
    """As R's write.csv writes a vector."""
    return f'"","{column}"\n' + "".join(f'"{row}",{value:.15g}\n' for row, value in enumerate(values, 1))


def _stated(name: str, prior: tuple[float, float]) -> str:
    fixed = f" A fixed value is given an SD of {FIXED_SD}." if prior[1] == FIXED_SD else ""
    return f"The prior for {name} is lognormal: its log has mean {prior[0]:.6g} and SD {prior[1]:.6g}.{fixed}"


def _about_r(priors: Priors, convention: str) -> list[str]:
    assert priors.target is not None
    is_annual, points = convention == "annual", lognormal_points(*priors.r)
    if misses_the_limits(priors):
        missed = warned(lognormal_doubt(priors))
    else:
        missed = differences(points, np.quantile(priors.target, LEVELS))
    return [
        f"r convention: {convention}. r is {'exp(r_max) - 1, the gain in one yearly step' if is_annual else 'r_max'}.",
        *priors.notes,
        _stated("r", priors.r),
        missed,
        *([] if is_annual else yearly_step("The model", points[0])),
    ]


def _about_inflection(n_prior: tuple[float, float], inflections: np.ndarray) -> str:
    """The prior for n is judged by B_MSY / K, since a large n can be far out and move that little."""
    ours, theirs = inflection_from_shape(lognormal_points(*n_prior)), np.quantile(inflections, LEVELS)
    if not strays(ours, theirs):
        return f"This sets the prior for B_MSY / K. {differences(ours, theirs)}"
    problem = "Under the lognormal for the shape n, B_MSY / K does not have the median and 95% limits of the draws."
    return warned(Doubt(problem, differences(ours, theirs), "Check how much the stock's status depends on n."))


def _about_msy(priors: Priors, n_prior: tuple[float, float], inflections: np.ndarray) -> str:
    assert priors.target is not None
    apart = msy_ratio(lognormal_grid(*priors.r)[:, None], inflection_from_shape(lognormal_grid(*n_prior)))
    ours, theirs = (interval(np.quantile(msy, LEVELS)) for msy in (apart, msy_ratio(priors.target, inflections)))
    return (
        "The model draws r and n independently, though Fowler's relation pairs a high r with a low n. Under the two "
        f"priors MSY / K has a median and 95% limits of {ours}. The draws give {theirs}."
    )


def fletcher_schaefer_files(idata: InferenceData, steepness: str, options: FletcherSchaeferOptions) -> dict[str, str]:
    priors = priors_for(idata, options.r_convention)
    grows = variable(idata, "r_max").to_numpy() > 0
    shapes, inflections = (variable(idata, name).to_numpy()[grows] for name in ("shape_m", "inflection"))
    shape = nearest_prior("the shape n (shape_m), among those that can grow,", shapes, (0.0, np.inf), "lognormal")
    n_prior, about_r = log_parameters(shape), _about_r(priors, options.r_convention)
    about_n = [
        "In each draw that can grow, n gives B_MSY / K = 0.633 - 0.187 ln(r_max x generation time) (Fowler 1988).",
        "It is undefined where growth is so slow that this reaches 1." if shape.left_out else "",
        *shape.notes,
        _stated("n", n_prior),
        differences(lognormal_points(*n_prior), np.quantile(shape.draws, LEVELS)),
        _about_inflection(n_prior, inflections),
    ]
    lines = heading("Priors for a Fletcher-Schaefer model: rmax_pars.csv and shape_pars.csv", idata, None)
    for paragraph in ([_USE], about_r, about_n, [_about_msy(priors, n_prior, inflections)]):
        lines += ["", *prose(*paragraph)]
    # The assessment ignores the column's name, which is the one place in these files for a mark.
    column = short_mark(metadata(idata)).upper() or "x"
    return {
        "rmax_pars.csv": _r_vector(priors.r, column),
        "shape_pars.csv": _r_vector(n_prior, column),
        "fletcher_schaefer.txt": "\n".join(lines) + "\n",
    }
