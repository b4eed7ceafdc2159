"""Rows that are not data: totals, statistics and notes. A row that could be either is never decided silently."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd

from bayesmat.tables.cells import MISSING, code_of, looks_numeric, text_of
from bayesmat.tables.statistics import Label, is_statistic, label_of, number_in

Factors = list[tuple[np.ndarray, np.ndarray]]
"""Each column as pandas.factorize gives it: the position of each cell among the distinct ones, and those."""

_ROWS_SAMPLED = 400
_MOST_CHECKED_ONE_BY_ONE = 200
_FEWEST_BEHIND_A_BARE_TOTAL = 4


@dataclass
class Findings:
    """Positions in the body. `doubtful` gives the label of each row that may be a summary or data."""

    summaries: set[int] = field(default_factory=set)
    notes: set[int] = field(default_factory=set)
    doubtful: dict[int, str] = field(default_factory=dict)


class _Body:
    """The cells, and what an ordinary row of them looks like."""

    def __init__(self, body: pd.DataFrame, factors: Factors, filled: np.ndarray) -> None:
        self.row_numbers, self.factors, self.filled = body.index, factors, filled
        self.groups = list(self._labelled_rows())
        # A label in over a third of the rows, such as "N" for north, is data.
        self.is_labelled = np.zeros(len(body), dtype=bool)
        for _, _, rows in self.groups:
            self.is_labelled[rows] |= len(rows) <= len(body) / 3 or len(rows) == 1
        plain = np.flatnonzero(~self.is_labelled[:-1])
        sample = plain[:: len(plain) // _ROWS_SAMPLED + 1]
        self.usually_filled = filled[sample].sum(axis=0) > 0.85 * len(sample)
        self.numeric: dict[int, np.ndarray] = {}  # a sample of the numbers in each column of numbers
        for column, (positions, distinct) in enumerate(factors):
            cells = [cell for cell in distinct[positions[sample]] if code_of(cell) not in MISSING]
            if sum(looks_numeric(text_of(cell)) for cell in cells) > 0.7 * len(cells):
                self.numeric[column] = np.array([number_in(cell) for cell in cells])
        self.values = cache(self._values)

    def _labelled_rows(self) -> Iterator[tuple[int, Label, np.ndarray]]:
        for column, (positions, distinct) in enumerate(self.factors):
            labels = {i: label for i, label in enumerate(map(label_of, distinct)) if label}
            rows = np.flatnonzero(np.isin(positions, list(labels))) if labels else positions[:0]
            for i, among in pd.Series(rows).groupby(positions[rows]).indices.items():
                yield column, labels[i], rows[among]

    def _values(self, column: int) -> np.ndarray:
        positions, distinct = self.factors[column]
        return np.array([number_in(cell) for cell in distinct])[positions]

    def cell(self, row: int, column: int) -> object:
        positions, distinct = self.factors[column]
        return distinct[positions[row]]

    def numbers_in(self, row: int) -> dict[int, float]:
        found = {column: number_in(self.cell(row, column)) for column in self.numeric}
        return {column: value for column, value in found.items() if not np.isnan(value)}

    def is_like_the_others(self, row: int) -> bool:
        """Filled where the data are, with numbers within a factor of 3 of theirs, and 0 or 1 where they are."""
        for column, value in self.numbers_in(row).items():
            seen = self.numeric[column][~np.isnan(self.numeric[column])]
            if {*seen} == {0, 1} and value not in (0, 1):
                return False
            if seen.size and not seen.min() / 3 <= value <= 3 * seen.max():
                return False
        return bool(self.filled[row, self.usually_filled].all())

    def adds_up(self, row: int, kind: str, summaries: set[int]) -> bool:
        """Whether the row's numbers are that statistic of the block above, of all above, or of all below."""
        columns, start = self.numbers_in(row), row
        while start - 1 in summaries:
            start -= 1
        block = np.arange(max((other for other in summaries if other < start), default=-1) + 1, start)
        above = np.delete(np.arange(row), [other for other in summaries if other < row])
        below = np.flatnonzero(~self.is_labelled[row + 1 :]) + row + 1 if start == 0 else block[:0]
        return bool(columns) and any(
            all(is_statistic(self.cell(row, column), kind, self.values(column)[rows]) for column in columns)
            for rows in (block, above, below)
        )

    def is_words_alone(self, row: int) -> bool:
        """No number where the data have numbers, and nothing that a row above has in the same column."""
        for column in np.flatnonzero(self.filled[row]).tolist():
            positions, text = self.factors[column][0], text_of(self.cell(row, column))
            is_number = column in self.numeric and looks_numeric(text)
            if is_number or text.casefold() in MISSING or (positions[:row] == positions[row]).any():
                return False
        return (bool(self.numeric) and not self.filled[row, list(self.numeric)].all()) or self.filled[row].sum() == 1


