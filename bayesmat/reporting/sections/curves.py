"""The report's sections on the data, the two curves and the breeding cycle."""

from collections.abc import Sequence

import pandas as pd

from bayesmat import pages
from bayesmat.fits.maternity.likelihood import CURVE_OF
from bayesmat.pages import Block
from bayesmat.plots import words
from bayesmat.reporting.blocks import by_group, estimates, exhibit, ranking, text, with_intervals
from bayesmat.reporting.exhibits import Exhibits
from bayesmat.reporting.side_fits import in_words
from bayesmat.results.names import NAMES, point_names
from bayesmat.results.records.demography import CURVES
from bayesmat.results.records.samples import SamplesRecord
from bayesmat.samples.container import account
from bayesmat.support.advice import without_settings

_SEASON = ("gestation_months", "birth_month", "birth_sd", "wait", "ceiling")
_STAGING = ("false_mature", "false_immature", "false_maternal")
_MEANING = {
    "mature": "Maturity is the share of animals that are adult.",
    "maternal": "Maternity is the share of females that will give birth within a year.",
    "pregnant": "Maternity is the share of females that will give birth within a year, estimated from pregnancy.",
}
_WEIGHTS = {
    "equal": "Before the data, the five cycles were given equal weight.",
    "given": "The weights before the data were given by the analyst.",
    "prior": "The weights before the data follow from the prior for P_Max, by how much of it lies near each cycle.",
}


def _codes(codes: Sequence[str]) -> str:
    return ", ".join(code or "(blank)" for code in codes) or "none"


def _status_line(role: str, samples: SamplesRecord) -> str:
    given, column = samples.get("stages", {}).get(role), samples["columns"][role]
    if given is None:
        coding = f"column {column}, which records it directly (1 or 0, or in words)"
    elif "column" in given:
        coding = f"stages {_codes(given['yes'])} of column {column}\nnot {role}: {_codes(given['no'])}"
        if given["unknown"]:
            coding += f"\nunknown: {_codes(given['unknown'])}"
    else:
        held = {"yes": f"the number {role}", "no": f"the number not {role}", "total": "the number examined"}
        counts = [f"{name} holds {held.get(key, f'the share {role}')}" for key, name in given.items()]
        coding = "counts: " + "; ".join(counts)
    if role != "mature" and samples.get("immature_not_maternal"):
        coding += f"\nimmature animals with no record counted as not {role}"
    return coding


def _account(samples: SamplesRecord) -> Block:
    """What was read. Its warnings are among the doubts."""
    lines = []
    for label, line in account(samples):
        if label == "columns":
            lines.append(("Columns", "; ".join(f"{role}: {name}" for role, name in samples["columns"].items())))
            if kept := [f"{column} is {' or '.join(codes)}" for column, codes in samples.get("where", {}).items()]:
                lines.append(("Rows kept", f"those in which {' and '.join(kept)}"))
            if samples.get("missing"):
                lines.append(("Codes for unknown", _codes(samples["missing"])))
        elif label != "warning":
            lines.append((label.capitalize(), line))
            if label in CURVE_OF:
                lines.append((f"Counted as {label}", _status_line(label, samples)))
    return pages.facts(lines, verbatim=True)


def data(shown: Exhibits) -> list[Block]:
    own = shown.records.get("samples")
    blocks = [_account(own)] if own else []
    for kind, fit in shown.side_fits.items():
        if not own or fit["samples"]["sha256"] != own["sha256"]:
            blocks += [("subheading", f"For {in_words(kind)}"), _account(fit["samples"])]
    return blocks


def _curve_names(shown: Exhibits) -> list[str]:
    """The parameters of the curves. A vector or a knife edge has no 95% point of its own."""
    plan, names = shown.demography.get("plan", {}), list[str]()
    for curve in CURVES:
        is_logistic = curve not in plan or not plan[curve].keys() & {"at_age", "knife_edge"}
        for by in ("length", "age"):
            names += point_names(curve, by) if is_logistic else point_names(curve, by)[:1]
    names += ["P_Max", "lag"]
    names += [f"{name}_{level}" for level in ("overall", "spread") for name in names]
    names += [] if shown.has_true_A50 else ["age_at_maturity"]
    return names if "eggs" in plan else [*names, "age_at_maternity"]


