"""The table inside a file: its header and its body, without titles, notes and totals."""

import hashlib
import os
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import chain, pairwise, repeat
from pathlib import Path

import numpy as np
import pandas as pd

from bayesmat.files.decoding import read_bytes
from bayesmat.files.writing import PathLike
from bayesmat.support.advice import setting
from bayesmat.support.errors import InputError, suggest
from bayesmat.tables import headings, limits
from bayesmat.tables.cells import MISSING, code_of, distinct_codes, each_distinct, row_list, rows_where, text_of
from bayesmat.tables.header_words import Vocabulary, loose_stem, squashed, stem
from bayesmat.tables.opening import open_source
from bayesmat.tables.sheets import Grid, Meaning, Sheet
from bayesmat.tables.total_rows import Factors, score_rows

_MOST_HEADINGS = 200
_NO_VOCABULARY = Vocabulary()


@dataclass
class Table:
    """Cells by spreadsheet row and column position, and what was noticed while reading them."""

    name: str
    header: list[str]
    body: pd.DataFrame
    sha256: str = ""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    left_out: dict[str, list[int]] = field(default_factory=dict)
    says_simulated: bool = False
    other_names: dict[int, list[str]] = field(default_factory=dict)
    """What else a column may be called, where the header takes several rows."""
    hidden: set[int] = field(default_factory=set)
    merged: dict[int, set[int]] = field(default_factory=dict)
    """For each column, the rows whose value comes from a merged cell above."""
    doubtful: dict[int, str] = field(default_factory=dict)
    """The first cell of each row that may be a summary or data."""
    lone_cells: dict[int, str] = field(default_factory=dict)
    """The text of each row that holds only a cell or two, and so may be a heading."""
    is_typed: bool = False
    """Whether the source tells a missing value from the text NA, as a data frame does."""
    meanings: dict[int, Meaning] = field(default_factory=dict)
    unit_columns: set[int] = field(default_factory=set)  # those that gave each row's unit

    def names(self, position: int) -> list[str]:
        """Every name of a column, the one shown first."""
        return [self.header[position], *self.other_names.get(position, ())]

    def find(self, column: object) -> int:
        """The position of a column, whatever its case and spacing."""
        shown = list(enumerate(self.header))
        for names in (shown, [(i, name) for i, others in self.other_names.items() for name in others]):
            for simplify in (code_of, squashed, stem, loose_stem):
                wanted = simplify(column) if simplify is code_of else squashed(column)
                found = sorted({i for i, name in names if wanted and simplify(name) == wanted})
                if len(found) > 1:
                    raise InputError(
                        f"Columns {' and '.join(str(i + 1) for i in found)} of the header are each called "
                        f"{column!r}, or nearly. Rename all but one."
                    )
                if found:
                    return found[0]
        raise InputError(f"There is no column {column!r}. {suggest(column, filter(None, self.header))}")

    def label(self, position: int) -> str:
        """What to call a column in a message."""
        return self.header[position] or f"column {position + 1}"

    def cells(self, column: object) -> pd.Series:
        """A column that is to be used, and so must be readable. To look through the others, take `body`."""
        position = self.find(column)
        meaning, subject = self.meanings.get(position, Meaning()), f"Column {self.label(position)!r}"
        if meaning.refusal and (not meaning.refused_rows or self.body.index.isin(meaning.refused_rows).any()):
            raise InputError(f"{subject} {meaning.refusal}")
        if meaning.warning and f"{subject} {meaning.warning}" not in self.warnings:
            self.warnings.append(f"{subject} {meaning.warning}")
        return self.body[position]

    def codes(self, column: object, typed: Collection[str] = ()) -> pd.Series:
        """Where values have labels, a label gives way to its number if the user `typed` the number."""
        numbers = self.meanings.get(self.find(column), Meaning()).codes
        wanted = {label: code for label, code in numbers.items() if code in typed and label not in typed}
        return each_distinct(self.cells(column), lambda cell: wanted.get(code := code_of(cell), code))

    def codes_at(self, position: int) -> pd.Series:
        return each_distinct(self.body[position], code_of)

    def known_codes(self, column: object) -> set[str]:
        return distinct_codes(self.body[self.find(column)]) - MISSING

    def leave_out(self, mask: pd.Series | np.ndarray, reason: str) -> None:
        """Drop the marked rows, and keep count."""
        marked = np.asarray(mask, dtype=bool)
        if marked.any():
            self.left_out.setdefault(reason, []).extend(self.body.index[marked].tolist())
            self.body = self.body[~marked]


