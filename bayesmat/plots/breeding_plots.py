"""How breeding changes through the year and along a trend, and how well r_max is found from field studies."""

import calendar

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from bayesmat import pregnancy as season
from bayesmat.fits.converging import thinned
from bayesmat.fits.maternity.likelihood import SEASON
from bayesmat.fits.maternity.predictive import fitted, predictive_check
from bayesmat.fits.maternity.trends import p_max_trend
from bayesmat.plots import style
from bayesmat.plots.ogive_plots import size_label
from bayesmat.results.container import InferenceData, fit_record, select_group
from bayesmat.results.intervals import bands
from bayesmat.support.advice import setting
from bayesmat.support.errors import InputError


def pregnancy(idata: InferenceData, *, group: str | None = None, ax: Axes | None = None) -> Axes:
    """The share pregnant in each month, among females beyond the 50% point of maternity, against the fit."""
    idata = select_group(idata, group)
    draws = thinned(fitted(idata)[1])
    if "birth_month" not in draws:
        raise InputError(f"This plot needs a fit of pregnancy with months of capture. See {setting('data.month')}")
    ax, month, table = style.axes(ax), np.linspace(1, 13, 145), predictive_check(idata, over="month")
    grown = draws["P_Max"][:, None] * season.pulses(month, *(draws[name][:, None] for name in SEASON))
    style.band(ax, month, bands(np.minimum(grown, 1)), color=style.VERMILION, label="fully grown females")
    middle = np.floor(table["from"]) + 0.5
    ax.vlines(
        middle,
        table["lower"],
        table["upper"],
        color=style.GREY,
        alpha=0.45,
        linewidth=6,
        label="95% range for those caught",
    )
    ax.plot(middle, table["observed"], "o", color=style.INK, markersize=4.5, label="observed")
    counts = dict(zip(middle.astype(int), table["animals"], strict=True))
    ax.set_xticks(np.arange(1.5, 13), [f"{calendar.month_abbr[m]}\n{counts.get(m, 0)}" for m in range(1, 13)])
    ax.set(xlabel="Month of capture, and number of females", ylabel="Share pregnant", xlim=(1, 13), ylim=(-0.03, 1.03))
    style.legend(ax)
    style.mark_simulated(ax, idata)
    return ax


def trend(idata: InferenceData, *, group: str | None = None, ax: Axes | None = None) -> Axes:
    """P_Max along its fitted trend, with the share observed among the fully grown females of a maternal status."""
    idata = select_group(idata, group)
    return draw_trend(p_max_trend(idata), idata, ax)


def draw_trend(table: pd.DataFrame, idata: InferenceData, ax: Axes | None = None) -> Axes:
    """`trend`, from its table."""
    fit, (model, draws), ax = fit_record(idata), fitted(idata), style.axes(ax)
    along = str(table.index.name)
    style.band(ax, table.index, table, color=style.VERMILION, label=style.typeset("P_Max, with its 95% interval"))
    if model.breeding == "maternal":
        plateau = np.median(draws[f"{model.by[0].upper()}95_maternity"])
        grown = model.animals[model.animals[model.by] >= plateau].dropna(subset="maternal")
        classes = (
            grown[along] if along == "year" else pd.qcut(grown[along].rank(method="first"), min(8, len(grown) // 2 + 1))
        )
        seen = grown.groupby(classes, observed=True).agg(
            x=(along, "mean"), share=("maternal", "mean"), n=("row", "size")
        )
        ax.scatter(
            seen["x"],
            seen["share"],
            60 * seen["n"] / seen["n"].max(),
            style.INK,
            label="observed (larger: more females)",
        )
    ax.set(
        xlabel="Year" if along == "year" else size_label(along, fit),
        ylabel="Yearly share giving birth",
        ylim=(-0.03, 1.03),
    )
    ax.xaxis.set_major_locator(MaxNLocator(integer=along == "year", steps=[1, 2, 5, 10]))
    style.legend(ax)
    style.mark_simulated(ax, idata)
    return ax


def field_study(fits: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """The error in r_max from `simulation.field_study`: its median, and the range of 95% of the studies."""
    scenarios = fits.dropna(subset="r_max").groupby(["stock", "status", "by"], sort=False)
    ax = style.axes(ax, size=(7, 1.4 + 0.28 * len(scenarios)))
    labels = [f"{stock}: {status} by {by}" for (stock, status, by), _ in scenarios]
    for name, shift, colour, label in (
        ("r_max", -0.18, style.BLUE, "default"),
        ("r_max_no_wait", 0.18, style.ORANGE, "no wait"),
    ):
        rows = pd.concat(bands(100 * (part[name] / part["true_r_max"] - 1).to_numpy()) for _, part in scenarios)
        style.intervals(ax, rows, labels, shift=shift, color=colour, markersize=4, label=label)
    ax.axvline(0, color=style.INK, linewidth=0.8)
    ax.set_xlabel(style.typeset("Error in r_max (%)"))
    style.legend(ax)
    style.mark_simulated(ax, True)
    return ax
