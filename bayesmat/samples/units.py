"""The units of lengths and ages: from a setting, from the header, or from a column of units."""

import re
from collections.abc import Mapping

import pandas as pd

from bayesmat.lengths import CM_PER_UNIT, checked_kind
from bayesmat.samples import headers
from bayesmat.samples.doubts import OLDEST_LIKELY
from bayesmat.support.advice import setting
from bayesmat.support.errors import InputError, require_choice
from bayesmat.tables import header_words
from bayesmat.tables.cells import each_distinct, looks_numeric, row_list, skipping, tally, text_of
from bayesmat.tables.header_words import LENGTH_UNIT_OF, TIME_UNIT_OF, loose_stem, squashed, words_of
from bayesmat.tables.table import Table

_CM_PER = CM_PER_UNIT | {"in": 2.54}
_UNIT_WORD = re.compile(r"units?|uom|unidad(es?)?|unites?")
_FILLERS = {"of", "de", "del", "da", "do", "code", "cd", "name", "measure", "measurement", "medida", "mesure"}
_SUBJECT = {role: headers.ALL_NAMES[role].difference(headers.KIND_OF) | {"lngt"} for role in ("length", "age")}
_UNIT_OF = {"length": LENGTH_UNIT_OF, "age": TIME_UNIT_OF}
# LngtCode in the trawl surveys of ICES (DATRAS): classes of 1 or 5 mm are given in mm, and wider ones in cm.
_DATRAS_UNITS = {".": "mm", "0": "mm", "1": "cm", "2": "cm", "5": "cm"}
# Exact ages are whole in one case in ten, or one in two if given to the half year.
_MOSTLY_WHOLE, _FEWEST_TO_TELL = 2 / 3, 15


def scale_in_header(table: Table, column: str) -> tuple[str | None, str | None]:
    """The unit and the kind of length that a column's header shows. The unit may be "in", for inches."""
    names = table.names(table.find(column))
    kinds = (headers.KIND_OF.get(loose_stem(name)) for name in names)
    return next(filter(None, map(header_words.length_unit_of, names)), None), next(filter(None, kinds), None)


def length_scale(table: Table, column: str | None, unit: str | None, kind: str | None) -> tuple[str | None, str | None]:
    """The unit and kind of length, from the arguments or else from the header."""
    require_choice("unit", unit, (None, *CM_PER_UNIT))
    kind = None if kind is None else checked_kind(kind)
    shown_unit, shown_kind = (None, None) if column is None else scale_in_header(table, column)
    shown_unit = None if shown_unit == "in" else shown_unit
    for key, value, shown in (("unit", unit, shown_unit), ("kind", kind, shown_kind)):
        if value and shown and value != shown:
            raise InputError(
                f"Column {table.label(table.find(column))!r} says its {key} is {shown}, but {key} is given as "
                f"{value!r}. Set {setting(f'data.{key}', shown)}, or rename the column."
            )
    return unit or shown_unit, kind or shown_kind


def unit_columns(table: Table, column: str, role: str = "length") -> list[int]:
    """The positions of the columns that may give each row's unit of "length" or "age", for the values in `column`."""
    at, found = table.find(column), []
    for position, name in enumerate(table.header):
        words = {part for word in words_of(name) for part in re.split("(?<=.)(units?)$", word) if part}
        about = {word for word in words if not _UNIT_WORD.fullmatch(word)}
        if role == "length" and (squashed(name), squashed(column)) == ("lngtcode", "lngtclass"):
            return [position]
        is_named = about < words and about - _FILLERS <= {*words_of(column), *_SUBJECT[role]}
        if position != at and (is_named or (not name and position == at + 1)):
            codes = {squashed(cell) for cell in pd.unique(table.body[position].to_numpy())}
            if codes & (_UNIT_OF[role].keys() - {"m", "y", "d"}) or (name and codes == {"m"}):  # M may mean male
                found.append(position)
    return [at + 1] if at + 1 in found else found


def _is_clearly_for(table: Table, position: int, column: str, role: str, typed: pd.Series, factors: pd.Series) -> bool:
    """Whether a column of units names `column`, has no other measurement nearer, or makes mixed values agree."""
    at, converted = table.find(column), typed * factors
    if any(word in squashed(table.header[position]) for word in {*words_of(column), *_SUBJECT[role]}):
        return True
    if factors.nunique() > 1:
        return bool(converted.std() * typed.mean() < typed.std() * converted.mean())
    for other in [*range(position - 1, -1, -1), *range(position + 1, len(table.header))]:
        if other == at or any(len(text) > 1 and looks_numeric(text) for text in map(text_of, table.body[other][:200])):
            break
    return other == at or loose_stem(table.header[other]) in headers.ALL_NAMES[role]


def _unit_beside_name(table: Table, column: str, role: str) -> str | None:
    """The unit that comes straight after a column's name or a bracket, as in "age_days" and "Reader 1 (in months)"."""
    before, units = "|".join(headers.ALL_NAMES[role]), "|".join(word for word in _UNIT_OF[role] if len(word) > 1)
    parts = [" ".join(words_of(part)) for name in table.names(table.find(column)) for part in re.split(r"[(\[]", name)]
    found = re.search(rf"(?:^|;|{before}) ?(?:in|en|em)? ?({units})\b", ";".join(parts))
    return _UNIT_OF[role][found[1]] if found else None