def read_table(
    source: PathLike | pd.DataFrame,
    *,
    expected: Collection[str],
    vocabulary: Vocabulary = _NO_VOCABULARY,
    sheet: str | int | None = None,
    header_row: int | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    trim_foot: bool = True,
) -> Table:
    """Read a file or DataFrame. The header is the row that holds most of the `expected` column names.

    `trim_foot` sets aside totals and statistics, wherever they stand, and notes at the foot.
    """
    if isinstance(source, pd.DataFrame):
        limits.check_extent("The DataFrame", *source.shape)
        table = _from_frame(source, "DataFrame", 2, "as in a spreadsheet: the first is row 2", trim_foot)
        table.sha256 = hashlib.sha256(pd.util.hash_pandas_object(source.astype(str)).to_numpy().tobytes()).hexdigest()
        return table
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Expected the path of a file, or a pandas DataFrame; got {type(source).__name__}.")
    content, name = read_bytes(source), Path(source).name
    vocabulary = vocabulary._replace(expected=vocabulary.expected.union(map(stem, expected)) - {""})
    cells, title, notes, meanings = open_source(content, name, vocabulary, sheet, separator, encoding)
    if isinstance(cells, pd.DataFrame):
        table = _from_frame(cells, name, 1, "as R counts them: the first is row 1", trim_foot)
    else:
        table = _from_sheet(cells, name, vocabulary, header_row, trim_foot)
    table.notes, table.meanings = notes + table.notes, meanings
    table.other_names |= {i: [f"{table.header[i]} ({one.unit})"] for i, one in meanings.items() if one.unit}
    for i, one in meanings.items():  # such rows look blank, so a column of sexes, say, would go unchecked
        if one.refused_rows and table.body.index.isin(one.refused_rows).any():
            table.warnings.append(f"Column {table.label(i)!r} {one.refusal}")
    table.sha256 = hashlib.sha256(content + title.encode()).hexdigest()
    return table


def _from_frame(frame: pd.DataFrame, name: str, first_row: int, numbered: str, trim_foot: bool) -> Table:
    cells = np.frompyfunc(lambda cell: cell if cell.__hash__ else str(cell), 1, 1)(frame.to_numpy(dtype=object))
    body = pd.DataFrame(cells, index=np.arange(len(frame)) + first_row, dtype=object)
    table = Table(name, list(map(text_of, frame.columns)), body, notes=[f"rows are numbered {numbered}"], is_typed=True)
    if trim_foot and body.size:
        _set_aside(table, *_factorized(body), [], trim_foot=True)
    return table


def _from_sheet(sheet: Sheet, name: str, vocabulary: Vocabulary, header_row: int | None, trim_foot: bool) -> Table:
    if not any(text_of(cell) for row in sheet.rows for cell in row):
        raise InputError(f"{name} is empty.")
    merged = sheet.fill_merged()
    first, last = headings.find_heading(sheet, name, vocabulary, header_row)
    names = headings.column_names(sheet, first, last, vocabulary)
    rows, index = sheet.rows[last + 1 :], pd.Index(sheet.numbers[last + 1 :], dtype=int)
    widths = pd.Series(np.fromiter(map(len, rows), int, len(rows)), index=index)
    width = max(len(names), widths.to_numpy().max(initial=1))
    for position in np.flatnonzero(widths < width):
        rows[position] = [*rows[position], *repeat("", width - len(rows[position]))]
    cells = np.fromiter(chain.from_iterable(rows), object, len(rows) * width).reshape(len(rows), width)
    body = pd.DataFrame(np.asfortranarray(cells), index=index, dtype=object, copy=False)
    table = Table(name, [shown for shown, *_ in names], body, hidden=sheet.hidden, merged=merged)
    table.other_names = {i: others for i, (_, *others) in enumerate(names) if others}
    if last > first:
        table.notes.append(f"header in rows {sheet.numbers[first]} to {sheet.numbers[last]}")
    elif sheet.numbers[first] > 1:
        table.notes.append(f"header in row {sheet.numbers[first]}")
    titles = (code_of(cell).lstrip("# ") for row in sheet.rows[:last] for cell in row)
    table.says_simulated = any(title.startswith("simulated") for title in titles)
    factors, filled = _factorized(body)
    if not (kept := filled.any(axis=1)).all():
        table.body, filled, factors = body[kept], filled[kept], [(at[kept], distinct) for at, distinct in factors]
    aside = _set_aside(table, factors, filled, sheet.rows[first : last + 1], trim_foot=trim_foot)
    _check_widths(table, widths[kept][~aside], filled[~aside], sheet.commas_may_be_decimal, vocabulary)
    table.body = table.body.iloc[:, : len(table.header)]  # any further cells are blank
    return table


