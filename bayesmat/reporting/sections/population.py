"""The report's sections on productivity, fishing and scenarios, for one group."""

import tomllib

import pandas as pd

from bayesmat import pages
from bayesmat.pages import Block
from bayesmat.plots import words
from bayesmat.population.assumptions.wording import difference_words, not_possible_sentences
from bayesmat.population.borrowing.wording import is_borrowed
from bayesmat.reporting.blocks import INTERVAL, estimate_frame, estimates, exhibit, rows_for, text, with_intervals
from bayesmat.reporting.exhibits import Exhibits
from bayesmat.reporting.input_words import selectivity_words
from bayesmat.results.intervals import interval_table
from bayesmat.results.names import young
from bayesmat.results.records import FishingRecord, ReferencePointsRecord
from bayesmat.support.sources import split_source

_RESULTS = (
    *("r_max", "generation_time", "generation_time_cohort", "R0", "S0"),
    *("h", "h_R0", "SPR_MER", "SPR_MER_R0", "inflection", "shape_m"),
)
_REFERENCE_POINTS = ("F_MSY", "SPR_MSY", "SSB_MSY_ratio", "MSY_per_recruit", "B_MSY_ratio", "harvest_rate_MSY")
_METHODS = {
    "Euler-Lotka": ("Euler-Lotka", "The whole life table. It is the r_max of this report."),
    "Leslie matrix": ("Leslie matrix (Caswell 2001)", "The same life table as a matrix, so it must agree."),
    "Eberhardt": ("Eberhardt et al. (1982)", "One adult M and one fecundity, from first breeding to the lifespan."),
    "Skalski": ("Skalski et al. (2008)", "The same, with no last age."),
    "rebound": (
        "Rebound potential (Au et al. 2016)",
        "Recovery from a total mortality of 1.5 M. It ignores fecundity.",
    ),
    "DIM": ("Demographic invariants (Niel and Lebreton 2005)", "The age at first breeding and adult M alone."),
    "Pardo": ("Pardo et al. (2016)", "Knife-edged maturity, no last age and its own M. Usual in extinction-risk work."),
}
_COLUMNS = {
    "r_max": "r_max (per year)",
    "h": "Steepness, h",
    "SPR_MER": "SPR_MER",
    "generation_time": "Generation time (years)",
    "r": "Fished r (per year)",
    "SPR": "Fished SPR",
}
_MOST_SCENARIOS = 200


def _floors(shown: Exhibits) -> str:
    draws = shown.draws["posterior_predictive"]
    shares = {
        "the stock cannot grow": draws["r_max"] <= 0,
        "h is at its floor of 0.2": draws["alpha_hat"] <= 1,
        "the shape m is undefined": draws["shape_m"].isnull(),
    }
    found = {what: float(flags.mean()) for what, flags in shares.items() if flags.any()}
    if not found:
        return ""
    if shown.is_exact:
        return f"Here {words.listed(found)}."
    each = words.listed(
        f"{what} in {share:.1%}" if share >= 0.001 else f"{what} in under 0.1%" for what, share in found.items()
    )
    return f"Of the draws, {each}. The table includes those draws wherever they have a value."


def results(shown: Exhibits) -> list[Block]:
    draws = shown.draws["posterior_predictive"]
    rows = rows_for(shown.summary, _RESULTS)[[*INTERVAL, "units"]]
    mean_M = interval_table(draws["M"].where(draws["age"] <= draws["lifespan"]).mean("age")).iloc[0]
    rows.loc["M"] = [*mean_M, "mean over ages, per year"]
    frame, caption = estimate_frame(rows), "Productivity."
    if not shown.is_exact:
        frame["Deterministic"] = pd.Series(shown.demography["at_centre"][0], dtype=float).reindex(rows.index).tolist()
        caption += " The deterministic value has every input at its median"
        caption += ", and the mean of the estimators of M." if "M_estimator" in draws else "."
        if "viable" in shown.demography:
            caption += " It does not assume that the stock can grow."
    explanation = (
        "Steepness and the spawning potential ratio at maximum excess recruitment (MER) are given two ways. h and "
        "SPR_MER follow published shark reports, which count first-year survival twice; h_R0 and SPR_MER_R0 count it "
        "once."
    )
    blocks = [text(explanation, _floors(shown)), pages.table(frame, caption)]
    return blocks + exhibit(shown, "elasticities") + _methods(shown)


