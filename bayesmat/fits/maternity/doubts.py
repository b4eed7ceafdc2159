"""The doubts that a fit of the two curves raises about itself, apart from those about the sampler."""

import itertools

import numpy as np
import pandas as pd
from scipy.special import log_expit, logsumexp, ndtr

from bayesmat.curves import ogive, ogive_logit, rising_and_falling
from bayesmat.distributions import cdf, is_number, median
from bayesmat.fits.converging import thinned
from bayesmat.fits.copied_rows import doubt_copied_rows
from bayesmat.fits.maternity.checks import log_prior, prior_pull, pull_words
from bayesmat.fits.maternity.data import OgiveModel, Values
from bayesmat.fits.maternity.hidden_groups import doubt_curve_groups
from bayesmat.fits.maternity.likelihood import CURVE_OF
from bayesmat.fits.maternity.model import P_MAX
from bayesmat.fits.maternity.predictive import check_table, misfit
from bayesmat.life.ages import months_apart
from bayesmat.results.names import point_names
from bayesmat.results.records import CurveFitRecord
from bayesmat.samples import Samples
from bayesmat.support.advice import phrase, setting
from bayesmat.support.doubts import LEVELS, level_of_change, warn
from bayesmat.tables.cells import row_list

FEW_MATERNAL = 50
_FEW_ON_PLATEAU = 10
_LITTLE_NARROWING = 0.8
_MANY_RESTING = 0.05
_CLEAR_EXCESS = 0.05
_FAR_OUT = 0.005
_USUAL_WIDTH = {"length": 0.1, "age": 0.15}  # by age it is on the steep side, as a whole cohort may mature at once
_SPLIT_BY_CHANCE = 0.002
_RARELY = 0.2  # a litter every fifth year


def doubt_the_curves(
    samples: Samples, model: OgiveModel, posterior: Values, prior: Values, fit: CurveFitRecord
) -> None:
    """Raise every doubt about whether the curves rest on the data, and fit them."""
    doubt_copied_rows(samples)
    doubt_curve_groups(samples, model, posterior)
    _about_a_cut_off(samples)
    _about_staging(model, posterior)
    _about_the_season(model, posterior)
    if model.by == "age" and fit["completed_years"] and "birth_month" in posterior:
        _about_birthdays(model, float(np.median(posterior["birth_month"])))
    logs = log_prior(model, posterior)
    for (where, one, draws), (_, _, before) in zip(model.each_group(posterior), model.each_group(prior), strict=True):
        _about_the_anchor(where, one, draws, fit["given"])
        _about_the_priors(where, prior_pull(draws, logs, model.by))
        if one.breeding:
            if np.ptp(before["P_Max"]) > 0:
                _about_p_max(where, one, draws, before["P_Max"])
            _about_the_lag(where, one, draws)
            _about_a_prior_in_conflict(where, one, draws)
            _about_stray_breeders(where, one, thinned(draws))
            _about_maternity_above_maturity(where, one, draws, is_capped=bool(fit["staging_error"]))
        if one.breeding == "pregnant":
            _about_the_gestation(where, one, thinned(draws))
        _about_misfit(where, one, thinned(draws), fit)


def _about_a_cut_off(samples: Samples) -> None:
    """A status that was filled in from size has no overlap, where real animals mature over a range of sizes."""
    data = samples.data
    for name, part in data.groupby("group") if samples.has("group") else [("", data)]:
        for role, by in itertools.product(filter(samples.has, CURVE_OF), filter(samples.has, _USUAL_WIDTH)):
            if gap := _unlikely_gap(part.dropna(subset=[role, by]), role, by):
                warn(
                    f"{f'Group {name}: ' if name else ''}Every animal of {by} {gap[1]:.4g} or more is {role}, and none "
                    f"of {gap[0]:.4g} or less. Real animals overlap, so the status may have been filled in from {by}.",
                    "If so, the curve only returns that rule, and its narrow interval means nothing.",
                    "Use only the animals that were examined, or give a published curve in place of a fit.",
                )
                break


