"""The tables and figures of a result, each made once however many places show it."""

from collections.abc import Callable, Iterable
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from bayesmat import plots
from bayesmat.fits import comparing
from bayesmat.fits.maternity import checks, predictive
from bayesmat.fits.maternity.cycles import weighing
from bayesmat.fits.maternity.trends import p_max_trend
from bayesmat.fits.table import fits_behind
from bayesmat.life.fit_outlines import sketch
from bayesmat.plots import breeding_plots, life_plots, ogive_plots, population_plots, posterior_plots, style
from bayesmat.population.drivers import drivers
from bayesmat.population.schedules import estimator_table, schedule_table
from bayesmat.results.container import InferenceData, group_names, groups, metadata, select_group, stored_table
from bayesmat.results.doubts import doubts
from bayesmat.results.intervals import summary
from bayesmat.results.names import COMPLETED_YEARS
from bayesmat.support.errors import InputError

WHOLE = (
    *("summary", "doubts", "ogives", "prior_curves", "prior_posterior", "least_credible", "headline", "contrasts"),
    *("ml", "ml_estimates", "loo", "growth", "growth_loo", "litter"),
)
"""The exhibits of a whole result. Each names a table, a figure or both."""

BY_GROUP = (
    *("cycles", "scenarios", "shortcut", "mortality", "r_max_methods", "predictions", "predictive_check", "pregnancy"),
    *("trend", "sensitivity", "life_table", "fishing", "yield_curve", "elasticities", "drivers"),
)


class Exhibits:
    """Those of a whole result, or of one `group` of it. Figures are made as PNG and in any other `formats`."""

    def __init__(self, result: InferenceData, *, formats: Iterable[str] = (), group: str | None = None) -> None:
        self.result, self.group, self.formats = result, group, tuple(dict.fromkeys(["png", *formats]))
        self.idata = result if group is None else select_group(result, group)
        self.records, self.draws = metadata(self.idata), groups(self.idata)
        self.fit: dict[str, Any] = self.records.get("fit", {})
        self.demography: dict[str, Any] = self.records.get("demography", {})
        self._tables: dict[str, pd.DataFrame | None] = {}
        self._images: dict[str, dict[str, bytes]] = {}

    @cached_property
    def parts(self) -> list["Exhibits"]:
        """Each group's exhibits, or these alone if there are no groups. A growth fit's groups share their figure."""
        names = [] if "growth_fit" in self.records else group_names(self.idata)
        return [Exhibits(self.result, formats=self.formats, group=name) for name in names] or [self]

    @cached_property
    def summary(self) -> pd.DataFrame:
        return summary(self.idata)

    @cached_property
    def is_exact(self) -> bool:
        """Whether every draw is the same, so that there is no interval to show."""
        if self.fit or not self.demography:
            return False
        found = self.draws["posterior"].merge(self.draws["posterior_predictive"])
        return not any(np.ptp(found[name].to_numpy()) for name in self.demography["inputs"] if name in found)

    @property
    def has_true_A50(self) -> bool:
        """Whether A50 is held as time since birth, so that age_at_maturity would only repeat it."""
        return "A50" in self.draws["posterior"] and self.draws["posterior"]["A50"].attrs["units"] != COMPLETED_YEARS

    @cached_property
    def size_fits(self) -> dict[str, dict[str, Any]]:
        """The records of the growth and litter fits, each with its ``sketch`` unless it was stored without one."""
        found = {kind.name: fit for kind, fit in fits_behind(self.records).items() if kind.name != "ogives"}
        for part in ("growth", "litter"):
            if f"{part}_fit" in self.records:
                found[part] = self.records | {"sketch": sketch(self.idata)}
        return found

    def table(self, name: str) -> pd.DataFrame | None:
        """None if it does not apply."""
        if name not in self._tables:
            stored = stored_table(self.idata, name)
            self._tables[name] = self._computed(name) if stored is None else stored
        return self._tables[name]

    def _computed(self, name: str) -> pd.DataFrame | None:
        idata, fit, life = self.idata, self.fit, self.demography
        makers: dict[str, tuple[Any, Callable[[], pd.DataFrame | None]]] = {
            "summary": (True, lambda: self.summary),
            "doubts": (True, partial(doubts, idata)),
            "least_credible": (fit, partial(checks.least_credible, idata, top=None)),
            "contrasts": (fit and len(self.parts) > 1, partial(_unless_refused, comparing.contrasts, idata)),
            "cycles": (fit and weighing.can_weigh(fit), partial(weighing.cycles, idata, progress=False)),
            "predictive_check": (fit, partial(predictive.predictive_check, idata)),
            "trend": (fit.get("trend"), partial(p_max_trend, idata)),
            "sensitivity": (
                fit and not fit.keys() & {"cycle_weights", "changed"},
                partial(checks.sensitivity, self.result, group=self.group),
            ),
            "mortality": (life, partial(estimator_table, idata)),
            "life_table": (life, partial(schedule_table, idata)),
            "drivers": (life, partial(_unless_refused, drivers, idata)),
        }
        applies, make = makers.get(name, (False, lambda: None))
        return make() if applies else None

    def images(self, name: str) -> dict[str, bytes]:
        """A figure in each format: none if it does not apply."""
        if name not in self._images:
            drawn = self._drawn(name)
            self._images[name] = {} if drawn is None else style.images(drawn, self.formats)
        return self._images[name]

    def _drawn(self, name: str) -> Any:
        idata, fit, life = self.idata, self.fit, self.demography
        if name in ("growth", "litter"):
            origin = self.size_fits.get(name, {})
            return getattr(life_plots, f"draw_{name}")(origin["sketch"], origin) if "sketch" in origin else None
        from_table: dict[str, Callable[[pd.DataFrame], Any]] = {
            "cycles": plots.cycles,
            "scenarios": plots.scenarios,
            "shortcut": plots.scenarios,
            "mortality": plots.mortality,
            "contrasts": lambda table: plots.contrasts(idata, variable=_most_telling(table)),
            "predictive_check": lambda table: ogive_plots.draw_predictive_check(table, idata),
            "trend": lambda table: breeding_plots.draw_trend(table, idata),
            "sensitivity": lambda table: posterior_plots.draw_sensitivity(table, idata),
            "life_table": lambda table: life_plots.draw_life_table(table, idata),
            "drivers": lambda table: population_plots.draw_drivers(table, idata),
        }
        if name in from_table:
            return None if (table := self.table(name)) is None else from_table[name](table)
        has_priors = fit and "prior" in self.draws
        from_draws: dict[str, tuple[Any, Callable[[InferenceData], Any]]] = {
            "ogives": (fit or life, plots.ogives),
            "prior_curves": (has_priors, partial(plots.ogives, prior=True)),
            "prior_posterior": (has_priors, partial(_unless_refused, plots.prior_posterior)),
            "headline": (life and not self.is_exact, plots.headline),
            "pregnancy": (fit and "birth_month" in self.draws["posterior"], plots.pregnancy),
            "fishing": ("fishing" in self.records, plots.fishing),
            "yield_curve": ("reference_points" in self.records, plots.yield_curve),
            "elasticities": (life, plots.elasticities),
        }
        applies, draw = from_draws.get(name, (False, lambda _: None))
        return draw(idata) if applies else None


def _unless_refused(make: Callable[[InferenceData], Any], idata: InferenceData) -> Any:
    """None where nothing varies, so that there is nothing to rank, contrast or compare."""
    try:
        return make(idata)
    except InputError:
        return None


def _most_telling(contrasts: pd.DataFrame) -> str:
    names = contrasts.index.unique("variable")
    return "P_Max" if "P_Max" in names else names[0]
