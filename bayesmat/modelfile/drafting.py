"""A model file drafted from the user's own table: what is certain is filled in, and the rest is put as a question."""

import os
import re
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bayesmat.modelfile import column_guesses
from bayesmat.modelfile.data import DataTable
from bayesmat.modelfile.syntax import parse
from bayesmat.samples import headers, recognition, selection, units
from bayesmat.samples.status import STATUSES, usual_scale
from bayesmat.support.advice import MODEL_FILE, as_toml, coming_from
from bayesmat.support.doubts import already_warned
from bayesmat.support.errors import InputError
from bayesmat.tables.cells import MISSING
from bayesmat.tables.table import Table, read_table

TEMPLATE = Path(__file__).with_name("template.toml")
_ROLES = ("length", "age", *STATUSES)
_LAYOUT = ("sheet", "header_row", "separator", "encoding")
_MEANINGS = {
    "mature": "mature",
    "maternal": "maternal: she will give birth in time to add to next year's pups",
    "pregnant": "pregnant",
}


def open_table(source: Path, given: Mapping[str, Any]) -> Table:
    """The table in a file, found as the reader finds it. `given` holds any keys of [data]."""
    expected = [name for role in _ROLES for name in headers.USUAL[role] | headers.LESS_USUAL[role]]
    expected += [given[role] for role in _ROLES if isinstance(given.get(role), str)] + list(given.get("where", ()))
    return read_table(source, expected=expected, **{key: given[key] for key in _LAYOUT if key in given})


