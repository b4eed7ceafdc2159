"""The record of what was borrowed from relatives and how much it matters, and the doubts about it."""

from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
import xarray as xr

from bayesmat.lengths import CM_PER_UNIT
from bayesmat.life.description import plain, variable_name
from bayesmat.life.doubts import input_doubts, value_doubts
from bayesmat.life.relatives.species import L50_SHARE, L50_SHARE_SD
from bayesmat.life.relatives.traits import TRAITS
from bayesmat.population.borrowing import wording
from bayesmat.population.borrowing.filling import Filled, Gaps
from bayesmat.population.borrowing.sizes import LARGEST_YOUNG
from bayesmat.population.drivers import FEWEST_DRAWS, explained
from bayesmat.results.container import InferenceData, demography_record, life_tables
from bayesmat.results.intervals import bands
from bayesmat.results.records.demography import Borrowed
from bayesmat.support.advice import phrase, setting
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError

_UNLIKE = 3.0
"""Standard deviations between a known trait and what the relatives predict."""
_DRAWS_PER_TERM = 10
_MEASURED_BY = {"age": ("age_at_maturity", "growth"), "litter": ("litter", "litter")}
"""For a column of the sheet: the trait that it could give, and the part that is fitted to it."""


def check_against_relatives(gaps: Gaps, first: Filled) -> None:
    """Refuse sizes that cannot be of one species, and doubt traits that are very unlike the relatives'."""
    relatives, (unit, _) = gaps.relatives, gaps.length_scale
    L50 = first.L50_cm and first.L50_cm / CM_PER_UNIT[unit]
    if relatives.max_length and L50:
        longest = relatives.in_unit(relatives.max_length, unit)
        if not longest / 5 < L50 < longest or (gaps.sheet.longest or 0) > 1.3 * longest:
            seen = f", and grow to {gaps.sheet.longest:.4g}" if gaps.sheet.longest else ""
            raise InputError(
                f"The maximum length comes to {longest:.4g} {unit}, but these females mature at about {L50:.4g}{seen}. "
                f"Check {setting('relatives.max_length')} and its unit. For a ray, use one measure throughout."
            )
        if (gaps.sheet.longest or 0) > 1.1 * longest or np.log(L50_SHARE * longest / L50) > 2.5 * L50_SHARE_SD:
            seen = f" and grow to {gaps.sheet.longest:.4g}" if gaps.sheet.longest else ""
            warn(
                f"The maximum length is {longest:.4g} {unit}, but these females mature at about {L50:.4g}{seen}.",
                "The traits are borrowed for a species of that maximum length, and ages and litters rise with it.",
                f"Check {setting('relatives.max_length')}.",
            )
    born = float(np.median(first.values["L0"]))
    if relatives.birth_length is not None and L50 and not L50 / 30 < born < LARGEST_YOUNG * L50:
        raise InputError(
            f"The length at birth comes to {born:.4g} {unit}, but these females mature at about {L50:.4g}. Check "
            f"{setting('relatives.birth_length')} and its unit."
        )
    unseen = [doubt for doubt in input_doubts(first.life) if doubt not in value_doubts(gaps.given)]
    for doubt in [*relatives.doubts(first.L50_cm), *unseen]:
        warn(doubt.problem, doubt.effect, doubt.remedy, level=doubt.level)
    predicted = relatives.traits(first.L50_cm)
    for trait in (trait for trait in TRAITS[:-1] if trait in first.known and len(first.known) < len(TRAITS)):
        (mean, sd), own = predicted.of(trait), float(np.median(first.known[trait]))
        if abs(np.log(own) - mean.item()) > _UNLIKE * sd:
            low, high = np.exp(mean + np.array([-1.96, 1.96]) * sd)
            warn(
                f"The {wording.trait_words(trait, relatives.is_egg_layer)} is {own:.3g}, where relatives predict "
                f"{low:.3g} to {high:.3g}.",
                "The borrowed traits were drawn to suit it, so they too are unlike any relative's.",
                "Check that value, the species' name and its size.",
            )
    for column, (trait, part) in _MEASURED_BY.items():
        is_unused = column in gaps.sheet.columns and not getattr(gaps.given, part)
        if is_unused and trait not in first.known and not (part == "litter" and gaps.given.eggs):
            warn(
                f"The sheet has a column of {column}s, yet the {wording.INPUTS[trait]} was borrowed from relatives.",
                "Your own animals would give it far more closely.",
                phrase(python=f"Give the life history the result of fit_{part}.", model_file=f"Add [{part}_fit]."),
            )


