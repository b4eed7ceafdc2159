"""What experts believe, what it implies, and how it compares with the data."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayesmat.distributions import as_spec, log_density, quantile
from bayesmat.plots import style
from bayesmat.results.names import NAMES, POOLED


def _look(position: int, name: str) -> dict[str, Any]:
    """The pool is black and heavy, so experts take the other six colours, then other dashes."""
    lap, colour = divmod(position, len(style.PALETTE) - 1)
    own = {"color": style.PALETTE[colour], "linestyle": style.LINES[lap % len(style.LINES)], "linewidth": 1.8}
    return {"color": style.INK, "linewidth": 3.2} if name == POOLED else own


def _quantity_label(quantity: str) -> str:
    named = {"P_Max": "P_Max (share giving birth each year)", "lag": "lag (share of the size at maturity)"}
    return named.get(quantity) or f"{quantity} ({NAMES[quantity][1]})"


def beliefs(distributions: Mapping[str, Any], *, quantity: str, ax: Axes | None = None) -> Axes:
    """Each expert's fitted distribution, as from `Workshop.beliefs`."""
    ax, specs = style.axes(ax), {name: as_spec(belief) for name, belief in distributions.items()}
    limits = np.array([quantile(spec, [0.002, 0.998]) for spec in specs.values()])
    x = np.linspace(0.001, 0.999, 400) if quantity == "P_Max" else np.linspace(limits.min(), limits.max(), 400)
    for position, (name, spec) in enumerate(specs.items()):
        ax.plot(x, np.exp(log_density(spec, x)), label=style.literal(name), **_look(position, name))
    ax.set(xlabel=_quantity_label(quantity), ylabel="Strength of belief", yticks=[], ylim=(0, None))
    style.legend(ax, ncols=1 + (len(specs) > 6))
    return ax


def consequences(outcome: Any, *, ax: Any = None) -> np.ndarray:
    """The maternity curve, r_max and h that each belief implies, from `Consequences.of`."""
    curve, r_max, steepness = panels = style.panels(ax, 1, 3, size=(11, 3.4))
    names = list(outcome.table.index)
    for position, name in enumerate(names):
        table, look = outcome.curves.loc[name], _look(position, name)
        if name == POOLED or len(names) == 1:
            style.band(curve, table.index, table, **look)
        else:
            curve.plot(table.index, table["median"], **look)
        for panel, key in ((r_max, "r_max"), (steepness, "h")):
            row = outcome.table.loc[name]
            panel.plot([row[f"{key}_lower"], row[f"{key}_upper"]], [position] * 2, **look)
            panel.plot(row[key], position, "o", color=look["color"])
    curve.set(xlabel=style.literal(outcome.size_label), ylabel="Share giving birth", ylim=(0, 1.02))
    r_max.axvline(0, color=style.INK, linewidth=0.8)
    for panel, label, ticks in (
        (r_max, "r_max (per year)", map(style.literal, names)),
        (steepness, "Steepness h", [""] * len(names)),
    ):
        panel.locator_params(axis="x", nbins=4)
        panel.set(xlabel=label, ylim=(len(names) - 0.5, -0.5))
        panel.set_yticks(range(len(names)), list(ticks))
    style.mark_simulated(panels, outcome.table)
    return panels


def expert_conflict(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """The table from `elicitation.compare_with_data`: each prior and its posterior, against the data alone."""
    ax = style.axes(ax, size=(6.8, 1.8 + 0.5 * len(table)))
    alone = table.attrs["default_priors"]
    ax.axvspan(alone["lower"], alone["upper"], color=style.GREY, alpha=0.25, label="data, default priors")
    labels = [f"{name}{' (conflict)' * bool(flag)}" for name, flag in table["conflict"].items()]
    for stage, shift, look in (("prior", -0.15, {"color": style.ORANGE, "marker": "s"}), ("posterior", 0.15, {})):
        columns = table.filter(like=f"{stage}_").rename(columns=lambda name: name.partition("_")[2])
        style.intervals(ax, columns, labels, shift=shift, label=stage, **look)
    ax.set_xlabel(_quantity_label(table.attrs["quantity"]))
    style.legend(ax, ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1))
    style.mark_simulated(ax, table)
    return ax
