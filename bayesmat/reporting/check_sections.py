"""The report's sections on the priors, and on the checks of each fit."""

from typing import Any

import pandas as pd

from bayesmat import pages
from bayesmat.assessment.provenance import elicitation
from bayesmat.distributions import is_number, quantile
from bayesmat.fits.diagnostics import MAX_R_HAT, MIN_ESS
from bayesmat.fits.maternity.checks import SENSITIVE
from bayesmat.fits.table import fits_behind
from bayesmat.pages import Block
from bayesmat.plots import words
from bayesmat.reporting.blocks import by_group, figure, text
from bayesmat.reporting.exhibits import Exhibits
from bayesmat.reporting.input_words import value_words

_FITTED = {"ogives": "Maturity and maternity", "growth": "Growth", "litter": "Litter size"}


def _prior_table(fit: dict[str, Any], caption: str) -> Block:
    rows = [
        {
            "Quantity": words.quantity(name),
            "Prior": "fixed at " * is_number(spec) + value_words(spec),
            "Its middle 95%": "" if is_number(spec) else words.interval(*quantile(spec, [0.025, 0.975])),
        }
        | ({"Source": "given" if name in fit["given"] else "default"} if "given" in fit else {})
        for name, spec in fit["priors"].items()
    ]
    return pages.table(pd.DataFrame(rows), caption)


def priors(shown: Exhibits) -> list[Block]:
    fit, blocks = shown.fit, []
    if fit.get("changed"):
        blocks.append(text("The model was changed by hand, and its priors are not recorded."))
    elif fit:
        caption = (
            "The priors for the curves. A width is the gap from the 50% to the 95% point, and the lag is the gap from "
            "50% maturity to 50% maternity, each as a share of the first."
        )
        caption += " That for P_Max applies only where no fixed cycle holds." * ("cycle_weights" in fit)
        blocks.append(_prior_table(fit, caption))
        if earlier := fit["earlier_sample"]:
            counted = f"{earlier['maternal']} maternal of {earlier['females']} large females in {earlier['source']}"
            blocks.append(text(f"The prior for P_Max counts {counted}, at a weight of {earlier['weight']:g}."))
    for source in elicitation(shown.records):
        came = f"The priors for {', '.join(source['quantities'])} come from the elicitation record {source['record']}"
        blocks.append(("verbatim", f"{came}, “{source['title']}” (sha256 {source['sha256'][:16]})."))
    caption = "What the data changed: each posterior over its prior. A wide prior runs off the sides."
    blocks += figure(shown, "prior_posterior", caption)
    for name, origin in shown.size_fits.items():
        blocks.append(_prior_table(origin[f"{name}_fit"], f"The priors for the {name} fit."))
    return blocks


def _convergence(records: dict[str, Any]) -> list[Block]:
    """Each fit's own figures, so that no verdict on one speaks for another."""
    rows = []
    for kind, fit in fits_behind(records).items():
        found, none = fit["diagnostics"], float("nan")
        rows.append(
            {
                "Fit": _FITTED[kind.name],
                "Highest R-hat": words.number(r) if pd.isna(r := found.get("max_r_hat", none)) else f"{r:.4f}",
                "Lowest effective size": words.number(n)
                if pd.isna(n := found.get("min_ess", none))
                else f"{n // 1:,.0f}",
                "Divergences": found.get("divergences", 0),
                "Sampler converged": "yes" if found["converged"] else "NO: see the top of the report",
            }
        )
    caption = (
        f"Checks of the sampler (Vehtari et al. 2021). R-hat must be at most {MAX_R_HAT}, the effective sample size at "
        f"least {MIN_ESS}, and there must be no divergences. They say nothing of whether the model suits the data."
    )
    return [pages.table(pd.DataFrame(rows), caption)] if rows else []


def _of_the_curves(shown: Exhibits) -> list[Block]:
    blocks = []
    if (table := shown.table("predictive_check")) is not None:
        caption = "Observed shares by size class, against the 95% range in samples simulated from the fit."
        blocks += [
            text("Do the curves fit the animals?", table.attrs["verdict"]),
            *figure(shown, "predictive_check", caption),
        ]
    if (table := shown.table("sensitivity")) is not None:
        caption = (
            "How far each result moves when the priors, or the data, are given slightly more or less weight "
            f"(power-scaling; Kallioinen et al. 2024). Above {SENSITIVE} it is sensitive. "
            "A result should be sensitive to the data, and not to the priors."
        )
        blocks += [
            text("Do the priors of the curves matter?", table.attrs["verdict"]),
            *figure(shown, "sensitivity", caption),
        ]
    elif "cycle_weights" in shown.fit:
        blocks.append(text("Sensitivity to the priors was not checked: it cannot be for an average over cycles."))
    return blocks


def checks(shown: Exhibits) -> list[Block]:
    return _convergence(shown.records) + by_group(shown, _of_the_curves)
