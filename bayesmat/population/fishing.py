"""Fishing: what it does to growth and spawning potential, and how much the stock can bear."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.optimize.elementwise import find_root

from bayesmat import curves
from bayesmat.lengths import Kind, Unit
from bayesmat.life.conversions import line_between
from bayesmat.life.doubts import smallest_credible
from bayesmat.life.parts import Conversion
from bayesmat.life.uncertain import UncertainPositive, centre
from bayesmat.life.vectors import FROM_AGE_0
from bayesmat.population.biology import Biology, plan_of
from bayesmat.population.euler_lotka import births_at_age, solve
from bayesmat.population.life_table import Rates
from bayesmat.results.container import InferenceData, extend, groups, metadata
from bayesmat.results.doubts import with_doubts
from bayesmat.results.records.demography import Plan
from bayesmat.support.advice import phrase
from bayesmat.support.checked import Number, is_number
from bayesmat.support.doubts import collecting, warn
from bayesmat.support.errors import InputError
from bayesmat.support.public import public
from bayesmat.support.sources import Sourced

HIGHEST_F = 10.0
_HARDLY_ANY = 0.05
_FORMS = (("at_age",), ("A50", "A95"), ("L50", "L95"), ("mesh", "theta1", "theta2"), ("peak", "sd"), ("minimum",))


class Selectivity(Sourced):
    """The share of the full fishing mortality that each age or length suffers. Give one of six forms.

    For `fit_growth`, which takes the forms in length, any value may be uncertain.

    Parameters
    ----------
    at_age : list of float
        From age 0. The last value holds at all later ages.
    A50, A95 : float
        Logistic in age, in years since birth.
    L50, L95 : float
        Logistic in length.
    mesh, theta1, theta2 : float
        A gillnet (Kirkwood and Walker 1986): the peak is at ``theta1 * mesh`` and `theta2` is the variance.
    peak, sd : float
        A normal dome in length.
    minimum : float
        A minimum size. No shorter animal is caught, and all others are equally likely to be.
    unit, kind : str, optional
        Of the lengths, if not the growth curve's. Another kind needs a conversion in the life history.
        `fit_growth` takes only the animals' own kind.
    source : str, optional
        Where these values came from, for the report. Any one of them may also have a source of its own.

    Examples
    --------
    >>> print(f"{bm.Selectivity(L50=105, L95=120).at(None, 120):.2f}")
    0.95
    """

    at_age: Annotated[list[Annotated[Number, Field(ge=0, le=1)]], Field(min_length=1), FROM_AGE_0] | None = None
    A50: Number | None = None
    A95: Number | None = None
    L50: UncertainPositive = None
    L95: UncertainPositive = None
    mesh: UncertainPositive = None
    theta1: UncertainPositive = None
    theta2: UncertainPositive = None
    peak: UncertainPositive = None
    sd: UncertainPositive = None
    minimum: UncertainPositive = None
    unit: Unit | None = None
    kind: Kind | None = None

    def parameters(self) -> dict[str, Any]:
        """Those of its form, by name."""
        return {key: value for key, value in self.arguments().items() if key not in ("unit", "kind")}

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        given = self.parameters()
        if tuple(given) not in _FORMS:
            raise InputError(f"Give {'; or '.join(' and '.join(form) for form in _FORMS)}.")
        if given.keys() & {"A50", "L50"} and not np.diff([centre(point) for point in given.values()])[0] > 0:
            raise InputError("The 95% point of selectivity must be above the 50% point.")
        if (self.unit or self.kind) and not self.by_length():
            raise InputError("This selectivity is by age, in years, so it takes no unit or kind. Remove them.")
        return self

    def by_length(self) -> bool:
        """Whether it depends on length rather than age."""
        return self.at_age is None and self.A50 is None

    def _numbers(self) -> dict[str, float]:
        given = self.parameters()
        if uncertain := [name for name, value in given.items() if not is_number(value)]:
            raise InputError(
                f"The selectivity's {uncertain[0]} must be one number here. Only a growth fit takes an uncertain gear."
            )
        return given

    def full_length(self) -> float:
        """Where a selectivity by length is at or near its highest, in its own unit."""
        given = self._numbers()
        return given["mesh"] * given["theta1"] if "mesh" in given else given.get("L95", next(iter(given.values())))

    @public
    def at(self, age: Any, length: Any) -> np.ndarray:
        """Selectivity for females of this age or length.

        Parameters
        ----------
        age, length : float or array
            In years, and in the gear's own unit and kind of length. The one that is not used may be None.

        Returns
        -------
        ndarray
            From 0 to 1.
        """
        if self.at_age is not None:
            return np.take(self.at_age, np.asarray(age, dtype=int), mode="clip")
        given = self._numbers()
        if self.peak is not None:
            return np.exp(-(((np.asarray(length) - self.peak) / self.sd) ** 2) / 2)
        if self.minimum is not None:
            return np.greater_equal(length, self.minimum).astype(float)
        if self.mesh is not None:
            with np.errstate(divide="ignore"):  # a growth curve may start at a length of 0
                return curves.gillnet_selectivity(np.maximum(length, 0), **given)
        return curves.ogive(length if self.by_length() else age, *given.values())


def gear_for(selectivity: Selectivity, biology: Biology) -> Callable[[Any, Any], np.ndarray]:
    """Selectivity at an age and a length on the growth curve, once the gear's own lengths have been checked."""
    if not selectivity.by_length():
        return selectivity.at
    born, plan = float(np.median(biology.length(0))), biology.plan
    lines = [Conversion(**line) for line in plan.get("conversions", ())]
    intercept, slope = line_between(
        plan["unit"], plan["kind"], "selectivity", selectivity.unit, selectivity.kind, lines
    )
    full = (selectivity.full_length() - intercept) / slope
    Linf = float(np.median(biology.values["Linf"]))
    # A curve fitted above a minimum size can start far too high, which says nothing of the gear's unit.
    if full < smallest_credible(min(born, Linf / 2), Linf) and selectivity.unit is None:
        raise InputError(
            f"This gear reaches its full selectivity at {full:.4g} {plan['unit']}, which is too small beside the "
            f"length at birth, {born:.4g} {plan['unit']}. State the unit of its lengths with {_unit_advice()}."
        )
    return lambda age, length: selectivity.at(age, intercept + slope * length)


