"""The tables of a model file, by dotted keys such as "life.growth.K"."""

from collections.abc import Iterator
from typing import Any

from bayesmat.support.errors import InputError

Tables = dict[str, Any]


def get(tables: Tables, key: str) -> Any:
    found: Any = tables
    for name in key.split("."):
        found = found.get(name) if isinstance(found, dict) else None
    return found


def put(tables: Tables, key: str, value: Any) -> None:
    """Set a key that has no value yet."""
    *outer, last = key.split(".")
    for name in outer:
        tables = tables.setdefault(name, {})
        if not isinstance(tables, dict) or is_one_value(tables):
            break
    else:
        if last not in tables:
            tables[last] = value
            return
    raise InputError("This is also given under Other settings. Remove it from one of the two.")


def remove(tables: Tables, key: str) -> None:
    """Remove a key, and any table that this leaves empty."""
    first, _, rest = key.partition(".")
    if rest:
        remove(tables[first], rest)
    if not rest or not tables[first]:
        del tables[first]


def is_one_value(table: Tables) -> bool:
    """Whether a table is an uncertain value or a stage scale, and not a group of keys."""
    return bool(table.keys() & {"distribution", "estimate", "value", "column"})


def leaves(tables: Tables, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in tables.items():
        if isinstance(value, dict) and value and key != "where" and not is_one_value(value):
            yield from leaves(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
