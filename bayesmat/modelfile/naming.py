"""Errors about a model file, put in terms of what that file holds."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, get_args

from bayesmat.fits.table import SIDE_FITS
from bayesmat.modelfile.schema import ModelTables
from bayesmat.modelfile.syntax import parse
from bayesmat.support.advice import MODEL_FILE, coming_from, laid_out
from bayesmat.support.checked import NEEDED, UNKNOWN, Checked, Fault, KeyedError
from bayesmat.support.errors import InputError


class MistakeInFile(InputError):
    """It keeps the keys of its `faults`, so that the app can show each beside its field."""

    def __init__(self, message: str, faults: Sequence[Fault] = ()) -> None:
        super().__init__(message)
        self.faults = list(faults)


@contextmanager
def naming(name: str, text: str, *keys: str) -> Iterator[None]:
    """Make an error name the file and the table `keys`, and make advice suit the file whose `text` this is."""
    content = parse(text, name)
    try:
        with coming_from(MODEL_FILE), laid_out(data_table=_data_table(content, keys), in_braces=_in_braces(text)):
            yield
    except KeyedError as error:
        faults = [_as_written(content, ((*keys, *path), problem)) for path, problem in error.faults]
        with coming_from(MODEL_FILE):
            raise MistakeInFile(f"{name}: {KeyedError(faults)}", faults) from None
    except InputError as error:
        problem = _with_own_priors(content, keys, str(error).removeprefix(f"{name}: "))
        table = [key for key in keys if key.partition(".")[0] in content]
        faults = error.faults if isinstance(error, MistakeInFile) else [(tuple(table), problem)]
        raise MistakeInFile(": ".join([name, *table, problem]), faults) from None


def _data_table(content: dict[str, Any], keys: tuple[str, ...]) -> str:
    """The table that names the samples which this step reads."""
    table = keys[0].partition(".")[0] if keys else ""
    if table == "growth_fit" and "data" in content.get(table, ()):
        return "growth_fit.data"
    return table if table == "earlier_sample" else "data"


def _in_braces(text: str) -> set[str]:
    """The tables written as ``key = { ... }``. A heading for one of them would be an error."""
    found, heading = set(), ""
    for title, key in re.findall(r"^[ \t]*(?:\[ *([\w.]+) *\]|(\w+) *= *\{)", text, re.MULTILINE):
        if title:
            heading = f"{title}."
        else:
            found.add(heading + key)
    return found


def _as_written(content: dict[str, Any], fault: Fault) -> Fault:
    """The fault under the keys that the user wrote: for ``litter = -3``, life.litter and not life.litter.mean."""
    path, problem = fault
    if problem.startswith(UNKNOWN) and (homes := _homes(str(path[-1]), path[:-1])):
        return path, f"{problem} Or move it: {path[-1]} is a key {' or '.join(homes)}."
    inside: Any = content
    for depth, key in enumerate(path):
        is_written = key in inside if isinstance(inside, dict) else isinstance(inside, list) and isinstance(key, int)
        if not is_written:
            if path[0] == "life" and depth == 1 and f"{key}_fit" in content:
                return (f"{key}_fit",), problem
            is_supplied = depth < 2 or isinstance(inside, dict)  # by a workshop or a scenario
            return (path if is_supplied or problem == NEEDED else path[:depth]), problem
        inside = inside[key]
    return fault


def _homes(key: str, found_in: tuple[str | int, ...]) -> list[str]:
    """Where a key belongs. A line added at the end of a file falls under the last heading."""
    homes = ["at the top of the file, above the first heading"] if found_in and key in ModelTables.model_fields else []
    for table, field in ModelTables.model_fields.items():
        kinds = [kind for kind in get_args(field.annotation) or [field.annotation] if isinstance(kind, type)]
        if (table,) != found_in and any(issubclass(kind, Checked) and key in kind.model_fields for kind in kinds):
            homes.append(f"under [{table}]")
    return homes


def _with_own_priors(content: dict[str, Any], keys: tuple[str, ...], problem: str) -> str:
    """Reword "priors.P_Max" where that prior came from [fit], an earlier sample or a workshop."""
    own = content.get(keys[0], {}) if keys and keys[0] in {kind.key for kind in SIDE_FITS} else content

    def renamed(found: re.Match[str]) -> str:
        if found[1] in own.get("priors", ()):
            return found[0]
        return f"fit.{found[1]}" if found[1] in content.get("fit", ()) else f"the prior for {found[1]}"

    return re.sub(r"(?<![\w./])priors\.(?!toml\b)(\w+)", renamed, problem)
