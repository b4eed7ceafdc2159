"""The look that all plots share. It never changes Matplotlib's global settings."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayesmat.errors import InputError
from bayesmat.files import PathLike, atomic_path
from bayesmat.results.container import InferenceData, metadata

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE, VERMILION, GREEN, ORANGE, PINK, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
GREY, INK = "#8C8C8C", "#222222"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PINK, SKY, INK)
_LINES = ("-", "--", ":", "-.")
BAND_ALPHA = 0.2


def series(position: int) -> dict[str, Any]:
    """Colour and line style of the nth line. The style changes once the colours run out."""
    lap, colour = divmod(position, len(PALETTE))
    return {"color": PALETTE[colour], "linestyle": _LINES[lap % len(_LINES)]}


def axes(ax: Axes | None = None, *, size: tuple[float, float] = (6.4, 4.0)) -> Axes:
    """The user's axes, or new ones, in the shared style."""
    return panels(None if ax is None else [ax], 1, 1, size=size)[0]


def panels(ax: Any, rows: int, columns: int, *, size: tuple[float, float] | None = None) -> np.ndarray:
    """A flat array of ``rows * columns`` styled axes: the user's, or those of a new figure."""
    if ax is None:
        import matplotlib.pyplot as plt

        size = size or (3.4 * columns + 0.6, 2.6 * rows + 0.4)
        ax = plt.subplots(rows, columns, figsize=size, layout="constrained")[1]
    flat = np.ravel(ax)
    if flat.size != rows * columns:
        raise InputError(f"This plot needs {rows * columns} axes, as from plt.subplots({rows}, {columns}).")
    for panel in flat:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="#E8E8E8", linewidth=0.6)
        panel.set_axisbelow(True)
    return flat


def literal(text: object) -> str:
    """A user's text, safe from being read as mathematics or hidden from a legend by a leading underscore."""
    safe = str(text).replace("$", r"\$")
    return f" {safe}" if safe.startswith("_") else safe


def axis_label(array: xr.DataArray) -> str:
    """A variable's name with its units, such as ``L50 (cm FL)``."""
    units = array.attrs.get("units", "1")
    return literal(array.name if units in ("1", "") else f"{array.name} ({units})")


def mark_simulated(ax: Axes, idata: InferenceData) -> None:
    """Say so on the plot if its data were simulated."""
    if metadata(idata).get("samples", {}).get("simulated"):
        ax.set_title("simulated data", loc="right", fontsize="small", color=GREY, style="italic")


def figure_of(ax: Any) -> Figure:
    """The figure that holds what a plot function returned."""
    return np.ravel(ax)[0].get_figure(root=True)


def save_plot(ax: Any, path: PathLike, *, overwrite: bool) -> Path:
    """Write the figure that holds `ax`, and close it."""
    import matplotlib.pyplot as plt

    figure = figure_of(ax)
    try:
        with atomic_path(path, overwrite=overwrite) as scratch:
            figure.savefig(scratch, dpi=150)
    finally:
        plt.close(figure)
    return Path(path)
