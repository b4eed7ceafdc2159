"""The files that ``bayesmat run`` writes. Their names are known before the fitting, so that a clash costs no time."""

import re
from pathlib import Path

from bayesmat.analysis.running import Analysis
from bayesmat.assessment.provenance import short_mark
from bayesmat.files.spreadsheets import csv_text
from bayesmat.reporting.exhibits import EXHIBITS, Exhibits, Needs
from bayesmat.results.container import is_simulated

RESULT, REPORT = "posterior.nc", "report.html"
_MAIN = (RESULT, "summary.csv", REPORT)
# Such as cycles.csv, or cycles_2_south.png for the second group.
_EXHIBIT_FILE = re.compile(r"(?P<name>.+?)(?P<group>_\d+_[A-Za-z0-9-]*)?\.(?P<ending>csv|png|svg|pdf)")


def files(shown: Exhibits, figures: str = "png") -> dict[str, str | bytes]:
    """Tables as CSV, and plots in the format `figures`, by name."""
    label = {"data": "simulated"} if is_simulated(shown.idata) else {}
    label |= {"warning": mark} if (mark := short_mark(shown.records)) else {}
    contents: dict[str, str | bytes] = {}
    for entry in EXHIBITS:
        for number, part in enumerate(shown.parts if entry.by_group else [shown], 1):
            suffix = f"_{number}_{re.sub(r'[^A-Za-z0-9]+', '-', part.group)[:40]}" if part.group else ""
            if (table := part.table(entry.name)) is not None:
                contents[f"{entry.name}{suffix}.csv"] = csv_text(table.assign(**label))
            if images := part.images(entry.name):
                contents[f"{entry.name}{suffix}.{figures}"] = images[figures]
    return contents


def _has_column(analysis: Analysis, *roles: str) -> bool:
    return analysis.samples is not None and any(map(analysis.samples.has, roles))


def _meets(needs: Needs, analysis: Analysis) -> bool:
    value: object = analysis.tables
    for key in filter(None, needs.key.split(".")):
        value = value and getattr(value, key)
    return bool(value) and (not needs.columns or _has_column(analysis, *needs.columns))


def may_write(analysis: Analysis, name: str, figures: str = "png") -> bool:
    """Whether the run may give a file of this name, for the whole sample or for one group."""
    if not (found := _EXHIBIT_FILE.fullmatch(name)):
        return name in _MAIN
    if found["ending"] not in ("csv", figures) or (found["group"] and not _has_column(analysis, "group")):
        return False
    return found["name"] in [entry.name for entry in EXHIBITS if _meets(entry.needs, analysis)]


def places_at_risk(analysis: Analysis, out: Path, figures: str = "png") -> list[Path]:
    """The main files, and whatever else is already in `out` under a name that the run may give."""
    # On Windows and macOS, writing cycles.csv would replace Cycles.csv.
    names = {name for path in out.glob("*") for name in (path.name, path.name.lower())} - {*_MAIN}
    return [out / name for name in (*_MAIN, *sorted(names)) if may_write(analysis, name, figures)]
