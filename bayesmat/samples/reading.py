"""From a file or DataFrame to `Samples`."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayesmat.files.writing import PathLike
from bayesmat.results.records.samples import SamplesRecord
from bayesmat.samples import doubts, headers, selection, species_and_sex, units
from bayesmat.samples.columns import RoleReader
from bayesmat.samples.container import Samples, tallied
from bayesmat.samples.roles import complete_roles, positions_of
from bayesmat.samples.status import STATUSES, Counts, Role, Stages, columns_of
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError, require_choice
from bayesmat.support.public import public
from bayesmat.tables import dates, limits
from bayesmat.tables.cells import Codes, as_list, codes_of
from bayesmat.tables.table import Table, read_table

ROLES = ("length", "age", "mature", "maternal", "pregnant", "litter", "count", "group", "month", "year")


@public
def read_samples(
    source: PathLike | pd.DataFrame,
    *,
    length: str | None = None,
    age: str | Sequence[str] | None = None,
    mature: str | Stages | Counts | None = None,
    maternal: str | Stages | Counts | None = None,
    pregnant: str | Stages | Counts | None = None,
    litter: str | None = None,
    count: str | None = None,
    group: str | None = None,
    month: str | None = None,
    year: str | None = None,
    id: str | Sequence[str] | None = None,
    repeats: str | None = None,
    sex: str | bool | None = None,
    species: str | bool | None = None,
    female: Codes = (),
    completed_years: bool | None = None,
    date_order: str | None = None,
    unit: str | None = None,
    kind: str | None = None,
    age_unit: str | None = None,
    unit_column: str | bool | None = None,
    fill_down: str | Sequence[str] = (),
    sheet: str | int | None = None,
    where: Mapping[str, Codes] | None = None,
    missing: Codes = (),
    skip_rows: Collection[int] = (),
    immature_not_maternal: bool = False,
    header_row: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    simulated: bool = False,
) -> Samples:
    """Read and check a table of sampled animals.

    Parameters
    ----------
    source : path or DataFrame
        Delimited text, xlsx, xls, ods, or R's rds, rda or RData; any of them may be in a gz or zip file.
    length, age, mature, maternal, pregnant, litter, count, group : str
        The column for each role. Length and status are found by their usual names if not given. A status
        may be `Stages` or `Counts`; `pregnant` stands in place of `maternal`. A litter counts pups of both sexes.
        `age` may list the columns of several readers, which become ``age_1``, ``age_2``, ... and their mean.
    month, year : str
        The column of the months or years of capture, or of dates. In the data 1.0 is 1 January, and a plain
        month m is m + 0.5.
    id : str or list of str
        The column of tags, in which a repeat is doubted. For numbers that restart each trip, ``["trip", "number"]``.
    repeats : {"first", "last", "all"}
        Which of the usable rows that share an `id` to keep, in the order of the sheet.
    sex, species : str or False
        The column, where it is not recognised, or False where one is recognised wrongly.
    female : value or list
        The codes that mean female, such as 2. Other codes then mean male, except those in `missing`.
    completed_years : bool
        Whether an animal of age 3 is between 3 and 4. By default, whether over two thirds of the ages are whole years.
    date_order : {"dmy", "mdy", "ymd"}
        Needed only where no date in the column settles it.
    unit, kind : str
        The unit of length ("mm", "cm" or "m") and its kind, such as "FL". By default, what the header says.
    age_unit : str
        "years", "months", "weeks", "days", or the column that gives each row's. By default the header's, or years.
    unit_column : str or False
        The column that gives each row's unit of length, where it is not recognised; False to use none.
    fill_down : str or list of str
        Columns in which a blank means the same as the cell above.
    sheet : str or int
        A sheet, an R object or a file in a zip, by name or by position from 1; "data.xlsx/2019" for both.
    where : dict
        Keep the rows in which each column holds the value, one of a list, "(blank)" or "(filled)": ``{"Sex": "f"}``.
    missing : value or list
        Codes that mean unknown in any role, such as -9, besides blank, NA, ND and the like.
    skip_rows : list of int
        Rows to leave out, numbered as the spreadsheet shows them.
    immature_not_maternal : bool
        Count immature animals with no maternal status as not maternal.
    header_row : int
        The row that holds the names of the columns, if the wrong one is taken.
    separator, decimal, encoding : str
        Such as ";", "," and "cp1252". Needed only where the file is ambiguous; the error then says so.
    simulated : bool
        Label the data as simulated wherever they show. A title line that starts with "Simulated" does too.

    Returns
    -------
    Samples
        To give to `fit`, `fit_growth` or `fit_litter`. Print it to see what was read, used and left out.

    Examples
    --------
    >>> import pandas as pd
    >>> sheet = pd.DataFrame({"FL_cm": [90, 120, 150, 140], "mature": [0, 0, 1, 1], "sex": ["f", "f", "f", "m"]})
    >>> samples = bm.read_samples(sheet, where={"sex": "f"})
    >>> len(samples), samples.unit, samples.kind
    (3, 'cm', 'FL')
    """
    if isinstance(age, Sequence) and not isinstance(age, str):
        age = list(age) if len(age) > 1 else next(iter(age), None)
    named = zip(ROLES, (length, age, mature, maternal, pregnant, litter, count, group, month, year), strict=True)
    given: dict[str, Role] = {role: column for role, column in named if column is not None}
    if where is not None and not isinstance(where, Mapping):
        raise InputError(f'where must map columns to values, as in {{"Sex": "f"}}; got {where!r}.')
    where, unknown = where or {}, codes_of(missing)
    require_choice("repeats", repeats, (None, *selection.REPEATS))
    require_choice("decimal", decimal, (None, ".", ","))
    require_choice("date_order", date_order, (None, *dates.ORDERS))
    require_choice("completed_years", completed_years, (None, True, False))
    table = open_table(source, given, where, sheet=sheet, header_row=header_row, separator=separator, encoding=encoding)
    require_choice("age_unit", age_unit, (None, *headers.PER_YEAR, *filter(None, table.header)))
    table.says_simulated |= bool(simulated)
    try:
        roles = complete_roles(table, given)
        unit, kind = units.length_scale(table, next(iter(columns_of(roles.get("length", []))), None), unit, kind)
        selection.fill_down(table, fill_down)
        selection.skip(table, skip_rows)
        stock = species_and_sex.select_stock(table, roles, where, female, unknown, sex=sex, species=species)
        reader = RoleReader(table, decimal, unknown, date_order, age_unit, unit, unit_column, stock.sexes)
        data = _usable_rows(table, reader.read(roles), immature_not_maternal)
        species_and_sex.check_species(table, stock)
        sexes = species_and_sex.check_sexes(table, stock, data)
        species_and_sex.ask_about_possible(table, stock)
        data = selection.settle_repeats(table, data, positions_of(table, roles), as_list(id or []), repeats, unknown)
        table.warnings.extend(doubts.check_sample(table, data, roles, reader.unit))
    except InputError as error:
        raise InputError(f"{table.name}: {error}") from None
    readings = [name for name in data if name not in ROLES]
    if completed_years is None and "age" in data and reader.ages_are_years:
        completed_years = units.are_band_counts(table, data[readings or ["age"]])
    stages = {role: dict(vars(given)) for role, given in roles.items() if isinstance(given, Stages)}
    choices: SamplesRecord = {
        "unit": reader.unit,
        "kind": kind,
        "columns": {role: " and ".join(map(str, columns_of(roles[role]))) for role in ROLES if role in roles},
        "stages": stages | {role: given.columns() for role, given in roles.items() if isinstance(given, Counts)},
        "where": {str(column): codes_of(values) for column, values in where.items()},
        "missing": unknown,
        "repeats": repeats,
        "immature_not_maternal": bool(immature_not_maternal),
        "completed_years": bool(completed_years),
        "sexes": sexes,
    }
    for message in table.warnings:
        warn(f"{table.name}: {message}")
    return tallied(table, data.filter([*ROLES, *readings]), positions_of(table, roles) | table.unit_columns, choices)


def open_table(source: PathLike | pd.DataFrame, roles: dict[str, Role], where: Collection[str], **layout: Any) -> Table:
    """The table whose header holds the usual names, or those in `roles` and `where`. `layout` is for `read_table`."""
    named = [column for role in roles.values() for column in columns_of(role)] + list(where)
    return read_table(source, expected=[*named, *headers.SAMPLE_COLUMNS], vocabulary=headers.VOCABULARY, **layout)


def _usable_rows(table: Table, data: pd.DataFrame, immature_not_maternal: bool) -> pd.DataFrame:
    sizes = list(data.columns.intersection(["length", "age"]))
    outcomes = list(data.columns.intersection([*STATUSES, "litter"]))
    serves_growth = data[sizes].notna().all(axis=1) & (len(sizes) == 2)
    faults = {
        "no animals counted": data["count"] == 0,
        f"no {' or '.join(sizes)}": data[sizes].isna().all(axis=1),
        f"{' and '.join(outcomes or sizes)} unknown": data[outcomes].isna().all(axis=1) & ~serves_growth,
    }
    usable = np.ones(len(data), dtype=bool)
    for reason, fault in faults.items():
        usable &= ~fault.to_numpy()
        table.leave_out(~table.body.index.isin(data.index[usable]), reason)
    if (data := data[usable]).empty:
        raise InputError(f"No row can be used ({'; '.join(table.left_out)}). Check the columns named.")
    if blank := list(data.columns[data.isna().all()]):
        raise InputError(f"The column for {blank[0]} is blank in every row used. Name another, or leave it out.")
    if data["count"].sum() > limits.MAX_ROWS:
        raise InputError(
            f"The counts add up to {data['count'].sum():,.0f} animals, above the limit of {limits.MAX_ROWS:,}. "
            "Give the numbers examined, not numbers raised to the catch."
        )
    data = data.astype({"count": int})
    if immature_not_maternal and "mature" in data:
        for role in {"maternal", "pregnant"} & set(data):
            data[role] = data[role].mask((data["mature"] == 0) & data[role].isna(), 0.0)
    return data
