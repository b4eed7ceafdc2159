"""Litter size, fitted to the litters of pregnant females."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import log_ndtr

from bayesmat.fits.assembly import checked_result, data_groups, log_prior, per_animal, scale_record
from bayesmat.fits.classes import of_each_class
from bayesmat.fits.converging import Run, Sampling
from bayesmat.fits.litter import likelihood
from bayesmat.fits.litter.model import default_priors, litter_model
from bayesmat.fits.priors import Priors, merge_priors, sources_record
from bayesmat.fits.rounding import fit_rounded
from bayesmat.lengths import length_units
from bayesmat.results.container import InferenceData, from_flat_draws
from bayesmat.results.names import label
from bayesmat.results.records.fits import LitterFitRecord
from bayesmat.samples import Samples
from bayesmat.samples.animals import usable_animals
from bayesmat.sampling.nuts import Draws, Sampler
from bayesmat.sampling.problem import Problem
from bayesmat.support.advice import setting
from bayesmat.support.checked import Switch, one_of
from bayesmat.support.doubts import collecting, warn
from bayesmat.support.errors import InputError
from bayesmat.support.public import public

_FEWEST_LITTERS = 3
_MOTHERS_FOR_THE_LINE = 40


class LitterSettings(Sampler):
    """The arguments of `fit_litter`, and the keys of [litter_fit]."""

    form: Annotated[str, one_of("constant", "linear", "exponential")] = "constant"
    by: Annotated[str, one_of("length", "age")] = "length"
    log_likelihood: Switch | None = None
    round_sizes: Switch = True


@public
def fit_litter(
    samples: Samples,
    *,
    form: str = "constant",
    by: str = "length",
    priors: Priors | None = None,
    seed: int | None = None,
    draws: int | None = None,
    tune: int = 1000,
    chains: int = 4,
    target_accept: float | None = None,
    log_likelihood: bool | None = None,
    round_sizes: bool = True,
    progress: bool = True,
) -> InferenceData:
    """Fit the mean litter size.

    Litters are normal, rounded to whole pups and cut off below one. Females with no pups are not used: the
    maternity curve accounts for them.

    Parameters
    ----------
    samples : Samples
        With litter. Groups are pooled.
    form : {"constant", "linear", "exponential"}
    by : {"length", "age"}
        The mother's size, for a litter that is not constant.
    priors : dict, optional
        For ``centre`` and ``spread`` (pups, for the average mother) and ``trend`` (per standard deviation of
        the mothers' size: in pups if linear, in log pups if exponential).
    draws, round_sizes
        As for `fit`.

    Returns
    -------
    InferenceData
        To give to `LifeHistory` as ``litter``.

    Examples
    --------
    >>> samples = bm.read_samples(bm.example_path("spottail_simulated.csv"), length="STL", litter="Emb", unit="mm")
    >>> litters = bm.fit_litter(samples, form="linear", seed=1, progress=False)
    >>> print(f"{bm.summary(litters).loc['litter_slope', 'median']:.3f} pups per mm")
    0.008 pups per mm
    """
    sampler = {"draws": draws, "tune": tune, "chains": chains, "target_accept": target_accept}
    settings = LitterSettings(form=form, by=by, log_likelihood=log_likelihood, round_sizes=round_sizes, **sampler)
    return run_litter(samples, priors, settings, Sampling.seeded(seed, progress))


def run_litter(samples: Samples, priors: Priors | None, settings: LitterSettings, sampling: Sampling) -> InferenceData:
    by, form, scale = settings.by, settings.form, length_units(samples.unit, samples.kind)
    units = {"length": scale, "litter": scale if by == "length" else "year"}
    units["trend"] = "pups" if form == "linear" else "1"
    size_column = None if form == "constant" else by
    with collecting("litter fit") as raised:
        mothers, without_pups = _mothers(samples, size_column)
        typical = mothers["pups"].mean()
        merged = merge_priors(default_priors(typical, form), priors)
        model = _Litters(form, mothers[size_column] if size_column else None, typical, merged)

        def as_posterior(draws: Draws) -> xr.Dataset:
            return label(from_flat_draws(model.mean_curve(draws) | draws, settings.chains), **units)

        def run_on(rows: pd.DataFrame) -> Run:
            return sampling.until_converged(model.problem(rows), settings, as_posterior, stream="litter")

        mothers, run = fit_rounded(
            mothers,
            size_column if settings.round_sizes else None,
            run_on,
            lambda rows, draws: model.log_probability(rows, draws).sum(axis=1),
            table="litter_fit",
            unit=samples.unit,
        )
        datasets = {"posterior": run.posterior} | data_groups(mothers, ["pups"], units)
        datasets |= per_animal(model.log_probability, mothers, run.draws, settings.log_likelihood, settings.chains)
        datasets |= log_prior(model.problem(mothers), run.draws, settings.chains)
        record: LitterFitRecord = {
            "form": form,
            "by": by,
            "without_pups": without_pups,
            "priors": merged,
            **sources_record(priors),
            **scale_record(samples, mothers, by_age=size_column == "age"),
            **run.record,
        }
        return checked_result(datasets, run.statistics, samples, "litter_fit", record, raised, run.mixing)


def _mothers(samples: Samples, by: str | None) -> tuple[pd.DataFrame, int]:
    """The females with pups, and the number of those without."""
    females, notes = usable_animals(samples, by, ["litter"])
    for note in notes:
        warn(note, "The curve rests on the other mothers.", level="remark")
    if "group" in females and females["group"].nunique() > 1:
        warn(
            "One litter size was fitted to all the groups together.",
            "If their litters differ, so does r_max: by about 0.1 / generation time for each tenth.",
            f"To see whether they do, fit each alone with {setting('data.where')}.",
        )
    mothers = females.loc[females["litter"] > 0, ["row", by, "litter"] if by else ["row", "litter"]]
    if len(mothers) < _FEWEST_LITTERS or (by and mothers[by].nunique() < 2):
        raise InputError(
            f"There are {len(mothers)} litters. A fit needs {_FEWEST_LITTERS} or more, and a curve needs mothers "
            "of different sizes. Give a published litter size instead."
        )
    return mothers.rename(columns={"litter": "pups"}).reset_index(drop=True), len(females) - len(mothers)


@dataclass(frozen=True)
class _Litters:
    """The model for one sample. `sizes` are the mothers' lengths or ages; None for a constant litter."""

    form: str
    sizes: pd.Series | None
    typical: float
    priors: Priors

    def _columns(self, rows: pd.DataFrame) -> dict[str, np.ndarray]:
        columns = {"pups": rows["pups"].to_numpy(float)}
        if self.sizes is not None:
            columns["score"] = ((rows[self.sizes.name] - self.sizes.mean()) / self.sizes.std()).to_numpy()
        return columns

    def problem(self, rows: pd.DataFrame) -> Problem:
        tally = rows.groupby(list(rows.columns.drop("row"))).size().reset_index(name="count")
        columns = self._columns(tally) | {"count": tally["count"].to_numpy(float)}
        data = {f"litter_{name}": values for name, values in columns.items()}
        guess = {"centre": self.typical, "spread": max(rows["pups"].std(), 0.5)}
        return Problem(litter_model, {"form": self.form}, self.priors, data, guess)

    def log_probability(self, rows: pd.DataFrame, draws: Draws) -> np.ndarray:
        """A row per draw and a column per litter."""
        return likelihood.log_probability(self._columns(rows), of_each_class(draws, None), self.form)

    def _mean_litter(self, draws: Draws, score: np.ndarray) -> Any:
        """The mean after rounding and cutting off, as the sum over k of P(litter >= k): a row per draw."""
        centre, spread = likelihood.centre_and_spread(of_each_class(draws, None), score, self.form)
        any_pups = log_ndtr((centre - 0.5) / spread)
        most = int(min(np.max(centre + 7 * spread), 5000)) + 2
        return sum(np.exp(log_ndtr((centre - k + 0.5) / spread) - any_pups) for k in range(1, most))

    def mean_curve(self, draws: Draws) -> Draws:
        """The curve of the mean litter, which lies above the centre where litters are small."""
        if (x := self.sizes) is None:
            return {"litter": self._mean_litter(draws, np.zeros(1))[:, 0]}
        mothers = np.quantile(x, (np.arange(_MOTHERS_FOR_THE_LINE) + 0.5) / _MOTHERS_FOR_THE_LINE)
        means = self._mean_litter(draws, (mothers - x.mean()) / x.std()).T
        slope, intercept = np.polyfit(mothers, means if self.form == "linear" else np.log(means), 1)
        if self.form == "linear":
            return {"litter_intercept": intercept, "litter_slope": slope}
        return {"litter_scale": np.exp(intercept), "litter_rate": slope}
