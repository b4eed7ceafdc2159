"""What was borrowed from relatives, in words for the terminal, the report and the exports."""

import numpy as np
from scipy.special import ndtri

from bayesmat.distributions import quantile
from bayesmat.life.relatives.species import Relatives
from bayesmat.results.records import Records
from bayesmat.results.records.demography import Borrowed

ASSUMED = "no relative: it is assumed"
INPUTS = {
    "age_at_maturity": "age at maturity",
    "lifespan": "lifespan",
    "litter": "litter size",
    "eggs_per_year": "eggs laid a year",
    "cycle": "breeding cycle",
    "Linf": "asymptotic length",
    "L0": "length at birth",
    "gestation_lag": "time from maturity to first birth",
    "egg_survival": "share of eggs that hatch",
    "incubation_months": "incubation time",
}


def trait_words(trait: str, lays_eggs: bool) -> str:
    return f"number of {INPUTS['eggs_per_year']}" if lays_eggs and trait == "litter" else INPUTS[trait]


def summary(borrowed: Borrowed) -> str:
    if not borrowed["inputs"]:
        return f"The life history of {borrowed['species']} has no gaps, so it takes nothing from relatives."
    listed = ", ".join(INPUTS[name] for name in borrowed["inputs"])
    return f"These inputs for {borrowed['species']} are borrowed from relatives or assumed, and are not data: {listed}."


def variance(borrowed: Borrowed) -> str:
    if borrowed["share"] is None:
        return ""
    of_M = "" if borrowed["M_share"] is None else f", and the error in M makes {borrowed['M_share']:.0%}"
    return f"The borrowed inputs make {borrowed['share']:.0%} of the variance of r_max{of_M}."


def best_measurement(borrowed: Borrowed) -> str:
    shares = {name: one["share"] or 0.0 for name, one in borrowed["inputs"].items()}
    if not shares or shares[best := max(shares, key=shares.__getitem__)] < 0.02:
        return ""
    return f"Measuring the {INPUTS[best]} would narrow r_max most, by {shares[best]:.0%} of its variance."


def is_borrowed(records: Records) -> bool:
    """Whether any input of the life table came from relatives."""
    return "borrowed" in (settings := records.get("demography", {})) and bool(settings["borrowed"]["inputs"])


def mark(records: Records) -> str:
    """For the head of an export. It is empty if nothing in the result came from relatives."""
    borrowed, prior = records.get("demography", {}).get("borrowed"), records.get("fit", {}).get("relatives")
    sentences = [summary(borrowed)] if borrowed and borrowed["inputs"] else []
    if prior:
        sentences.append(f"The prior for P_Max is from relatives of {prior['species']}.")
    if not sentences or not (source := borrowed or prior):
        return ""
    return " ".join([*sentences, f"The relatives' data are from {source['source']} (sha256 {source['sha256'][:16]})."])


def evidence(relatives: Relatives, L50_cm: float | None) -> dict[str, str]:
    """For a workshop, by the quantity that its experts are asked about."""
    traits, predicted = relatives.traits(L50_cm), {}
    for name, unit in {"lifespan": "years", "litter": "pups"}.items():
        mean, sd = traits.of(name)
        low, middle, high = np.exp(mean + sd * ndtri([0.05, 0.5, 0.95]))
        predicted[name] = f"about {middle:.3g} {unit}, with a 90% chance of {low:.2g} to {high:.3g}"
    if relatives.is_egg_layer:
        del predicted["litter"]
    else:
        chances = ", ".join(f"{name} {chance:.0%}" for name, chance in relatives.cycle_chances(L50_cm).items())
        low, high = 100 * quantile(relatives.p_max_spec(L50_cm), [0.05, 0.95])
        predicted["P_Max"] = (
            f"these chances of each cycle: {chances}. As a prior, that is a 90% chance that {low:.0f} to {high:.0f} of "
            "100 give birth in a year"
        )
    return {
        name: f"Related species of this size suggest {text}. The closest were "
        f"{relatives.closest('cycle' if name == 'P_Max' else name)}. This is no measurement of {relatives.species}."
        for name, text in predicted.items()
    }
