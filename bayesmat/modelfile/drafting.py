"""A model file drafted from the user's own table: what is certain is filled in, and the rest is put as a question."""

import os
import re
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bayesmat.modelfile import column_guesses as guess
from bayesmat.modelfile.data import DataTable
from bayesmat.modelfile.syntax import parse
from bayesmat.samples import headers, reading, recognition, selection, units
from bayesmat.samples.status import STATUSES, usual_scale
from bayesmat.support.advice import MODEL_FILE, as_toml, coming_from
from bayesmat.support.doubts import already_warned
from bayesmat.support.errors import InputError
from bayesmat.tables.cells import MISSING
from bayesmat.tables.table import Table

TEMPLATE = Path(__file__).with_name("template.toml")
_LAYOUT = ("sheet", "header_row", "separator", "encoding")
_MEANINGS = {
    "mature": "mature",
    "maternal": "maternal: she will give birth in time to add to next year's pups",
    "pregnant": "pregnant",
}


def open_table(source: Path, given: Mapping[str, Any]) -> Table:
    """The table in a file, found as the reader finds it. `given` holds any keys of [data]."""
    roles = {role: given[role] for role in ("length", "age", *STATUSES) if role in given}
    return reading.open_table(source, roles, given.get("where", ()), **{key: given.get(key) for key in _LAYOUT})


