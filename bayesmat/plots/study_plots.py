"""Simulation results, laid out like Figures 2 to 6 of Harry et al. (2024); field studies; and sample-size plans."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.patches import Patch
from matplotlib.ticker import NullLocator, PercentFormatter

from bayesmat.plots import style
from bayesmat.results.intervals import bands
from bayesmat.simulation.estimators import QUANTITIES
from bayesmat.simulation.performance import performance, relative_error
from bayesmat.simulation.studies import METHODS
from bayesmat.support.errors import require_choice
from bayesmat.support.public import public


def _size_axis(ax: Axes, sizes: Any) -> None:
    ax.set_xscale("log")
    ax.set_xticks(sizes, [str(size) for size in sizes], fontsize="small")
    ax.xaxis.set_minor_locator(NullLocator())


def _scores(fits: pd.DataFrame, variable: str, **pooling: Any) -> pd.DataFrame:
    require_choice("variable", variable, QUANTITIES)
    return performance(fits, **pooling).loc[variable].reset_index()


def _by_truth(fits: pd.DataFrame, ax: style.Panels | None) -> tuple[np.ndarray, list[float]]:
    truths = sorted(fits["true_P_Max"].unique(), reverse=True)
    panels = style.grid(ax, len(truths), min(len(truths), 3))
    for position, truth in enumerate(truths):
        style.title(panels[position], style.typeset(f"True P_Max {truth:.2g}"), position)
    return style.marked(panels, True), truths


@public
def study_bias(fits: pd.DataFrame, *, method: str = "3PLF-estimated", ax: style.Panels | None = None) -> np.ndarray:
    """The error in P_Max against that in L50', for every fit by one method (Figure 2).

    Parameters
    ----------
    fits : DataFrame
        From `simulation.study`.
    method : str
        One of those in the study.

    Returns
    -------
    array of Axes
        One for each true P_Max.
    """
    require_choice("method", method, fits["method"].unique())
    fits = fits[(fits["method"] == method) & (fits["status"] != "failed")].sort_values("maternal", ascending=False)
    (panels, truths), shades = _by_truth(fits, ax), LogNorm(1, fits["maternal"].max())
    for panel, truth in zip(panels, truths, strict=False):
        rows = fits[fits["true_P_Max"] == truth]
        errors = relative_error(rows, "L50_maternity"), relative_error(rows, "P_Max")
        dots = panel.scatter(*errors, c=rows["maternal"], s=4, cmap="viridis", norm=shades, rasterized=True)
        panel.set(xlabel=style.typeset("Error in L50_maternity (%)"), ylabel=style.typeset("Error in P_Max (%)"))
    panels[0].get_figure().colorbar(dots, ax=list(panels), label="Maternal females", shrink=0.7)
    return panels


def _against_size(fits: pd.DataFrame, variable: str, measure: str, label: str, ax: style.Panels | None) -> np.ndarray:
    scores, (panels, truths) = _scores(fits, variable, per=["true_P_Max", "size"]), _by_truth(fits, ax)
    for panel, truth in zip(panels, truths, strict=False):
        for position, (method, rows) in enumerate(scores[scores["true_P_Max"] == truth].groupby("method")):
            look = style.series(METHODS.index(method)) | {"marker": "osD^vP"[position % 6], "markersize": 3.5}
            panel.errorbar(rows["size"], rows[measure], rows[f"{measure}_se"], label=method, **look)
        _size_axis(panel, scores["size"].unique())
        panel.set(xlabel="Females sampled", ylabel=style.typeset(label))
    return style.with_legend(panels)


@public
def study_error(fits: pd.DataFrame, *, variable: str = "P_Max", ax: style.Panels | None = None) -> np.ndarray:
    """Mean absolute error against sample size, with Monte Carlo errors (Figure 3). Stocks are pooled.

    Parameters
    ----------
    fits : DataFrame
        From `simulation.study`.
    variable : {"P_Max", "L50_maternity", "R0"}

    Returns
    -------
    array of Axes
        One for each true P_Max.
    """
    if variable == "P_Max" and fits["method"].nunique() > 1:
        fits = fits[fits["method"] != "2PLF-maternity"]  # it takes P_Max to be 1, and would dwarf the rest
    return _against_size(fits, variable, "error", f"Error in {variable} (%)", ax)


@public
def study_coverage(
    fits: pd.DataFrame, *, variable: str = "L50_maternity", probability: float = 0.5, ax: style.Panels | None = None
) -> np.ndarray:
    """How often the interval holds the truth (Figure 4). Stocks are pooled.

    Parameters
    ----------
    fits : DataFrame
        From `simulation.study`.
    variable : {"P_Max", "L50_maternity", "R0"}
    probability : {0.5, 0.95}
        The width of the interval.

    Returns
    -------
    array of Axes
        One for each true P_Max.
    """
    require_choice("probability", probability, (0.5, 0.95))
    panels = _against_size(fits, variable, f"coverage_{100 * probability:.0f}", f"Coverage of {variable} (%)", ax)
    for panel in panels:
        panel.axhline(100 * probability, color=style.INK, linewidth=0.8)
        panel.set_ylim(-3, 103)
    return panels


@public
def study_maternal(fits: pd.DataFrame, *, variable: str = "P_Max", ax: Axes | None = None) -> Axes:
    """Error against the number of maternal females, a point per scenario with P_Max below 1 (Figure 5).

    Parameters
    ----------
    fits : DataFrame
        From `simulation.study`.
    variable : {"P_Max", "L50_maternity", "R0"}
    """
    ax, scores = style.axes(ax), _scores(fits[fits["true_P_Max"] < 1], variable)
    for position, method in enumerate(("3PLF-estimated", "Bayes")):
        if (rows := scores[scores["method"] == method]).size:
            marker, colour = "os"[position], style.PALETTE[position]
            ax.plot(rows["maternal"], rows["error"], marker, color=colour, alpha=0.7, markersize=4, label=method)
    ylabel = style.typeset(f"Mean absolute error in {variable} (%)")
    ax.set(xlabel="Maternal females (mean, simulated)", ylabel=ylabel, xscale="log", ylim=(0, None))
    ax.xaxis.set_major_formatter("{x:g}")
    return style.with_legend(ax)


@public
def study_best(fits: pd.DataFrame, *, variable: str = "R0", ax: style.Panels | None = None) -> np.ndarray:
    """The method with the least error in each scenario (Figure 6). 2PLF-maternity is left out of annual ones.

    Parameters
    ----------
    fits : DataFrame
        From `simulation.study`.
    variable : {"P_Max", "L50_maternity", "R0"}

    Returns
    -------
    array of Axes
        One for each stock.
    """
    scores = _scores(fits, variable).query("method != '2PLF-maternity' or true_P_Max < 1").dropna(subset="error")
    methods, stocks = sorted(scores["method"].unique()), scores["stock"].unique()
    best = scores.loc[scores.groupby(["stock", "true_P_Max", "size"])["error"].idxmin()]
    panels, colours = style.panels(ax, 1, len(stocks)), ListedColormap(style.PALETTE[: len(methods)])
    for panel, stock in zip(panels, stocks, strict=True):
        grid = best[best["stock"] == stock].pivot(index="true_P_Max", columns="size", values="method")
        winners = grid.map(methods.index, na_action="ignore").astype(float)
        panel.pcolormesh(winners, cmap=colours, vmin=-0.5, vmax=len(methods) - 0.5, edgecolor="white")
        panel.set_xticks(np.arange(grid.shape[1]) + 0.5, grid.columns, fontsize="small")
        panel.set_yticks(np.arange(len(grid)) + 0.5, [f"{truth:.2g}" for truth in grid.index])
        panel.set(xlabel="Females sampled (simulated)", ylabel=style.typeset("True P_Max"))
        style.title(panel, style.literal(stock))
    keys = [Patch(color=colour, label=method) for colour, method in zip(style.PALETTE, methods, strict=False)]
    heading = style.typeset(f"Least error in {variable}")
    style.with_legend(panels[-1], handles=keys, title=heading, loc="upper left", bbox_to_anchor=(1, 1))
    return panels


@public
def field_study(fits: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """The error in r_max: its median, and the range of 95% of the studies.

    Parameters
    ----------
    fits : DataFrame
        From `simulation.field_study`.
    """
    scenarios = fits.dropna(subset="r_max").groupby(["stock", "status", "by"], sort=False)
    ax = style.axes(ax, size=(7, 1.4 + 0.28 * len(scenarios)))
    labels = [f"{stock}: {status} by {by}" for (stock, status, by), _ in scenarios]
    analyses = {"r_max": (-0.18, style.BLUE, "default"), "r_max_no_wait": (0.18, style.ORANGE, "no wait")}
    for name, (shift, colour, label) in analyses.items():
        rows = pd.concat(bands(100 * (part[name] / part["true_r_max"] - 1).to_numpy()) for _, part in scenarios)
        style.intervals(ax, rows, labels, shift=shift, color=colour, markersize=4, label=label)
    ax.axvline(0, color=style.INK, linewidth=0.8)
    ax.set_xlabel(style.typeset("Error in r_max (%)"))
    return style.marked(style.with_legend(ax), True)


@public
def plan(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """The chance of each success against the number of females sampled.

    Parameters
    ----------
    table : DataFrame
        From `simulation.plan`.
    """
    ax = style.axes(ax)
    for position, (name, goal) in enumerate(table.attrs["goals"].items()):
        chance = table[f"chance_{name}"]
        error = np.sqrt(chance * (1 - chance) / table.attrs["datasets"])
        label = style.typeset(goal)
        ax.errorbar(table.index, chance, error, marker="osD"[position], label=label, **style.series(position))
    ax.axhline(table.attrs["chance"], color=style.INK, linestyle=":", linewidth=1)
    _size_axis(ax, table.index)
    ax.set(xlabel="Females sampled", ylabel="Chance of success in simulated studies", ylim=(-0.03, 1.03))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return style.with_legend(ax)
