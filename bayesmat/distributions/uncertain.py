"""A value that may be a number, a distribution or posterior draws."""

import hashlib
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesmat.distributions.specs import as_spec
from bayesmat.support.errors import InputError
from bayesmat.support.sources import split_source

_FEWEST_DRAWS = 100


@dataclass(frozen=True, eq=False)
class Draws:
    """Posterior draws of one value. Sets of the same size are read in step, so they stay joint."""

    values: np.ndarray
    is_borrowed: bool = False

    def __repr__(self) -> str:
        return f"<{self.values.size:,} draws, median {np.median(self.values):.4g}>"

    def record(self) -> dict[str, float | str]:
        digest = hashlib.sha256(self.values.tobytes()).hexdigest()
        mark = {"borrowed": True} if self.is_borrowed else {}
        return {"draws": self.values.size, "median": float(np.median(self.values)), "sha256": digest, **mark}


def names_ages(label: object) -> bool:
    """Whether the name of an index, a column or a dimension is "age", "Age (years)" or the like."""
    return bool(re.fullmatch(r"ages?([\W_]*(in[\W_])?(y|yrs?|years?|class)\W*)?", str(label).strip().casefold()))


def as_uncertain(value: Any) -> Any:
    """A number, a stored distribution or `Draws`."""
    value, _ = split_source(value)
    if isinstance(value, Draws):
        return value
    is_series = isinstance(value, pd.Series)
    labels = value.dims if isinstance(value, xr.DataArray) else value.index.names if is_series else ()
    if any(map(names_ages, labels)):
        raise InputError(
            "these values vary by age, and would be read as posterior draws. Give them as at_age, or select one age."
        )
    if isinstance(value, xr.DataArray):
        if extra := set(value.dims) - {"chain", "draw"} if value.ndim > 1 else None:
            raise InputError(f"these draws also vary by {extra.pop()}. Select one value of it with .sel().")
        value = value.transpose("chain", "draw", ..., missing_dims="ignore").to_numpy()
    if not isinstance(value, np.ndarray | pd.Series | list | tuple):
        return as_spec(value)
    if np.ndim(value) == 0:
        return as_spec(float(np.asarray(value)))
    values = np.ravel(value)
    if values.size < _FEWEST_DRAWS or values.dtype.kind not in "fiu" or not np.isfinite(values).all():
        raise InputError(
            f"a list is read as posterior draws, so it needs {_FEWEST_DRAWS} or more finite numbers; got "
            f"{values.size} values. For a range, give a distribution such as Uniform."
        )
    frozen = values.astype(float)
    frozen.flags.writeable = False
    return Draws(frozen)
