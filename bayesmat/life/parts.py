"""The parts of a life history that describe the body: growth, litter or eggs, weight, lifespan and lengths."""

from typing import Annotated, Any, Self, TypeVar

import numpy as np
from pydantic import Field, GetPydanticSchema, model_validator

from bayesmat import curves
from bayesmat.lengths import Kind, Unit
from bayesmat.life.uncertain import Uncertain, UncertainPositive, UncertainShare, centre, correlation_matrix, within
from bayesmat.life.vectors import FROM_AGE_0
from bayesmat.results.records.fits import Origin
from bayesmat.support.checked import Flag, NotNegative, Number, Positive, one_of
from bayesmat.support.errors import InputError
from bayesmat.support.sources import Sourced

By = Annotated[str, one_of("length", "age")]
LIFESPAN_RULES = ("95%_Linf", "seven_half_lives")
LONGEST_INCUBATION = 120
"""Months. Skates in the coldest water take four years or more."""
UncheckedOrigin = Annotated[Origin, GetPydanticSchema(lambda _, handler: handler(dict))]
"""Any dict, kept as it is. Checked as a TypedDict, it would lose the keys of other formats, and their order."""
Drawn = TypeVar("Drawn", float, np.ndarray)
"""One value of a parameter, or a value for each draw."""


class Estimates(Sourced):
    """Parameters of one curve, which may be correlated."""

    correlation: Any = None
    unit: Unit | None = None
    kind: Kind | None = None
    origin: UncheckedOrigin | None = Field(default=None, repr=False)

    def _pick(self, *choices: tuple[str, ...]) -> dict[str, Uncertain]:
        given = {name for choice in choices for name in choice if getattr(self, name) is not None}
        for choice in choices:
            if given == set(choice):
                return {name: getattr(self, name) for name in choice if name != "at_age"}  # a vector is not drawn
        options = "; or ".join(" and ".join(choice) for choice in choices)
        raise InputError(f"Give {options}. Got {', '.join(sorted(given)) or 'none of them'}.")

    def parameters(self) -> dict[str, Uncertain]:
        """The parameters given, in the order of the correlation matrix."""
        raise NotImplementedError

    def given(self) -> dict[str, Any]:
        return self.parameters() | super().given()

    def centres(self) -> dict[str, float]:
        """The median of each parameter."""
        return {name: centre(value) for name, value in self.parameters().items()}

    @model_validator(mode="after")
    def _check_parameters(self) -> Self:
        parameters = self.parameters()
        if self.correlation is not None:
            correlation_matrix(self.correlation, parameters)
        return self


def part_origin(part: Estimates | None) -> Origin:
    """Empty for a part that is absent, or was given as published."""
    return part.origin if part and part.origin else {}


