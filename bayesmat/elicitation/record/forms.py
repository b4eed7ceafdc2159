"""A spreadsheet form for experts who are not in the room."""

import io
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from bayesmat.elicitation.judgement.judgements import ANSWERS, Judgement
from bayesmat.elicitation.judgement.questions import (
    CYCLE_QUESTION,
    HELP,
    HINTS,
    LONGER,
    QUANTITIES,
    question,
    question_names,
)
from bayesmat.files.decoding import read_bytes
from bayesmat.files.spreadsheets import csv_text, xlsx_bytes
from bayesmat.files.writing import PathLike, write_bytes
from bayesmat.samples.headers import VOCABULARY
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError, require_choice
from bayesmat.support.public import public
from bayesmat.tables.cells import row_list, text_of
from bayesmat.tables.header_words import squashed
from bayesmat.tables.numbers import read_numbers
from bayesmat.tables.table import read_table

_TEXTS = ("expert", "quantity", "question", "unit", "rationale")
_NUMBERS = (*HELP, "round", "reference")


@public
def write_form(
    path: PathLike,
    *,
    quantities: Sequence[str] = ("P_Max",),
    method: str = "quartiles",
    reference: float | None = None,
    unit: str | None = None,
    round: int | Mapping[str, int] = 1,
    questions: Mapping[str, str] | None = None,
    overwrite: bool = False,
) -> Path:
    """Write a blank form for an expert to fill in, with a row for each quantity.

    Parameters
    ----------
    path : path
        Ending in .xlsx or .csv.
    quantities : list of str
        As for `Judgement`.
    method : {"quartiles", "tertiles", "four_point", "cycle_chances"}
        Which values to ask for.
    reference, unit : float and str, optional
        The known L50, such as 151 and "cm". With it the lag is asked as a length; without, as a percentage.
    round : int or dict
        For every quantity, or by quantity.
    questions : dict, optional
        Other scales, by quantity, as in ``{"P_Max": "years_between"}``.
    """
    require_choice("method", method, [name for name in ANSWERS if name != "roulette"])
    require_choice("The ending of the form's name", Path(path).suffix.lower(), (".xlsx", ".csv"))
    rows = []
    for quantity in [quantities] if isinstance(quantities, str) else quantities:
        name = next(name for name in question_names(quantity) if name != LONGER or reference is not None)
        name = (questions or {}).get(quantity, name)
        asked = question(quantity, name, reference, unit)
        words, scale = asked.text, asked.unit
        if method == "cycle_chances":
            if quantity != "P_Max":
                raise InputError("The chances of the cycles are for P_Max only. Choose another method.")
            words, scale = CYCLE_QUESTION, "%"
        number = round.get(quantity, 1) if isinstance(round, Mapping) else round
        shown = {"expert": "", "what we ask": f"{words} {HINTS.get(quantity, '')}".strip(), "unit": scale}
        size = reference if name == LONGER else ""
        fixed = {"quantity": quantity, "question": name, "round": number, "reference": size}
        rows.append({**shown, **dict.fromkeys([*ANSWERS[method], "rationale"], ""), **fixed})
    guide = {"expert": "Your name.", **{key: HELP[key] for key in ANSWERS[method]}, "rationale": "Why you think so."}
    guide["the other columns"] = "Please leave them as they are. Think of the stock's average, not of single animals."
    form, notes = pd.DataFrame(rows), pd.DataFrame({"column": guide.keys(), "what to write": guide.values()})
    is_csv = Path(path).suffix.lower() == ".csv"
    content = csv_text(form).encode("utf-8-sig") if is_csv else xlsx_bytes({"answers": form, "how to answer": notes})
    return write_bytes(path, content, overwrite=overwrite)


