"""Months and years of capture, from numbers, names or dates. The order of day and month is never guessed."""

import calendar
import datetime
import re
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesmat.support.advice import setting
from bayesmat.support.errors import InputError
from bayesmat.tables.cells import MISSING, code_of, row_list, text_of, unaccented

ORDERS = ("dmy", "mdy", "ymd")
_MONTHS = (
    "january enero janeiro janvier, february febrero fevereiro fevrier, march marzo marco mars, april abril avril, "
    "may mayo maio, june junio junho juin, july julio julho juillet, august agosto aout, "
    "september septiembre setiembre setembro septembre, october octubre outubro octobre, "
    "november noviembre novembro novembre, december diciembre dezembro decembre"
)
_FILLERS = frozenset({"de", "del", "of", "st", "nd", "rd", "th", "er", "o"})
_WEEKDAYS = "mon|tue|wed|thu|fri|sat|sun|lun|martes|mardi|mie|mer|jue|jeu|vie|ven|sab|sam|dom|dim|seg|ter|qua|qui|sex"
_WEEKDAY_OR_TIME = re.compile(rf"^({_WEEKDAYS})[a-z-]*\W+|[ t]\d\d?:\d\d.*")
_DAY_NUMBER = re.compile(r"(\d{5})([.,]\d+)?")
_YEAR_LAST = re.compile(r"(\d\d?)[/.-](\d\d?)[/.-]\d{2,4}( .*)?")
_SEASON = re.compile(r"(\d{4}) ?[/-] ?(?:\d\d)?(\d\d)")
_EXCEL_DAY_0 = datetime.date(1899, 12, 30)
_YEARS = range(1800, 2200)
_FIRST_SHORT_YEAR = 1950


class _When(NamedTuple):
    year: int | None = None
    month: int | None = None
    day: int | None = None


def read_dates(
    cells: pd.Series, column: str, role: str, *, order: str | None = None, missing: Collection[str] = ()
) -> pd.Series:
    """The "month" (1.0 is 1 January, and a plain month m is m + 0.5) or the "year" of each cell; NaN if unknown."""
    positions, distinct = pd.factorize(cells.to_numpy(), use_na_sentinel=False)
    known = {i: cell for i, cell in enumerate(distinct) if code_of(cell) not in MISSING | {"nat", *missing}}
    if not any(re.fullmatch(r"\d{1,4}([.,]\d+)?", code_of(cell)) for cell in known.values()):  # no months or years
        known = {i: _from_day_number(cell) for i, cell in known.items()}
    seasons = [_SEASON.fullmatch(text_of(cell)) for cell in known.values()]
    if (len(known) > 1 or role == "year") and all(one and (int(one[1]) + 1) % 100 == int(one[2]) for one in seasons):
        known = {i: text_of(cell)[:4] for i, cell in known.items()}  # 2008-09 is then a season, not a September
    if role == "month":
        _refuse_swapped(list(known.values()), column)
    orders = [order] if order else ORDERS
    readings = {one: {i: _value(_parse(cell, one), role) for i, cell in known.items()} for one in orders}
    fitting = {one: values for one, values in readings.items() if None not in values.values()}
    if not fitting:
        best = min(readings.values(), key=lambda values: list(values.values()).count(None))
        bad = [i for i, value in best.items() if value is None]
        wanted = "a month from 1 to 12, its name," if role == "month" else "a year of four digits"
        raise InputError(
            f"Column {column!r}, {row_list(cells.index[np.isin(positions, bad)])}: "
            f"{', '.join(repr(text_of(distinct[i])[:40]) for i in bad[:4])} cannot be read as a {role}. Write {wanted} "
            f"or a date such as 2024-02-28, in one order throughout, or list codes that mean unknown in "
            f"{setting('data.missing')}."
        )
    first, *others = fitting.values()
    if ambiguous := [i for i in known if any(other[i] != first[i] for other in others)]:
        i, examples = ambiguous[0], {"dmy": "the day", "mdy": "the month", "ymd": "the year"}
        choices = ", or ".join(f"{setting('data.date_order', one)} if {examples[one]} is first" for one in fitting)
        raise InputError(
            f"Column {column!r}, {row_list(cells.index[positions == i])}: {text_of(known[i])!r} can be read in more "
            f"than one order, and no other date settles it. Set {choices}."
        )
    values = np.array([first.get(i, np.nan) for i in range(len(distinct))], dtype=float)
    return pd.Series(values[positions], index=cells.index)


