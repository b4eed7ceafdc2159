"""Carrying every draw through its own life table."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from bayesmat.lengths import length_units
from bayesmat.life.doubts import input_doubts
from bayesmat.life.drawing import Values, draw_life
from bayesmat.life.life_history import LifeHistory
from bayesmat.population import doubts
from bayesmat.population.biology import Biology
from bayesmat.population.fitted import females_only, fitted_curves, with_fitted_season
from bayesmat.population.projection.life_tables import project
from bayesmat.population.projection.plan import make_plan, part_scales, spread_plan
from bayesmat.population.projection.viability import Picks, pick_viable, unconditioned
from bayesmat.population.timing import doubt_ages, doubt_given_wait, timing_sentence
from bayesmat.results.container import (
    InferenceData,
    assemble,
    flat_draws,
    from_flat_draws,
    groups,
    metadata,
)
from bayesmat.results.doubts import doubts_in, with_doubts
from bayesmat.results.names import COMPLETED_YEARS, label, point_names, variable_of
from bayesmat.results.records.demography import Plan
from bayesmat.support import limits
from bayesmat.support.advice import setting
from bayesmat.support.doubts import collecting, warn
from bayesmat.support.errors import InputError, require_choice, require_count
from bayesmat.support.public import public
from bayesmat.support.seeds import resolve_seed

DEFAULT_DRAWS = 10_000
_PREDICTIVE = {"posterior": "posterior_predictive", "prior": "prior_predictive"}
# Records that describe an earlier demography, and would be stale beside a new one.
_STALE = (
    "versions",
    "fishing",
    "reference_points",
    "table_scenarios",
    "table_shortcut",
    "table_mortality",
    "table_r_max_methods",
    "table_predictions",
    "table_growth",
    "table_litter",
)
_STALE_STEPS = ("growth fit", "growth forms", "litter fit", "demography", "fishing", "reference points", "comparisons")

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
    seed : int, optional
    progress : bool

    Returns
    -------
    InferenceData
        A new result, with the demography in ``posterior_predictive`` and ``prior_predictive``.
    """
    require_choice("viable", viable, (True, False))
    return carried(life, idata, draws, resolve_seed(seed), viable, progress)


def carried(
    life: LifeHistory, idata: InferenceData | None, draws: int | None, seed: int, viable: bool | Picks, progress: bool
) -> InferenceData:
    """`demography`, where `viable` may also be the draws that another life history's condition picked."""
    if not isinstance(life, LifeHistory):
        raise InputError(f"The first argument must be a LifeHistory; got {type(life).__name__}.")
    with collecting("demography") as raised:
        datasets, records = _life_tables(life, females_only(idata), draws, seed, viable, progress)
    raised += [replace(doubt, step="demography") for doubt in input_doubts(life)]  # issued when `life` was made
    records["demography"]["warnings"] = [str(doubt) for doubt in raised if doubt.level != "note"]
    inherited = [
        doubt for part in (life.growth, life.litter) if part and part.origin for doubt in doubts_in(part.origin)
    ]
    return assemble(datasets, with_doubts(records, [*inherited, *raised], replacing=_STALE_STEPS))


def viable_picks(life: LifeHistory, idata: InferenceData | None, draws: int | None, seed: int) -> Picks:
    """The draws that `demography` keeps with ``viable=True``."""
    idata = females_only(idata)
    life = with_fitted_season(life, idata)
    sources = {} if idata is None else {"posterior": groups(idata)["posterior"]}
    size, plan = _shape(sources, draws)[1], make_plan(life, fitted_curves(idata))
    return pick_viable(life, plan, _ogive_draws(sources.get("posterior", xr.Dataset())), size, seed)[0]


def _life_tables(
    life: LifeHistory, idata: InferenceData | None, draws: int | None, seed: int, viable: bool | Picks, progress: bool
) -> tuple[dict[str, xr.Dataset], dict[str, Any]]:
    datasets = {} if idata is None else unconditioned(groups(idata))
    records = {} if idata is None else {k: v for k, v in metadata(idata).items() if not k.startswith(_STALE)}
    life, fitted = with_fitted_season(life, idata), fitted_curves(idata)
    plan = make_plan(life, fitted)
    doubt_ages(life, part_scales(life, fitted))
    sources = {name: datasets[name] for name in _PREDICTIVE if name in datasets}
    chains, size = _shape(sources, draws)
    drawn, redrawn = draw_life(life, size, seed)
    main = next(iter(sources), "posterior")
    ogives, values, condition = _ogive_draws(sources.get(main, xr.Dataset())), drawn, None
    if main == "posterior":
        doubts.doubt_redraws(redrawn, size)
        doubts.doubt_mortality(life, is_exact=not sources and not any(map(np.ptp, drawn.values())))
        doubts.doubt_lifespan(life, drawn)
        for ogive in ogives:
            doubts.check_curves(life, Biology(plan, drawn | ogive))
    if viable:
        picks, condition = (viable, None) if isinstance(viable, Picks) else pick_viable(life, plan, ogives, size, seed)
        values, datasets = picks.values(life, seed), picks.applied(datasets, main)
    for name in sources or [main]:
        source, own = datasets.get(name, xr.Dataset()), values if name == main else drawn
        combined = _projected(life, plan, own, source, chains, progress)
        earlier = datasets.get(_PREDICTIVE[name], xr.Dataset())
        statuses = {key: array for key, array in earlier.items() if "animal" in array.dims}
        datasets[_PREDICTIVE[name]] = _labelled(combined, plan).assign(statuses)
    if idata is None:
        ogive_names = [name for name in values if variable_of(name).curve == "ogive"]
        datasets["posterior"] = datasets["posterior_predictive"][ogive_names]
        datasets["posterior_predictive"] = datasets["posterior_predictive"].drop_vars(ogive_names)
    shown = datasets[_PREDICTIVE[main]]
    doubt_given_wait(plan, shown.get("months_to_birth"))
    settings: dict[str, Any] = {
        "seed": seed,
        "draws": size,
        "life": life.record(),
        "plan": plan,
        "plus_group": life.plus_group,
        "conventions": CONVENTIONS | {"births": timing_sentence(plan, shown.get("months_to_birth"))},
        "inputs": list(values),
        "redrawn": redrawn,
        "at_centre": [_at_centre(life, plan, ogive) for ogive in ogives] if main == "posterior" else [],
        "not_growing": float((shown["r_max"] <= 0).mean()),
        "steepness_on_bound": float((shown["alpha_hat"] <= 1).mean()),
    }
    if condition:
        settings["conventions"]["non_viable_draws"] = "replaced: the result is conditioned on r_max > 0"
        settings["viable"] = doubts.report_condition(condition, shown, life, plan, drawn, ogives)
    if main == "posterior":
        doubts.doubt_decline(settings, shown, life, drawn, ogives)
        settings |= _effect_of_spread(life, plan, ogives[0])
    return datasets, records | {"demography": settings}


