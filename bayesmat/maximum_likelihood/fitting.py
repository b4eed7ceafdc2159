"""Maximum likelihood: the usual analysis, for comparison with the Bayesian one."""

from typing import Any

import numpy as np
import pandas as pd

from bayesmat import curves
from bayesmat.distributions import is_number
from bayesmat.maximum_likelihood import solver
from bayesmat.maximum_likelihood.result import Fitted, MLFit
from bayesmat.maximum_likelihood.size_curves import bootstrap_size_curve, fit_size_curve
from bayesmat.results.names import point_names
from bayesmat.samples import Samples
from bayesmat.samples.animals import refuse_empty_status, usable_animals
from bayesmat.support import limits
from bayesmat.support.advice import phrase
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError, require_choice, require_count
from bayesmat.support.progress import progress_bar
from bayesmat.support.public import public
from bayesmat.support.seeds import resolve_seed, stream

STATUS_NAMES = np.array(["regular", "step", "on a bound", "no rise"])
_OUTCOME = {"maternity": "maternal", "maturity": "mature", "litter": "litter", "growth": "length"}
_RESAMPLED_CELLS = 2_000_000


@public
def fit_ml(
    samples: Samples,
    *,
    curve: str = "maternity",
    by: str = "length",
    p_max: float | str | None = None,
    error: str = "lognormal",
    bootstrap: int = 0,
    seed: int | None = None,
    progress: bool = True,
) -> MLFit:
    """Fit one curve by maximum likelihood. Groups are pooled; select one with ``where`` to fit it alone.

    The four methods of Harry et al. (2024) are the default (three parameters), ``p_max=0.5`` or
    ``p_max="guess"`` (P_Max fixed), ``p_max=1`` (two parameters on maternity) and ``curve="maturity"``.

    Parameters
    ----------
    samples : Samples
    curve : {"maternity", "maturity", "litter", "growth"}
        Litter size is a straight line through the litters above 0. Growth is von Bertalanffy.
    by : {"length", "age"}
    p_max : float or "guess", optional
        "guess" is the share maternal among females longer than L99 of maturity.
    error : {"lognormal", "normal"}
        For growth.
    bootstrap : int
        How many times to resample the animals, for intervals and bands.

    Returns
    -------
    MLFit
        Print it for the estimates. `compare_ml` ranks several.
    """
    require_choice("curve", curve, _OUTCOME)
    require_choice("error", error, ("lognormal", "normal"))
    require_count("bootstrap", bootstrap, minimum=0, limit=limits.BOOTSTRAP)
    if p_max is not None and curve != "maternity":
        raise InputError(f"p_max belongs to the maternity curve. Leave it out with curve={curve!r}.")
    by, outcome = "age" if curve == "growth" else by, _OUTCOME[curve]
    animals, notes = usable_animals(samples, by, [outcome])
    animals = animals[animals["litter"] > 0] if curve == "litter" else animals
    seed = resolve_seed(seed) if bootstrap else None
    rng, x, y = stream(seed or 0, "bootstrap"), animals[by].to_numpy(), animals[outcome].to_numpy()
    if curve in ("litter", "growth"):
        found = fit_size_curve(curve, x, y, error)
        resamples = bootstrap_size_curve(curve, x, y, error, bootstrap, rng, progress)
    else:
        refuse_empty_status(animals[[outcome]])
        height = 1.0 if curve == "maturity" else _fixed_height(p_max, samples, animals, by)
        tally = solver.tally_by_size(x, y)
        found = _fit_ogive(curve, by, tally, height)
        resamples = _bootstrap(tally, height, found, bootstrap, rng, progress)
    for message in filter(None, [*notes, found.problem]):
        warn(message)
    covariance, estimate = (
        values * (np.nan if found.problem else 1) for values in (found.covariance, found.coefficients)
    )
    fields: dict[str, Any] = found._asdict() | {
        "method": f"{found.method} by the guessing rule" if p_max == "guess" else found.method,
        "covariance": covariance,
        "coefficients": pd.DataFrame({"estimate": estimate, "se": np.sqrt(np.diag(covariance))}),
        "bootstrap": resamples,
    }
    return MLFit(curve, by, seed=seed, _animals=animals[[by, outcome]], _samples=samples.record(), **fields)


def _fixed_height(p_max: Any, samples: Samples, animals: pd.DataFrame, by: str) -> float | None:
    if p_max is None or (is_number(p_max) and 0 < p_max <= 1):
        return p_max
    if not isinstance(p_max, str) or p_max != "guess":
        raise InputError(f'p_max must be above 0 and at most 1, or "guess"; got {p_max!r}.')
    x50, x95 = maturity_points(samples, by)
    arrays = (animals[by].to_numpy(), animals["maternal"].to_numpy(), animals["mature"].to_numpy() == 1)
    counted = solver.count_on_plateau(*arrays, x50, x95)
    if counted is None:
        raise InputError("No mature female is maternal, so P_Max cannot be guessed. Check the codes.")
    return counted[0] / counted[1]


