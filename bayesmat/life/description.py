"""A life history as plain data, and as lines of text."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesmat.distributions import describe, is_number
from bayesmat.distributions.uncertain import Draws
from bayesmat.life.estimators import name_of
from bayesmat.support.checked import Checked

_ABOUT = ("origin", "source")
_OF_EGGS = {"eggs.per_year": "eggs_per_year", "eggs.survival": "egg_survival"}


def leaves(part: Checked, prefix: str = "") -> dict[str, Any]:
    """Every value inside a part, by its dotted key."""
    found: dict[str, Any] = {}
    for key, value in part.given().items():
        if key not in _ABOUT:
            found |= leaves(value, f"{prefix}{key}.") if isinstance(value, Checked) else {prefix + key: value}
    return found


def variable_name(key: str) -> str:
    """The name in a result of the input with this dotted key: "litter.slope" is "litter_slope"."""
    part, _, name = key.rpartition(".")
    if key in ("mortality", "mortality.constant"):
        return "M_constant"
    if part == "litter":
        return "litter" if name == "mean" else f"litter_{name}"
    return _OF_EGGS.get(key, name)


def plain(value: Any) -> Any:
    """A part or a value as JSON can hold it."""
    if isinstance(value, Checked):
        return {key: plain(inner) for key, inner in value.given().items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(inner) for inner in value]
    if isinstance(value, Draws):
        return value.record()
    return name_of(value) if callable(value) else value


def input_lines(record: Mapping[str, object], prefix: str = "") -> dict[str, str]:
    """A stored life history as one line of text for each input."""
    lines: dict[str, str] = {}
    for key, value in record.items():
        if key in _ABOUT:
            continue
        if isinstance(value, dict) and not value.keys() & {"distribution", "draws"}:
            lines |= input_lines(value, f"{prefix}{key}.")
        else:
            lines[prefix + key] = _text(value)
    return lines


def _text(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_text, value))}]"
    if isinstance(value, dict) and "draws" in value:
        kind = "borrowed" if "borrowed" in value else "posterior"
        return f"{value['draws']:,} {kind} draws, median {value['median']:.4g}"
    if isinstance(value, dict) and "distribution" not in value:
        return ", ".join(f"{key} = {_text(inner)}" for key, inner in value.items())
    return describe(value) if is_number(value) or isinstance(value, dict) else str(value)