def _curves(shown: Exhibits) -> list[Block]:
    if not shown.fit:
        given = text("No animals were fitted. The curves are in the table of inputs.")
        return [given, *exhibit(shown, "ogives", "The curves, by age.")]
    roles = [role for role in CURVE_OF if role in shown.draws["observed_data"]]
    meanings = [_MEANING[role] for role in roles]
    if roles != ["mature"]:
        meanings.append(
            "It rises to P_Max, which is 1 if the largest females breed every year, and 0.5 if every second year. "
            "Its 50% and 95% points are where it reaches those shares of P_Max."
        )
    caption = (
        "The fitted curves. Points are the shares observed in each size class. Ticks are animals with (top) and "
        "without (bottom) the status."
    )
    if "pregnant" in roles:
        caption += " The share pregnant depends on the gestation too, so its points follow the dashed line."
    if shown.fit.get("years"):
        caption += " The curve is the mean over years, while the points lean toward the years sampled most."
    return [text(*meanings), *exhibit(shown, "ogives", caption)]


def ogives(shown: Exhibits) -> list[Block]:
    if not shown.fit and not shown.demography:
        return []
    plan = shown.demography.get("plan", {})
    caption = "Maturity." if "eggs" in plan else "Maturity and maternity."
    if plan and "eggs" not in plan:
        caption += " The age at first birth is that at which the share giving birth reaches half its maximum."
    if any(plan[curve].get("by") == "length" for curve in CURVES if curve in plan):
        caption += " Ages come from lengths through the growth curve."
    return [
        *_curves(shown),
        *estimates(shown.summary, _curve_names(shown), caption),
        *_added_by_hand(shown),
        *_pregnancy(shown),
        *_years(shown),
        *_trend(shown),
        *_contrasts(shown),
        *by_group(shown, _predictions),
        *_maximum_likelihood(shown),
    ]


def _added_by_hand(shown: Exhibits) -> list[Block]:
    names = [str(name) for name in shown.draws["posterior"]] if shown.fit.get("changed") else []
    own = [name for name in names if name.removesuffix("_overall").removesuffix("_spread") not in NAMES]
    return estimates(shown.summary, own, "The terms added to the model by hand, under the analyst's own names.")


def _pregnancy(shown: Exhibits) -> list[Block]:
    if "gestation_months" not in shown.draws["posterior"] or not shown.fit:
        return estimates(shown.summary, ["wait"], "The wait until birth, from the months of capture.")
    explanation = text(
        "A female is pregnant if she will give birth within one gestation. So the share pregnant is the maternity "
        "curve times the number of pupping seasons in that time, and P_Max is still a yearly share.",
        "That number was worked out for each female's month of capture, which corrects for sampling in one season."
        if "birth_month" in shown.draws["posterior"]
        else "The females were taken as caught evenly through the year, so that number is the gestation in years.",
    )
    return [
        ("subheading", "Pregnancy"),
        explanation,
        *estimates(shown.summary, _SEASON, "Gestation and the pupping season. Month 6 is the middle of June."),
        *by_group(shown, lambda part: exhibit(part, "pregnancy")),
    ]


def _years(shown: Exhibits) -> list[Block]:
    if not shown.fit.get("years"):
        return []
    explanation = text(
        "P_Max was allowed to differ at random between years, so the females of one year do not count as independent "
        "evidence about the long run. Elsewhere in this report P_Max is the mean over years.",
        "The life table uses that mean." if shown.demography else "",
    )
    return [
        ("subheading", "Differences between years"),
        explanation,
        *by_group(shown, lambda part: exhibit(part, "years")),
    ]


def _trend(shown: Exhibits) -> list[Block]:
    if not (trend := shown.fit.get("trend")):
        return []
    used = shown.demography.get("plan", {}).get("maternity", {}).get("trend")
    where = f"its value in {used['year']:g}" if used and "year" in used else f"its value at each {trend['by']}"
    meaning = shown.draws["posterior"]["P_Max_trend"].attrs["long_name"]
    return [
        ("subheading", f"Change with {trend['by']}"),
        text(f"P_Max was allowed to change with {trend['by']}.", f"The life table uses {where}." if used else ""),
        *by_group(shown, lambda part: exhibit(part, "trend", f"P_Max along its trend with {trend['by']}.")),
        *estimates(shown.summary, ["P_Max_trend"], f"The trend: the {meaning}."),
    ]


