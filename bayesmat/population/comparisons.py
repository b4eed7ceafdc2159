"""Life histories side by side, on common random numbers."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayesmat.distributions import is_number
from bayesmat.files.spreadsheets import in_given_order
from bayesmat.life.estimators import ESTIMATORS, name_of
from bayesmat.life.life_history import LifeHistory
from bayesmat.population.demography import run_demography, viable_picks
from bayesmat.population.fishing import Selectivity, checked_F, fished, selectivity_at_age
from bayesmat.population.life_table import Rates
from bayesmat.population.projection.viability import UNCONDITIONED, Picks
from bayesmat.results.container import (
    InferenceData,
    assemble,
    demography_record,
    groups,
    is_simulated,
    metadata,
    select_group,
)
from bayesmat.results.intervals import HEADLINE, PROBABILITY, bands, interval_table
from bayesmat.results.names import point_names
from bayesmat.support import limits
from bayesmat.support.advice import phrase, setting
from bayesmat.support.doubts import already_warned, leaving_out, warn
from bayesmat.support.errors import InputError, require_choice, require_count
from bayesmat.support.progress import progress_bar
from bayesmat.support.public import public
from bayesmat.support.seeds import resolve_seed
from bayesmat.support.sources import split_source

Changes = Mapping[str, Any]
"""Keyword arguments of `LifeHistory.replace`."""

_DRAWS = 4000


def _posterior_only(idata: InferenceData | None, group: str | None, drop: Sequence[str] = ()) -> Any:
    """The fitted draws that a comparison needs, or None if the ogive comes from the life history."""
    if idata is None or "fit" not in metadata(idata):
        return None
    return _unconditioned_fit(select_group(idata, group), drop)


def _unconditioned_fit(idata: InferenceData, drop: Sequence[str] = ()) -> InferenceData:
    found, records = groups(idata), metadata(idata)
    posterior = found.get(UNCONDITIONED, found["posterior"])
    kept = {"posterior": posterior.drop_vars(drop, errors="ignore"), "constant_data": found["constant_data"]}
    return assemble(kept, {key: value for key, value in records.items() if key in ("fit", "samples", "group")})


def _own_timing(idata: InferenceData | None) -> Changes:
    """How a result with demography read ages and booked births, as arguments of a life history."""
    if idata is None or not (record := metadata(idata).get("demography")):
        return {}
    plan, given = record["plan"], record["life"].get("months_to_birth")
    own = {} if "months_added" in plan else {"convert_ages": False}
    if "maternity" in plan and "timing" not in plan:  # format 1
        return {**own, "months_to_birth": 0}
    was_draws = isinstance(given, dict) and "draws" in given  # of which only a summary is stored
    return {**own, "months_to_birth": given} if "maternity" in plan and given is not None and not was_draws else own


class _Runs:
    """Runs demography for each case on one seed, and gathers the warnings into one."""

    def __init__(self, idata: InferenceData | None, draws: int | None, seed: int | None) -> None:
        self.simulated, self.draws, self.seed = is_simulated(idata), draws, resolve_seed(seed)
        self.timing = _own_timing(idata)
        self.doubts: dict[str, list[str]] = {}
        self.picks: Picks | bool = False

    def condition(self, viable: bool | None, life: LifeHistory, idata: InferenceData | None) -> None:
        """Give every case the draws in which `life` itself can grow. By default, only if `idata` was conditioned."""
        require_choice("viable", viable, (None, True, False))
        if viable is None:
            viable = idata is not None and "viable" in metadata(idata).get("demography", {})
        if viable:
            fitted = None if idata is None or "fit" not in metadata(idata) else _unconditioned_fit(idata)
            with already_warned():
                self.picks = viable_picks(self._changed(life, {}), fitted, self._size(fitted), self.seed)

    def _size(self, idata: Any) -> int | None:
        return self.draws or (_DRAWS if idata is None else None)

    def _changed(self, life: LifeHistory, changes: Changes) -> LifeHistory:
        timing = {key: value for key, value in self.timing.items() if key not in life.given()}
        return life.replace(**{**timing, **changes})

    def run(self, case: str, life: LifeHistory, idata: Any, changes: Changes) -> InferenceData:
        with already_warned(), leaving_out("decline"):  # which is plain from the table
            try:
                result = run_demography(
                    self._changed(life, changes), idata, self._size(idata), self.seed, self.picks, False
                )
            except InputError as error:
                raise InputError(f"In the case {case}: {error}") from None
        if found := demography_record(result)["warnings"]:
            self.doubts[case] = found
        return result

    def finish(self, table: pd.DataFrame) -> pd.DataFrame:
        if self.doubts:
            case, texts = next(iter(self.doubts.items()))
            where = phrase(
                python='They are all in table.attrs["warnings"].', model_file="Run a case alone to see its own."
            )
            warn(f"{len(self.doubts)} case(s) have warnings. For {case}: {texts[0]}", remedy=where)
        table = in_given_order(table)
        table.attrs = {"seed": self.seed, "warnings": self.doubts, "simulated": self.simulated}
        table.attrs["viable"] = bool(self.picks)
        return table


def _side_by_side(cases: dict[Any, dict[str, np.ndarray]], levels: list[str], probability: float) -> pd.DataFrame:
    def row(values: np.ndarray) -> pd.Series:
        return bands(values, probability).iloc[0]

    first, rows = next(iter(cases.values())), {}
    for key, outputs in cases.items():
        for name, values in outputs.items():
            with np.errstate(invalid="ignore"):
                rows[(*key, name)] = pd.concat([row(values), row(values - first[name]).add_prefix("change_")])
    return pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(list(rows), names=[*levels, "variable"]))


def _headline(result: InferenceData) -> dict[str, np.ndarray]:
    draws = groups(result)["posterior_predictive"]
    return {name: draws[name].to_numpy().ravel() for name in HEADLINE}


def _changes_by_case(
    cases: Mapping[str, Changes] | None, grid: Mapping[str, Sequence[Any]] | None
) -> dict[tuple[Any, ...], Changes]:
    """Each case's changes, under its labels in the table."""
    if bool(cases) == bool(grid):
        raise InputError("Give either cases or grid.")
    if not grid:
        if not isinstance(cases, Mapping) or not all(isinstance(changes, Mapping) for changes in cases.values()):
            raise InputError('cases must give each name a dict of changes, as in {"base": {}, "slow": {"cycle": 3}}.')
        return {(name,): changes for name, changes in cases.items()}
    if not all(isinstance(values, Sequence | np.ndarray) and len(values) for values in grid.values()):
        example = setting("scenarios.grid", {"cycle": [2, 3]})
        raise InputError(f"Each key of grid needs a list of values, as in {example}.")
    require_count("The number of scenarios", math.prod(map(len, grid.values())), limit=limits.SCENARIOS)
    crossed = [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]
    bare = [[split_source(value)[0] for value in changes.values()] for changes in crossed]
    return {tuple(v if is_number(v) else str(v) for v in row): one for row, one in zip(bare, crossed, strict=True)}


