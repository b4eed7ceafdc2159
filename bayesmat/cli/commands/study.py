from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bayesmat.cli import options
from bayesmat.support.errors import InputError, require_choice

if TYPE_CHECKING:
    from pandas import DataFrame


def command(
    out: options.Out = Path("study"),
    operating_model: Annotated[
        str, typer.Option(help="curves (Harry et al.'s study of P_Max) or individuals (females one by one, for r_max).")
    ] = "curves",
    methods: Annotated[str, typer.Option(help="Any of ml, Bayes and Bayes-cycles, or single methods.")] = "ml,Bayes",
    sizes: Annotated[
        str | None, typer.Option(help="The numbers of females; six from 50 to 2500 for curves, 300 for individuals.")
    ] = None,
    months: Annotated[str | None, typer.Option(help="individuals: the sampling season, such as 2,3,4.")] = None,
    staging_error: Annotated[bool, typer.Option(help="Whether the Bayesian fits allow for wrong stages.")] = True,
    p_max: Annotated[str | None, typer.Option(help="The true values; the paper's six by default.")] = None,
    datasets: Annotated[int | None, typer.Option(help="For each scenario; 300 for curves, 50 for individuals.")] = None,
    bootstrapped: Annotated[int, typer.Option(help="How many of them get maximum-likelihood intervals.")] = 25,
    nested: Annotated[bool, typer.Option("--nested", help="Only mature females can be maternal.")] = False,
    values: Annotated[str, typer.Option(help="The stocks' values: scripts or table_1.")] = "scripts",
    published: Annotated[Path | None, typer.Option(help="The paper's table-s1.csv, to compare with.")] = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    scheduler: Annotated[str | None, typer.Option(help="The address of a Dask scheduler.")] = None,
    overwrite: options.Overwrite = False,
    quiet: options.Quiet = False,
) -> None:
    """Test the method on simulated stocks. The same command resumes it."""
    from bayesmat import simulation
    from bayesmat.files.writing import refuse_existing
    from bayesmat.simulation.estimators import ML_METHODS

    refuse_existing([out / "performance.csv"], overwrite=overwrite)
    require_choice("--operating-model", operating_model, ("curves", "individuals"))
    common = options.given(sizes=options.numbers("--sizes", sizes), datasets=datasets, seed=seed, workers=workers)
    common |= {"staging_error": staging_error, "checkpoint": out / "checkpoint", "scheduler": scheduler}
    if operating_model == "individuals":
        if p_max or published or nested or (methods, values) != ("ml,Bayes", "scripts"):
            raise InputError("--methods, --p-max, --nested, --values and --published are for --operating-model curves.")
        fits = simulation.field_study(months=options.numbers("--months", months), progress=not quiet, **common)
        written = _report_individuals(fits, out, overwrite)
    else:
        if months:
            raise InputError("--months is for --operating-model individuals.")
        chosen = [method for name in methods.split(",") for method in (ML_METHODS if name == "ml" else [name])]
        stocks = simulation.harry_stocks(values=values, nested=nested)
        common |= options.given(p_max=options.numbers("--p-max", p_max))
        fits = simulation.study(stocks, methods=chosen, bootstrapped=bootstrapped, progress=not quiet, **common)
        written = _report_curves(fits, chosen[0], out, overwrite)
        if published:
            typer.echo("\nOur mean absolute error over that of the published table")
            options.echo_table(simulation.compare_published(fits, published))
    typer.echo(f"\nWrote {written} files in {out} (seed {fits.attrs['seed']}).")


def _report_individuals(fits: "DataFrame", out: Path, overwrite: bool) -> int:
    from bayesmat import plots, simulation
    from bayesmat.files.spreadsheets import csv_text
    from bayesmat.files.writing import write_all
    from bayesmat.plots.style import png

    table = simulation.field_performance(fits, per=["stock", "status", "by", "size"])
    tables = {"fits.csv": csv_text(fits), "performance.csv": csv_text(table)}
    written = write_all(out, tables | {"r_max.png": png(plots.field_study(fits))}, overwrite=overwrite)
    typer.echo("\nr_max (%), in SIMULATED field studies")
    for per in (["stock"], ["status", "by"], []):
        options.echo_table(simulation.field_performance(fits, per=per))
    return len(written)


def _report_curves(fits: "DataFrame", method: str, out: Path, overwrite: bool) -> int:
    from bayesmat import plots, simulation
    from bayesmat.files.spreadsheets import csv_text
    from bayesmat.files.writing import write_all
    from bayesmat.plots.style import png

    below_1, at_1 = fits[fits["true_P_Max"] < 1], fits[fits["true_P_Max"] == 1]
    figures = {"bias.png": png(plots.study_bias(fits, method=method))}
    for name in ("error", "coverage", "best", *(["maternal"] if len(below_1) else [])):
        figures[f"{name}.png"] = png(getattr(plots, f"study_{name}")(fits))
    tables = {"fits.csv": csv_text(fits), "performance.csv": csv_text(simulation.performance(fits))}
    written = write_all(out, tables | figures, overwrite=overwrite)
    columns = ["bias", "error", "error_se", "coverage_50", "coverage_95", "datasets", "failed", "irregular"]
    for title, part in (("below 1", below_1), ("1", at_1)):
        if len(part):
            typer.echo(f"\nP_Max (%), in simulated stocks where it is truly {title}")
            options.echo_table(simulation.performance(part, per=["size"]).loc["P_Max", columns])
    return len(written)
