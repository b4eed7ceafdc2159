"""The fitted curves at chosen lengths or ages."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from bayesmat.population.biology import Biology
from bayesmat.results.container import InferenceData, flat_draws, groups, metadata, select_group
from bayesmat.results.intervals import PROBABILITY, bands
from bayesmat.results.names import point_names
from bayesmat.results.records import CurveFitRecord
from bayesmat.results.records.demography import CurvePlan, Plan
from bayesmat.support.advice import phrase, setting
from bayesmat.support.errors import InputError
from bayesmat.support.public import public


def curve_draws(draws: Mapping[str, np.ndarray], fit: CurveFitRecord, x: np.ndarray) -> dict[str, np.ndarray]:
    """Each curve that the draws of a fit describe, with a row per draw and a column per `x`.

    A trend by year is read at its centre.
    """
    trend, curve = fit.get("trend"), CurvePlan(by=fit["by"], map=(0, 1))
    plan: Plan = {}
    if point_names("maturity", fit["by"])[0] in draws:
        plan["maturity"] = curve
    if point_names("maternity", fit["by"])[0] in draws:
        plan["maternity"] = {**curve, "capped": bool(fit.get("staging_error"))}
        if trend and trend["by"] != "year":
            plan["maternity"]["trend"] = trend
    biology = Biology(plan, dict(draws))
    return {name: biology.ogive(name, x[:, None], x[:, None]).T for name in ("maturity", "maternity") if name in plan}


def _through_growth(idata: InferenceData, by: str, x: np.ndarray) -> dict[str, np.ndarray]:
    if "demography" not in metadata(idata):
        remedy = phrase(python="Pass the result of demography", model_file="Add [life], with its growth")
        raise InputError(
            f"The curves were not fitted by {by}, so a growth curve is needed. "
            f"{remedy}, or fit with {setting('fit.by', by)}."
        )
    biology, column = Biology.of(idata), x[:, None]
    names = [curve for curve in ("maturity", "maternity") if curve in biology.plan]
    if by == "length":
        return {name: biology.ogive(name, biology.age(column), column).T for name in names}
    length = biology.length(column) if "Linf" in biology.values else None
    return {
        name: biology.over_lengths(column, length, lambda *at, curve=name: biology.ogive(curve, *at)).T
        for name in names
    }


@public
def predict(
    idata: InferenceData,
    *,
    length: Sequence[float] | None = None,
    age: Sequence[float] | None = None,
    group: str | None = None,
    probability: float = PROBABILITY,
) -> pd.DataFrame:
    """The shares mature and maternal at chosen lengths or ages, with intervals.

    Parameters
    ----------
    length, age : list of float
        Give one. Lengths are in the unit and kind of the fit. Asking by age of a fit by length, or the reverse,
        needs a result with demography, and goes through its growth curve (whose unit and kind the lengths then have).

    Returns
    -------
    DataFrame
        A row per curve and size.
    """
    if (length is None) == (age is None):
        raise InputError(f"Give either {setting('predict.length', [...])} or {setting('predict.age', [...])}.")
    by = "length" if age is None else "age"
    x = np.atleast_1d(np.asarray(length if age is None else age))
    if x.dtype.kind not in "fiu" or x.ndim > 1 or not x.size or not np.all(np.isfinite(x) & (x >= 0)):
        raise InputError(f"{by} must be a list of numbers, 0 or more.")
    idata = select_group(idata, group)
    if metadata(idata).get("fit", {}).get("by") == by and "posterior" in groups(idata):
        found = curve_draws(flat_draws(groups(idata)["posterior"]), metadata(idata)["fit"], x)
    else:
        found = _through_growth(idata, by, x.astype(float))
    index = pd.Index(x, name=by)
    return pd.concat({name: bands(d, probability).set_axis(index) for name, d in found.items()}, names=["curve"])
