"""A model's productivity before and after a patch, side by side."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from bayesmat.assessment.ss3.own.fecundity import NOT_YOUNG
from bayesmat.assessment.ss3.recruitment import Curve
from bayesmat.assessment.ss3.vectors import growth_rate
from bayesmat.support.doubts import warn

_LARGE_RATIO, _LARGE_STEP = 1.25, 0.05
_GROWTH, _ADULT_M, _AGE = "Growth at low biomass (per year)", "M of adult females", "Age at first breeding (50%)"
_SHARES = ("steep", "zfrac")


@dataclass(frozen=True)
class Productivity:
    """`output` is spawning output per recruit, in `unit`. None is what only a run can tell.

    `M` has a row at age for females, and one for males if there are any. `estimated` has labels of the curve.
    """

    growth: float | None
    output: float | None
    unit: str
    curve: Curve
    M: np.ndarray
    age_at_maturity: float | None
    estimated: Collection[str]

    @classmethod
    def of(
        cls,
        births: np.ndarray | None,
        unit: str,
        curve: Curve,
        M: np.ndarray,
        age: float | None,
        estimated: Collection[str],
    ) -> Self:
        output = float(births.sum()) if births is not None and births.any() else None
        growth = alpha = curve.alpha(output)
        if alpha is not None and math.isfinite(alpha):
            growth = growth_rate(births, M[0, -1], alpha) if births is not None and output and alpha > 0 else None
        return cls(growth, output, unit, curve, M, age, estimated)

    def numbers(self, adult_age: int, young: str) -> dict[str, float | None]:
        males = {"M of adult males": float(self.M[1, adult_age])} if len(self.M) > 1 else {}
        return {
            _GROWTH: self.growth,
            f"{young.capitalize()} per recruit": None if self.unit in NOT_YOUNG else self.output,
            **self.curve.by_label(),
            "M of females at age 0": float(self.M[0, 0]),
            _ADULT_M: float(self.M[0, adult_age]),
            **males,
            _AGE: self.age_at_maturity,
        }


def _text(value: float | None) -> str:
    return "-" if value is None else "no limit" if value == math.inf else f"{value:.3g}"


@dataclass(frozen=True)
class Comparison:
    """Adults are females of `adult_age`, on both sides. `young` names what either side may count."""

    before: Productivity
    adult_age: int
    young: str
    M_varies: bool

    def heading(self) -> str:
        base = " M varies with time, and this is its base." if self.M_varies else ""
        return f"Before and after, at the parameters' starting values. Adults are of age {self.adult_age}.{base}"

    def table(self, copies: Mapping[str, Productivity], r_max: Mapping[str, float]) -> list[str]:
        columns = {}
        for name, one in {"original": self.before, **copies}.items():
            numbers = {"r_max of the life table (a ceiling)": r_max.get(name)} | one.numbers(self.adult_age, self.young)
            columns[name] = {label: _text(value) for label, value in numbers.items()}
            columns[name] |= {label: f"{columns[name][label]} (estimated)" for label in one.estimated}
            columns[name] |= {"Stock-recruit option": str(one.curve.option), "Unit of spawning output": one.unit}
        return pd.DataFrame(columns).fillna("-").to_string().splitlines()

    def _large_changes(self, after: Productivity) -> Iterator[str]:
        old, new = (one.numbers(self.adult_age, self.young) for one in (self.before, after))
        for label, was in old.items():
            if was is None or (now := new.get(label)) is None:
                continue
            if any(word in label for word in _SHARES):
                is_large = abs(now - was) > _LARGE_STEP
            else:
                is_large = max(abs(was), abs(now)) > _LARGE_RATIO * min(abs(was), abs(now))
            if is_large:
                name = label if label.startswith(("M ", "SR_")) else label[0].lower() + label[1:]
                yield f"{name.removesuffix(' (per year)')} from {_text(was)} to {_text(now)}"
        if after.curve.option != self.before.curve.option:
            yield f"the stock-recruit option from {self.before.curve.option} to {after.curve.option}"

    def warn(self, name: str, after: Productivity) -> None:
        if changes := list(self._large_changes(after)):
            warn(
                f"The copy {name} is far from the original: {'; '.join(changes)}.",
                "That can change the stock's status and its MSY.",
                "Fit both, compare them with bayesmat verify, and be ready to say why the new biology is the better.",
            )
        if after.unit != self.before.unit:
            warn(
                f"Spawning output was in {self.before.unit}, and is now in {after.unit}.",
                "The two models can be compared by depletion, but not by spawning output.",
                "Rescale any input in the old unit, such as a prior for the q of a spawning index.",
            )