class Growth(Estimates):
    """Mean length at age.

    Parameters
    ----------
    Linf, K : number, distribution or draws
        Asymptotic length, and growth coefficient per year.
    t0, L0 : number, distribution or draws
        One of the two: the age in years at length 0 (at the inflection, for the other forms), or length at birth.
    unit : {"mm", "cm", "m"}
        Of Linf and L0.
    kind : str, optional
        Such as "FL". The other parts are taken to be in this unit and kind unless they state their own.
    correlation : matrix, optional
        Between Linf, K and t0 (or L0), in that order.
    form : {"von_bertalanffy", "gompertz", "logistic"}
    cv : float, optional
        Coefficient of variation of length at age. Curves in length are then averaged over it.
    completed_years : bool
        Whether the curve was fitted to whole band counts, so that its age 3 stands for females aged 3 to 4.
        The life table then moves it half a year later.
    source : str, optional
        Where these values came from, for the report. Any one of them may also have a source of its own.

    Examples
    --------
    >>> import preliz as pz
    >>> growth = bm.Growth(Linf=pz.Normal(181, 1.5), K={"estimate": 0.12, "se": 0.01}, L0=56, unit="cm", kind="FL")
    """

    Linf: UncertainPositive
    K: UncertainPositive
    t0: Uncertain = None
    L0: Annotated[Any, within(0, closed=True)] = None
    unit: Unit
    form: Annotated[str, one_of(*curves.GROWTH_FORMS)] = "von_bertalanffy"
    cv: Annotated[Number, Field(gt=0, le=0.3)] | None = None
    completed_years: Flag = False

    def parameters(self) -> dict[str, Uncertain]:
        return self._pick(("Linf", "K", "t0"), ("Linf", "K", "L0"))

    def complete(self, drawn: dict[str, Drawn]) -> dict[str, Drawn]:
        """Linf, K, t0 and L0 from values of the three parameters given."""
        Linf, K = drawn["Linf"], drawn["K"]
        with np.errstate(all="ignore"):
            if "L0" in drawn:
                return drawn | {"t0": curves.t0_from_birth_length(Linf, K, drawn["L0"], self.form)}
            return drawn | {"L0": curves.length_at_age(0, Linf, K, drawn["t0"], self.form)}

    def medians(self) -> dict[str, float]:
        """Linf, K, t0 and L0, with each parameter given at its median."""
        return self.complete(self.centres())

    @staticmethod
    def possible(values: dict[str, Drawn]) -> Any:
        """Whether pups grow from a length of 0 or more. Only a von Bertalanffy curve has a `t0` for 0 itself."""
        grows = (values["K"] > 0) & (values["L0"] < 0.95 * values["Linf"])
        return grows & (values["L0"] >= 0) & np.isfinite(values["t0"])

    @model_validator(mode="after")
    def _check_birth_length(self) -> Self:
        values = self.medians()
        if not self.possible(values):
            raise InputError(
                f"The length at birth comes to {values['L0']:.4g} {self.unit}, but must be 0 or more and well "
                "below Linf. Check L0, or the sign of t0 (negative, for von Bertalanffy growth)."
            )
        return self


class Litter(Estimates):
    """Pups of both sexes in a litter.

    Parameters
    ----------
    mean : number, distribution or draws
        A constant litter. `LifeHistory` also takes this value directly.
    intercept, slope : number, distribution or draws
        ``intercept + slope x``, never below 0.
    scale, rate : number, distribution or draws
        ``scale exp(rate x)``.
    at_age : list of float
        The mean litter of mothers aged 0, 1, 2, ... The last value holds at all later ages.
    by : {"length", "age"}
        What ``x`` is. Needed with a curve.
    completed_years : bool, optional
        By age: whether age 3 stands for mothers aged 3 to 4. By default, as for a `Maternity` by age beside it.
    correlation, unit, kind
        As for `Growth`.
    source : str, optional
        Where these values came from, for the report. Any one of them may also have a source of its own.

    Examples
    --------
    >>> litter = bm.Litter(intercept=-46, slope=0.049, by="length", unit="mm")  # 27.5 pups at 1,500 mm
    """

    mean: UncertainPositive = None
    intercept: Uncertain = None
    slope: Uncertain = None
    scale: UncertainPositive = None
    rate: Uncertain = None
    at_age: Annotated[list[NotNegative], Field(min_length=1), FROM_AGE_0] | None = None
    by: By | None = None
    completed_years: Flag | None = None

    def parameters(self) -> dict[str, Uncertain]:
        return self._pick(("mean",), ("intercept", "slope"), ("scale", "rate"), ("at_age",))

    @model_validator(mode="after")
    def _check_by(self) -> Self:
        if self.at_age is not None:
            if self.by == "length" or not any(self.at_age):
                raise InputError("at_age is by age, and cannot be all 0. Give the mean litter at ages 0, 1, 2, ...")
        elif (self.by is None) != (self.mean is not None):
            raise InputError('Give by="length" or by="age" with a litter curve, and not with a constant mean.')
        if self.completed_years and self.by != "age" and self.at_age is None:
            raise InputError("completed_years describes ages, and this litter is not by age. Remove it.")
        return self


