"""The arguments of a life history, each checked alone, and the lengths and weights that they define."""

from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, PlainValidator, ValidationInfo, model_validator

from bayesmat.distributions import is_number
from bayesmat.lengths import length_units
from bayesmat.life.ages import one_month_of_birth
from bayesmat.life.conversions import line_between
from bayesmat.life.fitted.parts import fitted_growth, fitted_litter, is_result
from bayesmat.life.mortality import Mortality
from bayesmat.life.ogives import Maternity, Maturity
from bayesmat.life.parts import (
    LIFESPAN_RULES,
    Conversion,
    Eggs,
    Growth,
    KnownEggs,
    Lifespan,
    Litter,
    UncheckedOrigin,
    Weight,
)
from bayesmat.life.relatives.species import Relatives
from bayesmat.life.uncertain import UncertainShare, within
from bayesmat.support.advice import phrase, setting, written_as
from bayesmat.support.checked import NEEDED, Checked, Flag, KeyedError, Number
from bayesmat.support.errors import InputError, require_choice
from bayesmat.support.sources import Sourced

OLDEST_AGE = 500
_LIVE_BEARING = ("litter", "cycle", "gestation_lag", "months_to_birth")


def _growth(value: Any) -> Any:
    return fitted_growth(value) if is_result(value) else value


def as_litter(value: Any) -> Any:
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
    if _is_part(value):
        return value
    if isinstance(value, dict) and "juveniles" in value:
        meant = {"constant": {key: value[key] for key in value if key != "juveniles"}, "juveniles": value["juveniles"]}
        raise InputError(f"beside juveniles, M goes under constant. Write {written_as(meant)}.")
    return Mortality(constant=value)


def _lifespan(value: Any, others: ValidationInfo) -> Any:
    if value is None:
        if others.data.get("relatives", "refused") is None:
            raise InputError(NEEDED)
        return None
    if isinstance(value, str):
        require_choice("a rule for lifespan", value, LIFESPAN_RULES)
        return value
    if _is_part(value):
        return value if isinstance(value, Lifespan) else Lifespan(**dict(value))
    return within(1, OLDEST_AGE, closed=True).func(value)


def _is_part(value: Any) -> bool:
    is_table = isinstance(value, dict) and not value.keys() & {"distribution", "estimate", "se"}
    return is_table or isinstance(value, Checked)


def _beside_relatives(values: dict[str, Any]) -> dict[str, Any]:
    """The arguments, with room for gaps among the eggs, and with M from the lifespan unless it is given."""
    relatives = _Borrowing(relatives=values["relatives"]).relatives
    values = {key: value for key, value in values.items() if value is not None} | {"relatives": relatives}
    mortality = {"estimators": "dureuil_longevity", "error": True}
    if wrong := values.keys() & ({*_LIVE_BEARING, "maternity"} if relatives.is_egg_layer else {"eggs"}):
        way = (
            "lay eggs, so give eggs = { per_year = ... } in its place" if relatives.is_egg_layer else "bear live young"
        )
        other = setting("relatives.lays_eggs", not relatives.is_egg_layer)
        problem = f"does not apply: the relatives of {relatives.species} {way}. If this species differs, set {other}."
        raise KeyedError([((min(wrong),), problem)])
    if isinstance(growth := values.get("growth"), dict) and "K" not in growth:
        problem = f"With no K, leave growth out, and give a length at birth as {setting('relatives.birth_length')}"
        raise KeyedError([(("growth",), f"{problem}.")])
    if growth is not None and relatives.birth_length is not None:
        raise InputError(f"The growth curve gives the length at birth. Remove {setting('relatives.birth_length')}")
    if relatives.is_egg_layer:
        values["eggs"] = _Borrowing(relatives=relatives, eggs=values.get("eggs", {})).eggs
        mortality |= {} if "pup_survival" in values else {"juveniles": "lorenzen"}  # hatchlings are many and small
    # A source for the whole life history is not that of an M which the user never gave.
    return {"mortality": {"value": mortality, "source": ""} if "source" in values else mortality} | values


class _Borrowing(Checked):
    relatives: Relatives
    eggs: Annotated[KnownEggs | None, BeforeValidator(lambda eggs: dict(eggs) if isinstance(eggs, Eggs) else eggs)] = (
        None
    )


class LifeInputs(Sourced):
    """The arguments of `LifeHistory`, each checked alone: a model file may still have parts to fit."""

    relatives: Relatives | None = None
    growth: Annotated[Growth | None, BeforeValidator(_growth)] = None
    litter: Annotated[Litter | None, BeforeValidator(as_litter)] = None
    eggs: Eggs | None = None
    lifespan: Annotated[Any, PlainValidator(_lifespan)] = Field(default=None, validate_default=True)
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

    def __init__(self, /, *unnamed: Any, **values: Any) -> None:
        super().__init__(*unnamed, **(values if values.get("relatives") is None else _beside_relatives(values)))

    def curves(self) -> dict[str, Maturity]:
        """Those of maturity and maternity that were given."""
        both = {"maturity": self.maturity, "maternity": self.maternity}
        return {name: curve for name, curve in both.items() if curve is not None}

    @model_validator(mode="after")
    def _check_one_way_of_breeding(self) -> Self:
        for name in _LIVE_BEARING if self.eggs else ():
            if getattr(self, name) is not None:
                raise InputError(
                    f"{name} is for live-bearers, and eggs describes an egg layer, whose mature females lay every "
                    f"year. Remove {name}, or eggs."
                )
        return self

    def refuse_double_counting(self) -> None:
        """Refuse eggs, a cycle or a lag beside a maternity curve."""
        if self.eggs:
            remedy = phrase(
                python="Fit or give maturity alone, with no maternal or pregnant status.",
                model_file="Remove maternal or pregnant from [data], and any [life.maternity]; keep maturity.",
            )
            raise InputError(
                "An egg layer has no maternity curve. Every mature female lays each year, and the share that hold egg "
                f"cases when caught only shows how long a case is carried: it is no P_Max. {remedy}"
            )
        for name in ("cycle", "gestation_lag"):
            if getattr(self, name) is not None:
                raise InputError(
                    f"A maternity curve already holds the breeding cycle and the gestation lag, so {name} would "
                    f"count twice. Remove {name}, or use a maturity curve alone."
                )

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
