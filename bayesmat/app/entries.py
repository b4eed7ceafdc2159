"""What is typed into each kind of field, and the value in a model file that it stands for."""

import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from bayesmat.samples.status import MEANINGS
from bayesmat.support.checked import is_number
from bayesmat.support.errors import InputError
from bayesmat.tables.cells import as_list, as_typed, codes_of

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


class Kind(NamedTuple):
    """Each function gives None where there is no value, or where the field cannot show it."""

    to_value: Callable[[Any], Any]
    to_entry: Callable[[Any], Any]


def _text(entry: Any) -> str | None:
    return str(entry).strip() or None


def _number(entry: Any) -> float | None:
    if (text := _text(str(entry).replace("\N{MINUS SIGN}", "-"))) is None:
        return None
    if not _NUMBER.fullmatch(text) or not math.isfinite(float(text)):
        comma = " Write decimals with a point, and thousands with no separator." if "," in text else ""
        raise InputError(f"“{text[:40]}” is not a number.{comma or ' Type one number, with no unit.'}")
    return int(text) if text.lstrip("+-").isdigit() else float(text)


def _value(entry: dict[str, str]) -> Any:
    first, second = _number(entry.get("first", "")), _number(entry.get("second", ""))
    if first is None and second is None:
        return None
    value: Any
    if entry.get("how") == "range":
        if first is None or second is None or first >= second:
            raise InputError("A range needs its lowest value, and then a higher one.")
        value = {"distribution": "Uniform", "lower": first, "upper": second}
    elif first is None:
        raise InputError("A standard error needs its estimate.")
    elif second is not None and second <= 0:
        raise InputError("A standard error must be above 0. For an exact value, leave it blank.")
    else:
        value = first if second is None else {"estimate": first, "se": second}
    if source := _text(entry.get("source", "")):
        return (value if isinstance(value, dict) else {"value": value}) | {"source": source}
    return value


def _value_entry(value: Any) -> dict[str, str] | None:
    table = dict(value) if isinstance(value, dict) else {"value": value}
    source = table.pop("source", "")
    if is_range := table.get("distribution") == "Uniform":
        del table["distribution"]
    for names in [("lower", "upper")] if is_range else [("estimate", "se"), ("value",)]:
        if table.keys() == set(names) and all(map(is_number, table.values())) and isinstance(source, str):
            numbers = dict(zip(("first", "second"), (str(table[name]) for name in names), strict=False))
            return {"how": "range" if is_range else "estimate", "source": source, **numbers}
    return None


def _measure_entry(value: Any) -> dict[str, str] | None:
    return entry if (entry := _value_entry(value)) and "second" not in entry else None


def _list(entry: Any) -> list[Any] | None:
    return [as_typed(item.strip()) for item in str(entry).split(",") if item.strip()] or None


def _list_entry(value: Any) -> str | None:
    items = [str(item) for item in as_list(value)]
    return ", ".join(items) if all(item.strip() and "," not in item for item in items) else None


def _stages(entry: dict[str, Any]) -> Any:
    """A column alone is one of plain words, such as yes and no. ``counts`` has the columns of a sheet of classes."""
    if "counts" in entry:
        return {key: column for key, column in entry["counts"].items() if column} or ""
    if not entry.keys() & set(MEANINGS):
        return entry.get("column") or ""
    return {"column": entry.get("column")} | {
        key: list(map(as_typed, codes_of(entry.get(key, [])))) for key in MEANINGS
    }


def _stages_entry(value: Any) -> dict[str, Any] | None:
    if isinstance(value, str):
        return {"column": value}
    if isinstance(value, dict) and "column" not in value and all(isinstance(name, str) for name in value.values()):
        return {"counts": value}
    return (
        value if isinstance(value, dict) and {"column", "yes", "no"} <= value.keys() <= {"column", *MEANINGS} else None
    )


def _only(kind: type) -> Callable[[Any], Any]:
    return lambda value: value if isinstance(value, kind) else None


KINDS = {
    "text": Kind(_text, _only(str)),
    "lines": Kind(_text, _only(str)),
    "number": Kind(_number, lambda value: str(value) if is_number(value) else None),
    "value": Kind(_value, _value_entry),
    "measure": Kind(_value, _measure_entry),
    "list": Kind(_list, _list_entry),
    "choice": Kind(lambda entry: entry, lambda value: value),
    "flag": Kind(lambda entry: bool(entry) or None, _only(bool)),
    "column": Kind(str, _only(str)),
    "stages": Kind(_stages, _stages_entry),
    "rows": Kind(lambda entry: dict(entry) or None, _only(dict)),
}
