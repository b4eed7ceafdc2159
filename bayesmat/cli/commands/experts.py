from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bayesmat.cli import options
from bayesmat.cli.commands.workshop import Record, model_and_record
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError, require_choice

if TYPE_CHECKING:
    import pandas as pd

    from bayesmat.elicitation import Workshop
    from bayesmat.modelfile.reading import ModelFile


def _open(model: str, record: Path | None) -> tuple["ModelFile", "Workshop"]:
    """The record that the model file names must pass the checks of any run. Another record is the user's choice."""
    from bayesmat.elicitation import Workshop
    from bayesmat.modelfile.elicited import open_record

    file, record = model_and_record(model, record)
    if not record.is_file():
        raise InputError(f"There is no record at {record}. Name the workshop's file with --record.")
    if file.tables.elicitation and file.workshop and record.samefile(file.workshop.path):
        with file.naming("elicitation"):
            open_record(file.tables.elicitation.given(), file.path.parent)
    return file, Workshop(record)


def _show(table: "pd.DataFrame") -> None:
    marks = " (MADE-UP judgements)" if table.attrs["made_up"] else ""
    marks += " (SIMULATED data)" if table.attrs["simulated"] else ""
    alone = "{median:.3g} (95%: {lower:.3g} to {upper:.3g})".format(**table.attrs["default_priors"])
    typer.echo(f"\n{table.attrs['quantity']}{marks}. With the default prior the data give {alone}.")
    options.echo_table(table[["prior_median", "posterior_median", "agreement", "conflict"]].rename_axis(None))
    typer.echo(f"In conflict with the data: {', '.join(table.index[table['conflict']]) or 'no one'}.")


def command(
    model: options.Model,
    record: Record = None,
    quantity: Annotated[str | None, typer.Option(help="P_Max or lag; by default each that was elicited.")] = None,
    out: Annotated[Path | None, typer.Option(help="A folder for each table and its plot.")] = None,
    data: options.Data = None,
    seed: options.Seed = None,
    overwrite: options.Overwrite = False,
    quiet: options.Quiet = False,
) -> None:
    """Compare each expert's prior from a workshop with the data."""
    from bayesmat import plots
    from bayesmat.elicitation import compare_with_data
    from bayesmat.elicitation.judgement.questions import FIT_QUANTITIES
    from bayesmat.elicitation.record.doubts import other_stock
    from bayesmat.files.spreadsheets import csv_text
    from bayesmat.files.writing import refuse_existing, write_all
    from bayesmat.plots.style import png

    require_choice("--quantity", quantity or "P_Max", FIT_QUANTITIES)
    file, workshop = _open(model, record)
    samples = file.samples(data)
    if not (wanted := [name for name in FIT_QUANTITIES if name in workshop.quantities() and quantity in (None, name)]):
        raise InputError(f"{workshop.path.name} holds no judgement on {quantity or 'P_Max or the lag'} to compare.")
    if samples is None or not (samples.has("maternal") or samples.has("pregnant")):
        raise InputError(f"{file.path.name} names no maternal or pregnant column under [data] to compare with.")
    if problem := other_stock(workshop, {"name": file.tables.name or file.path.stem}):
        warn(problem, remedy="If they are different stocks, name another file with --record.")
    if out:
        names = [f"experts-{name}.{ending}" for name in wanted for ending in ("csv", "png")]
        refuse_existing([out / name for name in names], overwrite=overwrite)

    files: dict[str, str | bytes] = {}
    for name in wanted:
        with file.naming():
            table = compare_with_data(
                workshop,
                samples,
                quantity=name,
                priors=file.tables.priors,
                fit_options=file.tables.fit.given(),
                seed=file.tables.seed if seed is None else seed,
                progress=not quiet,
            )
        _show(table)
        if out:
            files[f"experts-{name}.csv"] = csv_text(table)
            files[f"experts-{name}.png"] = png(plots.expert_conflict(table))
    for path in write_all(out, files, overwrite=overwrite) if out else ():
        typer.echo(f"Wrote {path}")
