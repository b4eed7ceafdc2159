"""The questions put to experts, and how each answer becomes a value of the model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesmat.support.errors import InputError, require_choice


def _same(x: Any) -> Any:
    return x


@dataclass(frozen=True)
class Question:
    """`chips` is the range first offered for roulette. `to_model` and `from_model` convert an answer's scale."""

    text: str
    unit: str
    bounds: tuple[float, float]
    chips: tuple[float, float]
    to_model: Callable[[Any], Any] = _same
    from_model: Callable[[Any], Any] = _same


def _deaths_to_rate(deaths: Any) -> Any:
    with np.errstate(divide="ignore"):
        return -np.log1p(-deaths / 100)


_OPEN = (0.0, np.inf)
_PERCENT = {"to_model": lambda x: x / 100, "from_model": lambda x: 100 * x}
_FIXED: dict[str, dict[str, Question]] = {
    "P_Max": {
        "of_100": Question(
            "Of 100 large adult females, how many give birth in a year?", "of 100", (0, 100), (0, 100), **_PERCENT
        ),
        "years_between": Question(
            "On average, how many years pass between the litters of a large adult female?",
            "years",
            (1, np.inf),
            (1, 6),
            lambda years: 1 / years,
            lambda share: 1 / share,
        ),
    },
    "lag": {
        "percent": Question(
            "By what percentage is a female larger at first birth than at maturity?", "%", _OPEN, (0, 20), **_PERCENT
        )
    },
    "litter": {"pups": Question("How many pups are in the average litter?", "pups", _OPEN, (0, 20))},
    "lifespan": {"years": Question("To what age do the oldest females live?", "years", _OPEN, (0, 60))},
    "M": {
        "of_100": Question(
            "Of 100 females, how many die of natural causes in a year?",
            "of 100",
            (0, 100),
            (0, 40),
            _deaths_to_rate,
            lambda rate: -100 * np.expm1(-rate),
        ),
        "rate": Question("What is the instantaneous rate of natural mortality, M?", "per year", _OPEN, (0, 0.5)),
    },
    "gestation": {"months": Question("For how many months is a female pregnant?", "months", _OPEN, (5, 25))},
    "practice": {
        "years": Question(
            "Added together, for how many years have the people in this room worked on fish?", "years", _OPEN, (0, 300)
        )
    },
}
QUANTITIES = tuple(_FIXED)
LONGER, PRACTICE, GESTATION = "longer", "practice", "gestation"
FIT_QUANTITIES = ("P_Max", "lag")
PRIOR_NAME = {"P_Max": "P_Max", "lag": "lag", GESTATION: "gestation_months"}
LIFE_ARGUMENT = {"litter": "litter", "lifespan": "lifespan", "M": "mortality"}
IN_LIFE_TABLE = (*FIT_QUANTITIES, *LIFE_ARGUMENT)
TOPICS = {
    "P_Max": "How often they breed",
    "lag": "Delay to first birth",
    "litter": "Litter size",
    "lifespan": "Lifespan",
    "M": "Natural mortality",
    GESTATION: "Gestation",
    PRACTICE: "Practice question",
}
HINTS = {
    # The maternity curve is in her size when caught, and the life table adds the wait until the birth.
    "lag": "Take her as she is in the year that leads up to that birth.",
}
HELP = {
    "lowest": "The lowest value that is still plausible.",
    "lower_quartile": "One chance in four that the truth is below this.",
    "lower_tertile": "One chance in three that the truth is below this.",
    "median": "The truth is as likely above this as below.",
    "best": "Your best guess.",
    "upper_tertile": "One chance in three that the truth is above this.",
    "upper_quartile": "One chance in four that the truth is above this.",
    "highest": "The highest value that is still plausible.",
    "confidence": "The percent chance (50 to 100) that the truth lies between your lowest and highest.",
    "annual": "Percent chance of a litter every year.",
    "biennial": "Percent chance of one every second year.",
    "triennial": "Percent chance of one every third year.",
    "longer": "Percent chance of a longer cycle.",
}
CYCLE_QUESTION = "How likely is each breeding cycle? The chances must add up to 100."


def question_names(quantity: str) -> list[str]:
    """The ways of asking about a quantity, the usual one first."""
    require_choice("quantity", quantity, QUANTITIES)
    return [LONGER, *_FIXED[quantity]] if quantity == "lag" else list(_FIXED[quantity])


def question(quantity: str, name: str, reference: float | None = None, unit: str | None = None) -> Question:
    """One question. "longer" needs the known size at maturity as `reference`."""
    require_choice(f"The question for {quantity}", name, question_names(quantity))
    if name != LONGER:
        return _FIXED[quantity][name]
    if reference is None:
        raise InputError('The question "longer" needs L50 as reference. Give it, or ask by "percent".')
    size, word = f"{reference:.4g} {unit or ''}".strip(), "older" if unit == "years" else "longer"
    text = f"How much {word} is a female at first birth than at maturity ({size})?"
    top = float(f"{reference * (0.6 if unit == 'years' else 0.2):.1g}")
    return Question(text, unit or "", _OPEN, (0, top), lambda x: x / reference, lambda x: x * reference)
