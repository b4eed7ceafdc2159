"""One kind of record for every doubt about a result: what is wrong, how much it matters, what to do."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from types import FrameType
from typing import Literal

from bayesmat.support.errors import BayesmatWarning

LEVELS = ("serious", "warning", "note", "remark")
"""The numbers should not be used; read this before using them; a limit of the result, to report with it; and what
was done that moves no estimate, which the report leaves out."""

_NOTE_CHANGE = 0.05

_PACKAGE = str(Path(__file__).parents[1])
_COLLECTOR: ContextVar[tuple[str, list["Doubt"]] | None] = ContextVar("doubts", default=None)
_LEFT_OUT: ContextVar[tuple[str | None, ...]] = ContextVar("topics", default=())

Topic = Literal["decline", "choice of M"]
"""What a doubt is about, where a comparison of made-up cases has no use for it."""


@dataclass(frozen=True)
class Doubt:
    """`problem`, `effect` and `remedy` are whole sentences. `step` is the step that raised it, such as "fit"."""

    problem: str
    effect: str = ""
    remedy: str = ""
    level: str = "warning"
    step: str = ""

    def __str__(self) -> str:
        return " ".join(filter(None, [self.problem, self.effect, self.remedy]))


def level_of_change(one: float, other: float, *, floor: float = 0.0, large: float = 0.25) -> str | None:
    """How much it matters that an estimate could be `one` or `other`. None if it is not worth a doubt.

    The change is judged against the smaller of the two, or against `floor` for an estimate that may be near 0. A
    `large` one gets a warning.
    """
    change = abs(one - other) / max(min(abs(one), abs(other)), floor)
    return "warning" if change > large else "note" if change > _NOTE_CHANGE else None


def warn(
    problem: str,
    effect: str = "",
    remedy: str = "",
    *,
    level: str = "warning",
    about: Topic | None = None,
    step: str | None = None,
) -> None:
    """Raise a doubt. The step under way stores it, and a serious one or a warning is issued at the user's own line.

    A doubt with a `step` of its own can be dropped apart from the rest, when a later step answers it.
    """
    under_way, found = _COLLECTOR.get() or ("", [])
    doubt = Doubt(problem, effect, remedy, level, step or under_way)
    if doubt in found or about in _LEFT_OUT.get():
        return
    found.append(doubt)
    if level in ("serious", "warning"):
        frame: FrameType | None = sys._getframe()
        depth = 1
        while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
            frame, depth = frame.f_back, depth + 1
        warnings.warn(str(doubt), BayesmatWarning, stacklevel=depth)


@contextmanager
def collecting(step: str) -> Iterator[list[Doubt]]:
    """Yield the list of doubts raised inside the block, for `results.doubts.with_doubts` to store."""
    found: list[Doubt] = []
    token = _COLLECTOR.set((step, found))
    try:
        yield found
    finally:
        _COLLECTOR.reset(token)


@contextmanager
def leaving_out(*topics: Topic) -> Iterator[None]:
    """Raise no doubt about these topics inside the block."""
    token = _LEFT_OUT.set(_LEFT_OUT.get() + topics)
    try:
        yield
    finally:
        _LEFT_OUT.reset(token)


@contextmanager
def already_warned() -> Iterator[None]:
    """Neither show nor store doubts that the user has seen, or is told another way."""
    with warnings.catch_warnings(), collecting(""):
        warnings.simplefilter("ignore", BayesmatWarning)
        yield
