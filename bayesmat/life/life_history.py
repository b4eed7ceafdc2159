"""Everything about a stock that the life table needs."""

from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from bayesmat import curves
from bayesmat.distributions import is_number
from bayesmat.distributions.uncertain import Draws
from bayesmat.lengths import length_units
from bayesmat.life.ages import mean_months_since_birthday, one_month_of_birth
from bayesmat.life.conversions import line_between
from bayesmat.life.description import input_lines, leaves, plain
from bayesmat.life.doubts import check_lengths, input_doubts
from bayesmat.life.estimators import ESTIMATORS, GROWTH_TRAITS, name_of, traits_needed
from bayesmat.life.fitted_parts import fitted_growth, fitted_litter, is_result
from bayesmat.life.mortality import Mortality
from bayesmat.life.ogives import Maternity, Maturity
from bayesmat.life.parts import (
    LIFESPAN_RULES,
    Conversion,
    Estimates,
    Growth,
    Lifespan,
    Litter,
    UncheckedOrigin,
    Weight,
    part_origin,
)
from bayesmat.life.uncertain import UncertainShare, centre, within
from bayesmat.results.records.demography import StoredLife
from bayesmat.support.advice import phrase, setting
from bayesmat.support.checked import Checked, Flag, Number
from bayesmat.support.doubts import already_warned, warn
from bayesmat.support.errors import InputError, require_choice

OLDEST_AGE = 500


def _growth(value: Any) -> Any:
    return fitted_growth(value) if is_result(value) else value


def _litter(value: Any) -> Any:
    if is_result(value):
        return fitted_litter(value)
    if isinstance(value, list | tuple | np.ndarray | pd.Series) and np.ndim(value) == 1 and len(value) < 100:
        by_age = phrase(python="Litter(at_age=[...])", model_file="litter = { at_age = [...] }")
        raise InputError(
            f"a list is read as posterior draws, and needs 100 or more. For litters by age, give {by_age}."
        )
    return value if value is None or _is_part(value) else Litter(mean=value)


def _mortality(value: Any) -> Any:
    if isinstance(value, list | tuple | np.ndarray | pd.Series) and all(map(is_number, value)):
        forms = phrase(
            python="Mortality(at_age=[...]) or Mortality(constant=draws)", model_file="mortality = { at_age = [...] }"
        )
        raise InputError(f"a list of numbers could be rates by age or posterior draws. Give {forms}.")
    if isinstance(value, str | list | tuple) or callable(value):
        return Mortality(estimators=value)
    return value if _is_part(value) else Mortality(constant=value)


def _lifespan(value: Any) -> Any:
    if isinstance(value, str):
        require_choice("a rule for lifespan", value, LIFESPAN_RULES)
        return value
    if _is_part(value):
        return value if isinstance(value, Lifespan) else Lifespan(**dict(value))
    return within(1, OLDEST_AGE, closed=True).func(value)


def _is_part(value: Any) -> bool:
    is_table = isinstance(value, dict) and not value.keys() & {"distribution", "estimate", "se"}
    return is_table or isinstance(value, Checked)


class LifeInputs(Checked):
    """The arguments of `LifeHistory`, each checked alone: a model file may still have parts to fit."""

    growth: Annotated[Growth | None, BeforeValidator(_growth)] = None
    litter: Annotated[Litter | None, BeforeValidator(_litter)] = None
    lifespan: Annotated[Any, PlainValidator(_lifespan)]
    mortality: Annotated[Mortality, BeforeValidator(_mortality)]
    maturity: Maturity | None = None
    maternity: Maternity | None = None
    cycle: Annotated[Any, within(0, 20)] = None
    gestation_lag: Annotated[Any, within(0, 5, closed=True)] = None
    months_to_birth: Annotated[Any, within(0, 48, closed=True)] = None
    birth_month: Annotated[Any, PlainValidator(one_month_of_birth)] = None
    convert_ages: Flag = True
    year: Number | None = None
    length_spread: Flag | None = None
    weight: Weight | None = None
    pup_survival: UncertainShare = None
    female_share: Annotated[Number, Field(gt=0, le=1)] = 0.5
    conversions: list[Conversion] = Field(default_factory=list)
    convert_units: Flag = False
    plus_group: Flag = False
    origin: UncheckedOrigin | None = Field(default=None, repr=False)

    def curves(self) -> dict[str, Maturity]:
        """Those of maturity and maternity that were given."""
        both = {"maturity": self.maturity, "maternity": self.maternity}
        return {name: curve for name, curve in both.items() if curve is not None}

    def refuse_double_counting(self) -> None:
        """Refuse a cycle or a lag beside a maternity curve."""
        for name in ("cycle", "gestation_lag"):
            if getattr(self, name) is not None:
                raise InputError(
                    f"A maternity curve already holds the breeding cycle and the gestation lag, so {name} would "
                    f"count twice. Remove {name}, or use a maturity curve alone."
                )


