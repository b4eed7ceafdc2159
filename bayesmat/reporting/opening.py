"""The top of the report: the answer, and the doubts about it."""

from dataclasses import asdict

import numpy as np

from bayesmat.assessment.provenance import elicitation, problems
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
from bayesmat.results.intervals import HEADLINE
from bayesmat.results.names import NAMES

_OF_THE_CURVES = ("L50", "A50", "L50_maternity", "A50_maternity", "P_Max")


def subtitle(shown: Exhibits) -> str:
    if not shown.is_exact:
        return "Numbers are medians, with 95% equal-tailed intervals."
    if input_words.is_uncertain(shown.demography["life"]):
        return "One life table."
    return "Every input is a plain number, so these results carry no measure of their uncertainty."


def opening(shown: Exhibits) -> list[Block]:
    """Serious doubts come before the numbers, warnings after them, and notes after the answer in words."""
    found = doubts_in(shown.records)

    def doubts(level: str) -> list[Block]:
        return [("doubt", asdict(doubt)) for doubt in found if doubt.level == level]

    return [
        *_banners(shown),
        *doubts("serious"),
        *by_group(shown, _cards),
        *doubts("warning"),
        *(block for part in shown.parts for block in _answer(part)),
        *borrowed_blocks(shown),
        *_basis(shown),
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


def _cards(shown: Exhibits) -> list[Block]:
    if kind := shown.lone_fit:
        rows = rows_for(shown.summary, wording(kind).at_top)
    else:
        rows = rows_for(shown.summary, HEADLINE if shown.demography else _OF_THE_CURVES)
    cards = []
    for key, (median, lower, upper, units) in rows[[*INTERVAL, "units"]].iterrows():
        name, group = split_key(key)
        label = words.with_units(words.quantity(name, kind.variables if kind else NAMES), units)
        cards.append(Card(f"{label}: {group}" if group else label, words.number(median), words.interval(lower, upper)))
    return [("cards", cards)]


def _answer(shown: Exhibits) -> list[Block]:
    paragraphs = [_productivity(shown), _rebuilding(shown), _breeding(shown)] if shown.demography or shown.fit else []
    return [text(f"Group {shown.group}." if shown.group else "", *sentences) for sentences in paragraphs if sentences]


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
    if "viable" in shown.demography:
        sentences.append("This assumes that it can grow: cases in which it cannot were set aside.")
    if (declining := float((draws <= 0).mean())) > 0.005:
        sentences.append(f"On these inputs there is a chance of {declining:.0%} that it cannot grow at all.")
    sentences.append(
        f"An age-structured assessment model needs the steepness h_R0, {stated(shown, 'h_R0')}, to grow at that rate; "
        "h is for comparison with published reports."
    )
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


def _basis(shown: Exhibits) -> list[Block]:
    """The two choices that a reviewer asks about first."""
    if not (settings := shown.demography):
        return []
    months = shown.draws["posterior_predictive"].get("months_to_birth")
    return [text(input_words.mortality_sentence(settings["life"]), timing_sentence(settings["plan"], months))]
