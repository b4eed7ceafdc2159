"""Choosing the rows to use, and refusing those that only the user can judge."""

import re
from collections.abc import Collection, Iterable, Mapping

import numpy as np
import pandas as pd

from bayesmat.samples import recognition
from bayesmat.support.advice import setting
from bayesmat.support.errors import InputError
from bayesmat.tables.cells import (
    Codes,
    as_list,
    code_of,
    codes_of,
    each_distinct,
    row_list,
    rows_where,
    skipping,
    tally,
    text_of,
)
from bayesmat.tables.table import Table


def fill_down(table: Table, columns: str | Iterable[str]) -> None:
    """Give each blank in these columns the value above it."""
    for column in [columns] if isinstance(columns, str) else columns:
        cells = table.cells(column)
        above = np.maximum.accumulate(np.where(each_distinct(cells, text_of) == "", 0, np.arange(len(cells))))
        table.body = table.body.copy()
        table.body[table.find(column)] = pd.Series(cells.to_numpy()[above], index=cells.index, dtype=object)
        table.notes.append(f"blanks in column {column!r} were filled from the row above")


def skip(table: Table, skip_rows: Collection[int]) -> None:
    """Leave out the rows named, and refuse any that remains and may be a summary or a heading."""
    rows = np.ravel(list(skip_rows) if isinstance(skip_rows, Collection) else skip_rows).tolist()
    present = {*table.body.index, *(row for left in table.left_out.values() for row in left)} if rows else set()
    if absent := [row for row in rows if row not in present]:
        raise InputError(f"skip_rows names {row_list(absent)}, where there are no data. Check the numbers.")
    table.leave_out(table.body.index.isin(rows), "in skip_rows")
    if table.body.empty:
        raise InputError("There are no rows of data below the header.")
    if doubtful := [row for row in table.doubtful if row not in rows]:
        raise InputError(
            f"{row_list(doubtful).capitalize()}: {table.doubtful[doubtful[0]]!r} may label a summary or an animal, "
            f"and the numbers do not settle which. Leave a summary out with {skipping(doubtful)}; for an animal, "
            "change that cell."
        )
    for row, heading in table.lone_cells.items():
        if row not in rows and row > table.body.index[0] and recognition.heads_another_stock(table, heading):
            raise InputError(
                f"Row {row} holds only {heading!r}, which seems to head the rows below it, so sexes or species would "
                f"be pooled. Give them a column, or keep one part and leave out the rest with "
                f"{setting('data.skip_rows')}."
            )


def refuse_labels_given_once(table: Table, where: Mapping[str, Codes], group: list[str]) -> None:
    """A label at the top of each block with blanks below it, as merged cells leave when saved as text."""
    wants_blanks = [column for column, values in where.items() if "" in codes_of(values)]
    for column in [column for column in [*where, *group] if column not in wants_blanks]:
        cells = table.cells(column)
        texts = each_distinct(cells.iloc[:5000], text_of).to_numpy()
        labels = texts[texts != ""]
        if texts[0] and 1 < len(labels) <= len(texts) / 2 and (labels[1:] != labels[:-1]).all():
            raise InputError(
                f"Column {column!r} gives each label once, with blanks below it "
                f"({row_list(cells.index[: len(texts)][texts == ''])}). If a blank means the same as above, set "
                f"{setting('data.fill_down', [column])}; if it means unknown, write ? in it."
            )


def select_rows(table: Table, where: Mapping[str, Codes], sexes: Mapping[int, Mapping[str, str]]) -> None:
    """Keep the rows that match every condition. `sexes` gives the meaning of the codes in each column of sexes."""
    for column, values in where.items():
        codes, wanted = table.codes(column), codes_of(values)
        if not wanted:
            raise InputError(
                f"Say which rows to keep, in {setting('data.where')}. Column {column!r} holds {tally(codes)}."
            )
        keep = codes.isin(wanted) & ~_spelt_otherwise(table.cells(column), codes, values)
        if not keep.any():
            raise InputError(
                f"where leaves no rows: column {column!r} never holds {values!r} among the rows still kept. "
                f"It holds {tally(codes)}."
            )
        if absent := sorted(set(wanted) - set(codes.unique())):
            table.notes.append(f"column {column!r} never holds {', '.join(absent[:8])}")
        female = {code for code, sex in sexes.get(table.find(column), {}).items() if sex == "f"}
        if female & set(wanted) and (missed := codes.isin(female) & ~keep).any():
            table.warnings.append(
                f"Column {column!r} also holds {tally(codes[missed])} ({rows_where(missed)}), which "
                "were left out. If they are females too, set "
                f"{setting('data.where', {column: [*wanted, *codes[missed].unique()]})}."
            )
        table.leave_out(~keep, f"{column} is {tally(codes[~keep], 8)}")


def _spelt_otherwise(cells: pd.Series, codes: pd.Series, values: Codes) -> pd.Series:
    """The rows of area 27.10, if 27.1 was asked for and is there too: they are one number, but two labels."""
    typed = [text_of(value) for value in as_list(values)]
    decimals = [text for text in typed if re.match(r"\d.*\.", code_of(text))]
    if not decimals:
        return pd.Series(False, index=cells.index)
    texts = each_distinct(cells, text_of)
    present = set(texts.unique())
    return codes.isin([code_of(text) for text in decimals if text in present]) & ~texts.isin(typed)


def leave_out_continued_rows(table: Table, used: Collection[int]) -> None:
    """An animal whose every value is merged over several rows, such as one for each embryo, is one animal."""
    if continued := set.intersection(*(table.merged.get(position, set()) for position in used)):
        table.leave_out(table.body.index.isin(continued), "part of the merged row above")
    for position, rows in table.merged.items():
        if table.body.index.isin(rows).any():
            table.notes.append(f"merged cells in column {table.label(position)!r} were read for each row they cover")
