"""Where a sheet's header is, and what it calls each column when it takes several rows."""

import re
from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass
from typing import Any

from bayesmat.samples import headers
from bayesmat.support.advice import setting
from bayesmat.support.errors import InputError, require_count
from bayesmat.tables.cells import MISSING, PLAIN_NUMBER, looks_numeric, text_of
from bayesmat.tables.sheets import Grid, Sheet

_ROWS_SEARCHED = 200
_ROWS_GLANCED_AT = 30
_MOST_HEADER_ROWS = 3
_ALSO_VALUES = frozenset({"mature", "mat", "maternal", "pregnant", "preg", "gravid"}).union(
    *(headers.LESS_USUAL[role] for role in ("mature", "maternal", "pregnant"))
)
_UNIT_OR_LEGEND = re.compile(r"[(\[].*[)\]]|(in |en |em )?(k?g|%|#|no\.|pups)|[^/\s]{1,5}( ?/ ?[^/\s]{1,5}){1,3}")


@dataclass
class Heading:
    """The positions of the header's first and last rows, and each column's names: the one shown comes first."""

    first: int
    last: int
    names: list[list[str]]


def best_header(rows: Grid, known: set[str]) -> tuple[int, int]:
    """The position of the likeliest header, and how many known names it holds."""

    def score(row: list[Any]) -> tuple[bool, int, int]:
        texts = [text for text in map(text_of, row) if text]
        words = [text for text in texts if not PLAIN_NUMBER.fullmatch(text)]
        named = known & {*map(headers.stem, words)}
        named |= known & {*map(headers.loose_stem, [word for word in words if headers.stem(word) not in known])}
        # A label such as "mature" in a row of data is not a header.
        if named <= _ALSO_VALUES and any(looks_numeric(text) or text.casefold() in MISSING for text in texts):
            named = set()
        return len(texts) > 1, len(named) * (len(words) > 0.5 * len(texts)), len(words)

    scores = [score(row) for row in rows[:_ROWS_SEARCHED]]
    best = max(scores)
    position = next(i for i, one in enumerate(scores) if one[:2] == best[:2] and (best[1] or one == best))
    return position, best[1]


def fill_merged(sheet: Sheet) -> dict[int, set[int]]:
    """Copy each merged cell down its column. Gives, for each column, the numbers of the rows that gained a value."""
    gained: dict[int, set[int]] = {}
    copies = []
    for top, left, bottom, _ in sheet.merges:
        copies += [
            (i, left, sheet.rows[top][left]) for i in range(top + 1, bottom + 1) if any(map(text_of, sheet.rows[i]))
        ]
    for position, column, value in copies:
        sheet.rows[position][column] = value
        gained.setdefault(column, set()).add(sheet.numbers[position])
    return gained


def find_heading(sheet: Sheet, name: str, known: set[str], header_row: int | None) -> Heading:
    """The header: the row that holds most `known` names, with any headings above it and units below."""
    if header_row is None:
        first = best_header(sheet.rows, known)[0]
    else:
        require_count("header_row", header_row)
        first = bisect_left(sheet.numbers, header_row)
        if first == len(sheet.rows):
            raise InputError(
                f"{name} has only {sheet.numbers[-1]} rows. Correct {setting('data.header_row', header_row)}."
            )
    last = first
    while last - first + 1 < _MOST_HEADER_ROWS and _continues_header(sheet.rows, last + 1, known):
        last += 1
    while header_row is None and last - first + 1 < _MOST_HEADER_ROWS and _heads_header(sheet, first, last):
        first -= 1
    return Heading(first, last, _names(sheet, first, last))


def _is_unit(text: str) -> bool:
    plain = re.sub(r"^(in|en|em) |\.$", "", text.casefold())
    is_legend = _UNIT_OR_LEGEND.fullmatch(plain) and plain not in MISSING and not re.search(r"\d\d", plain)
    return bool(is_legend or headers.squashed(plain) in {*headers.LENGTH_UNIT_OF, *headers.AGE_UNIT_OF} - {"y", "d"})


def _cell(row: list[Any], column: int) -> str:
    return text_of(row[column]) if column < len(row) else ""


