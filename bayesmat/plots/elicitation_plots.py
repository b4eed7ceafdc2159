"""What experts believe, what it implies, and how it compares with the data."""

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayesmat.plots import style
from bayesmat.plots.belief_shapes import Shape, belief_shapes
from bayesmat.plots.name_labels import label_rows
from bayesmat.results.names import POOLED
from bayesmat.support.public import public

_ROW_INCHES, _RISE = 0.5, 0.78
_ON_MODEL_SCALE = {
    "P_Max": "P_Max (share giving birth each year)",
    "lag": "lag (share of the size at maturity)",
    "litter": "litter (pups)",
    "lifespan": "lifespan (years)",
    "M": "M (per year)",
    "gestation": "gestation (months)",
}


def _look(position: int, name: str) -> dict[str, Any]:
    """The pool is black and heavy, so experts take the other six colours, then other dashes."""
    if name == POOLED:
        return {"color": style.INK, "linewidth": 3.2}
    return style.series(position, style.PALETTE[:-1]) | {"linewidth": 1.8}


@public
def beliefs(distributions: Mapping[str, object], *, quantity: str, ax: Axes | None = None) -> Axes:
    """A row for each expert's fitted distribution.

    Parameters
    ----------
    distributions : dict
        A distribution for each label. With `Workshop.beliefs`, the scale is that of the question, and the expert's own
        answer is drawn in black: a dot for each value (filled for the middle one), an outline for chips, or a stem as
        tall as the chance of each cycle.
    quantity : str
        What they describe, such as "P_Max".
    """
    shapes, asked = belief_shapes(distributions, quantity), getattr(distributions, "asked", None)
    ax = style.axes(ax, size=(7.6, 1.1 + _ROW_INCHES * len(shapes.rows)))
    for position, (name, row) in enumerate(shapes.rows.items()):
        base, colour = position + _RISE / 2, _look(position, name)["color"]
        curve = base - _RISE * row["heights"]
        ax.fill_between(shapes.x, base, curve, color=colour, alpha=0.3, linewidth=0)
        ax.plot(shapes.x, curve, color=colour, linewidth=1.4)
        _draw_stated(ax, row, base)
    label = f"{asked.text} ({asked.unit})" if asked else _ON_MODEL_SCALE.get(quantity, quantity)
    ax.set(xlabel=style.literal(textwrap.fill(label, 58)), xlim=shapes.limits, ylim=(len(shapes.rows) - 0.4, -0.6))
    label_rows(ax, list(shapes.rows))
    ax.grid(False, axis="y")
    ax.spines["left"].set_visible(False)
    return ax


def _draw_stated(ax: Axes, row: Shape, base: float) -> None:
    dot: dict[str, Any] = {"marker": "o", "markersize": 5, "color": style.INK, "clip_on": False, "zorder": 3}
    if "values" in row:
        ax.plot(row["values"], [base] * len(row["values"]), markerfacecolor="white", linewidth=1, **dot)
        ax.plot(row["middle"], base, **dot)
    for low, high, height in row["bins"]:
        ax.bar(low, -_RISE * height, high - low, base, align="edge", fill=False, edgecolor=style.INK, linewidth=0.8)
    for value, chance in row.get("chances", ()):
        ax.plot([value] * 2, [base, base - _RISE * chance / 100], markevery=[1], linewidth=1, **dot)


@public
def consequences(outcome: Any, *, ax: style.Panels | None = None) -> np.ndarray:
    """The maternity curve, r_max and h that each belief implies.

    Parameters
    ----------
    outcome : Outcome
        From `Consequences.of`.

    Returns
    -------
    array of Axes
        The curves, r_max and h.
    """
    names = list(outcome.table.index)
    curve, r_max, steepness = panels = style.panels(ax, 1, 3, size=(11, max(3.4, 0.9 + 0.42 * len(names))))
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
    for panel, label in ((r_max, "r_max (per year)"), (steepness, "Steepness h")):
        panel.locator_params(axis="x", nbins=4)
        panel.set(xlabel=label, ylim=(len(names) - 0.5, -0.5))
    label_rows(r_max, names)
    steepness.set_yticks(range(len(names)), [""] * len(names))
    return style.marked(panels, outcome.table)


@public
def expert_conflict(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Each expert's prior and its posterior, against the data alone.

    Parameters
    ----------
    table : DataFrame
        From `elicitation.compare_with_data`.
    """
    ax = style.axes(ax, size=(7.6, 1.8 + _ROW_INCHES * len(table)))
    alone = table.attrs["default_priors"]
    ax.axvspan(alone["lower"], alone["upper"], color=style.GREY, alpha=0.25, label="data, default priors")
    for stage, shift, look in (("prior", -0.15, {"color": style.ORANGE, "marker": "s"}), ("posterior", 0.15, {})):
        columns = table.filter(like=f"{stage}_").rename(columns=lambda name: name.partition("_")[2])
        style.intervals(ax, columns, table.index, shift=shift, label=stage, **look)
    label_rows(ax, list(table.index), [" (conflict)" if flag else "" for flag in table["conflict"]])
    ax.set_xlabel(_ON_MODEL_SCALE[table.attrs["quantity"]])
    style.with_legend(ax, ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1))
    return style.marked(ax, table)