class Draft:
    """The `text` of a model file at `path`, and the `decisions` that it needs before it can run."""

    def __init__(self, source: Path, path: Path, given: Mapping[str, Any]) -> None:
        self.table, self.given = open_table(source, given), given
        self.keys: dict[str, Any] = {}
        self.lines: list[str] = []
        self.decisions: list[str] = []
        self.used: set[str] = set()
        self.size: str | None = None
        self._set("file", _relative(source, path.parent))
        for key in (key for key in (*_LAYOUT, "decimal") if key in given):
            self._set(key, given[key])
        try:
            self.count = next(iter(column_guesses.named(self.table, "count")), None)
            self._rows()
            self._sizes()
            self._statuses()
            self._other_columns()
        except InputError as error:
            raise InputError(f"{self.table.name}: {error}") from None
        self.text = self._whole(source.name.partition(".")[0])
        if not self.decisions:
            self._try_reading(path)

    def _set(self, key: str, value: Any, remark: str = "") -> None:
        self.keys[key] = value
        self.used |= {value} if isinstance(value, str) else set()
        self.lines.append(f"{key} = {as_toml(value)}{f'  # {remark}' * bool(remark)}")

    def _offer(self, key: str, value: Any, remark: str) -> None:
        self.lines.append(f"# {key} = {as_toml(value)}  # {remark}")

    def _ask(self, question: str, *details: str) -> None:
        self.decisions.append(question)
        self.lines += ["", *_comment(f"DECIDE: {question}"), *(f"# {line}" for line in details)]

    def _named(self, role: str) -> list[str]:
        return [self.table.header[self.table.find(self.given[role])]] if role in self.given else []

    def _codes(self, column: str) -> list[str]:
        self.used.add(column)
        return column_guesses.code_table(self.table, column, self.size, self.count)

    def _rows(self) -> None:
        """Keep the females of one species. The table is cut down likewise, so that stage codes are counted in them."""
        table, where = self.table, dict(self.given.get("where", {}))
        selection.select_rows(table, where, {})
        self.size = next(iter(self._named("length") or column_guesses.size_columns(table, "length")), None)
        chosen, asked = set(map(table.find, where)), len(self.decisions)
        for position in recognition.species_columns(table):
            column = table.header[position]
            species = {recognition.species_of(code) for code in column_guesses.known_codes(table, column)}
            if position not in chosen and len(species) > 1:
                self._ask(f"Which species? Put its code in the list for {as_toml(column)}.", *self._codes(column))
                where[column] = []
                break  # a second column mostly names the same species, and the reader says so if it does not
        sexes = {at: recognition.sex_of_codes(table, at) for at in recognition.sex_columns(table)}
        if sexes and not chosen & sexes.keys():
            position = min(sexes, key=lambda at: "?" in sexes[at].values())
            column, meaning = table.header[position], sexes[position]
            females = sorted(code for code in meaning if meaning[code] == "f")
            if females and {"m", "?"} & set(meaning.values()):
                where[column] = [column_guesses.as_listed(table, column, code) for code in females]
                table.leave_out(~table.codes(column).isin(females), "not female")
            elif not females and sum(sex != "" for sex in meaning.values()) > 1:
                self._ask(f"Which code means female? Put it in the list for {as_toml(column)}.", *self._codes(column))
                where[column] = []
        if where:
            self.used |= where.keys()
            self._set("where", {key: codes[0] if len(codes) == 1 else codes for key, codes in where.items()})
            self.lines += [""] * (len(self.decisions) > asked)

    def _sizes(self) -> None:
        found = {role: self._named(role) or column_guesses.size_columns(self.table, role) for role in ("length", "age")}
        for role, columns in found.items():
            if columns:
                others = ", ".join(map(as_toml, columns[1:]))
                self._set(role, columns[0], f"the fullest column; or {others}" * bool(others))
        self.size = self.keys.get("length", self.keys.get("age"))
        if self.size is None:
            self._ask("Which column holds the length? For ages alone, write age in place of length.")
            self._set("length", "")
        if len(readings := column_guesses.fullest_first(self.table, column_guesses.named(self.table, "readings"))) > 1:
            self._offer("age", readings, "in place of one age, to allow for ageing error")
        if "length" not in self.keys:
            return
        unit, kind = units.scale_in_header(self.table, self.size) if self.size else (None, None)
        if unit:
            self._set(
                "unit", "cm" if unit == "in" else unit, "from the header" + ", which is in inches" * (unit == "in")
            )
        elif not (self.size and units.unit_columns(self.table, self.size)):
            held = f"; the column holds {column_guesses.contents(self.table, self.size)}" if self.size else ""
            self._offer("unit", ..., f'"mm", "cm" or "m", which [life] needs{held}')
        if kind:
            self._set("kind", kind, "from the header")
        else:
            self._offer("kind", ..., 'such as "FL" or "TL", to be checked against the growth curve')

    def _statuses(self) -> None:
        table = self.table
        is_told = bool(self.given.keys() & set(STATUSES))
        found = {role: self._named(role) if is_told else table.usual(role) for role in STATUSES}
        found = {
            role: [name for name in names if column_guesses.known_codes(table, name)] for role, names in found.items()
        }
        found["pregnant"] *= not found["maternal"]
        found = {role: names for role, names in found.items() if names}
        counted = {role: names[0] for role, names in found.items()} | ({"count": self.count} if self.count else {})
        if classes := column_guesses.counted_statuses(table, counted):
            for role, pair in classes.items():
                self._set(role, pair)
                self.used |= set(pair.values())
            self.count = None
            return
        if "mature" not in found and not is_told:
            taken = [name for names in found.values() for name in names]
            scales = [name for name in column_guesses.stage_columns(table) if name not in taken]
            if scales:
                self._scale("mature", scales, offers_breeding=not found)
        for role, columns in found.items():
            if len(columns) == 1 and column_guesses.needs_no_key(table, columns[0], role):
                self._set(role, columns[0])
            else:
                self._scale(role, columns, offers_breeding=found.keys() == {"mature"})
        if not self.keys.keys() & set(STATUSES) and not self.keys.keys() >= {"length", "age"}:
            self._ask("Which column says whether each animal is mature? Add maternal or pregnant, if one says that.")
            self._set("mature", "")

    def _scale(self, role: str, columns: list[str], *, offers_breeding: bool) -> None:
        column = columns[0]
        if len(column_guesses.known_codes(self.table, column)) > column_guesses.MOST_CODES:
            self._ask(
                f"{as_toml(column)} holds {column_guesses.contents(self.table, column)}. Which column says {role}?"
            )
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
        if offers_breeding and len(column_guesses.known_codes(self.table, column)) > 2:
            self.lines.append("# If the scale also shows which females breed, fill in one of these and remove its #.")
            self._offer("maternal", blank, "gives birth within a year")
            self._offer("pregnant", blank, "carries young")
        self.lines.append("")

    def _other_columns(self) -> None:
        table, keys = self.table, self.keys
        breeding = next((role for role in STATUSES[1:] if role in keys), None)
        has_status = bool(keys.keys() & set(STATUSES))
        is_counted = any(isinstance(keys.get(role), dict) and "column" not in keys[role] for role in STATUSES)
        litters = [] if is_counted else column_guesses.litter_columns(table)
        if len(litters) == 1:
            self._set("litter", litters[0])
        if self.count:
            self._set("count", self.count, "each row stands for this many animals")
        if unknown := column_guesses.codes_for_unknown(table, filter(None, map(keys.get, ("length", "age", "litter")))):
            self._set("missing", unknown, "no real length, age or litter, so taken as unknown")
        if breeding and "mature" in keys and not is_counted and self._lacks_status_of_young(breeding):
            self._set("immature_not_maternal", True, f"immature females left blank count as not {breeding}")
        months = [name for name in column_guesses.named(table, "month") if column_guesses.known_codes(table, name)]
        if months and breeding == "pregnant":
            self._set("month", months[0], "corrects for sampling in one season; remove it if births have no season")
        elif months and has_status:
            self._offer("month", months[0], "with birth_month under [fit], allows for sampling in one season")
        for name in column_guesses.named(table, "year")[: int(has_status)]:
            self._offer("year", name, 'with trend = "year" under [fit], lets P_Max change over the years')
        for name in column_guesses.named(table, "group"):
            if 1 < len(column_guesses.known_codes(table, name)) <= 8:
                self._offer("group", name, f"a curve for each of {column_guesses.contents(table, name)}")
        others = [name for name in table.header if name and name not in self.used]
        if "" in (keys.get("length"), *map(keys.get, STATUSES)):
            self.lines += ["# The other columns:"]
            self.lines += [f"#   {as_toml(name)}: {column_guesses.contents(table, name)}".rstrip() for name in others]
        elif others:
            self.lines += _comment(f"Not used: {', '.join(map(as_toml, others))}")
        self._fit_table(breeding, has_status)

    def _lacks_status_of_young(self, breeding: str) -> bool:
        mature, breeds = (
            role["column"] if isinstance(role, dict) else role for role in (self.keys["mature"], self.keys[breeding])
        )
        if not mature or not breeds:
            return False
        staged = self.table.codes(mature)
        blank = self.table.codes(breeds).isin(MISSING) & ~staged.isin(MISSING)
        adult = usual_scale(set(staged.unique()) - MISSING, "mature") or (set(), set())
        return bool((blank & ~staged.isin(adult[0])).any())

    def _fit_table(self, breeding: str | None, has_status: bool) -> None:
        if not has_status:
            self.lines += ["", "[growth_fit]"]
            self._offer("compare", True, "ranks von Bertalanffy, Gompertz and logistic curves")
            return
        self.lines += ["", "[fit]"]
        if "length" not in self.keys:
            self.lines.append('by = "age"')
        if breeding == "pregnant":
            birth = ", and in which month do most give birth" * ("month" in self.keys)
            self._ask(f"For how many months do females carry their young{birth}? Remove the # below, and fill it in.")
        self._offer("gestation_months", ..., "needed with pregnant")
        self._offer("birth_month", ..., "1 to 12; needed with month")

    def _whole(self, name: str) -> str:
        """The template, with this table's [data] and [fit], and with the parts of [life] that it can supply."""
        template = TEMPLATE.read_text("utf-8")
        head, tail = template[: template.index("[data]")], template[template.index("[priors]") :]
        if self.keys.keys() >= {"length", "age"}:
            fitted = "# [growth_fit]  # fitted to the ages under [data]\n\n" * ("[growth_fit]" not in self.lines)
            tail = re.sub(r"(?m)^# \[life\.growth\].*\n(.+\n)+\n", fitted, tail)
        if self.keys.keys() & set(STATUSES[1:]):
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
