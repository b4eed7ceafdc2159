"""P_Max along a fitted trend."""

import numpy as np
import pandas as pd

from bayesmat import curves
from bayesmat.fits.maternity.predictive import fitted
from bayesmat.results.container import (
    InferenceData,
    fit_record,
    is_simulated,
    select_group,
)
from bayesmat.results.intervals import PROBABILITY, bands
from bayesmat.support.advice import setting
from bayesmat.support.errors import InputError
from bayesmat.support.public import public


@public
def p_max_trend(idata: InferenceData, *, group: str | None = None, probability: float = PROBABILITY) -> pd.DataFrame:
    """P_Max in each year sampled, or across the sizes of the adults, from a fit with a ``trend``.

    Returns
    -------
    DataFrame
        A row per year or size. ``attrs["change"]`` has the change from first to last with its interval, and
        ``attrs["verdict"]`` puts that in words.
    """
    idata = select_group(idata, group)
    if not (trend := fit_record(idata).get("trend")):
        raise InputError(
            f"This fit has one P_Max for all. Fit again with a trend, such as {setting('fit.trend', 'year')}."
        )
    draws, low, high = fitted(idata)[1], trend["low"], trend["high"]
    x = np.arange(low, high + 1) if trend["by"] == "year" else np.linspace(low, high, 25)
    change = draws["P_Max_trend"] * curves.trend_score(x[:, None], trend)
    p_max = curves.p_max_along_trend(draws["P_Max"], change, draws.get("ceiling", 1.0)).T
    table, gap = bands(p_max, probability).set_axis(pd.Index(x, name=trend["by"])), p_max[:, -1] - p_max[:, 0]
    (middle, lower, upper), rising = bands(gap, probability).iloc[0], float(np.mean(gap > 0))
    finding = "rises" if lower > 0 else "falls" if upper < 0 else "shows no clear change"
    table.attrs = {
        "change": {"median": middle, "lower": lower, "upper": upper, "probability_above_0": rising},
        "simulated": is_simulated(idata),
        "verdict": (
            f"P_Max {finding} with {trend['by']}: from {table['median'].iloc[0]:.2f} at {low:.4g} to "
            f"{table['median'].iloc[-1]:.2f} at {high:.4g}, a change of {middle:+.2f} ({probability:.0%} interval "
            f"{lower:+.2f} to {upper:+.2f}). The P_Max reported elsewhere is that at {trend['centre']:.4g}."
        ),
    }
    return table
