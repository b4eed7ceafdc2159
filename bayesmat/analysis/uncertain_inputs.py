"""Each uncertain value of a model file as a median and a 95% interval, to be held against what was meant."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesmat.analysis.running import Analysis
from bayesmat.distributions import as_spec, is_number, lognormal, quantile
from bayesmat.distributions.uncertain import Draws
from bayesmat.fits.growth.gear import gear_prior
from bayesmat.fits.priors import checked_prior
from bayesmat.fits.table import MATERNITY
from bayesmat.life.description import leaves, variable_name
from bayesmat.life.drawing import draw_life
from bayesmat.life.life_history import LifeHistory
from bayesmat.life.mortality import Mortality
from bayesmat.life.parts import Lifespan
from bayesmat.population.demography import DEFAULT_DRAWS
from bayesmat.population.fishing import Selectivity
from bayesmat.results.names import NAMES, Variable
from bayesmat.support.doubts import already_warned

_LEVELS = {"median": 0.5, "2.5%": 0.025, "97.5%": 0.975}
Row = tuple[str, Any, str]
"""A key, its distribution or draws, and its units."""


def uncertain_inputs(analysis: Analysis, life: LifeHistory | None) -> pd.DataFrame:
    """A row for each, by its key. A prior is shown as it is used, cut to the values that its parameter can take."""
    with already_warned():
        rows = [*_priors(analysis), *_gear(analysis), *_life(analysis, life), *_scenarios(analysis)]
    levels = list(_LEVELS.values())
    found = {
        key: [*(np.quantile(value, levels) if isinstance(value, np.ndarray) else quantile(value, levels)), units]
        for key, value, units in rows
        if not is_number(value)
    }
    return pd.DataFrame.from_dict(found, orient="index", columns=[*_LEVELS, "units"])


def _units(name: str, variables: Mapping[str, Variable] = NAMES, /, **known: str | None) -> str:
    """Nothing for a ratio, or where they are not known."""
    try:
        units = variables[name].units.format(**{key: unit for key, unit in known.items() if unit})
    except KeyError:
        return ""
    return "" if units == "1" else units


def _priors(analysis: Analysis) -> Iterator[Row]:
    tables = analysis.tables
    season = {name: getattr(tables.fit, name) for name in ("gestation_months", "birth_month")}
    sources = [
        ("priors", MATERNITY, analysis.priors() if analysis.has_status() else {}),
        ("fit", MATERNITY, season),
    ]
    sources += [(f"{kind.key}.priors", kind, table.priors or {}) for kind, table in tables.side_fits().items()]
    for table, kind, priors in sources:
        for name, value in priors.items():
            if value is not None and not is_number(value):
                units = _units(name, kind.variables, length=analysis.samples_for(kind).unit)
                yield f"{table}.{name}", checked_prior(name, value, kind.variables), units


def _gear(analysis: Analysis) -> Iterator[Row]:
    if (fit := analysis.tables.growth_fit) and isinstance(gear := fit.selectivity, Selectivity):
        for name, value in gear.parameters().items():
            units = _units(f"gear_{name}", length=gear.unit or analysis.growth_samples.unit)
            yield f"growth_fit.selectivity.{name}", gear_prior(name, value), units


def _life_units(analysis: Analysis, key: str) -> str:
    life = analysis.tables.life
    assert life is not None
    part = getattr(life, key.partition(".")[0], None)
    unit = getattr(part, "unit", None) or (life.growth or analysis.growth_samples or part)
    unit = unit if isinstance(unit, str) else getattr(unit, "unit", None)
    step = "year" if getattr(part, "by", None) == "age" or getattr(part, "A50", None) else unit
    if key.endswith(".knife_edge"):
        return _units("A50")
    if key in ("maturity.slope", "maternity.slope"):
        return f"log odds per {step}" if step else ""
    return _units(variable_name(key), length=unit, litter=step)


def _life(analysis: Analysis, life: LifeHistory | None) -> Iterator[Row]:
    """`life` is None where some part of it is yet to be fitted."""
    if (inputs := analysis.tables.life) is None:
        return
    for key, value in leaves(life or inputs).items():
        if isinstance(value, dict | Draws):  # the experts' maternity curve comes as draws
            name = key.removesuffix(".mean").removesuffix(".constant")
            place = name if name.startswith("relatives.") else f"life.{name}"
            yield place, value.values if isinstance(value, Draws) else value, _life_units(analysis, key)
    if life and isinstance(life.lifespan, Lifespan):
        yield "life.lifespan", draw_life(life, DEFAULT_DRAWS, 0)[0]["lifespan"], _units("lifespan")
    if inputs.mortality.error:
        yield "life.mortality.error", _error_factor(inputs.mortality), "times M"


def _error_factor(mortality: Mortality) -> Any:
    each = np.atleast_1d(mortality.log_sd({"M_estimator": np.arange(len(mortality.estimators or ()))}))
    return as_spec({"distribution": "Mixture", "components": [lognormal(1, sd) for sd in each]})


def _scenarios(analysis: Analysis) -> Iterator[Row]:
    if (table := analysis.tables.scenarios) is None:
        return
    changes = {f"cases.{case}.{key}": (key, one[key]) for case, one in (table.cases or {}).items() for key in one}
    for key, values in (table.grid or {}).items():
        changes |= {f"grid.{key}, item {i}": (key, value) for i, value in enumerate(values, 1)}
    for place, (key, value) in changes.items():
        for inner, spec in _distributions_in(value):
            yield f"scenarios.{place}{inner}", spec, _life_units(analysis, key + inner)


def _distributions_in(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, Mapping) and value.keys() & {"distribution", "estimate"}:
        yield path, as_spec(value)
    elif isinstance(value, Mapping):
        for key, inner in value.items():
            yield from _distributions_in(inner, f"{path}.{key}")