def _unlikely_gap(animals: pd.DataFrame, role: str, by: str) -> tuple[float, float] | None:
    """The largest size without the status and the smallest with it, if a usual curve would surely give an overlap."""
    animals = animals.sort_values(by)
    x, count = animals[by].to_numpy(float), animals["count"].to_numpy(float)
    low, high = (animals[by][animals[role] == 0].max(), animals[by][animals[role] == 1].min())
    if not low < high:
        return None
    middle = (low + high) / 2
    logit = ogive_logit(x, middle, middle * (1 + _USUAL_WIDTH[by]))
    # The chance of a clean split anywhere, not only where it happens to lie.
    below, above = np.cumsum(count * log_expit(-logit)), np.cumsum((count * log_expit(logit))[::-1])[::-1]
    return (low, high) if logsumexp((below[:-1] + above[1:])[np.diff(x) > 0]) < np.log(_SPLIT_BY_CHANCE) else None


def _about_the_anchor(where: str, model: OgiveModel, draws: Values, given: list[str]) -> None:
    x50 = point_names("maturity", model.by)[0]
    if "mature" in model.animals and model.animals["mature"].nunique() < 2:
        warn(
            f"{where}The sample does not hold both mature and immature animals.",
            f"It cannot place maturity, so {x50} rests on its prior.",
            "" if x50 in given else f"Give a published {x50} as a prior.",
        )
    if model.breeding and x50 not in draws:
        warn(
            f"{where}The maternity curve had no anchor: there is no maturity column and no prior for {x50}.",
            "P_Max is less certain than it could be.",
            "Give either one.",
        )


def _about_the_priors(where: str, pull: dict[str, tuple[float, float]]) -> None:
    levels = {name: level for name, ends in pull.items() if (level := level_of_change(*ends))}
    if levels:
        warn(
            f"{where}The priors affect {' and '.join(levels)}.",
            pull_words({name: pull[name] for name in levels}),
            "Justify them, and report a fit with others too.",
            level=min(levels.values(), key=LEVELS.index),
            step="priors",  # an average over cycles has other priors
        )


def _about_p_max(where: str, model: OgiveModel, draws: Values, prior: np.ndarray) -> None:
    females, after = model.animals.dropna(subset=model.breeding), draws["P_Max"]
    if np.median(after) < _RARELY and model.priors["P_Max"] == P_MAX:
        warn(
            f"{where}P_Max is {np.median(after):.2f}, lower than in nearly any live-bearer.",
            "If the species lays eggs, it is no P_Max and there is no cycle: every adult lays each year, though few "
            "hold egg cases when caught.",
            f"For an egg layer, fit maturity alone and give {setting('life.eggs')}. Otherwise check the stage codes.",
        )
    if (breeding := int(females[model.breeding].sum())) < FEW_MATERNAL:
        warn(
            f"{where}Only {breeding} females are {model.breeding}.",
            "That says little about P_Max.",
            "Report its interval, not just its median"
            + (", and consider a prior from a related stock." if model.priors["P_Max"] == P_MAX else "."),
        )
    plateau = float(np.median(draws[point_names("maternity", model.by)[1]]))
    if (large := int((females[model.by] >= plateau).sum())) < _FEW_ON_PLATEAU:
        warn(
            f"{where}{f'Only {large}' if large else 'None'} of the females reach the {model.by} of {plateau:.4g} at "
            "which the maternity curve levels off.",
            "P_Max is an extrapolation.",
            "Larger females would help most.",
        )
    if after.std() > _LITTLE_NARROWING * prior.std() and abs(after.mean() - prior.mean()) < prior.std():
        warn(
            f"{where}The posterior of P_Max is much like its prior.",
            "The data added little.",
            "Treat it as an assumption, and try other priors to see what rests on it.",
        )


