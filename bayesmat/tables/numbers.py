"""Columns of numbers, with decimal points or commas."""

import math
import re
from collections.abc import Collection
from itertools import compress

import numpy as np
import pandas as pd

from bayesmat.support.advice import setting
from bayesmat.support.errors import InputError
from bayesmat.tables.cells import MISSING, PLAIN_NUMBER, code_of, each_distinct, row_list, rows_where, skipping, text_of

_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
_CLASS = re.compile(
    r"[(\[]?(\d[\d.,]*) ?(?:-|to|a|à) ?<? ?(\d[\d.,]*)[)\]\[]?|[(\[\]](\d[\d.e+]*) ?[,;] ?(\d[\d.e+]*)[)\]\[]"
)
_SPACED = re.compile(r"(?<=\d)[ '](?=\d{3}(\D|$))")


def read_numbers(
    cells: pd.Series,
    column: str,
    *,
    decimal: str | None = None,
    missing: Collection[str] = (),
    percent: float | None = None,
) -> pd.Series:
    """The numbers in a column, NaN where unknown. The index holds the rows to name in an error.

    A cell such as "5%" is refused unless `percent` says what 1% is worth: 0.01 for a share, or 1.
    """
    positions, distinct = pd.factorize(cells.to_numpy(), use_na_sentinel=False)
    texts = [_SPACED.sub("", text_of(cell).casefold()) for cell in distinct]
    scales = [percent if percent and text.endswith("%") else 1.0 for text in texts]
    texts = [text.removesuffix("%").rstrip() for text in texts] if percent else texts
    typed = [isinstance(cell, str) for cell in distinct]
    if decimal is None and (ambiguous := _ambiguous(list(compress(texts, typed)))):
        raise InputError(
            f"Column {column!r}, {row_list(cells.index[positions == texts.index(ambiguous)])}: is the mark in "
            f"{ambiguous!r} a decimal mark or a thousands separator? Say which mark is the decimal one, with "
            f"{setting('data.decimal', '.')} or {setting('data.decimal', ',')}."
        )
    values = np.full(len(texts), np.nan)
    unreadable = []
    for i, text in enumerate(texts):
        if text in MISSING or (missing and code_of(text) in missing):
            continue
        plain = _with_point(text, decimal if typed[i] else ".")
        if PLAIN_NUMBER.fullmatch(plain) and math.isfinite(value := float(plain)):
            values[i] = value * scales[i]
        else:
            unreadable.append(i)
    if unreadable:
        rows = cells.index[np.isin(positions, unreadable)]
        examples = ", ".join(repr(text_of(distinct[i])[:40]) for i in unreadable[:4])
        raise InputError(
            f"Column {column!r}, {row_list(rows)}: {examples} cannot be "
            "read as a number. Keep only the number in each cell, with no mark or unit, list codes that mean "
            f"unknown in {setting('data.missing')}, or leave the rows out with {skipping(rows)}."
        )
    return pd.Series(values[positions], index=cells.index)


def class_middles(cells: pd.Series, column: str, *, decimal: str | None, missing: Collection[str]) -> pd.Series | None:
    """The middle of each class such as "300-325" or "[300,325)". None unless the column is one of classes."""
    glance = [text for text in map(text_of, cells.iloc[:100]) if text.casefold() not in MISSING]
    if sum(bool(_CLASS.fullmatch(text)) for text in glance) <= 0.5 * len(glance):
        return None
    limits = each_distinct(cells, text_of).str.extract(rf"^(?:{_CLASS.pattern})$").fillna("")
    low, high = (read_numbers(limits[side] + limits[side + 2], column, decimal=decimal) for side in (0, 1))
    wrong = ~(low < high) & ~each_distinct(cells, code_of).isin([*MISSING, *missing])
    if wrong.any():
        raise InputError(
            f"Column {column!r}, {rows_where(wrong)}: {text_of(cells[wrong].iloc[0])!r} is not a class with "
            "a lower and an upper limit, as the others are, so its middle is unknown. Write both limits, as in "
            f"300-325, or leave the rows out with {skipping(cells.index[wrong])}."
        )
    return (low + high) / 2


def _ambiguous(texts: list[str]) -> str | None:
    """A cell such as 1,090 that nothing else in its column explains."""
    for mark in ",.":
        marked = [text for text in texts if mark in text and text not in MISSING]
        grouped = [text for text in marked if _GROUPED[mark].fullmatch(text)]
        if not grouped or len(grouped) < len(marked):
            continue
        # Metres to three decimals are ordinary; 1.090 beside 950 is not, nor is 1.000 among whole numbers.
        is_small, digits = max(map(len, grouped)) <= 5, [len(text) for text in texts if text.isdigit()]
        if mark == "," or len(digits) >= len(grouped) or (is_small and 3 in digits):
            return grouped[0]
    return None


def _with_point(text: str, decimal: str | None) -> str:
    if "," not in text and decimal != ",":
        return text
    mark = decimal or max(",.", key=text.rfind)
    thousands = "." if mark == "," else ","
    whole, found, fraction = text.partition(mark)
    if thousands in whole and not _GROUPED[thousands].fullmatch(whole):
        return ""
    return whole.replace(thousands, "") + ("." if found else "") + fraction
