"""The look that all plots share. It never changes Matplotlib's global settings."""

import io
import math
import warnings
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.layout_engine import ConstrainedLayoutEngine

from bayesmat.plots import words
from bayesmat.results.container import InferenceData, is_simulated, stored_table
from bayesmat.support.errors import InputError

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE, VERMILION, GREEN, ORANGE, PINK, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
GREY, INK = "#8C8C8C", "#222222"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PINK, SKY, INK)
LINES = ("-", "--", ":", "-.")
BAND_ALPHA = 0.2
DPI = 150

# No date and no random identifiers, so that the same figure is the same file. Journals refuse Type 3 fonts.
FORMATS: dict[str, dict[str, Any]] = {
    "png": {"metadata": {"Software": None}, "pil_kwargs": {"compress_level": 3}},
    "svg": {"metadata": {"Date": None, "Creator": None}},
    "pdf": {"metadata": {"CreationDate": None, "Creator": None, "Producer": None}},
}
_SAVING: Any = {"svg.hashsalt": "bayesmat", "pdf.fonttype": 42, "savefig.bbox": "standard"}
_FOOTNOTE: dict[str, Any] = {"x": 0.99, "ha": "right", "fontsize": "small", "color": GREY, "style": "italic"}
_INCHES_PER_LETTER, _INCHES_PER_KEY = 0.066, 0.55

Panels: TypeAlias = np.ndarray | Sequence[Axes]
Drawn: TypeAlias = Axes | np.ndarray
"""What a plot returns: its Axes, or an array of them if it has several panels."""
_Drawn = TypeVar("_Drawn", bound=Drawn)


def series(position: int, colours: Sequence[str] = PALETTE) -> dict[str, Any]:
    """Colour and line style of the nth line. The style changes once the colours run out."""
    lap, colour = divmod(position, len(colours))
    return {"color": colours[colour], "linestyle": LINES[lap % len(LINES)]}


def axes(ax: Axes | None = None, *, size: tuple[float, float] = (6.4, 4.0)) -> Axes:
    """The user's axes, or new ones, in the shared style."""
    return panels(None if ax is None else [ax], 1, 1, size=size)[0]


def panels(ax: Any, rows: int, columns: int, *, size: tuple[float, float] | None = None) -> np.ndarray:
    """A flat array of ``rows * columns`` styled axes: the user's, or those of a new figure."""
    if ax is None:
        import matplotlib.pyplot as plt

        size = size or (3.4 * columns + 0.6, 2.6 * rows + 0.4)
        ax = plt.subplots(rows, columns, figsize=size, layout=ConstrainedLayoutEngine(wspace=0.05))[1]
    flat = np.ravel(ax)
    if flat.size != rows * columns:
        raise InputError(f"This plot needs {rows * columns} axes, as from plt.subplots({rows}, {columns}).")
    for panel in flat:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="#E8E8E8", linewidth=0.6)
        panel.set_axisbelow(True)
    return flat


def grid(ax: Any, count: int, columns: int, *, size: tuple[float, float] | None = None) -> np.ndarray:
    """`panels` for `count` plots. With 5 plots in 3 columns, the sixth panel is hidden."""
    flat = panels(ax, math.ceil(count / columns), columns, size=size)
    for spare in flat[count:]:
        spare.set_visible(False)
    return flat


def literal(text: object) -> str:
    """A user's text, safe from being read as mathematics or hidden from a legend by a leading underscore."""
    safe = str(text).replace("$", r"\$")
    return f" {safe}" if safe.startswith("_") else safe


def axis_label(array: xr.DataArray) -> str:
    """A variable's name with its units, such as ``L50 (cm FL)``."""
    units = array.attrs.get("units", "1")
    return literal(array.name if units in ("1", "") else f"{array.name} ({units})")


def typeset(text: str) -> str:
    """`literal` text with the subscripts of symbols such as r_max set low."""
    return words.with_subscripts(literal(text), lambda letter, low: rf"{letter}$_\mathdefault{{{low}}}$")


def short_label(name: str) -> str:
    """A variable in words alone, for a tick."""
    return typeset(words.quantity(name).replace(f", {name.removesuffix('_overall')}", ""))


def title(ax: Axes, text: str, position: int | None = None) -> None:
    """A panel's own heading, lettered by its `position`. A fixed height saves Matplotlib a search for one."""
    letter = "" if position is None else f"({chr(ord('a') + position % 26)}) "
    ax.set_title(letter + text, fontsize="medium", loc="left", y=1)


