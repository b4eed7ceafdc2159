"""The one error and the one warning that users meet."""

import difflib
from collections.abc import Iterable
from numbers import Integral

from bayesmat.support.advice import called


class InputError(ValueError):
    """A mistake in the user's input. The message names the cause and the remedy."""


class BayesmatWarning(UserWarning):
    """Something about the data or a result that the user should read before trusting it."""


def suggest(name: object, choices: Iterable[object]) -> str:
    """A sentence that offers the closest of `choices` to a wrong `name`, and lists them all."""
    known = {str(choice).casefold(): str(choice) for choice in choices}
    closest = difflib.get_close_matches(str(name).casefold(), known, n=1)
    guess = f"Did you mean {known[closest[0]]!r}? " if closest else ""
    return f"{guess}Choose from: {', '.join(known.values())}."


def require_choice(argument: str, value: object, choices: Iterable[object]) -> None:
    """Refuse a `value` that is not one of `choices`."""
    known = list(choices)
    if value not in known:
        offered = [choice for choice in known if choice is not None]  # that one is had by leaving the setting out
        raise InputError(f"{called(argument)} cannot be {value!r}. {suggest(value, offered)}")


def require_count(argument: str, value: object, *, minimum: int = 1, limit: int | None = None) -> None:
    """Refuse a `value` that is not a whole number from `minimum` to `limit`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise InputError(f"{called(argument)} must be a whole number, {minimum} or more; got {value!r}.")
    if limit is not None and int(value) > limit:
        raise InputError(f"{called(argument)} is {int(value):,}, above the limit of {limit:,}. Ask for fewer.")
