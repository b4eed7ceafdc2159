"""The animals of a growth fit: their lengths, their age readings, their groups, and any newborns."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesmat.fits.classes import Arrays, of_each_class
from bayesmat.lengths import CM_PER_UNIT
from bayesmat.life.ages import HALF_YEAR
from bayesmat.results.records.fits import Newborns
from bayesmat.results.records.samples import CaptureMonths
from bayesmat.samples import Samples
from bayesmat.samples.animals import capture_months, usable_animals
from bayesmat.samples.headers import VOCABULARY
from bayesmat.samples.units import length_scale
from bayesmat.support import limits
from bayesmat.support.advice import setting
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError, require_count
from bayesmat.tables.numbers import read_numbers
from bayesmat.tables.table import read_table

NEWBORN = "(newborn)"


@dataclass(frozen=True)
class GrowthAnimals:
    """`frame` has a row per animal, and its ``age`` is that of the curve: as read, plus `years_added`.

    With ageing error it has the number of ``readings`` (0 for an exact age) and their ``reading_variance``, and
    `offset` is what must still be added to an age to make it the time since birth.
    """

    frame: pd.DataFrame
    groups: tuple[str, ...]
    newborns: Newborns | None
    years_added: float
    offset: float
    capture_months: CaptureMonths | None

    @property
    def has_ageing_error(self) -> bool:
        return "readings" in self.frame

    @property
    def aged(self) -> pd.DataFrame:
        """The animals that were caught and aged: all but the newborns, who come last."""
        return self.frame[: len(self.frame) - (self.newborns["animals"] if self.newborns else 0)]

    def curve_of(self, some: pd.DataFrame, draws: Arrays) -> Arrays:
        """Linf, K and L0 at their medians, lined up with `some` of these animals."""
        middle = {name: np.median(draws[name], axis=0, keepdims=True) for name in ("Linf", "K", "L0")}
        return of_each_class(middle, pd.Index(self.groups).get_indexer(some["group"]) if self.groups else None)


def growth_animals(
    samples: Samples, newborns: Any, *, by_group: bool, ageing_error: bool | None, convert_ages: bool
) -> GrowthAnimals:
    """With `ageing_error` None, it is modelled if there are readings to estimate it from."""
    animals, notes = usable_animals(samples, "age", ["length"])
    for note in notes:
        warn(note, "The curve rests on those that were aged.", level="remark")
    groups = _groups(animals) if by_group else ()
    animals = animals.dropna(subset="group") if groups else animals
    frame = animals[["row", "age", "length", "group"] if groups else ["row", "age", "length"]]
    _require_three_ages(frame)
    unrecorded = HALF_YEAR / 12 if samples.completed_years else 0.0
    readings = animals.filter(regex=r"^age_\d+$")
    if ageing_error or (ageing_error is None and _readers_differ(readings)):
        readings = animals[["age"]] if readings.empty else readings
        count = readings.count(axis=1).where(frame["age"] + unrecorded > 0, 0)
        frame = frame.assign(readings=count, reading_variance=readings.var(axis=1, ddof=0))
    caught = capture_months(samples, frame["row"])
    # Newborns tie the curve to the moment of birth, so with them the ages must be converted.
    added = unrecorded if convert_ages or newborns is not None else 0.0
    frame = frame.assign(age=frame["age"] + added)
    if newborns is None:
        return GrowthAnimals(frame.reset_index(drop=True), groups, None, added, unrecorded - added, caught)
    lengths, source = _newborn_lengths(newborns, samples)
    _require_newborn_size(lengths, frame)
    born = {"row": lengths.index, "length": lengths.to_numpy(), "group": NEWBORN}
    born_frame = pd.DataFrame({name: born.get(name, 0) for name in frame})
    record: Newborns = {"source": source, "animals": len(lengths), "mean_length": float(lengths.mean())}
    return GrowthAnimals(pd.concat([frame, born_frame], ignore_index=True), groups, record, added, 0.0, caught)


def _groups(animals: pd.DataFrame) -> tuple[str, ...]:
    names = tuple(sorted(animals["group"].dropna().unique())) if "group" in animals else ()
    if len(names) < 2:
        return ()
    require_count("The number of groups", len(names), limit=limits.GROUPS)
    if unknown := int(animals["group"].isna().sum()):
        warn(
            f"{unknown:,} animal(s) with no group were left out of the growth curves.",
            "If they are the smallest, the length at birth is less well known without them.",
            f"Give any that are newborn in {setting('growth_fit.newborns')}.",
        )
    return names


def _require_three_ages(frame: pd.DataFrame) -> None:
    if frame["age"].nunique() < 3:
        raise InputError("A growth curve needs animals of three or more ages. Check the age column.")
    ages = frame.groupby("group")["age"].nunique() if "group" in frame else pd.Series(dtype=int)
    if (thin := ages.index[ages < 3]).size:
        raise InputError(
            f"A growth curve needs animals of three or more ages, and these groups have fewer: {', '.join(thin)}. "
            f"Leave them out with {setting('data.where')}, or set {setting('growth_fit.pooling', 'complete')}."
        )


def _readers_differ(readings: pd.DataFrame) -> bool:
    if readings.empty:
        return False
    if not (differ := bool((readings.nunique(axis=1) > 1).any())):
        warn(
            "No animal has two age readings that differ, so the ageing error cannot be estimated.",
            "The ages were taken as exact, and any error in them is counted as spread in length.",
            f"Check that {setting('data.age')} names the independent readings, not the agreed age.",
        )
    return differ


def _newborn_lengths(newborns: Any, samples: Samples) -> tuple[pd.Series, str]:
    """Lengths in the unit of the samples, indexed by row, and where they came from."""
    unit, kind = None, None
    if isinstance(newborns, Samples):
        lengths = usable_animals(newborns, None, ["length"])[0].set_index("row")["length"]
        source, unit, kind = newborns.record()["source"], newborns.unit, newborns.kind
    elif isinstance(newborns, str | os.PathLike | pd.DataFrame):
        column = samples.record()["columns"]["length"]
        table = read_table(newborns, expected=[column], vocabulary=VOCABULARY)
        try:
            column = table.header[0 if len(table.header) == 1 else table.find(column)]
            lengths = read_numbers(table.cells(column), column, decimal=None, missing=[]).dropna()
        except InputError as error:
            raise InputError(f"{table.name}: {error}") from None
        source, unit, kind = table.name, *length_scale(table, column, None, None)
    else:
        values = np.ravel(newborns)
        if values.dtype.kind not in "fiu":
            raise InputError(f"newborns must be a file, or a list of lengths; got {newborns!r:.80}.")
        lengths, source = pd.Series(values, np.arange(values.size) + 1, dtype=float), "a list of lengths"
    if (wrong := lengths.index[~(np.isfinite(lengths) & (lengths > 0))]).size or lengths.empty:
        where = f"row {wrong[0]} is not one" if wrong.size else "there are none"
        raise InputError(f"newborns ({source}) must be lengths above 0, and {where}.")
    if kind and samples.kind and kind != samples.kind:
        raise InputError(f"The newborns are in {kind}, but the aged animals in {samples.kind}. Convert them first.")
    return lengths * (CM_PER_UNIT[unit] / CM_PER_UNIT[samples.unit] if unit and samples.unit else 1), source


def _require_newborn_size(lengths: pd.Series, frame: pd.DataFrame) -> None:
    youngest = frame.nsmallest(5, "age")
    typical, born = youngest["length"].median(), lengths.median()
    # Few fish reach five times their length at birth within a year and a half, unless they hatch as larvae.
    floor = typical / (5 if youngest["age"].median() <= 1.5 else 9)
    if born > 1.5 * typical or (born < floor and born > frame["length"].max() / 80):
        raise InputError(
            f"The newborns are about {born:.4g} long, but the youngest aged animals about {typical:.4g}. Give both "
            "in one unit."
        )
