"""What a fit brings to the life table."""

from collections.abc import Sequence
from typing import Any

import xarray as xr

from bayesmat.life.ages import months_apart
from bayesmat.life.fitted_parts import ages_are_completed, no_unit
from bayesmat.life.life_history import LifeHistory
from bayesmat.population.timing import ALL_YEAR
from bayesmat.results.container import (
    InferenceData,
    fit_record,
    group_names,
    groups,
    metadata,
    select_group,
)
from bayesmat.results.names import point_names
from bayesmat.results.records.samples import CaptureMonths
from bayesmat.samples import sexes
from bayesmat.samples.animals import tally_months
from bayesmat.support.advice import setting
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError


def fitted_curves(idata: InferenceData | None) -> dict[str, Any]:
    """The curves that a fit supplies, each with its scale and what else `make_plan` needs to read it."""
    if idata is None:
        return {}
    fit, found = fit_record(idata), groups(idata)
    draws = found.get("posterior", found.get("prior", xr.Dataset()))
    scale = {key: fit[key] for key in ("by", "unit", "kind")} | {
        "completed_years": ages_are_completed(idata, fit),
        "capture_months": fit["capture_months"] if "capture_months" in fit else _months_in_data(idata),
        "timing": fit.get("timing", ALL_YEAR),
        "trend": fit.get("trend"),
        "capped": bool(fit.get("staging_error")),
    }
    return {curve: scale for curve in ("maturity", "maternity") if point_names(curve, fit["by"])[0] in draws}


def _months_in_data(idata: InferenceData) -> CaptureMonths | None:
    """A fit in format 2 or earlier has no record of its months of capture, but holds those that it used."""
    month = groups(idata).get("constant_data", xr.Dataset()).get("month")
    return None if month is None else tally_months(month.to_series())


def with_fitted_season(life: LifeHistory, idata: InferenceData | None) -> LifeHistory:
    """`life` with the fit's month of birth, which says how long after their birthday its aged animals were caught."""
    if idata is None or "fit" not in (records := metadata(idata)):
        return life
    found = groups(idata)
    draws = found.get("posterior", found.get("prior", xr.Dataset()))
    month = float(draws["birth_month"].median()) if "birth_month" in draws else records["fit"].get("birth_month")
    if month is None:
        return life
    if life.birth_month is not None and months_apart(life.birth_month, month) > 1:
        raise InputError(
            f"birth_month is {life.birth_month:g} in the life history, but {month:.3g} in the fit. Give it to the fit "
            "alone."
        )
    changes: dict[str, Any] = {"birth_month": month} if life.birth_month is None else {}
    origin = (life.growth and life.growth.origin) or {}
    is_same_sheet = origin.get("samples", {}).get("sha256") == records.get("samples", {}).get("sha256", "")
    if life.growth and is_same_sheet and "capture_months" not in origin:  # a growth fit in format 2 or earlier
        changes["growth"] = life.growth.model_copy(
            update={"origin": origin | {"capture_months": _months_in_data(idata)}}
        )
    return life.model_copy(update=changes)


def with_fitted_curves(life: LifeHistory, idata: InferenceData | None, curves: Sequence[str]) -> LifeHistory:
    """`life` with those of `curves` that a fit (of one group) holds put in as draws."""
    if idata is None or "fit" not in metadata(idata):
        return life
    life, posterior = with_fitted_season(life, idata), groups(select_group(idata, None))["posterior"]
    changes: dict[str, dict[str, Any]] = {}
    for curve, scale in fitted_curves(idata).items():
        if curve not in curves:
            continue
        if scale["by"] == "length" and scale["unit"] is None:
            raise InputError(no_unit())
        names = [*point_names(curve, scale["by"]), *(["P_Max"] if curve == "maternity" else [])]
        changes[curve] = {name.removesuffix("_maternity"): posterior[name] for name in names}
        changes[curve] |= {key: scale[key] for key in ("by", "unit", "kind")}
        wait = {"wait": float(posterior["wait"].median())} if "wait" in posterior else {}  # this group's own
        changes[curve]["origin"] = {"capture_months": scale["capture_months"], "timing": scale["timing"] | wait}
        if scale["by"] == "age":
            changes[curve]["completed_years"] = scale["completed_years"]
        if curve == "maternity" and scale["trend"]:
            raise InputError(f"This needs one maternity curve for all. Fit again without {setting('fit.trend')}")
    return life.replace(**changes)


def females_only(idata: InferenceData | None) -> InferenceData | None:
    """A fit by sex cut down to its females. A life table of males means nothing, so any other is refused."""
    records = {} if idata is None else metadata(idata)
    samples, names = records.get("samples", {}), [] if idata is None else group_names(idata)
    remedy = f"Keep the females alone, as with {setting('data.where', {'sex': 'f'})}, and fit again."
    if sexes.only_males(samples) or records.get("group") in sexes.male_groups(samples):
        raise InputError(f"These curves are for males, and the life table is for females. {remedy}")
    if not sexes.groups_are_sexes(samples) or len(samples["groups"]) < 2 or "group" in records:
        return idata
    if not names:
        raise InputError(f"One curve was fitted to both sexes, and the life table is for females. {remedy}")
    if (females := sexes.female_group(samples)) is None:
        raise InputError(
            f"The groups ({', '.join(names)}) are sexes, and the life table is for females. Say which they are "
            f"with {setting('data.female', ...)} and fit again."
        )
    warn(f"The life table, and this result, hold the females ({females}) alone.", level="note")
    return select_group(idata, females)