@public
def scenarios(
    life: LifeHistory,
    idata: InferenceData | None = None,
    *,
    cases: Mapping[str, Changes] | None = None,
    grid: Mapping[str, Sequence[Any]] | None = None,
    selectivity: Selectivity | None = None,
    viable: bool | None = None,
    group: str | None = None,
    draws: int | None = None,
    seed: int | None = None,
    probability: float = PROBABILITY,
    progress: bool = True,
) -> pd.DataFrame:
    """The headline numbers under changed inputs.

    Parameters
    ----------
    life, idata, draws, seed
        As for `demography`; 4,000 draws by default.
    cases : dict
        Named sets of changes: ``{"base": {}, "slow": {"cycle": 3, "maturity.A50": 16}}``.
    grid : dict
        Instead of `cases`, values to cross: ``{"cycle": [2, 3], "F": [0, 0.12]}``.
    selectivity : Selectivity
        Needed where a case sets "F". The table then also holds the fished ``r`` and ``SPR``.
    viable : bool, optional
        Give every case the draws in which `life`, unchanged, can grow; a case may then still decline. By default
        it follows `idata`.

    Returns
    -------
    DataFrame
        A row per case and variable. The ``change_`` columns compare it with the first case, draw by draw.

    Examples
    --------
    >>> maternity = bm.Maternity(A50=13, A95=16, P_Max=0.5)
    >>> life = bm.LifeHistory(maternity=maternity, litter=9.6, lifespan=30, mortality=0.12)
    >>> table = bm.scenarios(life, grid={"litter": [8, 12]}, draws=1, progress=False)
    >>> print(f"{table.loc[(12, 'r_max'), 'change_median']:+.2f} per year")
    +0.02 per year
    """
    keyed = _changes_by_case(cases, grid)
    is_fished = any("F" in changes for changes in keyed.values())
    if is_fished and selectivity is None:
        raise InputError(
            f"A scenario with F needs selectivity, to say which ages are caught. Add {setting('fishing.selectivity')}."
        )
    runs, fitted, outputs = _Runs(idata, draws, seed), _posterior_only(idata, group), {}
    runs.condition(viable, life, idata)
    with progress_bar("Scenarios", total=len(keyed), show=progress) as advance:
        for key, changes in keyed.items():
            F = checked_F(split_source(changes.get("F", 0.0))[0]).item()
            unfished = {name: value for name, value in changes.items() if name != "F"}
            result = runs.run(", ".join(map(str, key)), life, fitted, unfished)
            outputs[key] = _headline(result)
            if is_fished and selectivity is not None:
                rates = Rates.of(result)
                selected = selectivity_at_age(selectivity, rates, demography_record(result)["plan"])
                outputs[key] |= dict(zip(("r", "SPR"), fished(rates, selected, F), strict=True))
            advance(1)
    return runs.finish(_side_by_side(outputs, list(grid or ["scenario"]), probability))


