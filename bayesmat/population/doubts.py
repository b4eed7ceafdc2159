"""What can be wrong with a life table's inputs or its answer, and how much that matters."""

import numpy as np
import xarray as xr

from bayesmat.distributions import is_number
from bayesmat.life.doubts import require_grown
from bayesmat.life.estimators import LOG_SD, name_of, predictor_of
from bayesmat.life.life_history import LifeHistory
from bayesmat.life.mortality import Mortality
from bayesmat.life.parts import Lifespan
from bayesmat.life.uncertain import Values
from bayesmat.population.biology import Biology
from bayesmat.population.projection.life_tables import YOUNGEST_MATURITY
from bayesmat.population.projection.viability import DrawnStock, mean_mortality, r_max_by_estimator
from bayesmat.results.records.demography import DemographyRecord, Viability
from bayesmat.support.advice import phrase, setting
from bayesmat.support.doubts import level_of_change, warn
from bayesmat.support.errors import InputError

MANY_DRAWS = 0.05
"""The share of draws that cannot grow above which a result says so."""

_SLOW_GROWTH = 0.04
"""A change in an r_max below this is judged against it, so that 0.001 against 0.002 raises no alarm."""

_PUBLISHED_ERROR = ("hamel_cope", "then_longevity", "jensen_growth")


def doubt_inputs(stock: DrawnStock, redrawn: dict[str, int], *, is_fitted: bool) -> None:
    """Refuse or doubt the drawn inputs, before any life table is made."""
    life, values = stock.life, stock.values
    doubt_redraws(redrawn, values["lifespan"].size)
    if not life.mortality.error:
        _note_missing_error(life.mortality, is_exact=not is_fitted and not any(map(np.ptp, values.values())))
    elif life.mortality.error is True:
        _note_borrowed_error(life.mortality)
    _doubt_lifespan(life, values)
    for biology in stock.biologies():
        _check_ages_of_breeding(biology)
        _note_year(biology)
        if "A50" in life.mortality.needs():
            _doubt_held_maturity(biology)
        if len(biology.curves) == 2 and life.curves():
            _doubt_maternity_above_maturity(biology.take(slice(200)), life.growth is not None)


def doubt_redraws(redrawn: dict[str, int], size: int) -> None:
    for name, count in redrawn.items():
        if count > max(0.02 * size, 1):
            warn(
                f"{count / size:.1%} of the draws of {name} were impossible (such as a negative rate, a falling curve "
                "or a count of 0) and were drawn again.",
                "That shifts its distribution away from the one given.",
                "Check its spread and correlations. A Poisson or a Categorical starts at 0.",
            )


def _add_error(value: str) -> str:
    return phrase(
        python=f"Mortality(..., error={value})", model_file=f"error = {value.lower()} inside mortality = {{ ... }}"
    )


def _note_missing_error(mortality: Mortality, *, is_exact: bool) -> None:
    """Say what the intervals leave out, for an M with no prediction error."""
    matters = "r_max falls one for one with M, which even longevity gives only to within a factor of 1.8"
    if is_exact:
        warn(
            "M comes from estimators without their prediction error, so this one answer is too narrow."
            if mortality.estimators
            else "M is taken as exact and nothing else varies, so these values leave out the uncertainty in M.",
            f"That in M is usually the largest: {matters}.",
            "Give the inputs their errors, unless you are reproducing a published figure.",
            level="note",
        )
    elif mortality.estimators:
        warn(
            "M comes from estimators without their prediction error, so the intervals are too narrow.",
            f"{matters}: they are often under half their true width.",
            f"Add {_add_error('True')}, unless you are reproducing a published figure.",
            level="note",
        )
    elif mortality.at_age or is_number(mortality.constant):
        form = phrase(
            python='mortality={"estimate": ..., "se": ...}', model_file="mortality = { estimate = ..., se = ... }"
        )
        warn(
            f"M is given as {'plain numbers' if mortality.at_age else 'a plain number'}, so the intervals leave out "
            "the uncertainty in M.",
            f"That is usually the largest: {matters}.",
            f"Add {_add_error('0.31')} if it came from longevity." if mortality.at_age else f"Give it as {form}.",
            level="note",
        )


