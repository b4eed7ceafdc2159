"""How the report and the terminal show a side fit. One with no words of its own here gets plain ones."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import pandas as pd

from bayesmat.fits.table import FitKind
from bayesmat.life.fitted.outlines import MOST_ANIMALS
from bayesmat.pages import Block
from bayesmat.plots import words
from bayesmat.reporting.blocks import estimates, exhibit, ranking, text
from bayesmat.reporting.exhibits import Exhibits
from bayesmat.reporting.input_words import value_words
from bayesmat.results.names import NAMES
from bayesmat.results.records.fits import GrowthFitRecord, Origin


class Wording(NamedTuple):
    """The last three name the estimates to show in each place. None means all of them."""

    section: str
    methods: Callable[[Origin], list[str]]
    caption: str = ""
    in_table: Sequence[str] | None = None
    at_top: Sequence[str] | None = None
    in_terminal: Sequence[str] | None = None


_GEARS = {
    "peak": "a normal dome in length",
    "mesh": "the gillnet curve of Kirkwood and Walker (1986)",
    "L50": "logistic in length",
    "minimum": "a minimum size",
}


def _gear_sentences(fit: GrowthFitRecord) -> list[str]:
    if not (gear := fit.get("selectivity")):
        return []
    values = {name: value_words(value) for name, value in gear.items() if name != "unit"}
    listed = "; ".join(f"{name}: {value}" for name, value in values.items())
    shape = next(_GEARS[name] for name in values if name in _GEARS)
    unit = f"; lengths in {gear['unit']}" if "unit" in gear else ""
    return [
        f"The fit allowed for the gear's selectivity, {shape} ({listed}{unit}).",
        "The density of each length at age was multiplied by the selectivity, and divided by the mean selectivity at "
        f"that age{', except for the newborns' if fit.get('newborns') else ''}.",
        "The curve is thus the stock's, and need not run through a catch that favours fast or slow growers.",
    ]


def _growth_methods(origin: Origin) -> list[str]:
    fit = origin["growth_fit"]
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
        shared = ", and the groups shared the length at birth and the spread" if groups else ""
        sentences.append(f"The animals included {newborns['animals']:,} newborns of age 0{shared}.")
    if fit.get("years_added"):
        sentences.append("Half a year was added to the ages in completed years, so that L0 is the length at age 0.")
    if "age_sd" in fit.get("priors", {}):
        sentences.append("True ages varied within each completed year, which added to the spread of their lengths.")
    return sentences + _gear_sentences(fit)


def _litter_methods(origin: Origin) -> list[str]:
    fit = origin["litter_fit"]
    mean = "constant" if fit["form"] == "constant" else f"{fit['form']} in the mother's {fit['by']}"
    return [
        f"Litter size was fitted to {fit['animals']:,} litters, with a mean that was {mean}. Litters were taken as "
        "normal, rounded to whole pups and cut off below one."
    ]


_SECTION = "Growth and litter size"
_GEAR = [name for name in NAMES if name.startswith("gear_")]
_GROWTH = ("Linf", "K", "L0", "t0", "sigma", "age_sd", "ageing_cv", *_GEAR)
_LITTER = ("litter", "litter_intercept", "litter_slope", "litter_scale", "litter_rate")
_OWN_WORDING = {
    "growth": Wording(
        _SECTION,
        _growth_methods,
        "Length at age, with the fitted curve.",
        in_table=(*_GROWTH, *(f"{name}_overall" for name in _GROWTH)),
        at_top=("Linf", "K", "L0"),
        in_terminal=("Linf", "K", "L0", "sigma", "ageing_cv"),
    ),
    "litter": Wording(_SECTION, _litter_methods, "The litters, with the fitted mean.", _LITTER, _LITTER, _LITTER),
}


def wording(kind: FitKind) -> Wording:
    def methods(origin: Origin) -> list[str]:
        return [f"{kind.title} was fitted to {_animals(kind, origin):,} animals."]

    return _OWN_WORDING.get(kind.name, Wording(kind.title, methods))


def _animals(kind: FitKind, origin: Origin) -> int:
    return (kind.record_in(origin) or {})["animals"]


def in_words(kind: FitKind) -> str:
    return kind.name.replace("_", " ")


def _blocks(shown: Exhibits, kind: FitKind, origin: Origin) -> list[Block]:
    said = wording(kind)
    sentences, caption = said.methods(origin), said.caption
    if "sketch" in origin:
        table = pd.DataFrame(origin["sketch"]["estimates"]).set_index("variable")
    else:
        table = shown.summary if (stored := shown.table(kind.name)) is None else stored
        sentences.append("This result does not hold those animals, so the fit cannot be plotted here.")
    if _animals(kind, origin) > MOST_ANIMALS:
        caption += f" Only {MOST_ANIMALS:,} of the animals are shown."
    blocks = [text(*sentences), *exhibit(shown, kind.name, caption)]
    blocks += estimates(table, said.in_table, f"The {in_words(kind)} fit.", shown.variables(kind))
    if kind.name == "growth" and (forms := shown.table("growth_loo")) is not None:
        blocks.append(ranking(forms, "Growth curve", "The three forms of growth curve ranked"))
    return blocks


def sections(shown: Exhibits) -> dict[str, list[Block]]:
    """The report's sections on the side fits, by heading."""
    found: dict[str, list[Block]] = {}
    for kind, origin in shown.side_fits.items():
        found.setdefault(wording(kind).section, []).extend(_blocks(shown, kind, origin))
    return found
