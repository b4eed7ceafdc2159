"""Fitted growth and litter size against the animals."""

import numpy as np
from matplotlib.axes import Axes

from bayesmat import curves
from bayesmat.plots import style
from bayesmat.plots.ogive_plots import size_label
from bayesmat.results.container import InferenceData, flat_draws, groups, record
from bayesmat.results.summaries import PROBABILITY, bands


def growth(idata: InferenceData, *, probability: float = PROBABILITY, ax: Axes | None = None) -> Axes:
    """The curve from `bayesmat.fit_growth`, with its credible band."""
    settings, found, ax = record(idata, "growth_fit"), groups(idata), style.axes(ax)
    draws, ages = flat_draws(found["posterior"]), found["constant_data"]["age"]
    x = np.linspace(0, float(ages.max()), 150)
    lengths = curves.von_bertalanffy(x, *(draws[name][:, None] for name in ("Linf", "K", "L0")))
    ax.plot(ages, found["observed_data"]["length"], ".", color=style.GREY, alpha=0.5, zorder=1)
    style.band(ax, x, bands(lengths, probability), color=style.BLUE)
    ax.set(xlabel="Age (years)", ylabel=size_label("length", settings))
    style.mark_simulated(ax, idata)
    return ax


def litter(idata: InferenceData, *, probability: float = PROBABILITY, ax: Axes | None = None) -> Axes:
    """The mean litter from `bayesmat.fit_litter`, with its credible band."""
    settings, found, ax = record(idata, "litter_fit"), groups(idata), style.axes(ax)
    draws, pups = flat_draws(found["posterior"]), found["observed_data"]["pups"]
    if settings["form"] == "constant":
        median, lower, upper = bands(draws["litter"], probability).iloc[0]
        ax.bar(*np.unique(pups, return_counts=True), color=style.GREY, alpha=0.6)
        ax.axvspan(lower, upper, color=style.BLUE, alpha=style.BAND_ALPHA)
        ax.axvline(median, color=style.BLUE, label="mean litter")
        ax.set(xlabel="Litter size (pups)", ylabel="Litters")
    else:
        sizes = found["constant_data"][settings["by"]]
        x = np.linspace(float(sizes.min()), float(sizes.max()), 100)
        means = curves.litter_size(x, {name: values[:, None] for name, values in draws.items()})
        ax.plot(sizes, pups, "o", color=style.GREY, alpha=0.4, markersize=4, zorder=1)
        style.band(ax, x, bands(means, probability), color=style.BLUE, label="mean litter")
        ax.set(xlabel=size_label(settings["by"], settings), ylabel="Litter size (pups)")
    style.legend(ax)
    style.mark_simulated(ax, idata)
    return ax