def in_one_unit(
    table: Table, lengths: pd.Series, column: str, unit: str | None, unit_column: str | bool | None
) -> tuple[pd.Series, str | None]:
    """The lengths in `unit`, or if that is unknown in the commonest unit of the rows; and that unit."""
    shown = scale_in_header(table, column)[0]
    found = [table.find(unit_column)] if isinstance(unit_column, str) else unit_columns(table, column)
    if not found or unit_column is False:
        if shown == "in" == _unit_beside_name(table, column, "length"):
            table.notes.append(f"lengths were converted from inches to {unit or 'cm'}")
            return lengths * _CM_PER["in"] / _CM_PER[unit or "cm"], unit or "cm"
        if shown == "in":
            table.warnings.append(f"Column {column!r} was not converted. If it is in inches, end its header with (in).")
        return lengths, unit
    name = table.label(found[0])
    units = _units_of_rows(table, found[0], lengths, _DATRAS_UNITS if squashed(name) == "lngtcode" else LENGTH_UNIT_OF)
    factors = units.map(_CM_PER).astype(float)
    is_clear = len(found) == 1 and not shown and _is_clearly_for(table, found[0], column, "length", lengths, factors)
    if not (isinstance(unit_column, str) or is_clear or (units == (shown or unit)).all()):
        raise InputError(
            f"Column {name!r} holds {tally(units)}, but it is not certain that these are the units of {column!r}. "
            f"If they are, set {setting('data.unit_column', name)}; if not, {setting('data.unit_column', False)}."
        )
    unit = unit or next((one for one in units.mode() if one in CM_PER_UNIT), "cm")
    table.notes.append(f"each row's unit was taken from column {name!r}: {tally(units)}; lengths are in {unit}")
    return (lengths * (factors / _CM_PER[unit])).round(9), unit


def in_years(table: Table, ages: pd.Series, column: str, age_unit: str | None) -> pd.Series:
    """The ages in years."""
    shown = next(filter(None, map(header_words.time_unit_of, table.names(table.find(column)))), None)
    beside = _unit_beside_name(table, column, "age")
    unit = age_unit or shown or beside or "years"
    is_sure = age_unit or unit == "years" or shown == beside or ages.median() > OLDEST_LIKELY
    if age_unit is None and (found := unit_columns(table, column, "age")):
        units, name = _units_of_rows(table, found[0], ages, TIME_UNIT_OF), table.label(found[0])
        per_year = units.map(headers.PER_YEAR).astype(float)
        if (units == unit).all() or _is_clearly_for(table, found[0], column, "age", ages, 1 / per_year):
            table.notes.append(f"each row's unit of age was taken from column {name!r}: {tally(units)}")
            return ages / per_year
        unit, is_sure = min(units.min(), unit), False
    if not is_sure:
        raise InputError(
            f"Column {column!r} holds ages from {ages.min():g} to {ages.max():g}, which may be {unit} or years. Say "
            f"which, with {setting('data.age_unit', unit)} or {setting('data.age_unit', 'years')}."
        )
    if unit != "years" or shown not in (None, unit):
        table.notes.append(f"ages in column {column!r} were read as {unit}, and are given in years")
    return ages / headers.PER_YEAR[unit]


def _units_of_rows(table: Table, position: int, values: pd.Series, spellings: Mapping[str, str]) -> pd.Series:
    """The unit of each row that has a value."""
    cells, name = table.codes_at(position)[values.notna()], table.label(position)
    table.unit_columns.add(position)
    units = each_distinct(cells, lambda code: spellings.get(code) or spellings.get(squashed(code)))
    if not (codes := cells[units.isna()]).empty:
        fill = f", set {setting('data.fill_down', [name])}" if (codes == "").all() else ""
        raise InputError(
            f"Column {name!r}, {row_list(codes.index)}: {tally(codes)} is no known unit. Write one of "
            f"{', '.join(dict.fromkeys(spellings.values()))}{fill}, or leave the rows out with {skipping(codes.index)}."
        )
    return units


def are_band_counts(table: Table, ages: pd.DataFrame) -> bool:
    """Whether ages are completed years: all are whole, or (with a warning) most, as in the mean of two readers."""
    values = ages.to_numpy(float)[ages > 0]  # a newborn is 0 either way
    is_whole = values % 1 == 0
    if is_whole.all() or values.size < _FEWEST_TO_TELL or is_whole.mean() <= _MOSTLY_WHOLE:
        return bool(is_whole.all())
    table.warnings.append(
        f"All but {(~is_whole).sum():,} of the {values.size:,} ages above 0 are whole numbers, so they were all taken "
        "as completed years, such as band counts, and half a year is added to them. That lowers r_max by a tenth in a "
        f"slow shark, and a fifth in a fast one. Confirm it with {setting('data.completed_years', True)}, or set that "
        "to false if they are the time since birth."
    )
    return True
