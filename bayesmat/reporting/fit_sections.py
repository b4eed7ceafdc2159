"""The report's sections on the data, the two curves and the breeding cycle."""

from typing import Any

import pandas as pd

from bayesmat import pages
from bayesmat.fits.maternity.likelihood import CURVE_OF
from bayesmat.pages import Block
from bayesmat.plots import words
from bayesmat.reporting.blocks import by_group, estimates, figure, text, with_intervals
from bayesmat.reporting.exhibits import Exhibits
from bayesmat.results.names import NAMES, point_names
from bayesmat.samples.container import account

LEAVE_ONE_OUT = (
    "by how well each predicts an animal left out (Vehtari et al. 2017). A higher score is better. A shortfall of "
    "under twice its standard error does not tell two apart."
)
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


def _codes(codes: list[str]) -> str:
    return ", ".join(code or "(blank)" for code in codes) or "none"


def _status_line(role: str, samples: dict[str, Any]) -> str:
    given, column = samples.get("stages", {}).get(role), samples["columns"][role]
    if given is None:
        coding = f"column {column}, which records it directly (1 or 0, or in words)"
    elif "column" in given:
        coding = f"stages {_codes(given['yes'])} of column {column}\nnot {role}: {_codes(given['no'])}"
        coding += f"\nunknown: {_codes(given['unknown'])}" * bool(given["unknown"])
    else:
        held = {"yes": f"the number {role}", "no": f"the number not {role}", "total": "the number examined"}
        coding = "counts: " + "; ".join(
            f"{name} holds {held.get(key, f'the share {role}')}" for key, name in given.items()
        )
    if role != "mature" and samples.get("immature_not_maternal"):
        coding += f"\nimmature animals with no record counted as not {role}"
    return coding


def _account(samples: dict[str, Any]) -> Block:
    """What was read. Its warnings are among the doubts."""
    lines = []
    for label, line in account(samples):
        if label == "columns":
            lines.append(("Columns", "; ".join(f"{role}: {name}" for role, name in samples["columns"].items())))
            kept = [f"{column} is {' or '.join(codes)}" for column, codes in samples.get("where", {}).items()]
            lines += [("Rows kept", f"those in which {' and '.join(kept)}")] * bool(kept)
            lines += [("Codes for unknown", _codes(samples.get("missing", [])))] * bool(samples.get("missing"))
        elif label != "warning":
            lines.append((label.capitalize(), line))
            if label in CURVE_OF:
                lines.append((f"Counted as {label}", _status_line(label, samples)))
    return pages.facts(lines, verbatim=True)


def data(shown: Exhibits) -> list[Block]:
    own = shown.records.get("samples")
    blocks = [_account(own)] if own else []
    for name, fit in shown.size_fits.items():
        if not own or fit["samples"]["sha256"] != own["sha256"]:
            blocks += [("subheading", f"For {name}"), _account(fit["samples"])]
    return blocks


def _curve_names(shown: Exhibits) -> list[str]:
    """The parameters of the curves. A vector or a knife edge has no 95% point of its own."""
    plan, names = shown.demography.get("plan", {}), []
    for curve in ("maturity", "maternity"):
        is_logistic = not plan.get(curve, {}).keys() & {"at_age", "knife_edge"}
        names += [name for by in ("length", "age") for name in point_names(curve, by)[: 1 + is_logistic]]
    names += ["P_Max", "lag"]
    names += [f"{name}_{level}" for level in ("overall", "spread") for name in names]
    return [*names, *([] if shown.has_true_A50 else ["age_at_maturity"]), "age_at_maternity"]


