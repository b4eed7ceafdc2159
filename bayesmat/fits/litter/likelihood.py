"""The chance of a litter's size. The PyMC model and the NumPy checks both call these functions."""

from typing import Any

import numpy as np
from scipy import special

from bayesmat.curves import exponential_litter
from bayesmat.fits.classes import Arrays

_ROOT_2 = float(np.sqrt(2))


def centre_and_spread(values: Arrays, score: Any, form: str) -> tuple[Any, Any]:
    """For a mother `score` standard deviations above the mean size. An exponential litter spreads as it grows."""
    if form == "constant":
        return values["centre"], values["spread"]
    if form == "linear":
        return values["centre"] + values["trend"] * score, values["spread"]
    centre = exponential_litter(score, values["centre"], values["trend"])
    return centre, values["spread"] * np.sqrt(centre / values["centre"])


def log_probability(litters: Arrays, values: Arrays, form: str, erfc: Any = special.erfc) -> Any:
    """A normal rounded to whole ``pups`` and cut off below one, so litters may vary less than Poisson counts."""
    centre, spread = centre_and_spread(values, litters.get("score"), form)
    distance, scale = abs(litters["pups"] - centre), spread * _ROOT_2
    mass = erfc((distance - 0.5) / scale) - erfc((distance + 0.5) / scale)
    return np.log(mass) - np.log(erfc((0.5 - centre) / scale))
