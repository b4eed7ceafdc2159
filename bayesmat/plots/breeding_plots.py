"""How breeding changes through the year, between years and along a trend."""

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
from bayesmat.fits.maternity.years.by_year import p_max_by_year
from bayesmat.plots import style
from bayesmat.plots.ogive_plots import size_label
from bayesmat.results.container import InferenceData, fit_record, select_group
from bayesmat.results.intervals import bands
from bayesmat.results.names import point_names
from bayesmat.support.advice import setting
from bayesmat.support.errors import InputError
from bayesmat.support.public import public


@public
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
    label = "95% range for those caught"
    ax.vlines(middle, table["lower"], table["upper"], color=style.GREY, alpha=0.45, linewidth=6, label=label)
    ax.plot(middle, table["observed"], "o", color=style.INK, markersize=4.5, label="observed")
    counts = dict(zip(middle.astype(int), table["animals"], strict=True))
    ax.set_xticks(np.arange(1.5, 13), [f"{calendar.month_abbr[m]}\n{counts.get(m, 0)}" for m in range(1, 13)])
    ax.set(xlabel="Month of capture, and number of females", ylabel="Share pregnant", xlim=(1, 13), ylim=(-0.03, 1.03))
    return style.marked(style.with_legend(ax), idata)


@public
def trend(idata: InferenceData, *, group: str | None = None, ax: Axes | None = None) -> Axes:
    """P_Max along its fitted trend. With a maternal status, points are the shares among fully grown females."""
    idata = select_group(idata, group)
    return draw_trend(p_max_trend(idata), idata, ax)


def draw_trend(table: pd.DataFrame, idata: InferenceData, ax: Axes | None = None) -> Axes:
    """`trend`, from its table."""
    fit, (model, draws), ax = fit_record(idata), fitted(idata), style.axes(ax)
    along = str(table.index.name)
    style.band(ax, table.index, table, color=style.VERMILION, label=style.typeset("P_Max, with its 95% interval"))
    if model.breeding == "maternal":
        plateau = np.median(draws[point_names("maternity", model.by)[1]])
        grown = model.animals[model.animals[model.by] >= plateau].dropna(subset="maternal")
        classes = grown[along]
        if along != "year":
            classes = pd.qcut(classes.rank(method="first"), min(8, len(grown) // 2 + 1))
        seen = grown.groupby(classes, observed=True)
        areas, label = 60 * seen.size() / seen.size().max(), "observed (larger: more females)"
        ax.scatter(seen[along].mean(), seen["maternal"].mean(), areas, style.INK, label=label)
    xlabel = "Year" if along == "year" else size_label(along, fit)
    ax.set(xlabel=xlabel, ylabel="Yearly share giving birth", ylim=(-0.03, 1.03))
    ax.xaxis.set_major_locator(MaxNLocator(integer=along == "year", steps=[1, 2, 5, 10]))
    return style.marked(style.with_legend(ax), idata)


@public
def years(idata: InferenceData, *, group: str | None = None, ax: Axes | None = None) -> Axes:
    """P_Max in each year sampled, beside its mean over years and what each year's females give on their own."""
    idata = select_group(idata, group)
    return draw_years(p_max_by_year(idata), idata, ax)


def draw_years(table: pd.DataFrame, idata: InferenceData, ax: Axes | None = None) -> Axes:
    """`years`, from its table."""
    ax, trend = style.axes(ax), fit_record(idata).get("trend")
    known = pd.to_numeric(table.index.to_numpy(), errors="coerce").astype(float)
    first, last = (np.nanmin(known), np.nanmax(known)) if np.isfinite(known).any() else (0, 0)
    x = np.nan_to_num(known, nan=last + max(1, 0.15 * (last - first)))  # females with no year stand apart
    if trend and trend["by"] == "year":
        mean = p_max_trend(idata)
    else:
        mean = pd.DataFrame(table.attrs["mean"], index=[x.min() - 0.5, x.max() + 0.5])
    style.band(ax, mean.index, mean, color=style.VERMILION, label="mean over years, with its 95% interval")
    ax.vlines(x, table["lower"], table["upper"], color=style.BLUE)
    ax.plot(x, table["median"], "_", color=style.BLUE, markersize=9, label="each year, with its 95% interval")
    areas = 4 + 40 * table["adults"] / table["adults"].max()
    label = "observed (larger: more females)"
    ax.scatter(x, table["observed"], areas, "none", edgecolors=style.INK, zorder=3, label=label)
    round_years = MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]).tick_values(first, last)
    ticks = {year: f"{year:.0f}" for year in round_years if first <= year <= last and last}
    ticks |= dict(zip(x[np.isnan(known)], table.index[np.isnan(known)], strict=True))
    ax.set_xticks(list(ticks), list(ticks.values()))
    top = max(1, table["observed"].max())
    ax.set(xlabel="Year of capture", ylabel="Yearly share giving birth", ylim=(-0.03 * top, 1.03 * top))
    return style.marked(style.with_legend(ax), idata)
