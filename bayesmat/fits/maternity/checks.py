"""Does the answer rest on the priors, and which animals look wrongly staged?"""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax

from bayesmat.curves import rising_and_falling
from bayesmat.fits.maternity.data import OgiveModel, Values
from bayesmat.fits.maternity.likelihood import recorded_shares
from bayesmat.fits.maternity.predictive import fitted
from bayesmat.results.container import (
    InferenceData,
    fit_record,
    groups,
    metadata,
    select_group,
    variable,
)
from bayesmat.results.names import point_names, variable_of
from bayesmat.support.errors import InputError, require_count
from bayesmat.support.public import public
from bayesmat.support.quiet import quiet_libraries

SENSITIVE = 0.05
_POWER = 1.01
_BLOCK = 500


def log_prior(model: OgiveModel, draws: Values) -> np.ndarray:
    size = len(next(iter(draws.values())))
    return sum(
        (log.reshape(size, -1).sum(axis=1) for log in model.problem().log_priors(draws).values()), np.zeros(size)
    )


def prior_pull(draws: Values, log_priors: np.ndarray, by: str) -> dict[str, tuple[float, float]]:
    """The median of P_Max and of each 50% point, and about what it would be with priors half as firm.

    Raising the priors to the power a moves a posterior mean at the rate cov(value, log prior).
    """
    names = ["P_Max", *(point_names(curve, by)[0] for curve in ("maturity", "maternity"))]
    varying = {name: draws[name] for name in names if name in draws and np.ptp(draws[name])}
    return {
        name: (median := float(np.median(values)), median - 0.5 * float(np.cov(values, log_priors)[0, 1]))
        for name, values in varying.items()
    }


def pull_words(pull: dict[str, tuple[float, float]]) -> str:
    each = [
        f"{name} would be about {weaker:.{4 if now > 100 else 3}g} in place of {now:.{4 if now > 100 else 3}g}"
        for name, (now, weaker) in pull.items()
        if abs(weaker / now - 1) > 0.01
    ]
    return f"With priors half as firm, {'; '.join(each) or 'no curve would move by over 1%'}."


@public
def sensitivity(idata: InferenceData, *, group: str | None = None) -> pd.DataFrame:
    """How far each result moves when the priors, or the data, are given more or less weight.

    This is power-scaling (Kallioinen et al. 2024), with its usual threshold of 0.05. A flat prior cannot be
    scaled, so it always passes: compare prior and posterior too.

    Returns
    -------
    DataFrame
        A row per variable, with a ``verdict``; ``attrs["verdict"]`` sums them up, and ``attrs["effect"]`` says how
        far weaker priors would move P_Max and the 50% points.
    """
    model, draws = fitted(idata)
    if fit_record(idata).get("changed"):
        raise InputError(
            "The priors and likelihood of a changed model are not known here, so its sensitivity cannot be checked. "
            "Use pm.compute_log_prior and pm.compute_log_likelihood on your trace, then ArviZ's psense_summary."
        )
    if "cycle_weights" in fit_record(idata):
        raise InputError("Check sensitivity before averaging over cycles, whose prior is not continuous.")
    logs = {"prior": log_prior(model, draws), "likelihood": model.log_likelihood(draws)}
    chosen = select_group(idata, group)
    found = groups(chosen)
    names = [str(name) for name in found["posterior"] if variable_of(name).curve == "ogive"]
    names += ["r_max", "h"] if "demography" in metadata(idata) else []
    with quiet_libraries():
        from arviz_stats.base import array_stats

        def shift(values: np.ndarray, log: Any) -> float:
            weights = [softmax((power - 1) * log).reshape(values.shape) for power in (1 / _POWER, _POWER)]
            return float(np.nan_to_num(array_stats.power_scale_sense(values, *weights, 1 / _POWER, _POWER)))

        arrays = {name: variable(chosen, name).to_numpy() for name in names}
        rows = {n: {k: shift(a, log) for k, log in logs.items()} for n, a in arrays.items() if np.ptp(a) > 0}
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("variable")
    by_prior, by_data = table["prior"] >= SENSITIVE, table["likelihood"] >= SENSITIVE
    verdicts = ["prior and data both pull on it", "rests on the prior; the data say little"]
    table["verdict"] = np.select([by_prior & by_data, by_prior], verdicts, "not sensitive to the prior")
    table.attrs["verdict"] = (
        f"The priors affect {', '.join(table.index[by_prior])}. Justify them, and report a fit with others too."
        if by_prior.any()
        else "Making the priors firmer or weaker hardly moves any result."
    )
    own = {name: array.ravel() for name, array in arrays.items()}
    table.attrs["effect"] = pull_words(prior_pull(own, logs["prior"], model.by))
    return table


@public
def least_credible(idata: InferenceData, *, top: int | None = 10) -> pd.DataFrame:
    """The records that the curves find hardest to believe, by their row in the file.

    Parameters
    ----------
    top : int or None
        How many to list; None for all.

    Returns
    -------
    DataFrame
        ``probability`` is the chance of the recorded status, from a fit without that animal (by importance
        sampling). ``wrongly_staged`` is the probability that the record is wrong, where the fit allows for
        that. ``suspect`` marks a record for which that is above 0.8, or one so unlikely that under 1 in 20
        samples this large would hold one.
    """
    if top is not None:
        require_count("top", top)
    model, draws = fitted(idata)
    tables = []
    for role in model.roles:
        known = model.animals.dropna(subset=role).drop(columns=[other for other in model.roles if other != role])
        distinct = known.drop(columns="row").drop_duplicates()
        blocks = [_belief(model, role, draws, distinct[i : i + _BLOCK]) for i in range(0, len(distinct), _BLOCK)]
        table = known.merge(pd.concat(blocks))
        # The expected number of records as unlikely as this one is the sum of all the chances that are no larger.
        rarer = np.sort(np.minimum(table["probability"], 1 - table["probability"]))
        table = table.drop_duplicates()
        as_rare = np.r_[0, rarer.cumsum()][np.searchsorted(rarer, table["probability"], side="right")]
        table["suspect"] = ((as_rare < 0.05) & (table["probability"] < 0.01)) | (table["wrongly_staged"] > 0.8)
        words = {1: role, 0: "immature" if role == "mature" else f"not {role}"}
        table.insert(2, "recorded", table.pop(role).map(words))
        tables.append(table)
    table = pd.concat(tables).sort_values(["suspect", "probability"], ascending=[False, True], kind="stable")
    return table[:top].set_index("row")


def _belief(model: OgiveModel, role: str, draws: Values, animals: pd.DataFrame) -> pd.DataFrame:
    logit, floor, top = model.rise(role, draws, model.columns(role, animals))
    (yes, no), is_yes = recorded_shares(logit, floor, top), animals[role].to_numpy() == 1
    chance, (rising, falling) = np.where(is_yes, yes, no), rising_and_falling(logit)
    wrong: Any = np.nan
    if role == "mature" and "false_mature" in draws:
        wrong = (np.where(is_yes, floor * falling, (1 - top) * rising) / chance).mean(axis=0)
    elif role != "mature" and "false_maternal" in draws:  # a missed birth cannot be told from a lower P_Max
        wrong = np.where(is_yes, (floor * no / (1 - floor) / chance).mean(axis=0), np.nan)
    return animals.assign(probability=1 / (1 / chance).mean(axis=0), wrongly_staged=wrong)