def ogives(shown: Exhibits) -> list[Block]:
    if not (fit := shown.fit) and not shown.demography:
        return []
    if fit:
        roles = [role for role in CURVE_OF if role in shown.draws["observed_data"]]
        opening = text(
            *(_MEANING[role] for role in roles),
            "It rises to P_Max, which is 1 if the largest females breed every year, and 0.5 if every second year. "
            "Its 50% and 95% points are where it reaches those shares of P_Max." * (roles[-1] != "mature"),
        )
        caption = (
            "The fitted curves. Points are the shares observed in each size class. Ticks are animals with (top) and "
            "without (bottom) the status."
        ) + " The share pregnant depends on the gestation too, so its points follow the dashed line." * (
            "pregnant" in roles
        )
    else:
        opening = text("No animals were fitted. The curves are those given among the inputs of the life table.")
        caption = "The curves given, by age."
    ages = ""
    if shown.demography:
        ages = " The age at first birth is that at which the share giving birth reaches half its maximum."
        is_by_length = any(shown.demography["plan"].get(c, {}).get("by") == "length" for c in CURVE_OF.values())
        ages += " Ages come from lengths through the growth curve." * is_by_length
    return [
        opening,
        *figure(shown, "ogives", caption, spread="Lines are medians, within their 95% intervals."),
        *estimates(shown.summary, _curve_names(shown), f"Maturity and maternity.{ages}"),
        *_added_by_hand(shown),
        *_pregnancy(shown),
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
    caption = "The share pregnant in each month, among females beyond the 50% point of maternity, against the fit."
    return [
        ("subheading", "Pregnancy"),
        explanation,
        *estimates(shown.summary, _SEASON, "Gestation and the pupping season. Month 6 is the middle of June."),
        *by_group(shown, lambda part: figure(part, "pregnancy", caption)),
    ]


def _trend(shown: Exhibits) -> list[Block]:
    if not (trend := shown.fit.get("trend")):
        return []

    def one(part: Exhibits) -> list[Block]:
        table = part.table("trend")
        assert table is not None
        return [text(table.attrs["verdict"]), *figure(part, "trend", f"P_Max along its trend with {trend['by']}.")]

    used = shown.demography.get("plan", {}).get("maternity", {}).get("trend") or {}
    where = f"its value in {used['year']:g}" if "year" in used else f"its value at each {trend['by']}"
    meaning = shown.draws["posterior"]["P_Max_trend"].attrs["long_name"]
    return [
        ("subheading", f"Change with {trend['by']}"),
        text(f"P_Max was allowed to change with {trend['by']}.", f"The life table uses {where}." * bool(used)),
        *by_group(shown, one),
        *estimates(shown.summary, ["P_Max_trend"], f"The trend: the {meaning}."),
    ]


def _contrasts(shown: Exhibits) -> list[Block]:
    if (table := shown.table("contrasts")) is None:
        return []
    keys = table.index.to_frame()
    labels = {"Quantity": keys["variable"].map(words.quantity), "Groups": keys["first"] + " minus " + keys["second"]}
    frame = with_intervals(labels, table).assign(
        **{"Chance above 0": [f"{p:.2f}" for p in table["probability_above_0"]]}
    )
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
    top = table.head(min(max(suspects, 5), 20))
    sizes = [name for name in ("length", "age", "group") if name in top]
    frame = pd.DataFrame({"Row in the file": top.index, "Recorded as": top["recorded"].tolist()})
    for name in sizes:
        frame[name.capitalize()] = [cell if name == "group" else f"{cell:g}" for cell in top[name]]
    frame["Chance of that record"] = top["probability"].tolist()
    if is_allowed:
        frame["Chance that it is wrong"] = [
            words.number(p) if pd.isna(p) else f"{p:.2f}" for p in top["wrongly_staged"]
        ]
    caption = "The records that the curves find hardest to believe, each judged without that animal."
    caption += " A dash marks a kind of error that was not estimated." * bool(
        is_allowed and top["wrongly_staged"].isna().any()
    )
    frame["Worth checking"] = ["yes" if flag else "no" for flag in top["suspect"]]
    return [
        text(
            "The fit allows for animals that were wrongly staged, so a few cannot bend the curves. None was removed."
            if is_allowed
            else "The fit takes every stage as right.",
            f"Records worth checking against the field sheets: {suspects or 'none'}.",
        ),
        *estimates(shown.summary, _STAGING, "The chance of each kind of wrong stage."),
        pages.table(frame, caption),
    ]


def ranking(table: pd.DataFrame, heading: str, caption: str) -> Block:
    """A table from `compare_loo`, with whether each fit converged."""
    names = {"elpd": "Score", "difference": "Shortfall", "difference_se": "Its standard error"}
    frame = table[list(names)].rename(columns=names).map(lambda value: f"{value:.1f}").rename_axis(heading)
    converged = ["yes" if flag else "NO" for flag in table["converged"]]
    return pages.table(frame.assign(Converged=converged), f"{caption}, {LEAVE_ONE_OUT}")


def breeding_cycle(shown: Exhibits) -> list[Block]:
    def one(part: Exhibits) -> list[Block]:
        if (table := part.table("cycles")) is None:
            return []
        source = "equal" if table["prior_weight"].nunique() == 1 else table.attrs.get("weights", "given")
        elicited = source == "prior" and part.fit.get("elicited_cycles")
        weights = "The weights before the data come from the elicitation workshop." if elicited else _WEIGHTS[source]
        caption = "The probability of each breeding cycle. “Other” is none of these, as when females skip years."
        return [text(weights, table.attrs["verdict"]), *figure(part, "cycles", caption)]

    blocks = by_group(shown, one)
    if blocks:
        use = (
            "The results in this report are averaged over the cycles, by these probabilities."
            if "cycle_weights" in shown.fit
            else "The other results in this report leave P_Max free, and assume no one cycle."
        )
        how = "Each cycle fixes P_Max, and is weighed by its marginal likelihood: how well it predicted the data."
        blocks.insert(0, text(how, use))
    if (table := shown.table("loo")) is not None:
        blocks.append(ranking(table, "Cycle", "The cycles ranked"))
    return blocks
