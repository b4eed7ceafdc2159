"""A life table for every draw, stored in a result with its record and its doubts."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from bayesmat.lengths import length_units
from bayesmat.life.doubts import input_doubts, value_doubts
from bayesmat.life.life_history import LifeHistory
from bayesmat.life.parts import part_origin
from bayesmat.life.uncertain import Values
from bayesmat.population import doubts
from bayesmat.population.assumptions.fished import doubt_lifespan
from bayesmat.population.biology import Biology, curve_plans
from bayesmat.population.borrowing.account import account, check_against_relatives, doubt_borrowing
from bayesmat.population.borrowing.stock import drawn_stock, filled, gaps_in
from bayesmat.population.fitted import females_only, fitted_curves, with_fitted_season
from bayesmat.population.projection.life_tables import project
from bayesmat.population.projection.plan import part_scales, spread_plan
from bayesmat.population.projection.viability import DrawnStock, Picks, pick_viable, r_max_by_estimator, unconditioned
from bayesmat.population.projection.young import doubt_survival_of_young
from bayesmat.population.timing import doubt_ages, doubt_given_wait, timing_sentence
from bayesmat.results.container import InferenceData, assemble, flat_draws, from_flat_draws, groups, metadata
from bayesmat.results.doubts import doubts_in, with_doubts
from bayesmat.results.names import COMPLETED_YEARS, label, names_for, point_names, variable_of
from bayesmat.results.records import Records
from bayesmat.results.records.demography import DemographyRecord, Plan, Viability
from bayesmat.support import limits
from bayesmat.support.advice import setting
from bayesmat.support.doubts import collecting, warn
from bayesmat.support.errors import InputError, require_choice, require_count
from bayesmat.support.public import public
from bayesmat.support.seeds import resolve_seed

DEFAULT_DRAWS = 10_000
_PREDICTIVE = {"posterior": "posterior_predictive", "prior": "prior_predictive"}
# Records that describe an earlier demography, and would be stale beside a new one. These are the starts of their
# keys, since that of a group's table ends in the group's name.
_STALE_TABLES = ("scenarios", "shortcut", "mortality", "r_max_methods", "predictions", "growth", "litter")
_STALE = (
    *("versions", "fishing", "reference_points", "rebuilding", "table_rebuilding"),
    *(f"table_{name}" for name in _STALE_TABLES),
)
_STALE_STEPS = (
    *("growth fit", "growth forms", "litter fit", "demography"),
    *("fishing", "reference points", "rebuilding", "comparisons"),
)

CONVENTIONS = {
    "life_table": "females only; birth pulse; ages 0 to the lifespan; M_x acts from age x to x + 1",
    "lifespan": "rounded to the nearest year",
    "h": "alpha_hat / (4 + alpha_hat) with alpha_hat = R0 S0, at least 0.2",
    "h_R0": "R0 / (4 + R0), at least 0.2",
    "generation_time": "mean age of mothers at the stable age distribution",
    "inflection": "0.633 - 0.187 ln(r_max generation_time), at most 1",
    "non_viable_draws": "kept",
    "impossible_draws": "drawn again and counted",
}
_EGG_CONVENTIONS = {
    "life_table": "females only; yearly laying; ages 0 to the lifespan, from hatching; M_x acts from age x to x + 1",
    "fecundity": "female hatchlings from the eggs laid at age x, which hatch at x + incubation_months / 12",
    "generation_time": "mean age of laying at the stable age distribution, plus the incubation",
}


class _Medians(NamedTuple):
    """A life history with every input at its median, and its values for each group."""

    life: LifeHistory
    values: list[Values]


@public
def demography(
    life: LifeHistory,
    idata: InferenceData | None = None,
    *,
    draws: int | None = None,
    viable: bool = False,
    seed: int | None = None,
    progress: bool = True,
) -> InferenceData:
    """r_max, steepness, SPR_MER, generation time and the schedules at age, for every draw.

    Parameters
    ----------
    life : LifeHistory
    idata : InferenceData, optional
        From `fit`. Demographic draw (c, d) comes from the result's posterior draw (c, d), and likewise for its
        prior and for each group. Without it, the ogive comes from `life`.
    draws : int, optional
        How many to make when there is no `idata`; 10,000 by default.
    viable : bool
        Condition on r_max > 0, in every group. A draw that cannot grow is replaced whole, with its posterior draw,
        by one that can. A prior beside a posterior is left as it was.

    Returns
    -------
    InferenceData
        A new result, with the demography in ``posterior_predictive`` and ``prior_predictive``.

    Examples
    --------
    >>> import preliz as pz
    >>> maternity = bm.Maternity(A50=13, A95=16, P_Max=0.5)
    >>> life = bm.LifeHistory(maternity=maternity, litter=pz.Normal(9.6, 0.5), lifespan=30, mortality=0.12)
    >>> result = bm.demography(life, draws=2000, seed=1)
    >>> print(f"{bm.summary(result).loc['r_max', 'median']:.2f} per year")
    0.07 per year
    """
    require_choice("viable", viable, (True, False))
    return run_demography(life, idata, draws, resolve_seed(seed), viable, progress)


def run_demography(
    life: LifeHistory, idata: InferenceData | None, draws: int | None, seed: int, viable: bool | Picks, progress: bool
) -> InferenceData:
    """`demography`, where `viable` may also be the draws that were picked for another life history."""
    if not isinstance(life, LifeHistory):
        raise InputError(f"The first argument must be a LifeHistory; got {type(life).__name__}.")
    with collecting("demography") as raised:
        idata = females_only(idata)
        datasets, record = _life_tables(life, idata, draws, seed, viable, progress)
    issued = value_doubts(life) if life.relatives else input_doubts(life)  # when `life` was made
    raised += [replace(doubt, step="demography") for doubt in issued]
    record["warnings"] = [str(doubt) for doubt in raised if doubt.level in ("serious", "warning")]
    inherited = [doubt for part in (life.growth, life.litter) for doubt in doubts_in(part_origin(part))]
    records = Records() if idata is None else metadata(idata)
    records["demography"] = record
    records = with_doubts(records, [*inherited, *raised], replacing=_STALE_STEPS)
    return assemble(datasets, {key: value for key, value in records.items() if not key.startswith(_STALE)})


def viable_picks(life: LifeHistory, idata: InferenceData | None, draws: int | None, seed: int) -> Picks:
    """The draws that `demography` keeps with ``viable=True``."""
    idata = females_only(idata)
    life = with_fitted_season(life, idata)
    sources = {} if idata is None else {"posterior": groups(idata)["posterior"]}
    ogives = _ogive_draws(sources.get("posterior", xr.Dataset()))
    return pick_viable(drawn_stock(life, idata, ogives, _size(sources, draws), seed)[0], seed)[0]


def check_life(life: LifeHistory, idata: InferenceData | None) -> None:
    """Refuse a life history that does not go with these draws from a fit's prior."""
    sources = {} if idata is None else {"prior": groups(idata)["prior"]}
    drawn_stock(
        life, idata, _ogive_draws(sources.get("prior", xr.Dataset())), _size(sources, None if sources else 1), 0
    )