def _about_the_lag(where: str, model: OgiveModel, draws: Values) -> None:
    if is_number(spec := model.priors.get("lag", 0)):
        return
    lag, below = float(np.median(draws["lag"])), _tail(model, draws, "lag")
    is_far_below = below < _FAR_OUT and spec["distribution"] != "HalfNormal"  # whose mode is at 0
    if below > 0.98 or is_far_below:
        sigma = float(f"{1.5 * lag:.1g}")
        wider = phrase(
            python=f'priors={{"lag": pz.HalfNormal({sigma:g})}}',
            model_file=setting("priors.lag", {"distribution": "HalfNormal", "sigma": sigma}),
        )
        warn(
            f"{where}The lag from maturity to maternity, {lag:.2f}, is far out in the tail of its prior, which gives a "
            f"chance of {min(below, 1 - below):.1%} to one as {'short' if is_far_below else 'long'}.",
            f"The prior pulls the first births {'later' if is_far_below else 'earlier'} than the data put them, and "
            "the interval for the maternity curve is too narrow.",
            f"Check the stage codes, then fit again with a wider prior, such as {wider}.",
        )


def _tail(model: OgiveModel, draws: Values, name: str) -> float:
    """The prior's chance of a value below the posterior median; a half if the value is fixed or absent."""
    spec = model.priors.get(name, 0)
    return 0.5 if is_number(spec) else float(cdf(spec, np.median(draws[name])))


def _about_a_prior_in_conflict(where: str, model: OgiveModel, draws: Values) -> None:
    if model.priors["P_Max"] != P_MAX and not _FAR_OUT < _tail(model, draws, "P_Max") < 1 - _FAR_OUT:
        warn(
            f"{where}The data pull P_Max to {np.median(draws['P_Max']):.2f}, far from its prior, which lies near "
            f"{median(model.priors['P_Max']):.2f}.",
            "The result is a compromise that neither supports, and its interval is too narrow.",
            "Decide which is wrong, and report a fit without the prior too.",
        )


def _about_the_season(model: OgiveModel, draws: Values) -> None:
    """Where the pregnancies contradict the season, the fit moves it or stretches it."""
    for name in ("gestation_months", "birth_month"):
        if not _FAR_OUT < _tail(model, draws, name) < 1 - _FAR_OUT:
            warn(
                f"The pregnancies seen pull {name} to {np.median(draws[name]):.3g}, far from the "
                f"{median(model.priors[name]):.3g} that was given.",
                "If the gestation or the month of birth is wrong, P_Max and r_max may be far out.",
                "Check both, and the months of capture.",
            )
    if _tail(model, draws, "birth_sd") > 1 - _FAR_OUT:
        warn(
            "Too many females are pregnant out of season for this gestation and month of birth. They fit only if dates "
            f"of birth spread by {np.median(draws['birth_sd']):.1f} months (standard deviation).",
            "If either is wrong, P_Max and r_max may be far too high.",
            f"Check both. If births truly have no season, leave out {setting('data.month')} and the month of birth.",
        )


def _about_birthdays(model: OgiveModel, birth_month: float) -> None:
    """A female about to give birth may or may not have gained this year's band, and the sheet cannot tell which."""
    months = model.animals["month"][model.animals["pregnant"] == 1]
    if (months_apart(months, birth_month + 0.5) < 0.75).mean() > 0.5:
        warn(
            "Most of the pregnant females were caught in the pupping season, and their ages are completed years. Half "
            "of them were taken to have had their birthday already.",
            "If fewer had, their births are booked up to half a year early, which overstates r_max by a tenth or more.",
            f"Fit by length, with {setting('fit.by', 'length')}.",
        )


def _about_stray_breeders(where: str, model: OgiveModel, draws: Values) -> None:
    """Without a floor under maternity, one small female recorded as breeding bends the whole curve."""
    role = str(model.breeding)
    breeders = model.animals[model.animals[role] == 1].nsmallest(5, model.by)
    if "false_maternal" in draws or breeders.empty:
        return
    rising = rising_and_falling(model.rise(role, draws, model.columns(role, breeders))[0])[0]
    left_out = 1 / (1 / rising).mean(axis=0)
    if (rows := breeders["row"][left_out * len(model.animals) < _FAR_OUT]).size:
        warn(
            f"{where}Recorded as {role}, but far too small for the curve through the others: {row_list(rows)}.",
            "That widens the maternity curve, and gives births to young females.",
            f"Check the record, or allow for wrong ones with {setting('fit.staging_error', 'both')}.",
        )


