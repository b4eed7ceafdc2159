"""How often females breed: P_Max near 1, 1/2, 1/3, ... weighed against P_Max free."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import logsumexp, softmax

from bayesmat.distributions import is_number, quantile
from bayesmat.fits.assembly import per_animal
from bayesmat.fits.diagnostics import MIN_ESS, failed
from bayesmat.fits.maternity.cycles.beliefs import (
    CYCLES,
    TOLERANCE,
    believed_weights,
    checked_tolerance,
    cycle_prior,
    cycle_verdict,
)
from bayesmat.fits.maternity.cycles.evidence import Evidence, evidence
from bayesmat.fits.maternity.data import OgiveModel
from bayesmat.fits.maternity.likelihood import curve_points
from bayesmat.fits.maternity.results import curve_dataset
from bayesmat.results.container import (
    InferenceData,
    assemble,
    fit_record,
    flat_draws,
    groups,
    is_simulated,
    metadata,
    select_group,
    table_record,
)
from bayesmat.results.doubts import doubts_in, with_doubts
from bayesmat.results.records import CurveFitRecord, Records
from bayesmat.results.records.fits import Diagnostics
from bayesmat.sampling.mixtures import resample
from bayesmat.sampling.nuts import Draws
from bayesmat.support.advice import setting
from bayesmat.support.doubts import collecting, warn
from bayesmat.support.errors import InputError
from bayesmat.support.progress import progress_bar
from bayesmat.support.public import public
from bayesmat.support.seeds import resolve_seed, stream

_DRAWS_TO_WEIGH, _DRAWS_TO_AVERAGE, _MOST_DRAWS = 5_000, 20_000, 80_000


def _is_rough(table: pd.DataFrame) -> pd.Series:
    """Whether a cycle's evidence is uncertain by over a tenth, and that can move its probability."""
    return (table["error"] > 0.1) & (table["error"] * table["probability"] * (1 - table["probability"]) > 0.005)


@dataclass(frozen=True)
class Candidates:
    """A row for each length of cycle, with its evidence and its prior and posterior probability."""

    table: pd.DataFrame
    evidence: list[Evidence]

    @classmethod
    def weigh(
        cls,
        model: OgiveModel,
        near: Draws,
        weights: pd.Series,
        size: int,
        seed: int,
        tolerance: float = TOLERANCE,
        most_draws: int = 0,
    ) -> Self:
        """A cycle whose probability is rough is weighed again with more draws, up to `most_draws`."""
        rows, ways = [], []
        for name, lengths in CYCLES.items():
            for years in lengths:
                own, start, rng = model, near, stream(seed, "cycle", str(years))
                if not np.isnan(years):
                    own = model.with_priors({**model.priors, "P_Max": cycle_prior(years, tolerance)})
                    if tolerance:
                        start = near | {"P_Max": quantile(own.priors["P_Max"], rng.uniform(size=len(near["P_Max"])))}
                ways.append(partial(evidence, own, start, rng=rng))
                rows.append((name, years, weights[name] / len(lengths)))
        table, found = pd.DataFrame(rows, columns=["cycle", "years", "prior_weight"]), [way(size) for way in ways]
        while True:
            table = table.assign(log_evidence=[one.log_value for one in found], error=[one.error for one in found])
            with np.errstate(divide="ignore"):
                table["probability"] = softmax(np.log(table["prior_weight"]) + table["log_evidence"])
            if (size := 4 * size) > most_draws or not (is_rough := _is_rough(table)).any():
                return cls(table, found)
            found = [way(size) if again else one for way, one, again in zip(ways, found, is_rough, strict=True)]

    def mixed_draws(self, size: int, rng: np.random.Generator) -> tuple[Draws, float]:
        """Draws from the posterior averaged over cycles, and the effective size of the pool behind them."""
        weights = np.concatenate(
            [p * softmax(e.log_weights) for p, e in zip(self.table["probability"], self.evidence, strict=True)]
        )
        with np.errstate(divide="ignore"):
            picks = rng.permutation(resample(np.log(weights), size, rng))
        pool = {name: np.concatenate([e.draws[name] for e in self.evidence]) for name in self.evidence[0].draws}
        pool["cycle_years"] = np.repeat(self.table["years"].to_numpy(), [len(e.log_weights) for e in self.evidence])
        return {name: values[picks] for name, values in pool.items()}, float(1 / (weights**2).sum())