def _origins(gaps: Gaps, first: Filled) -> dict[str, str]:
    relatives, life = gaps.relatives, gaps.given
    traits = [trait for trait in TRAITS[: -1 if life.eggs else None] if trait not in first.known]
    origins = {
        "eggs_per_year" if life.eggs and trait == "litter" else trait: relatives.closest(trait) for trait in traits
    }
    if life.growth is None:
        origins["Linf"] = "the longest females in the sheet" if gaps.sheet.longest else "the species' size"
        origins |= {"L0": "the usual share of that size"} if relatives.birth_length is None else {}
    return origins | {variable_name(key): wording.ASSUMED for key in gaps.assumed}


def _explained_together(inputs: pd.DataFrame, output: pd.Series) -> float | None:
    """``Var(E[output | inputs]) / Var(output)``, by a cubic in their logs, less what chance would give."""
    scores = np.log(inputs.to_numpy())
    scores = (scores - scores.mean(axis=0)) / scores.std(axis=0)
    columns = [np.ones(len(output)), *scores.T]
    terms = np.column_stack([a * b * c for a, b, c in combinations_with_replacement(columns, 3)])
    if len(output) < _DRAWS_PER_TERM * terms.shape[1]:
        return None
    coefficients, _, rank, _ = np.linalg.lstsq(terms, output.to_numpy())
    left = ((output - terms @ coefficients) ** 2).sum() / (len(output) - rank)
    return float(max(1 - left / output.var(), 0))


def account(gaps: Gaps, first: Filled, tables: xr.Dataset) -> Borrowed:
    """The shares of the variance of r_max are over the draws in `tables`, averaged over any groups."""
    origins = _origins(gaps, first)
    names = [name for name in (*origins, "M_error", "M_constant", "r_max") if name in tables]
    means = tables[names].mean("group") if "group" in tables.dims else tables[names]
    draws = pd.DataFrame({name: means[name].to_numpy().ravel() for name in names})
    draws = draws[np.isfinite(draws).all(axis=1)]
    draws = draws.loc[:, (draws.nunique() > 1) & (len(draws) >= FEWEST_DRAWS)]
    shares = {name: explained(draws[name], draws["r_max"]) for name in draws} if "r_max" in draws else {}
    hints = {"growth": gaps.given.growth, "mortality": gaps.given.mortality.at_age or gaps.given.mortality.constant}
    varying = [name for name in origins if name in shares]
    together = _explained_together(draws[varying], draws["r_max"]) if varying else None
    return {
        **gaps.relatives.credit(),
        "given": plain(gaps.relatives),
        "known": [*first.known, *(name for name, part in hints.items() if part is not None)],
        "inputs": {name: {"origin": origin, "share": shares.get(name)} for name, origin in origins.items()},
        "share": together and max(together, *(shares[name] for name in varying)),  # all explain at least what one does
        "M_share": shares.get("M_error", shares.get("M_constant")),
    }


def doubt_borrowing(borrowed: Borrowed) -> None:
    """With nothing of the stock's own, a warning. Otherwise the first page and every export say what was borrowed."""
    if borrowed["known"]:
        warn(wording.summary(borrowed), wording.variance(borrowed), wording.best_measurement(borrowed), level="note")
        return
    warn(
        f"The ages and the breeding of {borrowed['species']} are all borrowed from relatives. From a name and sizes "
        "alone, r_max is little better than that of the average shark or ray.",
        "It may be far out for an unusual species, so use it to rank or to plan, and not to set a catch. "
        + wording.variance(borrowed),
        wording.best_measurement(borrowed),
    )


def borrowed_table(idata: InferenceData) -> pd.DataFrame | None:
    """A row for each borrowed input: its values as they were used, its ``origin``, and its ``share`` of variance."""
    if not (borrowed := demography_record(idata).get("borrowed")) or not (inputs := borrowed["inputs"]):
        return None
    tables = life_tables(idata)
    rows = [bands(tables[name].to_numpy().ravel()).assign(units=tables[name].attrs["units"]) for name in inputs]
    values = pd.concat(rows).set_axis(pd.Index(list(inputs), name="input"))
    return values.join(pd.DataFrame.from_dict(inputs, orient="index").astype({"share": float}))
