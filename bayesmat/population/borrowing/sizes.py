"""A growth curve for a stock that has none: through its length at birth, and through L50 at its age at maturity."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from bayesmat import curves
from bayesmat.lengths import CM_PER_UNIT
from bayesmat.life.relatives.species import L50_SHARE, L50_SHARE_SD, Relatives
from bayesmat.life.relatives.traits import normal_between
from bayesmat.life.uncertain import Drawer, Values

BIRTH_SHARE = {False: (0.20, 0.39), True: (0.14, 0.28)}
"""For live-bearers and egg layers: length at birth over the maximum length, and the standard deviation of its log."""
LINF_SD = 0.1
LATEST_MATURITY, LARGEST_YOUNG = 0.9, 0.8
"""L50 is at most this share of Linf, and the length at birth at most that share of L50."""


def _lognormal(drawer: Drawer, name: str, median: Any, sd: float, lower: Any = 0.0, upper: Any = np.inf) -> np.ndarray:
    with np.errstate(divide="ignore"):
        ends = np.log(lower), np.log(upper)
    return np.exp(normal_between(np.log(median), sd, *ends, drawer.uniform(f"relatives.{name}")))


@dataclass(frozen=True)
class Sizes:
    """The three lengths that shape the curve, for each draw."""

    L0: np.ndarray
    L50: np.ndarray
    Linf: np.ndarray

    @classmethod
    def drawn(
        cls, relatives: Relatives, drawer: Drawer, unit: str, born: Any, L50: Any, reached: Any, longest: float | None
    ) -> Self:
        """`born`, `L50` and `longest` may be None. Females grow past the length `reached`, and to about `longest`."""
        if L50 is None:
            longest = longest or relatives.size()[0] / CM_PER_UNIT[unit]
            L50 = _lognormal(drawer, "L50", L50_SHARE * longest, L50_SHARE_SD, upper=LATEST_MATURITY * longest)
        L50 = L50 if born is None else np.maximum(L50, born / LARGEST_YOUNG)
        about, sd = (longest, LINF_SD) if longest else (L50 / L50_SHARE, L50_SHARE_SD)
        Linf = _lognormal(drawer, "Linf", about, sd, lower=np.maximum(L50, reached) / LATEST_MATURITY)
        if born is None:
            share, sd = BIRTH_SHARE[relatives.is_egg_layer]
            born = _lognormal(drawer, "L0", share * Linf, sd, upper=LARGEST_YOUNG * L50)
        return cls(born, L50, Linf)

    def growth(self, age_at_maturity: np.ndarray) -> Values:
        """``K = ln((Linf - L0) / (Linf - L50)) / age at maturity``, of a von Bertalanffy curve."""
        K = np.log((self.Linf - self.L0) / (self.Linf - self.L50)) / age_at_maturity
        return {"Linf": self.Linf, "K": K, "L0": self.L0, "t0": curves.t0_from_birth_length(self.Linf, K, self.L0)}
