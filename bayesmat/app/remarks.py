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
from bayesmat.support.advice import MODEL_FILE, coming_from
from bayesmat.support.checked import NEEDED
from bayesmat.support.doubts import already_warned, collecting
from bayesmat.support.errors import InputError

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
    return found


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
        if FIELDS[key].kind == "choice" and (choice := FIELDS[key].choices.get((value or "").strip('"'))):
            return f"“{FIELDS[key].label}” to “{choice}”"
        is_plain = value is not None and FIELDS[key].kind in ("list", "text", "column", "number")
        return f"“{FIELDS[key].label}”" + (f" = {value.strip('[]')}" if is_plain else "")

    return _SETTING.sub(label, text), next(iter(named), None)


def _placed(path: str, text: str, filled: Filled) -> Remark:
    """Beside the field of its key, or else the one that it names, or else the first field of its table."""
    shown = list(filled.entries)
    text, named = _in_labels(text, shown)
    own = next((key for key in shown if f"{path}.".startswith(f"{key}.")), None)
    within = [key for key in shown if key.startswith(f"{path}.") and key != "data.file"]
    if text.startswith(NEEDED):
        can_borrow = path.startswith("life.") and not filled.tables.get("relatives")
        text = "This is needed." + (" Or give the scientific name, to borrow it from relatives." * can_borrow)
    elif text[:1].islower() and own:
        text = (
            f"This {text}"
            if text.startswith(("must", "is ", "does ", "comes ", "needs "))
            else text[0].upper() + text[1:]
        )
    elif path and not own and not within:
        text = f"{path}: {text}"
    if "." in path and within:
        named = named or within[0]
    mentioned = next((key for word in re.findall(r"\w+", text) if (key := f"life.{word}") in shown), None)
    return {
        "field": own or named or (mentioned if path == "life" else None if within or not path else OTHER),
        "text": text,
    }


def mistakes_in(error: InputError, filled: Filled, table: str = "") -> list[Remark]:
    """`table` is the one that the error's keys start from."""
    faults = getattr(error, "faults", None) or [((), str(error))]
    return [_placed(".".join(filter(None, [table, *map(str, path)])), text, filled) for path, text in faults]


def check(path: Path, text: str, filled: Filled) -> dict[str, list[Remark]]:
    """The ``mistakes`` that stop a run, and the ``doubts`` that do not."""
    try:
        with coming_from(MODEL_FILE):
            with already_warned():
                analysis = running.Analysis(read_model(path, text=text), progress=False)
            likely = checking.dry_run(analysis)
            with collecting("check") as raised:
                checking.warn_of_inputs(analysis)
    except InputError as error:
        return {"mistakes": mistakes_in(error, filled), "doubts": []}
    doubts = [str(doubt) for doubt in raised if doubt.level == "warning"]
    if likely:
        doubts.insert(0, f"The run will probably stop. With rough values: {likely.removeprefix(f'{path.name}: ')}")
    return {"mistakes": [], "doubts": [_placed("", doubt, filled) for doubt in doubts]}


def for_page(text: str, filled: Filled) -> str:
    """A message that goes beside no field."""
    return _in_labels(text, list(filled.entries))[0]
