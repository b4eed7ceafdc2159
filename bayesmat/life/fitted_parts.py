"""The result of a growth or litter fit as a part of a life history."""

from typing import Any

import numpy as np
import xarray as xr

from bayesmat.life.fit_outlines import sketch
from bayesmat.life.parts import Growth, Litter
from bayesmat.results.container import InferenceData, groups, metadata
from bayesmat.results.doubts import with_doubts
from bayesmat.samples import sexes
from bayesmat.support.advice import setting
from bayesmat.support.doubts import collecting, warn
from bayesmat.support.errors import InputError

_GROWTH = ("Linf", "K", "L0", "sigma")


def is_result(value: Any) -> bool:
    return type(value).__name__ in ("InferenceData", "DataTree")


def no_unit() -> str:
    return f"The fitted lengths have no unit. Say whether they are in mm, cm or m, as in {setting('data.unit', 'cm')}."


def ages_are_completed(idata: InferenceData, settings: dict[str, Any]) -> bool:
    """Whether a fit's ages are completed years. A result in format 1 does not say, so its ages are looked at."""
    if "completed_years" in settings:
        return settings["completed_years"]
    ages = groups(idata).get("constant_data", xr.Dataset()).get("age")
    return ages is not None and bool((ages % 1 == 0).all())


def _opened(idata: InferenceData, record: str) -> tuple[xr.Dataset, dict[str, Any], dict[str, Any]]:
    """The draws, settings and origin of a fit."""
    records = metadata(idata)
    if record not in records:
        raise InputError(f"this result does not come from fit_{record.removesuffix('_fit')}.")
    ages = {key: value for key, value in records[record].items() if key in ("capture_months", "years_added")}
    return groups(idata)["posterior"], records[record], origin_of(idata) | ages


def origin_of(idata: InferenceData) -> dict[str, Any]:
    """What a result keeps of a growth or litter fit behind it: its records, and a sketch for the report."""
    return with_doubts(metadata(idata), []) | {"sketch": sketch(idata)}


def fitted_litter(idata: InferenceData) -> Litter:
    draws, settings, origin = _opened(idata, "litter_fit")
    if settings["form"] == "constant":
        return Litter(mean=draws["litter"], origin=origin)
    parameters = {str(k).removeprefix("litter_"): v for k, v in draws.items() if "litter_" in str(k)}
    scale = {key: settings[key] for key in ("by", "unit", "kind")}
    scale |= {"completed_years": ages_are_completed(idata, settings)} if settings["by"] == "age" else {}
    return Litter(**parameters, **scale, origin=origin)


def fitted_growth(idata: InferenceData) -> Growth:
    """The females' curve. Its origin holds the ``spread`` of length about it, with the CV that this comes to."""
    draws, settings, origin = _opened(idata, "growth_fit")
    if settings["unit"] is None:
        raise InputError(no_unit())
    with collecting("growth fit") as raised:
        curve = _curve_of_females(draws, settings, origin["samples"])
    sigma, Linf = (float(np.median(curve[name])) for name in ("sigma", "Linf"))
    # A constant spread matters most where females mature, at about 80% of Linf.
    cv = sigma if settings["error"] == "lognormal" else sigma / (0.8 * Linf)
    return Growth(
        **{name: curve[name] for name in ("Linf", "K", "L0")},
        **{key: settings.get(key) for key in ("unit", "kind", "form")},
        completed_years=ages_are_completed(idata, settings),
        origin=with_doubts(origin, raised) | {"spread": {"error": settings["error"], "sigma": sigma, "cv": cv}},
    )


def _curve_of_females(draws: xr.Dataset, settings: dict[str, Any], samples: dict[str, Any]) -> Any:
    group = settings.get("group")
    if sexes.only_males(samples) or group in sexes.male_groups(samples):
        raise InputError("this curve is for males, and the life table is for females. Fit the females' curve.")
    if "group" not in draws.dims:
        return draws
    if group is not None:
        warn(f"The life table uses the growth curve of the group {group}.", level="note")
        return draws.sel(group=group, drop=True)
    names = ", ".join(settings["groups"])
    if "Linf_overall" not in draws:
        raise InputError(
            f"the groups ({names}) are sexes, and the life table is for females. Say which they are with "
            f"{setting('growth_fit.group', ...)}, and fit again."
        )
    warn(
        f"The life table uses one growth curve for all the groups ({names}) together.",
        "If they grow differently, their ages at maturity and their r_max differ more than it shows.",
        f"To use one group's own, fit with {setting('growth_fit.group', settings['groups'][0])}.",
    )
    return {name: draws[f"{name}_overall"] for name in _GROWTH}
