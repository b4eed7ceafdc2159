"""An operating model that follows individual females. It shares no curve with the fit."""

from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator
from scipy.optimize import brentq

from bayesmat.life.life_history import LifeHistory
from bayesmat.life.parts import Growth
from bayesmat.support.checked import Checked, Count, Number, Positive
from bayesmat.support.errors import InputError, require_count
from bayesmat.support.public import public
from bayesmat.support.seeds import resolve_seed, stream

Share = Annotated[Number, Field(ge=0, lt=1)]
_CENSUS = 200_000
_SIZE_WITH_MATURITY = -0.5  # the correlation of the two: fast growers mature early


class IndividualStock(Checked):
    """Females that each have their own size, age at maturity and run of births. Lengths are in cm.

    A female first gives birth at the first pupping season a whole cycle after she matures, and then once a cycle,
    but for the years that she skips.

    Parameters
    ----------
    Linf, K, L0 : float
        Von Bertalanffy growth of the average female.
    age_at_maturity : float
        The median, in years.
    gestation_months, cycle, litter : float
        The cycle is in whole years, and the litter counts both sexes.
    mortality, lifespan : float
        M per year, and the last age at which a female gives birth.
    maturity_cv, length_cv : float
        The spread between females in age at maturity, and in length at any age.
    skipping : float
        The chance that a birth comes a year late.
    birth_month, birth_sd : float
        The peak of the pupping season (6 is mid-June), and the spread of dates about it in months.
    wrongly_staged, wrongly_breeding : float
        The shares recorded with the wrong maturity, and with the wrong maternal or pregnant status. A female
        staged as immature is also recorded as not breeding.
    """

    Linf: Positive
    K: Positive
    L0: Positive
    age_at_maturity: Positive
    gestation_months: Positive
    cycle: Count
    litter: Positive
    mortality: Positive
    lifespan: Count
    maturity_cv: Share = 0.15
    length_cv: Share = 0.05
    skipping: Share = 0.05
    birth_month: Annotated[Number, Field(ge=1, le=12)] = 6
    birth_sd: Annotated[Number, Field(ge=0, le=2)] = 0.75
    wrongly_staged: Share = 0.02
    wrongly_breeding: Share = 0.0

    @model_validator(mode="after")
    def _check_cycle(self) -> Self:
        if self.gestation_months > 12 * self.cycle:
            raise InputError("The gestation is longer than the cycle. Lengthen the cycle.")
        return self

    @public
    def life_history(self) -> LifeHistory:
        """What the analyst knows exactly.

        Returns
        -------
        LifeHistory
            With everything but when and how often females give birth.
        """
        growth = Growth(Linf=self.Linf, K=self.K, L0=self.L0, unit="cm", kind="TL")
        return LifeHistory(growth=growth, litter=self.litter, lifespan=self.lifespan, mortality=self.mortality)

    def _females(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each female's size relative to the average, her age at maturity, and her whole ages at giving birth."""
        size, other = rng.standard_normal((2, count))
        lateness = _SIZE_WITH_MATURITY * size + np.sqrt(1 - _SIZE_WITH_MATURITY**2) * other
        matures = self.age_at_maturity * np.exp(self.maturity_cv * lateness)
        gaps = self.cycle + (rng.uniform(size=(count, self.lifespan // self.cycle + 3)) < self.skipping)
        return 1 + self.length_cv * size, matures, np.ceil(matures)[:, None] + gaps.cumsum(axis=1)

    @cached_property
    def _births(self) -> np.ndarray:
        ages = self._females(_CENSUS, stream(0, "census"))[2].astype(int)
        return np.bincount(ages.ravel(), minlength=self.lifespan + 1)[: self.lifespan + 1] / _CENSUS

    @public
    def births_at_age(self) -> pd.Series:
        """Count the births of 200,000 females.

        Returns
        -------
        Series
            The share that give birth at each age.
        """
        return pd.Series(self._births, name="births").rename_axis("age")

    @public
    def r_max(self) -> float:
        """The true rate of increase, from `births_at_age`.

        Returns
        -------
        float
            Per year.
        """
        ages, daughters = np.arange(self.lifespan + 1), self._births * self.litter / 2
        return float(brentq(lambda r: daughters @ np.exp(-(self.mortality + r) * ages) - 1, -2, 5))

    @public
    def simulate(self, size: int, *, months: Sequence[int] | None = None, seed: int | None = None) -> pd.DataFrame:
        """A field sheet. The gear takes females from half the age at maturity, in proportion to how many survive.

        Parameters
        ----------
        size : int
            The number of females.
        months : list of int, optional
            When they are caught; all year by default.

        Returns
        -------
        DataFrame
            ``length`` (whole cm), ``age`` (completed years), ``month``, ``mature``, ``maternal`` and ``pregnant``.
        """
        require_count("size", size)
        rng = stream(resolve_seed(seed), "field sheet")
        relative_size, matures, birth_ages = self._females(size, rng)
        years = np.arange(int(self.age_at_maturity / 2), self.lifespan)
        alive = np.exp(-self.mortality * years)
        month = rng.choice(list(months or range(1, 13)), size)
        since_births = (month + rng.uniform(size=size) - self.birth_month - 0.5) % 12 / 12
        age = rng.choice(years, size, p=alive / alive.sum()) + since_births
        months_to_births = 12 * (birth_ages - age[:, None]) + self.birth_sd * rng.standard_normal((size, 1))
        mature = (age >= matures) ^ (rng.uniform(size=size) < self.wrongly_staged)
        sheet = {
            "length": np.round(relative_size * (self.Linf - (self.Linf - self.L0) * np.exp(-self.K * age))),
            "age": np.floor(age),
            "month": month,
            "mature": mature,
        }
        for status, span in (("maternal", 12), ("pregnant", self.gestation_months)):
            is_due = ((months_to_births > 0) & (months_to_births <= span)).any(axis=1)
            sheet[status] = (is_due & mature) ^ (rng.uniform(size=size) < self.wrongly_breeding)
        return pd.DataFrame(sheet).astype(int)


@public
def individual_stocks() -> dict[str, IndividualStock]:
    """Six made-up stocks: annual, biennial and triennial, with gestations from 5 to 22 months.

    Returns
    -------
    dict of IndividualStock
    """
    keys = ("cycle", "gestation_months", "Linf", "K", "L0", "age_at_maturity", "litter", "mortality", "lifespan")
    rows = [
        (1, 5, 100, 0.35, 30, 3, 6, 0.25, 15),
        (1, 11, 160, 0.18, 45, 6, 10, 0.18, 22),
        (2, 12, 200, 0.13, 55, 9, 14, 0.12, 32),
        (2, 22, 110, 0.10, 25, 12, 12, 0.08, 45),
        (3, 12, 170, 0.15, 32, 9, 30, 0.11, 40),
        (3, 18, 340, 0.08, 85, 15, 16, 0.06, 50),
    ]
    cycles = {1: "annual", 2: "biennial", 3: "triennial"}
    return {f"{cycles[int(r[0])]}, {r[1]} months": IndividualStock(**dict(zip(keys, r, strict=True))) for r in rows}