def _methods(shown: Exhibits) -> list[Block]:
    if (table := shown.table("r_max_methods")) is None:
        return []
    names, meanings = zip(*(_METHODS[name] for name in table.index), strict=True)
    frame = with_intervals({"Method": names, "What it rests on": meanings}, table)
    caption = "r_max per year by other methods."
    if (undefined := table["undefined"][table["undefined"] >= 0.005]).size and not shown.is_exact:
        each = words.listed(f"{_METHODS[str(name)][0]} in {share:.0%}" for name, share in undefined.items())
        caption += f" Draws with no solution are left out: {each}."
    return [pages.table(frame, caption)]


def what_could_move(shown: Exhibits) -> list[Block]:
    table = shown.table("what_could_move")
    assert table is not None
    columns = {
        "Change": table["description"].map(words.spelled_out),
        "r_max": table["r_max"].map("{:.3f}".format),
        "Difference": difference_words(table),
        "It applies if": table["applies_if"],
    }
    frame = pd.DataFrame(columns)[table["not_possible"] == ""].reset_index(drop=True)
    intro = text(
        f"r_max is {table.attrs['r_max']['median']:.3f} a year if the assumptions behind it hold.",
        "Each row changes one of them, and leaves the rest as they are.",
        "" if shown.is_exact else "The 95% interval does not allow for these changes.",
        "All but the row without conditioning use the draws in which the unchanged stock can grow."
        if "viable" in shown.demography
        else "",
    )
    caption = f"{'' if shown.is_exact else 'Median '}r_max per year under each change."
    blocks = [intro, *exhibit(shown, "what_could_move"), pages.table(frame, caption)]
    if missing := not_possible_sentences(table):
        blocks.append(("note", words.spelled_out(" ".join(["Not worked out for this result.", *missing]))))
    return blocks


def _gear(step: FishingRecord | ReferencePointsRecord, shown: Exhibits) -> str:
    return f"Selectivity is {selectivity_words(step['selectivity'], shown.demography['plan'])}."


def fishing(shown: Exhibits) -> list[Block]:
    blocks: list[Block] = []
    meaning = "F is the fishing mortality at full selectivity, and holds only for this gear."
    if step := shown.records.get("fishing"):
        blocks += [
            text(_gear(step, shown), meaning, "The life table gives the selectivity at each age."),
            *estimates(shown.summary, ["F_crash", "F_MER", "F_MER_R0"], "Limits to fishing, under that selectivity."),
            *exhibit(shown, "fishing"),
        ]
    if points := shown.records.get("reference_points"):
        is_same = step and step["selectivity"] == points["selectivity"]
        weights = "those given by age" if isinstance(points["weight"], list) else "from the weight-length law"
        old = "can still be caught" if points["past_lifespan"] == "caught" else "are dead"
        blocks += [
            text(
                "The maximum sustainable yield (MSY) is that of the life table at equilibrium, under Beverton-Holt "
                f"recruitment with the steepness {points['steepness']} (Brooks et al. 2010).",
                "Selectivity is as above." if is_same else f"{_gear(points, shown)} {meaning}",
                f"Weights are {weights}, and spawning output (SSB) is in {young(shown.demography['plan'])}.",
                "" if shown.demography["plus_group"] else f"Females past the lifespan {old}.",
            ),
            *estimates(shown.summary, _REFERENCE_POINTS, "Reference points, under that selectivity."),
            *exhibit(shown, "yield_curve"),
        ]
    return blocks


