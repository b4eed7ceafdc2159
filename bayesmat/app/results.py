"""The finished runs of a model file, and one of them beside the run before it."""

import time
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from bayesmat.analysis.outputs import RESULT
from bayesmat.app import keys
from bayesmat.app.form import FIELDS
from bayesmat.files.inputs import require_inside
from bayesmat.modelfile.syntax import parse
from bayesmat.plots import words
from bayesmat.reporting.exhibits import Exhibits
from bayesmat.reporting.opening import headline_rows
from bayesmat.results.container import group_names, is_simulated
from bayesmat.results.doubts import doubts_in
from bayesmat.results.storage import load
from bayesmat.support.advice import as_toml
from bayesmat.support.doubts import Doubt
from bayesmat.support.errors import InputError
from bayesmat.tables.cells import as_list


class Finished(NamedTuple):
    folder: Path
    ended: float
    model_name: str
    model_text: str
    sheet: str | None
    numbers: dict[str, list[float]]
    doubts: list[Doubt]
    about: dict[str, Any]


@lru_cache(maxsize=200)
def _read(path: Path, ended: float) -> Finished:
    shown = Exhibits(load(path))
    file = shown.records.get("model_file", {"name": "", "text": ""})
    about = {"simulated": is_simulated(shown.idata), "groups": list(group_names(shown.idata))}
    about["can_export"] = bool(shown.demography)
    sheet = shown.records["samples"]["file_sha256"] if "samples" in shown.records else None
    numbers = dict(headline_rows(shown))
    return Finished(path.parent, ended, file["name"], file["text"], sheet, numbers, doubts_in(shown.records), about)


def finished_runs(model: Path) -> list[Finished]:
    """Those in the folders beside it, the newest first."""
    found = []
    for path in model.parent.glob(f"*/{RESULT}"):
        with suppress(InputError):  # not a result of ours
            found.append(_read(require_inside(path), path.stat().st_mtime))
    return sorted((run for run in found if run.model_name == model.name), key=lambda run: -run.ended)


def title(run: Finished) -> str:
    return f"{run.folder.name} ({time.strftime('%d %b %Y, %H:%M', time.localtime(run.ended))})"


def _settings(run: Finished) -> dict[str, Any]:
    return dict(keys.leaves(parse(run.model_text.lstrip("\ufeff"), run.model_name)))


def _in_words(key: str, value: Any) -> str:
    if value is None:
        return "not given"
    if key in FIELDS and isinstance(value, str | bool) and value in FIELDS[key].choices:
        return FIELDS[key].choices[value]
    if isinstance(value, dict) and ("column" in value or key.endswith(".where")):
        return "; ".join(
            f"{name}: {', '.join(map(str, as_list(codes)))}" for name, codes in value.items() if codes != []
        )
    if isinstance(value, dict) and value.keys() >= {"estimate", "se"}:
        text = f"{value['estimate']} (SE {value['se']})"
    elif isinstance(value, dict) and value.get("distribution") == "Uniform":
        text = f"{value['lower']} to {value['upper']}"
    elif isinstance(value, dict) and "value" in value:
        text = str(value["value"])
    else:
        return "yes" if value is True else value if isinstance(value, str) else as_toml(value)
    return f"{text}; {value['source']}" if "source" in value else text


def _changes(run: Finished, other: Finished) -> list[list[str]]:
    now, before = _settings(run), _settings(other)
    changed = [
        [FIELDS[key].label if key in FIELDS else key, _in_words(key, now.get(key)), _in_words(key, before.get(key))]
        for key in now | before
        if now.get(key) != before.get(key)
    ]
    return changed + ([["What the sheet holds", "changed", ""]] if run.sheet != other.sheet else [])


def comparison(run: Finished, other: Finished | None) -> dict[str, Any]:
    """A row for each headline number, and one for each input that differs."""
    rows = []
    for label in run.numbers | (other.numbers if other else {}):
        both = [one.numbers.get(label) for one in (run, other) if one]
        rows.append([label, *(words.estimate(*values) if values else "" for values in both)])
        if other:
            now, before = both
            rows[-1].append(f"{now[0] / before[0] - 1:+z.0%}" if now and before and before[0] > 0 else "")
    return {"numbers": rows, "changes": _changes(run, other) if other else []}