def _contrasts(shown: Exhibits) -> list[Block]:
    if (table := shown.table("contrasts")) is None:
        return []
    keys = table.index.to_frame()
    labels = {"Quantity": keys["variable"].map(words.quantity), "Groups": keys["first"] + " minus " + keys["second"]}
    frame = with_intervals(labels, table)
    frame["Chance above 0"] = [f"{p:.2f}" for p in table["probability_above_0"]]
    return [("subheading", "Differences between groups"), pages.table(frame, "Differences between groups.")]


def _predictions(shown: Exhibits) -> list[Block]:
    if (table := shown.table("predictions")) is None:
        return []
    keys, by = table.index.to_frame(), str(table.index.names[1])
    labels = {"Curve": keys["curve"], by.capitalize(): [f"{x:g}" for x in keys[by]]}
    return [pages.table(with_intervals(labels, table), f"The share of animals predicted at each {by} asked for.")]


def _maximum_likelihood(shown: Exhibits) -> list[Block]:
    if (table := shown.table("ml")) is None:
        return []
    frame = table.drop(columns=["problem", "delta_AIC", "deviance_explained"], errors="ignore")
    caption = (
        "The maximum-likelihood fits of Harry et al. (2024), to all the animals together, with no priors and no "
        "allowance for wrong stages. A lower AIC is better, and the weight is each fit's share of the support."
    )
    return [
        ("subheading", "Maximum likelihood, for comparison"),
        pages.table(frame.rename(columns={"weight": "Weight"}).rename_axis("Method"), caption),
        *(("warning", f"{method}: {why}") for method, why in table["problem"].items() if why),
    ]


def staging(shown: Exhibits) -> list[Block]:
    if (table := shown.table("least_credible")) is None:
        return []
    is_allowed = any(name in shown.draws["posterior"] for name in _STAGING)
    suspects = int(table["suspect"].sum())
    top = table.head(min(suspects, 20))
    sizes = [name for name in ("length", "age", "group") if name in top]
    frame = pd.DataFrame({"Row in the file": top.index, "Recorded as": top["recorded"].tolist()})
    for name in sizes:
        frame[name.capitalize()] = [cell if name == "group" else f"{cell:g}" for cell in top[name]]
    frame["Chance of that record"] = top["probability"].tolist()
    caption = "The records that the curves find hardest to believe, each judged without that animal."
    if is_allowed:
        chances = top["wrongly_staged"]
        frame["Chance that it is wrong"] = [words.number(p) if pd.isna(p) else f"{p:.2f}" for p in chances]
        if chances.isna().any():
            caption += " A dash marks a kind of error that was not estimated."
    return [
        text(
            "The fit allows for animals that were wrongly staged, so a few cannot bend the curves. None was removed."
            if is_allowed
            else "The fit takes every stage as right.",
            f"Records worth checking against the field sheets: {suspects or 'none'}.",
        ),
        *estimates(shown.summary, _STAGING, "The chance of each kind of wrong stage."),
        *([pages.table(frame, caption)] if suspects else []),
    ]


def breeding_cycle(shown: Exhibits) -> list[Block]:
    def one(part: Exhibits) -> list[Block]:
        if (table := part.table("cycles")) is None:
            return []
        source = "equal" if table["prior_weight"].nunique() == 1 else table.attrs.get("weights", "given")
        elicited = source == "prior" and part.fit.get("elicited_cycles")
        weights = "The weights before the data come from the elicitation workshop." if elicited else _WEIGHTS[source]
        leeway = "The cycles are exact."
        if tolerance := table.attrs.get("tolerance"):
            leeway = f"No stock keeps its cycle exactly, so a biennial one has a P_Max of 0.5 ± {tolerance / 2:g} (SD)."
        return [text(leeway, weights, without_settings(table.attrs["verdict"])), *exhibit(part, "cycles")]

    blocks = by_group(shown, one)
    if blocks:
        use = (
            "The results in this report are averaged over the cycles, by these probabilities."
            if "cycle_weights" in shown.fit
            else "The other results in this report leave P_Max free, and assume no one cycle."
        )
        how = "Each cycle sets P_Max, and is weighed by its marginal likelihood: how well it predicted the data."
        blocks.insert(0, text(how, use))
    if (table := shown.table("loo")) is not None:
        blocks.append(ranking(table, "Cycle", "The cycles ranked"))
    return blocks