def _about_maternity_above_maturity(where: str, model: OgiveModel, draws: Values, *, is_capped: bool) -> None:
    maturity, maternity = (point_names(curve, model.by) for curve in ("maturity", "maternity"))
    if maturity[0] not in draws:
        return
    sizes, some = model.animals[model.by], thinned(draws)
    x = np.linspace(sizes.min(), sizes.max(), 100)[:, None]
    gaps = ogive(x, *(some[name] for name in (*maternity, "P_Max"))) - ogive(x, *(some[name] for name in maturity))
    excess = np.median(gaps, axis=1)
    if excess.max() > (_CLEAR_EXCESS if is_capped else _CLEAR_EXCESS / 5):
        warn(
            f"{where}At {model.by} {x[excess.argmax(), 0]:.4g} the fitted maternity lies {excess.max():.2f} above the "
            "fitted maturity.",
            "It is held down to maturity in every prediction and life table."
            if is_capped
            else "Females that are not mature then give birth, which overstates r_max.",
            f"Check the small females recorded as {model.breeding}, or allow for wrong stages with "
            f"{setting('fit.staging_error', 'both' if is_capped else True)}.",
        )


def _about_staging(model: OgiveModel, draws: Values) -> None:
    if "false_immature" in draws and np.ptp(resting := draws["false_immature"]) and np.median(resting) > _MANY_RESTING:
        warn(
            f"About {np.median(resting):.0%} of the adults were staged as immature.",
            "The maturity curve counts them as mature. They may truly be skipping a year: a maternity curve allows "
            f"for that, but maturity with a cycle would overstate births by {np.median(resting / (1 - resting)):.0%}.",
            "Check how resting females were staged.",
            level="note" if model.breeding else "warning",
        )


def _about_the_gestation(where: str, model: OgiveModel, draws: Values) -> None:
    """Would even the most that this gestation allows give so many pregnancies among the fully grown females?"""
    plateau = np.median(draws[point_names("maternity", model.by)[1]])
    tally = model.tally("pregnant", model.animals[model.animals[model.by] >= plateau])
    if not tally["x"].size:
        return
    pulses = model.pulses(draws)
    most = np.minimum(model.ceiling(draws)[:, None] * pulses[:, tally.get("month", 0 * tally["x"].astype(int))], 1)
    expected, variance, seen = most @ tally["total"], (most * (1 - most)) @ tally["total"], tally["yes"].sum()
    if ndtr((expected - seen + 0.5) / np.sqrt(variance + 1e-9)).mean() < 0.025:
        season = (
            "the month of birth" if "month" in tally else f"whether sampling was seasonal (see {setting('data.month')})"
        )
        warn(
            f"{where}{seen:.0f} of the {tally['total'].sum():.0f} fully grown females are pregnant, which is too "
            f"many for a gestation of {np.median(draws['gestation_months']):.3g} months: if all bred as often as "
            f"they could, about {np.median(expected):.0f} would be.",
            "P_Max is pressed against its limit, and r_max may be far too high.",
            f"Check the gestation, and {season}.",
        )


def _about_misfit(where: str, model: OgiveModel, draws: Values, fit: CurveFitRecord) -> None:
    table = check_table(model, draws, fit["seed"])
    misjudged = "Births there are misjudged by as much, and the intervals do not allow for it."
    for role in model.roles:
        if problem := misfit(table, role, model.by):
            gives_births = role == model.roles[-1]
            options = [setting("fit.staging_error", "both")] if fit["staging_error"] != "both" else []
            options += [] if model.trend else [setting("fit.trend", model.by)]
            warn(
                f"{where}The fitted curve misses the data: {problem}.",
                misjudged if gives_births else "Births come from the maternity curve, so r_max is little affected.",
                "Look for wrongly staged animals or mixed groups."
                + (f" A fit with {' or '.join(options)} may do better." if options and role != "mature" else ""),
                level="warning" if gives_births else "note",
            )
    if "birth_month" in draws and (
        problem := misfit(check_table(model, draws, fit["seed"], over="month"), "pregnant", model.by)
    ):
        warn(
            f"{where}The fitted curve misses the data: {problem}.",
            misjudged,
            "Check the month of birth and the gestation.",
        )
