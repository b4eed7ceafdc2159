"""The checked animals, and the account of how they were read."""

import calendar
import copy
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import Literal, get_args

import pandas as pd

from bayesmat.lengths import length_units
from bayesmat.results.records.samples import SamplesRecord
from bayesmat.samples.groups import FILLED, unused_columns
from bayesmat.support.public import public
from bayesmat.tables.cells import row_list
from bayesmat.tables.table import Table

_FEW_VALUES = 8
_Status = Literal["mature", "maternal", "pregnant"]
_Known = Literal["mature_known", "maternal_known", "pregnant_known"]
_STATUS_KEYS: list[tuple[_Status, _Known]] = list(zip(get_args(_Status), get_args(_Known), strict=True))


@dataclass(frozen=True, repr=False, eq=False)
class Samples:
    """Animals that have been read and checked. Make one with `read_samples`, not directly.

    Print it to see what was read, used and left out. ``len(samples)`` is the number of animals.
    """

    _data: pd.DataFrame
    _record: SamplesRecord
    _unused: pd.DataFrame

    @property
    def data(self) -> pd.DataFrame:
        """A copy of the rows used: ``row`` in the file, ``count``, and a column for each role.

        Status is 1 or 0, and NaN marks an unknown value.
        """
        return self._data.copy()

    @property
    def unused(self) -> pd.DataFrame:
        """The columns that play no role but tell animals apart, as text, with the rows of `data`.

        A blank or NA is missing. A column of over 50 values is here only if it has blanks, and the rest is "(filled)".
        """
        return self._unused.copy()

    @property
    def unit(self) -> str | None:
        """The unit of length ("mm", "cm" or "m"), if known."""
        return self._record["unit"]

    @property
    def kind(self) -> str | None:
        """The kind of length, such as FL, if known."""
        return self._record["kind"]

    @property
    def completed_years(self) -> bool:
        """Whether ages are whole years completed, so that an animal of age 3 is between 3 and 4."""
        return self._record.get("completed_years", False)

    @public
    def has(self, role: str) -> bool:
        """Whether a column was read for a role.

        Parameters
        ----------
        role : str
            The argument of `read_samples` that names the column, such as "maternal" or "age".

        Returns
        -------
        bool
        """
        return role in self._data

    @public
    def record(self) -> SamplesRecord:
        """How the samples were read, as it is stored in a result.

        Returns
        -------
        dict
            A copy of the source, the choices made, the counts and the warnings.
        """
        return copy.deepcopy(self._record)

    def __len__(self) -> int:
        return self._record["animals"]

    def __repr__(self) -> str:
        lines = account(self._record, pooled_columns(self))
        width = max(len(label) for label, _ in lines)
        return "\n".join(f"{label:<{width}}  {text}" for label, text in lines)

    def _repr_html_(self) -> str:
        cell = '<{0} style="text-align:left">{1}</{0}>'.format
        lines = account(self._record, pooled_columns(self))
        rows = (cell("th", escape(label)) + cell("td", escape(text)) for label, text in lines)
        return f"<table><tr>{'</tr><tr>'.join(rows)}</tr></table>"


def tallied(table: Table, data: pd.DataFrame, used: set[int], choices: SamplesRecord) -> Samples:
    """The samples, with a record of the `choices` made, the rows left out, and the animals' numbers and hash."""
    data = data.rename_axis("row").reset_index()
    values = data.drop(columns=["row", "group"], errors="ignore").to_numpy(dtype="<f8", na_value=-1.0)
    digest = hashlib.sha256(values.tobytes())
    digest.update("\n".join([*data.columns, *data.get("group", pd.Series()).fillna("")]).encode())
    record: SamplesRecord = {
        "source": table.name,
        "file_sha256": table.sha256,
        "simulated": table.says_simulated,
        **choices,
        "rows_read": len(table.body) + sum(map(len, table.left_out.values())),
        "rows_used": len(table.body),
        "left_out": {reason: {"rows": len(rows), "first": rows[:5]} for reason, rows in table.left_out.items()},
        "notes": table.notes,
        "warnings": table.warnings,
        "sha256": digest.hexdigest(),
        "animals": int(data["count"].sum()),
    }
    for role, known in _STATUS_KEYS:
        if role in data:
            record[role] = int(data["count"][data[role] == 1].sum())
            record[known] = int(data["count"][data[role].notna()].sum())
    record["ranges"] = {
        role: [float(data[role].min()), float(data[role].max()), int(data["count"][data[role].notna()].sum())]
        for role in data.columns.intersection(["length", "age", "litter", "month", "year"])
    }
    if "group" in data:
        record["groups"] = {str(name): int(n) for name, n in data.groupby("group")["count"].sum().items()}
    return Samples(data, record, unused_columns(table, used).loc[data["row"]].set_axis(data.index))


def pooled_columns(samples: Samples) -> list[str]:
    """Each unused column of few values, with its numbers of animals, such as "Site: North (40), South (20)"."""
    lines, count = [], samples.data["count"]
    for name, labels in samples.unused.items():
        # With under two animals to a value, the column is a tag or a measurement.
        if labels.nunique() <= min(_FEW_VALUES, len(samples) / 2) and not (labels == FILLED).any():
            animals = labels.fillna("blank").repeat(count).value_counts()
            lines.append(f"{name}: {', '.join(f'{str(label)[:40]} ({n:,})' for label, n in animals.items())}")
    return lines


def account(record: SamplesRecord, pooled: Sequence[str] = ()) -> list[tuple[str, str]]:
    """Labelled lines that say what was read, used and left out."""
    lines = [("source", record["source"] + (" (simulated data)" if record["simulated"] else ""))]
    lines += [("note", note) for note in record["notes"]]
    lines.append(("columns", ", ".join(f"{role} = {column}" for role, column in record["columns"].items())))
    lines += [("rows read", f"{record['rows_read']:,}"), ("rows used", f"{record['rows_used']:,}")]
    for reason, left in record["left_out"].items():
        more = ", ..." if left["rows"] > len(left["first"]) else ""
        lines.append(("left out", f"{left['rows']:,}: {reason} ({row_list(left['first'])}{more})"))
    lines.append(("animals", f"{record['animals']:,}"))
    years = "completed years" if record.get("completed_years") else "years"
    units = {"length": length_units(record["unit"], record["kind"]), "age": years, "litter": "pups"}
    for role, (low, high, known) in record["ranges"].items():
        span = " to ".join(calendar.month_abbr[int(end)] if role == "month" else f"{end:g}" for end in (low, high))
        lines.append((role, f"{span}{f' ({units[role]})' if role in units else ''}, known for {known:,}"))
    for status, total in _STATUS_KEYS:
        if status in record:
            lines.append((status, f"{record[status]:,} of the {record[total]:,} with a known status"))
    if "groups" in record:
        lines.append(("groups", ", ".join(f"{name} ({n:,})" for name, n in record["groups"].items())))
    return lines + [("not used", text) for text in pooled] + [("warning", text) for text in record["warnings"]]
