"""One progress bar for all long work."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

_QUIET_SECONDS = 5
_SECONDS_BETWEEN_SIGNS = 15


@contextmanager
def progress_bar(description: str, *, total: int | None, show: bool) -> Iterator[Callable[[int], None]]:
    """Yield a function that advances a bar on standard error. With no `total` the bar only pulses.

    Logs and notebooks cannot redraw a line, so they get one line at each tenth of the work instead. With no
    `total`, they get one now and then while the function keeps being called.
    """
    console = Console(stderr=True, force_jupyter=False)
    if not show:
        yield lambda steps: None
    elif sys.stderr.isatty():
        columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
        with Progress(*columns, TimeElapsedColumn(), console=console, transient=True) as bar:
            task = bar.add_task(description, total=total)
            yield lambda steps: bar.advance(task, steps)
    else:
        yield _line_reporter(description, total, console)


def announce(text: str, *, show: bool) -> None:
    """A line that stays, between two bars."""
    if show:
        Console(stderr=True, force_jupyter=False).out(text, highlight=False)


def _line_reporter(description: str, total: int | None, console: Console) -> Callable[[int], None]:
    start = console.get_time()
    done, last_tenth, last_time = 0, 0, start
    console.out(f"{description} ...", highlight=False)

    def advance(steps: int) -> None:
        nonlocal done, last_tenth, last_time
        done, now = done + steps, console.get_time()
        if not total and now - last_time > _SECONDS_BETWEEN_SIGNS:
            last_time = now
            console.out(f"{description}: {now - start:.0f} s so far", highlight=False)
        elif total and (tenth := 10 * done // total) > last_tenth and now - last_time > _QUIET_SECONDS:
            last_tenth, last_time = tenth, now
            console.out(f"{description}: {done:,} of {total:,}", highlight=False)

    return advance