def _from_day_number(cell: Any) -> Any:
    """The date of Excel's number for it, from 1970 on. Smaller numbers may be R's or Stata's, which start elsewhere."""
    found = _DAY_NUMBER.fullmatch(text_of(cell))
    date = _EXCEL_DAY_0 + datetime.timedelta(int(found[1]) if found else 0)
    return date if datetime.date(1970, 1, 1) <= date <= datetime.date.today() else cell


def _refuse_swapped(cells: list[Any], column: str) -> None:
    """Set to months first, Excel turns 03/04/2019 into 4 March, and leaves 13/04/2019 as text. And the reverse."""
    texts = [found for cell in cells if (found := _YEAR_LAST.fullmatch(text_of(cell)))]
    converted = [_parse(cell, "ymd") for cell in cells if re.match(r"\d{4}-\d\d-\d\d", text_of(cell))]
    early = [when for when in converted if when and when.day and when.day <= 12]
    # So many texts are never all past the 12th by chance, even if other dates were entered rightly.
    is_split = texts and (len(early) == len(converted) or len(texts) >= 12)
    are_late = all(max(int(text[1]), int(text[2])) > 12 for text in texts)
    if is_split and are_late and any(when.day != when.month for when in early):
        raise InputError(
            f"Column {column!r} mixes dates on days 1 to 12 with text, such as {texts[0][0]!r}, for the later days. "
            "Excel leaves that when it has swapped day and month in the dates that it could. Import the original "
            "again with this column as text, or give a column of months."
        )


def _value(when: _When | None, role: str) -> float | None:
    """None if the date is impossible, or lacks the part that is wanted."""
    if when is None or (when.month is not None and not 1 <= when.month <= 12):
        return None
    days = calendar.monthrange(when.year or 2000, when.month or 1)[1]
    if (when.day is not None and not 1 <= when.day <= days) or (when.year is not None and when.year not in _YEARS):
        return None
    if role == "year" or when.month is None:
        return when.year if role == "year" else None
    return when.month + (0.5 if when.day is None else (when.day - 1) / days)


def _parse(cell: Any, order: str) -> _When | None:
    if isinstance(cell, datetime.date) and 1899 <= cell.year <= 1905:
        return None  # formatted as a date, the month 3 becomes 3 January 1900, and the year 2019 a day in 1905
    text = _WEEKDAY_OR_TIME.sub("", unaccented(code_of(cell)))
    if re.fullmatch(r"(1[89]|2[01])\d{6}", text):
        return _When(int(text[:4]), int(text[4:6]), int(text[6:]))
    if re.fullmatch(r"-.*|\d+[.,]\d{1,3}|.*\d{5}.*", text):
        return None
    numbers = re.findall(r"\d+", text)
    years, short = [int(n) for n in numbers if len(n) == 4], [int(n) for n in numbers if len(n) < 4]
    if names := [word for word in re.findall(r"[^\W\d_]+", text) if word not in _FILLERS]:
        months = [m for m, spellings in enumerate(_MONTHS.split(","), 1) if f" {names[0]}" in f" {spellings}"]
        if len(names) != 1 or len(months) != 1 or len(names[0]) < 3:
            return None
        if len(numbers) < 2:  # the 19 of "Mar-19" may be a day or a year, so only the month is known
            return _When(next(iter(years), None), months[0])
        numbers.insert(1, str(months[0]))
        order = "ymd" if order == "ymd" and not years else "dmy"
    if len(numbers) == 3:
        part = dict(zip("ymd" if len(numbers[0]) == 4 else order, numbers, strict=True))
        return _When(_year(part["y"]), int(part["m"]), int(part["d"]))
    return _When(next(iter(years), None), *short) if numbers and len(years) < 2 and len(short) < 2 else None


def _year(digits: str) -> int:
    """Two digits stand for a year from 1950 to the present; 0 marks an impossible one."""
    if len(digits) != 2:
        return int(digits) if len(digits) == 4 else 0
    year = _FIRST_SHORT_YEAR + (int(digits) - _FIRST_SHORT_YEAR) % 100
    return year if year <= datetime.date.today().year else 0