def _setting(key: str, value: object) -> list[str]:
    value, source = split_source(value)
    if source:
        return [*_setting(key, value), f"Source: {source}"]
    if isinstance(value, dict):
        return [line for name, inner in value.items() for line in _setting(f"{key}.{name}", inner)]
    return [f"{words.life_key(key)}: {', '.join(map(words.case, value if isinstance(value, list) else [value]))}"]


def _changes(shown: Exhibits) -> list[Block]:
    """What each named case changes, and each grid value with a source, from the model file that the result keeps."""
    file = shown.records["model_file"]["text"] if "model_file" in shown.records else ""
    table = tomllib.loads(file.lstrip("\ufeff")).get("scenarios", {})
    cases = table.get("cases", {}) | {
        f"Grid, value {number} of {words.life_key(key)}": {key: value}
        for key, values in table.get("grid", {}).items()
        for number, value in enumerate(values, 1)
        if split_source(value)[1]
    }
    lines = [
        (name, "\n".join(line for pair in changes.items() for line in _setting(*pair)) or "no change")
        for name, changes in list(cases.items())[:_MOST_SCENARIOS]
    ]
    return [pages.facts(lines, "What each scenario changes.")] if lines else []


def _cases(table: pd.DataFrame, caption: str) -> Block:
    """A row for each case of a table from `scenarios` or `shortcut`."""
    names, keys = table.index.unique("variable"), table.index.names[:-1]
    each = {name: table.xs(name, level="variable").head(_MOST_SCENARIOS) for name in names}
    first = each["r_max"].index.to_frame()
    columns = {words.life_key(str(key)): [words.case(value) for value in first[key]] for key in keys}
    rate = "r" if "r" in each else "r_max"
    for name, rows in each.items():
        columns[_COLUMNS[name]] = [words.estimate(*row, gap="\n") for row in rows[INTERVAL].to_numpy()]
    changes = each[rate][[f"change_{end}" for end in INTERVAL]].to_numpy()
    columns[f"Change in {rate}"] = ["", *(words.estimate(*row, gap="\n") for row in changes[1:])]
    caption += " The change is from the first row"
    is_exact = words.is_exact(table["lower"], table["upper"]).all()
    caption += "." if is_exact else ", draw by draw. Values are medians, with 95% intervals."
    if len(table) > len(names) * _MOST_SCENARIOS:
        caption += f" These are the first {_MOST_SCENARIOS}; scenarios.csv has all {len(table) // len(names):,}."
    return pages.table(pd.DataFrame(columns), caption)


def scenarios(shown: Exhibits) -> list[Block]:
    blocks: list[Block] = []
    if (table := shown.table("shortcut")) is not None:
        blocks += [
            text(
                "The usual shortcut takes the maturity curve and divides it by the years between litters. It has "
                "females breeding as soon as they mature, and assumes a cycle. The maternity curve does neither."
            ),
            _cases(table, "The maternity curve against the shortcut."),
            *exhibit(shown, "shortcut"),
        ]
    if (table := shown.table("scenarios")) is not None:
        is_fished = "r" in table.index.unique("variable")
        sentences = ["Each scenario changes some inputs, and leaves the rest as they are."]
        if is_borrowed(shown.records):
            sentences.append("But borrowed inputs are drawn again to suit it: a longer life brings a later maturity.")
        if is_fished and "fishing" in shown.records:
            sentences.append(f"{_gear(shown.records['fishing'], shown)} r_max and steepness are without fishing.")
        if table.attrs.get("viable"):
            sentences.append("All use the draws in which the unchanged stock can grow.")
        caption = f"The rate of increase in each scenario{', with its fishing' if is_fished else ''}."
        blocks += [text(*sentences), *_changes(shown), *exhibit(shown, "scenarios", caption)]
        blocks.append(_cases(table, "The scenarios."))
    return blocks
