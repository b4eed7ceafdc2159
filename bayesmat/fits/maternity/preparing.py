"""From samples and settings to the model of the two curves, with everything checked that can be before sampling."""

from typing import Annotated, Any

import numpy as np
import pandas as pd
import scipy
from pydantic import PlainValidator

from bayesmat.curves import Trend
from bayesmat.distributions import is_number
from bayesmat.distributions.uncertain import as_uncertain
from bayesmat.fits.assembly import scale_record
from bayesmat.fits.maternity.cycles.beliefs import TOLERANCE
from bayesmat.fits.maternity.data import UNKNOWN_YEAR, OgiveModel
from bayesmat.fits.maternity.earlier_sample import earlier_sample_record
from bayesmat.fits.maternity.likelihood import CURVE_OF
from bayesmat.fits.maternity.priors import check_priors, with_priors
from bayesmat.fits.priors import Priors, as_priors, sources_record
from bayesmat.fits.relatives.prior import BorrowedPrior, borrowed_prior
from bayesmat.life.ages import month_of_birth
from bayesmat.life.relatives.species import Relatives
from bayesmat.results.names import point_names
from bayesmat.results.records.fits import CurveFitRecord, ElicitationSource
from bayesmat.samples import Samples
from bayesmat.samples.animals import refuse_empty_status, usable_animals
from bayesmat.support.advice import setting
from bayesmat.support.checked import Checked, Switch, one_of
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError
from bayesmat.support.sources import keeping_source

POOLING = ("separate", "partial", "complete")
FEWEST_YEARS = 3
_YEARS_ALIKE = 0.002
_FALLING = -2.33  # the score that chance gives a level share once in a hundred samples


def _staging_error(value: Any) -> Any:
    if not isinstance(value, bool) and value != "both":
        raise InputError(f'must be true (for maturity), false, or "both" (for maternity too); got {value!r}.')
    return value


class CurveSettings(Checked):
    """The arguments of `fit` that shape the model, but for its priors."""

    by: Annotated[str, one_of("length", "age")] = "length"
    pooling: Annotated[str, one_of(*POOLING)] = "separate"
    staging_error: Annotated[Any, PlainValidator(_staging_error)] = True
    gestation_months: Annotated[Any, PlainValidator(keeping_source(as_uncertain))] = None
    birth_month: Annotated[Any, PlainValidator(keeping_source(month_of_birth))] = None
    trend: Annotated[str, one_of("year", "length", "age")] | None = None
    year_effect: Switch | None = None


def prepare(samples: Samples, priors: Priors | None, settings: CurveSettings) -> tuple[OgiveModel, CurveFitRecord]:
    """The model, and its "fit" record."""
    by, given = settings.by, as_priors(priors)
    if hasattr(given.get("gestation_months"), "elicitation") and not samples.has("pregnant"):
        del given["gestation_months"]  # a workshop's priors come as a set, and only pregnancy data need this one
    roles = [role for role in CURVE_OF if isinstance(samples, Samples) and samples.has(role)]
    animals, notes = usable_animals(samples, by, roles or ["mature"])
    for note in notes:
        warn(note)
    earlier = earlier_sample_record(priors, samples, animals) if "maternal" in roles else None
    ages = _age_counts(animals)
    given |= as_priors(season := _season(samples, given, settings))
    animals = _with_covariates(samples, animals, roles, settings, has_season="birth_month" in given)
    refuse_empty_status(animals)
    record: CurveFitRecord = {} if "pregnant" in roles else {"birth_month": given.pop("birth_month", None)}
    if isinstance(given.get("P_Max"), Relatives) and roles != ["mature"]:
        given["P_Max"] = borrowed_prior(given["P_Max"], samples, given)
    if isinstance(given.get("P_Max"), BorrowedPrior):
        record["relatives"] = given["P_Max"].source
    trend = _trend(animals, roles[-1], settings)
    years = _years(animals, roles[-1], given, settings)
    animals = animals if years or settings.trend == "year" else animals.drop(columns="year", errors="ignore")
    is_partial, staging = settings.pooling == "partial", settings.staging_error
    model = with_priors(animals, by, given, partial=is_partial, staging_error=staging, trend=trend, years=years)
    check_priors(model)
    anchored = point_names("maturity", by)[0] in model.priors
    _refuse_falling(model, has_prior=point_names("maturity", by)[0] in given)
    return model, {
        **record,
        "by": by,
        **scale_record(samples, animals),
        "age_counts": ages,
        "priors": dict(model.priors),
        **sources_record({**season, **(priors or {})}),
        "given": list(given),
        "anchor": ("joint" if "mature" in roles else "published" if anchored else "none") if model.breeding else None,
        "earlier_sample": earlier,
        "elicitation": _elicitation(given),
        "elicited_cycles": getattr(given.get("P_Max"), "cycle_weights", None),
        "pooling": settings.pooling if "group" in animals else None,
        "staging_error": settings.staging_error,
        "trend": trend,
        "years": list(years),
        "cycle_tolerance": TOLERANCE,
    }