def _factorized(body: pd.DataFrame) -> tuple[Factors, np.ndarray]:
    """Each column as positions among its distinct cells, and which cells hold anything."""
    factors = [pd.factorize(body[column].to_numpy(), use_na_sentinel=False) for column in body]
    filled = [np.array([text_of(cell) != "" for cell in distinct], dtype=bool)[at] for at, distinct in factors]
    return factors, np.column_stack(filled)


def _set_aside(table: Table, factors: Factors, filled: np.ndarray, header_rows: Grid, *, trim_foot: bool) -> np.ndarray:
    """Leave out repeated headers, summaries, and the notes at the foot. Gives the rows that went."""
    body = table.body
    repeated = np.zeros(len(body), dtype=bool)
    for header in header_rows:
        named = {i: code for i, code in enumerate(map(code_of, header)) if code}
        same = np.full(len(body), len(named) > 1)
        for i in sorted(named, key=lambda i: len(factors[i][1])):
            positions, distinct = factors[i]
            matching = [at for at in pd.unique(positions[same]) if code_of(distinct[at]) == named[i]]
            same &= np.isin(positions, matching)
        repeated |= same
    table.leave_out(repeated, "repeats the header")
    if trim_foot and len(table.body) > 1:
        kept = [(at[~repeated], distinct) for at, distinct in factors]
        points = score_rows(kept, filled[~repeated], table.body.index.to_numpy())
        table.doubtful = {row: next(filter(None, map(text_of, one))) for row, one in table.body[points == 1].iterrows()}
        table.leave_out(points > 1, "a total, a statistic or a note")
        repeated[~repeated] = points > 1
    sizes = np.where(repeated, 0, filled.sum(axis=1))
    for size in (1, 2) if body.shape[1] > 3 else (1,):
        for row in np.flatnonzero(sizes == size)[:_MOST_HEADINGS]:
            table.lone_cells[int(body.index[row])] = " ".join(map(text_of, body.iloc[row, filled[row]]))
    return repeated


def _check_widths(table: Table, widths: pd.Series, filled: np.ndarray, commas: bool, vocabulary: Vocabulary) -> None:
    """Account for rows with more or fewer cells than the header. `commas` is whether a comma may be a decimal mark."""
    columns = len(table.header)
    one_more = len(widths) and (widths == columns + 1).all() and filled[:, -1].any() and table.body[0].is_unique
    if one_more and not (commas and _could_be_split_numbers(table, vocabulary)):
        table.header.insert(0, "")
        table.other_names = {i + 1: names for i, names in table.other_names.items()}
        table.notes.append("the first column holds R's row names")
        return
    spilled = filled[:, columns:].any(axis=1)
    if spilled.any():
        remedy = "If the first column holds R's row names, give it a header." if one_more else ""
        raise InputError(
            f"{table.name}, {row_list(widths.index[spilled])}: more cells than the {columns} of the header. Put "
            "quotation marks round cells that hold the separator (such as decimal commas), or save with semicolons. "
            + (remedy or f"If the file was misjudged, set {setting('data.separator')} or {setting('data.header_row')}.")
        )
    named = max((i + 1 for i, name in enumerate(table.header) if name), default=0)
    if (widths < named).any():
        table.warnings.append(
            f"{rows_where(widths < named).capitalize()}: fewer cells than the header. The last "
            "columns were taken as blank; check that no cell has slipped to the left."
        )


def _could_be_split_numbers(table: Table, vocabulary: Vocabulary) -> bool:
    """Whether unquoted decimal commas would explain one cell too many in every row, as R's row names would."""
    sample = table.body.iloc[:200]
    digits = [sample[column].str.fullmatch(r"\s*-?\d+\s*").all() for column in sample]
    counts_rows = digits[0] and sample[0].astype(float).tolist() == list(range(1, len(sample) + 1))
    names_a_measurement = vocabulary.measurements & {stem(table.header[0]), *map(loose_stem, table.names(0))}
    return not (counts_rows and names_a_measurement) and any(map(all, pairwise(digits)))
