"""Everything that a model file asks for, in order."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

import pandas as pd

from bayesmat.curves import GROWTH_FORMS
from bayesmat.files.inputs import note_input
from bayesmat.files.writing import PathLike
from bayesmat.fits.comparing import compare_loo
from bayesmat.fits.converging import Sampling
from bayesmat.fits.maternity.cycles import weighing
from bayesmat.fits.maternity.fitting import run_maternity, sample_prior
from bayesmat.fits.maternity.likelihood import CURVE_OF
from bayesmat.fits.maternity.predictions import predict
from bayesmat.fits.maternity.preparing import CurveSettings
from bayesmat.fits.priors import Priors
from bayesmat.fits.relatives.prior import borrowed_prior
from bayesmat.fits.table import FitKind, fits_behind
from bayesmat.life.fitted.parts import origin_of
from bayesmat.life.life_history import LifeHistory
from bayesmat.maximum_likelihood.fitting import fit_ml
from bayesmat.maximum_likelihood.result import MLFit, compare_ml
from bayesmat.modelfile.data import resolve
from bayesmat.modelfile.elicited import with_elicited_breeding
from bayesmat.modelfile.reading import ModelFile, read_model
from bayesmat.population import comparisons
from bayesmat.population.demography import check_life, demography
from bayesmat.population.fishing import fishing
from bayesmat.population.r_max_methods import r_max_methods
from bayesmat.population.rebuilding.projecting import rebuilding
from bayesmat.population.reference_points import reference_points
from bayesmat.results.container import (
    InferenceData,
    extend,
    fit_record,
    group_names,
    metadata,
    table_record,
)
from bayesmat.results.doubts import doubts_in, with_doubts
from bayesmat.results.intervals import summary
from bayesmat.samples import Samples
from bayesmat.support.advice import MODEL_FILE, coming_from, setting
from bayesmat.support.doubts import already_warned, collecting, warn
from bayesmat.support.errors import InputError
from bayesmat.support.public import public
from bayesmat.support.seeds import resolve_seed


class Analysis:
    """One run of a model file. `parts` and `ml_fits` keep the side results, for their plots."""

    def __init__(
        self, model: ModelFile, *, data: PathLike | None = None, seed: int | None = None, progress: bool = True
    ) -> None:
        self.model, self.tables = model, model.tables
        self.seed = resolve_seed(self.tables.seed if seed is None else seed)
        self.sampling = Sampling(self.seed, progress)
        self.samples: Any = model.samples(data)
        self._has_other_data = data is not None
        self.growth_samples: Any = self.samples
        if growth := self.tables.growth_fit:
            if isinstance(growth.newborns, str):
                note_input(resolve(model.path.parent, growth.newborns))
            if growth.data:
                with model.naming("growth_fit.data"):
                    self.growth_samples = growth.data.read(model.path.parent)
        self.parts: dict[FitKind, InferenceData] = {}
        self.ml_fits: list[MLFit] = []

    @property
    def common(self) -> dict[str, Any]:
        """The arguments that every step takes."""
        return {"seed": self.seed, "progress": self.sampling.progress}

    def samples_for(self, kind: FitKind) -> Samples:
        return self.growth_samples if kind.name == "growth" else self.samples

    def fitted_parts(self) -> dict[str, InferenceData]:
        """Run the side fits that the file asks for. Give those that are parts of a life history, by name."""
        self.parts = self.parts or {kind: self._side_fit(kind) for kind in self.tables.side_fits()}
        return {kind.name: fitted for kind, fitted in self.parts.items() if kind.name in LifeHistory.model_fields}

    def _side_fit(self, kind: FitKind, **changes: Any) -> InferenceData:
        table = self.tables.side_fits()[kind]
        options = {key: value for key, value in table.given().items() if key in kind.settings.model_fields}
        if self.tables.life and "convert_ages" in kind.settings.model_fields:  # [life] sets it for both
            options.setdefault("convert_ages", self.tables.life.convert_ages)
        if isinstance(options.get("newborns"), str):
            options["newborns"] = resolve(self.model.path.parent, options["newborns"])
        with self.model.naming(kind.key):
            return kind.run(self.samples_for(kind), table.priors, kind.settings(**options | changes), self.sampling)

    def _growth_forms(self, growth: FitKind) -> pd.DataFrame:
        """The three forms ranked by leave-one-out, with a doubt if the one in use is clearly the worse."""
        used = metadata(self.parts[growth])["growth_fit"]["form"]
        with already_warned():  # the table says whether each converged
            fits = {form: self._side_fit(growth, form=form, log_likelihood=True) for form in GROWTH_FORMS}
        table = _ranked(fits)
        if table["difference"][used] > max(2 * table["difference_se"][used], 4):
            warn(
                f"The {table.index[0]} growth curve predicts these lengths clearly better than the {used} in use.",
                "The form sets the age at which females reach each length, and r_max with it.",
                f"Try {setting('growth_fit.form', table.index[0])}.",
            )
        return table

    def _with_parts(self, idata: InferenceData) -> InferenceData:
        """`idata` with the estimates and the doubts of the side fits."""
        records, inherited = metadata(idata), []
        added: dict[str, object] = {}
        for kind, fitted in self.parts.items():
            added |= table_record(kind.name, summary(fitted))
            inherited += doubts_in(metadata(fitted))
            if kind not in fits_behind(records):
                added[f"{kind.name}_origin"] = origin_of(fitted)
            if kind.name == "growth" and self.tables.growth_fit and self.tables.growth_fit.compare:
                with collecting("growth forms") as raised, coming_from(MODEL_FILE):
                    added |= table_record("growth_loo", self._growth_forms(kind))
                inherited += raised
        return extend(idata, records={**with_doubts(records, inherited), **added})

    def has_status(self) -> bool:
        return isinstance(self.samples, Samples) and any(map(self.samples.has, CURVE_OF))

    def priors(self) -> dict[str, Any]:
        """The model file's. Relatives give that for P_Max, if the data have one to fit and nothing else gives it."""
        is_breeding = self.samples is not None and any(map(self.samples.has, ("maternal", "pregnant")))
        priors = self.model.priors()
        if self.tables.relatives and is_breeding and "P_Max" not in priors:
            with self.model.naming("relatives"):
                priors["P_Max"] = borrowed_prior(self.tables.relatives, self.samples, priors)
        return priors

    def ogives(self, priors: Priors | None = None, *, quiet: bool = False, **changes: Any) -> InferenceData | None:
        """The fit of maturity and maternity, if the data hold either. `priors` and `changes` replace the file's."""
        priors = self.priors() if priors is None else priors
        if not self.has_status():
            own = [name for name, prior in priors.items() if not hasattr(prior, "elicitation")]
            if unused := [*own, *self.tables.given().keys() & {"fit", "cycles", "ml"}]:
                raise InputError(
                    f"{self.model.path.name}: {unused[0]} needs data with a mature or maternal column. With no such "
                    "data, give the curves in [life.maturity] or [life.maternity]."
                )
            return None
        sampling = replace(self.sampling, progress=False) if quiet else self.sampling
        with self.model.naming():
            return run_maternity(self.samples, priors, self.tables.fit.replace(**changes), sampling)

    def life(self, **fitted: Any) -> LifeHistory:
        """[life], with the experts' maternity curve where there are no statuses to fit."""
        life = self.model.life(**fitted)
        with self.model.naming("elicitation"):
            return life if self.has_status() else with_elicited_breeding(life, self.model.workshop)

    def checked_life(self, **fitted: Any) -> LifeHistory:
        """`life`, tried on draws from the priors, so that a clash with the samples shows before the fit."""
        life = self.life(**fitted)
        with already_warned():  # the run itself gives these warnings
            priors, prior_draws = self.priors(), None
            if self.has_status():
                options = {k: v for k, v in self.tables.fit.given().items() if k in CurveSettings.model_fields}
                with self.model.naming():
                    prior_draws = sample_prior(self.samples, priors=priors, draws=10, seed=0, **options)
            with self.model.naming("life"):
                check_life(life, prior_draws)
        return life

    def result(self) -> InferenceData:
        if not self.has_status() and self.tables.life is None and not self.tables.side_fits():
            raise InputError(
                f"{self.model.path.name} has no status column, no [growth_fit] and no [life], so it gives no result. "
                "Add one."
            )
        parts = self.fitted_parts()
        life = self.checked_life(**parts) if self.tables.life else None
        idata = self.ogives()
        if idata is not None:
            idata = self._with_maximum_likelihood(self._with_cycles(idata))
        if life is not None:
            with self.model.naming("life"):
                idata = demography(life, idata, draws=self.tables.draws, viable=self.tables.viable, **self.common)
            idata = self._with_comparisons(life, idata)
        idata = self._with_parts(next(iter(self.parts.values())) if idata is None else idata)
        if table := self.tables.predict:
            idata = self._with_table(idata, "predictions", lambda **group: predict(idata, **table.given(), **group))
        file = {"name": self.model.path.name, "text": self.model.text}
        species = self.tables.relatives and self.tables.relatives.species
        about = {"name": self.tables.name or species or self.model.path.stem, "date": date.today().isoformat()}
        said = {"analyst": self.tables.analyst, "sources": self._sources()}
        return extend(idata, records={**about, "model_file": file, **{key: one for key, one in said.items() if one}})

    def _sources(self) -> dict[str, str]:
        """Those that no step records itself, by the key of the model file."""
        tables = self.tables
        sheets = {"data": None if self._has_other_data else tables.data, "earlier_sample": tables.earlier_sample}
        sheets["growth_fit.data"] = tables.growth_fit.data if tables.growth_fit else None
        found = {key: sheet.source for key, sheet in sheets.items() if sheet and sheet.source}
        own = tables.rebuilding.source or {} if tables.rebuilding else {}
        return found | {f"rebuilding.{key}".rstrip("."): text for key, text in own.items()}

    def _with_table(self, idata: InferenceData, name: str, make: Callable[..., pd.DataFrame]) -> InferenceData:
        with self.model.naming(name), collecting("cycles" if name == "cycles" else "comparisons") as raised:
            for group in group_names(idata) or (None,):
                idata = extend(idata, records=table_record(name, make(group=group), group))
        return extend(idata, records=with_doubts(metadata(idata), raised))

    def _with_cycles(self, idata: InferenceData) -> InferenceData:
        table = self.tables.cycles
        if table is None and not weighing.can_weigh(fit_record(idata)):
            return idata
        options = {"weights": table and table.weights, "tolerance": table and table.tolerance, **self.common}
        records = {}
        if table and table.loo:
            records = table_record("loo", self._leave_one_out(idata))
        if table and table.average:
            with self.model.naming("cycles"):
                if group_names(idata):
                    raise InputError(
                        'average needs one curve for all. Set pooling = "complete", or pick a group with where.'
                    )
                return extend(weighing.average_cycles(idata, **options), records=records)
        return self._with_table(
            extend(idata, records=records), "cycles", lambda **group: weighing.cycles(idata, **options, **group)
        )

    def _leave_one_out(self, free: InferenceData) -> pd.DataFrame:
        fits = {"P_Max free": free}
        with already_warned():  # the table says whether each converged
            for name in ("annual", "biennial", "triennial"):
                fixed = self.priors() | {"P_Max": 1 / weighing.CYCLES[name][0]}
                fits[name] = self.ogives(fixed, quiet=True)
        return _ranked(fits)

    def _with_maximum_likelihood(self, idata: InferenceData) -> InferenceData:
        if (table := self.tables.ml) is None:
            return idata
        options = {"by": self.tables.fit.by, "bootstrap": table.bootstrap, **self.common}
        heights = [None, *table.p_max] if self.samples.has("maternal") or table.p_max else []
        with self.model.naming("ml"):
            maternity = [fit_ml(self.samples, p_max=height, **options) for height in heights]
            self.ml_fits = maternity + (
                [fit_ml(self.samples, curve="maturity", **options)] if self.samples.has("mature") else []
            )
        details = {
            one.method: pd.concat([one.summary(), one.coefficients.drop("P_Max", errors="ignore")])
            for one in self.ml_fits
        }
        records = table_record("ml_estimates", pd.concat(details, names=["method", "variable"]))
        return extend(idata, records=records | (table_record("ml", compare_ml(maternity)) if maternity else {}))

    def _with_fishing(self, idata: InferenceData) -> InferenceData:
        """The steps that take a gear, in the order in which each inherits it."""
        tables = self.tables
        if tables.fishing:
            with self.model.naming("fishing"):
                idata = fishing(idata, tables.fishing.selectivity, F=tables.fishing.F)
        if tables.reference_points is not None:
            with self.model.naming("reference_points"):
                idata = reference_points(idata, **tables.reference_points.given())
        if tables.rebuilding:
            with self.model.naming("rebuilding"):
                idata = rebuilding(idata, **tables.rebuilding.arguments(), progress=self.sampling.progress)
        return idata

    def _with_comparisons(self, life: LifeHistory, idata: InferenceData) -> InferenceData:
        tables, fitted = self.tables, idata
        shared: dict[str, Any] = {"draws": None if self.has_status() else tables.draws, "seed": self.seed}
        idata = self._with_fishing(idata)
        wanted: dict[str, Any] = {}
        if tables.scenarios:
            gear = tables.fishing.selectivity if tables.fishing else None
            options = tables.scenarios.given() | self.common | shared
            wanted["scenarios"] = partial(comparisons.scenarios, life, fitted, selectivity=gear, **options)
        if tables.shortcut:
            wanted["shortcut"] = partial(comparisons.shortcut, life, fitted, **dict(tables.shortcut) | shared)
        if tables.compare.mortality:
            wanted["mortality"] = partial(comparisons.compare_mortality, life, fitted, **shared)
        if tables.compare.r_max_methods:
            wanted["r_max_methods"] = partial(r_max_methods, fitted)
        for name, make in wanted.items():
            idata = self._with_table(idata, name, make)
        return idata