def _note_borrowed_error(mortality: Mortality) -> None:
    borrowed = {name_of(e): predictor_of(e) for e in mortality.estimators if name_of(e) not in _PUBLISHED_ERROR}
    if borrowed:
        listed = ", ".join(f"{name} {LOG_SD[predictor]}" for name, predictor in borrowed.items())
        warn(
            f"The prediction error of log M (SD: {listed}) is borrowed from Hamel and Cope's (2022) for longevity "
            "and for growth, as none is published.",
            "The width of the intervals depends on it, and the medians hardly do.",
            level="remark",
        )


def _doubt_lifespan(life: LifeHistory, values: Values) -> None:
    """Say so where a rule gives less than the oldest animal seen."""
    if isinstance(given := life.lifespan, Lifespan):
        short = np.mean(life.lifespan_by_rule(given.rule, values) < given.observed)
        if short > 0.5 and not given.below_observed:
            warn(
                f"In {short:.0%} of the draws the rule {given.rule} gives less than the oldest age observed, so the "
                f"lifespan is {given.observed:g} years.",
                "The oldest animal seen is a lower limit, so r_max may be understated.",
                f"If older females are likely, give {setting('life.lifespan')} a range of its own.",
                level="note",
            )


def _check_ages_of_breeding(biology: Biology) -> None:
    """Refuse a stock whose typical female never breeds, or does so from birth, and describe draws like that."""
    lifespan = biology.values["lifespan"]
    for curve in reversed(biology.curves):
        ages = biology.half_age(curve) + (biology.months_to_birth() / 12 if curve == "maternity" else 0)
        if biology.curves[curve]["by"] == "length":
            _check_length(biology, curve, ages)
        if np.mean(ages > lifespan) >= 0.5:
            raise InputError(
                f"The lifespan, {np.median(lifespan):.3g} years, is below the age at {curve}, "
                f"{np.median(ages):.3g} years. Check lifespan, and the unit and kind of each length."
            )
        if (late := np.mean(ages > lifespan)) > 0.01:
            warn(
                f"In {late:.1%} of the draws the average female dies before 50% {curve}.",
                "Such draws pull the lower limits down.",
                "Check the spread of the growth curve, the ogive and the lifespan.",
            )


def _note_year(biology: Biology) -> None:
    trend = biology.plan.get("maternity", {}).get("trend")
    if trend and "year" in trend:
        warn(
            f"P_Max changes with year. The life table uses its value in {trend['year']:g}, "
            f"{np.median(biology.plateau()):.2f}; the fit reports that in {trend['centre']:g}, "
            f"{np.median(biology.values['P_Max']):.2f}.",
            f"r_max and all that follows from it describe {trend['year']:g}.",
            f"For another year, set {setting('life.year', int(trend['centre']))}.",
            level="note",
        )


def _doubt_held_maturity(biology: Biology) -> None:
    ages = biology.half_age("maturity")
    if (held := np.mean((ages < YOUNGEST_MATURITY) | (ages > biology.values["lifespan"]))) > 0.01:
        warn(
            f"In {held:.1%} of the draws the age at maturity was held between {YOUNGEST_MATURITY} years and "
            "the lifespan to estimate mortality from it.",
            "That trims the extremes of M.",
            "Check the spread of the maturity curve.",
        )


def _check_length(biology: Biology, curve: str, ages: np.ndarray) -> None:
    some, unit = biology.take(slice(10_000)), biology.plan["unit"]
    half, L0, Linf = (float(np.median(x)) for x in (some.half_point(curve), some.values["L0"], some.values["Linf"]))
    require_grown(curve, half, L0, Linf, unit, f"Check the unit of growth, and {setting('data.unit')}.")
    if np.isinf(ages).mean() >= 0.5:
        raise InputError(
            f"The length at 50% {curve}, {half:.4g}, is beyond Linf, {Linf:.4g} {unit}, so the average female never "
            "reaches it. Check that both are for females, and the unit and kind of each."
        )


def _doubt_maternity_above_maturity(biology: Biology, has_growth: bool) -> None:
    is_stepped = any("at_age" in curve or "knife_edge" in curve for curve in biology.curves.values())
    age = np.arange(0, np.median(biology.values["lifespan"]), 1 if is_stepped else 0.25)[:, None]
    at = age, biology.length(age) if has_growth else None
    excess = np.median(biology.ogive("maternity", *at) - biology.ogive("maturity", *at), axis=1)
    if excess.max() > 0.05:
        warn(
            f"At age {age[excess.argmax(), 0]:.2g} maternity lies {excess.max():.2f} above the maturity curve.",
            "Females that are not mature would give birth, which overstates r_max.",
            "Check that both curves are for the same stock and kind of length.",
        )