def _projected(
    life: LifeHistory, plan: Plan, values: Values, source: xr.Dataset, chains: int, progress: bool
) -> xr.Dataset:
    each = []
    for ogive in _ogive_draws(source):
        projected = project(life, Biology(plan, values | ogive), progress=progress)
        each.append(from_flat_draws(projected, chains, age=np.arange(projected["M"].shape[1])))
    combined = xr.concat(each, source["group"]) if "group" in source.dims else each[0]
    combined = combined.transpose("chain", "draw", ...).merge(from_flat_draws(values, chains))
    # The user may have kept only some chains or draws, and their numbers must still match.
    return combined.assign_coords({dim: source[dim] for dim in ("chain", "draw") if dim in source.coords})


def _effect_of_spread(life: LifeHistory, plan: Plan, ogive: Values) -> dict[str, Any]:
    """r_max at the centre, read at a fitted growth curve and over the spread about it."""
    spread = spread_plan(life)
    if not spread or not any(plan.get(part, {}).get("by") == "length" for part in ("maturity", "maternity", "litter")):
        return {}
    plans = {"at_curve": plan | {"cv": None}, "over_lengths": plan | spread}
    rates = {name: _at_centre(life, one, ogive)["r_max"] for name, one in plans.items()}
    doubts.doubt_spread(life, spread["cv"], **rates)
    return {"r_max_by_spread": rates}


def _shape(sources: dict[str, xr.Dataset], draws: int | None) -> tuple[int, int]:
    if not sources:
        require_count("draws", DEFAULT_DRAWS if draws is None else draws, limit=limits.LIFE_TABLES)
        return 1, draws or DEFAULT_DRAWS
    first, *others = sources.values()
    chains, size = first.sizes["chain"], first.sizes["chain"] * first.sizes["draw"]
    if any(other.sizes["chain"] * other.sizes["draw"] != size for other in others):
        raise InputError("The prior and the posterior must hold the same number of draws. Thin both alike.")
    if draws not in (None, size):
        warn(
            f"Each of the fit's {size:,} draws gives one life table, so {setting('.draws', draws)} was not used.",
            "Only the Monte Carlo error depends on it.",
            f"Remove it. For more, fit with a larger {setting('fit.draws')}.",
        )
    return chains, size


def _ogive_draws(source: xr.Dataset) -> list[Values]:
    if "group" in source.dims:
        return [flat_draws(source.isel(group=i, drop=True)) for i in range(source.sizes["group"])]
    return [flat_draws(source) if source else {}]


def _at_centre(life: LifeHistory, plan: Plan, ogive: Values) -> dict[str, float | None]:
    """The deterministic answer, with every input at its median, that reports print beside the stochastic one."""
    central = life.at_centre()
    values = draw_life(central, 1, 0)[0] | {name: np.quantile(draws, [0.5]) for name, draws in ogive.items()}
    found = project(central, Biology(plan, values))
    means = {name: float(array.mean()) for name, array in found.items() if array.ndim == 1 or name == "M"}
    return {name: value if np.isfinite(value) else None for name, value in means.items()}


def _labelled(dataset: xr.Dataset, plan: Plan) -> xr.Dataset:
    growth_units = length_units(plan.get("unit"), plan.get("kind"))
    labelled = label(dataset, length=growth_units, litter=plan["litter"]["units"])
    for curve in plan.keys() & {"maturity", "maternity"}:
        for name in set(point_names(curve, "length")) & set(labelled):
            labelled[name].attrs["units"] = plan[curve]["units"]
        for name in set(point_names(curve, "age")) & set(labelled) if curve in plan.get("months_added", {}) else ():
            labelled[name].attrs["units"] = COMPLETED_YEARS
    return labelled
