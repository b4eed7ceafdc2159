"""What a record's JSON holds. Stored keys never change."""

from typing import Any, Literal, NamedTuple, NotRequired, TypedDict

from bayesmat.distributions import Spec

FORMAT, FORMAT_VERSION = "elicitation record", 3
"""Format 2 added invitations, rounds, undoing and the stock. Format 3 added each judgement's curve."""


class _Entry(TypedDict, total=False):
    """``time`` is added on writing. ``position`` in the file is added on reading, and is not stored."""

    time: str
    position: int


class JudgementEntry(_Entry):
    """The arguments of a `Judgement`, its fitted ``curve``, and that curve's largest ``miss`` in probability."""

    kind: Literal["judgement"]
    judgement: dict[str, Any]
    curve: NotRequired[Spec]
    miss: NotRequired[float]


class WithdrawalEntry(_Entry):
    kind: Literal["withdrawal"]
    expert: str
    quantity: str
    round: int


class PoolChoice(TypedDict):
    method: str
    weights: dict[str, float]


class PoolEntry(_Entry, PoolChoice):
    kind: Literal["pool"]
    quantity: str


class RoundEntry(_Entry):
    kind: Literal["round"]
    quantity: str
    round: int
    open: bool
    question: str
    method: str


class InvitationEntry(_Entry):
    kind: Literal["invitation"]
    expert: str


class CodesEntry(_Entry):
    kind: Literal["codes"]
    wanted: bool


class UndoEntry(_Entry):
    kind: Literal["undo"]
    undoes: int


Entry = JudgementEntry | WithdrawalEntry | PoolEntry | RoundEntry | InvitationEntry | CodesEntry | UndoEntry


class StockRecord(TypedDict, total=False):
    name: str
    maturity: float
    unit: str


class Content(TypedDict):
    format: str
    format_version: int
    title: str
    made_up: bool
    stock: NotRequired[StockRecord]
    entries: list[Entry]


class AnswerKey(NamedTuple):
    """A later judgement or withdrawal with the same key takes the place of an earlier one."""

    quantity: str
    expert: str
    round: int


def key_of(entry: JudgementEntry | WithdrawalEntry) -> AnswerKey:
    about = entry["judgement"] if entry["kind"] == "judgement" else entry
    return AnswerKey(about["quantity"], about["expert"], about.get("round", 1))
