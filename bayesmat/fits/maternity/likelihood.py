"""The chance of each animal's recorded status. The PyMC model and the NumPy checks both call these functions."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bayesmat import curves, pregnancy
from bayesmat.fits.classes import Arrays
from bayesmat.results.names import point_names

CURVE_OF = {"mature": "maturity", "maternal": "maternity", "pregnant": "maternity"}
SEASON = ("gestation_months", "birth_month", "birth_sd")


def curve_points(values: Arrays, by: str, named: Callable[[str, Any], Any] = lambda _, point: point) -> dict[str, Any]:
    """`values` with the 50% and 95% points that follow from the others, each passed through `named`.

    ``L95 = L50 (1 + width)``, ``L50' = L50 (1 + lag)`` and ``L95' - L50' = width_ratio (L95 - L50)``.
    """
    (x50, x95), (m50, m95) = point_names("maturity", by), point_names("maternity", by)
    points = dict(values)
    if "width" in points:
        points[x95] = named(x95, points[x50] * (1 + points["width"]))
    if "lag" in points:
        points[m50] = named(m50, points[x50] * (1 + points["lag"]))
    if "width_ratio" in points:
        points[m95] = named(m95, points[m50] + points["width_ratio"] * (points[x95] - points[x50]))
    if "width_maternity" in points:
        points[m95] = named(m95, points[m50] * (1 + points["width_maternity"]))
    return points


def birth_pulses(values: Arrays, months: Any, library: Any = np) -> Any:
    """The births that a yearly breeder has within a gestation. `library` is NumPy or `pytensor.tensor`.

    The last axis has an entry for each of the `months` of capture, if births have a season, and then one for a
    female caught at any time of year.
    """
    all_year = values["gestation_months"][..., None] / 12
    if "birth_month" not in values:
        return all_year
    by_month = pregnancy.pulses(months, *(values[name][..., None] for name in SEASON))
    return library.concatenate([by_month, all_year], axis=-1)


def status_curve(status: str, by: str, values: Arrays, classes: Arrays, pulses: Any) -> tuple[Any, Any, Any]:
    """The log odds, floor and top of the chance that each class is recorded with this status.

    `values` come from `of_each_class`. `classes` has the size ``x``, and may have a ``month`` (a position in
    `pulses`) and a ``score`` along a trend. `pulses` is None but for pregnancy data.
    """
    logit = curves.ogive_logit(classes["x"], *(values[name] for name in point_names(CURVE_OF[status], by)))
    if status == "mature":
        return logit, values.get("false_mature", 0), 1 - values.get("false_immature", 0)
    top, floor = values["P_Max"], values.get("false_maternal", 0)
    if "score" in classes:
        ceiling = 1 if pulses is None else pregnancy.ceiling(pulses.max(axis=-1, keepdims=True))
        top = curves.p_max_along_trend(top, values["P_Max_trend"] * classes["score"], ceiling)
    if pulses is not None:
        top = (top * (pulses[..., classes["month"].astype("int64")] if "month" in classes else pulses)).clip(0, 1)
    return logit, floor, floor + (1 - floor) * top


def recorded_shares(logit: Any, floor: Any, top: Any) -> tuple[Any, Any]:
    """The chances of a yes and of a no, where the chance of a yes rises from `floor` to `top` along a logistic."""
    rising, falling = curves.rising_and_falling(logit)
    return floor + (top - floor) * rising, (1 - top) + (top - floor) * falling


def status_log_likelihood(yes: Any, total: Any, chance_yes: Any, chance_no: Any) -> Any:
    """Log probability of the statuses of `total` animals, `yes` of them positive."""
    return yes * np.log(chance_yes) + (total - yes) * np.log(chance_no)
