"""What a table tells of its own columns, for drafting a model file. A header suggests, and the values decide."""

import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress

import pandas as pd

from bayesmat.samples import headers
from bayesmat.samples.classes import count_columns
from bayesmat.samples.groups import labels_of
from bayesmat.samples.selection import TAG_HEADER, animals_repeated, plain_tag
from bayesmat.samples.status import STATUSES, usual_scale
from bayesmat.support.errors import InputError
from bayesmat.tables.cells import MISSING, distinct_codes, each_distinct, text_of
from bayesmat.tables.header_words import loose_stem, squashed, words_of
from bayesmat.tables.numbers import class_middles
from bayesmat.tables.statistics import number_in
from bayesmat.tables.table import Table

MOST_CODES = 60
_MOST_CATEGORIES = 5  # with so few values, a column about age or length holds codes for classes
_SMALL_LITTER = 30  # even a sample of blue sharks holds a litter under this
_NAMES = {
    "litter": r"(n|no|num|number)?(of)?(litter|pups?|emb|embr[yi]on?e?s?|fo?etuses)(size|count|n|no|number)?",
    "count": r"counts?|freq(uency)?|frecuencia|frequencia|effectif|numberofindividualsinthelengthclass.*",
    "total": r"n?(total|examined|sampled)n?|samplesize",
    "month": r"(capture|catch|sampl(e|ing))?(month|mes|mois|date|fecha)",
    "year": r"year|ano|annee",
}
_WORDS = {
    "length": re.compile(r"length|lngt|fl|tl|stl|pcl|dw|talla|longitud|longueur|comprimento"),
    "age": re.compile(r"age|edad|idade"),
    "reading": re.compile(r"read(er|ing)?|lector|lecteur|bands?|rings?"),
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


def distinct(table: Table, column: str) -> set[str]:
    """The known codes of a column that may never be used, and so is not checked."""
    return distinct_codes(cells(table, column)) - MISSING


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


def holds_counts(values: pd.Series) -> bool:
    """Whether there are numbers, and all are whole."""
    known = values.dropna()
    return bool(len(known)) and not (known % 1).any()


def _known(table: Table, column: str) -> pd.Series:
    """Without the negative numbers that stand for unknown."""
    return numbers(table, column).where(lambda values: values >= 0)


def _rise_together(table: Table, one: str, other: str) -> bool:
    pairs = pd.DataFrame({"one": _known(table, one), "other": _known(table, other)}).dropna()
    return bool(pairs.nunique().min() > 3 and pairs.rank().corr().iloc[0, 1] > 0.5)


def refuse_unreadable(table: Table, columns: Iterable[str]) -> None:
    """Before passing over columns that seem blank: they may hold formulas that were never calculated."""
    for column in columns:
        table.cells(column)


def size_columns(table: Table, role: str, *, besides: Collection[str] = ()) -> list[str]:
    """The columns with a usual name for "length" or "age", the fullest first.

    Failing those, a column such as "FinalAge" is taken if it is the only one that rises with the other size.
    """
    if usual := fullest_first(table, (name for name in headers.usual_columns(table, role) if name not in besides)):
        return usual
    refuse_unreadable(table, headers.usual_columns(table, role))
    other = "age" if role == "length" else "length"
    anchors = fullest_first(table, headers.usual_columns(table, other) or mentioning(table, other))[:1]
    found = [
        name
        for name in mentioning(table, role)
        if name not in {*besides, *anchors} and len(distinct(table, name)) > _MOST_CATEGORIES
        if anchors and _rise_together(table, name, anchors[0])
    ]
    return found if len(found) == 1 else []


def reader_columns(table: Table) -> list[str]:
    """Readings of one age: headers that differ only in a number or initials, over values that nearly agree."""
    series: dict[tuple[str, ...], list[str]] = {}
    for name in dict.fromkeys([*mentioning(table, "age"), *mentioning(table, "reading")]):
        shared = tuple(word for word in words_of(name) if len(word) > 2)
        if len(shared) < len(words_of(name)):
            series.setdefault(shared, []).append(name)
    for names in series.values():
        first, *others = fullest_first(table, names) or [""]
        if agreeing := [name for name in others if _nearly_agree(table, first, name)]:
            return [name for name in names if name in (first, *agreeing)]
    return []


def _nearly_agree(table: Table, one: str, other: str) -> bool:
    ages = _known(table, one)
    apart = (ages - _known(table, other)).abs()
    return _rise_together(table, one, other) and apart.min() == 0 and apart.median() <= max(1, 0.25 * ages.median())


def litter_columns(table: Table) -> list[str]:
    """Those that may count pups, not those that say whether there were any."""
    values = {column: numbers(table, column) for column in named(table, "litter")}
    return [column for column, pups in values.items() if holds_counts(pups) and pups.max() > 1]


def holds_litters(table: Table, column: str, size: str | None) -> bool:
    """Whether the numbers are plainly litters, and not the pups' tags, or 1, 2, 3 down the rows of one mother.

    A header with anything more in it, such as "Embryos M" or "Pups (left)", may head only a part of the litter.
    """
    if not re.fullmatch(_NAMES["litter"], squashed(column)):
        return False
    pups = numbers(table, column)
    same_mother = numbers(table, size).diff() == 0 if size else True
    litters = pups[pups > 0]
    numbers_rows = ((pups.diff() == 1) & same_mother).sum() > 0.3 * len(litters)
    return litters.nunique() <= 0.8 * len(litters) and litters.min() <= _SMALL_LITTER and not numbers_rows


def count_column(table: Table) -> str | None:
    """The column that may say how many animals a row stands for. Not one that only numbers the rows."""
    for name in [*named(table, "count"), *headers.usual_columns(table, "count")]:
        values = numbers(table, name).dropna()
        if values.max() > 1 and not (len(values) > 3 and (values.diff().dropna() > 0).all()):
            return name
    return None


def tally_column(table: Table, keys: Mapping[str, str], used: Collection[str]) -> str | None:
    """A column that may count animals, whatever its name, because each size and status in `keys` has one row."""
    sizes = {role: _known(table, keys[role]) for role in ("length", "age") if keys.get(role)}
    statuses = {role: cells(table, keys[role]) for role in STATUSES if keys.get(role)}
    taken = [at for at, name in enumerate(table.header) if name in used or not name]
    return next(count_columns(table, pd.DataFrame(sizes | statuses).assign(count=1), taken), None) if sizes else None


def counts_animals(table: Table, column: str, size: str | None) -> bool:
    """Whether a column plainly does. "N" may be a tag, and a count that rises with size is of bands or pups."""
    rises = size is not None and len(table.body) > 10 and _rise_together(table, column, size)
    return column in named(table, "count") and holds_counts(numbers(table, column)) and not rises


def stage_columns(table: Table) -> list[str]:
    """The columns that may hold a stage scale."""
    return [name for name in mentioning(table, "stage") if 1 < len(distinct(table, name)) <= MOST_CODES]


def needs_no_key(table: Table, column: str, role: str) -> bool:
    """Whether the codes are plain words for yes and no. Not if only yes is written, since a blank may mean no."""
    scale = usual_scale(table.known_codes(column), role)
    return scale is not None and (bool(scale[1]) or not table.codes(column).isin(MISSING).any())


def tag_column(table: Table, used: Collection[str], size: str | None) -> tuple[str, int] | None:
    """A column that looks like the animals' tags, and how many rows repeat a tag."""
    sizes = numbers(table, size) if size else pd.Series(float("nan"), table.body.index)
    unused = [(at, name) for at, name in enumerate(table.header) if name not in used and table.header.count(name) == 1]
    repeated = {at: n for at, name in unused if name and (n := animals_repeated(table, at, sizes))}
    if repeated:
        at = max(repeated, key=lambda at: repeated[at])
        return table.header[at], int(labels_of(table.body[at], simplify=plain_tag).dropna().duplicated().sum())
    for at, name in unused:
        if (
            TAG_HEADER.fullmatch(loose_stem(name))
            and len(tags := labels_of(table.body[at]).dropna())
            and tags.is_unique
        ):
            return name, 0
    return None


def are_shares(table: Table, column: str) -> bool:
    values = numbers(table, column)
    return bool(values.max() <= 1 and values.between(0, 1, inclusive="neither").any())


def codes_for_unknown(table: Table, columns: Iterable[str]) -> list[int]:
    """The customary negative numbers that these columns of lengths, ages or litters hold."""
    held = {value for column in columns for value in numbers(table, column).unique()}
    return [code for code in _NO_SUCH_VALUE if code in held]
