"""From giving birth to being pregnant. Times are in months, and 1 is the start of January.

With a gestation of G months a female is pregnant if she will give birth within G months. So the share pregnant is
the maternity curve times the number of birth pulses in the next G months.
"""

from typing import Any

import numpy as np

from bayesmat.curves import rising_and_falling, softplus

LONGEST_GESTATION = 42
USUAL_BIRTH_SD = 0.75
"""The standard deviation of the date of birth, where it is not fitted."""

_YEARS = np.arange(-2.0, 6.0)
_SCALE_PER_SD = float(np.sqrt(3) / np.pi)  # dates of birth are logistic about their peak


def _until_peaks(month: Any, birth_month: Any) -> Any:
    """Months to the peak of each nearby pupping season, along a new last axis. Month 6 peaks in mid-June."""
    return (birth_month + 0.5 - month)[..., None] + 12 * _YEARS


def _pulse_shares(until: Any, gestation: Any, birth_sd: Any) -> Any:
    scale = _SCALE_PER_SD * birth_sd[..., None]
    return rising_and_falling((gestation[..., None] - until) / scale)[0] - rising_and_falling(-until / scale)[0]


def pulses(month: Any, gestation: Any, birth_month: Any, birth_sd: Any) -> Any:
    """The births that a yearly breeder has within a gestation of `month`: 0, 1 or 2, blurred by `birth_sd`.

    Over a whole year it averages ``gestation / 12``. Arguments broadcast, and may be PyMC variables.
    """
    return _pulse_shares(_until_peaks(month, birth_month), gestation, birth_sd).sum(axis=-1) + 1e-12


def ceiling(most_pulses: Any) -> Any:
    """The highest P_Max: no more than all females can be pregnant."""
    return 1 / most_pulses.clip(1, 100)


def months_since_birthday(month: np.ndarray, birth_month: np.ndarray, birth_sd: np.ndarray) -> np.ndarray:
    """The mean by which the true age of females caught in `month` exceeds their completed years.

    It rises through the year and falls in the pupping season. It is averaged over the days of the month and the
    spread of birthdays, so in the month of birth it is about 6: half have just had their birthday, and half not yet.
    """
    until, scale = _until_peaks(month, birth_month), _SCALE_PER_SD * birth_sd[..., None]
    has_passed = scale * (softplus((0.5 - until) / scale) - softplus((-0.5 - until) / scale))
    return -until[..., 0] - 12 * has_passed[..., 1:].sum(axis=-1)


def waits_all_year(gestation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Mean months to birth of pregnant females caught all year: from capture, and from their last birthday."""
    pulse = np.arange(4)
    shares = np.clip(gestation[..., None] - 12 * pulse, 0, 12) / gestation[..., None]
    return gestation / 2, shares @ (12 * (pulse + 1))


def waits_in_season(
    month: np.ndarray, females: np.ndarray, gestation: np.ndarray, birth_month: np.ndarray, birth_sd: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """As `waits_all_year`, for so many `females` caught in each `month`. The other arguments are columns of draws."""
    until, span, scale = _until_peaks(month, birth_month), gestation[..., None], _SCALE_PER_SD * birth_sd[..., None]
    shares, end = _pulse_shares(until, gestation, birth_sd), (span - until) / scale
    waited = span * rising_and_falling(end)[0] - scale * (softplus(end) - softplus(-until / scale))  # by parts
    pregnant = shares.sum(axis=-1) @ females + 1e-12
    since = months_since_birthday(month, birth_month, birth_sd)[..., None]
    from_birthday = (shares * (since + until)).sum(axis=-1) @ females / pregnant
    return np.clip(waited.sum(axis=-1) @ females / pregnant, 0, gestation[..., 0]), from_birthday
