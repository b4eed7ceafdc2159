"""What a fit brings to the life table."""

from collections.abc import Sequence

import xarray as xr

from bayesmat.life.ages import months_apart
from bayesmat.life.fitted.parts import ages_are_completed, no_unit
from bayesmat.life.life_history import LifeHistory
from bayesmat.life.parts import part_origin
from bayesmat.population.timing import ALL_YEAR, Scale
from bayesmat.results.container import InferenceData, fit_record, group_names, groups, metadata, select_group
from bayesmat.results.names import point_names
from bayesmat.results.records.demography import CURVES, StoredInputs
from bayesmat.results.records.samples import CaptureMonths
from bayesmat.samples import sexes
from bayesmat.samples.animals import tally_months
from bayesmat.support.advice import setting
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError


def fitted_curves(idata: InferenceData | None) -> dict[str, Scale]:
    """The curves that a fit supplies, each with its scale and what else `make_plan` needs to read it."""
    if idata is None:
        return {}
    fit, draws = fit_record(idata), _fitted_draws(idata)
    scale: Scale = {
        "by": fit["by"],
        "unit": fit["unit"],
        "kind": fit["kind"],
        "completed_years": ages_are_completed(idata, fit),
        "capture_months": fit["capture_months"] if "capture_months" in fit else _months_in_data(idata),
        "timing": fit.get("timing", ALL_YEAR),
        "trend": fit.get("trend"),
        "capped": bool(fit.get("staging_error")),
    }
    return {curve: scale for curve in CURVES if point_names(curve, fit["by"])[0] in draws}


def _fitted_draws(idata: InferenceData) -> xr.Dataset:
    found = groups(idata)
    return found.get("posterior", found.get("prior", xr.Dataset()))


def _months_in_data(idata: InferenceData) -> CaptureMonths | None:
    """A fit in format 2 or earlier has no record of its months of capture, but holds those that it used."""
    month = groups(idata).get("constant_data", xr.Dataset()).get("month")
    return None if month is None else tally_months(month.to_series())


def with_fitted_season(life: LifeHistory, idata: InferenceData | None) -> LifeHistory:
    """`life` with the fit's month of birth, which says how long after their birthday its aged animals were caught."""
    if idata is None or "fit" not in (records := metadata(idata)):
        return life
    draws = _fitted_draws(idata)
    month = float(draws["birth_month"].median()) if "birth_month" in draws else records["fit"].get("birth_month")
    if month is None:
        return life
    if life.birth_month is not None and months_apart(life.birth_month, month) > 1:
        raise InputError(
            f"birth_month is {life.birth_month:g} in the life history, but {month:.3g} in the fit. Give it to the fit "
            "alone."
        )
    if life.birth_month is None:
        life = life.model_copy(update={"birth_month": month})
    origin = part_origin(life.growth)
    is_same_sheet = origin.get("samples", {}).get("sha256") == records.get("samples", {}).get("sha256", "")
    if life.growth and is_same_sheet and "capture_months" not in origin:  # a growth fit in format 2 or earlier
        growth = life.growth.model_copy(update={"origin": origin | {"capture_months": _months_in_data(idata)}})
        return life.model_copy(update={"growth": growth})
    return life


def with_fitted_curves(life: LifeHistory, idata: InferenceData | None, curves: Sequence[str]) -> LifeHistory:
    """`life` with those of `curves` that a fit (of one group) holds put in as draws."""
    if idata is None or "fit" not in metadata(idata):
        return life
    life, posterior = with_fitted_season(life, idata), groups(select_group(idata, None))["posterior"]
    scales = {curve: scale for curve, scale in fitted_curves(idata).items() if curve in curves}
    return life.replace(**{curve: _as_part(curve, scale, posterior) for curve, scale in scales.items()})


def _as_part(curve: str, scale: Scale, posterior: xr.Dataset) -> StoredInputs:
    """The arguments of a `Maturity` or a `Maternity` that holds a fitted curve's draws."""
    if scale["by"] == "length" and scale["unit"] is None:
        raise InputError(no_unit())
    if curve == "maternity" and scale["trend"]:
        raise InputError(f"This needs one maternity curve for all. Fit again without {setting('fit.trend')}")
    timing = scale["timing"].copy()
    if "wait" in posterior:  # this group's own
        timing["wait"] = float(posterior["wait"].median())
    names = [*point_names(curve, str(scale["by"])), *(["P_Max"] if curve == "maternity" else [])]
    part: StoredInputs = {name.removesuffix("_maternity"): posterior[name] for name in names}
    part |= {key: scale[key] for key in ("by", "unit", "kind")}
    part["origin"] = {"capture_months": scale["capture_months"], "timing": timing}
    return part | {"completed_years": scale["completed_years"]} if scale["by"] == "age" else part


def females_only(idata: InferenceData | None) -> InferenceData | None:
    """A fit by sex cut down to its females. A life table of males means nothing, so any other is refused."""
    if idata is None:
        return None
    records, names = metadata(idata), group_names(idata)
    samples = records.get("samples", {})
    remedy = f"Keep the females alone, as with {setting('data.where', {'sex': 'f'})}, and fit again."
    if sexes.are_males(samples, records.get("group")):
        raise InputError(f"These curves are for males, and the life table is for females. {remedy}")
    if not sexes.recorded(samples)["are_groups"] or len(samples["groups"]) < 2 or "group" in records:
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
