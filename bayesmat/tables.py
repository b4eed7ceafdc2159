"""Writing tables in which a user's text never becomes a spreadsheet formula."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from bayesmat.files import PathLike, atomic_path, write_text

XLSX_TEXT_STAYS_TEXT = {"strings_to_formulas": False, "strings_to_urls": False}


def _as_text(cell: object) -> object:
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell


def write_csv(path: PathLike, table: pd.DataFrame, *, overwrite: bool) -> Path:
    """Write the columns of `table` (not its index). Text that looks like a formula gains an apostrophe."""
    safe = table.rename(columns=_as_text)
    for column in safe.select_dtypes(exclude=["number", "bool"]):
        safe[column] = safe[column].map(_as_text)
    return write_text(path, safe.to_csv(index=False, lineterminator="\n"), overwrite=overwrite)


def write_xlsx(path: PathLike, sheets: Mapping[str, pd.DataFrame], *, overwrite: bool) -> Path:
    """Write the columns of each table to its own sheet."""
    with (
        atomic_path(path, overwrite=overwrite) as scratch,
        pd.ExcelWriter(scratch, engine="xlsxwriter", engine_kwargs={"options": XLSX_TEXT_STAYS_TEXT}) as book,
    ):
        for name, table in sheets.items():
            sheet = book.book.add_worksheet(name)
            # XlsxWriter reads "{=...}" as an array formula whatever the options say.
            sheet.add_write_handler(str, lambda page, *cell: page.write_string(*cell) if cell[2] else None)
            table.to_excel(book, sheet_name=name, index=False, freeze_panes=(1, 0))
            sheet.autofit()
    return Path(path)
