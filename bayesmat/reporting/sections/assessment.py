"""The report's section on assessment inputs: what the exports write by default, from the same functions."""

import numpy as np
import pandas as pd

from bayesmat import pages
from bayesmat.assessment.fitted_priors import fit_prior
from bayesmat.assessment.production.misses import lognormal_doubt, misses_the_limits
from bayesmat.assessment.production.priors import LEVELS, priors_for
from bayesmat.assessment.provenance import problems
from bayesmat.assessment.states import QUANTILES, states_of_nature
from bayesmat.distributions import quantile
from bayesmat.pages import Block
from bayesmat.plots import words
from bayesmat.reporting.blocks import text
from bayesmat.reporting.exhibits import Exhibits
from bayesmat.reporting.input_words import value_words
from bayesmat.support.advice import without_settings
from bayesmat.support.errors import InputError

_SYNTHESIS = "Stock Synthesis (Methot and Wetzel 2013)"
_PRODUCTION = "JABBA (Winker et al. 2018) and SPiCT (Pedersen and Berg 2017)"
_STATES = {
    "h_R0": "h_R0",
    "r_max": "r_max (per year)",
    "R0": "R0 (pups)",
    "S0": "S0",
    "age_at_maternity": "First birth (years)",
    "lifespan": "Lifespan (years)",
    "generation_time": "Generation time (years)",
}
_OF_EGG_LAYERS = {"R0": "R0 (hatchlings)", "age_at_maternity": "First laying (years)"}


def _row(model: str, quantity: str, prior: str, points: np.ndarray, draws: np.ndarray) -> dict[str, str]:
    ours, theirs = (words.estimate(*values, gap="\n") for values in (points, np.quantile(draws, LEVELS)))
    return {"Model": model, "Quantity": quantity, "Prior": prior, "The prior gives": ours, "The draws give": theirs}


def _steepness(shown: Exhibits) -> tuple[list[dict[str, str]], list[str]]:
    prior = fit_prior(shown.idata, "h_R0")
    points = np.full(3, prior.spec) if prior.family == "fixed" else quantile(prior.spec, LEVELS)
    return [_row("Stock Synthesis", "Steepness, h_R0", value_words(prior.spec), points, prior.draws)], prior.notes


def _production(shown: Exhibits) -> tuple[list[dict[str, str]], list[str]]:
    priors = priors_for(shown.idata, "growth")
    assert priors.target is not None
    (mean, sd), notes = priors.r, list(priors.notes)
    lognormal = value_words({"distribution": "LogNormal", "mu": mean, "sigma": sd})
    rows = [_row("JABBA and SPiCT", "r, with m fixed at 2", lognormal, priors.growth()[0], priors.target)]
    if misses_the_limits(priors):
        notes.append(str(lognormal_doubt(priors)))
    return rows, notes


def _fixed_values(shown: Exhibits) -> list[Block]:
    steepness, rate = shown.summary["median"][["h_R0", "r_max"]]
    if not rate > 0:
        return [("warning", "The stock cannot grow, so these results give no inputs for an assessment.")]
    return [
        text(
            f"For {_SYNTHESIS}, steepness is h_R0, {words.number(steepness)}, with the life table's M and fecundity.",
            f"For {_PRODUCTION}, r is {words.number(rate)} with the shape m fixed at 2.",
            "Both are exported as fixed values, since no input has any uncertainty.",
        )
    ]


def assessment_inputs(shown: Exhibits) -> list[Block]:
    if shown.is_exact:
        return _fixed_values(shown)
    explanation = (
        "These are what the exports write by default, so that each model grows at r_max when the stock is small. "
        "That is a ceiling, and a model with survival-based recruitment keeps its own zfrac. "
        f"{_SYNTHESIS} gets h_R0 for Beverton-Holt recruitment, with M and fecundity at age. {_PRODUCTION} get a "
        "Schaefer curve, in which r is that rate of growth."
    )
    if problems(shown.records):
        explanation += " This result failed a check of its sampler, so it is exported only by force."
    blocks = [text(explanation)]
    rows: list[dict[str, str]] = []
    notes: list[Block] = []
    for make in (_steepness, _production):
        try:
            found, said = make(shown)
        except InputError as error:
            notes.append(("warning", without_settings(str(error))))
        else:
            rows += found
            if said:
                notes.append(("note", " ".join(map(without_settings, said))))
    if rows:
        blocks.append(pages.table(pd.DataFrame(rows), "Priors for an assessment, with medians and 95% intervals."))
    states = states_of_nature(shown.idata)[list(_STATES)].reset_coords(drop=True).to_dataframe()
    states["lifespan"] = states["lifespan"].astype(int)
    caption = (
        f"States of nature: whole draws at the {words.listed(f'{100 * level:g}%' for level in QUANTILES)} points of "
        "h_R0. A patched Stock Synthesis model holds one state's M, fecundity and steepness together."
    )
    headings = _STATES | _OF_EGG_LAYERS if shown.lays_eggs else _STATES
    return [*blocks, *notes, pages.table(states.rename(columns=headings).rename_axis("State"), caption)]
