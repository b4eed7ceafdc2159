"""Self-contained HTML pages. Everything is escaped unless it is made here."""

import base64
import re
import struct
from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from bayesmat import __version__
from bayesmat.files.spreadsheets import flat
from bayesmat.plots import style, words
from bayesmat.plots.words import number as number

Block = tuple[str, Any]
"""One of the kinds that blocks.html knows, such as "text", "warning" or "table", and its content."""

_FIGURES = re.compile(r"(?:[-+\d\s.,%()e\N{EN DASH}\N{INFINITY}]|to|fixed)*")
# Stand-ins for these tags, so that the rest of a text can be escaped.
_MARKS = {"\x01": "<sub>", "\x02": "</sub>", "\x03": "<sup>", "\x04": "</sup>"}
_SHRINK = 0.85


class Verbatim(str):
    """A user's own words, which are never typeset."""


class Table(NamedTuple):
    header: list[str]
    rows: list[list[object]]
    numeric: list[bool]
    caption: str
    verbatim: bool = False


class Figure(NamedTuple):
    base64: bytes
    caption: str
    inches: float


class Card(NamedTuple):
    name: str
    value: str
    interval: str


def table(frame: pd.DataFrame, caption: str = "") -> Block:
    """Columns of figures, which include those like "1.2 to 3.4", are aligned to the right."""
    frame = flat(frame)
    cells = frame.astype(object).to_numpy()
    rows = [[number(cell) if isinstance(cell, float) else cell for cell in row] for row in cells]
    numeric = [
        pd.api.types.is_numeric_dtype(column) or all(_FIGURES.fullmatch(str(row[i])) for row in rows)
        for i, (_, column) in enumerate(frame.items())
    ]
    header = [name.replace("_", " ") if name.islower() and "r_max" not in name else name for name in map(str, frame)]
    return "table", Table(header, rows, numeric, caption)


def facts(pairs: Iterable[tuple[str, object]], caption: str = "", *, verbatim: bool = False) -> Block:
    """A table of labelled lines. Those that quote a user's file are `verbatim`: never typeset."""
    return "table", Table([], [list(pair) for pair in pairs], [False, False], caption, verbatim)


def image(png: bytes, caption: str) -> Block:
    """A figure from `plots.style.png`."""
    (width,) = struct.unpack(">I", png[16:20])  # in pixels, from the PNG's header
    return "figure", Figure(base64.b64encode(png), caption, round(_SHRINK * width / style.DPI, 1))


def figure(ax: style.Drawn, caption: str) -> Block:
    return image(style.png(ax), caption)


def typeset(text: object) -> Markup:
    """Escaped text, with words for code names, and with subscripts and powers."""
    if isinstance(text, Verbatim):
        return escape(text)
    plain = words.spelled_out(str(text).translate(dict.fromkeys(map(ord, _MARKS))))
    marked = re.sub(r"\^(-?\d+(?:\.\d+)?)", "\x03\\1\x04", words.with_subscripts(plain, "{}\x01{}\x02".format))
    return Markup(str(escape(marked)).translate(str.maketrans(_MARKS)))


@cache
def _environment() -> Environment:
    return Environment(loader=PackageLoader("bayesmat", "pages"), autoescape=True, undefined=StrictUndefined)


def render(
    title: str, subtitle: str, lead: list[Block], sections: list[tuple[str, list[Block]]], *, paper: bool = False
) -> str:
    """A whole page. Sections with nothing in them are left out.

    A `paper` is `typeset`, and has a list of contents and numbered figures and tables.
    """
    filled = [section for section in sections if section[1]]
    look = {"paper": paper, "show": typeset if paper else escape, "version": __version__}
    page = _environment().get_template("page.html")
    return page.render(look, title=title, subtitle=subtitle, lead=lead, sections=filled)