def _life_tables(
    life: LifeHistory, idata: InferenceData | None, draws: int | None, seed: int, viable: bool | Picks, progress: bool
) -> tuple[dict[str, xr.Dataset], DemographyRecord]:
    """The result's groups and its record. Both describe the posterior, or the prior if that is all there is."""
    datasets = {} if idata is None else unconditioned(groups(idata))
    given = with_fitted_season(life, idata)
    sources = {name: datasets[name] for name in _PREDICTIVE if name in datasets}
    main = next(iter(sources), "posterior")
    stock, first = drawn_stock(given, idata, _ogive_draws(sources.get(main, xr.Dataset())), _size(sources, draws), seed)
    life, plan, drawn, gaps = stock.life, stock.plan, stock.values, gaps_in(given, idata, stock.ogives)
    doubt_ages(life, part_scales(life, fitted_curves(idata)))
    if main == "posterior":
        if gaps:
            check_against_relatives(gaps, first)
        doubts.doubt_inputs(stock, first.redrawn, is_fitted=bool(sources))
    kept, before = drawn, None
    if viable:
        picks, before = (viable, None) if isinstance(viable, Picks) else pick_viable(stock, seed)
        kept, datasets = picks.values(stock, seed), picks.applied(datasets, main)
    chains = sources[main].sizes["chain"] if sources else 1
    for name in sources or [main]:
        source, earlier = (datasets.get(group, xr.Dataset()) for group in (name, _PREDICTIVE[name]))
        tables = _projected(life, plan, kept if name == main else drawn, source, chains, progress)
        statuses = {key: array for key, array in earlier.items() if "animal" in array.dims}
        datasets[_PREDICTIVE[name]] = tables.assign(statuses)
    if idata is None:  # published curves go where a fit's would be
        ogive_names = [name for name in drawn if variable_of(name).curve == "ogive"]
        datasets["posterior"] = datasets["posterior_predictive"][ogive_names]
        datasets["posterior_predictive"] = datasets["posterior_predictive"].drop_vars(ogive_names)
    tables = datasets[_PREDICTIVE[main]]
    doubt_given_wait(plan, tables.get("months_to_birth"))
    record = _record(stock, tables, seed, first.redrawn, before)
    if gaps:
        record["borrowed"] = account(gaps, first, tables)
        doubt_borrowing(record["borrowed"])
    if main == "posterior":
        _add_checks(record, stock, tables, _medians(given, idata, stock.ogives))
        if given.lifespan is not None:  # a borrowed one allows for the oldest female
            doubt_lifespan(replace(stock, values=kept, ogives=_ogive_draws(datasets[main])), tables, idata)
    return datasets, record


