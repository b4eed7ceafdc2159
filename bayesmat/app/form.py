"""From what was typed to a model file, and from a model file to what would be typed."""

import copy
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from bayesmat.app import biology_fields, data_fields, keys
from bayesmat.app.biology_fields import OTHER
from bayesmat.app.entries import KINDS
from bayesmat.app.fields import Field, Stock
from bayesmat.modelfile.draft_lines import comment
from bayesmat.modelfile.schema import FORMAT_VERSION, ModelTables
from bayesmat.modelfile.syntax import parse
from bayesmat.support.advice import as_toml, toml_key
from bayesmat.support.errors import InputError

SECTIONS = (*data_fields.SECTIONS, *biology_fields.SECTIONS)
FIELDS = {field.key: field for section in SECTIONS for field in section.fields}
Entries = dict[str, Any]
"""What was typed, ticked or chosen, by the key of its field. A field that is hidden keeps its entry."""

GEAR = "growth_fit.selectivity"
"""The key that the field "_gear" stands for."""

_HEAD = "# Written by bayesmat app. If you edit it by hand, the app leaves it alone from then on."
_TABLE_ORDER = ("data", "relatives", *ModelTables.model_fields)
_WIDTH = 110


@dataclass(frozen=True)
class Filled:
    """The `entries` of the fields that apply, the `tables` that they give, and the `mistakes` in typing, by field."""

    entries: Entries
    tables: keys.Tables
    mistakes: dict[str, str]
    other: keys.Tables
    """The part of `tables` that has no field."""

    def text(self) -> str:
        """The model file. With a mistake it cannot run, so that no value is silently left out."""
        notes = [line for text in str(self.entries["_notes"] or "").splitlines() for line in comment(text)]
        faults = {f"mistake in {FIELDS[key].label}": text for key, text in self.mistakes.items()}
        return "\n".join([_HEAD, *notes, toml_text({"format_version": FORMAT_VERSION} | faults | self.tables)]) + "\n"


def _applying(stock: Stock) -> Iterator[Field]:
    """Lazily, so that each field can depend on those above it."""
    return (field for part in SECTIONS for field in part.fields if part.when(stock) and field.when(stock))


def fill(typed: Entries) -> Filled:
    tables: keys.Tables = {}
    entries, mistakes = {}, {}
    try:
        tables = parse(str(typed.get(OTHER) or ""), FIELDS[OTHER].label)
    except InputError as error:
        mistakes[OTHER] = str(error)
    stock, other = Stock(tables), copy.deepcopy(tables)
    for field in _applying(stock):
        entry = entries[field.key] = typed.get(field.key, field.default(stock))
        try:
            if entry is not None and (value := KINDS[field.kind].to_value(entry)) is not None:
                keys.put(tables, field.key, value)
            if field.key == "_gear" and entry == "none":
                keys.put(tables, GEAR, entry)
        except InputError as error:
            mistakes[field.key] = str(error)
    if not mistakes:
        mistakes = {key: str(lack) for key in entries if (lack := FIELDS[key].lacks(stock))}
    return Filled(entries, {key: value for key, value in tables.items() if not key.startswith("_")}, mistakes, other)


def _spelled_out(tables: keys.Tables) -> keys.Tables:
    """The same model, with each short form and default that has a field written in full."""
    tables = copy.deepcopy(tables)
    for table, form in {"growth_fit": "von_bertalanffy", "litter_fit": "constant"}.items():
        if isinstance(tables.get(table), dict):
            tables[table].setdefault("form", form)
    given = keys.get(tables, "life.mortality")
    if isinstance(given, str | list):
        tables["life"]["mortality"] = {"estimators": given}
    elif given is not None and (not isinstance(given, dict) or keys.is_one_value(given)):
        tables["life"]["mortality"] = {"constant": given}
    return tables


def _choices_of_page(stock: Stock) -> Entries:
    """The entries that only say which other fields apply."""
    gear = stock[GEAR]
    return {
        "_breeding": next((role for role in ("maternal", "pregnant") if stock.has(f"data.{role}")), None),
        "_life": stock.has("life", "relatives"),
        "_lays_eggs": stock.has("life.eggs") or None,
        "_gear": "given" if isinstance(gear, dict) else "none" if gear == "none" else None,
    }


def entries_of(tables: keys.Tables, text: str = "") -> Entries:
    """Entries that give the same analysis as a model file. The comments at the top of its `text` become the notes."""
    rest = _spelled_out(tables)
    rest.pop("format_version", None)
    entries = _choices_of_page(Stock(rest))
    stock = Stock(copy.deepcopy(rest) | entries)
    if entries["_gear"] == "none":
        keys.remove(rest, GEAR)
    follows_default = stock.has("relatives") and not stock.has("life.mortality")
    for field in _applying(stock):
        if field.key.startswith("_") or (follows_default and field.key.startswith("life.mortality.")):
            continue
        entry = None if (value := stock[field.key]) is None else KINDS[field.kind].to_entry(value)
        if field.kind == "choice" and entry not in list(field.choices):
            entry = None
        entries[field.key] = entry
        if entry is not None:
            keys.remove(rest, field.key)
    head = itertools.takewhile(lambda line: line.startswith("#"), text.splitlines())
    notes = "\n".join(line.lstrip("# ") for line in head if line != _HEAD)
    return entries | {"_notes": notes, OTHER: toml_text(rest).strip()}


def toml_text(tables: keys.Tables, heading: str = "") -> str:
    """Each value on one line, as a person would write it, with a heading for each table that is too long for one."""
    lines, below = [f"\n[{heading}]"] if heading else [], {}
    for name, value in tables.items():
        line = f"{toml_key(name)} = {as_toml(value)}"
        if isinstance(value, dict) and (not heading or (len(line) > _WIDTH and not keys.is_one_value(value))):
            below[name] = toml_text(value, f"{heading}.{toml_key(name)}".lstrip("."))
        else:
            lines.append(line)
    order = [*(() if heading else _TABLE_ORDER), *below]
    return "\n".join([*lines, *(below[name] for name in sorted(below, key=order.index))])
