"""What a table tells of its own columns, for drafting a model file. What it does not tell is left open."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress

import pandas as pd

from bayesmat.samples import classes, headers
from bayesmat.samples.status import STATUSES, Counts, usual_scale
from bayesmat.support.advice import as_toml
from bayesmat.support.errors import InputError
from bayesmat.tables.cells import MISSING, as_typed, each_distinct, text_of
from bayesmat.tables.header_words import loose_stem, squashed, words_of
from bayesmat.tables.numbers import class_middles
from bayesmat.tables.statistics import number_in
from bayesmat.tables.table import Table

MOST_CODES = 60
_NAMES = {
    "litter": r"(n|no|num|number)?(of)?(litter|pups?|emb|embr[yi]on?e?s?|fo?etuses)(size|count|n|no|number)?",
    "count": r"counts?|freq(uency)?|frecuencia|frequencia|effectif|numberofindividualsinthelengthclass.*",
    "month": r"(capture|catch|sampl(e|ing))?(month|mes|mois|date|fecha)",
    "year": r"year|ano|annee",
    "group": r"region|area|site|stock|source|locality|location|zone|zona|period|study",
    "immature": r"(n|no|num|number|nb)(imm|immature)",
    "number mature": r"(n|no|num|number|nb)(mat|mature)",
    "readings": r"(age)?(read(er|ing)?|lector|lecteur)\w{1,2}",
}
_WORDS = {
    "length": re.compile(r"length|lngt|fl|tl|stl|pcl|dw|talla|longitud|longueur|comprimento"),
    "age": re.compile(r"age|edad|idade"),
    "stage": re.compile(r"stages?|stade|estad[ií]o|estagio|matur.*|madur.*|mat|repro.*|status"),
}
_NO_SUCH_VALUE = (-1, -9, -99, -999, -9999)


def named(table: Table, role: str) -> list[str]:
    """The columns whose whole name suits a role that the reader does not look for itself."""
    suits = re.compile(_NAMES[role]).fullmatch
    return [name for name in table.header if suits(loose_stem(name)) or suits(squashed(name))]


def mentioning(table: Table, role: str) -> list[str]:
    """The columns with a word for `role` in their name, unless they are about the young."""
    found = (name for name in table.header if any(map(_WORDS[role].fullmatch, words_of(name))))
    return [name for name in found if not headers.is_about_young(name)]


def cells(table: Table, column: str) -> pd.Series:
    """By its exact header where there is one, so that a column which appears twice is no error here."""
    return table.body[table.header.index(column) if column in table.header else table.find(column)]


def numbers(table: Table, column: str) -> pd.Series:
    """The numbers in a column, and NaN for whatever else is there."""
    with suppress(InputError):
        if (middles := class_middles(cells(table, column), column, decimal=None, missing=[])) is not None:
            return middles
    return each_distinct(cells(table, column), lambda cell: number_in(text_of(cell))).astype(float)


def fullest_first(table: Table, columns: Iterable[str]) -> list[str]:
    """Those that hold numbers above 0, the one that holds most first."""
    filled = {column: int((numbers(table, column) > 0).sum()) for column in columns}
    return sorted(filter(filled.get, filled), key=lambda column: -filled[column])


def size_columns(table: Table, role: str) -> list[str]:
    """The columns of "length" or "age". Of those that only mention it, there must be just one."""
    if usual := fullest_first(table, headers.usual_columns(table, role)):
        return usual
    others = [name for name in mentioning(table, role) if not {"code", "unit", "id"} & set(words_of(name))]
    others = [name for name in fullest_first(table, others) if len(table.known_codes(name)) > 3]
    return others if len(others) == 1 else []


def litter_columns(table: Table) -> list[str]:
    """Those that count pups, not those that say whether there were any."""
    values = {column: numbers(table, column).dropna() for column in named(table, "litter")}
    return [column for column, pups in values.items() if pups.max() > 1 and not (pups % 1).any()]


def stage_columns(table: Table) -> list[str]:
    """The columns that may hold a stage scale."""
    return [name for name in mentioning(table, "stage") if 1 < len(table.known_codes(name)) <= MOST_CODES]


def needs_no_key(table: Table, column: str, role: str) -> bool:
    """Whether the codes are plain words for yes and no. Not if only yes is written, since a blank may mean no."""
    scale = usual_scale(table.known_codes(column), role)
    return scale is not None and (bool(scale[1]) or not table.codes(column).isin(MISSING).any())


def counted_statuses(table: Table, given: Mapping[str, str]) -> dict[str, dict[str, str]]:
    """The columns of each status, where a row is a class of animals."""
    try:
        roles = classes.with_classes(table, dict(given), find_statuses=True)
    except InputError:  # shares with no total: reading the draft says so
        return {}
    found = {role: value.columns() for role, value in roles.items() if isinstance(value, Counts)}
    yes, no = named(table, "number mature"), named(table, "immature")
    if not found and not given.keys() & set(STATUSES) and len(yes) == len(no) == 1:
        return {"mature": {"yes": yes[0], "no": no[0]}}
    return found


def codes_for_unknown(table: Table, columns: Iterable[str]) -> list[int]:
    """The customary negative numbers that these columns of lengths, ages or litters hold."""
    held = {value for column in columns for value in numbers(table, column).unique()}
    return [code for code in _NO_SUCH_VALUE if code in held]


def as_listed(table: Table, column: str, code: str) -> str | int:
    """A code as the sheet spells it, ready for a list in a model file."""
    return as_typed(table.cells(column)[(table.codes(column) == code).idxmax()])


def code_table(table: Table, column: str, size: str | None, count: str | None) -> list[str]:
    """A line for every code of a column: its animals, their median `size`, and its name if another column has it."""
    codes = table.codes(column)
    animals = pd.DataFrame({"n": numbers(table, count).fillna(0) if count else 1.0}, index=codes.index)
    animals["size"] = numbers(table, size).where(lambda x: x >= 0) if size else float("nan")
    labels = _labels(table, column)
    rows = [["code", "animals", f"median {as_toml(size)}" if size else "", ""]]
    for code, some in sorted(animals.groupby(codes), key=lambda pair: _in_order(pair[0])):
        sized = some.dropna().sort_values("size")
        half, below = sized["n"].sum() / 2, sized["n"].cumsum()
        middle = (sized["size"][below >= half].min() + sized["size"][below > half].min()) / 2
        median = "-" if pd.isna(middle) else f"{middle:.5g}"
        note = "(unknown, unless listed)" if code in MISSING else labels.get(code, "")
        rows.append([as_toml(as_listed(table, column, code)), f"{some['n'].sum():,.0f}", median if size else "", note])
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
                return {code: as_toml(text) for code, text in pairs.to_numpy() if text.casefold() not in MISSING}
    return {}


def contents(table: Table, column: str) -> str:
    """What a column holds, in a few words."""
    distinct = dict.fromkeys(map(text_of, cells(table, column).unique()))
    texts = [text for text in distinct if text.casefold() not in MISSING]
    values = numbers(table, column).dropna()
    if len(texts) > 8 and len(values):
        return f"numbers from {values.min():g} to {values.max():g}"
    return f"{len(texts):,} different values" if len(texts) > 8 else ", ".join(as_toml(as_typed(t)) for t in texts)
