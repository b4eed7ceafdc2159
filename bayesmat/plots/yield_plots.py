"""The yield curve."""

from typing import Any

import numpy as np

from bayesmat.plots import style, words
from bayesmat.results.container import InferenceData, life_tables, metadata, select_group
from bayesmat.results.intervals import interval_table
from bayesmat.support.errors import InputError


def yield_curve(idata: InferenceData, *, group: str | None = None, ax: Any = None) -> np.ndarray:
    """Sustainable yield and spawning output against F, from `bayesmat.reference_points`, with 95% intervals."""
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
    style.mark_simulated(panels, idata)
    return panels
