"""What the Data page shows of a sheet. All of it comes from the reader that a run uses."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesmat.app.keys import Tables
from bayesmat.fits.maternity.predictive import size_classes
from bayesmat.lengths import length_units
from bayesmat.modelfile.column_guesses import MOST_CODES, cells
from bayesmat.modelfile.column_summaries import code_rows
from bayesmat.modelfile.data import DataTable, resolve
from bayesmat.modelfile.drafting import open_table
from bayesmat.samples import Samples, selection
from bayesmat.samples.container import account, pooled_columns
from bayesmat.samples.groups import BLANK
from bayesmat.samples.status import MEANINGS, STATUSES, usual_scale
from bayesmat.support.advice import MODEL_FILE, coming_from
from bayesmat.support.checked import KeyedError
from bayesmat.support.doubts import already_warned
from bayesmat.support.errors import InputError
from bayesmat.tables.cells import MISSING, as_list, as_typed, codes_of, each_distinct, text_of
from bayesmat.tables.opening import SeveralTables
from bayesmat.tables.table import Table

_ROWS_SHOWN, _COLUMNS_SHOWN, _LONGEST_CELL = 200, 80, 60
_CLASSES = 12
_LAYOUT = ("file", "sheet", "header_row", "separator", "encoding")


def sheet_view(data: Tables, folder: Path) -> tuple[dict[str, Any], InputError | None]:
    """As much as can be shown for the table [data], and its first mistake."""
    view: dict[str, Any] = {"file": data["file"]}
    try:
        with coming_from(MODEL_FILE), already_warned():
            layout = DataTable(**{key: data[key] for key in _LAYOUT if key in data})
            named = {key: data[key] for key in ("length", "age") if data.get(key) and isinstance(data[key], str)}
            table = open_table(resolve(folder, layout.file), layout.given() | named)
            view |= _as_read(table)
            DataTable(**{key: value for key, value in data.items() if value != ""})  # a blank is yet to be chosen
            view["rows"] = _row_choices(table, data.get("where", {}))
            view["stages"] = _stage_choices(table, data)
            ticked, unticked = _ticked_so_far(data, view["stages"])
            try:
                samples = DataTable(**ticked).read(folder)
            except InputError:
                if not unticked:
                    raise
            else:
                view["shares"] = _shares(samples)
            if unticked:
                return view, KeyedError(unticked)
            view |= {"account": account(samples.record(), pooled_columns(samples))}
            view["used"] = samples.data["row"][samples.data["row"].isin(view["numbers"])].tolist()
    except InputError as error:
        return view | {"titles": error.titles if isinstance(error, SeveralTables) else []}, error
    return view, None


def _as_read(table: Table) -> dict[str, Any]:
    top = table.body.iloc[:_ROWS_SHOWN, :_COLUMNS_SHOWN]
    return {
        "columns": [name for name in dict.fromkeys(table.header) if name],
        "header": table.header[:_COLUMNS_SHOWN],
        "numbers": top.index.tolist(),
        "cells": [[text_of(cell)[:_LONGEST_CELL] for cell in row] for row in top.to_numpy()],
        "size": [len(table.body), len(table.header)],
    }


def _row_choices(table: Table, where: Tables) -> dict[str, list[dict[str, Any]]]:
    """For each column that chooses rows, its commonest values."""
    found = {}
    for column, kept in where.items():
        texts = each_distinct(cells(table, column), text_of)
        texts = texts.mask(texts.str.casefold().isin(MISSING), BLANK)
        groups = texts.groupby(texts.str.casefold()).agg(["first", "size"]).nlargest(MOST_CODES, "size")
        wanted = {text_of(value).casefold(): text_of(value) for value in as_list(kept)}
        rows = {key: (text, 0) for key, text in wanted.items()} | {key: tuple(row) for key, row in groups.iterrows()}
        found[column] = [
            {"value": as_typed(text), "rows": int(count), "kept": key in wanted}
            for key, (text, count) in sorted(rows.items())
        ]
    return found


def _stage_choices(table: Table, data: Tables) -> dict[str, list[dict[str, Any]]]:
    """For each status, the codes of its column among the rows that are kept, and what each is taken to mean."""
    with suppress(InputError):  # the reader says what is wrong
        table.leave_out(table.body.index.isin(as_list(data.get("skip_rows", []))), "")
        selection.select_rows(table, {key: kept for key, kept in data.get("where", {}).items() if kept != []}, {})
    size = next((data[key] for key in ("length", "age") if data.get(key) and isinstance(data[key], str)), None)
    unknown, found = codes_of(data.get("missing", [])), {}
    for role in STATUSES:
        given = {"column": data[role]} if isinstance(data.get(role), str) else data.get(role)
        if not isinstance(given, dict) or not (column := given.get("column")):
            continue
        if len(codes := table.known_codes(column) - set(unknown)) > MOST_CODES:
            raise KeyedError([((role,), f"{column} has {len(codes):,} different values, so it is no stage scale.")])
        lists = given if "yes" in given else dict(zip(MEANINGS, usual_scale(codes, role) or (), strict=False))
        meaning = dict.fromkeys([*MISSING, *unknown], "unknown")
        meaning |= {code: key for key in MEANINGS for code in codes_of(list(as_list(lists.get(key, []))))}
        rows = code_rows(table, column, size, data.get("count") or None, unknown)
        found[role] = [row._asdict() | {"meaning": meaning.get(row.code)} for row in rows]
    return found


def _ticked_so_far(data: Tables, stages: dict[str, list[dict[str, Any]]]) -> tuple[Tables, list[Any]]:
    """[data] for the plot, with unticked codes taken as unknown; and a fault for each choice still to make."""
    empty = [column for column, kept in data.get("where", {}).items() if kept == []]
    faults = [(("where",), f"Tick the values of {column} to keep.") for column in empty]
    faults += [((key,), "Choose one.") for key, value in data.items() if value == ""]
    data = {key: value for key, value in data.items() if value != ""}
    for role in filter(data.__contains__, STATUSES):
        column = data[role].get("column") if isinstance(data[role], dict) else data[role]
        if left := [str(row["shown"]) for row in stages.get(role, []) if row["meaning"] is None]:
            faults.append(((role,), f"Tick what each code means. Still to do: {', '.join(left)}."))
            lists = {
                key: [row["code"] for row in stages[role] if (row["meaning"] or "unknown") == key] for key in MEANINGS
            }
            data[role] = {"column": column, **lists}
            if not lists["yes"] + lists["no"]:
                del data[role]
    return data, faults


def _shares(samples: Samples) -> dict[str, Any]:
    """The share with each status, in classes of size that hold about equal numbers of animals."""
    by = "length" if samples.has("length") else "age"
    label = f"Length ({length_units(samples.unit, samples.kind)})" if by == "length" else "Age (years)"
    points = {}
    for role in filter(samples.has, STATUSES):
        rows = samples.data.dropna(subset=[by, role])
        if len(animals := rows.loc[rows.index.repeat(rows["count"])]):
            classes = np.searchsorted(size_classes(animals[by].to_numpy(), _CLASSES), animals[by], side="right")
            table: pd.DataFrame = animals.groupby(classes).agg({by: "mean", role: "mean", "count": "size"})
            points[role] = table.to_numpy().tolist()
    return {"label": label, "points": points}