def _unit_advice() -> str:
    return phrase(python="Selectivity(..., unit=)", model_file="unit, inside selectivity = { ... }")


def gear_example() -> str:
    """A selectivity, as this user would type it."""
    return phrase(python="selectivity=Selectivity(A50=5, A95=7)", model_file="selectivity = { A50 = 5, A95 = 7 }")


def selectivity_at_age(selectivity: Selectivity, rates: Rates, plan: Plan) -> np.ndarray:
    """A row per age and a column per draw."""
    if not isinstance(selectivity, Selectivity):
        raise InputError(f"selectivity must be a Selectivity, such as Selectivity(A50=5, A95=7); got {selectivity!r}.")
    age = rates.ages_to_lifespan()
    if not selectivity.by_length():
        selected = selectivity.at(age, None)
        if selectivity.A50 is not None and selected.max() < _HARDLY_ANY:
            raise InputError(
                f"This gear catches hardly any female: its A50 is {selectivity.A50:g} years, and none lives past "
                f"{age.max():g}. If that is a length, give it as L50 and L95."
            )
        return selected
    biology = rates.growth(plan)
    selected = biology.over_lengths(age, biology.length(age), gear_for(selectivity, biology))
    if np.median(selected.max(axis=0)) < _HARDLY_ANY:
        raise InputError(
            f"This gear catches hardly any female. Its lengths must be in {selectivity.unit or plan['unit']}, unless "
            f"you state another with {_unit_advice()}."
        )
    return selected


def checked_F(F: Any) -> np.ndarray:
    """Fishing mortalities as an array."""
    values = np.atleast_1d(F)
    if values.dtype.kind not in "fiu" or not values.size or not np.all(np.isfinite(values) & (values >= 0)):
        raise InputError(f"F must hold fishing mortalities of 0 or more, per year; got {F!r}.")
    return np.unique(values).astype(float)


