"""Finding the mistakes in a model file without fitting, by running its analysis on rough values."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import pandas as pd

from bayesmat.analysis.running import Analysis
from bayesmat.distributions import is_number
from bayesmat.fits.converging import Sampling
from bayesmat.fits.copied_rows import doubt_copied_rows
from bayesmat.fits.maternity.cycles import weighing
from bayesmat.fits.maternity.preparing import prepare
from bayesmat.fits.priors import checked_prior
from bayesmat.fits.table import FITS
from bayesmat.life.doubts import value_doubts
from bayesmat.life.drawing import draw_life
from bayesmat.life.life_history import LifeHistory
from bayesmat.modelfile.column_summaries import pooled_in
from bayesmat.modelfile.data import resolve
from bayesmat.modelfile.schema import ModelTables
from bayesmat.population.demography import DEFAULT_DRAWS
from bayesmat.population.doubts import doubt_redraws
from bayesmat.results.container import InferenceData, fit_record, group_names
from bayesmat.samples.headers import VOCABULARY
from bayesmat.sampling.rough_draws import rough_draws
from bayesmat.support.doubts import already_warned, warn
from bayesmat.support.errors import InputError
from bayesmat.tables.table import read_table

_SCALES = (1.0, 0.85, 1.15)  # of the first guess at each parameter
_LIFE_TABLES = 1000
_FEW_DRAWS = {"draws": 50, "chains": 2}


class _DryRun(Analysis):
    """The same analysis on a few rough values, and without the long steps that cannot find a mistake."""

    def __init__(self, analysis: Analysis, scale: float) -> None:
        vars(self).update(vars(analysis), parts={}, ml_fits=[], tables=_lightened(analysis))
        self.sampling = Sampling(analysis.seed, progress=False, method=partial(rough_draws, scale))

    def _with_table(self, idata: InferenceData, name: str, make: Callable[..., pd.DataFrame]) -> InferenceData:
        # The table of estimators leaves out any that it cannot use.
        return idata if name == "mortality" else super()._with_table(idata, name, make)

    def _with_cycles(self, idata: InferenceData) -> InferenceData:
        table = self.tables.cycles
        if table and (not weighing.can_weigh(fit_record(idata)) or (table.average and group_names(idata))):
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
    return bool(analysis.has_status() or analysis.tables.side_fits())


def _lightened(analysis: Analysis) -> ModelTables:
    tables = analysis.tables
    lighter: dict[str, dict[str, Any]] = {
        **{kind.key: _FEW_DRAWS for kind in FITS},
        "growth_fit": _FEW_DRAWS | {"compare": False},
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


def dry_run(analysis: Analysis) -> InputError | None:
    """Raise any error that the run would meet because of its inputs, even one that comes after the sampling.

    The analysis is tried on three sets of rough values. An error with the same words every time does not depend on
    the values, and is raised. If the words differ, as in "L50 is 140" and "L50 is 119", the real fit may yet pass,
    so the first error is returned.
    """
    faults = []
    for scale in _SCALES:
        try:
            with already_warned():
                _DryRun(analysis, scale).result()
        except InputError as error:
            faults.append(error)
        else:
            return None
    if len(set(map(str, faults))) == 1:
        raise faults[0]
    return faults[0]


def refuse_mistakes(analysis: Analysis) -> None:
    """Before a run that samples, stop for any mistake that it would meet only afterwards."""
    if _is_fitted(analysis):
        dry_run(analysis)


def sheet_accounts(analysis: Analysis) -> list[str]:
    """How each sheet that the model file names is read, and what is pooled in it."""
    model, tables = analysis.model, analysis.tables
    accounts = [] if analysis.samples is None else [str(analysis.samples)]
    if analysis.growth_samples is not analysis.samples:
        accounts.append(f"For growth:\n{analysis.growth_samples}")
    if tables.earlier_sample:
        with model.naming("earlier_sample"):
            accounts.append(f"The earlier sample:\n{tables.earlier_sample.read(model.path.parent)}")
    if (
        tables.growth_fit
        and isinstance(file := tables.growth_fit.newborns, str)
        and analysis.growth_samples.has("length")
    ):
        length = analysis.growth_samples.record()["columns"]["length"]
        with model.naming("growth_fit"):
            table = read_table(resolve(model.path.parent, file), expected=[length], vocabulary=VOCABULARY)
        with suppress(InputError):  # the dry run reports a missing column
            if pooled := pooled_in(table, [table.header[table.find(length)]]):
                accounts.append(
                    "\n".join([f"The newborns in {table.name}:", *(f"not used  {text}" for text in pooled)])
                )
    return accounts


def warn_of_inputs(analysis: Analysis) -> LifeHistory | None:
    """Give the warnings that need no fit, and the life history if it needs none either."""
    tables = analysis.tables
    if analysis.samples is not None:
        doubt_copied_rows(analysis.samples)
    if analysis.has_status():
        priors = analysis.priors()
        with analysis.model.naming():
            prepare(analysis.samples, priors, tables.fit)
    for kind, table in tables.side_fits().items():
        with analysis.model.naming(kind.key):
            for name, prior in (table.priors or {}).items():
                if not is_number(prior):
                    checked_prior(name, prior, kind.variables)
    if tables.life is None:
        return None
    if not tables.side_fits():
        life = analysis.life()
        doubt_redraws(draw_life(life, DEFAULT_DRAWS, analysis.seed)[1], DEFAULT_DRAWS)
        return life
    with analysis.model.naming("life"):
        for doubt in value_doubts(tables.life):
            warn(doubt.problem, doubt.effect, doubt.remedy)
    return None
