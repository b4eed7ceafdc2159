"""Rows of cells from any kind of file, numbered as a spreadsheet would show them."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from bayesmat.support.errors import InputError, suggest
from bayesmat.tables.cells import code_of, text_of
from bayesmat.tables.limits import Budget

Grid = list[list[Any]]
FilledCells = dict[int, dict[int, Any]]
Span = tuple[int, int, int, int]
"""The first row, first column, last row and last column of merged cells."""

RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")  # so that a footnote's mark cannot join the number before it


@dataclass
class Meaning:
    """What a file says of a column beyond its cells. Each message follows "Column 'x' ", and is given only on use."""

    unit: str | None = None
    codes: dict[str, str] = field(default_factory=dict)  # the code that each value label stands for
    warning: str = ""
    refusal: str = ""
    refused_rows: list[int] = field(default_factory=list)  # if not all


@dataclass
class Sheet:
    """`numbers` gives each row's number. `merges` count positions in `rows`, and `hidden` holds numbers."""

    rows: Grid
    numbers: Sequence[int]
    merges: list[Span] = field(default_factory=list)
    hidden: set[int] = field(default_factory=set)
    commas_may_be_decimal: bool = False
    meanings: dict[int, Meaning] = field(default_factory=dict)

    def merge(self, spans: Iterable[Span], columns: Sequence[int]) -> None:
        """Note merged cells, given by row number and by the `columns` that the positions stand for."""
        for top, left, bottom, right in spans:
            first_row, last_row = bisect_left(self.numbers, top), bisect_right(self.numbers, bottom) - 1
            first, last = bisect_left(columns, left), bisect_right(columns, right) - 1
            if first_row <= last_row and first <= last and (self.numbers[first_row], columns[first]) == (top, left):
                self.merges.append((first_row, first, last_row, last))

    def fill_merged(self) -> dict[int, set[int]]:
        """Copy each merged cell down its column. Gives, for each column, the numbers of the rows that gained one."""
        gained: dict[int, set[int]] = {}
        for top, left, bottom, _ in self.merges:
            for position in range(top + 1, bottom + 1):
                if any(map(text_of, self.rows[position])):
                    self.rows[position][left] = self.rows[top][left]
                    gained.setdefault(left, set()).add(self.numbers[position])
        return gained


def sheet_from_cells(rows: FilledCells, spans: list[Span], hidden: set[int], budget: Budget) -> Sheet:
    """A sheet from its filled cells, by row number and column. A stray cell far away costs one row and column."""
    columns: Sequence[int] = sorted({column for row in rows.values() for column in row})
    if columns and columns[-1] < 2 * len(columns) + 10:
        columns = range(columns[-1] + 1)
    budget.add_sheet(len(rows), len(columns), sum(map(len, rows.values())))
    sheet = Sheet([[row.get(column, "") for column in columns] for row in rows.values()], list(rows), hidden=hidden)
    sheet.merge(spans, columns)
    return sheet


def wanted_titles(titles: list[str], sheet: str | int | None, name: str, kind: str = "sheet") -> list[str]:
    """The one chosen by name or by position from 1, or all of them."""
    if sheet is None:
        return titles
    named = [title for simplify in (str, code_of) for title in titles if simplify(title) == simplify(sheet)]
    placed = [title for at, title in enumerate(titles, 1) if at == (int(sheet) if str(sheet).isdecimal() else sheet)]
    if found := placed + named if isinstance(sheet, int) else named + placed:
        return found[:1]
    raise InputError(f"{name} has no {kind} {sheet!r} (positions count from 1). {suggest(sheet, titles)}")


def is_percent_format(code: str) -> bool:
    """Whether a number format shows 0.05 as 5%. A % in its literal text does not."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", code)


def as_percent(value: float) -> str:
    """A percent cell as its user sees it, and as a CSV would hold it."""
    return f"{100 * value:.12g}%"
