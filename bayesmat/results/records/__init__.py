"""The records that a result stores as JSON, with their types.

Stored keys never change. A key is `NotRequired` where it does not always apply, or where an earlier format lacks it.
"""

from typing import NotRequired, TypedDict

from bayesmat.results.records.demography import DemographyRecord, FishingRecord, RebuildingRecord, ReferencePointsRecord
from bayesmat.results.records.fits import CurveFitRecord, FitRecords, Origin


class ModelFileRecord(TypedDict):
    name: str
    text: str


class Records(FitRecords):
    """Everything in `metadata`, but for the stored tables."""

    name: NotRequired[str]
    analyst: NotRequired[str]
    date: NotRequired[str]
    sources: NotRequired[dict[str, str]]
    """Of the sheets and of the rebuilding's settings, by their keys in the model file."""
    group: NotRequired[str]
    model_file: NotRequired[ModelFileRecord]
    fit: NotRequired[CurveFitRecord]
    demography: NotRequired[DemographyRecord]
    fishing: NotRequired[FishingRecord]
    reference_points: NotRequired[ReferencePointsRecord]
    rebuilding: NotRequired[RebuildingRecord]
    growth_origin: NotRequired[Origin]
    litter_origin: NotRequired[Origin]
