"""From completed years to time since birth.

A female with three bands is 3 completed years old: 3.5 on average, if females are caught all year. A curve fitted to
such ages runs early by the animals' mean time since their birthday.
"""

from typing import Any

import numpy as np

from bayesmat.distributions import is_number
from bayesmat.distributions.uncertain import as_uncertain
from bayesmat.life.uncertain import centre
from bayesmat.pregnancy import USUAL_BIRTH_SD, months_since_birthday
from bayesmat.results.records.samples import CaptureMonths
from bayesmat.support.errors import InputError

HALF_YEAR = 6.0
"""Mean months since their birthday of animals caught all year."""

_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905


def month_of_birth(value: Any) -> Any:
    """A month's name as its number, or a checked uncertain value."""
    for number, name in enumerate(_MONTHS, start=1):
        if isinstance(value, str) and len(value) >= 3 and name.startswith(value.casefold()):
            return float(number)
    month = None if isinstance(value, str) else as_uncertain(value)
    if month is None or not 0.5 <= centre(month) < 13:
        raise InputError(f'must be a month from 1 to 12, or its name, such as "June"; got {value!r:.60}.')
    return month


def one_month_of_birth(value: Any) -> float:
    """As `month_of_birth`, where it cannot be uncertain."""
    if not is_number(month := month_of_birth(value)):
        raise InputError('must be one month, such as 6 or "June".')
    return month


def months_apart(first: Any, second: Any) -> Any:
    """The shorter way round the year: December and January are 1 apart."""
    return abs((first - second + 6) % 12 - 6)


def mean_months_since_birthday(caught: CaptureMonths | None, birth_month: float | None) -> float:
    """Half a year, unless the months of both capture and birth are known."""
    if not caught or birth_month is None:
        return HALF_YEAR
    month, animals = np.array(caught, float).T
    since = months_since_birthday(np.nan_to_num(month), np.array(birth_month), np.array(USUAL_BIRTH_SD))
    return float(np.average(np.where(np.isnan(month), HALF_YEAR, since), weights=animals))
