"""The result of a growth or litter fit as a part of a life history."""

from typing import Any

import numpy as np
import xarray as xr

from bayesmat.life.fitted.outlines import stored_outline
from bayesmat.life.parts import Growth, Litter
from bayesmat.results.container import InferenceData, groups, metadata
from bayesmat.results.doubts import with_doubts
from bayesmat.results.records.fits import FitRecord, FitRecords, GrowthFitRecord, Origin
from bayesmat.results.records.samples import SamplesRecord
from bayesmat.samples import sexes
from bayesmat.support.advice import setting
from bayesmat.support.doubts import collecting, warn
from bayesmat.support.errors import InputError

_GROWTH = ("Linf", "K", "L0", "sigma")


def is_result(value: Any) -> bool:
    return type(value).__name__ in ("InferenceData", "DataTree")


def no_unit() -> str:
    return f"The fitted lengths have no unit. Say whether they are in mm, cm or m, as in {setting('data.unit', 'cm')}."


def ages_are_completed(idata: InferenceData, settings: FitRecord) -> bool:
    """Whether a fit's ages are completed years. A result in format 1 does not say, so its ages are looked at."""
    if "completed_years" in settings:
        return settings["completed_years"]
    ages = groups(idata).get("constant_data", xr.Dataset()).get("age")
    return ages is not None and bool((ages % 1 == 0).all())


def origin_of(idata: InferenceData) -> Origin:
    """What a result keeps of a growth or litter fit behind it: its records, and its outline for the report."""
    records: FitRecords = with_doubts(metadata(idata), [])
    return {**records, "sketch": stored_outline(idata)}


def _origin(idata: InferenceData, part: str) -> Origin:
    if f"{part}_fit" not in metadata(idata):
        raise InputError(f"this result does not come from fit_{part}.")
    return origin_of(idata)


def fitted_litter(idata: InferenceData) -> Litter:
    origin = _origin(idata, "litter")
    draws, settings = groups(idata)["posterior"], origin["litter_fit"]
    if "capture_months" in settings:
        origin["capture_months"] = settings["capture_months"]
    if settings["form"] == "constant":
        return Litter(mean=draws["litter"], origin=origin)
    names = [name for name in ("intercept", "slope", "scale", "rate") if f"litter_{name}" in draws]
    return Litter(
        **{name: draws[f"litter_{name}"] for name in names},
        **{key: settings[key] for key in ("by", "unit", "kind")},
        completed_years=ages_are_completed(idata, settings) if settings["by"] == "age" else None,
        origin=origin,
    )


def fitted_growth(idata: InferenceData) -> Growth:
    """The females' curve. Its origin holds the ``spread`` of length about it, as fitted and as a CV."""
    origin = _origin(idata, "growth")
    draws, settings = groups(idata)["posterior"], origin["growth_fit"]
    if "years_added" in settings:
        origin["years_added"] = settings["years_added"]
    if "capture_months" in settings:
        origin["capture_months"] = settings["capture_months"]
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


def _curve_of_females(draws: xr.Dataset, settings: GrowthFitRecord, samples: SamplesRecord) -> Any:
    group = settings.get("group")
    if sexes.are_males(samples, group):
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
