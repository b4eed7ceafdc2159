"""A table of species and their life histories, read and checked."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import pandas as pd

from bayesmat.files.writing import PathLike
from bayesmat.life.relatives.model import RANKS, Genus
from bayesmat.life.relatives.traits import TRAITS
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError
from bayesmat.tables.cells import MISSING, row_list, rows_where, text_of
from bayesmat.tables.numbers import read_numbers
from bayesmat.tables.table import Table, read_table

Source: TypeAlias = PathLike | pd.DataFrame

NUMBERS = {
    "max_size_cm": ("size", 10, 2100),
    "depth_m": ("depth", 1, 11_000),
    "age_maturity_y": ("age_at_maturity", 0.25, 200),
    "max_age_y": ("lifespan", 1, 500),
    "litter": ("litter", 0.5, 2000),
    "interval_y": ("cycle", 0.2, 10),
}
"""By column: our name for it, and the lowest and highest values that are possible."""
_TEXT = ("species", "order", "family", "reproductive_mode", "flag")
_MODES = {"egg": True, "ovip": True, "live": False, "vivi": False, "ovov": False}
FEWEST_SPECIES = 10


def read_species(sources: Sequence[Source], genera: Mapping[str, Genus]) -> pd.DataFrame:
    """A row per species, from tables that are joined by name. `genera` supplies any taxonomy that they lack."""
    species = pd.DataFrame(columns=["order", "family", "lays_eggs", "flag", *(name for name, *_ in NUMBERS.values())])
    for source in sources:
        table = read_table(source, expected=[*_TEXT, *NUMBERS])
        try:
            found = _columns(table)
        except InputError as error:
            raise InputError(f"{table.name}: {error}") from None
        _refuse_disagreement(species, found, table.name)
        species = found.combine_first(species)
        for text in table.warnings:
            warn(f"{table.name}: {text}")
    species = species.astype({name: float for name, *_ in NUMBERS.values()})
    species["genus"] = species.index.str.split().str[0]
    listed = pd.DataFrame([genera.get(name, (None,) * 3) for name in species["genus"]], species.index, Genus._fields)
    for column, heading in zip(Genus._fields, ("order", "family", "reproductive_mode"), strict=True):
        species[column] = species[column].where(species[column].notna(), listed[column])
        _require(species[column].notna(), f"no {heading}, and it does not follow from the genus. Add that column")
    for lower, higher in zip(RANKS[1:], RANKS, strict=False):
        is_one = species.groupby(lower)[higher].transform("nunique") == 1
        _require(is_one, f"a {lower} that is in more than one {higher}. Correct the {higher}")
    return species.astype({"lays_eggs": bool})


def with_traits(species: pd.DataFrame) -> pd.DataFrame:
    """The species that have a life history, flagged or not. An egg layer has no cycle to learn from."""
    kept = species.assign(cycle=species["cycle"].mask(species["lays_eggs"])).dropna(subset=TRAITS, how="all")
    _require(kept["size"].notna(), "a life history but no max_size_cm. Add it")
    is_too_old = kept["age_at_maturity"] >= kept["lifespan"]
    _require(~is_too_old | kept["flag"].notna(), "an age_maturity_y that is not below max_age_y. Correct it")
    for column, (name, *_) in NUMBERS.items():
        count = kept.loc[kept["flag"].isna(), name].count()
        if count < FEWEST_SPECIES and (count or name not in ("depth", "cycle")):
            raise InputError(
                f"Only {count} species have a value of {column}, and {FEWEST_SPECIES} are needed. Add more."
            )
    return kept


def _require(is_sound: pd.Series, problem: str) -> None:
    if wrong := list(is_sound.index[~is_sound]):
        others = f" and {len(wrong) - 1} other species have" if wrong[1:] else " has"
        raise InputError(f"{wrong[0]}{others} {problem}, or take the row out.")


def _columns(table: Table) -> pd.DataFrame:
    def text(column: str) -> pd.Series:
        return table.cells(column).map(text_of).map(lambda cell: None if cell.casefold() in MISSING else cell)

    present = {name.strip().casefold() for name in table.header}
    names = text("species").str.capitalize()
    if (wrong := names.isna() | names.duplicated(keep=False)).any():
        raise InputError(f"Column 'species', {rows_where(wrong)}: each row needs a name, and no two the same.")
    found = {column: text(column).str.capitalize() for column in present & {"order", "family", "flag"}}
    if "reproductive_mode" in present:
        modes = text("reproductive_mode").dropna().str.casefold()
        found["lays_eggs"] = modes.str.extract(f"^({'|'.join(_MODES)})", expand=False).map(_MODES)
        if (wrong := found["lays_eggs"].isna()).any():
            raise InputError(f"Column 'reproductive_mode', {rows_where(wrong)}: write egg-laying or live-bearing.")
    for column in present & NUMBERS.keys():
        name, low, high = NUMBERS[column]
        found[name] = values = read_numbers(table.cells(column), column)
        if (wrong := (values < low) | (values > high)).any():
            raise InputError(f"Column {column!r}, {rows_where(wrong)}: must be from {low} to {high}. Check the unit.")
    if unused := [name for name in table.header if name and name.strip().casefold() not in {*_TEXT, *NUMBERS, "genus"}]:
        warn(f"{table.name}: these columns were not used: {', '.join(unused)}.", level="note")
    for reason, rows in table.left_out.items():
        warn(f"{table.name}: {row_list(rows)} left out, as {reason}.")
    return pd.DataFrame(found, names.index).set_axis(pd.Index(names, name="species"))


def _refuse_disagreement(earlier: pd.DataFrame, later: pd.DataFrame, name: str) -> None:
    first, second = earlier.align(later, join="inner")
    for column in first:
        agree = first[column].isna() | second[column].isna() | (first[column] == second[column])
        _require(agree, f"one {column} in {name} and another in an earlier table. Keep one")