def _ranked(fits: dict[str, InferenceData]) -> pd.DataFrame:
    converged = {name: metadata(idata)["diagnostics"]["converged"] for name, idata in fits.items()}
    return compare_loo(fits).assign(converged=pd.Series(converged))


@public
def run(
    source: PathLike, *, data: PathLike | None = None, seed: int | None = None, progress: bool = True
) -> InferenceData:
    """Run a model file, or an example such as "sandbar". Tables that it asks for come from `stored_table`.

    Parameters
    ----------
    source : path or str
        A model file, or the name of an example.
    data : path, optional
        Samples to use in place of the file's own, with the same columns.
    seed : int, optional
        In place of the file's own.

    Returns
    -------
    InferenceData

    Examples
    --------
    >>> idata = bm.run("blacktip", progress=False)
    >>> print(f"steepness is {bm.summary(idata).loc['h', 'median']:.1f}")
    steepness is 0.3
    """
    return Analysis(read_model(source), data=data, seed=seed, progress=progress).result()


@public
def read_life(source: PathLike, *, seed: int | None = None, progress: bool = True) -> LifeHistory:
    """The life history of a model file or an example, to change or to use from Python.

    Parameters
    ----------
    source, seed
        As for `run`. Any fits of growth and litter size that the file asks for are made.

    Returns
    -------
    LifeHistory
    """
    model = read_model(source)
    needs_fits = model.tables.side_fits()
    return model.life(**(Analysis(model, seed=seed, progress=progress).fitted_parts() if needs_fits else {}))
