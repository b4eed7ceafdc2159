"""Reading the entries of a record: what stands, and which round each topic is in."""

import json
import unicodedata
from functools import cached_property, lru_cache
from typing import NamedTuple

import pandas as pd

from bayesmat.distributions import Spec
from bayesmat.elicitation.judgement.beliefs import Beliefs, usual_question
from bayesmat.elicitation.judgement.judgements import CONSENSUS, LEAST_SQUARES, Judgement
from bayesmat.elicitation.judgement.pooling import pooled_spec
from bayesmat.elicitation.record.entries import (
    AnswerKey,
    Content,
    Entry,
    JudgementEntry,
    PoolChoice,
    PoolEntry,
    RoundEntry,
    WithdrawalEntry,
    key_of,
)
from bayesmat.support.doubts import already_warned


@lru_cache(maxsize=4096)
def _judgement(text: str) -> Judgement:
    given, curve, miss = json.loads(text)
    with already_warned():
        return Judgement._as_stored(given, curve, miss) if curve else Judgement(**given, fitting=LEAST_SQUARES)


def judgement_of(entry: JudgementEntry) -> Judgement:
    """An entry of format 1 or 2 has no curve. It is fitted by least squares, as it was when it was entered."""
    return _judgement(json.dumps([entry["judgement"], entry.get("curve"), entry.get("miss", 0.0)]))


def entry_for(one: Judgement, expert: str) -> JudgementEntry:
    """The entry that stores a judgement under the name `expert`."""
    curve, miss = one._fit
    return {"kind": "judgement", "judgement": one.given() | {"expert": expert}, "curve": curve, "miss": miss}


def repeats(one: Judgement, entry: JudgementEntry) -> bool:
    """Whether `one` is the answer that `entry` already holds. Its `fitting` is compared only if one was given."""
    stored = judgement_of(entry)
    fitting = {"fitting": stored.fitting}
    return fitting | one.given() | {"expert": stored.expert} == fitting | stored.given()


def name_key(name: str) -> str:
    """The same for names that differ only in case, spacing, invisible marks or how an accent was typed."""
    plain = "".join(letter for letter in unicodedata.normalize("NFKC", name) if unicodedata.category(letter) != "Cf")
    return " ".join(plain.casefold().split())


class Round(NamedTuple):
    """Where one topic stands. Experts may see each other's answers up to round `shown`, which is 0 for none."""

    number: int
    is_open: bool = False
    shown: int = 0
    question: str | None = None
    method: str | None = None
    position: int = -1

    @property
    def was_opened(self) -> bool:
        return self.position >= 0


