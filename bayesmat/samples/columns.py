"""The values of each role, from the cells of its columns."""

from collections.abc import Collection
from dataclasses import dataclass

import pandas as pd

from bayesmat.samples import classes, doubts, units
from bayesmat.samples.groups import read_groups
from bayesmat.samples.status import MEANINGS, STATUSES, Counts, Role, columns_of, read_status, rows_from_counts
from bayesmat.support.errors import InputError
from bayesmat.tables.cells import each_distinct, row_list, skipping, text_of
from bayesmat.tables.dates import read_dates
from bayesmat.tables.numbers import class_middles, read_numbers
from bayesmat.tables.table import Table


@dataclass
class RoleReader:
    """The settings of `read_samples` that bear on values. After `read`, `unit` is that of the lengths given."""

    table: Table
    decimal: str | None
    missing: list[str]
    date_order: str | None
    age_unit: str | None
    unit: str | None
    unit_column: str | bool | None
    sex_columns: Collection[int]
    ages_are_years: bool = True
    """Whether every age was typed as a number of years, and not converted or taken from a class."""

    def read(self, roles: dict[str, Role]) -> pd.DataFrame:
        """A column for each role, and ``count``. The index holds the rows of the file."""
        table, class_counts = self.table, {}
        data = pd.DataFrame({"count": 1.0}, index=table.body.index)
        for role, given in roles.items():
            column = columns_of(given)[0]
            if isinstance(given, Counts):
                class_counts[role] = classes.yes_and_no(table, given, self._counts, self.decimal, self.missing)
            elif role in STATUSES:
                typed = [code for meaning in MEANINGS for code in getattr(given, meaning, ())]
                data[role] = read_status(table.codes(column, typed), role, given, set(self.missing) - {"0", "1"})
                table.warnings.extend(doubts.check_blanks(data[role], role, column))
            elif role in ("month", "year"):
                data[role] = read_dates(table.cells(column), column, role, order=self.date_order, missing=self.missing)
            elif role == "group":
                data[role] = read_groups(table, column, self.missing, is_sex=table.find(column) in self.sex_columns)
            elif role == "length":
                lengths = self._numbers(role, column)
                data[role], self.unit = units.in_one_unit(table, lengths, column, self.unit, self.unit_column)
            elif role == "age":
                readings = {f"age_{i}": self._ages(reader) for i, reader in enumerate(columns_of(given), 1)}
                data = data.assign(age=pd.DataFrame(readings).mean(axis=1), **readings if len(readings) > 1 else {})
            else:
                data[role] = self._counts(column) if role == "count" else self._numbers(role, column)
        if not class_counts:
            return data
        if clash := (roles.keys() - class_counts.keys()) & {*STATUSES, "count", "litter"}:
            raise InputError(
                f"With counts or shares each row is a class of animals, so it has no {min(clash)} of its own. Leave "
                "that out, or give every status as counts."
            )
        return rows_from_counts(data, class_counts)

    def _numbers(self, role: str, column: str) -> pd.Series:
        # Where 0 stands for an unknown length, it is still a real age, litter or count.
        unknown = [code for code in self.missing if code != "0" or role == "length"]
        cells, is_size = self.table.cells(column), role in ("length", "age")
        if role == "age":  # the young of the year; any other plus may mark the oldest class, or a doubtful count
            cells = each_distinct(cells, lambda cell: 0 if text_of(cell) == "0+" else cell)
        values = class_middles(cells, column, decimal=self.decimal, missing=unknown) if is_size else None
        if values is None:
            values = read_numbers(cells, column, decimal=self.decimal, missing=unknown)
        else:
            self.table.notes.append(f"each class in column {column!r} was taken at its middle")
            self.ages_are_years &= role != "age"
        self.table.warnings.extend(doubts.check_values(values, role, column))
        return values

    def _ages(self, column: str) -> pd.Series:
        typed = self._numbers("age", column)
        years = units.in_years(self.table, typed, column, self.age_unit)
        self.ages_are_years &= years.equals(typed)
        return years

    def _counts(self, column: str, is_empty: pd.Series | bool = False) -> pd.Series:
        """Whole numbers. In a class that `is_empty`, a blank is 0."""
        values = self._numbers("count", column).mask(lambda values: values.isna() & is_empty, 0)
        if len(rows := values.index[values.isna()]):
            raise InputError(
                f"Column {column!r}, {row_list(rows)}: the count is missing. Write the number (0 for none), or leave "
                f"the rows out with {skipping(rows)}."
            )
        return values
