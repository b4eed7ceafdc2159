"""The tables and plots that ``bayesmat run`` writes beside the result."""

import re

from bayesmat import plots
from bayesmat.analysis.running import Analysis
from bayesmat.files.spreadsheets import csv_text
from bayesmat.plots.style import images
from bayesmat.reporting.exhibits import BY_GROUP, WHOLE, Exhibits
from bayesmat.results.container import InferenceData, is_simulated


def _wanted(shown: Exhibits) -> list[tuple[Exhibits, str, str]]:
    """Whose exhibit each is, its name, and the stem of its files."""
    wanted = [(shown, name, name) for name in WHOLE]
    for number, part in enumerate(shown.parts, 1):
        suffix = f"_{number}_{re.sub(r'[^A-Za-z0-9]+', '-', part.group)[:40]}" if part.group else ""
        wanted += [(part, name, name + suffix) for name in BY_GROUP]
    return wanted


def files(analysis: Analysis, result: InferenceData | Exhibits, figures: str = "png") -> dict[str, str | bytes]:
    """Tables as CSV, and plots in the format `figures`, by name. Pass `Exhibits` to share them with the report."""
    shown = result if isinstance(result, Exhibits) else Exhibits(result, formats=[figures])
    contents: dict[str, str | bytes] = {}
    label = {"data": "simulated"} if is_simulated(shown.idata) else {}
    for part, name, stem in _wanted(shown):
        if (table := part.table(name)) is not None:
            contents[f"{stem}.csv"] = csv_text(table.assign(**label))
        if drawn := part.images(name):
            contents[f"{stem}.{figures}"] = drawn[figures]
    if analysis.ml_fits:
        contents[f"ml.{figures}"] = images(plots.ml_curve(analysis.ml_fits[0]), [figures])[figures]
    return contents
