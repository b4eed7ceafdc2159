"""The report's sections on mortality and the life table."""

import math

import numpy as np
import pandas as pd

from bayesmat import pages
from bayesmat.pages import Block
from bayesmat.plots import words
from bayesmat.population.timing import timing_sentence
from bayesmat.reporting import input_words
from bayesmat.reporting.blocks import INTERVAL, by_group, exhibit, stated, text
from bayesmat.reporting.exhibits import Exhibits
from bayesmat.results.names import young

_MOST_AGES = 60


def _estimator_table(shown: Exhibits) -> list[Block]:
    if (table := shown.table("mortality")) is None:
        return []
    used, ages = shown.demography["life"]["mortality"].get("estimators", ()), table.index.unique("age")
    adult = np.nan_to_num(shown.summary["median"]["age_at_maternity"], posinf=ages.max())
    picked = sorted({0, min(round(adult), ages.max()), ages.max()})
    rows = []
    for name, part in table.groupby("estimator", sort=False):
        at_age = part["median"].droplevel("estimator")
        source, formula = words.ESTIMATORS.get(str(name), (name, "the analyst's own function"))
        is_in_use = name == "in use"
        row = {"Estimator": "In use" if is_in_use else source, "Formula for M": "" if is_in_use else formula}
        if used:
            row["Used"] = "yes" if name in used else ""
        row |= {f"M at age\N{NO-BREAK SPACE}{age}": at_age.get(age, np.nan) for age in picked}
        rows.append(row | {"r_max": f"{part['r_max'].iloc[0]:.3f}"})
    caption = "M per year by each estimator, and r_max if that one alone were used. Lengths are in cm."
    if not shown.is_exact:
        caption += " Values are medians."
    is_stored = "not_possible" in table.attrs  # from compare_mortality, which ran each estimator afresh
    if is_stored and "pup_survival" in shown.demography["life"]:
        caption += (
            " Only the first row has the survival given for the first year. The table of what could move r_max keeps "
            "it in every row, and so has other values."
        )
    if "viable" in shown.demography:
        caption += f" {'No r_max here assumes that' if is_stored else 'All use the draws in which'} the stock can grow."
    blocks = [pages.table(pd.DataFrame(rows), caption)]
    if missing := [words.estimator(name) for name in table.attrs.get("not_possible", ())]:
        blocks.append(("note", f"The life history lacks what is needed for {words.listed(missing)}."))
    return blocks + exhibit(shown, "mortality")


def mortality(shown: Exhibits) -> list[Block]:
    if not (settings := shown.demography):
        return []
    given = settings["life"]["mortality"]
    sentences = [input_words.mortality_sentence(settings["life"])]
    if len(names := given.get("estimators", [])) == 1 and names[0] in words.ESTIMATORS:
        sentences.append(f"The estimator's formula is: {words.ESTIMATORS[names[0]][1]}.")
    if names:
        sentences.append("An estimator predicts M from growth, maturity or lifespan. It does not measure it.")
    if given.get("error"):
        factor = stated(shown.parts[0], "M_error")
        sentences.append(f"In each draw, one factor for the error scales M at every age. It is {factor} in those used.")
    return [text(*sentences, "The life table gives M at each age."), *by_group(shown, _estimator_table)]


def _column(rows: pd.DataFrame, digits: int, *, with_interval: bool = False) -> list[str]:
    cells = ([f"{value:.{digits}f}" for value in row] for row in rows[INTERVAL].to_numpy())
    return [f"{mid} ({low} to {high})" if with_interval and low != high else mid for mid, low, high in cells]


def _schedules(shown: Exhibits) -> Block:
    table, plan = shown.table("life_table"), shown.demography["plan"]
    assert table is not None
    headings = {
        "length": (f"Length ({plan.get('unit')})", {"m": 2, "cm": 1}.get(plan.get("unit") or "", 0)),
        "M": ("M (per year)", 3),
        "survivorship": ("Share surviving", 4),
        "maturity": ("Share mature", 3),
        "maternity": ("Share giving birth", 3),
        "fecundity": (f"Female {young(plan)} per female", 2),
        "selectivity": ("Selectivity", 2),
        "selectivity_MSY": ("Selectivity for MSY", 2),
    }
    ages = table.index.unique("age")
    last = f"{ages[-1]}+" if shown.demography["plus_group"] else str(ages[-1])
    frame = pd.DataFrame({"Age": [*map(str, ages[:-1]), last]})
    for name in table.index.unique("variable"):
        heading, digits = headings[name]
        frame[heading] = _column(table.loc[[name]], digits, with_interval=name in ("M", "fecundity"))
    caption = "The life table, for females. M acts from each age to the next."
    if "eggs" in plan:
        caption += " Hatchlings stand beside the age at which their eggs were laid."
    if not shown.is_exact:
        caption += " Values are medians at each age, with 95% intervals in brackets, so no row is one draw."
    if not words.is_exact(*shown.summary.loc["lifespan", ["lower", "upper"]]):
        caption += " It ends at the median lifespan, and each age is over the draws that reach it."
    if (step := math.ceil(len(frame) / _MOST_AGES)) > 1:
        frame, caption = frame.iloc[[*range(0, len(frame) - 1, step), -1]], f"{caption} One age in {step} is shown."
    return pages.table(frame, caption)


def life_table(shown: Exhibits) -> list[Block]:
    if not (settings := shown.demography):
        return []

    def one(part: Exhibits) -> list[Block]:
        timing = timing_sentence(settings["plan"], part.draws["posterior_predictive"].get("months_to_birth"))
        if "maternity" in settings["plan"]:
            timing += " A status refers to the next pupping season, and the female is older by then."
        return [text(timing), *exhibit(part, "life_table"), _schedules(part)]

    return by_group(shown, one)
