"""From the bytes of a file to the one sheet or data frame that holds the samples. The content tells the format."""

import io
import zipfile

import pandas as pd

from bayesmat.files.decoding import decode
from bayesmat.support.advice import setting
from bayesmat.support.errors import InputError
from bayesmat.tables import limits
from bayesmat.tables.formats import delimited, r_files
from bayesmat.tables.formats.archives import OLD_EXCEL, ZIP, unpack
from bayesmat.tables.formats.ods import read_ods
from bayesmat.tables.formats.r_columns import attribute
from bayesmat.tables.formats.xls import read_xls
from bayesmat.tables.formats.xlsx import read_xlsx
from bayesmat.tables.header_words import Vocabulary
from bayesmat.tables.headings import best_header
from bayesmat.tables.sheets import Grid, Meaning, Sheet, wanted_titles


class SeveralTables(InputError):
    """The user must choose among these `titles`."""

    titles: list[str]


def open_source(
    content: bytes, name: str, known: Vocabulary, sheet: str | int | None, separator: str | None, encoding: str | None
) -> tuple[Sheet | pd.DataFrame, str, list[str], dict[int, Meaning]]:
    """The cells, the title of the part chosen, notes, and what the file says of its columns."""
    content, sheet, members = unpack(content, name, sheet)
    inside, notes = "".join(f"{member}/" for member in members), [f"file {member!r}" for member in members]
    if r_files.is_r_file(content):
        frames = r_files.r_tables(content, name)
        titles = wanted_titles(list(frames), sheet, name, "data frame")
        headers = {title: [attribute(frames[title], "names")] for title in titles}
        if title := _choose(headers, known, name, "data frames", inside):
            notes.append(f"data frame {title!r}")
        frame, meanings = r_files.as_data_frame(frames[title], name)
        return frame, inside + title, notes, meanings
    if content.startswith((ZIP, OLD_EXCEL)):
        sheets = _workbook(content, name, sheet)
        title = _choose({title: one.rows for title, one in sheets.items() if one.rows}, known, name, "sheets", inside)
        return sheets[title], inside + title, [*notes, f"sheet {title!r}"], sheets[title].meanings
    if sheet is not None:
        raise InputError(f"{name} is a text file, which has no sheets. Leave out {setting('data.sheet', sheet)}.")
    limits.check_extent(name, content.count(b"\n") - 1, 1)
    text, guessed = decode(content, name, encoding)
    if guessed:
        notes.append(f"not UTF-8, so read as {guessed}; if labels look wrong, set {setting('data.encoding')}")
    return delimited.text_sheet(text, name, separator, known), inside, notes, {}


def _workbook(content: bytes, name: str, sheet: str | int | None) -> dict[str, Sheet]:
    with limits.if_damaged(f"{name} is damaged, protected by a password, or not a workbook. Save it again as xlsx."):
        if content.startswith(OLD_EXCEL):
            return read_xls(content, name, sheet)
        parts = zipfile.ZipFile(io.BytesIO(content)).namelist()
        read = read_ods if "content.xml" in parts else read_xlsx if "xl/workbook.xml" in parts else _read_xlsb
        return read(content, name, sheet)


def _read_xlsb(content: bytes, name: str, sheet: str | int | None) -> dict[str, Sheet]:
    from python_calamine import CalamineWorkbook

    budget, sheets = limits.Budget(name), {}
    budget.add_bytes(sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()))
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for title in wanted_titles(book.sheet_names, sheet, name):
        page = book.get_sheet_by_name(title)
        budget.add_cells((page.total_height + 1) * (page.total_width + 1))
        rows = page.to_python(skip_empty_area=False)
        sheets[title] = Sheet(rows, range(1, len(rows) + 1))
    return sheets


def _choose(tables: dict[str, Grid], known: Vocabulary, name: str, kinds: str, inside: str) -> str:
    if not tables:
        raise InputError(f"{name} is empty, or the chosen sheet is.")
    fitting = [title for title, rows in tables.items() if len(tables) == 1 or best_header(rows, known)[1] > 1]
    if len(fitting) != 1:
        example = setting("data.sheet", inside + next(iter(fitting or tables)))
        error = SeveralTables(f"{name} has several {kinds}: {', '.join(map(repr, tables))}. Choose one with {example}.")
        error.titles = [inside + title for title in tables]
        raise error
    return fitting[0]
