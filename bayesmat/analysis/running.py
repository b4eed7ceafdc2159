"""Everything that a model file asks for, in order."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from bayesmat.curves import GROWTH_FORMS
from bayesmat.densities import CURVE_OF
from bayesmat.inference import cycle
from bayesmat.inference.fitting import fit, sample_prior
from bayesmat.inference.growth import fit_growth
from bayesmat.inference.litter import fit_litter
from bayesmat.inference.predictions import compare_loo, predict
from bayesmat.inference.preparing import CurveSettings
from bayesmat.life.fitted_parts import origin_of
from bayesmat.life.life_history import LifeHistory
from bayesmat.maximum_likelihood.fitting import fit_ml
from bayesmat.maximum_likelihood.result import MLFit, compare_ml
from bayesmat.modelfile.data import resolve
from bayesmat.modelfile.elicited import with_elicited_breeding
from bayesmat.modelfile.reading import ModelFile, read_model
from bayesmat.population import comparisons
from bayesmat.population.aggregated import r_max_methods
from bayesmat.population.cautions import MANY_DRAWS
from bayesmat.population.equilibrium import reference_points
from bayesmat.population.fitted import fitted_curves
from bayesmat.population.harvest import fishing
from bayesmat.population.monte_carlo import demography
from bayesmat.population.projection import make_plan
from bayesmat.results.container import InferenceData, extend, group_names, metadata, record, table_record
from bayesmat.results.doubts import doubts_in, with_doubts
from bayesmat.results.summaries import summary
from bayesmat.samples import Samples
from bayesmat.support.advice import MODEL_FILE, coming_from, setting
from bayesmat.support.doubts import already_warned, collecting, warn
from bayesmat.support.errors import InputError
from bayesmat.support.files import PathLike
from bayesmat.support.inputs import note_input
from bayesmat.support.seeds import resolve_seed
from bayesmat.support.whole_numbers import whole_numbers


class Analysis:
    """One run of a model file. `parts` and `ml_fits` keep the side results, for their plots."""

    def __init__(
        self, model: ModelFile, *, data: PathLike | None = None, seed: int | None = None, progress: bool = True
    ) -> None:
        self.model, self.tables = model, model.tables
        self.seed = resolve_seed(self.tables.seed if seed is None else seed)
        self.common: dict[str, Any] = {"seed": self.seed, "progress": progress}
        self.samples: Any = model.samples(data)
        self.growth_samples: Any = self.samples
        if growth := self.tables.growth_fit:
            if isinstance(growth.newborns, str):
                note_input(resolve(model.path.parent, growth.newborns))
            if growth.data:
                with model.naming("growth_fit.data"):
                    self.growth_samples = growth.data.read(model.path.parent)
        self.parts: dict[str, InferenceData] = {}
        self.ml_fits: list[MLFit] = []

    def fitted_parts(self) -> dict[str, InferenceData]:
        """The fits of growth and litter size that the file asks for."""
        if self.tables.growth_fit and "growth" not in self.parts:
            self.parts["growth"] = self._growth()
        if (table := self.tables.litter_fit) and "litter" not in self.parts:
            with self.model.naming("litter_fit"):
                self.parts["litter"] = fit_litter(self.samples, **table.given(), **self.common)
        return self.parts

    def _growth(self, **changes: Any) -> InferenceData:
        table = self.tables.growth_fit
        assert table is not None
        options = {key: value for key, value in table.given().items() if key not in ("compare", "data")}
        if self.tables.life:  # one key restores the old reading of ages in both
            options.setdefault("convert_ages", self.tables.life.convert_ages)
        if isinstance(table.newborns, str):
            options["newborns"] = resolve(self.model.path.parent, table.newborns)
        with self.model.naming("growth_fit"):
            return fit_growth(self.growth_samples, **options | self.common | changes)

    def _growth_forms(self) -> pd.DataFrame:
        """The three forms ranked by leave-one-out, with a doubt if the one in use is clearly the worse."""
        used = record(self.parts["growth"], "growth_fit")["form"]
        with already_warned():  # the table says whether each converged
            fits = {form: self._growth(form=form, log_likelihood=True) for form in GROWTH_FORMS}
        table = _ranked(fits)
        if table["difference"][used] > max(2 * table["difference_se"][used], 4):
            warn(
                f"The {table.index[0]} growth curve predicts these lengths clearly better than the {used} in use.",
                "The form sets the age at which females reach each length, and r_max with it.",
                f"Try {setting('growth_fit.form', table.index[0])}.",
            )
        return table

    def _with_parts(self, idata: InferenceData) -> InferenceData:
        """`idata` with the estimates and the doubts of the growth and litter fits."""
        records, inherited = metadata(idata), []
        for name, fitted in self.parts.items():
            records |= table_record(name, summary(fitted))
            inherited += doubts_in(metadata(fitted))
            if not records.keys() & {"demography", f"{name}_fit"}:  # no life history holds its origin
                records[f"{name}_origin"] = origin_of(fitted)
        with collecting("growth forms") as raised, coming_from(MODEL_FILE):
            if self.tables.growth_fit and self.tables.growth_fit.compare:
                records |= table_record("growth_loo", self._growth_forms())
        return extend(idata, records=with_doubts(records, [*inherited, *raised]))

    def has_status(self) -> bool:
        return isinstance(self.samples, Samples) and any(map(self.samples.has, CURVE_OF))

    def ogives(self, **changes: Any) -> InferenceData | None:
        """The fit of maturity and maternity, if the data hold either."""
        priors = changes.pop("priors") if "priors" in changes else self.model.priors()
        if not self.has_status():
            own = [name for name, prior in priors.items() if not hasattr(prior, "elicitation")]
            if unused := [*own, *self.tables.given().keys() & {"fit", "cycles", "ml"}]:
                raise InputError(
                    f"{self.model.path.name}: {unused[0]} needs data with a mature or maternal column. With no such "
                    "data, give the curves in [life.maturity] or [life.maternity]."
                )
            return None
        with self.model.naming():
            return fit(self.samples, priors=priors, **self.tables.fit.given() | self.common | changes)

    def life(self, **fitted: Any) -> LifeHistory:
        """[life], with the experts' maternity curve where there are no statuses to fit."""
        life = self.model.life(**fitted)
        with self.model.naming("elicitation"):
            return life if self.has_status() else with_elicited_breeding(life, self.model.workshop)

    def checked_life(self, **fitted: Any) -> LifeHistory:
        """`life`, tried on draws from the priors, so that a clash with the samples shows before the fit."""
        life = self.life(**fitted)
        with already_warned():  # the run itself gives these warnings
            priors, prior_draws = self.model.priors(), None
            if self.has_status():
                options = {k: v for k, v in self.tables.fit.given().items() if k in CurveSettings.model_fields}
                with self.model.naming():
                    prior_draws = sample_prior(self.samples, priors=priors, draws=10, seed=0, **options)
            with self.model.naming("life"):
                make_plan(life, fitted_curves(prior_draws))
        return life

    def result(self) -> InferenceData:
        if not self.has_status() and self.tables.life is None and self.tables.growth_fit is None:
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
        idata = self._with_parts(parts["growth"] if idata is None else idata)
        if table := self.tables.predict:
            idata = self._with_table(idata, "predictions", lambda **group: predict(idata, **table.given(), **group))
        file = {"name": self.model.path.name, "text": self.model.text}
        return extend(idata, records={"name": self.tables.name or self.model.path.stem, "model_file": file})

    def _with_table(self, idata: InferenceData, name: str, make: Callable[..., pd.DataFrame]) -> InferenceData:
        with self.model.naming(name), collecting("cycles" if name == "cycles" else "comparisons") as raised:
            for group in group_names(idata) or (None,):
                idata = extend(idata, records=table_record(name, make(group=group), group))
        return extend(idata, records=with_doubts(metadata(idata), raised))

    def _with_cycles(self, idata: InferenceData) -> InferenceData:
        table = self.tables.cycles
        if table is None and not cycle.can_weigh(record(idata, "fit")):
            return idata
        options, records = {"weights": table and table.weights, **self.common}, {}
        if table and table.loo:
            records = table_record("loo", self._leave_one_out(idata))
        if table and table.average:
            with self.model.naming("cycles"):
                if group_names(idata):
                    raise InputError(
                        'average needs one curve for all. Set pooling = "complete", or pick a group with where.'
                    )
                return extend(cycle.average_cycles(idata, **options), records=records)
        return self._with_table(
            extend(idata, records=records), "cycles", lambda **group: cycle.cycles(idata, **options, **group)
        )

    def _leave_one_out(self, free: InferenceData) -> pd.DataFrame:
        fits = {"P_Max free": free}
        with already_warned():  # the table says whether each converged
            for name in ("annual", "biennial", "triennial"):
                fixed = self.model.priors() | {"P_Max": 1 / cycle.CYCLES[name][0]}
                fits[name] = self.ogives(priors=fixed, progress=False)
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

    def _with_comparisons(self, life: LifeHistory, idata: InferenceData) -> InferenceData:
        tables, fitted = self.tables, idata
        shared: dict[str, Any] = {"draws": None if self.has_status() else tables.draws, "seed": self.seed}
        if tables.fishing:
            with self.model.naming("fishing"):
                idata = fishing(idata, tables.fishing.selectivity, F=tables.fishing.F)
        if tables.reference_points is not None:
            with self.model.naming("reference_points"):
                idata = reference_points(idata, **tables.reference_points.given())
        wanted: dict[str, Any] = {}
        if tables.scenarios:
            gear = tables.fishing.selectivity if tables.fishing else None
            options = tables.scenarios.given() | self.common | shared
            wanted["scenarios"] = partial(comparisons.scenarios, life, fitted, selectivity=gear, **options)
        if tables.shortcut:
            wanted["shortcut"] = partial(comparisons.shortcut, life, fitted, **dict(tables.shortcut) | shared)
        settings = record(idata, "demography")
        declining = settings.get("viable", {}).get("removed", settings["not_growing"])
        by_estimator = partial(comparisons.compare_mortality, life, fitted, **shared)
        if tables.compare.mortality:
            wanted["mortality"] = by_estimator
        elif declining > (MANY_DRAWS if life.mortality.estimators or not tables.viable else 0.5):
            wanted["mortality"] = already_warned()(by_estimator)  # nobody asked for these cases, or their warnings
        if tables.compare.r_max_methods:
            wanted["r_max_methods"] = partial(r_max_methods, fitted)
        for name, make in wanted.items():
            idata = self._with_table(idata, name, make)
        return idata


def _ranked(fits: dict[str, InferenceData]) -> pd.DataFrame:
    converged = {name: record(idata, "diagnostics")["converged"] for name, idata in fits.items()}
    return compare_loo(fits).assign(converged=pd.Series(converged))


@whole_numbers
def run(
    source: PathLike, *, data: PathLike | None = None, seed: int | None = None, progress: bool = True
) -> InferenceData:
    """Run a model file, or an example such as "sandbar". Tables that it asks for come from `stored_table`.

    Parameters
    ----------
    source : path or str
    data : path, optional
        Samples to use in place of the file's own, with the same columns.
    seed : int, optional
        In place of the file's own.
    progress : bool
    """
    return Analysis(read_model(source), data=data, seed=seed, progress=progress).result()


@whole_numbers
def read_life(source: PathLike, *, seed: int | None = None, progress: bool = True) -> LifeHistory:
    """The life history of a model file or an example, to change or to use from Python."""
    model = read_model(source)
    needs_fits = model.tables.growth_fit or model.tables.litter_fit
    return model.life(**(Analysis(model, seed=seed, progress=progress).fitted_parts() if needs_fits else {}))
