"""The settings and checks of each kind of fit."""

from typing import Any, NotRequired, TypedDict

from bayesmat.curves import Trend
from bayesmat.distributions import Spec
from bayesmat.results.records.samples import CaptureMonths, SamplesRecord

Mixing = dict[str, dict[str, float]]
"""The ``r_hat`` and effective sample size (``ess``) of each value that varies."""


class Diagnostics(TypedDict, total=False):
    converged: bool
    problems: list[str]
    cautions: list[str]
    divergences: int
    max_r_hat: float
    min_ess: float
    variables: Mixing


class Rounding(TypedDict):
    step: float
    largest_shift: float


class FitRecord(TypedDict, total=False):
    """What every kind of fit records: its animals, its priors and the sampler's settings."""

    unit: str | None
    kind: str | None
    completed_years: bool
    capture_months: CaptureMonths | None
    animals: int
    priors: dict[str, Spec]
    given: list[str]
    """The parameters whose priors the user gave."""
    sources: dict[str, str]
    """Where any of those came from."""
    seed: int
    draws: int
    tune: int
    chains: int
    target_accept: float
    thinning: int
    rounding: Rounding


class Timing(TypedDict):
    """Mean months, for the females with this status: until they give birth, and since their last birthday."""

    status: str
    wait: float
    since_pulse: float
    since_births: NotRequired[float]  # stored by result format 2, and not read


class EarlierSample(TypedDict):
    source: str
    sha256: str
    file_sha256: str | None
    simulated: bool
    maternal: int
    females: int
    rule: str
    weight: float


class ElicitationSource(TypedDict):
    record: str
    sha256: str
    title: str
    made_up: bool
    quantities: list[str]


class RelativesSource(TypedDict):
    """The species that borrowed, and the model of relatives: whose data are behind it, and the hash of its file."""

    species: str
    source: str
    sha256: str
    closest: NotRequired[str]
    """For a prior for P_Max, the nearest relatives whose cycle was known."""


class CurveFitRecord(FitRecord, total=False):
    by: str
    anchor: str | None
    """What places the maturity curve under the maternity curve: "joint", "published" or "none"."""
    age_counts: dict[str, list[int]]
    """The animals at each whole age from 0, under their group's name or "". Empty if none was aged."""
    pooling: str | None
    staging_error: bool | str
    trend: Trend | None
    years: list[str]
    """The years that have an effect on P_Max, which is then their mean. Empty or absent with no year effect."""
    birth_month: float | None
    timing: Timing
    earlier_sample: EarlierSample | None
    elicitation: ElicitationSource | None
    relatives: RelativesSource
    """Present if the prior for P_Max came from them."""
    elicited_cycles: dict[str, float] | None
    cycle_tolerance: float
    """How far P_Max may stray from a cycle's own value. A result without it has exact cycles."""
    cycle_weights: dict[str, float]
    """Present once the draws are averaged over cycles."""
    sampler: str
    changed: bool
    """Whether the draws come from a model that the user changed."""


class Newborns(TypedDict):
    source: str
    animals: int
    mean_length: float


class GrowthFitRecord(FitRecord, total=False):
    form: str
    error: str
    groups: list[str]
    group: str | None
    ageing_error: bool
    newborns: Newborns | None
    years_added: float
    selectivity: dict[str, Any]
    """The gear that caught the aged animals, as it was given. Absent if none was."""
    selectivity_source: dict[str, str]


class LitterFitRecord(FitRecord, total=False):
    form: str
    by: str
    without_pups: int


class FitRecords(TypedDict):
    """The records of a result that comes straight from a growth or litter fit."""

    versions: NotRequired[dict[str, str]]
    format_version: NotRequired[int]
    samples: NotRequired[SamplesRecord]
    diagnostics: NotRequired[Diagnostics]
    doubts: NotRequired[list[dict[str, str]]]
    growth_fit: NotRequired[GrowthFitRecord]
    litter_fit: NotRequired[LitterFitRecord]


class Spread(TypedDict):
    """Of length about a growth curve."""

    error: str
    sigma: float
    cv: float


class Origin(FitRecords, total=False):
    """Where a part of a life history came from. For a fitted part, it holds that fit's records."""

    sketch: dict[str, Any]
    """The fit's estimates, curve and animals: enough to draw it."""
    spread: Spread
    years_added: float
    capture_months: CaptureMonths | None
    timing: Timing
    elicitation: ElicitationSource
    at_centre: bool
    """On relatives: whether they give their medians."""
