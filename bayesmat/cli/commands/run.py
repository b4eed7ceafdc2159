from pathlib import Path

import typer

from bayesmat.cli import options


def command(
    model: options.Model,
    out: options.Out = Path("results"),
    data: options.Data = None,
    seed: options.Seed = None,
    overwrite: options.Overwrite = False,
    quiet: options.Quiet = False,
) -> None:
    """Run a model file, and write the result, tables, plots and a report."""
    from bayesmat.analysis.outputs import files
    from bayesmat.analysis.running import Analysis
    from bayesmat.assessment.provenance import problems
    from bayesmat.assessment.reporting import report
    from bayesmat.errors import warn
    from bayesmat.files import refuse_existing, write_all
    from bayesmat.modelfile.reading import read_model
    from bayesmat.progress import progress_bar
    from bayesmat.results.container import is_simulated, metadata, stored_table
    from bayesmat.results.storage import save
    from bayesmat.results.summaries import HEADLINE, summary

    model_file, main = (read_model(model), [out / name for name in ("posterior.nc", "summary.csv", "report.html")])
    refuse_existing(main, overwrite=overwrite)
    analysis = Analysis(model_file, data=data, seed=seed, progress=not quiet)
    idata = analysis.result()
    save(idata, main[0], overwrite=overwrite)
    with progress_bar("Writing tables, plots and the report", total=None, show=not quiet):
        written = write_all(out, files(analysis, idata), overwrite=overwrite)
        report(idata, main[2], overwrite=overwrite)
    if overwrite and (older := sorted({*out.glob("*.png"), *out.glob("*.csv")} - set(written))):
        warn(f"These files in {out} are not from this run: {', '.join(path.name for path in older)}.")

    table = summary(idata)
    shown = (*HEADLINE, "P_Max", "L50", "A50", "L50_maternity", "A50_maternity")
    table = table[[name.partition("[")[0] in shown for name in table.index]].replace({"units": {"1": ""}})
    typer.echo(f"\n{metadata(idata)['name']}{' (SIMULATED data)' * is_simulated(idata)}: medians and 95% intervals")
    options.echo_table(table[["median", "lower", "upper", "units"]].rename_axis(None))
    if (cycles := stored_table(idata, "cycles")) is not None:
        typer.echo(f"\n{cycles.attrs['verdict']}")
    if problems(metadata(idata)):
        typer.echo("\nNOT CONVERGED: do not use these numbers. The warnings above say what to do.")
    typer.echo(f"\nWrote {len(written) + 2} files in {out}. Start with {main[2]}")
