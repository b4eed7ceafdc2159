"""Methods paragraphs, written from the settings that a result records."""

from bayesmat.plots import words
from bayesmat.reporting.exhibits import Exhibits
from bayesmat.reporting.input_words import mortality_sentence
from bayesmat.reporting.side_fits import wording
from bayesmat.results.records import DemographyRecord, Records
from bayesmat.results.records.demography import Plan
from bayesmat.results.records.fits import FitRecord

_ANCHORS = {
    "joint": "It was fitted jointly with a logistic maturity curve, each to its own status.",
    "published": "It was anchored by a published maturity point, given as a prior.",
    "none": "It was fitted alone, with no anchor in maturity.",
}


def _sampler(fit: FitRecord, versions: dict[str, str]) -> str:
    runs = f"{fit['chains']} {'chains' if fit['chains'] > 1 else 'chain'} of {fit['draws']:,} draws"
    runs += f", thinned from {fit['draws'] * fit['thinning']:,}," if "thinning" in fit else ""
    if "tune" not in fit:
        return f"The analyst sampled the model, with {runs}."
    return (
        f"The model was built in PyMC {versions['pymc']} and sampled by Markov chain Monte Carlo with nutpie "
        f"{versions['nutpie']}: {runs} after {fit['tune']:,} for tuning, target acceptance rate "
        f"{fit['target_accept']:g}, seed {fit['seed']}."
    )


def _fit_sentences(records: Records) -> list[str]:
    fit = records["fit"]
    animals = f"{fit['animals']:,} {'simulated animals' if records['samples']['simulated'] else 'animals'}"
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
    if "year_sd" in fit["priors"]:
        sentences.append("The log odds of P_Max had a normal random effect of year, and P_Max is the mean over years.")
    if fit["pooling"] == "partial":
        sentences.append("Groups were partially pooled: each had its own curves, drawn from a shared distribution.")
    elif fit["pooling"]:
        sentences.append("Each group had its own curves.")
    if fit.get("changed"):
        sentences.append("The model was changed by hand.")
    sentences.append(_sampler(fit, records["versions"]))
    if "cycle_weights" in fit:
        sentences.append("The posterior was then averaged over breeding cycles, by their probabilities.")
    return sentences


def _fecundity_sentence(plan: Plan) -> str:
    if "eggs" in plan:
        return (
            f"Fecundity was the female share of hatchlings ({plan['female_share']:g}) times the eggs laid in a year, "
            "the share that hatch and the maturity curve. Age counted from hatching, and eggs hatched after their "
            "incubation whether or not the mother lived."
        )
    route = "the maternity curve"
    if "maternity" not in plan:
        route = "the maturity curve, delayed by the time to first birth and divided by the years between litters"
    litter = f"litter size at {plan['litter']['by']}" if plan["litter"]["by"] else "a constant litter size"
    return f"Fecundity was the female share of pups ({plan['female_share']:g}) times {litter} times {route}."


def _demography_sentences(settings: DemographyRecord, *, is_exact: bool) -> list[str]:
    plan = settings["plan"]
    breeding, mothers = ("laying", "mothers when their eggs hatch,") if "eggs" in plan else ("births", "mothers")
    end = "none after the lifespan"
    if settings["plus_group"]:
        end = "survivors living on past the last age (a plus group)"
    table = f"a life table for females, with {breeding} in one yearly pulse and {end}"
    sentences = [
        f"The life history went through {table}."
        if is_exact
        else f"Each of {settings['draws']:,} draws of the life history (seed {settings['seed']}) went through {table}.",
        _fecundity_sentence(plan),
    ]
    if "form" in plan:
        read = f"averaged over length at age (CV {plan['cv']:.3g})" if plan["cv"] else "read at the growth curve"
        sentences.append(f"Growth was {words.FORMS[plan['form']]}, and anything given by length was {read}.")
    sentences += [
        mortality_sentence(settings["life"]),
        f"r_max is the root of the Euler-Lotka equation. Generation time is the mean age of {mothers} in a stock "
        "growing at r_max, and generation length that in a steady one.",
        "Following Cortés and Taylor (2023), h is a / (4 + a) and SPR_MER is 1 / \N{SQUARE ROOT}a "
        "(Brooks et al. 2010), where a is R0 times S0. For h_R0 and SPR_MER_R0, a is R0.",
        "The inflection of the production curve follows from r_max and generation time (Fowler 1988), and gives the "
        "shape m (Pella and Tomlinson 1969).",
    ]
    if (borrowed := settings.get("borrowed")) and borrowed["inputs"]:
        sentences.append(
            "Traits that were not known were drawn jointly, given the known ones, from a hierarchical regression of "
            f"their logs on size, egg laying and depth, with effects of order, family and genus, fitted to "
            f"{borrowed['source']}."
        )
        if "Linf" in borrowed["inputs"]:
            sentences.append("The growth curve ran from the length at birth through L50 at the age at maturity.")
    if viable := settings.get("viable"):
        sentences.append(
            f"All inputs were conditioned on r_max > 0, which removed {viable['removed']:.1%} of the draws."
        )
    elif settings["not_growing"] and not is_exact:
        sentences.append(f"Draws in which the stock could not grow ({settings['not_growing']:.1%}) were kept.")
    if redrawn := [f"{count:,} of {name.replace('_', ' ')}" for name, count in settings["redrawn"].items()]:
        sentences.append(f"Impossible values ({words.listed(redrawn)}) were drawn again.")
    return sentences


def methods_paragraphs(shown: Exhibits) -> list[str]:
    """A paragraph for each step."""
    versions = shown.records["versions"]
    paragraphs = [_fit_sentences(shown.records)] if shown.fit else []
    for kind, origin in shown.side_fits.items():
        paragraphs.append([*wording(kind).methods(origin), _sampler(kind.record_in(origin) or {}, versions)])
    if shown.demography:
        paragraphs.append(_demography_sentences(shown.demography, is_exact=shown.is_exact))
    if step := shown.records.get("rebuilding"):
        paragraphs[-1].append(
            f"The time to rebuild is from a yearly projection of that life table at F = {step['F']:g}, under "
            f"Beverton-Holt recruitment with the steepness {step['steepness']} and no variation between years, from "
            f"an equilibrium at {100 * step['start']:g}% of the unfished spawning output."
        )
    if not shown.is_exact:
        paragraphs[-1].append("Intervals are 95% equal-tailed.")
    paragraphs[-1].append(f"The analysis used bayesmat {versions['bayesmat']}.")
    return [" ".join(sentences) for sentences in paragraphs]
