"""Drawing a life history with gaps: its own values first, and then what is missing, given those and the fit's."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from bayesmat.distributions import lognormal
from bayesmat.distributions.uncertain import Draws
from bayesmat.lengths import CM_PER_UNIT
from bayesmat.life.conversions import line_between
from bayesmat.life.description import leaves
from bayesmat.life.drawing import draw_life
from bayesmat.life.estimators import lifespan_from_M
from bayesmat.life.fitted.parts import no_unit
from bayesmat.life.inputs import OLDEST_AGE
from bayesmat.life.life_history import LifeHistory
from bayesmat.life.relatives.species import L50_SHARE, L50_SHARE_SD, Relatives
from bayesmat.life.relatives.traits import OLDEST, TRAITS, YOUNGEST, Evidence, LogTraits, draw_traits
from bayesmat.life.uncertain import CentredDrawer, Drawer, Values
from bayesmat.population.biology import Biology
from bayesmat.population.borrowing.sizes import Sizes
from bayesmat.population.projection.plan import make_plan
from bayesmat.population.timing import Scale, Scales
from bayesmat.results.names import point_names
from bayesmat.results.records.demography import CURVES
from bayesmat.support.advice import setting
from bayesmat.support.doubts import already_warned
from bayesmat.support.errors import InputError

# What the table of relatives does not hold, and so is assumed.
_OF_LIVE_YOUNG = {"gestation_lag": 1.0}
_OF_EGGS = {
    "eggs.survival": {"distribution": "Uniform", "lower": 0.1, "upper": 0.85},
    "eggs.incubation_months": lognormal(8, 0.6),
}
_USUAL_LAG = 1.07
"""The 50% point of maternity over that of maturity, for a stock with only the first."""
_LIFESPAN_FROM_M_SD = 0.4
_WHOLE_LENGTHS = (None, "TL", "STL", "DW")


@dataclass(frozen=True)
class Sheet:
    """What a fit's sample shows besides its curves."""

    longest: float | None = None
    oldest: float = 0.0
    columns: Collection[str] = ()


@dataclass(frozen=True)
class Filled:
    """A life history with no gaps, in which the borrowed parts are draws, and the values of all its parts."""

    life: LifeHistory
    values: Values
    redrawn: dict[str, int]
    known: Values = field(default_factory=dict)
    """The traits that the borrowed ones were drawn from."""
    L50_cm: float | None = None


@dataclass(frozen=True)
class Gaps:
    """A life history with `relatives`, and the scale and the draws of each curve that a fit supplies."""

    given: LifeHistory
    relatives: Relatives
    fitted: Scales
    ogives: list[Values]
    sheet: Sheet

    @cached_property
    def scales(self) -> Mapping[str, Scale]:
        """Of the curves that there are, maturity first."""
        own = {name: Scale(by=one.scale(), unit=one.unit, kind=one.kind) for name, one in self.given.curves().items()}
        return {name: scale for name in CURVES if (scale := self.fitted.get(name) or own.get(name))}

    @cached_property
    def by_length(self) -> str | None:
        return next((name for name, scale in self.scales.items() if scale["by"] == "length"), None)

    @cached_property
    def dated(self) -> str | None:
        """The curve, if any, that gives an age without help from relatives."""
        return next((name for name, scale in self.scales.items() if scale["by"] == "age" or self.given.growth), None)

    @cached_property
    def length_scale(self) -> tuple[str, str | None]:
        """The unit and kind of the curve by length, which a borrowed growth curve takes too."""
        scale, growth = self.scales.get(self.by_length or "", Scale()), self.given.growth
        if self.by_length in self.fitted and not scale["unit"]:
            raise InputError(no_unit())
        if not (unit := scale.get("unit") or (growth.unit if growth else self.relatives.unit)):
            self.relatives.size(L50_cm=1.0 if self.by_length else None)  # refuses a species with no size at all
            raise InputError(f"The curve by length has no unit. Give it as {setting(f'life.{self.by_length}.unit')}.")
        return unit, scale.get("kind") or (None if growth else self.relatives.kind)

    @cached_property
    def assumed(self) -> dict[str, Any]:
        needed: Mapping[str, Any] = (
            _OF_EGGS if self.given.eggs else {} if "maternity" in self.scales else _OF_LIVE_YOUNG
        )
        return {key: value for key, value in needed.items() if key not in leaves(self.given)}

    def fill(self, size: int, seed: int) -> Filled:
        """The same seed gives the same random numbers, whatever is known."""
        with already_warned():
            own = self.given.replace(**self.assumed)
        values, redrawn = draw_life(own, size, seed)
        drawer = (CentredDrawer if self.relatives.origin else Drawer)(seed, size)
        draws = _Draws(self, own, values, drawer)
        evidence = draws.evidence()
        uniform = {trait: drawer.uniform(f"relatives.{trait}") for trait in TRAITS}
        values = draws.with_traits(evidence.known | draw_traits(draws.predicted, evidence, uniform))
        return Filled(draws.completed(values), values, redrawn, evidence.known, draws.L50_cm)


