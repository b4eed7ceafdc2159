"""From a file or DataFrame to `Samples`."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from bayesmat.files.writing import PathLike
from bayesmat.samples import doubts, groups, headers, recognition, selection, species_and_sex, units
from bayesmat.samples.band_counts import are_band_counts
from bayesmat.samples.columns import RoleReader
from bayesmat.samples.container import Samples, counts
from bayesmat.samples.roles import columns_of, complete_roles
from bayesmat.samples.status import STATUSES, Counts, Stages
from bayesmat.support.advice import setting
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError, require_choice
from bayesmat.support.public import public
from bayesmat.tables import dates, limits
from bayesmat.tables.cells import codes_of, row_list, skipping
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
    sex: str | bool | None = None,
    species: str | bool | None = None,
    female: Any = (),
    completed_years: bool | None = None,
    date_order: str | None = None,
    unit: str | None = None,
    kind: str | None = None,
    age_unit: str | None = None,
    unit_column: str | bool | None = None,
    fill_down: str | Sequence[str] = (),
    sheet: str | int | None = None,
    where: Mapping[str, Any] | None = None,
    missing: Any = (),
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
    sex, species : str or False
        The column, where it is not recognised, or False where one is recognised wrongly.
    female : value or list
        The codes that mean female, such as 2. Other codes then mean male, except those in `missing`.
    completed_years : bool
        Whether an animal of age 3 is between 3 and 4. By default, whether over two thirds of the ages are whole years.
    date_order : {"dmy", "mdy", "ymd"}
        Needed only where no date in the column settles it.
    unit : {"mm", "cm", "m"}
    kind : str
        The kind of length, such as "FL". Like `unit`, it is read from the header where that shows it.
    age_unit : {"years", "months", "weeks", "days"}
        Of the ages in the file: by default what the header says, or else years. The data hold years.
    unit_column : str or False
        The column that gives each row's unit of length, where it is not recognised; False to use none.
    fill_down : str or list of str
        Columns in which a blank means the same as the cell above.
    sheet : str or int
        A sheet, an R object or a file in a zip, by name or by position from 1; "data.xlsx/2019" for both.
    where : dict
        Keep the rows in which each column holds the value, or one of a list: ``{"Sex": "f"}``.
    missing : value or list
        Codes that mean unknown in any role, such as -9, besides blank, NA, ND and the like.
    skip_rows : list of int
        Rows to leave out, numbered as the spreadsheet shows them.
    immature_not_maternal : bool
        Count immature animals with no maternal status as not maternal.
    header_row, separator, decimal, encoding
        Needed only where the file is ambiguous; the error then says so.
    simulated : bool
        Label the data as simulated wherever they show. A title line that starts with "Simulated" does too.
    """
    if isinstance(age, Sequence) and not isinstance(age, str):
        age = list(age) if len(age) > 1 else next(iter(age), None)
    named = zip(ROLES, (length, age, mature, maternal, pregnant, litter, count, group, month, year), strict=True)
    given = {role: column for role, column in named if column is not None}
    if where is not None and not isinstance(where, Mapping):
        raise InputError(f'where must map columns to values, as in {{"Sex": "f"}}; got {where!r}.')
    where = dict(where or {})
    require_choice("decimal", decimal, (None, ".", ","))
    require_choice("date_order", date_order, (None, *dates.ORDERS))
    require_choice("age_unit", age_unit, (None, *headers.PER_YEAR))
    require_choice("completed_years", completed_years, (None, True, False))
    expected = [column for role in given.values() for column in columns_of(role)] + list(where)
    expected += [
        name for role in ("length", "age", *STATUSES) for name in headers.USUAL[role] | headers.LESS_USUAL[role]
    ]
    table = read_table(
        source, expected=expected, sheet=sheet, header_row=header_row, separator=separator, encoding=encoding
    )
    rows_read = len(table.body) + sum(map(len, table.left_out.values()))
    try:
        roles = complete_roles(table, given)
        unit, kind = units.length_scale(table, roles.get("length"), unit, kind)
        selection.fill_down(table, [fill_down] if isinstance(fill_down, str) else fill_down)
        selection.skip(table, skip_rows)
        used = {table.find(column) for role in roles.keys() - {"group"} for column in columns_of(roles[role])}
        sex_at = _columns(table, sex, recognition.sex_columns, used)
        species_at = _columns(table, species, recognition.species_columns, used)
        if codes_of(female) and not sex_at:
            raise InputError(f"female is given, but no column was taken for the sex. Name it in {setting('data.sex')}.")
        told = {"female": codes_of(female), "missing": codes_of(missing)}
        meanings = {position: recognition.sex_of_codes(table, position, **told) for position in sex_at}
        selection.refuse_labels_given_once(table, where, roles.get("group"))
        selection.select_rows(table, where, meanings)
        selection.leave_out_continued_rows(table, used)
        reader = RoleReader(table, decimal, codes_of(missing), date_order, age_unit, unit, unit_column, sex_at)
        data = _usable_rows(table, reader.read(roles))
        unit = reader.unit
        for role in {"maternal", "pregnant"} & set(data) if immature_not_maternal and "mature" in data else ():
            data[role] = data[role].mask((data["mature"] == 0) & data[role].isna(), 0.0)
        group_at = table.find(roles["group"]) if "group" in roles else None
        chosen = {*map(table.find, where), *([] if group_at is None else [group_at])}
        species_and_sex.check_species(table, species_at, chosen=chosen)
        females_only = bool(roles.keys() & {"maternal", "pregnant", "litter"})
        sexes = species_and_sex.check_sexes(
            table, meanings, data.get("group"), group_column=group_at, chosen=chosen, females_only=females_only
        )
        _look_for_traps(table, data, roles, unit)
    except InputError as error:
        raise InputError(f"{table.name}: {error}") from None
    readings = [name for name in data if name.startswith("age_")]
    if completed_years is None:
        completed_years = "age" in data and reader.ages_are_years and are_band_counts(table, data[readings or ["age"]])
    data = data[[role for role in ROLES if role in data] + readings].rename_axis("row").reset_index()
    record = {
        "source": table.name,
        "file_sha256": table.sha256,
        "simulated": bool(simulated) or table.says_simulated,
        "unit": unit,
        "kind": kind,
        "columns": {role: " and ".join(map(str, columns_of(roles[role]))) for role in ROLES if role in roles},
        "stages": {role: asdict(value) for role, value in roles.items() if isinstance(value, Stages)}
        | {role: value.columns() for role, value in roles.items() if isinstance(value, Counts)},
        "where": {str(column): codes_of(values) for column, values in where.items()},
        "missing": codes_of(missing),
        "immature_not_maternal": bool(immature_not_maternal),
        "completed_years": bool(completed_years),
        "sexes": sexes,
        "rows_read": rows_read,
        "rows_used": len(table.body),
        "left_out": {reason: {"rows": len(rows), "first": rows[:5]} for reason, rows in table.left_out.items()},
        "notes": table.notes,
        "warnings": table.warnings,
    }
    for message in table.warnings:
        warn(f"{table.name}: {message}")
    return Samples(data, record | counts(data))


