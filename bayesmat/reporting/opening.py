"""The top of the report: the answer, and the doubts about it."""

from datetime import date

import numpy as np

from bayesmat.assessment.provenance import elicitation, problems
from bayesmat.life.estimators import ESTIMATORS
from bayesmat.pages import Block, Card
from bayesmat.plots import words
from bayesmat.population.timing import timing_sentence
from bayesmat.reporting import input_words
from bayesmat.reporting.blocks import INTERVAL, by_group, rows_for, split_key, stated, text
from bayesmat.reporting.borrowing import borrowed_blocks
from bayesmat.reporting.exhibits import Exhibits
from bayesmat.reporting.side_fits import wording
from bayesmat.results.container import is_simulated
from bayesmat.results.doubts import doubts_in
from bayesmat.results.names import NAMES
from bayesmat.support.advice import without_settings
from bayesmat.support.doubts import Doubt

_OF_THE_CURVES = ("L50", "A50", "L50_maternity", "A50_maternity", "P_Max")
_OF_A_STOCK = {
    "r_max": "Rate of increase, r_max",
    "P_Max": "Share breeding each year, P_Max",
    "cycle": "Time between litters",
    "h_R0": "Steepness for an assessment, h_R0",
    "h": "Steepness as in past reports, h",
    "SPR_MER": "Spawning potential, SPR_MER",
    "generation_time": "Generation time",
}
_MOVES_NAMED = 3


def subtitle(shown: Exhibits, analyst: str | None = None) -> str:
    day = date.fromisoformat(shown.records["date"]) if "date" in shown.records else date.today()
    made = f"{'Run' if 'date' in shown.records else 'Report written'} on {day.day} {day:%B %Y}."
    analyst = analyst or shown.records.get("analyst") or "not named"
    numbers = "Every input is a plain number, so these results carry no measure of their uncertainty."
    if not shown.is_exact:
        numbers = "Numbers are medians, with 95% equal-tailed intervals."
    elif input_words.is_uncertain(shown.demography["life"]):
        numbers = "One life table."
    return f"Analyst: {analyst}. {made} Analysed with bayesmat {shown.records['versions']['bayesmat']}. {numbers}"


def _for_a_panel(doubt: Doubt) -> Block:
    """The analyst's own list says what to type."""
    parts = {name: without_settings(getattr(doubt, name)) for name in ("problem", "effect", "remedy")}
    return "doubt", parts | {"problem": parts["problem"] or doubt.problem, "level": doubt.level}


def opening(shown: Exhibits) -> list[Block]:
    """Serious doubts come before the numbers, warnings after them, and notes after the answer in words."""
    found = doubts_in(shown.records)

    def doubts(level: str) -> list[Block]:
        return [_for_a_panel(doubt) for doubt in found if doubt.level == level]

    return [
        *_banners(shown),
        *doubts("serious"),
        *by_group(shown, _cards),
        *doubts("warning"),
        *(block for part in shown.parts for block in _answer(part)),
        *_basis(shown),
        *borrowed_blocks(shown),
        *doubts("note"),
    ]


def _banners(shown: Exhibits) -> list[Block]:
    banners: list[Block] = []
    if problems(shown.records):
        banners.append(("serious", "NOT CONVERGED. The sampler failed a check. Do not use these numbers for advice."))
    if is_simulated(shown.idata):
        banners.append(("warning", "The data are simulated. These numbers say nothing about a real stock."))
    if shown.table("borrowed") is not None:
        banners.append(("warning", "Some inputs are borrowed from related species. They are not data on this stock."))
    if any(source["made_up"] for source in elicitation(shown.records)):
        banners.append(("warning", "Some priors come from made-up judgements."))
    if shown.is_exact and input_words.is_uncertain(shown.demography["life"]):
        once = "Some inputs are uncertain, but were drawn only once, so these numbers are one random case."
        banners.append(("warning", f"{once} Run it again with more draws."))
    return banners


def headline_rows(shown: Exhibits) -> list[tuple[str, list[float]]]:
    """The label, and the median and interval, of each number that heads a result."""
    kind = shown.lone_fit
    rows = rows_for(
        shown.summary, wording(kind).at_top if kind else _OF_A_STOCK if shown.demography else _OF_THE_CURVES
    )
    found = []
    for key, (*values, units) in rows[[*INTERVAL, "units"]].iterrows():
        name, group = split_key(key)
        meaning = None if kind else _OF_A_STOCK.get(name)
        label = words.with_units(meaning or words.quantity(name, kind.variables if kind else NAMES), units)
        found.append((f"{label}: {group}" if group else label, values))
    return found


def _cards(shown: Exhibits) -> list[Block]:
    rows = headline_rows(shown)
    return [("cards", [Card(label, words.number(median), words.interval(*ends)) for label, (median, *ends) in rows])]


def _answer(shown: Exhibits) -> list[Block]:
    if not shown.demography and not shown.fit:
        return []
    paragraphs = [_productivity(shown), _rebuilding(shown), _breeding(shown), _moves(shown)]
    return [text(f"Group {shown.group}." if shown.group else "", *sentences) for sentences in paragraphs if sentences]


