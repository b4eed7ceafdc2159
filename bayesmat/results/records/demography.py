"""The settings of a life table, and of the fishing that is applied to it."""

from typing import Any, NotRequired, TypedDict

from bayesmat.curves import Trend
from bayesmat.results.records.fits import Spread

StoredInputs = dict[str, Any]
"""The arguments of a `LifeHistory` or of one of its parts, under the keys of a model file."""


class CurvePlan(TypedDict, total=False):
    """How to read maturity, maternity or litter size."""

    by: str | None
    map: tuple[float, float]
    """The intercept and slope that turn the life table's length or age into the curve's own."""
    units: str
    capped: bool
    trend: Trend | None
    at_age: list[float]
    knife_edge: bool


class BirthTiming(TypedDict):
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
    unit: str | None
    kind: str | None
    conversions: list[StoredInputs]
    maturity: CurvePlan
    maternity: CurvePlan
    litter: CurvePlan


class Viability(TypedDict, total=False):
    """What conditioning on r_max > 0 did."""

    removed: float
    r_max_before: float
    r_max_after: float
    M_before: float
    M_after: float
    r_max_by_estimator: dict[str, float]


class DemographyRecord(TypedDict, total=False):
    seed: int
    draws: int
    life: StoredInputs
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
    r_max_by_estimator: dict[str, float]
    r_max_by_spread: dict[str, float]
    warnings: list[str]


class FishingRecord(TypedDict):
    selectivity: StoredInputs
    F_crash_infinite: NotRequired[float]


class ReferencePointsRecord(TypedDict):
    selectivity: StoredInputs
    weight: StoredInputs | list[float]
    steepness: str
    past_lifespan: NotRequired[str]
