"""What the columns of a table hold, in words and counts that help a user to decide about them."""

from collections.abc import Collection
from typing import NamedTuple

import pandas as pd

from bayesmat.modelfile.column_guesses import cells, numbers
from bayesmat.samples.container import Samples, pooled_columns
from bayesmat.samples.groups import unused_columns
from bayesmat.support.advice import as_toml
from bayesmat.tables.cells import MISSING, as_typed, each_distinct, text_of
from bayesmat.tables.header_words import words_of
from bayesmat.tables.limits import MAX_ROWS
from bayesmat.tables.statistics import number_in
from bayesmat.tables.table import Table


def pooled_in(table: Table, used: Collection[str], counts: Collection[str] = ()) -> list[str]:
    """`pooled_columns` for a table that is not read as samples. The columns `counts` add up to a row's animals."""
    animals = pd.DataFrame({"count": 1}, index=table.body.index)
    if counts:
        total = pd.concat([numbers(table, name).clip(lower=0) for name in counts], axis=1).sum(axis=1)
        if total.sum() > MAX_ROWS:  # no sample, and the reader will say so
            return []
        animals["count"] = total.astype(int)
    unused = unused_columns(table, {at for at, name in enumerate(table.header) if name and name in used})
    return pooled_columns(Samples(animals, {"animals": int(animals["count"].sum())}, unused))


def as_listed(table: Table, column: str, code: str) -> str | int:
    """A code as the sheet spells it, ready for a list in a model file."""
    return as_typed(table.cells(column)[(table.codes(column) == code).idxmax()])


class CodeRow(NamedTuple):
    """One code of a column, as it is compared and as it is `shown`. `sizes` are the smallest, median and largest."""

    code: str
    shown: str | int
    animals: float
    sizes: list[float]
    label: str


def code_rows(
    table: Table, column: str, size: str | None, count: str | None, unknown: Collection[str] = ()
) -> list[CodeRow]:
    """`unknown` are the codes that are no real size."""
    codes = table.codes(column)
    animals = pd.DataFrame({"n": numbers(table, count).fillna(0) if count else 1.0}, index=codes.index)
    no_size = [number_in(code) for code in unknown]
    animals["size"] = numbers(table, size).where(lambda x: (x >= 0) & ~x.isin(no_size)) if size else float("nan")
    labels, rows = _labels(table, column), []
    for code, some in sorted(animals.groupby(codes), key=lambda pair: _in_order(pair[0])):
        sized = some.dropna().sort_values("size")
        half, below = sized["n"].sum() / 2, sized["n"].cumsum()
        middle = (sized["size"][below >= half].min() + sized["size"][below > half].min()) / 2
        sizes = [] if pd.isna(middle) else [float(x) for x in (sized["size"].min(), middle, sized["size"].max())]
        rows.append(CodeRow(code, as_listed(table, column, code), float(some["n"].sum()), sizes, labels.get(code, "")))
    return rows


def code_table(table: Table, column: str, size: str | None, count: str | None) -> list[str]:
    """A line for every code of a column: its animals, their median `size`, and its name if another column has it."""
    rows = [["code", "animals", f"median {as_toml(size)}" if size else "", ""]]
    for one in code_rows(table, column, size, count):
        median = f"{one.sizes[1]:.5g}" if one.sizes else "-"
        note = "(unknown, unless listed)" if one.code in MISSING else one.label and as_toml(one.label)
        rows.append([as_toml(one.shown), f"{one.animals:,.0f}", median if size else "", note])
    widths = [max(len(row[i]) for row in rows) for i in range(3)]
    return [f"  {a:<{widths[0]}}  {b:>{widths[1]}}  {c:>{widths[2]}}  {d}".rstrip() for a, b, c, d in rows]


def _in_order(code: str) -> tuple[bool, float, str]:
    value = number_in(code)
    return code in MISSING, float("inf") if pd.isna(value) else value, code


def _labels(table: Table, column: str) -> dict[str, str]:
    """From a column such as maturity_name beside maturity_code."""
    for name in table.header:
        words = words_of(name)
        if len(words) > 1 and words[0] in words_of(column) and words[-1] in ("name", "desc", "description"):
            texts = each_distinct(cells(table, name), text_of)
            pairs = pd.DataFrame({"code": table.codes(column), "text": texts}).drop_duplicates()
            if name != column and pairs["code"].is_unique:
                return {code: text for code, text in pairs.to_numpy() if text.casefold() not in MISSING}
    return {}


def contents(table: Table, column: str) -> str:
    """What a column holds, in a few words."""
    distinct = dict.fromkeys(map(text_of, cells(table, column).unique()))
    texts = [text for text in distinct if text.casefold() not in MISSING]
    values = numbers(table, column).dropna()
    if len(texts) > 8 and len(values):
        return f"numbers from {values.min():g} to {values.max():g}"
    return f"{len(texts):,} different values" if len(texts) > 8 else ", ".join(as_toml(as_typed(t)) for t in texts)
