"""Tables as files in which a user's text never becomes a spreadsheet formula."""

import io
from collections.abc import Mapping
from datetime import datetime

import numpy as np
import pandas as pd

_WIDEST_COLUMN = 70


def flat(table: pd.DataFrame) -> pd.DataFrame:
    """The table with its named index as ordinary columns."""
    return table.reset_index() if any(table.index.names) else table


def in_given_order(table: pd.DataFrame) -> pd.DataFrame:
    """The same table, with each index level ranked as it appears, so that pandas can slice it without a warning."""
    if table.index.nlevels == 1:
        return table
    codes, levels = zip(*(table.index.get_level_values(i).factorize() for i in range(table.index.nlevels)), strict=True)
    return table.set_axis(pd.MultiIndex(levels, codes, names=table.index.names))


def _as_text(cell: object) -> object:
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell


def csv_text(table: pd.DataFrame) -> str:
    """Text that a spreadsheet would take for a formula gains a leading apostrophe."""
    safe = flat(table).rename(columns=_as_text)
    for column in safe.select_dtypes(exclude=["number", "bool"]):
        safe[column] = safe[column].map(_as_text)
    return safe.to_csv(index=False, lineterminator="\n", na_rep="NA", float_format="%.10g")


def xlsx_bytes(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """A workbook with a sheet for each table. Text is always stored as text."""
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # so that the same tables give the same file
        heading, wrapped = (book.add_format({"bold": True}), book.add_format({"text_wrap": True, "valign": "top"}))
        for name, table in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for column, (title, series) in enumerate(flat(table).items()):
                sheet.write_string(0, column, str(title), heading)
                width = max(len(str(title)), 10)
                for row, cell in enumerate(series.tolist(), 1):
                    if isinstance(cell, int | float) and np.isfinite(cell):
                        sheet.write_number(row, column, cell)
                    elif not pd.isna(cell) and cell != "":
                        sheet.write_string(row, column, str(cell), wrapped)
                        width = max(width, len(str(cell)))
                sheet.set_column(column, column, min(width + 2, _WIDEST_COLUMN))
    return content.getvalue()