def _elicitation(priors: Priors) -> ElicitationSource | None:
    """The workshop record that any of the priors came from, with the quantities that this fit uses."""
    source = next((prior.elicitation for prior in priors.values() if hasattr(prior, "elicitation")), None)
    return source and source | {"quantities": [name for name in source["quantities"] if name in priors]}


def _season(samples: Samples, priors: Priors, settings: CurveSettings) -> Priors:
    """The gestation and the month of birth, as priors, from wherever the user gave them."""
    season = {}
    for name in ("gestation_months", "birth_month"):
        if (value := getattr(settings, name)) is not None and name in priors:
            raise InputError(f"{name} is given twice: once as a setting of the fit, and once as a prior. Keep one.")
        if (value := priors.get(name, value)) is not None:
            season[name] = value
    if samples.has("pregnant") and "gestation_months" not in season:
        raise InputError(
            "The share of females that are pregnant depends on how long they carry their young. Give that, as in "
            f"{setting('fit.gestation_months', 11)}, or {setting('fit.gestation_months', {'estimate': 11, 'se': 1})}."
        )
    if "gestation_months" in season and not samples.has("pregnant"):
        raise InputError(
            "gestation_months is for pregnancy data, and these samples have none. If the status is pregnant or not, "
            f"name its column with {setting('data.pregnant', 'COLUMN')}; otherwise remove gestation_months."
        )
    if "birth_month" in season and not (samples.has("pregnant") or samples.has("maternal")):
        raise InputError(
            "birth_month needs a pregnant or maternal status. To convert ages in completed years alone, give it as "
            f"{setting('life.birth_month')} of the life history."
        )
    if "birth_month" in season and not samples.has("month"):
        raise InputError(
            "birth_month needs a pregnant or maternal status, and the month or date of each capture. Name that "
            f"column with {setting('data.month', 'COLUMN')}, or remove birth_month."
        )
    if "birth_month" not in season and samples.has("month"):
        remedy = f"Give the peak of the pupping season, as in {setting('fit.birth_month', 6)}."
        if samples.has("pregnant"):
            raise InputError(
                f"The months of capture need a month of birth. {remedy} If births have no season, leave the month out."
            )
        if samples.has("maternal"):
            warn(
                "The months of capture were not used.",
                "The wait until birth is taken as 6 months.",
                remedy,
                level="note",
            )
    if "birth_month" in season and samples.has("maternal") and not is_number(season["birth_month"]):
        raise InputError("With a maternal status, birth_month only sets the wait until birth. Give it as one number.")
    return season


def _age_counts(animals: pd.DataFrame) -> dict[str, list[int]]:
    """The animals at each whole age from 0, by group. The life table looks in them for signs of fishing."""
    if "age" not in animals:
        return {}
    aged = animals.dropna(subset="age")
    by_group = aged.groupby("group") if "group" in aged else [("", aged)]
    return {str(name): np.bincount(part["age"].astype(int)).tolist() for name, part in by_group}


def _with_covariates(
    samples: Samples, animals: pd.DataFrame, roles: list[str], settings: CurveSettings, *, has_season: bool
) -> pd.DataFrame:
    """The columns that the model uses, for the animals that it can use."""
    grouped = samples.has("group") and settings.pooling != "complete"
    if settings.pooling == "partial" and (not grouped or animals["group"].nunique() < 2):
        raise InputError(
            f"Partial pooling needs two or more groups. Name their column with {setting('data.group', 'COLUMN')}."
        )
    if settings.trend == "year" and not samples.has("year"):
        raise InputError(
            f"A trend by year needs the year of each capture. Name its column with {setting('data.year', 'COLUMN')}."
        )
    wanted = {"month": has_season, "year": samples.has("year"), "group": grouped}
    animals = animals[["row", settings.by, *roles, *(name for name, is_wanted in wanted.items() if is_wanted)]]
    for name in animals.columns.intersection(["group", "year"] if settings.trend == "year" else ["group"]):
        if (unknown := animals[name].isna()).any():
            warn(f"{unknown.sum():,} animal(s) with no {name} could not be used in this fit.")
            animals = animals[~unknown].reset_index(drop=True)
    if has_season and (undated := int((animals["month"].isna() & animals[roles[-1]].notna()).sum())):
        warn(f"{undated:,} female(s) with no month were taken as caught at any time of year.", level="note")
    return animals


