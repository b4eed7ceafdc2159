from pathlib import Path
from typing import Annotated

import typer

from bayesmat.cli import options
from bayesmat.support.errors import InputError


def command(
    model: options.Model,
    out: options.Out = Path("plan"),
    p_max_within: Annotated[float, typer.Option(help="The half-width wanted of P_Max's 95% interval.")] = 0.1,
    r_max_within: Annotated[float | None, typer.Option(help="The same for r_max.")] = None,
    chance: Annotated[float, typer.Option(help="How likely the study must be to succeed.")] = 0.8,
    sizes: Annotated[str, typer.Option(help="The numbers of females to try.")] = "50,100,200,400,800,1600",
    datasets: Annotated[int, typer.Option(help="Studies to simulate of each size.")] = 100,
    data: options.Data = None,
    group: options.Group = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    overwrite: options.Overwrite = False,
    quiet: options.Quiet = False,
) -> None:
    """Find how many females to sample, for the stock, gear and priors in a model file."""
    from bayesmat import plots
    from bayesmat.analysis.running import Analysis
    from bayesmat.files.spreadsheets import csv_text
    from bayesmat.files.writing import refuse_existing, write_all
    from bayesmat.modelfile.data import note_data_files
    from bayesmat.modelfile.reading import read_model
    from bayesmat.plots.style import png
    from bayesmat.simulation import plan

    file = read_model(model)
    if file.tables.fishing is None:
        raise InputError(
            f"{file.path.name} does not describe the gear. Add [fishing] with selectivity = {{ L50 = ..., L95 = ... }}."
        )
    note_data_files(file.tables, file.path.parent)
    analysis = Analysis(file, data=data, seed=seed, progress=not quiet)
    refuse_existing([out / "plan.csv", out / "plan.png"], overwrite=overwrite)
    table = plan(
        file.life(**analysis.fitted_parts()),
        analysis.ogives() if analysis.has_status() else None,
        selectivity=file.tables.fishing.selectivity,
        priors=analysis.priors(),
        precision=options.given(P_Max=p_max_within, r_max=r_max_within),
        chance=chance,
        sizes=options.numbers("--sizes", sizes),
        datasets=datasets,
        group=group,
        workers=workers,
        **analysis.common,
    )
    write_all(out, {"plan.csv": csv_text(table), "plan.png": png(plots.plan(table))}, overwrite=overwrite)
    options.echo_table(table)
    typer.echo(f"\n{table.attrs['verdict']}\nWrote plan.csv and plan.png in {out}.")