class Draft:
    """The `text` of a model file at `path`, and the `decisions` that it needs before it can run."""

    def __init__(self, source: Path, path: Path, given: Mapping[str, Any]) -> None:
        self.table, self.given = open_table(source, given), given
        self.keys: dict[str, str] = {}  # the text of each key set so far; for a status, its column
        self.lines: list[str] = []
        self.decisions: list[str] = []
        self.used: set[str] = set()
        self.size: str | None = None
        self.rows_are_classes = False
        self.count = next(iter(guess.named(self.table, "count")), None)
        self._set("file", _relative(source, path.parent))
        for key in (*_LAYOUT, "decimal"):
            if key in given:
                self._set(key, given[key])
        try:
            self._rows()
            self._sizes()
            self._statuses()
            self._other_roles()
            self._list_unused_columns()
            self._fit_table()
        except InputError as error:
            raise InputError(f"{self.table.name}: {error}") from None
        self.text = self._whole(source.name.partition(".")[0])
        if not self.decisions:
            self._try_reading(path)

    @property
    def has_status(self) -> bool:
        return any(role in self.keys for role in STATUSES)

    @property
    def breeding(self) -> str | None:
        return next((role for role in ("maternal", "pregnant") if role in self.keys), None)

    def _set(self, key: str, value: object, remark: str = "") -> None:
        if isinstance(value, str):
            self.keys[key] = value
            self.used.add(value)
        self.lines.append(f"{key} = {as_toml(value)}" + (f"  # {remark}" if remark else ""))

    def _offer(self, key: str, value: object, remark: str) -> None:
        self.lines.append(f"# {key} = {as_toml(value)}  # {remark}")

    def _ask(self, question: str, *details: str) -> None:
        self.decisions.append(question)
        self.lines += ["", *_comment(f"DECIDE: {question}"), *(f"# {line}" for line in details)]

    def _named(self, role: str) -> list[str]:
        return [self.table.header[self.table.find(self.given[role])]] if role in self.given else []

    def _codes(self, column: str) -> list[str]:
        self.used.add(column)
        return guess.code_table(self.table, column, self.size, self.count)

    def _rows(self) -> None:
        """Keep the females of one species. The table is cut down likewise, so that stage codes are counted in them."""
        table, where = self.table, dict(self.given.get("where", {}))
        selection.select_rows(table, where, {})
        self.size = next(iter(self._named("length") or guess.size_columns(table, "length")), None)
        chosen = set(map(table.find, where))
        for position in recognition.species_columns(table):
            column = table.header[position]
            species = {recognition.species_of(code) for code in table.known_codes(column)}
            if position not in chosen and len(species) > 1:
                self._ask(f"Which species? Put its code in the list for {as_toml(column)}.", *self._codes(column))
                where[column] = []
                break  # a second column mostly names the same species, and the reader says so if it does not
        sexes = {at: recognition.sex_of_codes(table, at) for at in recognition.sex_columns(table)}
        if sexes and not chosen & sexes.keys():
            position = min(sexes, key=lambda at: "?" in sexes[at].values())
            where |= self._females(table.header[position], sexes[position])
        if where:
            self.used |= where.keys()
            self._set("where", {key: codes[0] if len(codes) == 1 else codes for key, codes in where.items()})
        if self.decisions:
            self.lines.append("")

    def _females(self, column: str, meaning: dict[str, str]) -> dict[str, list[str | int]]:
        females = sorted(code for code in meaning if meaning[code] == "f")
        if females and {"m", "?"} & set(meaning.values()):
            self.table.leave_out(~self.table.codes(column).isin(females), "not female")
            return {column: [guess.as_listed(self.table, column, code) for code in females]}
        if not females and sum(sex != "" for sex in meaning.values()) > 1:
            self._ask(f"Which code means female? Put it in the list for {as_toml(column)}.", *self._codes(column))
            return {column: []}
        return {}

    def _sizes(self) -> None:
        for role in ("length", "age"):
            if columns := self._named(role) or guess.size_columns(self.table, role):
                others = ", ".join(map(as_toml, columns[1:]))
                self._set(role, columns[0], f"the fullest column; or {others}" if others else "")
        self.size = self.keys.get("length", self.keys.get("age"))
        if self.size is None:
            self._ask("Which column holds the length? For ages alone, write age in place of length.")
            self._set("length", "")
        if len(readings := guess.fullest_first(self.table, guess.named(self.table, "readings"))) > 1:
            self._offer("age", readings, "in place of one age, to allow for ageing error")
        if "length" in self.keys:
            self._unit_and_kind(self.keys["length"])

    def _unit_and_kind(self, length: str) -> None:
        unit, kind = units.scale_in_header(self.table, length) if length else (None, None)
        if unit == "in":
            self._set("unit", "cm", "from the header, which is in inches")
        elif unit:
            self._set("unit", unit, "from the header")
        elif not (length and units.unit_columns(self.table, length)):
            held = f"; the column holds {guess.contents(self.table, length)}" if length else ""
            self._offer("unit", ..., f'"mm", "cm" or "m", which [life] needs{held}')
        if kind:
            self._set("kind", kind, "from the header")
        else:
            self._offer("kind", ..., 'such as "FL" or "TL", to be checked against the growth curve')

    def _statuses(self) -> None:
        table, is_told, found = self.table, bool(self.given.keys() & set(STATUSES)), {}
        for role in STATUSES:
            columns = self._named(role) if is_told else headers.usual_columns(table, role)
            if columns := [name for name in columns if table.known_codes(name)]:
                found[role] = columns
        if "maternal" in found:
            found.pop("pregnant", None)
        counted = {role: names[0] for role, names in found.items()} | ({"count": self.count} if self.count else {})
        if classes := guess.counted_statuses(table, counted):
            for role, pair in classes.items():
                self._set(role, pair)
                self.keys[role] = next(iter(pair.values()))
                self.used |= set(pair.values())
            self.count, self.rows_are_classes = None, True
            return
        if "mature" not in found and not is_told:
            taken = [name for names in found.values() for name in names]
            if scales := [name for name in guess.stage_columns(table) if name not in taken]:
                self._scale("mature", scales, offers_breeding=not found)
        for role, columns in found.items():
            if len(columns) == 1 and guess.needs_no_key(table, columns[0], role):
                self._set(role, columns[0])
            else:
                self._scale(role, columns, offers_breeding=found.keys() == {"mature"})
        if not self.has_status and not self.keys.keys() >= {"length", "age"}:
            self._ask("Which column says whether each animal is mature? Add maternal or pregnant, if one says that.")
            self._set("mature", "")

    def _scale(self, role: str, columns: list[str], *, offers_breeding: bool) -> None:
        column = columns[0]
        if len(self.table.known_codes(column)) > guess.MOST_CODES:
            self._ask(f"{as_toml(column)} holds {guess.contents(self.table, column)}. Which column says {role}?")
            self._set(role, "")
            return
        details = self._codes(column)
        for other in columns[1:]:
            details += [f"Or use the column {as_toml(other)}:", *self._codes(other)]
        self._ask(
            f"Which codes of {as_toml(column)} mean {_MEANINGS[role]}? Put each in yes, no or unknown. A 0 may mean "
            "not examined.",
            *details,
        )
        blank = {"column": column, "yes": [], "no": [], "unknown": []}
        self._set(role, blank)
        self.keys[role] = column
        if offers_breeding and len(self.table.known_codes(column)) > 2:
            self.lines.append("# If the scale also shows which females breed, fill in one of these and remove its #.")
            self._offer("maternal", blank, "gives birth within a year")
            self._offer("pregnant", blank, "carries young")
        self.lines.append("")

    def _other_roles(self) -> None:
        table, keys, breeding = self.table, self.keys, self.breeding
        litters = [] if self.rows_are_classes else guess.litter_columns(table)
        if len(litters) == 1:
            self._set("litter", litters[0])
        if self.count:
            self._set("count", self.count, "each row stands for this many animals")
        if unknown := guess.codes_for_unknown(table, filter(None, map(keys.get, ("length", "age", "litter")))):
            self._set("missing", unknown, "no real length, age or litter, so taken as unknown")
        if breeding and not self.rows_are_classes and self._lacks_status_of_young(breeding):
            self._set("immature_not_maternal", True, f"immature females left blank count as not {breeding}")
        months = [name for name in guess.named(table, "month") if table.known_codes(name)]
        if months and breeding == "pregnant":
            self._set("month", months[0], "corrects for sampling in one season; remove it if births have no season")
        elif months and self.has_status:
            self._offer("month", months[0], "with birth_month under [fit], allows for sampling in one season")
        if self.has_status and (years := guess.named(table, "year")):
            self._offer("year", years[0], 'with trend = "year" under [fit], lets P_Max change over the years')
        for name in guess.named(table, "group"):
            if 1 < len(table.known_codes(name)) <= 8:
                self._offer("group", name, f"a curve for each of {guess.contents(table, name)}")

    def _list_unused_columns(self) -> None:
        others = [name for name in self.table.header if name and name not in self.used]
        if "" in map(self.keys.get, ("length", *STATUSES)):  # the user has a column to choose
            self.lines.append("# The other columns:")
            self.lines += [f"#   {as_toml(name)}: {guess.contents(self.table, name)}".rstrip() for name in others]
        elif others:
            self.lines += _comment(f"Not used: {', '.join(map(as_toml, others))}")

    def _lacks_status_of_young(self, breeding: str) -> bool:
        mature, breeds = self.keys.get("mature"), self.keys[breeding]
        if not mature or not breeds:
            return False
        staged = self.table.codes(mature)
        blank = self.table.codes(breeds).isin(MISSING) & ~staged.isin(MISSING)
        adult = usual_scale(self.table.known_codes(mature), "mature") or (set(), set())
        return bool((blank & ~staged.isin(adult[0])).any())

    def _fit_table(self) -> None:
        if not self.has_status:
            self.lines += ["", "[growth_fit]"]
            self._offer("compare", True, "ranks von Bertalanffy, Gompertz and logistic curves")
            return
        self.lines += ["", "[fit]"]
        if "length" not in self.keys:
            self.lines.append('by = "age"')
        if self.breeding == "pregnant":
            birth = ", and in which month do most give birth" if "month" in self.keys else ""
            self._ask(f"For how many months do females carry their young{birth}? Remove the # below, and fill it in.")
        self._offer("gestation_months", ..., "needed with pregnant")
        self._offer("birth_month", ..., "1 to 12; needed with month")

    def _whole(self, name: str) -> str:
        """The template, with this table's [data] and [fit], and with the parts of [life] that it can supply."""
        template = TEMPLATE.read_text("utf-8")
        head, tail = template[: template.index("[data]")], template[template.index("[priors]") :]
        if self.keys.keys() >= {"length", "age"}:
            fitted = "# [growth_fit]  # fitted to the ages under [data]\n\n" if self.has_status else ""
            tail = re.sub(r"(?m)^# \[life\.growth\].*\n(.+\n)+\n", fitted, tail)
        if self.breeding:
            tail = re.sub(r"(?m)^# (cycle|gestation_lag) = .*\n", "", tail)
        if "litter" in self.keys:
            tail = re.sub(r"(?m)^# litter = .*\n", "", tail)
            fitted = '# [litter_fit]  # fitted to the litters under [data]\n# form = "linear"  # or "constant"\n\n'
            tail = tail.replace("# [shortcut]", fitted + "# [shortcut]")
        body = re.sub(r"\n{3,}", "\n\n", "\n".join(["[data]", *self.lines, "", ""]))
        text = head.replace('"My stock"', as_toml(name or "My stock")) + body + tail
        return text.encode(errors="backslashreplace").decode()

    def _try_reading(self, path: Path) -> None:
        try:
            with coming_from(MODEL_FILE), already_warned():
                DataTable(**parse(self.text, path.name)["data"]).read(path.parent)
        except InputError as error:
            self.decisions.append(str(error))
            self.text = self.text.replace("[data]\n", "\n".join(["[data]", *_comment(f"DECIDE: {error}"), ""]), 1)


def _comment(text: str) -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.wrap(printable, 116, initial_indent="# ", subsequent_indent="# ", break_on_hyphens=False)


def _relative(source: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(source.parent.resolve() / source.name, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return source.resolve().as_posix()
