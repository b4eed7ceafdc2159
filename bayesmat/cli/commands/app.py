from pathlib import Path
from typing import Annotated

import typer


def command(
    folder: Annotated[
        Path, typer.Argument(help="Where your analyses are kept. The app uses no other folder.")
    ] = Path(),
    port: Annotated[int | None, typer.Option(min=1, max=65535, help="By default 5007, or any that is free.")] = None,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
) -> None:
    """Go from a sheet, or a species' name, to a report and exports, in a browser on this computer."""
    from bayesmat.app.server import serve

    serve(folder, port=port, browser=browser)
