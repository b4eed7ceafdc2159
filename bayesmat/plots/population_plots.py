"""Mortality, elasticities, fishing, scenarios and the drivers of uncertainty."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from bayesmat.plots import style, words
from bayesmat.population import structure
from bayesmat.population.drivers import drivers as driver_table
from bayesmat.results.container import (
    InferenceData,
    groups,
    records_with,
    select_group,
)
from bayesmat.results.intervals import interval_table
from bayesmat.support.errors import require_choice

_MOST_DRIVERS = 8


def _label(name: str) -> str:
    return style.typeset(words.life_key(name))


def mortality(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """The table from `bayesmat.compare_mortality`: median M at age by each estimator."""
    table = style.table_from(table, "mortality", "compare_mortality")
    ax = style.axes(ax, size=(8, 4.2))
    for position, (name, rows) in enumerate(table.groupby("estimator", sort=False)):
        ages = rows.index.get_level_values("age")
        label = style.literal(f"{words.estimator(str(name))}: {rows['r_max'].iloc[0]:.3f}")
        if position:
            look: dict[str, Any] = style.series((position - 1) % 6) | {
                "linestyle": style.LINES[(position - 1) // 6 % 4]
            }
            ax.plot(ages, rows["median"], label=label, linewidth=1.3, **look)
        else:
            style.band(ax, ages, rows, color=style.INK, label=label, linewidth=2.5, zorder=5)
    ax.set(xlabel="Age (years)", ylabel=_label("M"), ylim=(0, None))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    style.legend(ax, title=style.typeset("Estimator, and its r_max"), loc="upper left", bbox_to_anchor=(1, 1))
    style.mark_simulated(ax, table)
    return ax


def elasticities(idata: InferenceData, *, group: str | None = None, ax: Any = None) -> np.ndarray:
    """Elasticities by age, and summed by stage, with 95% intervals."""
    idata = select_group(idata, group)
    found, (by_age, summed) = structure.elasticities(idata), style.panels(ax, 1, 2, size=(8, 3.2))
    for name, colour in (("survival", style.BLUE), ("fertility", style.VERMILION)):
        table = interval_table(found[f"{name}_elasticity_at_age"]).iloc[1:]
        style.band(by_age, table.index, table, color=colour, label=name)
    by_age.set(xlabel="Age (years)", ylabel="Elasticity")
    style.title(by_age, "By age", 0)
    style.title(summed, "By stage", 1)
    style.legend(by_age)
    totals = pd.concat([interval_table(found[f"{stage}_elasticity"]) for stage in ("fertility", "juvenile", "adult")])
    style.intervals(summed, totals, ["fertility", "juvenile\nsurvival", "adult\nsurvival"])
    summed.set(xlabel="Summed elasticity", xlim=(0, 1))
    style.mark_simulated(by_age, idata)
    return np.array([by_age, summed])


def fishing(idata: InferenceData, *, group: str | None = None, ax: Any = None) -> np.ndarray:
    """Growth and spawning potential against F, from `bayesmat.fishing`, with the two reference points."""
    records_with(idata, "fishing")["fishing"]
    found, panels = (groups(select_group(idata, group))["posterior_predictive"], style.panels(ax, 1, 2, size=(8, 3.2)))
    targets = (("r", "F_crash", 0.0), ("SPR", "F_MER", float(found["SPR_MER"].median())))
    for position, (panel, (name, point, level)) in enumerate(zip(panels, targets, strict=True)):
        table = interval_table(found[f"{name}_at_F"])
        style.band(panel, table.index, table, color=style.BLUE)
        panel.axhline(level, color=style.INK, linewidth=0.8)
        median, lower, upper = interval_table(found[point]).iloc[0]
        panel.plot([lower, min(upper, table.index[-1])], [level, level], color=style.VERMILION, linewidth=2.5)
        panel.plot(median, level, "o", color=style.VERMILION)
        panel.set(xlabel="F at full selectivity (per year)", ylabel=_label(name), xlim=table.index[[0, -1]])
        panel.locator_params(nbins=5)
        style.title(panel, style.typeset(f"{point} {words.estimate(median, lower, upper)}"), position)
    style.mark_simulated(panels, idata)
    return panels


def scenarios(table: pd.DataFrame, *, variable: str | None = None, ax: Axes | None = None) -> Axes:
    """The table from `bayesmat.scenarios` or `bayesmat.shortcut`: r if fished, else r_max, unless chosen."""
    table = style.table_from(table, "scenarios", "scenarios")
    names = table.index.unique("variable")
    variable = variable or ("r" if "r" in names else "r_max")
    require_choice("variable", variable, names)
    rows = table.xs(variable, level="variable").reset_index()
    first, *others = table.index.names[:-1]
    if others and pd.api.types.is_numeric_dtype(rows[first]):
        ax = style.axes(ax, size=(7.6, 4))
        for key, line in rows.groupby(others, sort=False):
            # The last key sets the colour and the one before it the dashes, so that pairs can be followed.
            ranks = [list(rows[name].unique()).index(value) for name, value in zip(others, key, strict=True)]
            look = style.series(ranks[-1]) | {"linestyle": style.LINES[sum(ranks[:-1]) % len(style.LINES)]}
            label = style.literal("; ".join(map(words.case, key)))
            style.band(ax, line[first], line[["median", "lower", "upper"]], label=label, **look)
        ax.set(xlabel=_label(first), ylabel=_label(variable))
        heading = ";\n".join(map(_label, others))
        style.legend(ax, title=heading, loc="upper left", bbox_to_anchor=(1, 1), alignment="left")
    else:
        ax = style.axes(ax, size=(6.4, 1.2 + 0.4 * len(rows)))
        keys = rows[[first, *others]].astype(object).to_numpy()
        style.intervals(ax, rows, [textwrap.fill("; ".join(map(words.case, key)), 40) for key in keys])
        if first != "scenario":
            ax.set_title("; ".join(map(_label, (first, *others))), fontsize="small", loc="right")
        ax.axvline(rows["median"].iloc[0], color=style.GREY, linestyle=":")
        ax.set_xlabel(_label(variable))
    style.mark_simulated(ax, table)
    return ax


def drivers(idata: InferenceData, *, group: str | None = None, ax: Any = None) -> np.ndarray:
    """The inputs that explain most of the variance of r_max and of h."""
    return draw_drivers(driver_table(idata, group=group), idata, ax)


def draw_drivers(table: pd.DataFrame, idata: InferenceData, ax: Any = None) -> np.ndarray:
    """`drivers`, from its table. Both panels have the inputs in one order."""
    shares = table["share"].unstack("variable")[table.index.unique("variable")]
    largest = shares.max(axis=1).nlargest(_MOST_DRIVERS)
    top = shares.loc[largest.index[: max((largest >= 0.005).sum(), 3)]].sort_values(shares.columns[0])
    panels, rows = style.panels(ax, 1, 2, size=(8, 1.1 + 0.27 * len(top))), np.arange(len(top))
    for position, (panel, name) in enumerate(zip(panels, top, strict=True)):
        bars = panel.barh(rows, top[name], color=style.BLUE)
        panel.bar_label(bars, fmt="{:.0%}", padding=2, fontsize="small")
        panel.set_yticks([] if position else rows, [] if position else [style.short_label(key) for key in top.index])
        panel.set(xlabel="Share of its variance", xlim=(0, 1.15), xticks=[0, 0.5, 1])
        panel.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        panel.grid(False)
        style.title(panel, style.short_label(str(name)), position)
    style.mark_simulated(panels, idata)
    return panels
