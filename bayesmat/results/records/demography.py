"""The settings of a life table, and of the fishing that is applied to it."""

from typing import Any, Final, NotRequired, TypedDict

from bayesmat.curves import Trend
from bayesmat.distributions import Spec
from bayesmat.results.records.fits import Origin, RelativesSource, Spread

CURVES: Final = ("maturity", "maternity")
"""The keys of the two ogives. As it is Final, mypy accepts ``plan[curve] for curve in CURVES``."""

StoredInputs = dict[str, Any]
"""The keyword arguments that were given to a part, such as a `Growth` or a `Selectivity`."""


class StoredMortality(TypedDict, total=False):
    constant: Spec
    at_age: list[float]
    estimators: list[str]
    combine: str
    error: bool | float
    M_reference: Spec
    L_reference: float
    juveniles: str
    source: dict[str, str]


class StoredLife(TypedDict, total=False):
    """The arguments that were given to a `LifeHistory`. Draws are stored as their count, median and hash."""

    growth: StoredInputs
    litter: StoredInputs
    eggs: StoredInputs
    lifespan: Spec | str | StoredInputs
    mortality: StoredMortality
    maturity: StoredInputs
    maternity: StoredInputs
    cycle: Spec
    gestation_lag: Spec
    months_to_birth: Spec
    birth_month: float
    convert_ages: bool
    year: float
    length_spread: bool
    weight: StoredInputs
    pup_survival: Spec
    female_share: float
    conversions: list[StoredInputs]
    convert_units: bool
    plus_group: bool
    origin: Origin
    source: dict[str, str]


class PartPlan(TypedDict, total=False):
    """How to read maturity, maternity or litter size. ``at_age`` or ``knife_edge`` replaces its formula."""

    map: tuple[float, float]
    """The intercept and slope that turn the growth curve's length, or the time since birth, into the part's own."""
    units: str
    at_age: list[float]
    knife_edge: bool


class CurvePlan(PartPlan, total=False):
    by: str
    trend: Trend
    capped: bool
    """Whether maternity is held at or below maturity."""


class LitterPlan(PartPlan, total=False):
    by: str | None


class BirthTiming(TypedDict):
    """Months from a recorded status until the birth: the ``wait``, and those ``unrecorded`` by completed years."""

    status: str
    wait: float
    given: bool
    unrecorded: float


class Plan(TypedDict, total=False):
    """Everything about a life table that is the same in every draw."""

    female_share: float
    months_added: dict[str, float]
    timing: BirthTiming
    form: str
    cv: float | None
    spread: Spread
    """From a growth fit. It replaces the normal spread that ``cv`` describes."""
    unit: str
    kind: str | None
    conversions: list[StoredInputs]
    maturity: CurvePlan
    maternity: CurvePlan
    litter: LitterPlan
    eggs: bool
    """Present for an egg layer, whose litter is the hatchlings from a year's eggs."""


class Viability(TypedDict, total=False):
    """What conditioning on r_max > 0 did."""

    removed: float
    r_max_before: float
    r_max_before_by_group: dict[str, float]
    r_max_after: float
    M_before: float
    M_after: float
    r_max_by_estimator: dict[str, float]


class BorrowedInput(TypedDict):
    origin: str
    """In words, such as "4 species of the genus Squalus"."""
    share: float | None
    """Of the variance of r_max. None where it does not vary, or the draws are too few."""


class Borrowed(RelativesSource):
    """What relatives supplied. Inputs go by the names of their variables."""

    given: StoredInputs
    known: list[str]
    """What the stock itself gave: traits, and any "growth" or "mortality" that pointed to others."""
    inputs: dict[str, BorrowedInput]
    share: float | None
    """Of all those inputs together."""
    M_share: float | None


class DemographyRecord(TypedDict, total=False):
    seed: int
    draws: int
    life: StoredLife
    plan: Plan
    plus_group: bool
    conventions: dict[str, str]
    inputs: list[str]
    redrawn: dict[str, int]
    at_centre: list[dict[str, float | None]]
    """For each group, the outputs with every input at its median."""
    not_growing: float
    steepness_on_bound: float
    viable: Viability
    borrowed: Borrowed
    r_max_by_estimator: dict[str, float]
    r_max_by_spread: dict[str, float | None]
    warnings: list[str]


class FishingRecord(TypedDict):
    selectivity: StoredInputs
    F_crash_infinite: NotRequired[float]


class ReferencePointsRecord(TypedDict):
    selectivity: StoredInputs
    weight: StoredInputs | list[float]
    steepness: str
    past_lifespan: NotRequired[str]


class RebuildingRecord(TypedDict):
    start: float
    target: float
    F: float
    selectivity: StoredInputs | None
    """None if there is no gear, so that all ages were depleted alike."""
    steepness: str
