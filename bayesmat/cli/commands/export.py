from pathlib import Path
from typing import Annotated

import typer

from bayesmat.cli import options


def command(
    result: Annotated[Path, typer.Argument(help="A posterior.nc from bayesmat run.")],
    target: Annotated[str, typer.Argument(help="ss3, jabba, spict, csv, json or xlsx.")],
    out: options.Out = Path("exports"),
    steepness: Annotated[str, typer.Option(help="h (as in published reports) or h_R0.")] = "h",
    nages: Annotated[int | None, typer.Option(help="ss3: the assessment's Nages.")] = None,
    length_bins: Annotated[str | None, typer.Option(help="ss3: lower edges in cm, as 40:220:5 or a list.")] = None,
    beta: Annotated[float | None, typer.Option(help="ss3: Beta of survival-based recruitment; 1 by default.")] = None,
    family: Annotated[
        str | None, typer.Option(help="ss3: normal, lognormal, gamma or beta; the best by default.")
    ] = None,
    sexes: Annotated[int | None, typer.Option(help="ss3: 1 or 2.")] = None,
    old_ages: Annotated[
        str | None, typer.Option(help="ss3: match our R0, or extend breeding into the plus group.")
    ] = None,
    r_convention: Annotated[
        str | None, typer.Option(help="jabba, spict: r_max (unchanged) or matched to the shape.")
    ] = None,
    quantiles: Annotated[str | None, typer.Option(help="Of the states of nature; 0.125,0.5,0.875 by default.")] = None,
    group: options.Group = None,
    force: Annotated[
        bool, typer.Option("--force", help="Export a fit that failed its checks, marked as such.")
    ] = False,
    overwrite: options.Overwrite = False,
) -> None:
    """Write assessment inputs from a saved result."""
    from bayesmat.assessment.exporting import export
    from bayesmat.results.storage import load

    given = options.given(
        nages=nages, beta=beta, family=family, sexes=sexes, old_ages=old_ages, r_convention=r_convention
    )
    given |= options.given(
        length_bins=options.numbers("--length-bins", length_bins), quantiles=options.numbers("--quantiles", quantiles)
    )
    for path in export(
        load(result), target, out, steepness=steepness, group=group, force=force, overwrite=overwrite, **given
    ):
        typer.echo(f"Wrote {path}")
