"""Methods paragraphs, written from the settings that a result records."""

from typing import Any

from bayesmat.plots import words
from bayesmat.reporting.input_words import mortality_sentence

_ANCHORS = {
    "joint": "It was fitted jointly with a logistic maturity curve, each to its own status.",
    "published": "It was anchored by a published maturity point, given as a prior.",
    "none": "It was fitted alone, with no anchor in maturity.",
}


def _sampler(fit: dict[str, Any], versions: dict[str, str]) -> str:
    runs = f"{fit['chains']} chain{'s' * (fit['chains'] > 1)} of {fit['draws']:,} draws"
    runs += f", thinned from {fit['draws'] * fit['thinning']:,}," if "thinning" in fit else ""
    if "tune" not in fit:
        return f"The analyst sampled the model, with {runs}."
    return (
        f"The model was built in PyMC {versions['pymc']} and sampled by Markov chain Monte Carlo with nutpie "
        f"{versions['nutpie']}: {runs} after {fit['tune']:,} for tuning, target acceptance rate "
        f"{fit['target_accept']:g}, seed {fit['seed']}."
    )


def _fit_sentences(records: dict[str, Any]) -> list[str]:
    fit = records["fit"]
    animals = f"{fit['animals']:,} {'simulated ' * records['samples']['simulated']}animals"
    if fit["anchor"]:
        opening = (
            f"Maternity at {fit['by']} was modelled as a logistic curve with asymptote "
            f"P_Max (Walker 2005; Harry et al. 2024), using {animals}."
        )
        sentences = [opening, _ANCHORS[fit["anchor"]]]
    else:
        sentences = [f"Maturity at {fit['by']} was modelled as a logistic curve, using {animals}."]
    if "rounding" in fit:
        sentences.append(f"Each {fit['by']} was rounded to the nearest {fit['rounding']['step']:g}.")
    if "pregnant" in records["samples"]:
        sentences.append("The status recorded was pregnancy, which was related to maternity through the gestation.")
    if staging := fit.get("staging_error"):
        stages = "maturity and of breeding" if staging == "both" else "maturity"
        sentences.append(f"The model allowed for wrong stages of {stages}, whose chances it estimated.")
    if trend := fit.get("trend"):
        sentences.append(f"The log odds of P_Max changed in a straight line with {trend['by']}.")
    if fit["pooling"] == "partial":
        sentences.append("Groups were partially pooled: each had its own curves, drawn from a shared distribution.")
    elif fit["pooling"]:
        sentences.append("Each group had its own curves.")
    sentences += ["The model was changed by hand."] * bool(fit.get("changed")) + [_sampler(fit, records["versions"])]
    if "cycle_weights" in fit:
        sentences.append("The posterior was then averaged over breeding cycles, by their probabilities.")
    return sentences


def growth_sentences(fit: dict[str, Any]) -> list[str]:
    """The methods of a growth fit, from its record."""
    groups = f" for each of {words.listed(fit['groups'])}" if fit.get("groups") else ""
    spread = "grows in proportion to length" if fit["error"] == "lognormal" else "is the same at every age"
    sentences = [
        f"A {words.FORMS[fit.get('form', 'von_bertalanffy')]} growth curve was fitted{groups}, using "
        f"{fit['animals']:,} animals. Its errors were {fit['error']}, so the spread {spread}."
    ]
    if fit.get("ageing_error"):
        sentences.append(
            "Each age reading was normal about the true age with a constant CV (Harry et al. 2019), and the true age "
            "was integrated out."
        )
    if newborns := fit.get("newborns"):
        shared = ", and the groups shared the length at birth and the spread" * bool(groups)
        sentences.append(f"The animals included {newborns['animals']:,} newborns of age 0{shared}.")
    if fit.get("years_added"):
        sentences.append("Half a year was added to the ages in completed years, so that L0 is the length at birth.")
    return sentences


def litter_sentences(fit: dict[str, Any]) -> list[str]:
    """The methods of a litter fit, from its record."""
    mean = "constant" if fit["form"] == "constant" else f"{fit['form']} in the mother's {fit['by']}"
    return [
        f"Litter size was fitted to {fit['animals']:,} litters, with a mean that was {mean}. Litters were taken as "
        "normal, rounded to whole pups and cut off below one."
    ]


def _demography_sentences(settings: dict[str, Any], *, is_exact: bool) -> list[str]:
    plan = settings["plan"]
    route = "the maternity curve"
    if "maternity" not in plan:
        route = "the maturity curve, delayed by the time to first birth and divided by the years between litters"
    litter = f"litter size at {plan['litter']['by']}" if plan["litter"]["by"] else "a constant litter size"
    table = "a life table for females, with births in one yearly pulse and "
    table += (
        "survivors living on past the last age (a plus group)" if settings["plus_group"] else "none after the lifespan"
    )
    sentences = [
        f"The life history went through {table}."
        if is_exact
        else f"Each of {settings['draws']:,} draws of the life history (seed {settings['seed']}) went through {table}.",
        f"Fecundity was the female share of pups ({plan['female_share']:g}) times {litter} times {route}.",
    ]
    if "form" in plan:
        read = f"averaged over length at age (CV {plan['cv']:.3g})" if plan["cv"] else "read at the growth curve"
        sentences.append(f"Growth was {words.FORMS[plan['form']]}, and anything given by length was {read}.")
    sentences += [
        mortality_sentence(settings["life"]),
        "r_max is the root of the Euler-Lotka equation. Generation time is the mean age of mothers in a stock growing "
        "at r_max, and generation length that in a steady one.",
        "Following Cortés and Taylor (2023), h is a / (4 + a) and SPR_MER is 1 / \N{SQUARE ROOT}a "
        "(Brooks et al. 2010), where a is R0 times S0. For h_R0 and SPR_MER_R0, a is R0.",
        "The inflection of the production curve follows from r_max and generation time (Fowler 1988), and gives the "
        "shape m (Pella and Tomlinson 1969).",
    ]
    if viable := settings.get("viable"):
        sentences.append(
            f"All inputs were conditioned on r_max > 0, which removed {viable['removed']:.1%} of the draws."
        )
    elif settings["not_growing"] and not is_exact:
        sentences.append(f"Draws in which the stock could not grow ({settings['not_growing']:.1%}) were kept.")
    if redrawn := [f"{count:,} of {name.replace('_', ' ')}" for name, count in settings["redrawn"].items()]:
        sentences.append(f"Impossible values ({words.listed(redrawn)}) were drawn again.")
    return sentences


def methods_paragraphs(records: dict[str, Any], size_fits: dict[str, Any], *, is_exact: bool) -> list[str]:
    """A paragraph for each step. `size_fits` holds the records of the growth and litter fits."""
    paragraphs = [_fit_sentences(records)] if "fit" in records else []
    for name, origin in size_fits.items():
        fit = origin[f"{name}_fit"]
        sentences = (growth_sentences if name == "growth" else litter_sentences)(fit)
        paragraphs.append([*sentences, _sampler(fit, records["versions"])])
    if "demography" in records:
        paragraphs.append(_demography_sentences(records["demography"], is_exact=is_exact))
    paragraphs[-1] += ["Intervals are 95% equal-tailed."] * (not is_exact)
    paragraphs[-1].append(f"The analysis used bayesmat {records['versions']['bayesmat']}.")
    return [" ".join(sentences) for sentences in paragraphs]