def _moves(shown: Exhibits) -> list[str]:
    """The largest changes, with the estimators of M as one."""
    if (table := shown.table("what_could_move")) is None:
        return []
    rows = table.dropna(subset="r_max").drop(index="unconditioned", errors="ignore")  # that has a doubt of its own
    rates, moves = rows["r_max"][rows.index.isin(list(ESTIMATORS))], {}
    for name, row in rows.iterrows():
        if name in ESTIMATORS:
            moves["another formula for M"] = f"anything from {rates.min():z.3f} to {rates.max():z.3f}"
        else:
            said = row["description"] + (", as in extinction-risk studies" if name == "pardo_equation" else "")
            moves[said if said.startswith(("Pardo", "M ")) else said[0].lower() + said[1:]] = f"{row['r_max']:z.3f}"
    largest = [f"{rate} with {change}" for change, rate in list(moves.items())[:_MOVES_NAMED]]
    return [f"What could move this answer most: r_max would be {'; or '.join(largest)}."] if largest else []


def _productivity(shown: Exhibits) -> list[str]:
    if not shown.demography:
        return []
    rate, draws = float(shown.summary["median"]["r_max"]), shown.draws["posterior_predictive"]["r_max"]
    if not rate > 0:
        return [
            f"With these inputs the stock declines even without fishing: r_max is {stated(shown, 'r_max', 'a year')}.",
            "It has no sustainable catch, and its steepness cannot be used in an assessment.",
        ]
    sentences = [
        f"With no fishing and no crowding, the stock would grow by {np.expm1(rate):.1%} a year, and double in "
        f"{words.number(np.log(2) / rate)} years."
    ]
    if (removed := shown.demography.get("viable", {}).get("removed", 0)) > 0.005:
        sentences.append(
            f"This assumes that it can grow: the {removed:.0%} of cases in which it cannot were set aside."
        )
    if (declining := float((draws <= 0).mean())) > 0.005:
        sentences.append(f"On these inputs there is a chance of {declining:.0%} that it cannot grow at all.")
    sentences.append("An age-structured model grows at that rate with the steepness h_R0, and more slowly with h.")
    fishing = [
        f"Under the gear described below, {meaning} at a fishing mortality of {stated(shown, name, 'a year')}."
        for name, meaning in (("F_MSY", "yield is highest"), ("F_crash", "growth stops"))
        if name in shown.summary.index
    ]
    return sentences + fishing[:1]


def _rebuilding(shown: Exhibits) -> list[str]:
    return [] if (table := shown.table("rebuilding")) is None else [table.attrs["verdict"]]


def _breeding(shown: Exhibits) -> list[str]:
    held, sentences = shown.summary, []
    sizes = [stated(shown, "L50", str(held.loc["L50", "units"]))] if "L50" in held.index else []
    named = [name for name in ("age_at_maturity", "A50") if name in held.index]
    ages = [stated(shown, name, str(held.loc[name, "units"])) for name in named[:1]]
    if sizes or ages:
        sentences.append(f"Half are mature at {', or '.join([*sizes, *ages])}.")
    borrowed = shown.demography["borrowed"]["inputs"] if "borrowed" in shown.demography else {}
    if (eggs := shown.demography.get("life", {}).get("eggs")) and not borrowed:
        each = [input_words.value_words(eggs[key]) for key in ("per_year", "survival", "incubation_months")]
        sentences.append(
            "A mature female's eggs a year were taken as {}; the share that hatch as {}; and the months of incubation "
            "as {}.".format(*each)
        )
    elif not eggs and "age_at_maternity" in held.index:
        sentences.append(f"Females first give birth at about {stated(shown, 'age_at_maternity', 'years')}.")
    if "P_Max" in held.index:
        sentences.append(f"Of the largest females, a share of {stated(shown, 'P_Max')} give birth each year.")
    elif "cycle" in held.index and "cycle" not in borrowed:
        cycle = input_words.value_words(shown.demography["life"]["cycle"])
        sentences.append(f"The years between litters were taken as {cycle}.")
    if (trend := shown.table("trend")) is not None:
        sentences.append(trend.attrs["verdict"])
    return sentences


def _whose_priors(shown: Exhibits) -> list[str]:
    sentences = []
    for source in elicitation(shown.records):
        asked = words.listed(source["quantities"])
        sentences.append(f"Experts gave the priors for {asked}, in a workshop.")
    if prior := shown.fit.get("relatives"):
        sentences.append(f"The prior for P_Max is from relatives, of which the closest were {prior['closest']}.")
    if shown.fit.get("earlier_sample"):
        sentences.append("The prior for P_Max is from an earlier sample.")
    if not sentences and shown.fit and not shown.fit.get("changed"):
        sentences.append("No prior came from experts or relatives.")
    return sentences


def _basis(shown: Exhibits) -> list[Block]:
    """What a reviewer asks about first."""
    sentences = _whose_priors(shown)
    if settings := shown.demography:
        months = shown.draws["posterior_predictive"].get("months_to_birth")
        sentences += [input_words.mortality_sentence(settings["life"]), timing_sentence(settings["plan"], months)]
    return [text(*sentences)] if sentences else []
