"""The gear that caught the aged animals, checked against them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import WrapValidator

from bayesmat.distributions import Spec, is_number, median, quantile
from bayesmat.fits.priors import checked_prior
from bayesmat.lengths import CM_PER_UNIT, length_units
from bayesmat.life.fitted.parts import no_unit
from bayesmat.population.fishing import Selectivity
from bayesmat.results.names import NAMES, Variable
from bayesmat.samples import Samples
from bayesmat.support.advice import setting, written_as
from bayesmat.support.checked import shown
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError

NO_GEAR = "none"
_SHAPES = {"peak": "dome", "L50": "logistic", "minimum": "minimum", "mesh": "mesh"}
_HARDLY_CAUGHT = 0.01


def _gear_or_none(value: Any, as_selectivity: Callable[[Any], Selectivity]) -> Any:
    if not isinstance(value, str | bool):
        return as_selectivity(value)
    if value != NO_GEAR:
        raise InputError(
            f"describe the gear by its lengths, as in {written_as({'peak': 125, 'sd': 20})} for a gillnet, or write "
            f'"{NO_GEAR}" if length played no part; got {shown(value)}.'
        )
    return value


GearSetting = Annotated[Selectivity, WrapValidator(_gear_or_none)]


@dataclass(frozen=True)
class Gear:
    """`given` are its parameters, in its own `unit`. `scale` turns an animal's length into that unit."""

    shape: str
    given: Mapping[str, Spec]
    unit: str | None
    scale: float

    @property
    def priors(self) -> dict[str, Spec]:
        return {f"gear_{name}": spec for name, spec in self.given.items()}

    def record(self) -> dict[str, Any]:
        return {**self.given, **({"unit": self.unit} if self.unit else {})}

    def variables(self, kind: str | None) -> dict[str, Variable]:
        """`NAMES`, with the gear's lengths in its own unit."""
        units = length_units(self.unit, kind)
        own = {name: NAMES[name] for name in self.priors}
        return NAMES | {name: one._replace(units=one.units.format(length=units)) for name, one in own.items()}


def gear_of(selectivity: Selectivity, samples: Samples, caught: pd.DataFrame) -> Gear:
    """Refuses a gear that cannot have caught these animals."""
    key = setting("growth_fit.selectivity")
    if not selectivity.by_length():
        raise InputError(
            f"A gear that selects by age alone leaves length at age unbiased. Give {key} in length, or set "
            f"{setting('growth_fit.selectivity', NO_GEAR)}."
        )
    if selectivity.kind and selectivity.kind != samples.kind:
        if samples.kind is None:
            raise InputError(
                f"The gear is in {selectivity.kind}. Say what the animals are in, with {setting('data.kind')}."
            )
        raise InputError(
            f"The gear is in {selectivity.kind}, but the aged animals in {samples.kind}. Convert it first."
        )
    if selectivity.unit and not samples.unit:
        raise InputError(no_unit())
    unit = selectivity.unit or samples.unit
    scale = CM_PER_UNIT[samples.unit] / CM_PER_UNIT[unit] if unit and samples.unit else 1.0
    given = {name: gear_prior(name, value) for name, value in selectivity.parameters().items()}
    gear = Gear(_SHAPES[next(iter(given))], given, unit, scale)
    _require_same_scale(gear, scale * caught["length"])
    if gear.shape == "minimum":
        _require_none_smaller(gear, caught)
    else:
        _doubt_strays(gear, caught)
    return gear


def gear_prior(name: str, value: Any) -> Spec:
    try:
        return checked_prior(f"gear_{name}", value)
    except InputError as error:
        raise InputError(str(error).replace("priors.gear_", "selectivity.")) from None


def _typical(gear: Gear) -> Selectivity:
    return Selectivity(**{name: median(spec) for name, spec in gear.given.items()})


def _require_same_scale(gear: Gear, lengths: pd.Series) -> None:
    full = _typical(gear).full_length()
    if not min(lengths.max() / 8, lengths.min() / 2) < full < 3 * lengths.max():
        raise InputError(
            f"The gear reaches its full selectivity at {full:.4g}, but the animals run from {lengths.min():g} to "
            f"{lengths.max():g} {gear.unit or 'long'}. Check {setting('growth_fit.selectivity')}, and state its unit."
        )


def _some_rows(animals: pd.DataFrame) -> str:
    return f"row{'s' * (len(animals) > 1)} {', '.join(map(str, animals['row'][:5]))}{', ...' * (len(animals) > 5)}"


def _require_none_smaller(gear: Gear, caught: pd.DataFrame) -> None:
    """A length may have been rounded down to below a fixed minimum."""
    spec, lengths = gear.given["minimum"], caught["length"]
    step = next(
        (step for step in (10, 5, 1, 0.5, 0.1, 0.01) if np.allclose(lengths / step, (lengths / step).round())), 0
    )
    lowest = (spec / gear.scale - step / 2 if is_number(spec) else quantile(spec, 0.025) / gear.scale) * (1 - 1e-9)
    if len(below := caught[lengths < lowest]):
        raise InputError(
            f"{len(below):,} animal(s) are below the minimum size of {median(spec) / gear.scale:.4g}, down to "
            f"{lengths.min():g} ({_some_rows(below)}). Lower it, give L50 and L95 for a limit that is not sharp, or "
            "leave out animals that were caught another way."
        )


def _doubt_strays(gear: Gear, caught: pd.DataFrame) -> None:
    chance = _typical(gear).at(None, gear.scale * caught["length"].to_numpy(float))
    is_stray = (chance < _HARDLY_CAUGHT * chance.max()) | (chance == 0)
    if is_stray.mean() > 0.1 or chance.min() < 1e-6:
        strays = caught.iloc[np.argsort(chance)[: max(is_stray.sum(), 1)]]
        warn(
            f"The gear as given would hardly ever catch {len(strays):,} of the {len(caught):,} aged animals "
            f"({_some_rows(strays)}).",
            "Too narrow a gear overcorrects the growth curve, and r_max with it.",
            f"Check {setting('growth_fit.selectivity')}, and leave out animals that were caught another way.",
        )
