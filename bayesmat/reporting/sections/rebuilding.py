"""The report's section on how long recovery takes."""

import pandas as pd
from matplotlib.ticker import MaxNLocator

from bayesmat import pages
from bayesmat.pages import Block
from bayesmat.plots.rebuilding_plots import years_of_interest
from bayesmat.population.rebuilding.wording import BEST_CASE, in_years, percent
from bayesmat.reporting.blocks import by_group, exhibit, text, with_intervals
from bayesmat.reporting.exhibits import Exhibits
from bayesmat.reporting.input_words import selectivity_words
from bayesmat.results.names import young


def rebuilding_section(shown: Exhibits) -> list[Block]:
    """What was assumed, once, and then each group's answer."""
    if not (step := shown.records.get("rebuilding")):
        return []
    held = f"The stock starts with the ages of one long held at {100 * step['start']:g}%"
    if gear := step["selectivity"]:
        held += f" by a gear whose selectivity is {selectivity_words(gear, shown.demography['plan'])}."
    else:
        held += " by fishing that took all ages alike."
    method = text(
        "The life table is projected year by year, under Beverton-Holt recruitment with the steepness "
        f"{step['steepness']}. Spawning output (SSB) is in {young(shown.demography['plan'])}.",
        held,
        "F is the fishing mortality at that gear's full selectivity." if step["F"] else "",
    )
    return [method, text(BEST_CASE), *by_group(shown, _answer)]


def _answer(shown: Exhibits) -> list[Block]:
    if (table := shown.table("rebuilding")) is None:
        return []
    sudden = table.attrs["sudden"] and (
        "The starting ages matter: had the stock lost the same share of every age at a stroke, the "
        f"{'time' if shown.is_exact else 'median'} would be {in_years(table.attrs['sudden'])} years."
    )
    return [text(table.attrs["verdict"], sudden), *exhibit(shown, "rebuilding"), _by_year(table, shown.is_exact)]


def _by_year(table: pd.DataFrame, is_exact: bool) -> Block:
    ticks = MaxNLocator(10, integer=True, steps=[1, 2, 5, 10]).tick_values(0, years_of_interest(table).index[-1])
    rows = table[table.index.isin(ticks[1:])].rename(columns=lambda name: name.removeprefix("SSB_ratio_"))
    if is_exact:
        arrived = {"Target reached": ["yes" if chance else "no" for chance in rows["chance"]]}
    else:
        arrived = {"Chance of having arrived": list(map(percent, rows["chance"]))}
    frame = with_intervals({"Years": rows.index, **arrived}, rows)
    frame = frame.rename(columns={"Value": "SSB / SSB_0", "Median": "Median SSB / SSB_0"})
    return pages.table(frame, "Rebuilding, year by year.")