@public
def read_form(
    source: PathLike | pd.DataFrame,
    *,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> list[Judgement]:
    """Read a filled form, or any table with its columns.

    Parameters
    ----------
    source : path or DataFrame
        The form.
    sheet, decimal, encoding : optional
        As for `read_samples`.

    Returns
    -------
    list of Judgement
        One for each row with an answer. Save them with ``workshop.add(*judgements)``.
    """
    keys = (*_TEXTS, *_NUMBERS)
    table = read_table(source, expected=keys, vocabulary=VOCABULARY, sheet=sheet, encoding=encoding, trim_foot=False)
    present = set(map(squashed, table.header))
    try:
        texts = [key for key in _TEXTS if squashed(key) in present or key in ("expert", "quantity")]
        columns = {key: table.cells(key).map(_raw_text) for key in texts}
        cells = {key: table.cells(key) for key in _NUMBERS if squashed(key) in present}
        columns |= {key: read_numbers(cells[key].map(_without_percent_sign), key, decimal=decimal) for key in cells}
    except InputError as error:
        raise InputError(f"{table.name}: {error}") from None
    rows = pd.DataFrame(columns)
    if rows["expert"].nunique() == 1:  # one person's form, signed once
        rows["expert"] = rows["expert"].dropna().iloc[0]
    answered = rows[rows.columns.intersection(list(HELP))].notna().any(axis=1)
    if not answered.any():
        raise InputError(f"{table.name} holds no answers. Is it the blank form?")
    if not answered.all():
        warn(f"{table.name}: no answers in {row_list(rows.index[~answered])}.")
    judgements, formats_known = [], not _hides_percent_signs(source)
    for number, row in rows[answered].iterrows():
        percents = {key for key in cells if _has_percent_sign(cells[key][number])}
        try:
            judgements.append(_judgement_in(row.dropna().to_dict(), percents, formats_known))
        except InputError as error:
            raise InputError(f"{table.name}, row {number}: {error}") from None
    return judgements


def _judgement_in(given: dict[Any, Any], percents: set[str], formats_known: bool) -> Judgement:
    """One row. `percents` names its cells that show a percent sign."""
    spelling = {squashed(name): name for name in QUANTITIES}
    quantity: Any = spelling.get(squashed(given.get("quantity")), given.get("quantity"))
    names = question_names(quantity)
    name = text_of(given.get("question")).casefold() or None
    if on_scale := (given.keys() & HELP.keys()) - {"confidence", *ANSWERS["cycle_chances"]}:
        unit = question(quantity, name or names[0], given.get("reference"), given.get("unit")).unit
        for other in set(names) - {LONGER}:
            if text_of(given.get("unit")).casefold() == question(quantity, other).unit != unit:
                raise InputError(
                    f"the unit is {given['unit']!r}, but the question is in {unit!r}. Write {other} under question."
                )
        is_out_of_100 = unit in ("%", "of 100")
        if percents & on_scale and not is_out_of_100:
            raise InputError(f"the answer is in percent, but the question is in {unit!r}. Give plain numbers.")
        if is_out_of_100 and not formats_known and any(0 < given[key] < 1 for key in on_scale - percents):
            raise InputError(
                "a value is below 1, as it would be if typed with a percent sign, which this kind of file hides. "
                "For five percent write 5, or save the form as xlsx or CSV."
            )
    return Judgement(**given | {"quantity": quantity, "question": name})


def _raw_text(cell: Any) -> str | None:
    """Unlike a label, a rationale keeps its line breaks and its every character."""
    return (cell.strip() if isinstance(cell, str) else text_of(cell)) or None


def _has_percent_sign(cell: object) -> bool:
    """A spreadsheet stores a typed 5% as 0.05, and the reader gives it back as "5%"."""
    return isinstance(cell, str) and cell.rstrip().endswith("%")


def _without_percent_sign(cell: Any) -> Any:
    return cell.rstrip().removesuffix("%").rstrip() if _has_percent_sign(cell) else cell


def _hides_percent_signs(source: PathLike | pd.DataFrame) -> bool:
    """Whether this is an xlsb workbook, the one kind whose cell formats the reader cannot see."""
    if isinstance(source, pd.DataFrame) or not zipfile.is_zipfile(content := io.BytesIO(read_bytes(source))):
        return False
    return "xl/workbook.bin" in zipfile.ZipFile(content).namelist()