def fished(rates: Rates, selected: np.ndarray, F: float) -> tuple[np.ndarray, np.ndarray]:
    """The rate of increase and the spawning potential ratio at one F."""
    solved = solve(rates.mortality + F * selected, rates.fecundity, rates.plus_group, rates.incubation)
    with np.errstate(invalid="ignore"):
        return solved["r_max"], solved["R0"] / rates.column("R0")


def F_for_output(rates: Rates, selected: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The F that brings lifetime births down to `target`: 0 if they are there already, inf if none can."""

    def excess(F: np.ndarray, draw: np.ndarray) -> np.ndarray:
        i = draw.astype(int)
        total = rates.mortality[:, i] + F * selected[:, i]
        return births_at_age(total, rates.fecundity[:, i], 0 * F, rates.plus_group).sum(axis=0) - target[i]

    found = find_root(excess, (0.0, HIGHEST_F), args=(np.arange(target.size),), tolerances={"xatol": 1e-10})
    return np.select([rates.column("R0") <= target, found.success], [0.0, found.x], np.inf)


@public
def fishing(idata: InferenceData, selectivity: Selectivity, *, F: Sequence[float] | None = None) -> InferenceData:
    """Add the effects of fishing to a result, with total mortality ``M + F * selectivity``.

    Parameters
    ----------
    idata : InferenceData
        With demography.
    selectivity : Selectivity
        Which ages or lengths are caught.
    F : list of float, optional
        Where to evaluate the curves, per year. By default 25 values from 0 to beyond `F_crash`.

    Returns
    -------
    InferenceData
        With ``F_crash`` (where r = 0), ``F_MER`` and ``F_MER_R0`` (which give SPR_MER and SPR_MER_R0), and
        the curves ``r_at_F`` and ``SPR_at_F``. Each F is 0 in a draw that cannot grow unfished, and infinite
        where even F = 10 would not reach the target.

    Examples
    --------
    >>> maternity = bm.Maternity(A50=13, A95=16, P_Max=0.5)
    >>> life = bm.LifeHistory(maternity=maternity, litter=9.6, lifespan=30, mortality=0.12)
    >>> fished = bm.fishing(bm.demography(life, draws=1), bm.Selectivity(A50=5, A95=7))
    >>> print(f"{bm.summary(fished).loc['F_crash', 'median']:.2f} per year")
    0.10 per year
    """
    rates = Rates.of(idata)
    selected = selectivity_at_age(selectivity, rates, plan_of(idata))
    R0 = rates.column("R0")
    targets = {
        "F_crash": np.ones_like(R0),
        "F_MER": R0 * rates.column("SPR_MER"),
        "F_MER_R0": R0 * rates.column("SPR_MER_R0"),
    }
    points = {name: F_for_output(rates, selected, target) for name, target in targets.items()}
    reachable = points["F_crash"][np.isfinite(points["F_crash"])]
    with collecting("fishing") as raised:
        if (unreachable := 1 - reachable.size / R0.size) > 0.01:
            warn(
                f"In {unreachable:.0%} of draws females breed so much before the gear bites that F_crash is infinite.",
                "Its upper limit then says nothing about how much fishing the stock can bear.",
                "Check that the gear really spares the young breeders.",
            )
    if F is None:
        F = np.linspace(0, max(1.3 * np.quantile(reachable, 0.95), 0.05) if reachable.size else 1, 25).tolist()
    grid = checked_F(F)
    r, spr = map(np.array, zip(*(fished(rates, selected, one) for one in grid), strict=True))
    added = rates.dataset(points | {"r_at_F": r, "SPR_at_F": spr}, F=grid)
    predictive = groups(idata)["posterior_predictive"].drop_dims("F", errors="ignore").assign(added)
    records = metadata(idata)
    records["fishing"] = {"selectivity": selectivity.given(), "F_crash_infinite": unreachable}
    return extend(idata, {"posterior_predictive": predictive}, with_doubts(records, raised, replacing=["fishing"]))
