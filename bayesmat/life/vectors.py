"""Values tabulated at ages 0, 1, 2, ... The last holds at all later ages."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import BeforeValidator

from bayesmat.distributions.uncertain import names_ages
from bayesmat.support.errors import InputError


def share_at(vector: Sequence[float], age: Any) -> np.ndarray:
    """The vector at any age, along straight lines between whole ages."""
    return np.interp(age, np.arange(len(vector)), vector)


def litter_at(vector: Sequence[float], age: Any) -> np.ndarray:
    """As `share_at`, but a 0 is an age with no litters: halfway from a 0 to a 4, a litter is 4 pups and not 2."""
    bearing = share_at(np.greater(vector, 0).tolist(), age)
    return share_at(vector, age) / np.where(bearing > 0, bearing, 1)


def age_reaching(vector: Sequence[float], share: float) -> float:
    """The first age at which `share_at` reaches `share`. A single step from 0 to the top is a knife edge."""
    values = np.asarray(vector)
    age = int(np.argmax(values >= min(share, values.max())))
    if not age or (not values[:age].any() and values[age] == values.max()):
        return float(age)
    return float(np.interp(share, values[age - 1 : age + 1], [age - 1, age]))


def _from_frame(frame: pd.DataFrame) -> xr.DataArray | None:
    """Ages are in the index or the column that is named so. Failing that they head the columns, as in an array."""
    if columns := [column for column in frame.columns if names_ages(column)]:
        frame = frame.set_index(columns[0])
    if names_ages(frame.index.name):
        frame = frame.T
    elif not names_ages(frame.columns.name) and not pd.api.types.is_numeric_dtype(frame.columns):
        return None  # columns such as M_0 or V1 are read by position
    rows = str(frame.index.name or "dim_0")
    ages = "age" if names_ages(frame.columns.name) else "columns"
    return xr.DataArray(frame.to_numpy(), {rows: frame.index.to_list(), ages: frame.columns.to_list()}, (rows, ages))


def _labelled(values: Any) -> xr.DataArray | None:
    if isinstance(values, pd.DataFrame):
        return _from_frame(values)
    if isinstance(values, pd.Series):
        ages = "age" if names_ages(values.index.name) else "index"
        return xr.DataArray(values.to_numpy(), {ages: values.index.to_flat_index().to_numpy()}, (ages,))
    return values if isinstance(values, xr.DataArray) and values.ndim else None


def by_age(values: Any, name: str, *, newborn: float | None = None) -> Any:
    """A Series, DataFrame or DataArray as a DataArray whose last dimension is "age", and runs 0, 1, 2, ...

    Its labels are taken to be ages, and any others are refused. Values without labels are returned as they are.
    `newborn` is the value at age 0, where that is known without being given.
    """
    array = _labelled(values)
    if array is None:
        return values
    named = [key for key in (*array.dims, *array.coords) if names_ages(key) and array[key].ndim == 1]
    labels = array[named[0] if named else array.dims[-1]]
    ages = pd.to_numeric(pd.Series(labels.to_numpy(), dtype=object), errors="coerce").to_numpy(float)
    # Labels that are not named as ages, and are out of order, may be the row numbers of a sorted table.
    order = np.argsort(ages) if named else np.arange(ages.size)
    lacks_only_0 = np.array_equal(ages[order], np.arange(1, ages.size + 1)) and ages.size > 0
    if not np.array_equal(ages[order], np.arange(ages.size)) and (newborn is None or not lacks_only_0):
        raise InputError(_wrong_ages(name, labels.to_numpy()[order], ages[order]))
    (along,) = labels.dims
    array = array.reset_coords(drop=True).drop_vars([along], errors="ignore")
    array = array.isel({along: order}).transpose(..., along)
    array = array.rename({along: "age"}) if along != "age" else array
    array = array.pad(age=(1, 0), constant_values=newborn) if lacks_only_0 else array
    return array.assign_coords(age=np.arange(array.sizes["age"]))


def _wrong_ages(name: str, labels: np.ndarray, ages: np.ndarray) -> str:
    first = int(np.argmax(ages != np.arange(ages.size)))
    if not first and ages[0] > 0 and ages[0] == round(ages[0]) == ages.min():
        missing = "age 0" if ages[0] == 1 else f"ages 0 to {ages[0] - 1:g}"
        fault, remedy = f"starts at {labels[0]}", f"Add {missing}: what happens then cannot be guessed."
    else:
        fault, remedy = f"has {labels[first]} where age {first} belongs", "Give each whole age once, in order."
    return (
        f"{name} must run from age 0 in whole years, but its index {fault}. {remedy} If the index does not hold "
        "ages, and the first value is for age 0, drop it with .to_numpy()."
    )


def one_by_age(values: Any, name: str = "this vector") -> Any:
    """As `by_age`, for one stock, and as a list."""
    array = by_age(values, name)
    if not isinstance(array, xr.DataArray) or not array.ndim:
        return values
    if array.size != array.sizes["age"]:
        raise InputError(f"{name} has several values for each age. Select one column, or one value of {array.dims[0]}.")
    return array.to_numpy().ravel().tolist()


FROM_AGE_0 = BeforeValidator(lambda values: one_by_age(values))
"""Refuses a column of an assessment's table that starts at age 1, which would be read a year early."""
