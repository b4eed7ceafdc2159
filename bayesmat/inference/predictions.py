"""Tables from a fit: the curves at chosen sizes, differences between groups, and model comparison."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesmat.population.biology import Biology
from bayesmat.results.container import InferenceData, flat_draws, group_names, groups, metadata, select_group
from bayesmat.results.container import variable as draws_of
from bayesmat.results.names import point_names
from bayesmat.results.summaries import HEADLINE, PROBABILITY, bands
from bayesmat.support.advice import phrase, setting
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError
from bayesmat.support.quiet import quiet_libraries
from bayesmat.support.tables import in_given_order


def curve_draws(draws: Mapping[str, np.ndarray], fit: Mapping[str, Any], x: np.ndarray) -> dict[str, np.ndarray]:
    """Each curve that the draws of a fit describe, with a row per draw and a column per `x`.

    A trend by year is read at its centre.
    """
    plan = {
        curve: {"by": fit["by"], "map": (0, 1)}
        for curve in ("maturity", "maternity")
        if point_names(curve, fit["by"])[0] in draws
    }
    if "maternity" in plan:
        trend = fit.get("trend")
        plan["maternity"] |= {
            "capped": fit.get("staging_error"),
            "trend": trend if trend and trend["by"] != "year" else None,
        }
    return {curve: Biology(plan, dict(draws)).ogive(curve, x[:, None], x[:, None]).T for curve in plan}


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


def predict(
    idata: InferenceData,
    *,
    length: Sequence[float] | None = None,
    age: Sequence[float] | None = None,
    group: str | None = None,
    probability: float = PROBABILITY,
) -> pd.DataFrame:
    """The shares mature and maternal at chosen lengths or ages, with intervals.

    Lengths are in the unit and kind of the fit. Asking by age of a fit by length, or the reverse, needs a
    result with demography, and goes through its growth curve (whose unit and kind the lengths then have).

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


def contrasts(
    idata: InferenceData, *, variables: str | Sequence[str] | None = None, probability: float = PROBABILITY
) -> pd.DataFrame:
    """The difference between each pair of groups, first minus second, and the chance that it is above 0."""
    found = groups(idata)
    if "posterior" not in found or not group_names(idata):
        raise InputError("This result has no groups. Name their column with group= in read_samples, and fit again.")
    if variables is None:
        variables = [str(n) for n, a in found["posterior"].items() if str(n)[0] in "LAPK" and "group" in a.dims]
        variables += HEADLINE if "demography" in metadata(idata) else ()
    rows = {}
    for name in [variables] if isinstance(variables, str) else variables:
        draws = draws_of(idata, name)
        if set(draws.dims) != {"chain", "draw", "group"}:
            raise InputError(f"{name} does not have one value for each group. Choose a variable such as P_Max.")
        for first, second in itertools.combinations(draws["group"].to_numpy().tolist(), 2):
            difference = (draws.sel(group=first) - draws.sel(group=second)).to_numpy().ravel()
            if difference.any():  # a fixed value has no contrast
                chance = {"probability_above_0": (difference > 0).mean()}
                rows[name, first, second] = bands(difference, probability).iloc[0].to_dict() | chance
    if not rows:
        raise InputError("There is nothing to contrast: that needs two groups and a parameter that is not fixed.")
    return in_given_order(pd.DataFrame.from_dict(rows, orient="index").rename_axis(["variable", "first", "second"]))


def _scored_readings(idata: InferenceData) -> xr.Dataset:
    """The age readings that a growth fit with ageing error predicts. Any other fit takes its ages as given."""
    data = groups(idata).get("constant_data", xr.Dataset())
    return data[["readings", "reading_variance"]] if "readings" in data else xr.Dataset()


def compare_loo(fits: Mapping[str, InferenceData]) -> pd.DataFrame:
    """Rank fits to the same animals by how well each predicts an animal left out (`arviz.loo`).

    The table is the same under either ArviZ. ``difference`` is the shortfall in ``elpd`` from the best fit;
    one smaller than about twice its ``difference_se`` does not tell the two apart.
    """
    if not isinstance(fits, Mapping) or len(fits) < 2:
        raise InputError('Give two or more fits by name, as in {"biennial": first, "triennial": second}.')
    pointwise: dict[str, Any] = {}
    first = next(iter(fits.values()))
    for name, idata in fits.items():
        found = groups(idata)
        if "log_likelihood" not in found:
            raise InputError(f"{name} has no log-likelihood. Fit it with {setting('fit.log_likelihood', True)}.")
        if not found["observed_data"].equals(groups(first)["observed_data"]):
            raise InputError(
                f"{name} was fitted to other animals or statuses than the first, so they cannot be ranked."
            )
        if not _scored_readings(idata).equals(_scored_readings(first)):
            raise InputError(
                f"{name} and the first fit are scored on different data: a fit with ageing error predicts the age "
                f"readings as well as the lengths. Give both the same {setting('growth_fit.ageing_error')} and readers."
            )
        with quiet_libraries():
            import arviz

            loo = arviz.loo(idata, pointwise=True, reff=1.0)
        pointwise[name] = np.asarray(loo.elpd_i if hasattr(loo, "elpd_i") else loo.loo_i)
        if unreliable := int((np.asarray(loo.pareto_k) > 0.7).sum()):
            where = phrase(python="least_credible", model_file="the report's least credible animals")
            warn(f"{name}: {unreliable} animal(s) sway the fit too much for a sure score. See {where}.")
    scores = pd.DataFrame(pointwise)
    gaps = scores.rsub(scores[scores.sum().idxmax()], axis=0)
    root_n = np.sqrt(len(scores))
    columns = {
        "elpd": scores.sum(),
        "se": scores.std() * root_n,
        "difference": gaps.sum(),
        "difference_se": gaps.std() * root_n,
    }
    return pd.DataFrame(columns).rename_axis("fit").sort_values("difference")
