"""What is said beside each field: its interval, and the mistakes and doubts that ``bayesmat check`` finds."""

import re
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

from bayesmat.analysis import checking, running
from bayesmat.app import keys
from bayesmat.app.biology_fields import OTHER
from bayesmat.app.form import FIELDS, GEAR, Filled
from bayesmat.distributions import as_spec, is_number, quantile
from bayesmat.fits.priors import checked_prior
from bayesmat.life.relatives.species import Relatives
from bayesmat.modelfile.reading import read_model
from bayesmat.plots import words
from bayesmat.support.advice import MODEL_FILE, as_toml, coming_from
from bayesmat.support.checked import NEEDED
from bayesmat.support.doubts import already_warned, collecting
from bayesmat.support.errors import InputError
from bayesmat.support.sources import split_source

Remark = dict[str, Any]
"""Its ``text``, and the key of the ``field`` that it belongs beside, or None."""

_LEVELS = [0.5, 0.025, 0.975]
_SETTING = re.compile(
    r"""(\w+)(?: = ("[^"]*"|\[[^\]]*\]|\{.*?\}|[\w.-]+))?(?: inside (\w+) = \{ \.\.\. \})? under \[([\w.]+)\]"""
)


def intervals(filled: Filled) -> dict[str, str]:
    """For each uncertain value, what it comes to; and for each blank that relatives fill, what they suggest."""
    found, borrowed = {}, None
    with suppress(InputError), already_warned():  # the check reports every mistake
        if isinstance(given := filled.tables.get("relatives"), dict) and "model" not in given:
            borrowed = Relatives(**given).draw(2000, seed=0).quantile(_LEVELS)
    for key in filled.entries.keys() - filled.mistakes.keys():
        field, value = FIELDS[key], keys.get(filled.tables, key)
        if field.kind == "value" and value is not None:
            with suppress(InputError), already_warned():
                table, _, name = key.partition(".")
                spec = checked_prior(name, value) if table in ("priors", "fit") else as_spec(value)
                found[key] = "Taken as exact." if is_number(spec) else f"{_spread(*quantile(spec, _LEVELS))}."
        elif field.borrowed and keys.get(filled.tables, "relatives.species"):
            found[key] = "Left to the relatives."
            if borrowed is not None:
                found[key] += f" From size alone: {_spread(*borrowed[field.borrowed]).lower()}."
        if elsewhere := _from_other_settings(key, value, filled):
            found[key] = f"{found.get(key, '')} {elsewhere}".lstrip()
    return found


def _from_other_settings(key: str, value: Any, filled: Filled) -> str:
    """A value or a source that applies to a field, though the field does not show it."""
    if value is None:
        return ""
    if keys.get(filled.other, key) is not None:
        return f"Given under {FIELDS[OTHER].label}: {as_toml(value)[:200]}"
    tables = [key.rsplit(".", depth)[0] for depth in range(1, key.count(".") + 1)]
    shared = next(filter(None, (keys.get(filled.other, f"{table}.source") for table in tables)), None)
    takes_it = FIELDS[key].kind in ("value", "measure") and not split_source(value)[1]
    return f"Its source, under {FIELDS[OTHER].label}, is: {shared}" if shared and takes_it else ""


def _spread(median: float, lower: float, upper: float) -> str:
    return f"Median {words.number(median)}, 95% interval {words.interval(lower, upper) or 'none'}"


def _in_labels(text: str, shown: Collection[str]) -> tuple[str, str | None]:
    """A message with each setting called by its label, and the first field that it names."""
    named: list[str] = []

    def label(found: re.Match[str]) -> str:
        name, value, inner, table = found.groups()
        key = ".".join(filter(None, [table, inner, name])).replace(GEAR, "_gear")
        if key not in shown:
            return f"{found[0]} (in {FIELDS[OTHER].label})"
        named.append(key)
        is_an_order = text[: found.start()].lower().endswith("set ")  # and not an example
        if is_an_order and (choice := FIELDS[key].choices.get((value or "").strip('"'))):
            return f"“{FIELDS[key].label}” to “{choice}”"
        is_plain = value is not None and FIELDS[key].kind in ("list", "text", "column", "number")
        return f"“{FIELDS[key].label}”" + (f" = {value.strip('[]')}" if is_plain else "")

    return _SETTING.sub(label, text), next(iter(named), None)


def _field_meant(path: str, text: str, filled: Filled) -> str | None:
    """Among the fields of a table, the last whose key the message uses, and by choice one that has a value."""
    within = {key.removeprefix(f"{path}."): key for key in filled.entries if key.startswith(f"{path}.")}
    used = [within[word] for word in reversed(re.findall(r"\w+", text)) if word in within]
    used.sort(key=lambda key: keys.get(filled.tables, key) is None)
    return next(iter(used or (within.values() if "." in path else ())), None)


def _placed(path: str, text: str, filled: Filled) -> Remark:
    """Beside the field of its key, or else the one that it is about."""
    shown = list(filled.entries)
    text, named = _in_labels(text, shown)
    own = next((key for key in shown if f"{path}.".startswith(f"{key}.")), None)
    has_fields = any(key.startswith(f"{path}.") for key in shown)
    if text.startswith(NEEDED):
        can_borrow = path.startswith("life.") and not filled.tables.get("relatives")
        text = "This is needed." + " Or give the scientific name, to borrow it from relatives." * can_borrow
    elif own and text.startswith(("must", "is ", "does ", "comes ", "needs ")):
        text = f"This {text}"
    elif own and text.startswith(("this ", "no ", "a ")):
        text = text[0].upper() + text[1:]
    if column := path == "data" and re.match(r"[^:]*: Column '([^']*)'", text):
        named = next((key for key in shown if FIELDS[key].kind == "column" and filled.entries[key] == column[1]), named)
    if path and not own and not has_fields:
        return {"field": named or OTHER, "text": f"{path}: {text}"}
    meant = _field_meant(path, text, filled) if path.partition(".")[0] not in ("", "data") else None
    return {"field": own or (meant or named if "." in path else named or meant), "text": text}


def mistakes_in(error: InputError, filled: Filled, table: str = "") -> list[Remark]:
    """`table` is the one that the error's keys start from."""
    faults = getattr(error, "faults", None) or [((), str(error))]
    return [_placed(".".join(filter(None, [table, *map(str, path)])), text, filled) for path, text in faults]


def check(path: Path, text: str, filled: Filled) -> dict[str, list[Remark]]:
    """The ``mistakes`` that stop a run, those that are ``likely`` to, and the ``doubts`` that do not."""
    try:
        with coming_from(MODEL_FILE):
            with already_warned():
                analysis = running.Analysis(read_model(path, text=text), progress=False)
            likely = checking.dry_run(analysis)
            with collecting("check") as raised:
                checking.warn_of_inputs(analysis)
    except InputError as error:
        return {"mistakes": mistakes_in(error, filled), "likely": [], "doubts": []}
    doubts = [_placed("", str(doubt), filled) for doubt in raised if doubt.level == "warning"]
    return {"mistakes": [], "likely": mistakes_in(likely, filled) if likely else [], "doubts": doubts}


def for_page(text: str, filled: Filled) -> str:
    """A message that goes beside no field."""
    return _in_labels(text, list(filled.entries))[0]
