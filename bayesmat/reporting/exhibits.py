"""The one list of tables and figures. The report, the output files and the check for clashes all go through it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
import pandas as pd

from bayesmat import plots
from bayesmat.fits import comparing
from bayesmat.fits.maternity import checks, predictive
from bayesmat.fits.maternity.cycles import weighing
from bayesmat.fits.maternity.likelihood import CURVE_OF
from bayesmat.fits.maternity.trends import p_max_trend
from bayesmat.fits.maternity.years.by_year import p_max_by_year
from bayesmat.fits.table import SIDE_FITS, FitKind, fits_behind
from bayesmat.life.fitted.outlines import stored_outline
from bayesmat.maximum_likelihood.result import MLFit
from bayesmat.plots import breeding_plots, life_plots, ogive_plots, population_plots, posterior_plots, style, words
from bayesmat.plots.assumption_plots import draw_moves
from bayesmat.population.assumptions.moves import what_could_move
from bayesmat.population.borrowing.account import borrowed_table
from bayesmat.population.drivers import drivers
from bayesmat.population.schedules import estimator_table, schedule_table
from bayesmat.reporting.inputs_table import inputs_table
from bayesmat.results.container import InferenceData, group_names, groups, metadata, select_group, stored_table
from bayesmat.results.doubts import doubts
from bayesmat.results.intervals import summary
from bayesmat.results.names import COMPLETED_YEARS, EGG_NAMES, Variable
from bayesmat.results.records.fits import Origin
from bayesmat.support.errors import InputError

_Made = TypeVar("_Made")


@dataclass(frozen=True)
class Needs:
    """When an exhibit applies. `key` and `columns` tell before the fit whether its files may be written."""

    key: str = ""
    """A key that the model file must have, such as "life" or "fit.trend"."""
    columns: Sequence[str] = ()
    """Roles, of which the samples must have at least one."""
    in_result: Callable[["Exhibits"], object] = lambda _: True
    """Whether a result has what `table` and `figure` are made from."""


@dataclass(frozen=True)
class Exhibit:
    """A table, a figure or both. ``bayesmat run`` writes them as ``name.csv`` and ``name.png``."""

    name: str
    needs: Needs = Needs()
    by_group: bool = False
    table: Callable[["Exhibits"], pd.DataFrame | None] | None = None
    """A table that the result stores under this name is used instead."""
    figure: Callable[["Exhibits"], style.Drawn | None] | None = None
    table_figure: Callable[[pd.DataFrame, InferenceData], style.Drawn] | None = None
    """In place of `figure`, for one that is drawn wherever there is the table."""
    section: str = ""
    """The report's section, old or new, that ends with it. Without one, only a section's own function shows it."""
    intro: Callable[[pd.DataFrame], str] | None = None
    caption: str = ""
    spread: str = ""
    """What the caption says of the intervals. It is left out if nothing varies."""


class Exhibits:
    """The `EXHIBITS` of a result, or of one `group` of it, each made once however many places show it.

    Figures are made as PNG and in any other `formats`. A result does not keep its `ml_fits`, so only a run has them.
    """

    def __init__(
        self,
        result: InferenceData,
        *,
        formats: Iterable[str] = (),
        group: str | None = None,
        ml_fits: Sequence[MLFit] = (),
    ) -> None:
        self.result, self.group, self.ml_fits = result, group, ml_fits
        self.formats = tuple(dict.fromkeys(["png", *formats]))
        self.idata = result if group is None else select_group(result, group)
        self.records, self.draws = metadata(self.idata), groups(self.idata)
        self.fit, self.demography = self.records.get("fit", {}), self.records.get("demography", {})
        # The side fit, such as growth, if this result is that fit's own.
        self.lone_fit = next((kind for kind in SIDE_FITS if kind.key in self.records), None)
        self.entries = {entry.name: entry for entry in EXHIBITS}
        self._tables: dict[str, pd.DataFrame | None] = {}
        self._images: dict[str, dict[str, bytes]] = {}

    @cached_property
    def parts(self) -> list["Exhibits"]:
        """Each group's exhibits, or these alone if there are no groups. A side fit's groups are shown together."""
        names = [] if self.lone_fit else group_names(self.idata)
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
    def lays_eggs(self) -> bool:
        return "eggs" in self.demography.get("plan", {})

    def heading(self, title: str) -> str:
        """The title of a section or a fit, less what an egg layer lacks."""
        return title.removesuffix(" and maternity").removesuffix(" and litter size") if self.lays_eggs else title

    def variables(self, kind: FitKind) -> Mapping[str, Variable]:
        """What the variables of a side fit mean for this stock."""
        return {**kind.variables, "L0": EGG_NAMES["L0"]} if self.lays_eggs else kind.variables

    @property
    def has_true_A50(self) -> bool:
        """Whether A50 is held as time since birth, so that age_at_maturity would only repeat it."""
        return "A50" in self.draws["posterior"] and self.draws["posterior"]["A50"].attrs["units"] != COMPLETED_YEARS

    @cached_property
    def side_fits(self) -> dict[FitKind, Origin]:
        """The records of each side fit, with its ``sketch`` unless an early release stored it without one."""
        found = {kind: origin for kind, origin in fits_behind(self.records).items() if kind in SIDE_FITS}
        if self.lone_fit:
            found[self.lone_fit] = found[self.lone_fit] | {"sketch": stored_outline(self.idata)}
        return found

    def table(self, name: str) -> pd.DataFrame | None:
        """None if it does not apply."""
        if name not in self._tables:
            entry, table = self.entries[name], stored_table(self.idata, name)
            if table is None and entry.table and entry.needs.in_result(self):
                table = entry.table(self)
            self._tables[name] = table
        return self._tables[name]

    def images(self, name: str) -> dict[str, bytes]:
        """A figure in each format: none if it does not apply."""
        if name not in self._images:
            entry, drawn = self.entries[name], None
            if entry.figure and entry.needs.in_result(self):
                drawn = entry.figure(self)
            elif entry.table_figure and (table := self.table(name)) is not None:
                drawn = entry.table_figure(table, self.idata)
            if drawn is not None and self.group:
                style.name_group(drawn, self.group)
            self._images[name] = {} if drawn is None else style.images(drawn, self.formats)
        return self._images[name]


def _unless_refused(make: Callable[[InferenceData], _Made], shown: Exhibits) -> _Made | None:
    """None where nothing varies, so that there is nothing to rank, contrast or compare."""
    try:
        return make(shown.idata)
    except InputError:
        return None


def _draw_contrasts(table: pd.DataFrame, idata: InferenceData) -> style.Drawn:
    names = table.index.unique("variable")
    return plots.contrasts(idata, variable="P_Max" if "P_Max" in names else names[0])


def _main_driver(table: pd.DataFrame) -> str:
    ranked = table["share"].loc["r_max"]
    return (
        f"{words.quantity(ranked.index[0])}: this input explains {ranked.iloc[0]:.0%} of the variance of r_max, more "
        "than any other. An input given as a plain number cannot show here, however doubtful it is."
    )


def _side_fit(kind: FitKind) -> Exhibit:
    """Its table is the summary that a run stores. Only those with a drawing of their own have a figure."""
    drawing = {"growth": life_plots.draw_growth, "litter": life_plots.draw_litter}.get(kind.name)

    def figure(shown: Exhibits) -> style.Drawn | None:
        origin = shown.side_fits.get(kind, {})
        return drawing(origin["sketch"], origin) if drawing and "sketch" in origin else None

    return Exhibit(kind.name, Needs(kind.key), figure=figure, spread="The band is its 95% interval.")


_STATUS = tuple(CURVE_OF)
_FIT = Needs(columns=_STATUS, in_result=lambda shown: shown.fit)
_PRIOR_DRAWS = Needs(columns=_STATUS, in_result=lambda shown: shown.fit and "prior" in shown.draws)
_LIFE = Needs("life", in_result=lambda shown: shown.demography)
_BANDS_AND_BARS = "Bands and bars are 95% intervals."

EXHIBITS = [
    Exhibit("summary", table=lambda shown: shown.summary),
    Exhibit("inputs", table=lambda shown: inputs_table(shown.records)),
    Exhibit("doubts", table=lambda shown: doubts(shown.idata)),
    Exhibit(
        "ogives",
        Needs(in_result=lambda shown: shown.fit or shown.demography),
        figure=lambda shown: plots.ogives(shown.idata),
        spread="Lines are medians, within their 95% intervals.",
    ),
    Exhibit("prior_curves", _PRIOR_DRAWS, figure=lambda shown: plots.ogives(shown.idata, prior=True)),
    Exhibit(
        "prior_posterior",
        _PRIOR_DRAWS,
        figure=lambda shown: _unless_refused(plots.prior_posterior, shown),
        caption="What the data changed: each posterior over its prior. A wide prior runs off the sides.",
    ),
    Exhibit("least_credible", _FIT, table=lambda shown: checks.least_credible(shown.idata, top=None)),
    Exhibit(
        "headline",
        Needs("life", in_result=lambda shown: shown.demography and not shown.is_exact),
        figure=lambda shown: plots.headline(shown.idata),
    ),
    Exhibit(
        "contrasts",
        Needs(columns=["group"], in_result=lambda shown: shown.fit and len(shown.parts) > 1),
        table=lambda shown: _unless_refused(comparing.contrasts, shown),
        table_figure=_draw_contrasts,
    ),
    Exhibit(
        "ml", Needs("ml", in_result=lambda shown: shown.ml_fits), figure=lambda shown: plots.ml_curve(shown.ml_fits[0])
    ),
    Exhibit("ml_estimates", Needs("ml")),
    Exhibit("loo", Needs("cycles.loo")),
    *map(_side_fit, SIDE_FITS),
    Exhibit("growth_loo", Needs("growth_fit")),
    Exhibit(
        "cycles",
        Needs(columns=_STATUS, in_result=lambda shown: shown.fit and weighing.can_weigh(shown.fit)),
        by_group=True,
        table=lambda shown: weighing.cycles(shown.idata, progress=False),
        table_figure=lambda table, _: plots.cycles(table),
        caption="The probability of each breeding cycle. “Other” is none of these, as when females skip years.",
    ),
    Exhibit(
        "scenarios",
        Needs("scenarios"),
        by_group=True,
        table_figure=lambda table, _: plots.scenarios(table),
        spread="Intervals are 95%.",
    ),
    Exhibit(
        "shortcut",
        Needs("shortcut"),
        by_group=True,
        table_figure=lambda table, _: plots.scenarios(table),
        caption="r_max by the maternity curve and by the shortcut.",
        spread="Bars are 95% intervals.",
    ),
    Exhibit(
        "mortality",
        _LIFE,
        by_group=True,
        table=lambda shown: estimator_table(shown.idata),
        table_figure=lambda table, _: plots.mortality(table),
        caption="Natural mortality at age by each estimator.",
        spread="The band is the 95% interval of that in use.",
    ),
    Exhibit(
        "what_could_move",
        _LIFE,
        by_group=True,
        table=lambda shown: what_could_move(shown.result, group=shown.group),
        table_figure=lambda table, _: draw_moves(table),
        caption="r_max with one assumption changed at a time, the largest effect first.",
        spread="Bars run from this result's median to the new one.",
    ),
    Exhibit(
        "borrowed",
        Needs("relatives", in_result=lambda shown: shown.demography),
        table=lambda shown: borrowed_table(shown.idata),
    ),
    Exhibit("r_max_methods", Needs("compare.r_max_methods"), by_group=True),
    Exhibit("predictions", Needs("predict"), by_group=True),
    Exhibit(
        "predictive_check",
        _FIT,
        by_group=True,
        table=lambda shown: predictive.predictive_check(shown.idata),
        table_figure=ogive_plots.draw_predictive_check,
        intro=lambda table: f"Do the curves fit the animals? {table.attrs['verdict']}",
        caption="Observed shares by size class, against the 95% range in samples simulated from the fit.",
    ),
    Exhibit(
        "pregnancy",
        Needs(columns=["pregnant"], in_result=lambda shown: shown.fit and "birth_month" in shown.draws["posterior"]),
        by_group=True,
        figure=lambda shown: plots.pregnancy(shown.idata),
        caption="The share pregnant in each month, among females beyond the 50% point of maternity, against the fit.",
    ),
    Exhibit(
        "years",
        Needs(columns=["year"], in_result=lambda shown: shown.fit.get("years")),
        by_group=True,
        table=lambda shown: p_max_by_year(shown.idata),
        table_figure=breeding_plots.draw_years,
        intro=lambda table: table.attrs["verdict"],
        caption=(
            "P_Max in each year sampled. A year with few females is drawn toward the mean. The observed share allows "
            "for females too small to breed, so by chance it can pass 1."
        ),
    ),
    Exhibit(
        "trend",
        Needs("fit.trend", in_result=lambda shown: shown.fit.get("trend")),
        by_group=True,
        table=lambda shown: p_max_trend(shown.idata),
        table_figure=breeding_plots.draw_trend,
        intro=lambda table: table.attrs["verdict"],
    ),
    Exhibit(
        "sensitivity",
        Needs(
            columns=_STATUS, in_result=lambda shown: shown.fit and not shown.fit.keys() & {"cycle_weights", "changed"}
        ),
        by_group=True,
        table=lambda shown: checks.sensitivity(shown.result, group=shown.group),
        table_figure=posterior_plots.draw_sensitivity,
        intro=lambda table: f"Do the priors of the curves matter? {table.attrs['effect']}",
        caption="How far each result moves when the priors, or the data, are given slightly more or less weight "
        f"(power-scaling; Kallioinen et al. 2024). The usual threshold is {checks.SENSITIVE}. "
        "The first page says if the priors move a result by enough to matter.",
    ),
    Exhibit(
        "life_table",
        _LIFE,
        by_group=True,
        table=lambda shown: schedule_table(shown.idata),
        table_figure=life_plots.draw_life_table,
        caption="Shares of females at each age.",
        spread="Bands are 95% intervals.",
    ),
    Exhibit(
        "fishing",
        Needs("fishing", in_result=lambda shown: "fishing" in shown.records),
        by_group=True,
        figure=lambda shown: plots.fishing(shown.idata),
        caption="The stock's growth (a) and spawning potential (b) under fishing. The line in (b) is at SPR_MER.",
        spread=_BANDS_AND_BARS,
    ),
    Exhibit(
        "yield_curve",
        Needs("reference_points", in_result=lambda shown: "reference_points" in shown.records),
        by_group=True,
        figure=lambda shown: plots.yield_curve(shown.idata),
        caption="Sustainable yield (a) and spawning output (b) at each F, per unfished recruit. The dot is at MSY.",
        spread=_BANDS_AND_BARS,
    ),
    Exhibit(
        "rebuilding",
        Needs("rebuilding", in_result=lambda shown: "rebuilding" in shown.records),
        by_group=True,
        figure=lambda shown: plots.rebuilding(shown.idata),
        caption="Spawning output while the stock rebuilds (a), and the chance that it has reached the target (b).",
        spread="The band is the 95% interval of all the draws, those that never arrive among them.",
    ),
    Exhibit(
        "elasticities",
        _LIFE,
        by_group=True,
        figure=lambda shown: plots.elasticities(shown.idata),
        caption="Elasticities: the proportional change in the stock's yearly growth factor for a proportional change "
        "in each rate (Caswell 2001), by age (a) and summed by stage (b). They add up to 1.",
        spread=_BANDS_AND_BARS,
    ),
    Exhibit(
        "drivers",
        _LIFE,
        by_group=True,
        table=lambda shown: _unless_refused(drivers, shown),
        table_figure=population_plots.draw_drivers,
        section="Drivers of uncertainty",
        intro=_main_driver,
        caption="The share of the variance of each result that would go if one input were known exactly. Correlated "
        "inputs each get credit for what they share, so the shares need not add up to 100%.",
    ),
]