def maturity_points(samples: Samples, by: str) -> tuple[float, float]:
    """The 50% and 95% points of maturity; both at the boundary where the stages do not overlap."""
    animals, _ = usable_animals(samples, by, ["mature"])
    x, yes, total = solver.tally_by_size(animals[by].to_numpy(), animals["mature"].to_numpy())
    found = solver.solve(x, yes[None], total[None], 1.0)
    if found.status[0] == solver.NO_RISE:
        raise InputError(f"Maturity does not rise with {by} in these samples. Check the codes.")
    return found.x50[0], found.x95[0]


def _problem(status: int, curve: str, by: str, place: float, height: float | None) -> str | None:
    remedy = "The Bayesian fit, with its priors, does give an answer."
    if status == solver.STEP and height == 1:
        return (
            f"Separation: the two statuses do not overlap in {by}, so the best curve is a step near {place:.5g} and "
            f"maximum likelihood has no estimate. {remedy}"
        )
    if status == solver.STEP:
        return f"The best curve collapses to a step near {place:.5g}, so maximum likelihood has no estimate. {remedy}"
    if status == solver.ON_BOUND:
        return (
            "P_Max ran to its bound of 1, so it has no estimate: the females breed yearly, or too few are large "
            f"enough to show the plateau. The other values are for P_Max = 1. {remedy}"
        )
    return f"The share does not rise with {by}, so there is no {curve} curve. Check the codes." if status else None


def _fit_ogive(curve: str, by: str, tally: tuple[np.ndarray, ...], height: float | None) -> Fitted:
    x, yes, total = tally
    found = solver.solve(x, yes[None], total[None], height)
    x50, x95, p_max, status = found.x50[0], found.x95[0], found.p_max[0], found.status[0]
    names = [*point_names(curve, by), *(["P_Max"] if curve == "maternity" else [])]
    stopped_at = pd.Series([x50, x95, p_max][: len(names)], names)
    terms = ["intercept", "slope", "P_Max"] if height is None else ["intercept", "slope"]
    undefined = {solver.REGULAR: [], solver.ON_BOUND: ["P_Max"]}.get(status, names[: len(terms)])
    theta, covariance = np.full(3, np.nan), np.full((len(terms), len(terms)), np.nan)
    if status == solver.REGULAR:
        theta = np.array([*curves.coefficients_from_points(x50, x95), p_max])
        information = solver.derivatives(theta[None], x, yes[None], (total - yes)[None])[2][0]
        covariance = np.linalg.inv(information[: len(terms), : len(terms)])
    null = solver.bernoulli(yes.sum(), total.sum(), yes.sum() / total.sum())
    fixed = "P_Max estimated" if height is None else f"P_Max fixed at {height:.4g}"
    return Fitted(
        method=f"{curve}, two parameters" if height == 1 else f"{curve}, {fixed}",
        stopped_at=stopped_at,
        estimates=stopped_at.mask(stopped_at.index.isin(undefined)),
        log_likelihood=float(found.log_likelihood[0]),
        parameters=len(terms),
        deviance_explained=float(1 - found.log_likelihood[0] / null) if null else np.nan,
        coefficients=pd.Series(theta[: len(terms)], terms),
        covariance=pd.DataFrame(covariance, terms, terms),
        problem=_problem(status, curve, by, x50, height),
    )


def _bootstrap(
    tally: tuple[np.ndarray, ...],
    height: float | None,
    fitted: Fitted,
    size: int,
    rng: np.random.Generator,
    progress: bool,
) -> pd.DataFrame:
    x, yes, total = tally
    best = fitted.stopped_at
    start = None if fitted.problem else [*best, 1.0][:3]
    step, tables = max(_RESAMPLED_CELLS // x.size, 1), []
    with progress_bar("Bootstrap", total=size, show=progress and size > step) as advance:
        for done in range(0, size, step):
            found = solver.solve(x, *solver.resampled(yes, total, min(step, size - done), rng), height, start)
            table = pd.DataFrame(dict(zip(best.index, (found.x50, found.x95, found.p_max), strict=False)))
            table.loc[found.status == solver.NO_RISE] = np.nan
            tables.append(table.assign(status=STATUS_NAMES[found.status]))
            advance(len(table))
    resamples = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
    if tables and (irregular := (resamples["status"] != "regular").mean()) > 0.05:
        warn(
            f"{irregular:.0%} of the bootstrap fits ended at a step, on a bound or with no rise, so the intervals "
            "partly describe those limits."
            + phrase(python=" The status column of .bootstrap marks each.", model_file="")
        )
    return resamples
