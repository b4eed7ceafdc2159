"""The one list of fits. The model file, `run`, `check`, the report and the exports all go through it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, cast

from bayesmat.fits.converging import Sampling
from bayesmat.fits.growth.fitting import GrowthSettings, run_growth
from bayesmat.fits.litter.fitting import LitterSettings, run_litter
from bayesmat.fits.maternity.fitting import MaternitySettings, run_maternity
from bayesmat.fits.priors import Priors
from bayesmat.results.container import InferenceData
from bayesmat.results.names import NAMES, Variable
from bayesmat.results.records import Records
from bayesmat.results.records.fits import FitRecord, FitRecords, Origin
from bayesmat.samples import Samples
from bayesmat.sampling.nuts import Sampler


@dataclass(frozen=True, eq=False)
class FitKind:
    """`run` takes the samples, the user's priors, an instance of `settings`, and how to sample.

    `variables` is needed only by a fit that has some of its own, besides those in `NAMES`.
    """

    name: str
    title: str
    settings: type[Sampler]
    run: Callable[[Samples, Priors | None, Any, Sampling], InferenceData]
    variables: Mapping[str, Variable] = field(default_factory=NAMES.copy)

    @property
    def key(self) -> str:
        """The name of its table in a model file, and of its record in a result."""
        return "fit" if self is MATERNITY else f"{self.name}_fit"

    def record_in(self, records: FitRecords) -> FitRecord | None:
        """Its settings, if `records` are those of a fit of this kind."""
        return cast(FitRecord | None, records.get(self.key))


FITS: tuple[FitKind, ...] = (
    FitKind("ogives", "Maturity and maternity", MaternitySettings, run_maternity),
    FitKind("growth", "Growth", GrowthSettings, run_growth),
    FitKind("litter", "Litter size", LitterSettings, run_litter),
)
MATERNITY: FitKind = FITS[0]
SIDE_FITS: tuple[FitKind, ...] = FITS[1:]
"""Those that a model file can ask for beside the main fit."""


def fits_behind(records: Records) -> dict[FitKind, Origin]:
    """The records of each fit that fed a result: the side fits first, then the result's own."""
    life: Any = records.get("demography", {}).get("life", {})
    found: dict[FitKind, Any] = {
        kind: life.get(kind.name, {}).get("origin") or records.get(f"{kind.name}_origin") for kind in SIDE_FITS
    }
    found |= {kind: records for kind in FITS if kind.key in records}
    return {kind: origin for kind, origin in found.items() if origin and "diagnostics" in origin}
