"""People's names as tick labels: of any length, and in any script."""

import unicodedata
from collections.abc import Sequence
from functools import cache

import matplotlib as mpl
from matplotlib import font_manager, ft2font
from matplotlib.axes import Axes

from bayesmat.plots import style

_LINE, _LINES = 26, 2


@cache
def _family_with(letter: str) -> str | None:
    """An installed font that can draw a letter: the usual one if it can, or else a plain sans-serif."""
    usual = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    if usual.get_char_index(ord(letter)):
        return usual.family_name
    return next((family for family, letters in _installed() if ord(letter) in letters), None)


@cache
def _installed() -> list[tuple[str, frozenset[int]]]:
    plain = {
        font.name: font.fname
        for font in font_manager.fontManager.ttflist
        if (font.style, font.weight) == ("normal", 400) and "Last Resort" not in font.name
    }
    found = []
    for family in sorted(plain, key=lambda name: ("Sans" not in name, name)):
        try:
            found.append((family, frozenset(ft2font.FT2Font(plain[family]).get_charmap())))
        except (OSError, RuntimeError):  # removed since Matplotlib listed it
            continue
    return found


def _can_draw(name: str) -> bool:
    # Before 3.11, Matplotlib neither joins letters nor writes from right to left.
    needs_shaping = any(unicodedata.bidirectional(c) in ("R", "AL") or unicodedata.category(c) == "Mc" for c in name)
    return all(map(_family_with, name)) and not (needs_shaping and mpl.__version_info__ < (3, 11))


def _width(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def _wrapped(name: str) -> tuple[str, bool]:
    """The name on at most two lines, and whether all of it fitted."""
    lines, rest = list[str](), name
    while rest and len(lines) < _LINES:
        end = max(i for i in range(1, len(rest) + 1) if _width(rest[:i]) <= _LINE)
        if end < len(rest) and (space := rest.rfind(" ", 0, end + 1)) > 0:
            end = space
        lines.append(rest[:end])
        rest = rest[end:].lstrip()
    return "\n".join(lines) + ("\N{HORIZONTAL ELLIPSIS}" if rest else ""), not rest


def label_rows(ax: Axes, names: Sequence[object], notes: Sequence[str] | None = None) -> None:
    """Name rows 0, 1, ... A name that is cut short, or that no installed font can draw, gets its row's number."""
    labels = []
    for row, name in enumerate(" ".join(str(name).split()) for name in names):
        text, is_whole = _wrapped(name) if _can_draw(name) else ("", False)
        labels.append((text if is_whole else f"No. {row + 1} {text}".strip()) + (notes[row] if notes else ""))
    families = [_family_with("a"), *(_family_with(letter) for letter in "".join(labels) if letter != "\n")]
    ax.set_yticks(range(len(labels)), list(map(style.literal, labels)), family=list(dict.fromkeys(families)))
    ax.tick_params(axis="y", length=0, pad=8)