class LifeHistory(LifeInputs):
    """The vital rates of a stock's females. Any uncertain value is a number, a distribution or draws.

    Parameters
    ----------
    growth : Growth or a result of `fit_growth`
        Needed wherever a length is used.
    litter : uncertain value, Litter or a result of `fit_litter`
        Pups of both sexes in a litter. A distribution is uncertainty about the mean litter.
    lifespan : uncertain value, "95%_Linf", "seven_half_lives" or Lifespan
        Years; rounded to the nearest whole year.
    mortality : uncertain value, estimator(s) or Mortality
        Natural mortality per year.
    maturity, maternity : Maturity, Maternity
        Published curves, for those that no fit supplies.
    cycle, gestation_lag : uncertain value
        Years between litters, and from maturity to first birth. Both are needed with a maturity curve
        alone, and refused with a maternity curve.
    months_to_birth : uncertain value
        From a female's capture, when her status was recorded, to the birth that it refers to. By default it follows
        from the data: 6 for a maternity curve, and half the gestation for pregnancy. 0 is the convention of the papers.
    birth_month : float or str
        The peak of the pupping season; by default that of the fit. With the months of capture, it says how long
        after their birthday the aged animals were caught. Otherwise that is taken as half a year.
    convert_ages : bool
        Turn completed years into time since birth. False reads curves at the ages as counted, and lengthens the
        wait until birth instead, as bayesmat 0.2 did.
    year : float
        For a fit whose P_Max changes with year: the year to use. The last one sampled by default.
    length_spread : bool
        With fitted growth: average whatever is given by length over the fitted spread of length at age, in place
        of reading it at the curve.
    weight : Weight
        For estimators that use weight.
    pup_survival : uncertain value
        Survival through the first year, in place of the mortality at age 0.
    female_share : float
        Of the pups.
    conversions : list of Conversion
        Between kinds of length.
    convert_units : bool
        Allow parts to be in different units (mm, cm, m), and convert between them.
    plus_group : bool
        Let females live on at the rates of the last age.
    """

    litter: Annotated[Litter, BeforeValidator(_litter)]

    if TYPE_CHECKING:  # the arguments take more forms than the fields that they become

        def __init__(self, *, litter: Any, lifespan: Any, mortality: Any, **parts: Any) -> None: ...

    @model_validator(mode="after")
    def _check_parts_agree(self) -> Self:
        if isinstance(self.maturity, Maternity):
            raise InputError("A Maternity curve was given as maturity=. Give it as maternity=.")
        if self.maternity is not None:
            self.refuse_double_counting()
        if isinstance(self.lifespan, str | Lifespan):
            rule = getattr(self.lifespan, "rule", self.lifespan)
            self.require_growth(f"The lifespan rule {rule}", von_bertalanffy=rule == "seven_half_lives")
        for estimator in self.mortality.estimators or ():
            self.require_traits(estimator)
        if self.litter.by == "length":
            self.length_map("litter", self.litter.unit, self.litter.kind)
        for name, curve in (("maturity", self.maturity), ("maternity", self.maternity)):
            if curve is not None and curve.scale() == "length":
                self.length_map(name, curve.unit, curve.kind)
        if self.weight is not None:
            self.length_map("weight", self.weight.unit, self.weight.kind)
        if self.length_spread and not ((growth := self.require_growth("length_spread")).origin or growth.cv):
            raise InputError(
                "length_spread takes its spread from a growth fit, and this curve was not fitted here. Give the "
                f"published CV of length at age as {setting('life.growth.cv', 0.1)}."
            )
        check_lengths(self)
        for doubt in input_doubts(self):
            warn(doubt.problem, doubt.effect, doubt.remedy)
        return self

    def require_growth(self, user: str, *, von_bertalanffy: bool = False) -> Growth:
        """The growth curve, or an error that says what needs it."""
        if self.growth is None:
            growth = phrase(python="growth", model_file="[life.growth], or [growth_fit] if you have ages")
            raise InputError(f"{user} needs a growth curve. Add {growth}.")
        if von_bertalanffy and self.growth.form != "von_bertalanffy":
            raise InputError(
                f"{user} needs von Bertalanffy growth, and this curve is {self.growth.form}, whose K means "
                "something else. Choose another, or give the value directly."
            )
        return self.growth

    def require_traits(self, estimator: Any) -> None:
        """Refuse a mortality estimator that needs something this life history lacks."""
        needs, user = set(traits_needed(estimator)), f"The mortality estimator {name_of(estimator)}"
        if needs & GROWTH_TRAITS:
            self.require_growth(user, von_bertalanffy="K" in needs and estimator in ESTIMATORS.values())
        if needs & {"length", "weight"} and not (growth := self.require_growth(user)).complete(growth.centres())["L0"]:
            raise InputError(f"{user} is infinite at a length of 0, where this growth curve starts. Choose another.")
        if "weight" in needs and self.weight is None:
            raise InputError(f"{user} needs a weight-length law. Add weight, with a and b.")
        for reference in needs & {"M_reference", "L_reference"}:
            if getattr(self.mortality, reference) is None:
                raise InputError(f"{user} needs M_reference and L_reference. Add both to mortality.")

    def length_map(self, part: str, unit: str | None, kind: str | None) -> tuple[float, float]:
        """The intercept and slope that turn a length on the growth curve into the length that `part` uses."""
        growth = self.require_growth(f"{part.capitalize()} by length")
        if (unit or growth.unit) != growth.unit and not self.convert_units:
            raise InputError(
                f"Growth is in {length_units(growth.unit, growth.kind)} but {part} is in {length_units(unit, kind)}. "
                f"If both are right, set {setting('life.convert_units', True)}."
            )
        return line_between(growth.unit, growth.kind, part, unit, kind, self.conversions)

    def grams(self, length: Any) -> Any:
        """Weight in g at a length on the growth curve."""
        assert self.weight is not None
        intercept, slope = self.length_map("weight", self.weight.unit, self.weight.kind)
        scale = self.weight.a * (1000 if self.weight.weight_unit == "kg" else 1)
        with np.errstate(invalid="ignore"):
            return scale * (intercept + slope * length) ** self.weight.b

    def maternity_is_in_completed_years(self) -> bool:
        """A vector is, unless it says otherwise or `months_to_birth` counts from its ages as they stand."""
        if self.maternity is None or (self.maternity.completed_years is None and self.months_to_birth is not None):
            return False
        return self.maternity.counts_completed_years()

    def growth_months_early(self) -> float:
        """The mean months since the birthday of the animals behind growth; 0 unless their ages were completed years."""
        origin = part_origin(self.growth)
        was_moved_by_fit = self.convert_ages and origin.get("years_added")
        if self.growth and (self.growth.completed_years or was_moved_by_fit):
            return mean_months_since_birthday(origin.get("capture_months"), self.birth_month)
        return 0.0

    def growth_from_birth(self, values: dict[str, Any]) -> dict[str, Any]:
        """Values of Linf, K, t0 and L0, moved to time since birth. A fit has added half a year of that itself."""
        if self.growth is None or not self.convert_ages:
            return values
        if not (years := self.growth_months_early() / 12 - part_origin(self.growth).get("years_added", 0)):
            return values
        moved = self.growth.complete({"Linf": values["Linf"], "K": values["K"], "t0": values["t0"] + years})
        return moved | {"L0": np.maximum(moved["L0"], 0)}

    def lifespan_by_rule(self, rule: str, values: dict[str, Any]) -> Any:
        """Years, from values of the growth parameters."""
        Linf, K, t0 = values["Linf"], values["K"], values["t0"]
        if rule == "seven_half_lives":
            return 7 * np.log(2) / K
        return curves.age_at_length(0.95 * Linf, Linf, K, t0, self.require_growth(rule).form)

    def at_centre(self) -> Self:
        """This life history with each uncertain value at its median, and random estimators averaged."""
        uncertain = {key: value for key, value in leaves(self).items() if isinstance(value, dict | Draws)}
        changes: dict[str, Any] = {key: centre(value) for key, value in uncertain.items()}
        changes |= {f"{name}.correlation": None for name, part in self if isinstance(part, Estimates)}
        if self.mortality.error:
            changes["mortality.error"] = None
        if self.mortality.picks_at_random():
            changes["mortality.combine"] = "mean"
        if isinstance(self.lifespan, Lifespan) and self.growth is not None:
            centres = self.growth_from_birth(self.growth.complete(self.growth.centres()))
            by_rule = self.lifespan_by_rule(self.lifespan.rule, centres)
            changes["lifespan"] = (self.lifespan.observed + float(self.lifespan.far_end(by_rule))) / 2
        with already_warned():
            return self.replace(**changes)

    def record(self) -> StoredLife:
        """The inputs as plain tables. ``LifeHistory(**record)`` rebuilds any without draws or functions."""
        return plain(self)

    def __str__(self) -> str:
        return repr(self)

    def __repr__(self) -> str:
        return "\n".join(["LifeHistory", *(f"  {k}: {v}" for k, v in input_lines(self.record()).items())])