def _table_of_moves() -> str:
    return phrase(python="what_could_move(idata)", model_file="the table of what could move this answer")


def require_births(tables: xr.Dataset) -> None:
    if (tables["R0"] == 0).mean(["chain", "draw"]).max() >= 0.5:
        raise InputError("These females bear no pups at any age. Check the litter curve and its unit of length.")


def doubt_decline(record: DemographyRecord, tables: xr.Dataset) -> None:
    """For a result in which many draws have h at its floor: say so, and how many of them cannot grow."""
    declining, floor = record["not_growing"], record["steepness_on_bound"]
    is_uncertain = np.ptp(tables["r_max"].to_numpy())
    if declining <= MANY_DRAWS:
        where = f" in {floor:.0%} of the draws" if is_uncertain else ""
        warn(
            f"h is at its floor of 0.2{where}, though the stock can grow{' in nearly all' if declining else ''}.",
            "h counts first-year survival twice. h_R0 counts it once, and is above 0.2 wherever the stock can grow.",
            level="remark",
        )
        return
    remedy = (
        "A stock that exists can grow, so mortality may be too high or the lifespan too short: "
        f"{_table_of_moves()} gives r_max with a longer life, and under each estimator."
    )
    if is_uncertain:
        if declining < 0.5:
            remedy += f" If the inputs are right, condition on growth with {setting('.viable', True)}."
        warn(
            f"In {declining:.0%} of the draws the stock cannot grow even without fishing, and in {floor:.0%} h is at "
            "its floor of 0.2.",
            "They were kept, and pull the lower limits down." if declining < 0.5 else "Even the median is no use.",
            remedy,
            about="decline",
        )
    else:
        warn("The stock cannot grow even without fishing.", "It gives no usable steepness.", remedy, about="decline")


def report_condition(before: Viability, tables: xr.Dataset, stock: DrawnStock) -> Viability:
    """Say what conditioning on growth removed and what that did, and give it as a record."""
    M = tables["M"].transpose(..., "chain", "draw", "age").to_numpy()
    found = before.copy()
    found["r_max_after"] = float(tables["r_max"].median())
    found["M_after"] = float(np.median(mean_mortality(M, tables["lifespan"].to_numpy())))
    found["r_max_by_estimator"] = r_max_by_estimator(stock) if found["removed"] > MANY_DRAWS else {}
    if "group" in tables.dims:
        medians = (float(np.median(table["r_max"])) for table in stock.tables(slice(None)))
        found["r_max_before_by_group"] = dict(zip(tables["group"].to_numpy().tolist(), medians, strict=True))
    problem = (
        f"The result is conditioned on a stock that can grow{' in every group' if len(stock.ogives) > 1 else ''}, "
        f"which removed {found['removed']:.1%} of the draws."
    )
    rates = found["r_max_before"], found["r_max_after"]
    effect = "That moved the median r_max from {:.3f} to {:.3f}".format(*rates)
    effect += ", and M, averaged over ages, from {M_before:.3f} to {M_after:.3f}.".format(**found)
    if found["removed"] > 0.5:
        check = f"Check mortality: {_table_of_moves()} gives r_max under each estimator."
        warn(problem, f"{effect} The condition, not the inputs, now sets r_max.", check)
    elif level := level_of_change(*rates, floor=_SLOW_GROWTH, large=0.5):  # a third is usual in a slow shark
        warn(problem, effect, level=level)
    return found


def doubt_spread(life: LifeHistory, cv: float, at_curve: float | None, over_lengths: float | None) -> None:
    """Show what a growth fit's spread in length does to r_max, with every input at its median."""
    if at_curve is None or over_lengths is None:
        return
    if not (level := level_of_change(at_curve, over_lengths, floor=_SLOW_GROWTH)):
        return
    problem = (
        f"Lengths at age spread about the fitted growth curve with a CV of {cv:.2f}, and the life table "
        f"{'averages over them' if life.length_spread else 'reads the curve alone'}."
    )
    effect = (
        f"With inputs at their medians, r_max is {at_curve:.3f} at the curve and {over_lengths:.3f} over the spread."
    )
    remedy = (
        f"Set {setting('life.length_spread', True)} to use the spread, or {setting('life.length_spread', False)} if "
        "it is mostly ageing error, or the growth of the young within each year of age."
    )
    if life.length_spread is None:
        warn(problem, effect, remedy, level=level)
    else:
        warn(problem, effect, level="note")
