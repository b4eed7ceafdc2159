"""Growth, litter size and the life table, drawn from plain data."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from bayesmat.plots import style
from bayesmat.plots.ogive_plots import size_label
from bayesmat.results.container import InferenceData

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


def draw_growth(outline: dict[str, Any], records: dict[str, Any], ax: Axes | None = None) -> Axes:
    """A `life.fit_outlines.growth_outline`. `records` are those of its fit."""
    ax, parts = style.axes(ax, size=_SIZE), outline["groups"]
    alpha = 0.5 if sum(len(part["age"]) for part in parts) < _CROWDED else 0.15
    for position, part in enumerate(parts):
        look, name = style.series(position), part["name"]
        ax.plot(part["age"], part["length"], ".", color=look["color"] if name else style.GREY, alpha=alpha, zorder=1)
        _band(ax, part["curve"], label=style.literal(name), **look)
    if born := outline["newborns"]:
        ax.plot([0] * len(born), born, "_", color=style.INK, alpha=0.4, zorder=1, label="newborns")
    ax.set(xlabel=size_label("age", records["growth_fit"]), ylabel=size_label("length", records["growth_fit"]))
    ax.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10]))
    if parts[0]["name"] or born:
        style.legend(ax)
    style.mark_simulated(ax, bool(records["samples"]["simulated"]))
    return ax


def draw_litter(outline: dict[str, Any], records: dict[str, Any], ax: Axes | None = None) -> Axes:
    """A `life.fit_outlines.litter_outline`. `records` are those of its fit."""
    ax, curve, settings = style.axes(ax, size=_SIZE), outline["curve"], records["litter_fit"]
    if "litters" in outline:
        ax.bar(outline["pups"], outline["litters"], color=style.GREY, alpha=0.6, label="observed")
        ax.axvspan(curve["lower"][0], curve["upper"][0], color=style.BLUE, alpha=style.BAND_ALPHA)
        ax.axvline(curve["median"][0], color=style.BLUE, label="mean litter")
        ax.set(xlabel="Litter size (pups)", ylabel="Litters")
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    else:
        dots: dict[str, Any] = {"color": style.GREY, "alpha": 0.4, "markersize": 4, "zorder": 1}
        ax.plot(outline["size"], outline["pups"], "o", label="observed", **dots)
        _band(ax, curve, color=style.BLUE, label="mean litter")
        ax.set(xlabel=size_label(settings["by"], settings), ylabel="Litter size (pups)")
    ax.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    style.legend(ax)
    style.mark_simulated(ax, bool(records["samples"]["simulated"]))
    return ax


def draw_life_table(table: pd.DataFrame, idata: InferenceData, ax: Axes | None = None) -> Axes:
    """The shares at age in a table from `population.schedules.schedule_table`."""
    ax = style.axes(ax, size=_SIZE)
    for name in _SHARES:
        if name in table.index.unique("variable"):
            rows, (label, colour, dashes) = table.loc[name], _SHARES[name]
            style.band(ax, rows.index, rows, color=colour, linestyle=dashes, label=label)  # type: ignore[arg-type]
    ax.set(xlabel="Age (years)", ylabel="Share of females", ylim=(-0.02, 1.03))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    style.legend(ax)
    style.mark_simulated(ax, idata)
    return ax