class _Draws:
    """The steps of `Gaps.fill`. Groups share one life history, so their curves are averaged here."""

    def __init__(self, gaps: Gaps, own: LifeHistory, values: Values, drawer: Drawer) -> None:
        self.gaps, self.own, self.values, self.drawer = gaps, own, values, drawer
        self.ogive = {name: np.mean([one[name] for one in gaps.ogives], axis=0) for name in gaps.ogives[0]}
        relatives, (self.unit, self.kind) = gaps.relatives, gaps.length_scale
        self.L50 = self._length_at_maturity()
        stand_in = values["Linf"] * L50_SHARE if self.L50 is None and own.growth else self.L50
        self.L50_cm = None if stand_in is None else float(np.median(stand_in)) * CM_PER_UNIT[self.unit]
        self.predicted: LogTraits = relatives.traits(self.L50_cm)
        self.sizes = None if own.growth else self._sizes()

    def _length_at_maturity(self) -> np.ndarray | None:
        relatives, curve = self.gaps.relatives, self.gaps.by_length
        if relatives.L50 is not None:
            if curve == "maturity" or (curve is None and self.gaps.dated and self.own.growth):
                raise InputError(f"The maturity curve gives L50 already. Remove {setting('relatives.L50')}")
            if self.own.growth and self.own.growth.kind not in _WHOLE_LENGTHS and relatives.kind is None:
                raise InputError(
                    f"The growth curve is in {self.own.growth.kind}, and a published L50 is often a total length. "
                    f"Say which it is, as with {setting('relatives.kind', self.own.growth.kind)}."
                )
            return self._own_length("L50")
        if curve is None:
            return None
        return (self.values | self.ogive)[point_names(curve, "length")[0]] / (_USUAL_LAG if curve == "maternity" else 1)

    def _own_length(self, name: str) -> np.ndarray | None:
        """Draws of a length that was given with the species, in the unit and kind of the growth curve."""
        relatives, growth = self.gaps.relatives, self.own.growth
        if (given := getattr(relatives, name)) is None:
            return None
        kind = growth.kind if growth else self.kind
        intercept, slope = line_between(self.unit, kind, name, relatives.unit, relatives.kind, self.own.conversions)
        return (self.drawer.positive(f"relatives.own {name}", given, name) - intercept) / slope

    def _sizes(self) -> Sizes:
        """Linf is near the sheet's longest females if there is a sheet, since a species' record may be far longer."""
        gaps, relatives = self.gaps, self.gaps.relatives
        longest = gaps.sheet.longest
        if longest is None and relatives.max_length and self.kind in _WHOLE_LENGTHS:
            longest = relatives.in_unit(relatives.max_length, self.unit)
        alike = [name for name, scale in gaps.scales.items() if scale["by"] == "length"]
        alike = [name for name in alike if gaps.scales[name]["unit"] in (None, self.unit)]
        points = [(self.values | one)[point_names(name, "length")[0]] for name in alike for one in gaps.ogives]
        own = self._own_length("birth_length"), self.L50
        return Sizes.drawn(relatives, self.drawer, self.unit, *own, np.max(points, axis=0, initial=0), longest)

    def with_traits(self, traits: Values) -> Values:
        """The life history's own values, with these traits in its gaps."""
        own, scales, age = self.own, self.gaps.scales, traits["age_at_maturity"]
        added = self.sizes.growth(age) if self.sizes else {}
        added["lifespan"] = np.minimum(np.floor(traits["lifespan"] + 0.5), OLDEST_AGE)
        if not scales:
            added |= {"A50": age, "A95": age}
        elif "maturity" not in scales and not self.gaps.dated:
            added["age_at_maturity"] = age
        if own.litter is None:
            added["eggs_per_year" if own.eggs else "litter"] = traits["litter"]
        if not own.eggs and "maternity" not in scales:
            added["cycle"] = traits["cycle"]
        return added | self.values

    def completed(self, values: Values) -> LifeHistory:
        added = {name: Draws(array, is_borrowed=True) for name, array in values.items() if name not in self.values}
        if self.own.growth and self.L50 is not None and "A50" in added:  # it follows from those two
            added["A50"] = Draws(values["A50"])
        if self.gaps.relatives.birth_length is not None:
            added["L0"] = Draws(values["L0"])
        parts: dict[str, Any] = {name: added[name] for name in ("lifespan", "litter", "cycle") if name in added}
        if "K" in added:
            parts["growth"] = {name: added[name] for name in ("Linf", "K", "L0")} | {
                "unit": self.unit,
                "kind": self.kind,
            }
        if "A50" in added:
            parts["maturity"] = {"knife_edge": added["A50"]}
        if self.own.eggs:
            parts["eggs"] = {"per_year": added.get("eggs_per_year")} | self.own.eggs.given()
        with already_warned():  # `input_doubts` gives them
            return self.own.replace(relatives=None, **parts)

    def evidence(self) -> Evidence:
        """What is known, read from life tables in which the relatives' medians fill the gaps."""
        size, own = self.drawer.size, self.own
        typical = {trait: np.full(size, np.exp(self.predicted.of(trait)[0])) for trait in TRAITS}
        with already_warned():
            plan = make_plan(self.completed(self.with_traits(typical)), self.gaps.fitted)

        def biology(age: np.ndarray) -> Biology:
            return Biology(plan, self.with_traits(typical | {"age_at_maturity": age}) | self.ogive)

        age = typical["age_at_maturity"]
        known, rough = self._age_from_own_curves(biology(age))
        age = known.get("age_at_maturity", age)
        stock = biology(age)
        if own.litter or "eggs_per_year" in self.values:
            young = stock.litter(1.5 * age, stock.length(1.5 * age)) if own.litter else self.values["eggs_per_year"]
            known["litter"] = np.maximum(young, 0.5)
        if "cycle" in self.values or "maternity" in plan:
            known["cycle"] = 1 / (stock.plateau() * np.ones(size))
        if "lifespan" in self.values:
            known["lifespan"] = self.values["lifespan"]
        if (M := own.mortality.at_age[-1] if own.mortality.at_age else self.values.get("M_constant")) is not None:
            rough["lifespan"] = lifespan_from_M(M), _LIFESPAN_FROM_M_SD
        first = _first_birth(stock, age)
        slope = 1.0 if "age_at_maturity" in known else (_first_birth(biology(2 * age), 2 * age) - first) / age
        return Evidence(known, rough, self.gaps.sheet.oldest, (first - slope * age, slope))

    def _age_from_own_curves(self, stock: Biology) -> tuple[Values, dict[str, tuple[Any, float]]]:
        """The age at maturity if it is known; otherwise the rough one that a growth curve alone implies."""
        if curve := self.gaps.dated:
            age = stock.half_age(curve) / (_USUAL_LAG if curve == "maternity" else 1)
        elif self.own.growth is None:
            return {}, {}
        elif self.L50 is None:
            shares = L50_SHARE * np.exp(L50_SHARE_SD * np.array([[-1], [0], [1]]))
            low, middle, high = np.clip(stock.age(shares * stock.values["Linf"]), YOUNGEST, OLDEST)
            return {}, {"age_at_maturity": (middle, max(float(np.median(np.log(high / low))) / 2, L50_SHARE_SD))}
        elif np.isinf(age := stock.age(self.L50)).mean() >= 0.5:
            raise InputError(f"L50 is beyond the growth curve's Linf. Check {setting('relatives.L50')}, and its unit.")
        return {"age_at_maturity": np.clip(age, YOUNGEST, OLDEST)}, {}


def _first_birth(stock: Biology, age: np.ndarray) -> np.ndarray:
    """Half a year is added, as the lifespan is rounded."""
    first = stock.half_age("maternity") + stock.months_to_birth() / 12
    return np.clip(np.where(np.isfinite(first), first, age + 1), age, 2 * OLDEST) + 0.5
