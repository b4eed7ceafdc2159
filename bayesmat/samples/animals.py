"""The animals that a fit can use, a row each."""

import numpy as np
import pandas as pd

from bayesmat.results.records.samples import CaptureMonths
from bayesmat.samples.container import Samples
from bayesmat.support.advice import setting
from bayesmat.support.errors import InputError, require_choice


def usable_animals(samples: Samples, by: str | None, outcomes: list[str]) -> tuple[pd.DataFrame, list[str]]:
    """One row for each animal with a known `by` and at least one known outcome, and a note on the others."""
    if not isinstance(samples, Samples):
        raise InputError(f"Expected Samples; got {type(samples).__name__}. Read the data with read_samples first.")
    require_choice("by", by, (None, "length", "age"))
    for role in (role for role in [by, *outcomes] if role and not samples.has(role)):
        if role == "maternal" and samples.has("pregnant"):
            raise InputError("This needs a maternal status. Only the Bayesian fit can allow for a gestation.")
        remedy, other = setting(f"data.{role}", "COLUMN"), "age" if by == "length" else "length"
        if role == by and samples.has(other) and other not in outcomes:
            remedy += f", or set {setting('fit.by', other)}"
        raise InputError(f"These samples have no {role}. Name its column with {remedy}.")
    data = samples.data.dropna(subset=outcomes, how="all")
    unsized = int(data["count"][data[by].isna()].sum()) if by else 0
    data = data.dropna(subset=[by]) if by else data
    if data.empty:
        raise InputError(f"No animal has both a known {by} and a known {' or '.join(outcomes)}. Check the columns.")
    notes = [f"{unsized:,} animal(s) with no {by} could not be used in this fit."] if unsized else []
    return data.loc[data.index.repeat(data["count"])].drop(columns="count").reset_index(drop=True), notes


def tally_months(month: pd.Series, count: pd.Series | int = 1) -> CaptureMonths:
    """The animals caught at each time of year, to the nearest third of a day."""
    totals = pd.Series(count, month.index).groupby(month.round(2), dropna=False).sum()
    return [(None if np.isnan(when) else when, int(total)) for when, total in zip(totals.index, totals, strict=True)]


def capture_months(samples: Samples, rows: pd.Series) -> CaptureMonths | None:
    """When the animals in `rows` were caught, if that is needed to turn their ages into time since birth."""
    if not (samples.completed_years and samples.has("month")):
        return None
    used = samples.data[lambda data: data["row"].isin(rows)]
    return tally_months(used["month"], used["count"])


def refuse_empty_status(animals: pd.DataFrame) -> None:
    """Refuse a sample in which no female breeds or, for maturity alone, all have the same status."""
    breeding = animals.columns.intersection(["maternal", "pregnant"])
    for role in breeding:
        if not (animals[role] == 1).any():
            raise InputError(
                f"None of the {animals[role].count():,} females is {role}, so there is no maternity curve to fit. "
                f"Check the codes, and which rows are kept. To fit maturity alone, leave out {setting(f'data.{role}')}"
            )
    if breeding.empty and animals["mature"].nunique() < 2:
        status = "mature" if animals["mature"].max() else "immature"
        raise InputError(f"Every animal is {status}, so there is no maturity curve to fit. Check the codes.")
