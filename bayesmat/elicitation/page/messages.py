"""What a page may send. Anything else is refused before it is acted on."""

import math
import re
from typing import Annotated, Any

import pandas as pd
from pydantic import Field, StringConstraints

from bayesmat.elicitation.judgement.judgements import ANSWERS
from bayesmat.elicitation.judgement.questions import QUANTITIES
from bayesmat.support.checked import Checked, Count, Flag, Whole, one_of
from bayesmat.support.errors import InputError
from bayesmat.tables.numbers import read_numbers

LARGEST_REQUEST = 3_000_000
Quantity = Annotated[str, one_of(*QUANTITIES)]
Method = Annotated[str, one_of(*ANSWERS)]
Name = Annotated[str, StringConstraints(strip_whitespace=True, max_length=200)]
_MOST_BINS, _LARGEST_NUMBER = 50, 1e6


def typed_number(label: str, text: Any) -> float | None:
    """A number as it was typed in a box, with a decimal point or comma. A blank box gives None."""
    try:
        value = read_numbers(pd.Series([re.sub(r"\s*%\s*$", "", str(text))], dtype=object), label).item()
    except InputError:
        value = math.inf
    if abs(value) > _LARGEST_NUMBER:
        raise InputError(f"{label} must be a plain number, such as 12.5; got {str(text)[:40]!r}.")
    return None if math.isnan(value) else value


class Look(Checked):
    quantity: Quantity | None = None
    step: Name = ""
    expert: Name = ""
    seen: str = ""


class Confirmable(Checked):
    """`confirmed` repeats the questions that the person has said yes to. A new question is asked afresh."""

    confirmed: list[str] = Field(default_factory=list)


class Answer(Confirmable):
    quantity: Quantity
    round: Count
    question: Name
    method: Method
    values: dict[str, str] = Field(default_factory=dict)
    edges: Annotated[list[Annotated[float, Field(le=_LARGEST_NUMBER)]], Field(max_length=_MOST_BINS + 1)] | None = None
    chips: Annotated[list[Annotated[Whole, Field(le=1000)]], Field(max_length=_MOST_BINS)] | None = None
    rationale: Annotated[str, StringConstraints(max_length=10_000)] = ""
    expert: Name | None = None

    def numbers(self) -> dict[str, Any]:
        """The arguments of `Judgement` that the method needs."""
        if self.method == "roulette":
            return {"edges": self.edges or [0, 0], "chips": self.chips or [0]}
        labels = {key: key.replace("_", " ").capitalize() for key in ANSWERS[self.method]}
        numbers = {key: typed_number(label, self.values.get(key, "")) for key, label in labels.items()}
        blank = [labels[key] for key, value in numbers.items() if value is None]
        if blank and (self.method != "cycle_chances" or len(blank) == len(labels)):
            raise InputError(f"Fill in: {', '.join(blank)}.")
        return numbers


class Withdrawal(Confirmable):
    quantity: Quantity
    round: Count
    expert: Name | None = None


class Undo(Checked):
    entry: Whole


class Person(Confirmable):
    name: Name = ""


class RoundChange(Confirmable):
    quantity: Quantity
    round: Count
    open: Flag
    question: Name
    method: Method


class PoolChoice(Checked):
    quantity: Quantity
    method: Name
    weights: dict[str, str] = Field(default_factory=dict)


class Codes(Checked):
    wanted: Flag


class BlankForm(Checked):
    quantities: Annotated[list[Quantity], Field(max_length=len(QUANTITIES))]
    method: Method


class FilledForm(Confirmable):
    name: Name
    content: str
