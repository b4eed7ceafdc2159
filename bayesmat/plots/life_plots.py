"""Growth, litter size and the life table."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from bayesmat.fits.growth.likelihood import response_at_age
from bayesmat.lengths import CM_PER_UNIT
from bayesmat.life.fitted.outlines import growth_outline, litter_outline
from bayesmat.plots import style
from bayesmat.plots.ogive_plots import size_label
from bayesmat.population.fishing import Selectivity
from bayesmat.results.container import InferenceData, metadata
from bayesmat.results.intervals import PROBABILITY
from bayesmat.results.records.fits import FitRecords, GrowthFitRecord
from bayesmat.support.public import public

_CROWDED = 1000
_SIZE = (6.4, 3.7)
_SHARES = {
    "survivorship": ("surviving", style.GREEN, "-"),
    "maturity": ("mature", style.BLUE, "-"),
    "maternity": ("giving birth", style.VERMILION, "-"),
    "selectivity": ("selectivity", style.INK, "--"),
    "selectivity_MSY": ("selectivity for MSY", style.GREY, ":"),
}


def _band(ax: Axes, curve: dict[str, list[float]], **look: Any) -> None:
    style.band(ax, curve["x"], pd.DataFrame(curve).drop(columns="x"), **look)


@public
def growth(idata: InferenceData, *, probability: float = PROBABILITY, ax: Axes | None = None) -> Axes:
    """Each fitted growth curve, with its credible band. An animal is shown at its mean age reading.

    Where the fit allowed for a gear, the curve is the stock's, and a thin line shows what the gear should catch.

    Parameters
    ----------
    idata : InferenceData
        From `bayesmat.fit_growth`.
    """
    return draw_growth(growth_outline(idata, probability=probability), metadata(idata), ax)


@public
def litter(idata: InferenceData, *, probability: float = PROBABILITY, ax: Axes | None = None) -> Axes:
    """The fitted mean litter, with its credible band.

    Parameters
    ----------
    idata : InferenceData
        From `bayesmat.fit_litter`.
    """
    return draw_litter(litter_outline(idata, probability=probability), metadata(idata), ax)


def _median_caught(part: dict[str, Any], fit: GrowthFitRecord) -> tuple[np.ndarray, np.ndarray]:
    """The ages that were sampled, and the median length that the gear should catch at each."""
    age, scores = np.linspace(min(part["age"], default=0), part["curve"]["x"][-1], 60), np.linspace(-6, 6, 601)
    mean, sd = response_at_age(age[:, None], part["growth"], fit["form"], fit["error"])
    lengths = np.exp(mean + sd * scores) if fit["error"] == "lognormal" else mean + sd * scores
    scale = CM_PER_UNIT[fit["selectivity"]["unit"]] / CM_PER_UNIT[fit["unit"]] if fit["unit"] else 1
    below = np.cumsum(np.exp(-(scores**2) / 2) * Selectivity(**part["gear"]).at(None, lengths / scale), axis=1)
    medians = lengths[np.arange(age.size), np.argmax(below >= below[:, -1:] / 2, axis=1)]
    is_shown = below[:, -1] > 0
    return age[is_shown], medians[is_shown]


def draw_growth(outline: dict[str, Any], records: FitRecords, ax: Axes | None = None) -> Axes:
    """A `life.fitted.outlines.growth_outline`. `records` are those of its fit."""
    ax, parts = style.axes(ax, size=_SIZE), outline["groups"]
    alpha = 0.5 if sum(len(part["age"]) for part in parts) < _CROWDED else 0.15
    for position, part in enumerate(parts):
        look, name = style.series(position), part["name"]
        ax.plot(part["age"], part["length"], ".", color=look["color"] if name else style.GREY, alpha=alpha, zorder=1)
        _band(ax, part["curve"], label=style.literal(name) or ("the stock" if "gear" in part else ""), **look)
        if "gear" in part:
            label = "expected in the catch, as the gear selects by length" if position == len(parts) - 1 else ""
            ax.plot(*_median_caught(part, records["growth_fit"]), color=style.INK, linewidth=0.8, label=label)
    if born := outline["newborns"]:
        ax.plot([0] * len(born), born, "_", color=style.INK, alpha=0.4, zorder=1, label="newborns")
    ax.set(xlabel=size_label("age", records["growth_fit"]), ylabel=size_label("length", records["growth_fit"]))
    ax.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10]))
    if parts[0]["name"] or born or "gear" in parts[0]:
        style.with_legend(ax)
    return style.marked(ax, records["samples"]["simulated"])


def draw_litter(outline: dict[str, Any], records: FitRecords, ax: Axes | None = None) -> Axes:
    """A `life.fitted.outlines.litter_outline`. `records` are those of its fit."""
    ax, curve, settings = style.axes(ax, size=_SIZE), outline["curve"], records["litter_fit"]
    if "litters" in outline:
        ax.bar(outline["pups"], outline["litters"], color=style.GREY, alpha=0.6, label="observed")
        ax.axvspan(curve["lower"][0], curve["upper"][0], color=style.BLUE, alpha=style.BAND_ALPHA)
        ax.axvline(curve["median"][0], color=style.BLUE, label="mean litter")
        ax.set(xlabel="Litter size (pups)", ylabel="Litters")
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    else:
        ax.plot(outline["size"], outline["pups"], "o", label="observed", color=style.GREY, alpha=0.4, ms=4, zorder=1)
        _band(ax, curve, color=style.BLUE, label="mean litter")
        ax.set(xlabel=size_label(settings["by"], settings), ylabel="Litter size (pups)")
    ax.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    return style.marked(style.with_legend(ax), records["samples"]["simulated"])


def draw_life_table(table: pd.DataFrame, idata: InferenceData, ax: Axes | None = None) -> Axes:
    """The shares at age in a table from `population.schedules.schedule_table`."""
    ax = style.axes(ax, size=_SIZE)
    for name, (label, colour, dashes) in _SHARES.items():
        if name in table.index.unique("variable"):
            rows = pd.DataFrame(table.xs(name))
            style.band(ax, rows.index, rows, color=colour, linestyle=dashes, label=label)
    ax.set(xlabel="Age (years)", ylabel="Share of females", ylim=(-0.02, 1.03))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    return style.marked(style.with_legend(ax), idata)
