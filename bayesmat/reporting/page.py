"""One HTML file that could be attached to a working paper."""

from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path

from bayesmat import pages
from bayesmat.assessment.provenance import provenance
from bayesmat.files.writing import PathLike, refuse_existing, write_text
from bayesmat.pages import Block
from bayesmat.reporting import check_sections, fit_sections, life_sections, opening, population_sections
from bayesmat.reporting.assessment_section import assessment_inputs
from bayesmat.reporting.back_matter import back_matter
from bayesmat.reporting.blocks import by_group, figure, text
from bayesmat.reporting.exhibits import Exhibits
from bayesmat.reporting.methods_text import methods_paragraphs
from bayesmat.results.container import InferenceData
from bayesmat.support.advice import MODEL_FILE, coming_from
from bayesmat.support.doubts import already_warned
from bayesmat.support.errors import InputError

_STEPS = {
    "demography": "Productivity",
    "fit": "Maturity and maternity",
    "growth_fit": "Growth",
    "litter_fit": "Litter size",
}


def report(idata: InferenceData, path: PathLike, *, overwrite: bool = False) -> Path:
    """Write a self-contained HTML report of a result, leaving out the sections that do not apply."""
    refuse_existing([path], overwrite=overwrite)
    return write_text(path, report_text(Exhibits(idata)), overwrite=overwrite)


def report_text(shown: Exhibits) -> str:
    """The page, from exhibits that may also go into a folder."""
    records = shown.records
    if not records.keys() & _STEPS.keys() or "posterior" not in shown.draws:
        raise InputError("A report needs the result of fit, fit_growth, fit_litter, demography or run.")
    # The page itself says what is doubtful.
    with already_warned(), coming_from(MODEL_FILE) if "model_file" in records else nullcontext():
        lead, sections = opening.opening(shown), _sections(shown)
    title = records.get("name") or next(name for step, name in _STEPS.items() if step in records)
    return pages.render(title, opening.subtitle(shown), lead, sections + back_matter([lead, sections]), paper=True)


def _sections(shown: Exhibits) -> list[tuple[str, list[Block]]]:
    def demographic(section: Callable[[Exhibits], list[Block]]) -> list[Block]:
        return by_group(shown, section) if shown.demography else []

    marks = "Lines mark the medians." if shown.parts[1:] else "The line marks the median, and the bar its interval."
    methods = methods_paragraphs(shown.records, shown.size_fits, is_exact=shown.is_exact)
    return [
        ("Data", fit_sections.data(shown)),
        ("Maturity and maternity", fit_sections.ogives(shown)),
        ("Wrong stages", fit_sections.staging(shown)),
        ("Breeding cycle", fit_sections.breeding_cycle(shown)),
        ("Growth and litter size", life_sections.growth_and_litter(shown)),
        ("Natural mortality", life_sections.mortality(shown)),
        ("Life table", life_sections.life_table(shown)),
        (
            "Productivity",
            figure(shown, "headline", f"The draws of the four headline numbers. {marks}")
            + demographic(population_sections.results),
        ),
        ("Drivers of uncertainty", demographic(population_sections.drivers)),
        ("Fishing", demographic(population_sections.fishing)),
        ("Scenarios", demographic(population_sections.scenarios)),
        ("Assessment inputs", demographic(assessment_inputs)),
        ("Priors", check_sections.priors(shown)),
        ("Checks", check_sections.checks(shown)),
        ("Methods", [*map(text, methods), pages.facts(_origin(shown), verbatim=True)]),
    ]


def _origin(shown: Exhibits) -> list[tuple[str, str]]:
    """What is needed to repeat the analysis."""
    said_elsewhere = ("WARNING", "stock", "doubt", "timing", *["seed"] * shown.is_exact)
    lines = {key: line for key, line in provenance(shown.idata, None).items() if not key.startswith(said_elsewhere)}
    if file := shown.records.get("model_file"):
        lines["model file"] = f"{file['name']}, whose text is kept in the result"
    return [(key if key.startswith("bayesmat") else key.capitalize(), line) for key, line in lines.items() if line]
