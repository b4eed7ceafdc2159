"""The units of lengths and ages: from a setting, from the header, or from a column of units."""

import re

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

_SIZE_OF = CM_PER_UNIT | {"in": 2.54} | {unit: 1 / number for unit, number in headers.PER_YEAR.items()}  # cm or years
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


def _units_in(table: Table, at: int, role: str) -> pd.Series:
    spellings = _UNIT_OF[role] | (_DATRAS_UNITS if squashed(table.header[at]) == "lngtcode" else {})
    return each_distinct(table.codes_at(at), lambda code: spellings.get(code) or spellings.get(squashed(code)))


def _mixes_units(table: Table, at: int, role: str, values: pd.Series) -> bool:
    """Whether a column, under any header, mixes years with other units, or units that bring the lengths together."""
    is_unit = len(values) and squashed(table.body[at][values.index[0]]) in _UNIT_OF[role]
    if not is_unit or (units := _units_in(table, at, role)[values.index]).isna().any() or units.nunique() < 2:
        return False
    return units.mode()[0] == "years" if role == "age" else _agree(values, units)


def _agree(typed: pd.Series, units: pd.Series) -> bool:
    """Whether converting makes the values more alike."""
    converted = typed * units.map(_SIZE_OF).astype(float)
    return bool(converted.std() * typed.mean() < typed.std() * converted.mean())


def _is_clearly_for(table: Table, position: int, at: int, role: str, typed: pd.Series, units: pd.Series) -> bool:
    """Whether a column of units names the column `at`, has no other measurement nearer, or makes its values agree."""
    if any(word in squashed(table.header[position]) for word in {*words_of(table.header[at]), *_SUBJECT[role]}):
        return True
    if units.nunique() > 1:
        return _agree(typed, units)
    for other in [*range(position - 1, -1, -1), *range(position + 1, len(table.header))]:
        if other == at or any(len(text) > 1 and looks_numeric(text) for text in map(text_of, table.body[other][:200])):
            break
    return other == at or loose_stem(table.header[other]) in headers.ALL_NAMES[role]


def _units_of_rows(
    table: Table, column: str, role: str, values: pd.Series, named: str | None, shown: str | None, usual: str | None
) -> pd.Series | None:
    """The unit of each value, if a column gives it: that `named`, or one found. `shown` is the header's unit."""
    headed, values = [table.find(named)] if named else unit_columns(table, column, role), values.dropna()
    if not (found := headed or [at for at in table.body if _mixes_units(table, at, role, values)]):
        return None
    name, key = table.label(at := found[0]), "data.unit_column" if role == "length" else "data.age_unit"
    units, if_not = _units_in(table, at, role)[values.index], setting(key, role == "age" and usual)
    if len(codes := table.codes_at(at)[units.index[units.isna()]]):
        fill = f", set {setting('data.fill_down', [name])}" if (codes == "").all() else ""
        raise InputError(
            f"Column {name!r}, {row_list(codes.index)}: {tally(codes)} is no known unit. If it is not about "
            f"{column!r}, set {if_not}. If it is, write one of {', '.join(dict.fromkeys(_UNIT_OF[role].values()))}"
            f"{fill}, or leave the rows out with {skipping(codes.index)}."
        )
    is_clear = len(headed) == 1 and not shown and _is_clearly_for(table, at, table.find(column), role, values, units)
    if not (named or is_clear or (units == (shown or usual)).all()):
        raise InputError(
            f"Column {name!r} holds {tally(units)}, but it is not certain that these are the units of {column!r}. "
            f"If they are, set {setting(key, name)}; if not, {if_not}."
        )
    table.unit_columns.add(at)
    table.notes.append(f"each row's unit of {role} was taken from column {name!r}: {tally(units)}")
    return units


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
    shown, named = scale_in_header(table, column)[0], unit_column if isinstance(unit_column, str) else None
    units = None if unit_column is False else _units_of_rows(table, column, "length", lengths, named, shown, unit)
    if units is not None:
        unit = unit or next((one for one in units.mode() if one in CM_PER_UNIT), "cm")
        return (lengths * (units.map(_SIZE_OF).astype(float) / _SIZE_OF[unit])).round(9), unit
    if shown == "in" == _unit_beside_name(table, column, "length"):
        table.notes.append(f"lengths were converted from inches to {unit or 'cm'}")
        return lengths * _SIZE_OF["in"] / _SIZE_OF[unit or "cm"], unit or "cm"
    if shown == "in":
        table.warnings.append(f"Column {column!r} was not converted. If it is in inches, end its header with (in).")
    return lengths, unit


def in_years(table: Table, ages: pd.Series, column: str, age_unit: str | None) -> pd.Series:
    """The ages in years. `age_unit` is a unit, or the column of each row's."""
    shown = next(filter(None, map(header_words.time_unit_of, table.names(table.find(column)))), None)
    beside, is_given = _unit_beside_name(table, column, "age"), age_unit in headers.PER_YEAR
    unit = (age_unit if is_given else shown or beside) or "years"
    if not is_given and (units := _units_of_rows(table, column, "age", ages, age_unit, shown, unit)) is not None:
        return ages / units.map(headers.PER_YEAR).astype(float)
    if not (is_given or unit == "years" or shown == beside or ages.median() > OLDEST_LIKELY):
        raise InputError(
            f"Column {column!r} holds ages from {ages.min():g} to {ages.max():g}, which may be {unit} or years. Say "
            f"which, with {setting('data.age_unit', unit)} or {setting('data.age_unit', 'years')}."
        )
    if unit != "years" or shown not in (None, unit):
        table.notes.append(f"ages in column {column!r} were read as {unit}, and are given in years")
    return ages / headers.PER_YEAR[unit]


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