def _record(
    stock: DrawnStock, tables: xr.Dataset, seed: int, redrawn: dict[str, int], before: Viability | None
) -> DemographyRecord:
    record: DemographyRecord = {
        "seed": seed,
        "draws": stock.values["lifespan"].size,
        "life": stock.life.record(),
        "plan": stock.plan,
        "plus_group": stock.life.plus_group,
        "conventions": CONVENTIONS | {"births": timing_sentence(stock.plan, tables.get("months_to_birth"))},
        "inputs": list(stock.values),
        "redrawn": redrawn,
        "at_centre": [],
        "not_growing": float((tables["r_max"] <= 0).mean()),
        "steepness_on_bound": float((tables["alpha_hat"] <= 1).mean()),
    }
    if stock.life.eggs:
        record["conventions"] |= _EGG_CONVENTIONS
    if before:
        record["conventions"]["non_viable_draws"] = "replaced: the result is conditioned on r_max > 0"
        record["viable"] = doubts.report_condition(before, tables, stock)
    return record


def _add_checks(record: DemographyRecord, stock: DrawnStock, tables: xr.Dataset, medians: _Medians) -> None:
    """Add the answer at the medians, and r_max under each estimator and over the spread in length where they matter."""
    life, plan = stock.life, stock.plan
    record["at_centre"] = [_at_centre(medians.life, plan, values) for values in medians.values]
    doubts.require_births(tables)
    doubt_survival_of_young(stock, tables)
    if record["steepness_on_bound"] > doubts.MANY_DRAWS:
        if "viable" not in record:
            record["r_max_by_estimator"] = r_max_by_estimator(stock)
        doubts.doubt_decline(record, tables)
    uses_length = "length" in [plan["litter"]["by"], *(curve["by"] for curve in curve_plans(plan).values())]
    if (spread := spread_plan(life)) and uses_length:
        at_curve = _at_centre(medians.life, plan | Plan(cv=None), medians.values[0])["r_max"]
        over_lengths = _at_centre(medians.life, plan | spread, medians.values[0])["r_max"]
        doubts.doubt_spread(life, spread["spread"]["cv"], at_curve, over_lengths)
        record["r_max_by_spread"] = {"at_curve": at_curve, "over_lengths": over_lengths}


def _projected(
    life: LifeHistory, plan: Plan, values: Values, source: xr.Dataset, chains: int, progress: bool
) -> xr.Dataset:
    """The drawn values and their life tables, in the shape of `source`."""
    each = []
    for ogive in _ogive_draws(source):
        projected = project(life, Biology(plan, values | ogive), progress=progress)
        each.append(from_flat_draws(projected, chains, age=np.arange(projected["M"].shape[1])))
    combined = xr.concat(each, source["group"]) if "group" in source.dims else each[0]
    combined = combined.transpose("chain", "draw", ...).merge(from_flat_draws(values, chains))
    # The user may have kept only some chains or draws, and their numbers must still match.
    numbers = {dim: source[dim] for dim in ("chain", "draw") if dim in source.coords}
    return _labelled(combined.assign_coords(numbers), plan)


def _size(sources: dict[str, xr.Dataset], draws: int | None) -> int:
    if not sources:
        require_count("draws", DEFAULT_DRAWS if draws is None else draws, limit=limits.LIFE_TABLES)
        return draws or DEFAULT_DRAWS
    size, *others = (source.sizes["chain"] * source.sizes["draw"] for source in sources.values())
    if any(other != size for other in others):
        raise InputError("The prior and the posterior must hold the same number of draws. Thin both alike.")
    if draws not in (None, size):
        warn(
            f"Each of the fit's {size:,} draws gives one life table, so the {draws:,} asked for was not used.",
            "Only the Monte Carlo error depends on it.",
            f"Remove {setting('.draws', draws)}. For more, fit with a larger {setting('fit.draws')}.",
        )
    return size


def _ogive_draws(source: xr.Dataset) -> list[Values]:
    if "group" in source.dims:
        return [flat_draws(source.isel(group=i, drop=True)) for i in range(source.sizes["group"])]
    return [flat_draws(source) if source else {}]


def _medians(life: LifeHistory, idata: InferenceData | None, ogives: list[Values]) -> _Medians:
    middles = [{name: np.quantile(draws, [0.5]) for name, draws in ogive.items()} for ogive in ogives]
    central = filled(life.at_centre(), idata, middles, 1, 0)
    return _Medians(central.life, [central.values | middle for middle in middles])


def _at_centre(life: LifeHistory, plan: Plan, values: Values) -> dict[str, float | None]:
    """The deterministic answer, with every input at its median, that reports print beside the stochastic one."""
    found = project(life, Biology(plan, values))
    means = {name: float(array.mean()) for name, array in found.items() if array.ndim == 1 or name == "M"}
    return {name: value if np.isfinite(value) else None for name, value in means.items()}


def _labelled(dataset: xr.Dataset, plan: Plan) -> xr.Dataset:
    growth_units = length_units(plan.get("unit"), plan.get("kind"))
    labelled = label(dataset, names_for(plan), length=growth_units, litter=plan["litter"]["units"])
    for curve, own in curve_plans(plan).items():
        if own["by"] == "length" or curve in plan.get("months_added", {}):
            for name in set(point_names(curve, own["by"])) & set(labelled):
                labelled[name].attrs["units"] = own["units"] if own["by"] == "length" else COMPLETED_YEARS
    return labelled
