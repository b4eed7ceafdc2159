"""Options that mean the same in every command."""

from typing import Annotated

import typer

Model = Annotated[str, typer.Argument(help="A model file (TOML), or the name of an example such as sandbar.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace files that are already there.")]
Seed = Annotated[int | None, typer.Option(help="The same seed gives the same result.")]
Quiet = Annotated[bool, typer.Option("--quiet", help="Show no progress.")]