def _continues_header(rows: Grid, position: int, known: set[str]) -> bool:
    """A row with no number, and with a unit or a column's name where the animals below have numbers."""
    texts = [text_of(cell) for cell in rows[position]] if position < len(rows) else []
    if any(looks_numeric(text) and not _is_unit(text) for text in texts):
        return False
    for column, text in enumerate(texts):
        if text and (_is_unit(text) or {headers.stem(text), headers.loose_stem(text)} & known or headers.unit_of(text)):
            below = [_cell(row, column) for row in rows[position + 1 : position + _ROWS_GLANCED_AT]]
            below = [cell for cell in below if cell.casefold() not in MISSING]
            if text != _cell(rows[position - 1], column) and sum(map(looks_numeric, below)) > 0.5 * len(below):
                return True
    return False


def _heads_header(sheet: Sheet, first: int, last: int) -> bool:
    """Whether the row above is part of the header, and not a title."""
    if first == 0 or sheet.numbers[first] - sheet.numbers[first - 1] > 1:
        return False
    above = [text_of(cell) for cell in sheet.rows[first - 1]]
    names = [_cell(sheet.rows[first], column) for column in range(max(len(above), len(sheet.rows[first])))]
    filled = [column for column, text in enumerate(above) if text]
    merges = [span for span in sheet.merges if span[0] == first - 1]
    if any(bottom >= first for _, _, bottom, _ in merges):
        return True
    if not filled or any(looks_numeric(text) or text.endswith(":") for text in above):
        return False
    start = next((column for column, text in enumerate(names) if text), 0)
    if len(filled) == 1 and filled[0] <= start and (len(above[filled[0]].split()) > 2 or filled[0] == start):
        return False
    below = sheet.rows[last + 1 : last + _ROWS_GLANCED_AT]
    names_a_column = any(not names[i] and any(_cell(row, i) for row in below) for i in filled)
    is_repeated = max(Counter(filter(None, names)).values(), default=0) > 1
    completes = any(headers.is_recognised(f"{above[i]} {names[i]}") or _is_unit(names[i]) for i in filled if names[i])
    return bool(merges) or names_a_column or is_repeated or completes


def _names(sheet: Sheet, first: int, last: int) -> list[list[str]]:
    rows = sheet.rows[first : last + 1]
    width = max(map(len, rows))
    levels = [[_cell(row, column) for column in range(width)] for row in rows]
    shared: set[tuple[int, int]] = set()
    for level, texts in enumerate(levels[:-1]):
        spans = {left: right for top, left, _, right in sheet.merges if top == first + level}
        for column in [column for column, text in enumerate(texts) if text]:
            end = spans.get(column, column)
            # Saved as text, a merged heading leaves blanks over the columns that it covered.
            while not sheet.merges and end + 1 < width and not texts[end + 1] and levels[level + 1][column]:
                if not levels[level + 1][end + 1] or _is_unit(levels[level + 1][end + 1]):
                    break
                end += 1
            if end > column:
                texts[column : end + 1] = [texts[column]] * (end + 1 - column)
                shared.update((level, covered) for covered in range(column, end + 1))
    lowest = Counter(
        next((t for t in reversed(parts) if t and not _is_unit(t)), "") for parts in zip(*levels, strict=True)
    )
    names = []
    for column, parts in enumerate(zip(*levels, strict=True)):
        words = list(dict.fromkeys(text for text in parts if text))
        units = [text for text in words[1:] if _is_unit(text)]
        words = [text for text in words if text not in units] or [""]
        unit = "".join(f" ({text.strip('()[]')})" for text in units)
        full, own = " ".join(words) + unit, words[-1] + unit
        under_heading = any((level, column) in shared for level in range(len(levels)))
        # "Sex" under "Embryos" is not the animal's own, but "FL" under "Measurements" is.
        stands_alone = lowest[words[-1]] == 1 and not headers.is_about_young(" ".join(words[:-1]))
        order = [own, full] if under_heading and stands_alone else [full, own] if stands_alone else [full]
        others = [words[-1]] * stands_alone + [" ".join(words)] + ([] if under_heading else [words[0] + unit, words[0]])
        names.append(list(dict.fromkeys([*order, *others])))
    return names
