"""The one error and the one warning that users meet."""

import difflib
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from numbers import Integral
from pathlib import Path
from types import FrameType

_PACKAGE = str(Path(__file__).parent)


class InputError(ValueError):
    """A mistake in the user's input. The message names the cause and the remedy."""


class BayesmatWarning(UserWarning):
    """Something about the data or a result that the user should read before trusting it."""


def warn(message: str) -> None:
    """Issue a `BayesmatWarning` that points at the user's own line."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, BayesmatWarning, stacklevel=level)


@contextmanager
def already_warned() -> Iterator[None]:
    """Hide our own warnings where the user has seen them, or is told the same thing another way."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BayesmatWarning)
        yield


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
        raise InputError(f"{argument} cannot be {value!r}. {suggest(value, known)}")


def require_count(argument: str, value: object, *, minimum: int = 1) -> None:
    """Refuse a `value` that is not a whole number of at least `minimum`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise InputError(f"{argument} must be a whole number, {minimum} or more; got {value!r}.")