def find_summaries(body: pd.DataFrame, factors: Factors, filled: np.ndarray) -> Findings:
    """`filled` marks the cells that hold anything."""
    table, found = _Body(body, factors, filled), Findings()
    foot = len(body)
    while foot > 1 and (table.is_labelled[foot - 1] or table.is_words_alone(foot - 1)):
        foot -= 1
    found.notes = {row for row in range(foot, len(body)) if table.is_words_alone(row)}
    queue = []
    for column, label, rows in table.groups:
        if not table.is_labelled[rows].all() or (len(rows) > _MOST_CHECKED_ONE_BY_ONE and not label.is_sure):
            continue
        # Ordinary: the label is in a column of text, and at least half of its rows look like data.
        ordinary = column not in table.numeric and 2 * sum(map(table.is_like_the_others, rows[:25])) >= len(rows[:25])
        if len(rows) <= _MOST_CHECKED_ONE_BY_ONE:
            queue += [(int(row), column, label, rows, ordinary) for row in rows]
        elif table.adds_up(rows[0], label.kind, set()) or (not ordinary and _leads(table, rows[0], column)):
            found.summaries.update(rows.tolist())
    for row, column, label, rows, ordinary in sorted(queue, key=lambda entry: entry[:2]):
        judge = _judge_sure_label if label.is_sure else _judge_possible_label
        verdict = judge(table, row, column, label.kind, rows, ordinary=ordinary, foot=foot, summaries=found.summaries)
        if verdict:
            found.summaries.add(row)
        elif verdict is None:
            found.doubtful[row] = text_of(table.cell(row, column))
    if foot > _FEWEST_BEHIND_A_BARE_TOTAL and _is_bare_summary(table, foot - 1, found.summaries):
        found.summaries.add(foot - 1)
    found.doubtful = {row: label for row, label in found.doubtful.items() if row not in found.summaries | found.notes}
    return found


def _leads(table: _Body, row: int, column: int) -> bool:
    """Whether the label stands to the left of all the row's numbers."""
    return all(column < other for other in table.numbers_in(row))


def _judge_sure_label(
    table: _Body, row: int, column: int, kind: str, rows: np.ndarray, *, ordinary: bool, foot: int, summaries: set[int]
) -> bool | None:
    """True for a summary, False for data, None for either. "Total" may be a kind of length, "average" a grade."""
    if table.adds_up(row, kind, summaries):
        return True
    if not _leads(table, row, column):
        return None if row >= foot and row - 1 in summaries else False
    if not ordinary or (kind != "total" and rows[0] >= foot):
        return True
    is_category = len(table.factors[column][1]) <= len(table.filled) / 2
    return False if is_category and len(rows) > 1 else None


def _judge_possible_label(
    table: _Body, row: int, column: int, kind: str, rows: np.ndarray, *, ordinary: bool, foot: int, summaries: set[int]
) -> bool | None:
    """The same for "Max", who may be an observer, and "SD" or "N", which may be places. The numbers must agree."""
    is_alone, follows_summary = len(rows) == 1, row - 1 in summaries
    neighbours = (rows[:, None] + [-1, 1]) % len(table.filled)
    if ordinary and not is_alone and not table.is_labelled[neighbours].any(axis=1).all():
        return None if follows_summary and table.adds_up(row, kind, summaries) else False
    if table.adds_up(row, kind, summaries):
        next_labels = [label for _, label, others in table.groups if row + 1 in others and others is not rows]
        precedes_summary = any(table.adds_up(row + 1, label.kind, summaries | {row}) for label in next_labels)
        return True if follows_summary or precedes_summary or (is_alone and not ordinary) else None
    if is_alone and row >= foot and follows_summary:
        return None if ordinary else True
    return None if is_alone and column in table.numeric and _leads(table, row, column) else False


def _is_bare_summary(table: _Body, row: int, summaries: set[int]) -> bool:
    """A last row of sums, or of means set apart from the data, with no label."""
    if any(table.filled[row, column] for column in range(table.filled.shape[1]) if column not in table.numeric):
        return False
    is_apart = table.row_numbers[row] - table.row_numbers[row - 1] > 1 or not table.is_like_the_others(row)
    return is_apart and any(table.adds_up(row, kind, summaries) for kind in ("sum", "mean"))
