"""From a result to files for an assessment."""

from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

from bayesmat.assessment import tabular
from bayesmat.assessment.production import fletcher_schaefer, r_scripts
from bayesmat.assessment.provenance import problems
from bayesmat.assessment.ss3.blocks import biology
from bayesmat.assessment.ss3.patch.model_folders import write_models
from bayesmat.assessment.ss3.patch.options import ModelOptions
from bayesmat.assessment.states import STEEPNESS, StateOptions
from bayesmat.files.writing import PathLike, write_all
from bayesmat.population.biology import plan_of
from bayesmat.results.container import InferenceData, metadata, select_group
from bayesmat.support.advice import setting
from bayesmat.support.checked import Checked
from bayesmat.support.errors import InputError, require_choice
from bayesmat.support.public import public

_WRITERS: dict[str, tuple[type[Checked], Callable[..., Mapping[str, str | bytes]]]] = {
    "ss3": (biology.SS3Options, biology.ss3_files),
    "jabba": (r_scripts.JabbaOptions, r_scripts.jabba_files),
    "spict": (r_scripts.ProductionOptions, r_scripts.spict_files),
    "fletcher_schaefer": (fletcher_schaefer.FletcherSchaeferOptions, fletcher_schaefer.fletcher_schaefer_files),
    "csv": (StateOptions, tabular.csv_files),
    "json": (tabular.JsonOptions, tabular.json_files),
    "xlsx": (StateOptions, tabular.xlsx_files),
}
"""For each target, its options and the function that gives its files by name."""


@public
def export(
    idata: InferenceData,
    target: str,
    out: PathLike,
    *,
    steepness: str = "h_R0",
    group: str | None = None,
    force: bool = False,
    overwrite: bool = False,
    progress: bool = True,
    **options: Any,
) -> list[Path]:
    """Write inputs for a stock assessment.

    Parameters
    ----------
    idata : InferenceData
        A result with demography.
    target : {"ss3", "jabba", "spict", "fletcher_schaefer", "csv", "json", "xlsx"}
        Stock Synthesis, priors for JABBA or SPiCT as R code, priors for the ISC's Fletcher-Schaefer model, or tables.
    out : path
        The folder to write into.
    steepness : {"h_R0", "h"}
        Only "h_R0" makes a model grow at r_max. "h" is that of published reports, which count pup survival twice.
    force : bool
        Export a fit that failed its convergence checks, or patch a model that looks like another species. The files
        are then marked.
    **options
        To patch a Stock Synthesis model: ``model``, its folder; ``draws``, the size of an ensemble to write in place
        of the three states; ``keep``, which of "M", "fecundity" and "recruitment" to leave alone; ``males``, "own" to
        keep the model's M for males where it has one, or "copy". A table of before and after is printed.

        Survival-based recruitment keeps the model's own zfrac and Beta. To set them: ``zfrac``, a number or
        "life_table" (growth is then r_max, a ceiling); ``pup_survival``, the first-year survival in a depleted stock,
        from which zfrac follows; ``beta``. ``curve="beverton_holt"`` replaces the model's stock-recruit option.

        For "ss3" blocks to paste: ``nages``; ``length_bins`` (lower edges, cm); ``sexes`` (2); ``family`` of the
        priors; ``beta`` of survival-based recruitment (1); ``zfrac_matches``, "growth" or "steepness"; ``old_ages``,
        "match_growth" to keep R0 and r_max, "match" to keep R0, or "extend" to let the plus group breed.

        For "jabba" and "spict": ``r_convention``. "growth" (the default) has m = 2 and r = r_max; "annual" allows for
        JABBA's yearly step; "equilibrium" takes both from `reference_points`; "r_max" and "matched" use Fowler's m,
        with r = r_max or r_max (m - 1). Draws that cannot grow are left out, with a warning. "fletcher_schaefer" takes
        "growth" or "annual", and always has Fowler's shape.

        For "jabba": ``replace_fit_jabba=True`` writes a file that puts a skewed prior into ``fit_jabba()`` itself,
        where the fit does not record it. By default that prior is in ``fit_jabba_skewed()``, which does.

        For "ss3" and the tables: the ``quantiles`` of the states of nature. For "json": ``infinite_as_null=True``
        writes null in place of "Inf".

    Returns
    -------
    list of Path
        The files written.

    Examples
    --------
    >>> result = bm.run("blacktip", progress=False)
    >>> [path.name for path in bm.export(result, "json", "exports")]
    ['export.json']

    To patch a Stock Synthesis model::

        bm.export(result, "ss3", "patched", model="my_model")
    """
    require_choice("target", target, _WRITERS)
    require_choice("steepness", steepness, STEEPNESS)
    options = {key: value for key, value in options.items() if value is not None}
    kind, files = _WRITERS[target]
    chosen = (_ss3_options(options) if target == "ss3" else kind)(**options)
    idata = select_group(idata, group)
    plan_of(idata)  # refuses a result that has no life table
    if (failed := problems(metadata(idata))) and not force:
        raise InputError(
            f"This result failed its convergence checks, so nothing was exported. {' '.join(failed)} To export it "
            f"anyway, marked as not converged, add {setting('force', True)}."
        )
    if isinstance(chosen, ModelOptions):
        return write_models(idata, out, steepness, chosen, force=force, overwrite=overwrite, progress=progress)
    return write_all(out, files(idata, steepness, chosen), overwrite=overwrite)


def _ss3_options(given: Collection[str]) -> type[Checked]:
    """Naming a model chooses patching over blocks to paste. An option that belongs to the other kind is refused."""
    for_blocks, for_model = biology.SS3Options.model_fields.keys(), ModelOptions.model_fields.keys()
    if "model" in given and (extra := sorted(set(given) & for_blocks - for_model)):
        raise InputError(f"{setting(extra[0])} is for the blocks to paste. A patched model has its own: leave it out.")
    if "model" not in given and (extra := sorted(set(given) & for_model - for_blocks)):
        raise InputError(
            f"{setting(extra[0])} is for patching a model. Name its folder with {setting('model', 'FOLDER')}."
        )
    return ModelOptions if "model" in given else biology.SS3Options
