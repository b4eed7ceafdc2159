"""The lines of a drafted model file: keys that are set, keys that are offered, and questions."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from bayesmat.modelfile.column_summaries import code_table, contents
from bayesmat.samples.status import Counts
from bayesmat.support.advice import as_toml
from bayesmat.tables.table import Table


@dataclass
class DraftLines:
    table: Table
    given: Mapping[str, Any]  # the keys of [data] that the user gave
    lines: list[str] = field(default_factory=list)
    keys: dict[str, str] = field(default_factory=dict)  # the text of each key set so far; for a status, its column
    decisions: list[str] = field(default_factory=list)
    checks: list[str] = field(default_factory=list)  # questions that do not stop a run
    used: set[str] = field(default_factory=set)
    size: str | None = None  # the column of lengths, or else of ages
    count: str | None = None  # the column that plainly says how many animals a row stands for
    sizes: list[str] = field(default_factory=list)  # the columns of length and age
    classes: dict[str, Counts] = field(default_factory=dict)
    may_breed: bool = False  # whether a stage scale may yet give a breeding status

    def named(self, role: str) -> list[str]:
        given = self.given.get(role, [])
        return [self.table.header[self.table.find(name)] for name in ([given] if isinstance(given, str) else given)]

    def put(self, key: str, value: object, remark: str = "") -> None:
        if isinstance(value, str):
            self.keys[key] = value
            self.used.add(value)
        self.lines.append(f"{key} = {as_toml(value)}" + (f"  # {remark}" if remark else ""))

    def offer(self, key: str, value: object, remark: str) -> None:
        self.lines.append(f"# {key} = {as_toml(value)}  # {remark}")

    def ask(self, question: str, *details: str) -> None:
        self.decisions.append(question)
        self.lines += ["", *comment(f"DECIDE: {question}"), *(f"# {line}" for line in details)]

    def check(self, question: str) -> list[str]:
        """The lines that put a question which no table can answer, and without which the draft still runs."""
        self.checks.append(question)
        return comment(f"CHECK: {question}")

    def ask_whether(self, key: str, columns: list[str], meaning: str, also: str = "") -> None:
        """For a role that only a header suggests."""
        held = [f"  {as_toml(name)}: {contents(self.table, name)}" for name in columns]
        self.ask(
            f"Does {' or '.join(map(as_toml, columns))} say {meaning}? If so, put its name between the quotes. If "
            f"not, delete that line. {also}".rstrip(),
            *held,
        )
        self.put(key, "")
        self.used.update(columns)
        self.lines.append("")

    def codes(self, column: str) -> list[str]:
        self.used.add(column)
        return code_table(self.table, column, self.size, self.count)


def comment(text: str, first: str = "# ", later: str = "# ") -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.wrap(printable, 116, initial_indent=first, subsequent_indent=later, break_on_hyphens=False)