def can_weigh(fit: CurveFitRecord) -> bool:
    """Whether `cycles` applies to a fit with these settings."""
    return _obstacle(fit) is None


def _obstacle(fit: CurveFitRecord) -> str | None:
    if fit.get("changed"):
        return (
            "The evidence for each cycle is worked out for bayesmat's own model, so it does not hold for a changed "
            "one. Sample your model with P_Max fixed at each value, and compare the fits with arviz.compare."
        )
    if is_number(fit["priors"].get("P_Max", 0)):
        return "Weighing cycles needs a fit of maternal status with P_Max free. Fit again without fixing it."
    if fit["pooling"] == "partial":
        return f"Cycles cannot be weighed for partly pooled groups. Fit with {setting('fit.pooling', 'separate')}."
    if fit.get("trend"):
        return f"A fixed cycle has no trend. To weigh cycles, fit again without {setting('fit.trend')}"
    if "cycle_weights" in fit:
        return 'This result is already averaged over cycles: see stored_table(idata, "cycles").'
    return None


def _weigh(
    idata: InferenceData,
    weights: Mapping[str, float] | None,
    tolerance: float | None,
    seed: int | None,
    progress: bool,
    *,
    to_average: bool,
) -> tuple[OgiveModel, Candidates, pd.DataFrame]:
    model, fit = OgiveModel.of(idata), fit_record(idata)
    if obstacle := _obstacle(fit):
        raise InputError(obstacle)
    if "posterior" not in groups(idata):
        raise InputError("Weighing cycles needs a fit of maternal status, and this result holds prior draws only.")
    seed, (prior, source) = resolve_seed(fit["seed"] if seed is None else seed), believed_weights(weights, fit)
    tolerance = checked_tolerance(fit.get("cycle_tolerance", 0) if tolerance is None else tolerance)
    size = _DRAWS_TO_AVERAGE if to_average else _DRAWS_TO_WEIGH
    with progress_bar("Weighing breeding cycles", total=None, show=progress):
        near = flat_draws(groups(idata)["posterior"])
        candidates = Candidates.weigh(model, near, prior, size, seed, tolerance, _MOST_DRAWS)
    by_cycle = candidates.table.groupby("cycle", sort=False)
    table = by_cycle[["prior_weight", "probability"]].sum()
    table.insert(0, "P_Max", ["1", "1/2", "1/3", "1/4 or 1/5", "free"])
    table["log_evidence"] = by_cycle["log_evidence"].agg(lambda logs: logsumexp(logs) - np.log(len(logs)))
    table["error"] = by_cycle["error"].max()
    if _is_rough(table).any():
        warn(
            "The cycle probabilities are rough.",
            "They may be off by a tenth of their size.",
            "Firmer priors would steady them.",
        )
    table.attrs = {
        "verdict": cycle_verdict(table, source, model.animals, None if to_average else float(np.median(near["P_Max"]))),
        "weights": source,
        "tolerance": tolerance,
        "seed": seed,
        "simulated": is_simulated(idata),
    }
    return model, candidates, table


