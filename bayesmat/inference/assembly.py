"""What every fit does with its draws: label them, check them, and pack them with their data."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesmat.errors import InputError, require_choice, warn
from bayesmat.inference.diagnostics import convergence
from bayesmat.inference.sampling import Draws
from bayesmat.results.container import InferenceData, assemble, from_flat_draws
from bayesmat.results.names import label
from bayesmat.samples import Samples

MOST_ANIMALS_FOR_LOO = 10_000


def usable_animals(samples: Samples, by: str | None, outcomes: list[str]) -> tuple[pd.DataFrame, list[str]]:
    """One row for each animal with a known `by` and at least one known outcome, and a note on the others."""
    if not isinstance(samples, Samples):
        raise InputError(f"Expected Samples; got {type(samples).__name__}. Read the data with read_samples first.")
    if by is not None:
        require_choice("by", by, ("length", "age"))
    for role in filter(None, [by, *outcomes]):
        if not samples.has(role):
            other = f', or pass by="{"age" if by == "length" else "length"}"' if role == by else ""
            raise InputError(f"These samples have no {role}. Name its column with {role}= in read_samples{other}.")
    data = samples.data.dropna(subset=outcomes, how="all")
    unsized = int(data["count"][data[by].isna()].sum()) if by else 0
    data = data.dropna(subset=[by]) if by else data
    if data.empty:
        raise InputError(f"No animal has both a known {by} and a known {' or '.join(outcomes)}. Check the columns.")
    notes = [f"{unsized:,} animal(s) with no {by} could not be used in this fit."] if unsized else []
    return data.loc[data.index.repeat(data["count"])].drop(columns="count").reset_index(drop=True), notes


def pooling_notes(animals: pd.DataFrame, curve: str) -> list[str]:
    """A note where one curve is fitted to several groups."""
    if "group" not in animals or animals["group"].nunique() < 2:
        return []
    return [f"One {curve} was fitted to all the groups together. If they differ, fit each alone with where=."]


def per_animal(
    log_probability: Callable[[pd.DataFrame], np.ndarray], animals: pd.DataFrame, wanted: bool | None, chains: int
) -> dict[str, xr.Dataset]:
    """The log-likelihood group, worked out once for each distinct record. Empty if it is not wanted."""
    if wanted is None and len(animals) > MOST_ANIMALS_FOR_LOO:
        warn(
            f"With over {MOST_ANIMALS_FOR_LOO:,} animals the log-likelihood of each is not stored, to save memory. "
            "Pass log_likelihood=True if you need az.loo, or False to hide this notice."
        )
        return {}
    if wanted is False:
        return {}
    records = animals.drop(columns="row")
    distinct = records.drop_duplicates()
    positions = records.groupby(list(records), dropna=False, sort=False).ngroup().to_numpy()
    values = np.take(log_probability(distinct), positions, axis=1)
    return {"log_likelihood": label(from_flat_draws({"observation": values}, chains, animal=animals.index.to_numpy()))}


def data_groups(animals: pd.DataFrame, observed: list[str], units: Mapping[str, str]) -> dict[str, xr.Dataset]:
    """The animals, as ArviZ's observed and constant data."""
    columns = {
        "group_name" if name == "group" else name: ("animal", values.to_numpy(str if name == "group" else None))
        for name, values in animals.items()
    }
    dataset = label(xr.Dataset(columns, {"animal": animals.index.to_numpy()}), **units)
    return {"observed_data": dataset[observed], "constant_data": dataset.drop_vars(observed)}


def checked_result(
    datasets: dict[str, xr.Dataset], statistics: Draws, records: dict[str, Any], cautions: list[str]
) -> InferenceData:
    """The result of a fit, after saying what is wrong with it."""
    diagnostics = convergence(datasets["posterior"], int(statistics["diverging"].sum())) | {"cautions": cautions}
    for message in [*diagnostics["problems"], *cautions]:
        warn(message)
    sample_stats = from_flat_draws(statistics, datasets["posterior"].sizes["chain"])
    for name, array in sample_stats.items():
        array.attrs = {"long_name": f"sampler statistic: {name}", "units": "1"}
    return assemble(datasets | {"sample_stats": sample_stats}, records | {"diagnostics": diagnostics})
