"""The result of a maximum-likelihood fit, and the comparison of several."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import softmax

from bayesmat import curves
from bayesmat.results.intervals import PROBABILITY, bands
from bayesmat.results.records.samples import SamplesRecord
from bayesmat.support.errors import InputError
from bayesmat.support.public import public


class Fitted(NamedTuple):
    """What a search found, for `fit_ml` to make into an `MLFit`. With a `problem`, `coefficients` are not estimates."""

    method: str
    estimates: pd.Series
    stopped_at: pd.Series
    log_likelihood: float
    parameters: int
    deviance_explained: float
    coefficients: pd.Series
    covariance: pd.DataFrame
    problem: str | None


@dataclass(frozen=True, repr=False, eq=False)
class MLFit:
    """A curve fitted by `fit_ml`.

    Attributes
    ----------
    curve, by, method : str
    estimates : Series
        NaN wherever the likelihood has no regular maximum; `problem` then says why.
    stopped_at : Series
        Where the search ended. For inspection: with a `problem`, these are not estimates.
    aic, log_likelihood, deviance_explained : float
    parameters : int
    problem : str or None
    coefficients : DataFrame
        Estimates and standard errors in the form that reports print: intercept and slope for an ogive.
    covariance : DataFrame
        Of the coefficients, from the observed information.
    bootstrap : DataFrame
        A row per resample, with its ``status``. Those on a bound or at a step are kept where they stopped.
    seed : int or None
    """

    curve: str
    by: str
    method: str
    estimates: pd.Series
    stopped_at: pd.Series
    log_likelihood: float
    parameters: int
    deviance_explained: float
    coefficients: pd.DataFrame
    covariance: pd.DataFrame
    problem: str | None
    bootstrap: pd.DataFrame
    seed: int | None
    _animals: pd.DataFrame = field(repr=False)
    _samples: SamplesRecord = field(repr=False)

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.log_likelihood

    def _limits(self, resampled: np.ndarray, probability: float) -> np.ndarray:
        return bands(resampled, probability)[["lower", "upper"]].to_numpy()

    @public
    def summary(self, *, probability: float = PROBABILITY) -> pd.DataFrame:
        """The estimates, with percentile intervals if there was a bootstrap.

        Returns
        -------
        DataFrame
        """
        table = self.estimates.to_frame("estimate").rename_axis("variable")
        if len(self.bootstrap):
            table[["lower", "upper"]] = self._limits(self.bootstrap[table.index].to_numpy(), probability)
        return table

    def _curve(self, x: np.ndarray, values: Any) -> np.ndarray:
        columns = np.atleast_2d(values).T[:, :, None]
        if self.curve == "litter":
            return curves.linear_litter(x, *columns)
        if self.curve == "growth":
            return curves.von_bertalanffy(x, *columns[:3])
        with np.errstate(divide="ignore", invalid="ignore"):
            return curves.ogive(x, *columns)

    @public
    def predict(self, x: Sequence[float], *, probability: float = PROBABILITY) -> pd.DataFrame:
        """The fitted curve, with a band if there was a bootstrap.

        Parameters
        ----------
        x : list of float
            Lengths or ages.

        Returns
        -------
        DataFrame
        """
        at = np.atleast_1d(np.asarray(x, dtype=float))
        table = pd.DataFrame({"estimate": self._curve(at, self.estimates)[0]}, pd.Index(at, name=self.by))
        if len(self.bootstrap):
            table[["lower", "upper"]] = self._limits(self._curve(at, self.bootstrap[self.estimates.index]), probability)
        return table

    def _heading(self) -> list[str]:
        pooled = ", groups pooled" if len(self._samples.get("groups", ())) > 1 else ""
        simulated = " (simulated data)" if self._samples["simulated"] else ""
        lines = [
            f"{self.method}, by {self.by}: {len(self._animals):,} animals{pooled}{simulated}",
            f"AIC {self.aic:.2f}; deviance explained {self.deviance_explained:.1%}",
        ]
        if len(self.bootstrap):
            shares = self.bootstrap["status"].value_counts(normalize=True)
            lines.append(f"{len(self.bootstrap):,} resamples: " + ", ".join(f"{v:.1%} {k}" for k, v in shares.items()))
        return lines + ([self.problem] if self.problem else [])

    def __repr__(self) -> str:
        return "\n".join([*self._heading(), self.summary().to_string()])

    def _repr_html_(self) -> str:
        return f"<p>{'<br>'.join(map(escape, self._heading()))}</p>{self.summary().to_html()}"


def compare_ml(fits: Sequence[MLFit] | Mapping[str, MLFit]) -> pd.DataFrame:
    """Estimates, AIC and Akaike weights of fits to the same animals, the best first.

    Parameters
    ----------
    fits : list or dict of MLFit

    Returns
    -------
    DataFrame
    """
    named = dict(fits) if isinstance(fits, Mapping) else {fit.method: fit for fit in fits}
    if not named or len(named) < len(fits):
        raise InputError("Give one or more fits. Two by the same method need names: pass a dict.")
    first = next(iter(named.values()))
    if not all(fit._animals.equals(first._animals) for fit in named.values()):
        raise InputError(
            "AIC compares fits to the same observations only, and these differ in their animals or their status "
            "column. A maturity curve cannot be weighed against a maternity curve."
        )
    table = pd.DataFrame({name: fit.estimates for name, fit in named.items()}).T.rename_axis("method")
    table["AIC"] = [fit.aic for fit in named.values()]
    table["delta_AIC"] = table["AIC"] - table["AIC"].min()
    table["weight"] = softmax(-table["delta_AIC"].to_numpy() / 2)
    table["deviance_explained"] = [fit.deviance_explained for fit in named.values()]
    table["problem"] = [fit.problem or "" for fit in named.values()]
    return table.sort_values("AIC")
