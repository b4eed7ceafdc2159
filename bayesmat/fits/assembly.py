"""What every fit does with its draws: label them, check them, and pack them with their data."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from bayesmat.fits.diagnostics import Mixing, convergence, divergences_at_draws, mixing
from bayesmat.results.container import InferenceData, assemble, from_flat_draws
from bayesmat.results.doubts import reading_doubts, with_doubts
from bayesmat.results.names import label
from bayesmat.results.records.fits import FitRecord, FitRecords
from bayesmat.samples import Samples
from bayesmat.samples.animals import capture_months
from bayesmat.sampling.nuts import Draws
from bayesmat.sampling.problem import Problem
from bayesmat.support import limits
from bayesmat.support.advice import setting
from bayesmat.support.doubts import Doubt, warn

MOST_ANIMALS_FOR_LOO = 10_000
_BLOCK_ANIMALS = 250


def per_animal(
    log_probability: Callable[[pd.DataFrame, Draws], np.ndarray],
    animals: pd.DataFrame,
    draws: Draws,
    wanted: bool | None,
    chains: int,
) -> dict[str, xr.Dataset]:
    """The log-likelihood group, worked out once for each distinct record. Empty if it is not wanted.

    `log_probability` gives a row per draw and a column for each of the animals that it is given.
    """
    if wanted is None and len(animals) > MOST_ANIMALS_FOR_LOO:
        warn(
            f"With over {MOST_ANIMALS_FOR_LOO:,} animals the log-likelihood of each is not stored, to save memory.",
            "No number changes.",
            f"Set {setting('fit.log_likelihood', True)} if you need to compare fits by leaving animals out.",
            level="remark",
        )
        return {}
    if wanted is False:
        return {}
    if len(next(iter(draws.values()))) * len(animals) > limits.DRAWS_TIMES_ANIMALS and wanted is None:
        warn("With this many draws the log-likelihood of each animal is not stored, to save memory.", level="remark")
        return {}
    records = animals.drop(columns="row")
    distinct = records.drop_duplicates()
    positions = records.groupby(list(records), dropna=False, sort=False).ngroup().to_numpy()
    blocks = (distinct[start : start + _BLOCK_ANIMALS] for start in range(0, len(distinct), _BLOCK_ANIMALS))
    values = np.take(np.hstack([log_probability(block, draws) for block in blocks]), positions, axis=1)
    return {"log_likelihood": label(from_flat_draws({"observation": values}, chains, animal=animals.index.to_numpy()))}


def log_prior(problem: Problem, draws: Mapping[str, np.ndarray], chains: int) -> dict[str, xr.Dataset]:
    """The log_prior group, which ArviZ's power-scaling needs."""
    dataset = from_flat_draws(problem.log_priors(draws), chains, group=list(problem.groups))
    for name, array in dataset.items():
        array.attrs = {"long_name": f"log density of the prior for {name}", "units": "1"}
    return {"log_prior": dataset}


def data_groups(animals: pd.DataFrame, observed: list[str], units: Mapping[str, str]) -> dict[str, xr.Dataset]:
    """The animals, as ArviZ's observed and constant data."""
    columns = {
        "group_name" if name == "group" else name: ("animal", values.to_numpy(str if name == "group" else None))
        for name, values in animals.items()
    }
    dataset = label(xr.Dataset(columns, {"animal": animals.index.to_numpy()}), **units)
    return {"observed_data": dataset[observed], "constant_data": dataset.drop_vars(observed)}


def scale_record(samples: Samples, animals: pd.DataFrame, *, by_age: bool = True) -> FitRecord:
    """How many animals were fitted and what their lengths are in. `by_age` adds how their ages were counted."""
    record: FitRecord = {"unit": samples.unit, "kind": samples.kind, "animals": len(animals)}
    if by_age:
        record |= {
            "completed_years": samples.completed_years,
            "capture_months": capture_months(samples, animals["row"]),
        }
    return record


def checked_result(
    datasets: dict[str, xr.Dataset],
    statistics: Draws,
    samples: Samples,
    key: str,
    record: FitRecord,
    raised: list[Doubt],
    mixed: Mixing | None = None,
) -> InferenceData:
    """The result of a fit, after checking the sampler. Call it inside the `collecting` block that gave `raised`.

    `record` is stored under `key`. `mixed` is the `mixing` of the posterior, if that has been worked out already.
    """
    mixed, source = mixed or mixing(datasets["posterior"]), samples.record()
    diagnostics = convergence(mixed, int(divergences_at_draws(statistics).sum()), key, record)
    diagnostics["cautions"] = [str(doubt) for doubt in raised if doubt.level == "warning"]
    sample_stats = from_flat_draws(statistics, datasets["posterior"].sizes["chain"])
    for name, array in sample_stats.items():
        array.attrs = {"long_name": f"sampler statistic: {name}", "units": "1"}
    records = with_doubts(FitRecords(), [*reading_doubts(source), *raised])
    return assemble(
        datasets | {"sample_stats": sample_stats},
        {"samples": source, key: record, "diagnostics": diagnostics, **records},
    )