@public
def cycles(
    idata: InferenceData,
    *,
    weights: Mapping[str, float] | None = None,
    tolerance: float | None = None,
    group: str | None = None,
    seed: int | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """The probability of each breeding cycle, from marginal likelihoods.

    Parameters
    ----------
    idata : InferenceData
        From `fit`, with P_Max free. Its prior for P_Max is that of the cycle "other".
    weights : dict, optional
        Prior weights of "annual", "biennial", "triennial", "longer" (four or five years) and "other" (none
        of these). A cycle left out gets none. By default they follow from your prior for P_Max, or are equal
        if you gave none.
    tolerance : float, optional
        How far P_Max may stray from a cycle's own value, as a standard deviation and a share of that value. By
        default 0.05, so a biennial breeder has 0.5 ± 0.025. With 0 the cycles are exact, as they are by default for
        a result saved by version 0.2 or earlier.
    group : str, optional
        For a fit with separate groups.
    seed : int, optional
        By default that of the fit.

    Returns
    -------
    DataFrame
        A row per cycle; ``error`` is the Monte Carlo error of ``log_evidence``. ``attrs["verdict"]`` puts it
        in words.

    Examples
    --------
    >>> table = bm.cycles(bm.run("sandbar", progress=False), weights={"annual": 1, "biennial": 1}, progress=False)
    >>> table["probability"].idxmax()
    'biennial'
    """
    return _weigh(select_group(idata, group), weights, tolerance, seed, progress, to_average=False)[2]


@public
def average_cycles(
    idata: InferenceData,
    *,
    weights: Mapping[str, float] | None = None,
    tolerance: float | None = None,
    group: str | None = None,
    seed: int | None = None,
    progress: bool = True,
) -> InferenceData:
    """A new fit whose draws come from each cycle in proportion to its probability, ready for `demography`.

    Parameters
    ----------
    idata, weights, tolerance, group, seed
        As for `cycles`.

    Returns
    -------
    InferenceData
        The variable ``cycle_years`` says where each draw came from.
    """
    idata = select_group(idata, group)
    with collecting("cycles") as weighing:
        model, candidates, table = _weigh(idata, weights, tolerance, seed, progress, to_average=True)
    old, records = groups(idata), metadata(idata)
    chains, size = old["posterior"].sizes["chain"], old["posterior"]["P_Max"].size
    rng = stream(table.attrs["seed"], "average")
    draws, effective = candidates.mixed_draws(size, rng)
    used = table.attrs["tolerance"]
    prior = _mixed_prior(model, flat_draws(old["prior"]), candidates.table, used, rng)
    fit: CurveFitRecord = {**records["fit"], "cycle_weights": table["prior_weight"].to_dict(), "cycle_tolerance": used}
    datasets = {name: curve_dataset(model, d, chains, fit) for name, d in (("posterior", draws), ("prior", prior))}
    datasets |= {name: old[name] for name in ("observed_data", "constant_data")}
    points = curve_points(draws, model.by)
    datasets |= per_animal(model.log_probabilities, model.animals, points, "log_likelihood" in old, chains)
    with collecting("cycles") as raised:
        diagnostics = _diagnostics(records["diagnostics"], min(effective, size), effective)
    kept: Records = {"samples": records["samples"], "fit": fit, "diagnostics": diagnostics, "doubts": []}
    if "group" in records:
        kept["group"] = records["group"]
    earlier = [doubt for doubt in doubts_in(records) if doubt.step in ("reading", "fit")]
    return assemble(datasets, {**with_doubts(kept, earlier + weighing + raised), **table_record("cycles", table)})


def _mixed_prior(
    model: OgiveModel, draws: Draws, candidates: pd.DataFrame, tolerance: float, rng: np.random.Generator
) -> Draws:
    """The fit's prior draws, with P_Max from each cycle in proportion to its weight."""
    prior = {name: values.copy() for name, values in draws.items() if name in (*model.priors, "year_effect")}
    prior["cycle_years"] = rng.choice(candidates["years"], len(draws["P_Max"]), p=candidates["prior_weight"])
    for years in candidates["years"].dropna():
        own = prior["cycle_years"] == years
        prior["P_Max"][own] = quantile(cycle_prior(years, tolerance), rng.uniform(size=own.sum()))
    return prior


def _diagnostics(of_fit: Diagnostics, min_ess: float, pool: float) -> Diagnostics:
    """The fit's own checks, and whether the `pool` of weighted draws was worth enough independent ones."""
    checks: Diagnostics = {**of_fit, "problems": list(of_fit["problems"]), "min_ess": min_ess}
    checks.pop("variables", None)
    if pool < MIN_ESS:
        problem = f"The draws averaged over cycles are worth only {pool:.0f} independent ones."
        checks["problems"].append(
            failed(problem, "The intervals would shift from one seed to the next.", "Give firmer priors.")
        )
    checks["converged"] = not checks["problems"]
    return checks