def marked(ax: _Drawn, source: InferenceData | pd.DataFrame | bool) -> _Drawn:
    """The plot, marked if its data were simulated. `source` is a result, a table made from one, or a flag."""
    if isinstance(source, pd.DataFrame):
        source = bool(source.attrs.get("simulated"))
    if source if isinstance(source, bool) else is_simulated(source):
        _first(ax).get_figure().supxlabel("simulated data", **_FOOTNOTE)
    return ax


def name_group(ax: Drawn, group: str) -> None:
    """Say at the foot of a plot which group it shows, since a picture may travel without its file name."""
    figure = _first(ax).get_figure()
    notes = [f"Group: {literal(group[:60])}", figure.get_supxlabel()]
    figure.supxlabel("; ".join(filter(None, notes)), **_FOOTNOTE | {"color": INK})


def _first(ax: Any) -> Any:
    return np.ravel(ax)[0]


def table_from(source: pd.DataFrame | InferenceData, name: str, maker: str) -> pd.DataFrame:
    """A table as it is, or the one that a model file stored in a result."""
    table = source if isinstance(source, pd.DataFrame) else stored_table(source, name)
    if table is None:
        raise InputError(f"This plot needs a table. Make it with bayesmat.{maker}(...), and pass that.")
    return table


def images(ax: Drawn, formats: Iterable[str]) -> dict[str, bytes]:
    """The figure that holds what a plot function returned, in each of some `FORMATS`. It is then closed."""
    import matplotlib.pyplot as plt

    figure, files = _first(ax).get_figure(root=True), {name: io.BytesIO() for name in formats}
    try:
        with warnings.catch_warnings(), rc_context(_SAVING):
            warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
            figure.set_dpi(DPI)
            if engine := figure.get_layout_engine():  # once: savefig would lay it out and draw it twice for each file
                engine.execute(figure)
                figure.set_layout_engine(None)
            for name, file in files.items():
                figure.savefig(file, format=name, dpi=DPI if name == "png" else 2 * DPI, **FORMATS[name])
    finally:
        plt.close(figure)
    return {name: file.getvalue() for name, file in files.items()}


def png(ax: Drawn) -> bytes:
    """`images`, as PNG alone."""
    return images(ax, ["png"])["png"]


def _columns(labels: list[str], inches: float) -> int:
    """As many columns of a legend as fit in a width, in rows of nearly equal length."""
    widths = [_INCHES_PER_KEY + _INCHES_PER_LETTER * len(label) for label in labels]
    for rows in range(1, len(labels)):
        count = math.ceil(len(labels) / rows)
        if sum(map(max, np.array_split(widths, count))) <= inches:
            return count
    return 1


def with_legend(ax: _Drawn, **options: Any) -> _Drawn:
    """The plot, with a legend above it and clear of the data, unless `loc` is given. Several panels share one."""
    first, look = _first(ax), {"frameon": False, "fontsize": "small", "title_fontsize": "small"}
    figure, (handles, labels) = first.get_figure(root=True), first.get_legend_handles_labels()
    if "loc" in options:
        first.legend(**look | options)
    elif isinstance(ax, np.ndarray) and 1 < ax.size == len(figure.axes):
        place = {"loc": "outside upper center", "ncols": _columns(labels, figure.get_figwidth())}
        figure.legend(handles, labels, **look | place | options)
    else:
        inches = first.get_position(original=True).width * figure.get_figwidth()
        above = {"loc": "lower right" if first.get_title("left") else "lower left", "borderaxespad": 0.2}
        first.legend(**look | above | {"bbox_to_anchor": (0, 1, 1, 0), "ncols": _columns(labels, inches)} | options)
    return ax


def band(ax: Axes, x: Any, table: pd.DataFrame, *, color: str, **line: Any) -> None:
    """A median line within its interval."""
    ax.fill_between(x, table["lower"], table["upper"], color=color, alpha=BAND_ALPHA, linewidth=0)
    ax.plot(x, table.iloc[:, 0], color=color, **line)


def intervals(ax: Axes, table: pd.DataFrame, labels: Iterable[Any], *, shift: float = 0, **marks: Any) -> None:
    """A point and a bar for each row of a table, from the top down."""
    rows, marks = np.arange(len(table)) + shift, {"color": BLUE, "marker": "o"} | marks
    ax.hlines(rows, table["lower"], table["upper"], color=marks["color"], linewidth=2)
    ax.plot(table["median"], rows, linestyle="", **marks)
    ax.set_yticks(range(len(table)), [literal(text) for text in labels])
    ax.set_ylim(len(table) - 0.5, -0.5)
