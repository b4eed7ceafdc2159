"""Files for the browser: those of a run, and exports from it."""

import base64
import io
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bayesmat.analysis.outputs import RESULT
from bayesmat.app.folder import safe_name, unused
from bayesmat.assessment.exporting import export
from bayesmat.files.inputs import require_inside
from bayesmat.files.writing import write_all
from bayesmat.results.storage import load
from bayesmat.support.advice import without_settings
from bayesmat.support.doubts import collecting
from bayesmat.support.errors import InputError, require_choice

TARGETS = {
    "xlsx": "Excel workbook, with every draw",
    "csv": "CSV tables",
    "json": "JSON",
    "ss3": "Stock Synthesis: blocks to paste",
    "ss3_model": "Stock Synthesis: patched copies of my model",
    "jabba": "JABBA priors (R)",
    "spict": "SPiCT priors (R)",
    "fletcher_schaefer": "Fletcher-Schaefer priors",
}


def as_download(folder: Path, paths: list[Path], name: str) -> dict[str, str]:
    """One file as it is, or several as `name`.zip."""
    if len(paths) == 1:
        name, content = paths[0].name, require_inside(paths[0]).read_bytes()
    else:
        with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            for path in paths:
                archive.write(require_inside(path), path.relative_to(folder))
        name, content = f"{name}.zip", buffer.getvalue()
    return {"name": name, "content": base64.b64encode(content).decode()}


def files_of(run: Path) -> list[Path]:
    return sorted(path for path in run.iterdir() if path.is_file() and not path.name.startswith("."))


def exported(run: Path, target: str, options: dict[str, Any], model: Mapping[str, bytes]) -> dict[str, Any]:
    """Export into a new folder inside the run's. `model` holds the files of a Stock Synthesis model, by name."""
    require_choice("The export", target, TARGETS)
    exports = require_inside(run / "exports")
    out = unused(exports, target)
    if target == "ss3_model":
        if not model:
            raise InputError("Choose the model's files: starter.ss, forecast.ss, and its data and control files.")
        if odd := [name for name in model if safe_name(name) != name.replace(" ", "-")]:
            raise InputError(f"{odd[0]!r} cannot be kept under that name. Rename it, here and in starter.ss.")
        target, options = "ss3", options | {"model": unused(exports, "original_model")}
        write_all(options["model"], model, overwrite=False)
    with collecting("export") as raised:
        paths = export(load(run / RESULT), target, out, progress=False, **options)
    doubts = [without_settings(str(doubt)) for doubt in raised if doubt.level in ("serious", "warning")]
    return {"file": as_download(out, paths, f"{run.name}-{out.name}"), "doubts": doubts, "folder": out}
