"""The report's sections on the priors, and on the checks of each fit."""

import math
from collections.abc import Mapping

import pandas as pd

from bayesmat import pages
from bayesmat.assessment.provenance import elicitation
from bayesmat.distributions import is_number, quantile
from bayesmat.fits.diagnostics import MAX_R_HAT, MIN_ESS
from bayesmat.fits.table import fits_behind
from bayesmat.pages import Block
from bayesmat.plots import words
from bayesmat.reporting.blocks import by_group, exhibit, text
from bayesmat.reporting.exhibits import Exhibits
from bayesmat.reporting.input_words import value_words
from bayesmat.reporting.side_fits import in_words
from bayesmat.results.names import NAMES, Variable
from bayesmat.results.records.fits import FitRecord


def _prior_table(fit: FitRecord, variables: Mapping[str, Variable] = NAMES) -> pd.DataFrame:
    rows = []
    for name, spec in fit["priors"].items():
        if is_number(spec):
            rows.append((words.quantity(name, variables), f"fixed at {value_words(spec)}", ""))
        else:
            middle = words.interval(*quantile(spec, [0.025, 0.975]))
            rows.append((words.quantity(name, variables), value_words(spec), middle))
    return pd.DataFrame(rows, columns=["Quantity", "Prior", "Its middle 95%"])


def priors(shown: Exhibits) -> list[Block]:
    fit, blocks = shown.fit, []
    if fit.get("changed"):
        blocks.append(text("The model was changed by hand, and its priors are not recorded."))
    elif fit:
        caption = (
            "The priors for the curves. A width is the gap from the 50% to the 95% point, as a share of the first."
        )
        if "lag" in fit["priors"]:
            caption += " The lag is the gap from 50% maturity to 50% maternity, likewise."
        if "cycle_weights" in fit:
            caption += " That for P_Max applies only where no fixed cycle holds."
        table = _prior_table(fit)
        if "given" in fit:
            table["Source"] = ["given" if name in fit["given"] else "default" for name in fit["priors"]]
        if "relatives" in fit:
            table.loc[list(fit["priors"]).index("P_Max"), "Source"] = "relatives"
        blocks.append(pages.table(table, caption))
        if earlier := fit["earlier_sample"]:
            counted = f"{earlier['maternal']} maternal of {earlier['females']} large females in {earlier['source']}"
            blocks.append(text(f"The prior for P_Max counts {counted}, at a weight of {earlier['weight']:g}."))
    for source in elicitation(shown.records):
        came = f"The priors for {', '.join(source['quantities'])} come from the elicitation record {source['record']}"
        blocks.append(("verbatim", f"{came}, “{source['title']}” (sha256 {source['sha256'][:16]})."))
    blocks += exhibit(shown, "prior_posterior")
    for kind, origin in shown.side_fits.items():
        table = _prior_table(kind.record_in(origin) or {}, shown.variables(kind))
        blocks.append(pages.table(table, f"The priors for the {in_words(kind)} fit."))
    return blocks


def _convergence(shown: Exhibits) -> list[Block]:
    """A row for each fit, since one may converge where another does not."""
    rows = []
    for kind, fit in fits_behind(shown.records).items():
        found = fit["diagnostics"]
        r_hat, size = found.get("max_r_hat", math.nan), found.get("min_ess", math.nan)
        rows.append(
            {
                "Fit": shown.heading(kind.title),
                "Highest R-hat": words.number(r_hat) if pd.isna(r_hat) else f"{r_hat:.4f}",
                "Lowest effective size": words.number(size) if pd.isna(size) else f"{size // 1:,.0f}",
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
    blocks = exhibit(shown, "predictive_check") + exhibit(shown, "sensitivity")
    if "cycle_weights" in shown.fit:
        blocks.append(text("Sensitivity to the priors was not checked: it cannot be for an average over cycles."))
    return blocks


def checks(shown: Exhibits) -> list[Block]:
    return _convergence(shown) + by_group(shown, _of_the_curves)
