"""The data frames in R's own files (.rds, .rda, .RData). Only vectors are looked at, and no code is ever run."""

import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesmat.support.errors import InputError
from bayesmat.tables import limits

if TYPE_CHECKING:
    from rdata.parser import RObject

_START = re.compile(rb"(RD[XAB][23]\r?\n)?(X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n)")
_LATIN_1 = 1 << 2  # among the flags of a string
_DEEPEST_LIST = 4
_SECONDS_PER_DAY = 86_400


def is_r_file(content: bytes) -> bool:
    """Judged by the content, once it is unpacked."""
    return bool(_START.match(content))


def r_tables(content: bytes, name: str) -> dict[str, "RObject"]:
    """Each data frame as it is stored, by the name that R would give it, such as "survey$samples"."""
    from bayesmat.tables.formats.r_parser import parse

    start = _START.match(content)
    assert start is not None
    try:
        with warnings.catch_warnings(action="ignore"):
            parsed = parse(memoryview(content)[start.start(2) :], name)
        objects = _pairs(parsed.object) if start[1] else {"": parsed.object}
        tables = dict(table for title, value in objects.items() for table in _frames(title, value, 0))
    except InputError:
        raise
    except Exception:  # the parser signals a damaged file with errors of every kind
        raise InputError(
            f"{name} is cut short, or holds a kind of R object that cannot be read without R. In R, save the table "
            'alone, as with saveRDS(samples, "samples.rds").'
        ) from None
    if not tables:
        held = f" (it holds {', '.join(objects)})" if start[1] and objects else ""
        raise InputError(f"{name} holds no data frame{held}. In R, make one with as.data.frame, and save that.")
    return tables


def column_names(frame: Any) -> list[str]:
    """The header of a data frame from `r_tables`."""
    names = _pairs(frame.attributes).get("names")
    return [name or "" for name in _values(names)] if names else []


def as_data_frame(frame: Any, name: str) -> pd.DataFrame:
    """A data frame from `r_tables`, with factors as their labels. Columns that are lists or matrices are left out."""
    limits.check_extent(name, max((len(column.value) for column in frame.value), default=0), 1)
    try:
        columns = [(title, _column(vector)) for title, vector in zip(column_names(frame), frame.value, strict=True)]
        kept = [(title, cells) for title, cells in columns if cells is not None]
        table = pd.DataFrame(dict(enumerate(cells for _, cells in kept)), dtype=object)
        return table.set_axis([title for title, _ in kept], axis=1)
    except (ValueError, IndexError, TypeError, AttributeError, OverflowError):
        raise InputError(f"{name} holds a damaged data frame. Save it again from R.") from None


def _pairs(pairlist: Any) -> dict[str, "RObject"]:
    found = {}
    while pairlist is not None and pairlist.info.type.name == "LIST":
        symbol = pairlist.tag.referenced_object or pairlist.tag
        found[_text(symbol.value) or ""], pairlist = pairlist.value
    return found


def _classes(value: Any) -> set[str]:
    classes = _pairs(value.attributes).get("class")
    return set(_values(classes)) if classes else set()


def _frames(title: str, value: Any, depth: int) -> Iterator[tuple[str, Any]]:
    if value.info.type.name != "VEC":
        return
    if "data.frame" in _classes(value):
        yield title, value
    elif depth < _DEEPEST_LIST:
        for position, (part, inner) in enumerate(zip_longest(column_names(value), value.value), 1):
            yield from _frames(f"{title}${part or position}".lstrip("$"), inner, depth + 1)


def _text(string: Any) -> str | None:
    if string.value is None:
        return None
    with suppress(UnicodeError):
        if not string.info.gp & _LATIN_1:
            return string.value.decode()
    return string.value.decode("cp1252", errors="replace")


def _values(vector: Any) -> np.ndarray:
    if vector.info.type.name == "STR":
        texts = {key: _text(string) for key, string in {id(string): string for string in vector.value}.items()}
        return np.array([texts[id(string)] for string in vector.value], dtype=object)
    return np.where(np.ma.getmaskarray(vector.value), np.array(None), np.ma.getdata(vector.value).astype(object))


def _column(vector: Any) -> np.ndarray | None:
    attributes, classes = _pairs(vector.attributes), _classes(vector)
    is_matrix = "dim" in attributes and np.prod(attributes["dim"].value[1:]) > 1
    if vector.info.type.name not in ("LGL", "INT", "REAL", "STR") or is_matrix:
        return None
    if "factor" in classes:
        return np.array([None, *_values(attributes["levels"])], dtype=object)[np.ma.filled(vector.value, 0)]
    if "integer64" in classes:
        whole = vector.value.view(np.int64)
        return np.where(whole == np.iinfo(np.int64).min, np.array(None), whole.astype(object))
    if classes & {"Date", "POSIXct"}:
        stored = np.ma.filled(vector.value.astype(float), np.nan)
        seconds = np.where(np.isfinite(stored), stored, np.nan) * (_SECONDS_PER_DAY if "Date" in classes else 1)
        times = pd.to_datetime(seconds, unit="s", utc=True, errors="coerce")
        with suppress(KeyError, ValueError, IndexError):  # with no zone of its own, a time stays in UTC
            times = times.tz_convert(_values(attributes["tzone"])[0] or "UTC")
        return times.tz_localize(None).to_numpy(dtype=object)
    return _values(vector)
