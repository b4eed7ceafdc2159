"""Mortality, elasticities, fishing, yield, scenarios and the drivers of uncertainty."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from bayesmat.plots import style, words
from bayesmat.population import structure
from bayesmat.population.drivers import drivers as driver_table
from bayesmat.results.container import InferenceData, life_tables, metadata, records_with, select_group
from bayesmat.results.intervals import interval_table
from bayesmat.support.errors import InputError, require_choice
from bayesmat.support.public import public

_MOST_DRIVERS = 8


def _label(name: str) -> str:
    return style.typeset(words.life_key(name))


@public
def mortality(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Median M at age by each estimator.

    Parameters
    ----------
    table : DataFrame
        From `bayesmat.compare_mortality`, or a result of `run` that stores that table.
    """
    table = style.table_from(table, "mortality", "compare_mortality")
    ax = style.axes(ax, size=(8, 4.2))
    for position, (name, rows) in enumerate(table.groupby("estimator", sort=False)):
        ages = rows.index.get_level_values("age")
        label = style.literal(f"{words.estimator(str(name))}: {rows['r_max'].iloc[0]:.3f}")
        if position:
            ax.plot(ages, rows["median"], label=label, linewidth=1.3, **style.series(position - 1, style.PALETTE[:-1]))
        else:
            style.band(ax, ages, rows, color=style.INK, label=label, linewidth=2.5, zorder=5)
    ax.set(xlabel="Age (years)", ylabel=_label("M"), ylim=(0, None))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    style.with_legend(ax, title=style.typeset("Estimator, and its r_max"), loc="upper left", bbox_to_anchor=(1, 1))
    return style.marked(ax, table)


@public
def elasticities(idata: InferenceData, *, group: str | None = None, ax: style.Panels | None = None) -> np.ndarray:
    """Elasticities, with 95% intervals.

    Returns
    -------
    array of Axes
        By age, and summed by stage.
    """
    idata = select_group(idata, group)
    found, (by_age, summed) = structure.elasticities(idata), style.panels(ax, 1, 2, size=(8, 3.2))
    for name, colour in (("survival", style.BLUE), ("fertility", style.VERMILION)):
        table = interval_table(found[f"{name}_elasticity_at_age"]).iloc[1:]
        style.band(by_age, table.index, table, color=colour, label=name)
    by_age.set(xlabel="Age (years)", ylabel="Elasticity")
    style.title(by_age, "By age", 0)
    style.title(summed, "By stage", 1)
    style.with_legend(by_age)
    stages = [stage for stage in ("fertility", "egg", "juvenile", "adult") if f"{stage}_elasticity" in found]
    totals = pd.concat([interval_table(found[f"{stage}_elasticity"]) for stage in stages])
    survivals = [f"{'yearly egg' if stage == 'egg' else stage}\nsurvival" for stage in stages[1:]]
    style.intervals(summed, totals, ["fertility", *survivals])
    summed.set(xlabel="Summed elasticity", xlim=(0, 1))
    return style.marked(np.array([by_age, summed]), idata)


@public
def fishing(idata: InferenceData, *, group: str | None = None, ax: style.Panels | None = None) -> np.ndarray:
    """Growth and spawning potential against F, for a result of `bayesmat.fishing`.

    Returns
    -------
    array of Axes
        The rate of increase with F_crash, and SPR with F_MER.
    """
    records_with(idata, "fishing")
    found, panels = life_tables(select_group(idata, group)), style.panels(ax, 1, 2, size=(8, 3.2))
    targets = (("r", "F_crash", 0.0), ("SPR", "F_MER", float(found["SPR_MER"].median())))
    for position, (panel, (name, point, level)) in enumerate(zip(panels, targets, strict=True)):
        table = interval_table(found[f"{name}_at_F"])
        style.band(panel, table.index, table, color=style.BLUE)
        panel.axhline(level, color=style.INK, linewidth=0.8)
        median, lower, upper = interval_table(found[point]).iloc[0]
        # The bar runs off the edge, unless its median lies beyond the curve too.
        shown = [value for value in (lower, median, upper) if median > table.index[-1] and np.isfinite(value)]
        bar = np.minimum([lower, upper], max([table.index[-1], *shown]))
        panel.plot(bar, [level, level], color=style.VERMILION, linewidth=2.5)
        panel.plot(median, level, "o", color=style.VERMILION)
        panel.set(xlabel="F at full selectivity (per year)", ylabel=_label(name))
        panel.margins(x=0)
        panel.locator_params(nbins=5)
        style.title(panel, style.typeset(f"{point} {words.estimate(median, lower, upper)}"), position)
    return style.marked(panels, idata)


