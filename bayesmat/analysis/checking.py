"""Finding the mistakes in a model file without fitting, by running its analysis on rough values."""

from typing import Any

from bayesmat.analysis.running import Analysis
from bayesmat.distributions import is_number
from bayesmat.inference import cycle
from bayesmat.inference.preparing import CurveSettings, prepare
from bayesmat.life.drawing import draw_life
from bayesmat.life.life_history import LifeHistory
from bayesmat.life.plausibility import value_doubts
from bayesmat.modelfile.schema import ModelTables
from bayesmat.population.cautions import doubt_redraws
from bayesmat.population.monte_carlo import DEFAULT_DRAWS
from bayesmat.priors import checked_prior
from bayesmat.results.container import InferenceData, group_names, record
from bayesmat.sampling.rehearsing import rehearsing
from bayesmat.support.doubts import already_warned, warn
from bayesmat.support.errors import InputError

_STRETCHES = (1.0, 0.85, 1.15)
_LIFE_TABLES = 1000
_FEW_DRAWS = {"draws": 50, "chains": 2}


class _Rehearsal(Analysis):
    """The same analysis with few draws, and without the long steps that can refuse nothing."""

    def __init__(self, analysis: Analysis) -> None:
        vars(self).update(vars(analysis), parts={}, ml_fits=[], tables=_lightened(analysis))
        self.common = analysis.common | {"progress": False}

    def _with_table(self, idata: InferenceData, name: str, make: Any) -> InferenceData:
        # The table of estimators leaves out any that it cannot use.
        return idata if name == "mortality" else super()._with_table(idata, name, make)

    def _with_cycles(self, idata: InferenceData) -> InferenceData:
        table = self.tables.cycles
        if table and (not cycle.can_weigh(record(idata, "fit")) or (table.average and group_names(idata))):
            self.tables = self.tables.model_copy(update={"cycles": table.model_copy(update={"loo": False})})
            return super()._with_cycles(idata)
        try:
            if table and table.loo:
                self._leave_one_out(idata)
        except ValueError as error:  # ArviZ may refuse to score rough values, which is no fault of the file
            if isinstance(error, InputError):
                raise
        return idata


def _is_fitted(analysis: Analysis) -> bool:
    return bool(analysis.has_status() or analysis.tables.growth_fit or analysis.tables.litter_fit)


def _lightened(analysis: Analysis) -> ModelTables:
    tables = analysis.tables
    lighter: dict[str, dict[str, Any]] = {
        "fit": _FEW_DRAWS,
        "growth_fit": _FEW_DRAWS | {"compare": False},
        "litter_fit": _FEW_DRAWS,
        "ml": {"bootstrap": 0},
    }
    if tables.scenarios and (grid := tables.scenarios.grid) and all(grid.values()) and not tables.scenarios.cases:
        first = {key: values[0] for key, values in grid.items()}
        cases = {f"{key} = {value}": first | {key: value} for key, values in grid.items() for value in values}
        lighter["scenarios"] = {"cases": cases, "grid": None}  # each value once, not every combination
    wanted = tables.given().keys() | ({"fit"} if analysis.has_status() else set())
    changes = {name: getattr(tables, name).model_copy(update=lighter[name]) for name in wanted & lighter.keys()}
    if tables.life and _is_fitted(analysis):
        changes |= {"draws": _FEW_DRAWS["draws"] * _FEW_DRAWS["chains"], "viable": False}
    elif tables.life:  # how many draws can grow is judged on more of them
        changes |= {"draws": min(tables.draws or DEFAULT_DRAWS, DEFAULT_DRAWS if tables.viable else _LIFE_TABLES)}
    return tables.model_copy(update=changes)


def rehearse(analysis: Analysis) -> str | None:
    """Refuse whatever the run would refuse for its inputs alone, before or after it has sampled.

    A fault that is worded alike whatever the rough values is the file's, and is raised. One that quotes them may
    pass with the real fit, and is given back.
    """
    faults = []
    for stretch in _STRETCHES:
        try:
            with rehearsing(stretch), already_warned():
                _Rehearsal(analysis).result()
        except InputError as error:
            faults.append(str(error))
        else:
            return None
    if len(set(faults)) == 1:
        raise InputError(faults[0])
    return faults[0]


def refuse_mistakes(analysis: Analysis) -> None:
    """Before a run that samples, stop for any mistake that it would meet only afterwards."""
    if _is_fitted(analysis):
        rehearse(analysis)


def warn_of_inputs(analysis: Analysis) -> LifeHistory | None:
    """Give the warnings that need no fit, and the life history if it needs none either."""
    tables = analysis.tables
    if analysis.has_status():
        priors = analysis.model.priors()
        settings = {key: value for key, value in tables.fit.given().items() if key in CurveSettings.model_fields}
        with analysis.model.naming():
            prepare(analysis.samples, priors, CurveSettings(**settings))
    for key in ("growth_fit", "litter_fit"):
        with analysis.model.naming(key):
            for name, prior in (getattr(getattr(tables, key), "priors", None) or {}).items():
                if not is_number(prior):
                    checked_prior(name, prior)
    if tables.life is None:
        return None
    if not (tables.growth_fit or tables.litter_fit):
        life = analysis.life()
        doubt_redraws(draw_life(life, DEFAULT_DRAWS, analysis.seed)[1], DEFAULT_DRAWS)
        return life
    with analysis.model.naming("life"):
        for doubt in value_doubts(tables.life):
            warn(doubt.problem, doubt.effect, doubt.remedy)
    return None
