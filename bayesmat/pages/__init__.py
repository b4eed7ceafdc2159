"""Self-contained HTML pages. Everything is escaped unless it is made here."""

import base64
import re
import struct
from collections.abc import Iterable
from functools import cache
from typing import Any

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
_MARKS = {"\x01": "<sub>", "\x02": "</sub>", "\x03": "<sup>", "\x04": "</sup>"}
_SHRINK = 0.85


def table(frame: pd.DataFrame, caption: str = "") -> Block:
    frame = flat(frame)
    rows = [
        [number(cell) if isinstance(cell, float) else cell for cell in row] for row in frame.astype(object).to_numpy()
    ]
    numeric = [
        pd.api.types.is_numeric_dtype(column) or all(_FIGURES.fullmatch(str(row[i])) for row in rows)
        for i, (_, column) in enumerate(frame.items())
    ]
    header = [
        str(name).replace("_", " ") if str(name).islower() and "r_max" not in str(name) else name for name in frame
    ]
    return "table", {"header": header, "rows": rows, "numeric": numeric, "caption": caption, "verbatim": False}


def facts(pairs: Iterable[tuple[str, Any]], caption: str = "", *, verbatim: bool = False) -> Block:
    """A table of labelled lines. Those that quote a user's file are `verbatim`: never typeset."""
    rows = [list(pair) for pair in pairs]
    return "table", {"header": [], "rows": rows, "numeric": [False, False], "caption": caption, "verbatim": verbatim}


def image(png: bytes, caption: str) -> Block:
    """A figure from `plots.style.png`."""
    (pixels,) = struct.unpack(">I", png[16:20])
    inches = round(_SHRINK * pixels / style.DPI, 1)
    return "figure", {"data": base64.b64encode(png).decode(), "caption": caption, "inches": inches}


def figure(ax: Any, caption: str) -> Block:
    return image(style.png(ax), caption)


def typeset(text: Any) -> Markup:
    """Escaped text, with words for code names, and with subscripts and powers."""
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
    return (
        _environment()
        .get_template("page.html")
        .render(look, title=title, subtitle=subtitle, lead=lead, sections=filled)
    )


def fragment(blocks: list[Block]) -> str:
    """Blocks alone, for another page to style."""
    return _environment().get_template("blocks.html").render(blocks=blocks, show=escape)
