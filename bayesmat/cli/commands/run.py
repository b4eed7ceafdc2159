from pathlib import Path
from typing import Annotated

import typer

from bayesmat.cli import options


def command(
    model: options.Model,
    out: options.Out = Path("results"),
    data: options.Data = None,
    seed: options.Seed = None,
    figures: Annotated[str, typer.Option(metavar="png|svg|pdf", help="The format of the plots.")] = "png",
    overwrite: options.Overwrite = False,
    quiet: options.Quiet = False,
) -> None:
    """Run a model file, and write the result, tables, plots and a report."""
    from bayesmat.analysis.checking import refuse_mistakes
    from bayesmat.analysis.outputs import REPORT, RESULT, files, places_at_risk
    from bayesmat.analysis.running import Analysis
    from bayesmat.cli.terminal import holding_doubts, show_result
    from bayesmat.files.inputs import inputs_among
    from bayesmat.files.writing import refuse_existing, write_all
    from bayesmat.modelfile.data import note_data_files
    from bayesmat.modelfile.reading import read_model
    from bayesmat.plots.style import FORMATS
    from bayesmat.reporting.exhibits import Exhibits
    from bayesmat.reporting.page import report_text
    from bayesmat.results.container import metadata
    from bayesmat.results.doubts import doubts_in
    from bayesmat.results.storage import netcdf_bytes
    from bayesmat.support.doubts import warn
    from bayesmat.support.errors import require_choice
    from bayesmat.support.progress import progress_bar

    require_choice("--figures", figures, FORMATS)
    with holding_doubts() as in_result:
        model_file = read_model(model)
        note_data_files(model_file.tables, model_file.path.parent)
        analysis = Analysis(model_file, data=data, seed=seed, progress=not quiet)
        refuse_existing(places_at_risk(analysis, out, figures), overwrite=overwrite)
        tables = model_file.tables
        if tables.side_fits() or tables.scenarios or tables.predict or tables.rebuilding:
            refuse_mistakes(analysis)  # a mistake in these would otherwise show only after the sampling
        idata = analysis.result()
        in_result.update(map(str, doubts_in(metadata(idata))))
    shown = Exhibits(idata, formats=[figures], ml_fits=analysis.ml_fits)
    with progress_bar("Writing tables, plots and the report", total=None, show=not quiet):
        contents = files(shown, figures)
        contents[REPORT], contents[RESULT] = report_text(shown), netcdf_bytes(idata)
        written = write_all(out, contents, overwrite=overwrite)
    others = {path for ending in ("csv", *FORMATS) for path in out.glob(f"*.{ending}")} - set(written)
    if overwrite and (older := sorted(others - inputs_among(others).keys())):
        warn(f"These files in {out} are not from this run: {', '.join(path.name for path in older)}.")

    show_result(shown)
    typer.echo(f"\nWrote {len(written)} files in {out}. Start with {out / REPORT}")