@public
def shortcut(
    life: LifeHistory,
    idata: InferenceData | None = None,
    *,
    cycles: Sequence[float] = (2, 3),
    gestation_lag: float = 0,
    viable: bool | None = None,
    group: str | None = None,
    draws: int | None = None,
    seed: int | None = None,
    probability: float = PROBABILITY,
) -> pd.DataFrame:
    """The maternity curve against the usual shortcut: the maturity curve divided by a cycle.

    Parameters
    ----------
    life, idata, viable, draws
        As for `scenarios`. Both curves must be there, in `idata` or in `life`.
    cycles : list of float
        The years between litters to try.
    gestation_lag : float
        The shortcut's years from maturity to first birth.

    Returns
    -------
    DataFrame
        That of `scenarios`, with the maternity curve first, so ``change_median`` is what the shortcut adds.
    """
    if life.eggs:
        raise InputError("An egg layer lays every year, so it has no cycle to divide by. Leave out the shortcut.")
    runs = _Runs(idata, draws, seed)
    runs.condition(viable, life, idata)
    full = runs.run("maternity curve", life, _posterior_only(idata, group), {})
    plan = demography_record(full)["plan"]
    if not {"maturity", "maternity"} <= plan.keys():
        raise InputError("The comparison needs both a maturity curve and a maternity curve. Add the missing one.")
    maturity_only = _posterior_only(idata, group, [*point_names("maternity", plan["maternity"]["by"]), "P_Max"])
    outputs = {("maternity curve",): _headline(full)}
    without_maternity = {"maternity": None, "months_to_birth": None, "year": None}
    for cycle in cycles:
        case = f"maturity / {cycle:g}" + (f", lag {gestation_lag:g}" if gestation_lag else "")
        changes = {**without_maternity, "cycle": cycle, "gestation_lag": gestation_lag}
        outputs[(case,)] = _headline(runs.run(case, life, maturity_only, changes))
    return runs.finish(_side_by_side(outputs, ["scenario"], probability))


@public
def compare_mortality(
    life: LifeHistory,
    idata: InferenceData | None = None,
    *,
    group: str | None = None,
    draws: int | None = None,
    seed: int | None = None,
    probability: float = PROBABILITY,
) -> pd.DataFrame:
    """M at age under the mortality in use, and under each estimator that the life history can feed.

    Parameters
    ----------
    life, idata, draws
        As for `scenarios`.

    Returns
    -------
    DataFrame
        A row per estimator and age, with the median r_max that the estimator leads to alone, with no `pup_survival`.
        ``attrs["not_possible"]`` says why any estimator is missing. No draw is removed for failing to grow.
    """
    runs, fitted = _Runs(idata, draws, seed), _posterior_only(idata, group)

    def described(name: str, changes: Changes) -> pd.DataFrame:
        found = groups(runs.run(name, life, fitted, changes))["posterior_predictive"]
        M = found["M"].sel(age=slice(0, float(found["lifespan"].median())))
        return interval_table(M, probability).assign(r_max=float(found["r_max"].median()))

    tables = {"in use": described("in use", {})}
    own = {name_of(estimator): estimator for estimator in life.mortality.estimators or ()}
    not_possible = {}
    for name, estimator in (ESTIMATORS | own).items():
        changes = {"mortality.estimators": estimator, "mortality.constant": None, "mortality.at_age": None}
        try:
            with leaving_out("choice of M"):  # the user did not choose this one
                tables[name] = described(name, changes | {"pup_survival": None})
        except InputError as error:
            not_possible[name] = str(error)
    table = runs.finish(pd.concat(tables, names=["estimator"]))
    table.attrs["not_possible"] = not_possible
    return table
