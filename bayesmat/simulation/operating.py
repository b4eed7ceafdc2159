"""The operating model of Harry et al. (2024): an equilibrium population, a gear, and the animals it catches."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from pydantic import AfterValidator, model_validator
from scipy.special import ndtr

from bayesmat import curves
from bayesmat.distributions import is_number
from bayesmat.life.drawing import draw_life
from bayesmat.life.life_history import LifeHistory
from bayesmat.population.biology import Biology
from bayesmat.population.borrowing.stock import without_gaps
from bayesmat.population.fishing import Selectivity, gear_for
from bayesmat.population.projection import make_plan
from bayesmat.population.projection.life_tables import schedules
from bayesmat.results.names import point_names
from bayesmat.results.records.demography import CURVES, Plan
from bayesmat.samples import Samples, read_samples
from bayesmat.support.advice import phrase
from bayesmat.support.checked import Checked, Flag, NotNegative, Positive
from bayesmat.support.errors import InputError, require_count
from bayesmat.support.public import public
from bayesmat.support.seeds import resolve_seed, stream

_CLASSES = 250
_AGE_STEPS = 500
_BORROWED_DRAWS = 4000


class OperatingModel(Checked):
    """A stock and a gear from which to draw simulated females. Uncertain inputs are set to their medians.

    Parameters
    ----------
    life : LifeHistory
        With growth, and maturity and maternity on the same scale.
    selectivity : Selectivity
    nested : bool
        Whether only mature females can be maternal, as in nature. The paper draws the two independently.
    F_over_M : float
        Fishing mortality at full selectivity, as a multiple of the mean M.
    cv : float
        The spread of length at birth, and after each year's growth. Left out, the growth curve's own `cv` of
        length at age is used if it has one.
    max_length : float, optional
        The top of the 250 length classes; 1.5 Linf by default.
    """

    life: Annotated[LifeHistory, AfterValidator(lambda life: without_gaps(life, _BORROWED_DRAWS, 0))]
    selectivity: Selectivity
    nested: Flag = True
    F_over_M: NotNegative = 0.25
    cv: Positive = 0.05
    max_length: Positive | None = None

    @model_validator(mode="after")
    def _check_curves(self) -> Self:
        self.life.require_growth("The operating model")
        if self.life.maturity is None or self.life.maternity is None:
            example = phrase(
                python="Maternity(L50=..., L95=..., P_Max=0.5)",
                model_file="maternity = { L50 = ..., L95 = ..., P_Max = 0.5 } under [life]",
            )
            raise InputError(
                "Simulating females needs both maturity and maternity in the life history. Add your best guess at "
                f"each, such as {example}."
            )
        if self.life.maturity.shape() or self.life.maternity.shape():
            raise InputError("Simulating females needs logistic curves, not at_age or knife_edge. Give A50 and A95.")
        plan = self._as_recorded
        if plan["maturity"] != plan["maternity"]:
            raise InputError("Give maturity and maternity on the same scale: both by age, or by one kind of length.")
        return self

    @cached_property
    def _biology(self) -> Biology:
        central = self.life.at_centre()
        return Biology(make_plan(central, {}), draw_life(central, 1, 0)[0])

    @cached_property
    def _as_recorded(self) -> Plan:
        """The plan for a simulated sheet. Its ages are on the curves' own scale, so completed years are not moved."""
        plan = self._biology.plan.copy()
        for curve in CURVES:
            if plan[curve]["by"] == "age":
                plan[curve] = {**plan[curve], "map": (0, 1)}
        return plan

    @property
    def by(self) -> str:
        """Whether the curves are by "length" or by "age"."""
        return self._biology.plan["maternity"]["by"]

    @public
    def truth(self) -> dict[str, float]:
        """The values that a fit should recover.

        Returns
        -------
        dict
            The 50% and 95% points of both curves, and P_Max.
        """
        names = [*point_names("maturity", self.by), *point_names("maternity", self.by), "P_Max"]
        return {name: self._biology.values[name].item() for name in names}

    def length_cv(self) -> float | None:
        """The growth curve's CV of length at age, if that is what spreads the lengths."""
        return None if "cv" in self.given() else self._biology.plan.get("cv")

    @cached_property
    def _mortality(self) -> np.ndarray:
        ages = np.arange(self._biology.values["lifespan"].item() + 1)[:, None]
        return schedules(self.life.at_centre(), self._biology, ages)["M"][:, 0]

    @cached_property
    def _catch(self) -> pd.DataFrame:
        values = self._biology.values
        edges = np.linspace(0, self.max_length or 1.5 * values["Linf"].item(), _CLASSES + 1)
        lengths = (edges[:-1] + edges[1:]) / 2

        def spread_over_classes(mean: np.ndarray, cv: float = self.cv) -> np.ndarray:
            below = ndtr((edges[1:-1, None] - mean) / (cv * mean))
            return np.diff(below, axis=0, prepend=0, append=1)

        grown = curves.length_after_a_year(lengths, values["Linf"], values["K"], self._biology.plan["form"])
        transition, numbers, caught = spread_over_classes(grown), spread_over_classes(values["L0"])[:, 0], []
        gear = gear_for(self.selectivity, self._biology)
        for age, M in enumerate(self._mortality):
            if cv := self.length_cv():
                numbers = numbers.sum() * spread_over_classes(self._biology.length(age), cv)[:, 0]
            selected = gear(np.full(_CLASSES, age), lengths)
            Z = M + self.F_over_M * self._mortality.mean() * selected
            dying = -np.expm1(-Z)
            is_plus_group = age == len(self._mortality) - 1
            caught.append(selected / Z * numbers * (1 if is_plus_group else dying))  # Baranov, over F
            numbers = transition @ (numbers * (1 - dying))
        if not np.sum(caught) > 1e-6:
            raise InputError("This gear catches hardly any female. Its lengths must be in the unit of growth.")
        return pd.DataFrame(caught / np.sum(caught), columns=pd.Index(lengths, name="length")).rename_axis("age")

    @public
    def catch(self) -> pd.DataFrame:
        """What the gear catches at equilibrium.

        Returns
        -------
        DataFrame
            The share of the catch at each age (rows) and length (columns).
        """
        return self._catch.copy()

    def _draw(self, size: int, truth: Mapping[str, float], rng: np.random.Generator) -> pd.DataFrame:
        shares = self._catch.to_numpy()
        age, position = np.divmod(rng.choice(shares.size, size, p=shares.ravel()), _CLASSES)
        length = self._catch.columns.to_numpy()[position]
        biology = Biology(self._as_recorded, self._biology.values | {k: np.array([v]) for k, v in truth.items()})
        chance, other_chance = rng.uniform(size=(2, size))
        maternal = chance < biology.ogive("maternity", age, length)
        mature = (chance if self.nested else other_chance) < biology.ogive("maturity", age, length)
        columns = {self.by: biology.scale("maternity", age, length), "mature": mature | (maternal & self.nested)}
        return pd.DataFrame(columns | {"maternal": maternal}, dtype=float)

    @public
    def simulate(self, size: int, *, p_max: float | None = None, seed: int | None = None) -> Samples:
        """Draw females from the catch.

        Parameters
        ----------
        size : int
            The number of females.
        p_max : float, optional
            In place of the stock's own.

        Returns
        -------
        Samples
        """
        require_count("size", size)
        if p_max is not None and not (is_number(p_max) and 0 < p_max <= 1):
            raise InputError(f"p_max must be above 0 and at most 1; got {p_max!r}.")
        frame = self._draw(size, {} if p_max is None else {"P_Max": p_max}, stream(resolve_seed(seed), "catch"))
        assert self.life.growth is not None and self.life.maternity is not None
        scale = {key: getattr(self.life.maternity, key) or getattr(self.life.growth, key) for key in ("unit", "kind")}
        return read_samples(frame, **{role: role for role in frame}, **scale, simulated=True)

    def R0(self, x50: Any, x95: Any, p_max: Any) -> np.ndarray:
        """Lifetime female pups under a maternity curve, with age continuous and endless (Xiao and Walker 2000)."""
        biology, M = self._biology, self._mortality
        end = M.size + 20 / M[-1]
        edges = np.r_[np.linspace(0, M.size, _AGE_STEPS), np.geomspace(M.size, end, _AGE_STEPS // 6)[1:]]
        age = (edges[:-1, None] + edges[1:, None]) / 2
        alive = np.exp(-np.interp(age, np.r_[np.arange(M.size + 1), end], np.r_[0, M.cumsum(), M.sum() + 20]))
        length = biology.length(age)
        pups = (alive * biology.litter(age, length)).ravel() * self.life.female_share * np.diff(edges)
        x95 = np.maximum(x95, np.multiply(x50, 1 + 1e-9))  # a step is a very steep curve
        return pups @ curves.ogive(biology.scale("maternity", age, length), np.atleast_1d(x50), x95, p_max)