class Ledger:
    """The content of a record at one moment.

    `answers`, `pools` and `rounds` hold the last entry about each thing, of those that have not been undone.
    `standing` is the part of `answers` that has not been withdrawn.
    """

    def __init__(self, content: Content) -> None:
        self.content, self.entries = content, [entry.copy() for entry in content["entries"]]
        self.undone = {entry["undoes"] for entry in self.entries if entry["kind"] == "undo"}
        self.answers: dict[AnswerKey, JudgementEntry | WithdrawalEntry] = {}
        self.pools: dict[str, PoolEntry] = {}
        self.rounds: dict[str, RoundEntry] = {}
        self.invited: set[str] = set()
        self.uses_codes = False
        for position, entry in enumerate(self.entries):
            entry["position"] = position
            if position not in self.undone:
                self._apply(entry)
        self.standing = {key: entry for key, entry in self.answers.items() if entry["kind"] == "judgement"}
        self.undoable = {e["position"] for last in (self.answers, self.pools, self.rounds) for e in last.values()}

    def _apply(self, entry: Entry) -> None:
        if entry["kind"] == "judgement" or entry["kind"] == "withdrawal":
            self.answers[key_of(entry)] = entry
        elif entry["kind"] == "pool":
            self.pools[entry["quantity"]] = entry
        elif entry["kind"] == "round":
            self.rounds[entry["quantity"]] = entry
        elif entry["kind"] == "invitation":
            self.invited.add(entry["expert"])
        elif entry["kind"] == "codes":
            self.uses_codes = entry["wanted"]

    def standing_on(self, quantity: str) -> dict[AnswerKey, JudgementEntry]:
        return {key: entry for key, entry in self.standing.items() if key.quantity == quantity}

    @cached_property
    def labels(self) -> dict[str, str]:
        """How each expert is shown, in the order in which they first appear. Undoing an entry changes no code."""
        names: dict[str, None] = {}
        for entry in self.entries:
            if entry["kind"] == "judgement" or entry["kind"] == "invitation":
                names[key_of(entry).expert if entry["kind"] == "judgement" else entry["expert"]] = None
        people = [name for name in names if name != CONSENSUS] if self.uses_codes else []
        return {name: f"E{people.index(name) + 1}" if name in people else name for name in names}

    def known_as(self, name: str) -> str | None:
        """The record's own spelling of a name that it holds."""
        if name in self.labels:
            return name
        return next((known for known in [CONSENSUS, *self.labels] if name_key(known) == name_key(name)), None)

    def judgements(self, quantity: str, round: int | None = None) -> list[Judgement]:
        keys = sorted(self.standing_on(quantity), key=lambda key: key.round)
        last = {key.expert: self.standing[key] for key in keys if round is None or key.round <= round}
        return [judgement_of(last[name]) for name in self.labels if name in last]

    def round(self, quantity: str) -> Round:
        answered = max((key.round for key in self.standing_on(quantity)), default=1)
        if (entry := self.rounds.get(quantity)) is None:
            return Round(answered)
        number, is_open = entry["round"], entry["open"]
        shown = number - 1 if is_open else number
        return Round(max(number, answered), is_open, shown, entry["question"], entry["method"], entry["position"])

    def pool_choice(self, quantity: str, round: int | None = None) -> PoolChoice:
        experts = {judgement.expert for judgement in self.judgements(quantity, round)}
        if (chosen := self.pools.get(quantity)) is None:
            return {"method": "consensus" if experts == {CONSENSUS} else "linear", "weights": {}}
        return {"method": chosen["method"], "weights": {k: v for k, v in chosen["weights"].items() if k in experts}}

    def pooled(self, quantity: str, round: int | None = None) -> Spec:
        return pooled_spec(self.judgements(quantity, round), **self.pool_choice(quantity, round))

    def beliefs(self, quantity: str, round: int | None = None) -> Beliefs:
        """Each expert's, by label, without the pool."""
        given = {self.labels[one.expert]: one for one in self.judgements(quantity, round)}
        return Beliefs(given, usual_question(list(given.values()), self.round(quantity).question))

    def consensus_is_overlooked(self, quantity: str) -> bool:
        """Whether a consensus was saved, is not in use, and no pool has been chosen since."""
        saved = [entry["position"] for key, entry in self.standing_on(quantity).items() if key.expert == CONSENSUS]
        chosen = self.pools[quantity]["position"] if quantity in self.pools else -1
        return max(saved, default=-1) > chosen and self.pool_choice(quantity)["method"] != "consensus"

    def history(self) -> pd.DataFrame:
        """A row for each change, indexed by its position."""
        rows = {entry["position"]: row for entry in self.entries if (row := self._row(entry))}
        columns = ["time", "quantity", "expert", "round", "entry", "rationale", "status"]
        return pd.DataFrame([[row.get(key, "") for key in columns] for row in rows.values()], list(rows), columns)

    def _row(self, entry: Entry) -> dict[str, str]:
        if entry["kind"] == "invitation" or entry["kind"] == "codes":
            return {}
        if entry["kind"] == "undo":
            row = self._row(self.entries[entry["undoes"]])
            row |= {"entry": f"undo: {row['entry']}", "rationale": "", "status": ""}
        elif entry["kind"] == "pool":
            weights = "".join(f", {self.labels[name]} {weight:g}" for name, weight in entry["weights"].items())
            row = {"quantity": entry["quantity"], "entry": f"pool: {entry['method'].replace('_', ' ')}{weights}"}
        elif entry["kind"] == "round":
            words = "round opened" if entry["open"] else "round closed"
            row = {"quantity": entry["quantity"], "round": str(entry["round"]), "entry": words}
        else:
            quantity, expert, number = key = key_of(entry)
            row = {"quantity": quantity, "expert": self.labels[expert], "round": str(number), "entry": "withdrawn"}
            if entry["kind"] == "judgement":
                one, stands = judgement_of(entry), self.standing.get(key) is entry
                row |= {"entry": one.in_words, "rationale": one.rationale, "status": "stands" if stands else "replaced"}
        if entry["position"] in self.undone:
            row["status"] = "undone"
        return row | {"time": entry["time"][:16].replace("T", " ")}
