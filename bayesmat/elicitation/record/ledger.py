"""Reading the entries of a record: what stands, and which round each topic is in."""

import json
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import pandas as pd

from bayesmat.elicitation.judgement.judgements import CONSENSUS, LEAST_SQUARES, Judgement
from bayesmat.support.doubts import already_warned

FORMAT, FORMAT_VERSION = "elicitation record", 3
"""Format 2 adds entries of the kinds "invitation", "round" and "undo", and the stock.

Format 3 stores each judgement's ``curve``, and its largest ``miss`` in probability. An entry with no curve was fitted
by least squares, and always will be.
"""

Entry = dict[str, Any]
_UNDOABLE = ("judgement", "withdrawal", "pool", "round")


@lru_cache(maxsize=4096)
def _judgement(text: str) -> Judgement:
    given, curve, miss = json.loads(text)
    with already_warned():
        return Judgement._as_stored(given, curve, miss) if curve else Judgement(**given, fitting=LEAST_SQUARES)


def judgement_of(entry: Mapping[str, Any]) -> Judgement:
    return _judgement(json.dumps([entry["judgement"], entry.get("curve"), entry.get("miss", 0.0)]))


def entry_for(one: Judgement, expert: str) -> Entry:
    """The entry that stores a judgement under the name `expert`."""
    curve, miss = one._fit
    return {"kind": "judgement", "judgement": one.given() | {"expert": expert}, "curve": curve, "miss": miss}


def repeats(one: Judgement, entry: Entry) -> bool:
    """Whether `one` only says again what `entry` holds. Unless it names a fitting, the stored curve then stays."""
    stored = judgement_of(entry)
    fitting = {"fitting": stored.fitting}
    return fitting | one.given() | {"expert": stored.expert} == fitting | stored.given()


def name_key(name: str) -> str:
    """The same for names that differ only in case, spacing, invisible marks or how an accent was typed."""
    plain = "".join(letter for letter in unicodedata.normalize("NFKC", name) if unicodedata.category(letter) != "Cf")
    return " ".join(plain.casefold().split())


def subject(entry: Entry) -> tuple[Any, ...]:
    """What an entry changes. A later entry with the same subject takes its place."""
    if entry["kind"] in ("judgement", "withdrawal"):
        about = entry.get("judgement", entry)
        return about["quantity"], about["expert"], about.get("round", 1)
    return entry["kind"], entry.get("quantity")


@dataclass(frozen=True)
class Round:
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
    """The content of a record at one moment. Each entry gains its ``position``."""

    def __init__(self, content: dict[str, Any]) -> None:
        self.content = content
        self.entries = [entry | {"position": position} for position, entry in enumerate(content["entries"])]
        self.undone = {entry["undoes"] for entry in self.entries if entry["kind"] == "undo"}

    def of_kind(self, *kinds: str) -> list[Entry]:
        """The entries that have not been undone."""
        return [entry for entry in self.entries if entry["kind"] in kinds and entry["position"] not in self.undone]

    @cached_property
    def latest(self) -> dict[tuple[Any, ...], Entry]:
        """The last change to each subject. Only these can be undone."""
        return {subject(entry): entry for entry in self.of_kind(*_UNDOABLE)}

    @cached_property
    def standing(self) -> dict[tuple[Any, ...], Entry]:
        """The judgements in force, by quantity, expert and round."""
        return {key: entry for key, entry in self.latest.items() if entry["kind"] == "judgement"}

    @cached_property
    def uses_codes(self) -> bool:
        return next((entry["wanted"] for entry in reversed(self.of_kind("codes"))), False)

    @cached_property
    def labels(self) -> dict[str, str]:
        named = (entry for entry in self.entries if entry["kind"] in ("judgement", "invitation"))
        names = list(dict.fromkeys(entry.get("judgement", entry)["expert"] for entry in named))
        people = [name for name in names if name != CONSENSUS] if self.uses_codes else []
        return {name: f"E{people.index(name) + 1}" if name in people else name for name in names}

    def known_as(self, name: str) -> str | None:
        """The record's own spelling of a name that it holds."""
        if name in self.labels:
            return name
        return next((known for known in [CONSENSUS, *self.labels] if name_key(known) == name_key(name)), None)

    def judgements(self, quantity: str, round: int | None = None) -> list[Judgement]:
        keys = sorted((key for key in self.standing if key[0] == quantity), key=lambda key: key[2])
        last = {key[1]: self.standing[key] for key in keys if round is None or key[2] <= round}
        return [judgement_of(last[name]) for name in self.labels if name in last]

    def round(self, quantity: str) -> Round:
        answered = max((number for asked, _, number in self.standing if asked == quantity), default=1)
        if (entry := self.latest.get(("round", quantity))) is None:
            return Round(answered)
        number, is_open = entry["round"], entry["open"]
        return Round(
            max(number, answered), is_open, number - is_open, entry["question"], entry["method"], entry["position"]
        )

    def pool_choice(self, quantity: str, round: int | None = None) -> dict[str, Any]:
        experts = {judgement.expert for judgement in self.judgements(quantity, round)}
        if (chosen := self.latest.get(("pool", quantity))) is None:
            return {"method": "consensus" if experts == {CONSENSUS} else "linear", "weights": {}}
        return {"method": chosen["method"], "weights": {k: v for k, v in chosen["weights"].items() if k in experts}}

    def consensus_is_overlooked(self, quantity: str) -> bool:
        """Whether a consensus was saved, is not in use, and no pool has been chosen since."""
        saved = [entry["position"] for key, entry in self.standing.items() if key[:2] == (quantity, CONSENSUS)]
        chosen = self.latest.get(("pool", quantity), {"position": -1})["position"]
        return max(saved, default=-1) > chosen and self.pool_choice(quantity)["method"] != "consensus"

    def history(self) -> pd.DataFrame:
        """A row for each change, indexed by its position."""
        rows = {entry["position"]: self._row(entry) for entry in self.entries if entry["kind"] in (*_UNDOABLE, "undo")}
        columns = ["time", "quantity", "expert", "round", "entry", "rationale", "status"]
        return pd.DataFrame([[row.get(key, "") for key in columns] for row in rows.values()], list(rows), columns)

    def _row(self, entry: Entry) -> dict[str, str]:
        about, kind = entry.get("judgement", entry), entry["kind"]
        time = {"time": entry["time"][:16].replace("T", " ")}
        if kind == "undo":
            undone = self._row(self.entries[entry["undoes"]])
            return undone | time | {"entry": f"undo: {undone['entry']}", "rationale": "", "status": ""}
        row = time | {"quantity": about["quantity"]}
        if kind == "pool":
            weights = "".join(f", {self.labels[name]} {weight:g}" for name, weight in entry["weights"].items())
            row["entry"] = f"pool: {entry['method'].replace('_', ' ')}{weights}"
        elif kind == "round":
            row |= {"round": str(entry["round"]), "entry": "round opened" if entry["open"] else "round closed"}
        else:
            row |= {"expert": self.labels[about["expert"]], "round": str(about.get("round", 1)), "entry": "withdrawn"}
        if kind == "judgement":
            one, stands = judgement_of(entry), self.standing.get(subject(entry)) is entry
            row |= {"entry": one.in_words, "rationale": one.rationale, "status": "stands" if stands else "replaced"}
        return row | ({"status": "undone"} if entry["position"] in self.undone else {})
