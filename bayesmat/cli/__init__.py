"""The command line. Commands import their work late, so that ``bayesmat --help`` answers at once."""

import importlib
import io
import os
import pkgutil
import sys
import warnings
from typing import Annotated, Any

import typer

from bayesmat import __version__
from bayesmat.cli import commands
from bayesmat.files.inputs import guarding_inputs
from bayesmat.files.writing import expand_home
from bayesmat.support.advice import COMMAND_LINE, coming_from, offering
from bayesmat.support.errors import BayesmatWarning, InputError

app = typer.Typer(
    help="Maternity functions and demography for sharks and rays. Try: bayesmat app",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

for _module in pkgutil.iter_modules(commands.__path__):
    app.command(_module.name)(importlib.import_module(f"{commands.__name__}.{_module.name}").command)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"bayesmat {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    context.with_resource(guarding_inputs())
    chosen = context.command.commands[context.invoked_subcommand]  # type: ignore[attr-defined]
    context.with_resource(offering({flag for option in chosen.params for flag in option.opts}))


def _arguments() -> list[str]:
    """Windows shells leave "~" to the program. Typer would also expand "~sharks.csv", and the * of --missing "*"."""
    return list(map(expand_home, sys.argv[1:])) if sys.platform == "win32" else sys.argv[1:]


def main() -> None:
    """Run the command line. A mistake in the input exits with 2 and no traceback."""
    os.environ["MPLBACKEND"] = "Agg"
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name may not fit the terminal's code page
    python_format, shown = warnings.formatwarning, set()

    def plain_format(message: Any, category: type[Warning], *rest: Any, **named: Any) -> str:
        if issubclass(category, BayesmatWarning):
            is_new = str(message) not in shown  # several fits to one sample would repeat themselves
            shown.add(str(message))
            return f"Warning: {message}\n" if is_new else ""
        return python_format(message, category, *rest, **named)

    warnings.formatwarning = plain_format
    try:
        with coming_from(COMMAND_LINE):
            app(_arguments())
    except InputError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(2)
    except OSError as error:  # such as a full disk under a library's cache
        place = f" ({error.filename})" if error.filename else ""
        typer.echo(
            f"Error: {error.strerror or error}{place}. Check the room on the disk and the permissions.", err=True
        )
        sys.exit(2)
    except MemoryError:
        typer.echo("Error: the computer ran out of memory. Ask for fewer draws, or close other programs.", err=True)
        sys.exit(2)
