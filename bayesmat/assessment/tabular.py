"""A result as tables: CSV files, JSON or a workbook."""

import json

import numpy as np
import pandas as pd
import xarray as xr

from bayesmat.assessment.provenance import provenance, short_mark
from bayesmat.assessment.states import StateOptions, states_of_nature
from bayesmat.files.spreadsheets import csv_text, flat, xlsx_bytes
from bayesmat.population.rebuilding.wording import BEST_CASE
from bayesmat.population.reference_points import YIELD_CURVE
from bayesmat.results.container import InferenceData, flat_draws, groups, life_tables, metadata, stored_table
from bayesmat.results.intervals import HEADLINE, interval_table, summary
from bayesmat.support.errors import InputError

_SCHEDULES = ("M", "maternity", "fecundity")
_OUTPUTS = (*HEADLINE, "R0", "S0", "h_R0", "SPR_MER_R0", "inflection", "shape_m", "P_Max", "F_MSY", "SPR_MSY")
_EXCEL_ROWS = 1_048_575
JSON_FORMAT_VERSION = 1


class JsonOptions(StateOptions):
    infinite_as_null: bool = False


def _draws(values: xr.Dataset, *, with_ages: bool) -> pd.DataFrame:
    """A row for each draw. `with_ages` adds the columns M_0, M_1, ... and the same for fecundity."""
    arrays = flat_draws(values)
    columns = {name: array for name, array in arrays.items() if array.ndim == 1}
    if with_ages:
        columns |= {f"{name}_{age}": row for name in ("M", "fecundity") for age, row in enumerate(arrays[name].T)}
    index = pd.MultiIndex.from_product([values["chain"].to_numpy(), values["draw"].to_numpy()], names=["chain", "draw"])
    return pd.DataFrame(columns, index)


def _tables(idata: InferenceData, steepness: str, options: StateOptions, *, with_ages: bool) -> dict[str, pd.DataFrame]:
    about = provenance(idata, steepness)
    with_curves = life_tables(idata).merge(groups(idata)["posterior"])
    curves = [dim for dim in with_curves.dims if dim not in ("chain", "draw", "age")]
    draws = _draws(with_curves.drop_dims(curves), with_ages=with_ages)
    outputs = draws[[name for name in _OUTPUTS if name in draws and draws[name].nunique() > 1]]
    states = states_of_nature(idata, steepness=steepness, quantiles=options.quantiles).drop_dims(curves)
    tables = {
        "summary": summary(idata),
        "schedules": pd.concat({name: interval_table(with_curves[name]) for name in _SCHEDULES}, names=["variable"]),
        "correlations": outputs.corr("spearman").rename_axis("variable"),
        "states": states.drop_dims("age").to_dataframe(),
        "state_schedules": states[list(_SCHEDULES)].reset_coords(drop=True).to_dataframe(["state", "age"]),
        "draws": draws,
    }
    if YIELD_CURVE[0] in with_curves:
        tables["yield_curve"] = pd.concat({n: interval_table(with_curves[n]) for n in YIELD_CURVE}, names=["variable"])
    if (by_year := stored_table(idata, "rebuilding")) is not None:
        tables["rebuilding"] = by_year
        about["rebuilding"] = f"{by_year.attrs['verdict']} {BEST_CASE}"
        about["rebuilding settings"] = json.dumps(metadata(idata)["rebuilding"])
    if "incubation_months" in draws:
        about["fecundity"] = (
            "Female hatchlings from the eggs laid at each age. They hatch incubation_months later: a model that "
            "leaves out that delay grows faster than r_max."
        )
    if np.isinf(draws).any(axis=None):
        about["infinite values"] = (
            "Some draws are infinite. A spreadsheet reads them as text, and leaves them out of its MEDIAN and AVERAGE "
            "without a word. The summary counts them."
        )
    if mark := short_mark(metadata(idata)):
        tables = {name: table.assign(warning=mark) for name, table in tables.items()}
    about |= {
        "intervals": "95% equal-tailed",
        "correlations": "Spearman",
        "states": f"at quantiles {options.quantiles} of {steepness}",
    }
    return {"about": pd.DataFrame({"key": about.keys(), "value": about.values()})} | tables


def csv_files(idata: InferenceData, steepness: str, options: StateOptions) -> dict[str, str]:
    tables = _tables(idata, steepness, options, with_ages=True)
    return {f"export_{name}.csv": csv_text(table) for name, table in tables.items()}


def json_files(idata: InferenceData, steepness: str, options: JsonOptions) -> dict[str, str]:
    # JSON has no infinity. As null it passes for a missing value, and is dropped from a median.
    above, below = (np.nan, np.nan) if options.infinite_as_null else ("Inf", "-Inf")
    tables = _tables(idata, steepness, options, with_ages=True)
    content = {"format_version": JSON_FORMAT_VERSION, "about": dict(tables.pop("about").to_numpy().tolist())}
    for name, table in tables.items():
        cells = flat(table).astype(object)
        cells = cells.mask(cells == np.inf, above).mask(cells == -np.inf, below)
        content[name] = cells.where(cells.notna(), None).to_dict("list")
    return {"export.json": json.dumps(content, allow_nan=False)}


def xlsx_files(idata: InferenceData, steepness: str, options: StateOptions) -> dict[str, bytes]:
    tables = _tables(idata, steepness, options, with_ages=False)
    if len(tables["draws"]) > _EXCEL_ROWS:
        raise InputError(f"A sheet holds at most {_EXCEL_ROWS:,} draws. Export to csv instead.")
    return {"export.xlsx": xlsx_bytes(tables)}
