import textwrap
from pathlib import Path
from typing import Annotated

import typer

from bayesmat.cli import options

_MOST_ROWS = 24


def command(
    run: Annotated[Path, typer.Argument(help="A Report.sso, its folder, or a folder of patched copies.")],
    exported: Annotated[
        Path | None, typer.Option(help="The patched copy or ss3.txt to compare with, if the run was made elsewhere.")
    ] = None,
    quiet: options.Quiet = False,
) -> None:
    """Say whether a finished Stock Synthesis run holds the exported biology. Exits with 1 if it does not."""
    from bayesmat.assessment.ss3.verify import verify

    table = verify(run, exported=exported, progress=not quiet)
    shown = table if len(table) <= _MOST_ROWS else table[table["verdict"] == "DIFFERS"]
    if len(shown):
        typer.echo(shown.to_string(float_format=lambda value: f"{value:.6g}", na_rep="-") + "\n")
    typer.echo(textwrap.fill(table.attrs["verdict"], 110))
    raise typer.Exit(0 if table.attrs["holds"] else 1)
