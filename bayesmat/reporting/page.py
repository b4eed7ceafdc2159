"""One HTML file that could be attached to a working paper."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from pathlib import Path

from bayesmat import pages
from bayesmat.assessment.provenance import provenance
from bayesmat.files.writing import PathLike, refuse_existing, write_text
from bayesmat.fits.table import FITS
from bayesmat.pages import Block
from bayesmat.reporting import opening, side_fits
from bayesmat.reporting.back_matter import back_matter
from bayesmat.reporting.blocks import by_group, exhibit, text
from bayesmat.reporting.exhibits import Exhibits
from bayesmat.reporting.methods_text import methods_paragraphs
from bayesmat.reporting.sections import checks, curves, life, population
from bayesmat.reporting.sections.assessment import assessment_inputs
from bayesmat.reporting.sections.rebuilding import rebuilding_section
from bayesmat.results.container import InferenceData
from bayesmat.support.advice import MODEL_FILE, coming_from
from bayesmat.support.doubts import already_warned
from bayesmat.support.errors import InputError
from bayesmat.support.public import public


@public
def report(idata: InferenceData, path: PathLike, *, analyst: str | None = None, overwrite: bool = False) -> Path:
    """Write a self-contained HTML report of a result, leaving out the sections that do not apply.

    Parameters
    ----------
    path : path
        The HTML file to write.
    analyst : str, optional
        For the first page. By default, the one that the result's model file names.
    """
    refuse_existing([path], overwrite=overwrite)
    return write_text(path, report_text(Exhibits(idata), analyst), overwrite=overwrite)


def report_text(shown: Exhibits, analyst: str | None = None) -> str:
    """The page, from exhibits that may also go into a folder."""
    records = shown.records
    titles = ["Productivity"] if shown.demography else [kind.title for kind in FITS if kind.key in records]
    if not titles or "posterior" not in shown.draws:
        raise InputError("A report needs the result of fit, fit_growth, fit_litter, demography or run.")
    # The page lists the doubts, so they are not raised as warnings again.
    with already_warned(), coming_from(MODEL_FILE) if "model_file" in records else nullcontext():
        lead, sections = opening.opening(shown), _sections(shown)
    title = records.get("name") or titles[0]
    return pages.render(
        title, opening.subtitle(shown, analyst), lead, sections + back_matter([lead, sections]), paper=True
    )


def _sections(shown: Exhibits) -> list[tuple[str, list[Block]]]:
    def demographic(section: Callable[[Exhibits], list[Block]]) -> list[Block]:
        return by_group(shown, section) if shown.demography else []

    marks = "Lines mark the medians." if shown.parts[1:] else "The line marks the median, and the bar its interval."
    headline = exhibit(shown, "headline", f"The draws of the four headline numbers. {marks}")
    sections = {
        "Inputs and their sources": _inputs(shown),
        "Data": curves.data(shown),
        "Maturity and maternity": curves.ogives(shown),
        "Wrong stages": curves.staging(shown),
        "Breeding cycle": curves.breeding_cycle(shown),
        **side_fits.sections(shown),
        "Natural mortality": life.mortality(shown),
        "Life table": life.life_table(shown),
        "Productivity": headline + demographic(population.results),
        "What could move this answer": demographic(population.what_could_move),
        "Drivers of uncertainty": [],
        "Fishing": demographic(population.fishing),
        "Rebuilding": rebuilding_section(shown),
        "Scenarios": demographic(population.scenarios),
        "Assessment inputs": demographic(assessment_inputs),
        "Priors": checks.priors(shown),
        "Checks": checks.checks(shown),
    }
    for entry in shown.entries.values():
        if entry.section:
            show = partial(exhibit, name=entry.name)
            sections.setdefault(entry.section, []).extend(by_group(shown, show) if entry.by_group else show(shown))
    methods = [*map(text, methods_paragraphs(shown)), pages.facts(_origin(shown), verbatim=True)]
    return [*((shown.heading(title), blocks) for title, blocks in sections.items()), ("Methods", methods)]


def _inputs(shown: Exhibits) -> list[Block]:
    table = shown.table("inputs")
    assert table is not None
    frame = table.rename(columns=str.capitalize).rename_axis("Input")
    return [pages.table(frame, "Every input, as it was given, and where it came from.")]


def _origin(shown: Exhibits) -> list[tuple[str, str]]:
    """What is needed to repeat the analysis."""
    said_elsewhere = ("WARNING", "BORROWED", "stock", "doubt", "timing")
    lines = {key: line for key, line in provenance(shown.idata, None).items() if not key.startswith(said_elsewhere)}
    if shown.is_exact:
        lines.pop("seed", None)
    if file := shown.records.get("model_file"):
        lines["model file"] = f"{file['name']}, whose text is kept in the result"
    return [(key if key.startswith("bayesmat") else key.capitalize(), line) for key, line in lines.items() if line]
