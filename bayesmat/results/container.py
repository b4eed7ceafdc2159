"""The one module that knows whether ArviZ means `az.InferenceData` or `xr.DataTree` by a result."""

import json
import platform
import warnings
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from typing import Any, TypeAlias

import pandas as pd
import xarray as xr

from bayesmat import __version__
from bayesmat.errors import InputError, suggest

InferenceData: TypeAlias = Any
"""`az.InferenceData` with ArviZ 0, `xr.DataTree` with ArviZ 1."""

FORMAT_VERSION = 1


@cache
def _versions() -> dict[str, str]:
    libraries = ("pymc", "nutpie", "arviz", "preliz", "numpy", "scipy", "xarray")
    return {"bayesmat": __version__, "python": platform.python_version()} | {n: version(n) for n in libraries}


def wrap(datasets: Mapping[str, xr.Dataset], attrs: Mapping[str, Any]) -> InferenceData:
    """Put datasets and ready-made attributes in the installed ArviZ's container."""
    if not _versions()["arviz"].startswith("0."):
        return xr.DataTree.from_dict({"/": xr.Dataset(attrs=dict(attrs)), **datasets})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # ArviZ 0.23 announces its successor on import
        import arviz
    return arviz.InferenceData(attrs=dict(attrs), **datasets)


def assemble(datasets: Mapping[str, xr.Dataset], records: Mapping[str, Any]) -> InferenceData:
    """A result from its groups and its records. Each record is stored as a JSON string."""
    stamped = {**records, "format_version": FORMAT_VERSION, "versions": _versions()}
    return wrap(datasets, {key: json.dumps(record, default=_plain) for key, record in stamped.items()})


def _plain(value: Any) -> Any:
    return value.tolist()  # NumPy scalars and arrays


def extend(
    idata: InferenceData,
    datasets: Mapping[str, xr.Dataset] | None = None,
    records: Mapping[str, Any] | None = None,
) -> InferenceData:
    """A new result with groups and records added or replaced. `idata` is left as it was."""
    return assemble({**groups(idata), **(datasets or {})}, {**metadata(idata), **(records or {})})


def groups(idata: InferenceData) -> dict[str, xr.Dataset]:
    """The groups of a result, by name."""
    if isinstance(idata, xr.DataTree):
        return {name: node.to_dataset() for name, node in idata.children.items()}
    if type(idata).__name__ != "InferenceData":
        raise InputError(
            f"Expected a result from fit, demography, run or load; got {type(idata).__name__}. "
            "To use a saved result, open it with bayesmat.load(path) first."
        )
    return {name: idata[name].copy() for name in idata.groups()}


def metadata(idata: InferenceData) -> dict[str, Any]:
    """The records of a result: its data, priors, seeds, conventions, checks and versions."""
    groups(idata)
    return {key: _parsed(text) for key, text in idata.attrs.items()}


def _parsed(text: Any) -> Any:
    try:
        return json.loads(text)
    except (TypeError, ValueError):
        return text  # an attribute that the user or PyMC added


def variable(idata: InferenceData, name: str, *, prior: bool = False) -> xr.DataArray:
    """The draws of one fitted or demographic variable."""
    found = groups(idata)
    wanted = ("prior", "prior_predictive") if prior else ("posterior", "posterior_predictive")
    arrays = {str(key): array for group in wanted if group in found for key, array in found[group].items()}
    if name not in arrays:
        hint = suggest(name, arrays) if arrays else ""
        raise InputError(
            f"This result has no {wanted[0]} draws of {name!r}. Demographic variables such as r_max come "
            f"from demography(life, idata). {hint}".strip()
        )
    return arrays[name]


def label(dataset: xr.Dataset, names: Mapping[str, tuple[str, str]]) -> xr.Dataset:
    """Give each variable its ``(long_name, units)``. A ratio has the units "1"."""
    return dataset.assign(
        {
            key: array.assign_attrs(long_name=names[str(key)][0], units=names[str(key)][1])
            for key, array in dataset.items()
        }
    )


def table_record(name: str, table: pd.DataFrame) -> dict[str, Any]:
    """A small table as a record for `extend`, so that it travels in the saved result."""
    index = [level for level in table.index.names if level is not None]
    flat = table.reset_index() if index else table
    return {f"table_{name}": {"index": index, "columns": flat.to_dict("list"), "attrs": table.attrs}}


def stored_table(idata: InferenceData, name: str) -> pd.DataFrame | None:
    """The table stored by `table_record`, if there is one."""
    record = metadata(idata).get(f"table_{name}")
    if record is None:
        return None
    table = pd.DataFrame(record["columns"])
    table = table.set_index(record["index"]) if record["index"] else table
    table.attrs = record["attrs"]
    return table
