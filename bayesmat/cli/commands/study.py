from pathlib import Path
from typing import Annotated

import typer

from bayesmat.cli import options
from bayesmat.support.errors import InputError, require_choice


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
    from bayesmat import plots, simulation
    from bayesmat.files.spreadsheets import csv_text
    from bayesmat.files.writing import refuse_existing, write_all
    from bayesmat.plots.style import png
    from bayesmat.simulation.estimators import ML_METHODS

    refuse_existing([out / "performance.csv"], overwrite=overwrite)
    require_choice("--operating-model", operating_model, ("curves", "individuals"))
    common = options.given(sizes=options.numbers("--sizes", sizes), datasets=datasets, seed=seed, workers=workers)
    common |= {
        "staging_error": staging_error,
        "checkpoint": out / "checkpoint",
        "scheduler": scheduler,
        "progress": not quiet,
    }
    if operating_model == "individuals":
        if p_max or published or nested or (methods, values) != ("ml,Bayes", "scripts"):
            raise InputError("--methods, --p-max, --nested, --values and --published are for --operating-model curves.")
        fits = simulation.field_study(months=options.numbers("--months", months), **common)
        table = simulation.field_performance(fits, per=["stock", "status", "by", "size"])
        files = {
            "fits.csv": csv_text(fits),
            "performance.csv": csv_text(table),
            "r_max.png": png(plots.field_study(fits)),
        }
        write_all(out, files, overwrite=overwrite)  # type: ignore[arg-type]
        typer.echo("\nr_max (%), in SIMULATED field studies")
        for per in (["stock"], ["status", "by"], []):
            options.echo_table(simulation.field_performance(fits, per=per))
        typer.echo(f"\nWrote {len(files)} files in {out} (seed {fits.attrs['seed']}).")
        return
    if months:
        raise InputError("--months is for --operating-model individuals.")
    chosen = [method for name in methods.split(",") for method in (ML_METHODS if name == "ml" else [name])]
    stocks = simulation.harry_stocks(values=values, nested=nested)
    common |= options.given(p_max=options.numbers("--p-max", p_max))
    fits = simulation.study(stocks, methods=chosen, bootstrapped=bootstrapped, **common)
    contents: dict[str, str | bytes] = {
        "fits.csv": csv_text(fits),
        "performance.csv": csv_text(simulation.performance(fits)),
    }
    contents["bias.png"] = png(plots.study_bias(fits, method=chosen[0]))
    for name in ("error", "coverage", "best", *(["maternal"] if (fits["true_P_Max"] < 1).any() else [])):
        contents[f"{name}.png"] = png(getattr(plots, f"study_{name}")(fits))
    write_all(out, contents, overwrite=overwrite)
    columns = ["bias", "error", "error_se", "coverage_50", "coverage_95", "datasets", "failed", "irregular"]
    for title, part in (("below 1", fits[fits["true_P_Max"] < 1]), ("1", fits[fits["true_P_Max"] == 1])):
        if len(part):
            typer.echo(f"\nP_Max (%), in simulated stocks where it is truly {title}")
            options.echo_table(simulation.performance(part, per=["size"]).loc["P_Max", columns])
    if published:
        typer.echo("\nOur mean absolute error over that of the published table")
        options.echo_table(simulation.compare_published(fits, published))
    typer.echo(f"\nWrote {len(contents)} files in {out} (seed {fits.attrs['seed']}).")
