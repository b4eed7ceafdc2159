"""Delimited text as rows of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from bayesmat.support.errors import InputError
from bayesmat.tables import limits
from bayesmat.tables.header_words import Vocabulary
from bayesmat.tables.headings import best_header
from bayesmat.tables.sheets import Grid, Sheet

# In order of trust: commas may be decimal marks, and spaces may be part of a name.
_SEPARATORS = "\t;|, "


def text_sheet(text: str, name: str, separator: str | None, known: Vocabulary) -> Sheet:
    """Split delimited text, finding the separator if none is given."""
    limits.check_extent(name, text.count("\n") - 1, 1)
    if declared := re.match(r'"?sep=(.)"?[^\S\n]*\n', text, re.IGNORECASE):
        separator, text = separator or declared[1], text[declared.end() :]
    if separator is not None and (not isinstance(separator, str) or len(separator) != 1):
        raise InputError(f'separator must be one character, such as ";"; got {separator!r}.')
    try:
        separator = separator or _likeliest_separator(text, known)
        if text.count(separator) > limits.MAX_CELLS:
            limits.refuse(name, f"it has {text.count(separator):,} cells")
        grid = list(_split(io.StringIO(text), separator))
    except csv.Error:
        raise InputError(
            f'{name} has a quotation mark (") that opens a cell and never closes, or is not a table. '
            "Remove the stray mark."
        ) from None
    limits.check_extent(name, len(grid) - 1, max(map(len, grid), default=0))
    if (grid and len(grid) < text.rstrip("\n").count("\n") + 1) or text.count('"') % 2:
        _refuse_swallowed_rows(grid, name, separator)
    # R quotes its row names, so a last line that starts with a quotation mark explains one cell too many.
    has_quoted_names = text[-2000:].rstrip().rpartition("\n")[2].startswith('"')
    return Sheet(grid, range(1, len(grid) + 1), commas_may_be_decimal=separator == "," and not has_quoted_names)


def _split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == " ":
        lines = (line.strip().replace("\t", " ") + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _likeliest_separator(text: str, known: Vocabulary) -> str:
    lines = [line + "\n" for line in text[:100_000].split("\n") if line.strip()][:300] or [""]
    grids = {separator: list(_split(lines, separator)) for separator in _SEPARATORS}

    def regularity(separator: str, rows: Grid) -> float:
        widths = Counter(len(row) for row in rows if len(row) > 1)
        # A row of the commonest width counts twice, and any other once. Spaces are often just part of the text.
        return (max(widths.values(), default=0) + widths.total()) / len(rows) * (0.6 if separator == " " else 1)

    scores = {separator: regularity(separator, rows) for separator, rows in grids.items()}
    likely = [separator for separator, score in scores.items() if score >= 0.9 * max(scores.values())]
    return max(likely, key=lambda separator: best_header(grids[separator], known)[1] > 0)  # the first, in a tie


def _refuse_swallowed_rows(grid: Grid, name: str, separator: str) -> None:
    width = Counter(len(row) for row in grid if row).most_common(1)[0][0]
    for number, row in enumerate(grid, 1):
        for cell in row:
            lines = cell.split("\n")[1:]
            if separator != " " and any(line.count(separator) >= max(width - 1, 1) for line in lines):
                raise InputError(
                    f'{name}, row {number}: a quotation mark (") opens a cell that swallows the rows below it. '
                    "Remove the stray mark."
                )