def _columns(table: Table, given: str | bool | None, recognise: Any, used: set[int]) -> list[int]:
    if isinstance(given, str):
        return [table.find(given)]
    return [] if given is False else recognise(table, besides=used)


def _usable_rows(table: Table, data: pd.DataFrame) -> pd.DataFrame:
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
        if fault.any():
            usable &= ~fault.to_numpy()
            table.leave_out(~table.body.index.isin(data.index[usable]), reason)
    data = data[usable]
    if data.empty:
        raise InputError(f"No row can be used ({'; '.join(table.left_out)}). Check the columns named.")
    for role in data.columns[data.isna().all()]:
        raise InputError(f"The column for {role} is blank in every row used. Name another, or leave it out.")
    if data["count"].sum() > limits.MAX_ROWS:
        raise InputError(
            f"The counts add up to {data['count'].sum():,.0f} animals, above the limit of {limits.MAX_ROWS:,}. "
            "Give the numbers examined, not numbers raised to the catch."
        )
    return data.astype({"count": int})


def _look_for_traps(table: Table, data: pd.DataFrame, roles: dict[str, Any], unit: str | None) -> None:
    if "maternal" in roles:
        table.warnings.extend(doubts.check_maternal_header(table.label(table.find(columns_of(roles["maternal"])[0]))))
    if "length" in roles:
        table.warnings.extend(doubts.check_lengths(data, roles["length"], unit))
    if "age" in roles:
        table.warnings.extend(doubts.check_ages(data["age"], columns_of(roles["age"])[0]))
    table.warnings.extend(doubts.check_statuses(data))
    if table.hidden and (hidden := sorted(table.hidden.intersection(table.body.index))):
        table.warnings.append(
            f"{len(hidden):,} hidden or filtered rows were used ({row_list(hidden)}). If they were meant to be left "
            f"out, use {setting('data.where')} or {skipping(hidden)}."
        )
    if "group" in data:
        groups.check_number(data["group"], roles["group"])
    names = [name for name in data.get("group", pd.Series()).dropna().unique() if not name.isascii()]
    if names and table.guessed_encoding:
        table.warnings.append(
            f"Not UTF-8, so read as {table.guessed_encoding}. If {names[0]!r} looks wrong, set "
            f"{setting('data.encoding')}."
        )
    if "count" not in roles and not any(isinstance(role, Counts) for role in roles.values()):
        used = {table.find(column) for role in roles.values() for column in columns_of(role)}
        for column in table.usual("count"):
            if table.find(column) not in used and doubts.may_count_animals(table.codes(column)):
                table.warnings.append(
                    f"Each row was taken as one animal. If column {column!r} counts animals, set "
                    f"{setting('data.count', column)}."
                )
