"""The curves against the animals."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from bayesmat import pregnancy
from bayesmat.fits.maternity import predictive
from bayesmat.fits.maternity.data import OgiveModel
from bayesmat.fits.maternity.likelihood import CURVE_OF, SEASON
from bayesmat.fits.maternity.predictions import curve_draws, predict
from bayesmat.lengths import length_units
from bayesmat.maximum_likelihood.result import MLFit
from bayesmat.plots import style, words
from bayesmat.results.container import (
    InferenceData,
    fit_record,
    flat_draws,
    group_names,
    groups,
    metadata,
    select_group,
)
from bayesmat.results.intervals import PROBABILITY, bands
from bayesmat.results.records.fits import FitRecord
from bayesmat.results.records.samples import SamplesRecord
from bayesmat.support.public import public

COLOURS = {"maturity": style.BLUE, "maternity": style.VERMILION}
_PRIOR_CURVES = 60
_MOST_RUG_MARKS = 2000


def size_label(by: str, scale: FitRecord | SamplesRecord) -> str:
    if by == "age":
        if scale.get("years_added"):
            return "Age (completed years + 0.5)"
        return "Age (completed years)" if scale.get("completed_years") else "Age (years)"
    return style.literal(f"Length ({length_units(scale['unit'], scale['kind'])})")


def _observations(ax: Axes, x: pd.Series, status: pd.Series, colour: str, lane: int, label: str) -> None:
    """Shares by size class, and a rug: animals with the status above the plot, and those without it below."""
    x, status = x[status.notna()], status.dropna()
    edges = predictive.size_classes(x.to_numpy(), int(np.clip(len(x) // 12, 3, 16)))
    classes = np.searchsorted(edges, x, side="right")
    middles, shares = x.groupby(classes).mean(), status.groupby(classes).mean()
    ax.plot(middles, shares, "os"[lane], color=colour, zorder=4, label=label, ms=4.5, mec="white", mew=0.5)
    for value, height in ((0, -0.05 - 0.045 * lane), (1, 1.05 + 0.045 * lane)):
        sizes = np.unique(x[status == value])
        sizes = sizes[:: max(sizes.size // _MOST_RUG_MARKS, 1)]
        ax.plot(sizes, np.full(sizes.size, height), "|", color=colour, alpha=0.6, markersize=6)


@public
def ogives(
    idata: InferenceData,
    *,
    prior: bool = False,
    group: str | None = None,
    probability: float = PROBABILITY,
    ax: Axes | style.Panels | None = None,
) -> Axes | np.ndarray:
    """Maturity and maternity with credible bands, over the observed shares and a rug.

    Parameters
    ----------
    prior : bool
        Show curves drawn from the priors instead.

    Returns
    -------
    Axes or array of Axes
        Groups get a panel each, unless one is chosen.

    Examples
    --------
    >>> ax = bm.plots.ogives(bm.run("blacktip", progress=False))
    >>> ax.figure.savefig("ogives.png")
    >>> ax.get_xlabel()
    'Age (years)'
    """
    if group is not None or not (names := group_names(idata)):
        panel = _curves(select_group(idata, group), prior, probability, style.panels(ax, 1, 1, size=(6.4, 4))[0])
        return style.marked(style.with_legend(panel), idata)
    columns = min(len(names), 3)
    size = max(3.6 * columns, 6.4), 3.2 * math.ceil(len(names) / columns) + 0.4
    panels = style.grid(ax, len(names), columns, size=size)
    for position, name in enumerate(names):
        _curves(select_group(idata, name), prior, probability, panels[position])
        style.title(panels[position], style.literal(name), position)
    return style.marked(style.with_legend(panels), idata)


def _curves(idata: InferenceData, prior: bool, probability: float, ax: Axes) -> Axes:
    if "demography" in metadata(idata) and "fit" not in metadata(idata):
        return _published(idata, probability, ax)
    model, found, fit = OgiveModel.of(idata), groups(idata), fit_record(idata)
    prior = prior or "posterior" not in found
    sizes, draws = model.animals[model.by], flat_draws(found["prior" if prior else "posterior"])
    x = np.linspace(sizes.min(), sizes.max() + 0.03 * np.ptp(sizes), 150)
    if prior:
        draws = {name: values[:_PRIOR_CURVES] for name, values in draws.items()}
    for curve, shares in curve_draws(draws, fit, x).items():
        if prior:
            lines: Any = np.stack(np.broadcast_arrays(x, shares), axis=-1)
            ax.add_collection(LineCollection(lines, color=COLOURS[curve], alpha=0.25, linewidth=0.8))
            ax.plot([], [], color=COLOURS[curve], label=f"{curve}, from the priors")
        else:
            style.band(ax, x, bands(shares, probability), color=COLOURS[curve], label=curve)
            if curve == "maternity" and model.breeding == "pregnant":
                pregnant = np.minimum(np.median(shares, axis=0) * _pregnancies_per_birth(model, draws), 1)
                ax.plot(x, pregnant, "--", color=COLOURS[curve], linewidth=1, label="pregnant when sampled")
    for lane, role in enumerate(model.roles):
        _observations(ax, sizes, model.animals[role], COLOURS[CURVE_OF[role]], lane, f"observed {role}")
    ax.set(xlabel=size_label(model.by, fit), ylabel="Share of animals", yticks=np.linspace(0, 1, 5))
    return ax


def _pregnancies_per_birth(model: OgiveModel, draws: dict[str, np.ndarray]) -> float:
    """The share pregnant over the yearly share giving birth, in the months when these females were caught."""
    season = {name: np.quantile(draws[name], [0.5]) for name in SEASON if name in draws}
    all_year = float(season["gestation_months"][0]) / 12
    if "birth_month" not in season:
        return all_year
    months = model.months[model.animals["pregnant"].notna()].to_numpy()
    return float(np.nan_to_num(pregnancy.pulses(months, *season.values()), nan=all_year).mean())


def _published(idata: InferenceData, probability: float, ax: Axes) -> Axes:
    x = np.linspace(0, float(groups(idata)["posterior_predictive"]["lifespan"].median()), 150)
    for curve, table in predict(idata, age=x.tolist(), probability=probability).groupby("curve", sort=False):
        style.band(ax, x, table, color=COLOURS[str(curve)], label=curve)
    ax.set(xlabel="Age (years)", ylabel="Share of females")
    return ax


@public
def ml_curve(fit: MLFit, *, probability: float = PROBABILITY, ax: Axes | None = None) -> Axes:
    """A maximum-likelihood curve over its data, with the bootstrap band if there is one.

    Parameters
    ----------
    fit : MLFit
        From `bayesmat.fit_ml`.
    """
    ax, colour = style.axes(ax), COLOURS.get(fit.curve, style.BLUE)
    sizes, outcome = (fit._animals[column] for column in fit._animals)
    x = np.linspace(sizes.min(), sizes.max(), 200)
    table = fit.predict(x.tolist(), probability=probability)
    if "lower" not in table:
        table = table.assign(lower=np.nan, upper=np.nan)
    label = "no estimate" if table["estimate"].isna().all() else words.spelled_out(fit.method)
    style.band(ax, x, table, color=colour, label=style.typeset(label))
    if fit.curve in COLOURS:
        _observations(ax, sizes, outcome, colour, 0, "observed")
    else:
        ax.plot(sizes, outcome, ".", color=style.GREY, alpha=0.5, zorder=1)
    outcomes = {"litter": "Litter size (pups)", "growth": size_label("length", fit._samples)}
    ax.set(xlabel=size_label(fit.by, fit._samples), ylabel=outcomes.get(fit.curve, "Share of animals"))
    return style.marked(style.with_legend(ax), fit._samples["simulated"])


@public
def predictive_check(idata: InferenceData, *, group: str | None = None, ax: Axes | None = None) -> Axes:
    """The observed share in each size class, against the 95% range that the fit would produce."""
    return draw_predictive_check(predictive.predictive_check(idata, group=group), idata, ax)


def draw_predictive_check(checked: pd.DataFrame, idata: InferenceData, ax: Axes | None = None) -> Axes:
    """`predictive_check`, from its table."""
    ax, fit = style.axes(ax, size=(6.4, 3.6)), fit_record(idata)
    for role, table in checked.groupby("status", sort=False):
        colour, x = COLOURS[CURVE_OF[str(role)]], table["mean"]
        marker = "o" if role == "mature" else "s"
        ax.plot(x, table["observed"], marker, color=colour, markersize=4, label=f"{role}, observed")
        ax.vlines(x, table["lower"], table["upper"], color=colour, alpha=0.35, linewidth=6, label=f"{role}, predicted")
    if (outside := checked[checked["outside"]]).size:
        label = "outside the range"
        ax.plot(outside["mean"], outside["observed"], "o", color=style.INK, fillstyle="none", ms=11, label=label)
    ax.set(xlabel=size_label(fit["by"], fit), ylabel="Share of animals")
    return style.marked(style.with_legend(ax), idata)