class Eggs(Sourced):
    """The eggs of a skate, catshark or chimaera. Each value is a number, a distribution or draws.

    Every mature female lays every year. An egg hatches whether or not its mother lives, and age counts from hatching.

    Parameters
    ----------
    per_year
        The eggs of both sexes that a mature female lays in a year.
    survival
        The share of eggs that hatch, over the whole incubation. Field estimates run from 0.1 to 0.85.
    incubation_months
        From laying to hatching.
    source : str, optional
        Where these values came from, for the report. Any one of them may also have a source of its own.

    Examples
    --------
    >>> import preliz as pz
    >>> eggs = bm.Eggs(per_year=pz.Uniform(40, 80), survival={"estimate": 0.6, "se": 0.1}, incubation_months=5)
    """

    per_year: UncertainPositive
    survival: UncertainShare
    incubation_months: Annotated[Any, within(0, LONGEST_INCUBATION, closed=True)]

    @model_validator(mode="before")
    @classmethod
    def _require_survival(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("survival") is None and given.keys() <= cls.model_fields.keys():
            raise InputError(
                "survival, the share of eggs that hatch, is needed and has no safe default. Predators take 14 to 40% "
                "of skate eggs, and 78 to 90% of Port Jackson shark embryos die. If it is unknown, give a wide range."
            )
        return given


class KnownEggs(Eggs):
    """What is known of the eggs of a species whose relatives fill the gaps."""

    per_year: UncertainPositive = None
    survival: UncertainShare = None
    incubation_months: Annotated[Any, within(0, LONGEST_INCUBATION, closed=True)] = None

    @model_validator(mode="before")
    @classmethod
    def _require_survival(cls, given: Any) -> Any:
        return given


class Weight(Sourced):
    """Weight from length: ``a L^b``.

    Parameters
    ----------
    a, b : float
        As published, for the units below.
    weight_unit : {"kg", "g"}
    unit, kind : str, optional
        Those of the length, if not the growth curve's.
    source : str, optional
        Where these values came from, for the report. Any one of them may also have a source of its own.

    Examples
    --------
    >>> weight = bm.Weight(a=1.09e-5, b=3.01, unit="cm")  # 39 kg at 150 cm
    """

    a: Positive
    b: Annotated[Number, Field(gt=1, lt=5)]
    weight_unit: Annotated[str, one_of("kg", "g")] = "kg"
    unit: Unit | None = None
    kind: Kind | None = None


class Conversion(Sourced):
    """A published regression between two kinds of length, ``y = intercept + slope x``, used either way.

    Parameters
    ----------
    y, x : str
        Kinds of length, such as "TL" and "FL".
    intercept, slope : float
    unit : {"mm", "cm", "m"}
        The unit of the intercept.
    source : str, optional
        Where these values came from, for the report. Any one of them may also have a source of its own.

    Examples
    --------
    >>> total_from_fork = bm.Conversion(y="TL", x="FL", intercept=1.6, slope=1.2, unit="cm")
    """

    y: Kind
    x: Kind
    intercept: Number = 0.0
    slope: Positive
    unit: Unit


class Lifespan(Sourced):
    """A lifespan uniform between the oldest age observed and the age that a rule gives for each draw.

    Parameters
    ----------
    observed : float
        The oldest age observed, in years.
    rule : {"95%_Linf", "seven_half_lives"}
        The age at 95% of Linf, or ``7 ln 2 / K``.
    below_observed : bool
        Let the lifespan fall below `observed` where the rule gives less. By default it is then `observed`.
    source : str, optional
        Where these values came from, for the report. Any one of them may also have a source of its own.

    Examples
    --------
    >>> lifespan = bm.Lifespan(observed=15, rule="95%_Linf")
    """

    observed: Positive
    rule: Annotated[str, one_of(*LIFESPAN_RULES)]
    below_observed: Flag = False

    def far_end(self, by_rule: Any) -> Any:
        """The end of the range that the rule sets."""
        return by_rule if self.below_observed else np.maximum(by_rule, self.observed)