@public
def yield_curve(idata: InferenceData, *, group: str | None = None, ax: style.Panels | None = None) -> np.ndarray:
    """The equilibrium at each F, for a result of `bayesmat.reference_points`.

    Returns
    -------
    array of Axes
        Yield and spawning output, with 95% intervals.
    """
    if "reference_points" not in metadata(idata):
        raise InputError("This result holds no yield curve. It must come from reference_points(idata, selectivity).")
    found, panels = life_tables(select_group(idata, group)), style.panels(ax, 1, 2, size=(8, 3.2))
    F_MSY = interval_table(found["F_MSY"]).iloc[0]
    shown = (
        ("yield_at_F", "MSY_per_recruit", "F_MSY", "Yield (kg a year per recruit)"),
        ("SSB_ratio_at_F", "SSB_MSY_ratio", "SSB_MSY_ratio", style.typeset("Spawning output, SSB / SSB_0")),
    )
    for position, (panel, (curve, height, named, label)) in enumerate(zip(panels, shown, strict=True)):
        table, level = interval_table(found[curve]), interval_table(found[height]).iloc[0]
        style.band(panel, table.index, table, color=style.BLUE)
        last = table.index[-1]
        panel.plot([F_MSY["lower"], min(F_MSY["upper"], last)], [level["median"]] * 2, color=style.VERMILION)
        panel.plot([F_MSY["median"]] * 2, level[["lower", "upper"]], color=style.VERMILION)
        panel.plot(F_MSY["median"], level["median"], "o", color=style.VERMILION)
        median, lower, upper = interval_table(found[named]).iloc[0]
        name = named.replace("_ratio", " / SSB_0")
        style.title(panel, style.typeset(f"{name} {words.estimate(median, lower, upper)}"), position)
        panel.locator_params(nbins=5)
        panel.set(xlabel="F at full selectivity (per year)", ylabel=label, xlim=(0, last or None), ylim=(0, None))
    return style.marked(panels, idata)


@public
def scenarios(table: pd.DataFrame, *, variable: str | None = None, ax: Axes | None = None) -> Axes:
    """One output in each scenario, with its interval.

    Parameters
    ----------
    table : DataFrame
        From `bayesmat.scenarios` or `bayesmat.shortcut`, or a result of `run` that stores its scenarios.
    variable : str, optional
        By default "r" if any scenario is fished, and otherwise "r_max".
    """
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
        style.with_legend(ax, title=heading, loc="upper left", bbox_to_anchor=(1, 1), alignment="left")
    else:
        ax = style.axes(ax, size=(6.4, 1.2 + 0.4 * len(rows)))
        keys = rows[[first, *others]].astype(object).to_numpy()
        style.intervals(ax, rows, [textwrap.fill("; ".join(map(words.case, key)), 40) for key in keys])
        if first != "scenario":
            ax.set_title("; ".join(map(_label, (first, *others))), fontsize="small", loc="right")
        ax.axvline(rows["median"].iloc[0], color=style.GREY, linestyle=":")
        ax.set_xlabel(_label(variable))
    return style.marked(ax, table)


@public
def drivers(idata: InferenceData, *, group: str | None = None, ax: style.Panels | None = None) -> np.ndarray:
    """The inputs that explain most of the variance of the results.

    Returns
    -------
    array of Axes
        One for r_max and one for h.
    """
    return draw_drivers(driver_table(idata, group=group), idata, ax)


def draw_drivers(table: pd.DataFrame, idata: InferenceData, ax: style.Panels | None = None) -> np.ndarray:
    """`drivers`, from its table. Both panels have the inputs in one order."""
    shares = table["share"].unstack("variable")[table.index.unique("variable")]
    largest = shares.max(axis=1).nlargest(_MOST_DRIVERS)
    top = shares.loc[largest.index[: max((largest >= 0.005).sum(), 3)]].sort_values(shares.columns[0])
    panels, rows = style.panels(ax, 1, 2, size=(8, 1.1 + 0.27 * len(top))), np.arange(len(top))
    for position, (panel, name) in enumerate(zip(panels, top, strict=True)):
        bars = panel.barh(rows, top[name], color=style.BLUE)
        panel.bar_label(bars, fmt="{:.0%}", padding=2, fontsize="small")
        panel.set(xlabel="Share of its variance", xlim=(0, 1.15), xticks=[0, 0.5, 1], yticks=[])
        panel.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        panel.grid(False)
        style.title(panel, style.short_label(str(name)), position)
    panels[0].set_yticks(rows, [style.short_label(key) for key in top.index])
    return style.marked(panels, idata)
