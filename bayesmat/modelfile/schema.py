"""The keys of a model file."""

import math
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import AfterValidator, Field, PlainValidator, create_model, model_validator

from bayesmat.distributions import as_spec
from bayesmat.fits.growth.fitting import GrowthSettings
from bayesmat.fits.maternity.cycles.beliefs import checked_tolerance, cycle_weights
from bayesmat.fits.maternity.fitting import MaternitySettings
from bayesmat.fits.table import SIDE_FITS, FitKind
from bayesmat.life.inputs import LifeInputs
from bayesmat.life.parts import Weight
from bayesmat.life.relatives.species import Relatives
from bayesmat.modelfile.data import DataTable, EarlierSampleTable
from bayesmat.population.fishing import Selectivity
from bayesmat.population.rebuilding.settings import RebuildingSettings
from bayesmat.sampling.nuts import Sampler
from bayesmat.support import limits
from bayesmat.support.checked import Checked, Count, Flag, NotNegative, Number, Positive, Whole, one_of
from bayesmat.support.errors import InputError, require_count
from bayesmat.support.sources import keeping_source

FORMAT_VERSION = 1
Prior = Annotated[Any, PlainValidator(keeping_source(as_spec))]
_NEEDS = {
    "data": ("fit", *(kind.key for kind in SIDE_FITS if kind.name != "growth"), "cycles", "ml"),
    "life": ("draws", "viable", "fishing", "reference_points", "rebuilding", "scenarios", "shortcut", "compare"),
}


class SideFitTable(Sampler):
    """What the table of each side fit holds, besides that fit's own settings."""

    priors: dict[str, Prior] | None = None


class GrowthFitTable(GrowthSettings, SideFitTable):
    """Growth alone may have a sheet of its own, and forms to compare."""

    group: str | int | None = None
    newborns: str | list[Positive] | None = None
    compare: Flag = False
    data: DataTable | None = None


if TYPE_CHECKING:
    _SideFitTables = Checked
else:
    _tables = {kind.key: create_model(kind.key, __base__=(SideFitTable, kind.settings)) for kind in SIDE_FITS}
    _fields = {key: (table | None, None) for key, table in _tables.items()}
    _SideFitTables = create_model("_SideFitTables", __base__=Checked, **_fields)


class CyclesTable(Checked):
    weights: Annotated[dict[str, NotNegative], AfterValidator(lambda w: cycle_weights(w).to_dict())] | None = None
    tolerance: Annotated[NotNegative, AfterValidator(checked_tolerance)] | None = None
    average: Flag = False
    loo: Flag = False


def _fixed_p_max(value: Any) -> Any:
    if value != "guess" and not (isinstance(value, int | float) and 0 < value <= 1):
        raise InputError(f'must be above 0 and at most 1, or "guess"; got {value!r}.')
    return value


class MLTable(Checked):
    p_max: list[Annotated[Any, PlainValidator(_fixed_p_max)]] = Field(default_factory=list)
    bootstrap: Whole = 0

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        require_count("bootstrap", self.bootstrap, minimum=0, limit=limits.BOOTSTRAP)
        return self


class PredictTable(Checked):
    length: list[NotNegative] | None = None
    age: list[NotNegative] | None = None


class FishingTable(Checked):
    selectivity: Selectivity
    F: list[NotNegative] | None = None


class ReferencePointsTable(Checked):
    selectivity: Selectivity | None = None
    weight: Weight | list[Positive] | None = None
    steepness: Annotated[str, one_of("h_R0", "h")] = "h_R0"
    past_lifespan: Annotated[str, one_of("caught", "dead")] = "caught"
    F: list[NotNegative] | None = None


class ScenariosTable(Checked):
    cases: dict[str, dict[str, Any]] | None = None
    grid: dict[str, list[Any]] | None = None

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        count = math.prod(map(len, self.grid.values())) if self.grid else len(self.cases or ())
        require_count("The number of scenarios", count, minimum=0, limit=limits.SCENARIOS)
        return self


class ShortcutTable(Checked):
    cycles: list[Positive] = Field(default_factory=lambda: [2.0, 3.0])
    gestation_lag: Annotated[Number, Field(ge=0)] = 0


class CompareTable(Checked):
    mortality: Flag = False
    r_max_methods: Flag = False


class ElicitationTable(Checked):
    record: str
    sha256: str | None = None
    replaces: list[str] = Field(default_factory=list)


class ModelTables(_SideFitTables):
    format_version: Count = FORMAT_VERSION
    name: str | None = None
    analyst: str | None = None
    seed: Whole | None = None
    draws: Count | None = None
    viable: Flag = False
    data: DataTable | None = None
    fit: MaternitySettings = MaternitySettings()
    priors: dict[str, Prior] = Field(default_factory=dict)
    earlier_sample: EarlierSampleTable | None = None
    elicitation: ElicitationTable | None = None
    growth_fit: GrowthFitTable | None = None
    cycles: CyclesTable | None = None
    ml: MLTable | None = None
    predict: PredictTable | None = None
    relatives: Relatives | None = None
    life: LifeInputs | None = None
    fishing: FishingTable | None = None
    reference_points: ReferencePointsTable | None = None
    rebuilding: RebuildingSettings | None = None
    scenarios: ScenariosTable | None = None
    shortcut: ShortcutTable | None = None
    compare: CompareTable = CompareTable()

    def side_fits(self) -> dict[FitKind, SideFitTable]:
        """The table of each side fit that the file asks for."""
        return {kind: table for kind in SIDE_FITS if (table := getattr(self, kind.key)) is not None}

    @model_validator(mode="after")
    def _check_tables_agree(self) -> Self:
        given = self.given()
        if self.growth_fit and not (self.data or self.growth_fit.data):
            raise InputError("growth_fit: has no use without [data]. Add that table, or remove this.")
        if not given.keys() & {*_NEEDS, "growth_fit"}:
            raise InputError("A model file needs [data], [life] or [relatives]. For a start, run: bayesmat init")
        for needed, tables in _NEEDS.items():
            for table in tables if needed not in given else ():
                if table in given:
                    raise InputError(f"{table}: has no use without [{needed}]. Add that table, or remove this.")
        for kind in self.side_fits():
            if getattr(self.life, kind.name, None):
                raise InputError(f"[{kind.key}] and life.{kind.name} both give the {kind.name}. Remove one.")
        if self.life and self.life.eggs and "litter_fit" in given:
            raise InputError("[litter_fit] is for live-bearers, and life.eggs describes an egg layer. Remove one.")
        require_count("draws", self.draws or 1, limit=limits.LIFE_TABLES)
        if self.earlier_sample and "P_Max" in self.priors:
            raise InputError("[earlier_sample] and priors.P_Max both give the prior for P_Max. Remove one.")
        if self.life and self.data and (self.data.maternal or self.data.pregnant):
            self.life.refuse_double_counting()
        return self