def _years(animals: pd.DataFrame, role: str, given: Priors, settings: CurveSettings) -> tuple[str, ...]:
    """The years that each get an effect on P_Max: none, if the fit has no year effect."""
    sampled = animals["year"][animals[role].notna()] if "year" in animals and role != "mature" else pd.Series()
    known = tuple(f"{year:.0f}" for year in np.unique(sampled.dropna()))
    if settings.year_effect and len(known) < FEWEST_YEARS:
        raise InputError(
            f"A year effect needs a maternal or pregnant status from {FEWEST_YEARS} years or more, and these samples "
            f"have {len(known) or 'none'}. Name the column of years with {setting('data.year', 'COLUMN')}, or leave "
            f"out {setting('fit.year_effect')}"
        )
    if settings.year_effect is False or not known:
        return ()
    if is_number(p_max := given.get("P_Max")) and p_max == 1:  # only all years at 1 have a mean of 1
        return ()
    if len(known) < FEWEST_YEARS:
        _doubt_few_years(animals.dropna(subset=[role, "year"]), role, settings.by)
        return ()
    if undated := int(sampled.isna().sum()):
        warn(
            f"{undated:,} female(s) with no year were fitted together, as one more year.",
            "If they are from several years, the interval for P_Max may be a little too wide.",
            level="note",
        )
    return (*known, UNKNOWN_YEAR) if undated else known


def _doubt_few_years(animals: pd.DataFrame, role: str, by: str) -> None:
    """It is a warning if two years clearly differ, among females as large as most that breed."""
    years = " and ".join(f"{year:.0f}" for year in np.unique(animals["year"]))
    problem = f"The females are from {years} alone, which is too few years for a year effect."
    large = animals[animals[by] >= animals[by][animals[role] == 1].median()]
    counts = pd.crosstab(large["year"], large[role])
    if counts.shape != (2, 2) or scipy.stats.fisher_exact(counts).pvalue > _YEARS_ALIKE:
        warn(problem, "If years differ, the long-run P_Max is less certain than its interval says.", level="note")
        return
    shares = " and ".join(f"{share:.0%}" for share in large.groupby("year")[role].mean())
    warn(
        f"{problem} Yet they differ: {shares} of their large females are {role}.",
        "The fit pools them, and the long-run P_Max could lie well outside its interval.",
        "Sample more years, or try P_Max at each of those values.",
    )


def _trend(animals: pd.DataFrame, role: str, settings: CurveSettings) -> Trend | None:
    """Where a trend is centred, its step, and the range that the breeding females cover."""
    if (along := settings.trend) is None:
        return None
    if role == "mature":
        raise InputError(
            f"A trend is in P_Max, which needs a maternal or pregnant status. Remove {setting('fit.trend')}"
        )
    if along not in ("year", settings.by):
        raise InputError(f'Curves by {settings.by} can have a trend by "year" or "{settings.by}", but not "{along}".')
    sampled, breeders = animals[along][animals[role].notna()], animals[along][animals[role] == 1]
    if breeders.nunique() < 3:
        raise InputError(f"A trend needs {role} females of three or more {along}s. For two, fit them as groups.")
    if along == "year":
        centre, step, low = float(round(breeders.mean())), 10.0, sampled.min()
    else:
        centre, step, low = float(f"{breeders.median():.3g}"), float(f"{breeders.std():.1g}"), breeders.min()
    return {"by": along, "centre": centre, "step": step, "low": float(low), "high": float(sampled.max())}


def _refuse_falling(model: OgiveModel, *, has_prior: bool) -> None:
    """Refuse a status that clearly falls with size, or that does not rise where nothing else places its curve."""
    for where, one, _ in model.each_group({}):
        for role in one.roles:
            x, status = one.animals[[one.by, role]].dropna().to_numpy().T
            if x.size < 2 or not (np.ptp(x) and np.ptp(status)):
                continue
            score = np.corrcoef(x, status)[0, 1] * np.sqrt(x.size)
            is_placed = has_prior or bool(where) or (role != "mature" and "mature" in one.roles)
            may_fall = is_placed and role != "mature" and one.trend is not None and one.trend["by"] == one.by
            if (score < _FALLING and not may_fall) or (score <= 0 and not is_placed):
                raise InputError(
                    f"{where}The share {role} falls with {one.by}: those recorded as {role} average "
                    f"{x[status == 1].mean():.4g}, and the others {x[status == 0].mean():.4g}. Check the codes, "
                    "which may be the wrong way round."
                )
