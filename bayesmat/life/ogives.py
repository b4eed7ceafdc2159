"""Published maturity and maternity: logistic curves, vectors at age, and knife edges."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from bayesmat import curves
from bayesmat.life.parts import By, Drawn, Estimates
from bayesmat.life.uncertain import Uncertain, UncertainPositive, UncertainShare
from bayesmat.life.vectors import FROM_AGE_0, age_reaching
from bayesmat.results.records.demography import PartPlan
from bayesmat.support.checked import NEEDED, Flag, KeyedError, NotNegative
from bayesmat.support.errors import InputError

_LOGISTIC = (("L50", "L95"), ("A50", "A95"), ("intercept", "slope"), ("L50", "slope"), ("A50", "slope"))


class Maturity(Estimates):
    """Maturity as published. Each parameter is a number, a distribution or draws.

    Parameters
    ----------
    L50, L95, A50, A95
        The lengths (or ages in years) at 50% and 95% of a logistic curve.
    intercept, slope
        Of its log odds. `slope` may also stand with `L50` or `A50`.
    at_age : list of float
        The share mature at ages 0, 1, 2, ... The last value holds at all later ages.
    knife_edge
        An age in years: no younger female is mature, and all of that age or more are.
    by : {"length", "age"}
        Needed with `intercept`.
    completed_years : bool, optional
        By age: whether the curve was fitted to whole band counts, so that its age 3 stands for females aged 3 to 4.
    correlation : float, optional
        Between the two parameters.
    unit, kind : str, optional
        If not the growth curve's.
    source : str, optional
        Where these values came from, for the report. Any one of them may also have a source of its own.

    Examples
    --------
    >>> maturity = bm.Maturity(L50={"estimate": 151, "se": 1.2}, L95=168)
    """

    L50: UncertainPositive = None
    L95: UncertainPositive = None
    A50: UncertainPositive = None
    A95: UncertainPositive = None
    intercept: Uncertain = None
    slope: UncertainPositive = None
    at_age: Annotated[list[NotNegative], Field(min_length=2), FROM_AGE_0] | None = None
    knife_edge: UncertainPositive = None
    by: By | None = None
    completed_years: Flag | None = None

    def parameters(self) -> dict[str, Uncertain]:
        return self._pick(*_LOGISTIC, ("at_age",), ("knife_edge",))

    def scale(self) -> str:
        """Whether the curve is by "length" or by "age"."""
        implied = {self.by} - {None}
        if self.L50 is not None:
            implied.add("length")
        elif any(value is not None for value in (self.A50, self.at_age, self.knife_edge)):
            implied.add("age")
        if len(implied) != 1:
            raise InputError('Give by="length" or by="age" with an intercept; the other forms say it themselves.')
        return str(implied.pop())

    def shape(self) -> PartPlan:
        """The keys of a plan for a curve that is not logistic; empty for one that is."""
        if self.at_age is not None:
            return {"at_age": self.at_age}
        return {} if self.knife_edge is None else {"knife_edge": True}

    def top(self) -> Any:
        """The curve's highest share: 1 for maturity, and P_Max for maternity."""
        return 1.0

    def points(self, drawn: dict[str, Drawn]) -> tuple[Any, Any]:
        """The 50% and 95% points from values of the parameters given."""
        if self.at_age is not None:
            return age_reaching(self.at_age, 0.5 * self.top()), age_reaching(self.at_age, 0.95 * self.top())
        if "knife_edge" in drawn:
            return drawn["knife_edge"], drawn["knife_edge"]
        first, second = drawn.values()
        with np.errstate(all="ignore"):
            if "intercept" in drawn:
                return curves.points_from_coefficients(first, second)
            return first, (first + curves.LOG_19 / second if "slope" in drawn else second)

    def possible(self, x50: Any, x95: Any) -> Any:
        """Whether the curve rises, and does so after birth."""
        return (x50 > 0) & ((x95 > x50) | bool(self.shape()))

    @model_validator(mode="after")
    def _check_rising(self) -> Self:
        is_curve_by_age = self.scale() == "age" and self.knife_edge is None
        if self.completed_years and not is_curve_by_age and not isinstance(self, Maternity):
            raise InputError("completed_years is for a logistic curve or a vector by age. Remove it.")
        if self.at_age is not None:
            self._check_vector(self.at_age)
        x50, x95 = self.points(self.centres())
        if not self.possible(x50, x95):
            raise InputError(
                f"The 50% and 95% points come to {x50:.4g} and {x95:.4g}, but both must be above 0 and the "
                "second the larger. Check their order, or the sign of the intercept (negative)."
                + (" For a step at one age, give knife_edge alone." if x50 == x95 and self.scale() == "age" else "")
            )
        return self

    def _check_vector(self, shares: list[float]) -> None:
        highest = max(shares)
        if not 0 < highest <= 1:
            raise InputError(
                f"at_age holds shares from 0 to 1, not percentages or pups, and not all 0; its highest is {highest:g}."
            )
        if highest <= 0.5 * self.top():
            raise InputError(
                f"at_age never rises above {highest:g}, so most females would never mature. If it is the share "
                "that give birth each year, give it as maternity."
            )
        if shares[0] >= 0.5 * self.top():
            raise InputError(f"at_age starts at age 0, and its first share is {shares[0]:g}. Add the younger ages.")


class Maternity(Maturity):
    """Maternity as published: the share of females that are in a condition to give birth within the year.

    Births come after the age at which a female is maternal. So a vector that already gives the share giving birth at
    each age needs ``months_to_birth=0`` in the `LifeHistory`. With no `months_to_birth`, a vector is taken as the
    shares maternal when sampled, in `completed_years` unless that is False.

    Parameters
    ----------
    P_Max : number, distribution or draws
        The share of the largest females that are maternal: 0.5 for a cycle of two years.
    L50, L95, A50, A95, intercept, slope, knife_edge, by, completed_years, correlation, unit, kind
        As for `Maturity`. The 50% and 95% points are where the curve reaches those shares of `P_Max`.
    at_age : list of float
        The share maternal at ages 0, 1, 2, ... It takes no `P_Max`.
    source : str, optional
        Where these values came from, for the report. Any one of them may also have a source of its own.

    Examples
    --------
    >>> import preliz as pz
    >>> maternity = bm.Maternity(L50=160, L95=174, P_Max=pz.Beta(mu=0.48, sigma=0.05))
    """

    P_Max: UncertainShare = None

    def top(self) -> Any:
        return self.P_Max if self.at_age is None else max(self.at_age)

    def counts_completed_years(self) -> bool:
        """Whether age 3 stands for females aged 3 to 4."""
        return self.at_age is not None if self.completed_years is None else self.completed_years

    @model_validator(mode="after")
    def _check_top(self) -> Self:
        if self.at_age is None and self.P_Max is None:
            raise KeyedError([(("P_Max",), NEEDED)])
        if self.at_age is not None and self.P_Max is not None:
            raise InputError("at_age holds the shares that are maternal, so P_Max would count twice. Remove P_Max.")
        return self
