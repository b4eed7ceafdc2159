"""The labels of summary rows, and whether a row's numbers are that statistic of other rows."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bayesmat.tables.cells import text_of, unaccented

# For each statistic: words that label nothing else, and words that may also be a name, a place or a code.
_WORDS = {
    "total": ("(grand |sub-? ?|sous-)?(totals?|totaux|totales|totais)|sum|suma|soma|somme|overall", "all|tot"),
    "mean": ("means?|averages?|avg|promedio|moyenne", "media|medio|ave|av|moy"),
    "median": ("median[ae]?", "med"),
    "min": ("minimum|minim[oa]", "min|smallest|lowest"),
    "max": ("maximum", "max|maxim[oa]|largest|highest"),
    "sd": (r"st(an)?d(ard)?\.? ?dev\w*|st\.? ?dev\w*|desv\w*\.? ?(est|tip|pad)\w*|ecart.type", r"s\.?d|std|d\.?[ep]"),
    "se": (r"st(an)?d(ard)?\.? ?err\w*|erro?r? (est|tip|pad)\w*|erreur.type", r"s\.?e|sem|e\.?[ep]"),
    "variance": ("varian(ce|za|cia)", "var"),
    "count": ("count|sample size|recuento|contagem|effectif", "n|no|number|nombre|numero"),
    "other": (
        r"(\d\d ?% ?)(ci|cl|ic)|(lower|upper) (\d\d ?% ?)?(ci|cl)|(1st|3rd) qu\w*",
        "range|rango|cv|mode|moda|q[13]",
    ),
}
_REST = r"(?![\w-])(?!\W?\d{1,3}$).{0,40}"
_SURE = {kind: re.compile(rf"({sure}){_REST}") for kind, (sure, _) in _WORDS.items()}
_POSSIBLE = {kind: re.compile(rf"({maybe})(\W*|\.? [^\d]{{1,30}})") for kind, (_, maybe) in _WORDS.items()}
_ENDING = re.compile(r".{1,40} (?:(sub-?)?(total)|mean|average)\W*")
_ANY_WORD = re.compile("|".join(rf"(?:{sure}|{maybe})\b" for sure, maybe in _WORDS.values()))
_NUMBER = re.compile(r"([+-]?\d+)(?:[.,](\d+))?%?")


def _sd(values: np.ndarray) -> np.ndarray:
    return np.array([values.std(ddof=1), values.std()])


_FORMULAS: dict[str, Callable[[np.ndarray], Any]] = {
    "sum": np.sum,
    "total": lambda values: [values.sum(), values.size],
    "mean": np.mean,
    "median": np.median,
    "min": np.min,
    "max": np.max,
    "sd": _sd,
    "se": lambda values: _sd(values) / np.sqrt(values.size),
    "variance": lambda values: _sd(values) ** 2,
    "count": np.size,
    "other": lambda values: np.outer([np.ptp(values), *_sd(values) / (values.mean() or np.nan)], [1, 100]),
}


class Label(NamedTuple):
    kind: str
    is_sure: bool


def label_of(cell: Any) -> Label | None:
    """The statistic that a cell names, if any. "SD-007" names none."""
    if not isinstance(cell, str) or len(cell) > 60 or (cell[-1:].isdigit() and " " not in cell and "=" not in cell):
        return None
    text = unaccented(text_of(cell).casefold())
    if re.match(r"n ?= ?\d", text):
        return Label("count", True)
    for patterns in (_SURE, _POSSIBLE) if _ANY_WORD.match(text) else ():
        for kind, pattern in patterns.items():
            if pattern.fullmatch(text):
                return Label(kind, patterns is _SURE)
    ending = _ENDING.fullmatch(text)
    return ending and Label("total" if ending[2] else "mean", True)


def number_in(cell: Any) -> float:
    """A cell's number, with either decimal mark, or NaN."""
    found = _NUMBER.fullmatch(cell.strip() if isinstance(cell, str) else text_of(cell))
    return float(f"{found[1]}.{found[2] or 0}") if found else np.nan


def is_statistic(cell: Any, kind: str, values: np.ndarray) -> bool:
    """Whether a cell holds that statistic of `values`, to the places that it shows."""
    values, found = values[~np.isnan(values)], _NUMBER.fullmatch(text_of(cell))
    if values.size < 2 or not found:
        return False
    rounding = 0 if kind in ("min", "max", "count") else 0.5 * 10.0 ** -len(found[2] or "")
    return bool(np.isclose(_FORMULAS[kind](values), number_in(cell), rtol=1e-9, atol=rounding).any())
