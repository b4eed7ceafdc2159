"""A model file drafted from the user's own table: what is certain is filled in, and the rest is put as a question."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bayesmat.fits.maternity.preparing import FEWEST_YEARS
from bayesmat.modelfile import column_guesses as guess
from bayesmat.modelfile.column_summaries import contents, pooled_in
from bayesmat.modelfile.data import DataTable
from bayesmat.modelfile.draft_lines import DraftLines, comment
from bayesmat.modelfile.draft_statuses import put_statuses
from bayesmat.modelfile.draft_stock import keep_females_of_one_species
from bayesmat.modelfile.syntax import parse
from bayesmat.samples import headers, reading, selection, units
from bayesmat.samples.groups import labels_of
from bayesmat.samples.status import STATUSES, usual_scale
from bayesmat.support.advice import MODEL_FILE, as_toml, coming_from
from bayesmat.support.doubts import already_warned
from bayesmat.support.errors import InputError
from bayesmat.tables.cells import MISSING
from bayesmat.tables.dates import read_dates
from bayesmat.tables.table import Table

TEMPLATE = Path(__file__).with_name("template.toml")
_LAYOUT = ("sheet", "header_row", "separator", "encoding")
_HOW_CAUGHT = (
    "How were the aged animals caught? A gillnet or a size limit biases growth, and r_max with it. Give the gear as "
    "selectivity under [growth_fit]. If that heading starts with a #, remove the #."
)
_ADD_UP = "Pups that were counted by sex or by uterus must first be added up, in a column of their own."
_GEARS = (
    "# selectivity = { peak = ..., sd = ... }  # a gillnet: the length that it catches best, and the spread about that",
    "# selectivity = { L50 = ..., L95 = ... }  # hooks or a trawl, which miss the small",
    "# selectivity = { minimum = ... }  # a minimum size",
    '# selectivity = "none"  # every size was as likely to be caught',
)


def open_table(source: Path, given: Mapping[str, Any]) -> Table:
    """The table in a file, found as the reader finds it. `given` holds any keys of [data]."""
    roles = {role: given[role] for role in ("length", "age", *STATUSES) if role in given}
    return reading.open_table(source, roles, given.get("where", ()), **{key: given.get(key) for key in _LAYOUT})


def with_readers(source: Path, given: Mapping[str, Any]) -> dict[str, Any]:
    """`given`, with an age of "first,second" as two columns, unless one column has that name."""
    if "," in given.get("age", "") and given["age"] not in open_table(source, given).header:
        return {**given, "age": [name.strip() for name in given["age"].split(",")]}
    return dict(given)


class Draft(DraftLines):
    """The `text` of a model file at `path`, the `decisions` that it needs, and the unused columns that are `pooled`."""

    POOLED = "These columns are not used, so the animals that they tell apart are pooled:"

    def __init__(self, source: Path, path: Path, given: Mapping[str, Any]) -> None:
        super().__init__(open_table(source, given), given)
        self.pooled: list[str] = []
        self.put("file", _relative(source, path.parent))
        for key in (*_LAYOUT, "decimal"):
            if key in given:
                self.put(key, given[key])
        try:
            self._rows(given.get("where", {}))
            self._sizes()
            put_statuses(self)
            self._counts()
            self._tags()
            self._other_roles()
            self._list_unused_columns()
            self._fit_settings()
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

    def _rows(self, where: Mapping[str, list[str]]) -> None:
        table = self.table
        selection.select_rows(table, where, {})
        self.size = next(iter(self.named("length") or guess.size_columns(table, "length")), None)
        if (count := guess.count_column(table)) and guess.counts_animals(table, count, self.size):
            self.count = count
        found = {role: self.named(role) or headers.usual_columns(table, role) for role in ("maternal", "pregnant")}
        keep_females_of_one_species(self, where, {role: names[0] for role, names in found.items() if len(names) == 1})

    def _sizes(self) -> None:
        if lengths := self.named("length") or guess.size_columns(self.table, "length"):
            self._set_fullest("length", lengths)
        self._ages()
        self.size = self.keys.get("length", self.keys.get("age"))
        if self.size is None:
            self.ask(
                "Which column holds the length? Put its name between the quotes. For ages alone, write age in place "
                "of length."
            )
            self.put("length", "")
        if "length" in self.keys:
            self._unit_and_kind(self.keys["length"])

    def _set_fullest(self, role: str, columns: list[str]) -> None:
        others = ", ".join(map(as_toml, columns[1:]))
        self.sizes.append(columns[0])
        self.put(role, columns[0], f"the fullest column; or {others}" if others else "")

    def _ages(self) -> None:
        told = self.named("age")
        readings = told if len(told) > 1 else guess.reader_columns(self.table)
        if len(told) < 2 and (ages := told or guess.size_columns(self.table, "age", besides=readings)):
            self._set_fullest("age", ages)
            if readings:
                self.offer("age", readings, "in place of the line above, to allow for ageing error")
        elif readings:
            self.put("age", readings, "a column for each reader; a growth fit allows for their ageing error")
            self.keys["age"] = readings[0]
            self.sizes += readings
            self.used.update(readings)

    def _unit_and_kind(self, length: str) -> None:
        unit, kind = units.scale_in_header(self.table, length) if length else (None, None)
        if unit == "in":
            self.put("unit", "cm", "from the header, which is in inches")
        elif unit:
            self.put("unit", unit, "from the header")
        elif length and (found := units.unit_columns(self.table, length)):
            self.used.add(self.table.header[found[0]])
        else:
            held = f"; the column holds {contents(self.table, length)}" if length else ""
            self.offer("unit", ..., f'"mm", "cm" or "m", which [life] needs{held}')
        if kind:
            self.put("kind", kind, "from the header")
        else:
            self.offer("kind", ..., 'such as "FL" or "TL", to be checked against the growth curve')

    def _ask_about_the_gear(self) -> list[str]:
        return [*self.check(_HOW_CAUGHT), *_GEARS]

    def _counts(self) -> None:
        """The litter and the number of animals in a row. A class of animals has neither."""
        if self.classes:
            return
        litters = guess.litter_columns(self.table)
        if len(litters) == 1 and guess.holds_litters(self.table, litters[0], self.size):
            self.put("litter", litters[0])
        elif litters:
            self.ask_whether("litter", litters, "how many pups are in each whole litter", _ADD_UP)
        if self.count:
            self.put("count", self.count, "each row stands for this many animals")
        elif count := guess.count_column(self.table) or guess.tally_column(self.table, self.keys, self.used):
            self.ask_whether("count", [count], "how many animals each row stands for")

    def _tags(self) -> None:
        if self.classes or self.count or not (found := guess.tag_column(self.table, self.used, self.size)):
            return
        column, repeats = found
        if not repeats:
            self.offer("id", column, "the tag, to be warned if an animal is ever entered twice")
            return
        tags = labels_of(guess.cells(self.table, column)).value_counts()
        self.ask(
            f"{repeats:,} of {len(self.table.body):,} rows repeat another's {as_toml(column)}. If they are the same "
            "animals, put first or last between the quotes, to keep that row of each. If not, put all. The commonest "
            f"is {as_toml(tags.index[0])}, in {tags.iloc[0]:,} rows: if that stands for no tag, list it in missing."
        )
        self.put("id", column)
        self.put("repeats", "")
        self.lines.append("")

    @property
    def fit_table(self) -> str:
        """The fit that the columns found so far allow."""
        if self.has_status or "length" not in self.keys:
            return "fit"
        return "growth_fit" if "age" in self.keys else "litter_fit" if self.keys.get("litter") else "fit"

    def _other_roles(self) -> None:
        table, keys, breeding = self.table, self.keys, self.breeding
        if self.fit_table == "fit" and not self.has_status:
            self.ask(
                "Which column says whether each animal is mature? If it says yes or no, put its name between the "
                "quotes. Otherwise draft again with --overwrite, and name the columns: --mature for a stage scale or "
                "counts, --maternal or --pregnant for breeding, or --length and --age for growth."
            )
            self.put("mature", "")
        if unknown := guess.codes_for_unknown(table, filter(None, [*self.sizes, keys.get("litter")])):
            self.put("missing", unknown, "no real length, age or litter, so taken as unknown")
        if breeding and not self.classes and self._lacks_status_of_young(breeding):
            self.put("immature_not_maternal", True, f"immature females left blank count as not {breeding}")
        if breeding or self.may_breed:
            self._dates("" if breeding else "a breeding status and ")

    def _dates(self, also: str) -> None:
        """The month and the year, which matter only to breeding. `also` says what else they need."""
        for month in self._date_columns("month")[:1]:
            if self.breeding == "pregnant":
                self.put("month", month, "corrects for sampling in one season")
            else:
                self.offer("month", month, f"with {also}birth_month under [fit], allows for sampling in one season")
        named = self._date_columns("year")
        spanning = [name for name in named + self._date_columns("month") if self._years_in(name) >= FEWEST_YEARS]
        for year in (spanning + named)[:1]:
            (self.put if spanning and self.breeding else self.offer)(
                "year",
                year,
                f'lets P_Max differ between years; with {also}trend = "year" under [fit], it may also drift',
            )

    def _years_in(self, column: str) -> int:
        try:
            return read_dates(guess.cells(self.table, column), column, "year").nunique()
        except InputError:
            return 0

    def _date_columns(self, role: str) -> list[str]:
        return [name for name in guess.named(self.table, role) if guess.distinct(self.table, name)]

    def _list_unused_columns(self) -> None:
        first = next(iter(self.classes.values()), None)
        counts = ([first.total] if first.total else [first.yes, first.no]) if first else [self.count]
        self.pooled = pooled_in(self.table, self.used, list(filter(None, counts)))
        if self.pooled:
            self.lines += ["", f"# {self.POOLED}"]
            self.lines += [line for text in self.pooled for line in comment(text, "#   ", "#     ")]
            self.offer("group", ..., "one of those columns, for a curve for each of its values")
        others = [name for name in self.table.header if name and name not in self.used]
        others = [name for name in others if not any(text.startswith(f"{name}: ") for text in self.pooled)]
        if others and "" in map(self.keys.get, ("length", *STATUSES)):  # the user has a column to choose
            self.lines.append("# The other columns:")
            self.lines += [f"#   {as_toml(name)}: {contents(self.table, name)}".rstrip() for name in others]
        elif others:
            self.lines += comment(f"{'Also not' if self.pooled else 'Not'} used: {', '.join(map(as_toml, others))}")

    def _lacks_status_of_young(self, breeding: str) -> bool:
        mature, breeds = self.keys.get("mature"), self.keys[breeding]
        if not mature or not breeds:
            return False
        staged = self.table.codes(mature)
        blank = self.table.codes(breeds).isin(MISSING) & ~staged.isin(MISSING)
        adult = usual_scale(self.table.known_codes(mature), "mature") or (set(), set())
        return bool((blank & ~staged.isin(adult[0])).any())

    def _fit_settings(self) -> None:
        self.lines += ["", f"[{self.fit_table}]"]
        if self.fit_table == "growth_fit":
            self.offer("compare", True, "ranks von Bertalanffy, Gompertz and logistic curves")
            self.lines += self._ask_about_the_gear()
        elif self.fit_table == "fit" and "length" not in self.keys:
            self.lines.append('by = "age"')
        if self.breeding == "pregnant":
            birth = ", and in which month do most give birth" if "month" in self.keys else ""
            no_season = (
                " If births have no season, give only the gestation, and delete month under [data]." if birth else ""
            )
            self.ask(
                f"For how many months do females carry their young{birth}? Remove the # below, and fill in the dots."
                + no_season
            )
        if self.breeding == "pregnant" or self.may_breed:
            self.offer("gestation_months", ..., "needed with pregnant")
        if (self.breeding or self.may_breed) and self._date_columns("month"):
            self.offer("birth_month", ..., "1 to 12; needed with month")

    def _whole(self, name: str) -> str:
        """The template, with this table's [data] and [fit], and with the parts of [life] that it can supply."""
        template = TEMPLATE.read_text("utf-8")
        head, tail = template[: template.index("[data]")], template[template.index("[priors]") :]
        if self.keys.keys() >= {"length", "age"}:
            fitted = ""
            if self.has_status:
                heading = "# [growth_fit]  # fitted to the ages under [data]"
                fitted = "\n".join([heading, *self._ask_about_the_gear(), "", ""])
            tail = re.sub(r"(?m)^# \[life\.growth\].*\n(.+\n)+\n", fitted, tail)
        if self.breeding:
            tail = re.sub(r"(?m)^# (cycle|gestation_lag) = .*\n", "", tail)
        if self.keys.get("litter"):
            tail = re.sub(r"(?m)^# litter = .*\n", "", tail)
            fitted = '# [litter_fit]  # fitted to the litters under [data]\n# form = "linear"  # or "constant"\n\n'
            if self.fit_table != "litter_fit":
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
            self.text = self.text.replace("[data]\n", "\n".join(["[data]", *comment(f"DECIDE: {error}"), ""]), 1)


def _relative(source: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(source.parent.resolve() / source.name, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return source.resolve().as_posix()
