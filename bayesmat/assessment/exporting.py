"""From a result to files for an assessment."""

from pathlib import Path
from typing import Any

from bayesmat.assessment import tabular
from bayesmat.assessment.production import r_scripts
from bayesmat.assessment.provenance import problems
from bayesmat.assessment.ss3.blocks import biology
from bayesmat.assessment.ss3.patch.model_folders import ModelOptions, write_copies
from bayesmat.assessment.states import STEEPNESS
from bayesmat.files.writing import PathLike, write_all
from bayesmat.population.biology import plan_of
from bayesmat.results.container import InferenceData, metadata, select_group
from bayesmat.support.advice import setting
from bayesmat.support.errors import InputError, require_choice

TARGETS: dict[str, tuple[Any, Any]] = {
    "ss3": (biology.SS3Options, biology.ss3_files),
    "jabba": (r_scripts.ProductionOptions, r_scripts.jabba_files),
    "spict": (r_scripts.ProductionOptions, r_scripts.spict_files),
    "csv": (tabular.TableOptions, tabular.csv_files),
    "json": (tabular.TableOptions, tabular.json_files),
    "xlsx": (tabular.TableOptions, tabular.xlsx_files),
}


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
    """Write assessment inputs into the folder `out`, and return the paths.

    Parameters
    ----------
    idata : InferenceData
        With demography.
    target : {"ss3", "jabba", "spict", "csv", "json", "xlsx"}
    out : folder
    steepness : {"h_R0", "h"}
        Only "h_R0" makes a model grow at r_max. "h" is that of published reports, which count pup survival twice.
    group : str, optional
    force : bool
        Export a fit that failed its convergence checks. The files are then marked.
    overwrite : bool
    progress : bool
    **options
        To patch a Stock Synthesis model: ``model``, its folder; ``draws``, the size of an ensemble to write in place
        of the three states; ``keep``, which of "M", "fecundity" and "recruitment" to leave alone; ``males``, "own" to
        keep the model's M for males where it has one, or "copy".

        For "ss3" blocks to paste: ``nages``; ``length_bins`` (lower edges, cm); ``sexes`` (2); ``family`` of the
        priors; ``beta`` of survival-based recruitment (1); ``zfrac_matches``, "growth" or "steepness"; ``old_ages``,
        "match_growth" to keep R0 and r_max, "match" to keep R0, or "extend" to let the plus group breed.

        For "jabba" and "spict": ``r_convention``, one of "growth", "annual", "equilibrium", "r_max" and "matched".

        For "ss3" and the tables: the ``quantiles`` of the states of nature.
    """
    require_choice("target", target, TARGETS)
    require_choice("steepness", steepness, STEEPNESS)
    options = {key: value for key, value in options.items() if value is not None}
    patches = target == "ss3" and _patches_a_model(options)
    checked, files = TARGETS[target]
    chosen, idata = (ModelOptions if patches else checked)(**options), select_group(idata, group)
    plan_of(idata)
    if (failed := problems(metadata(idata))) and not force:
        raise InputError(
            f"This result failed its convergence checks, so nothing was exported. {' '.join(failed)} To export it "
            f"anyway, marked as not converged, add {setting('force', True)}."
        )
    if patches:
        return write_copies(idata, out, steepness, chosen, overwrite=overwrite, progress=progress)
    return write_all(out, files(idata, steepness, chosen), overwrite=overwrite)


def _patches_a_model(options: dict[str, Any]) -> bool:
    """Whether a model is named. An option that belongs to the other kind of Stock Synthesis export is refused."""
    for_blocks, for_model = biology.SS3Options.model_fields.keys(), ModelOptions.model_fields.keys()
    if "model" in options and (extra := sorted(options.keys() & for_blocks - for_model)):
        raise InputError(f"{setting(extra[0])} is for the blocks to paste. A patched model has its own: leave it out.")
    if "model" not in options and (extra := sorted(options.keys() & for_model - for_blocks)):
        raise InputError(
            f"{setting(extra[0])} is for patching a model. Name its folder with {setting('model', 'FOLDER')}."
        )
    return "model" in options
