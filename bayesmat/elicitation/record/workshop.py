"""The record of a workshop: a file that grows by one entry at a time, and from which nothing is erased."""

import hashlib
import json
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pandas as pd

from bayesmat.distributions import Distribution, Spec
from bayesmat.elicitation.judgement.beliefs import Beliefs, usual_question
from bayesmat.elicitation.judgement.judgements import Judgement, feedback
from bayesmat.elicitation.judgement.pooling import pooled_spec, prior_from, shares_in_pool
from bayesmat.elicitation.judgement.questions import LIFE_ARGUMENT, PRACTICE, PRIOR_NAME, QUANTITIES
from bayesmat.elicitation.record.ledger import (
    FORMAT,
    FORMAT_VERSION,
    Entry,
    Ledger,
    entry_for,
    judgement_of,
    name_key,
    repeats,
)
from bayesmat.files.locks import locked
from bayesmat.files.writing import PathLike, read_versioned_json, write_text
from bayesmat.results.names import POOLED
from bayesmat.support.advice import phrase
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError, require_choice
from bayesmat.support.public import public

UNTITLED = "Elicitation workshop"


def links_path(record: Path) -> Path:
    """Where the secret links are kept: apart from the record, which is handed on."""
    return record.with_name(f".{record.name}.links")


class Workshop:
    """A workshop's record. Every change is on disk before the call returns, and opening the file resumes.

    Parameters
    ----------
    path : str or Path
        A JSON file, made if it is not there.
    title : str
        For a new record.
    made_up : bool
        Mark the judgements as invented, in everything that shows them. A record that holds real ones stays real.
    stock : dict, optional
        For a new record: the ``name`` of the stock and its ``maturity``, by which another stock is noticed.
    """

    def __init__(
        self, path: PathLike, *, title: str = UNTITLED, made_up: bool = False, stock: Mapping[str, Any] | None = None
    ) -> None:
        self.path = Path(path)
        self._cached: tuple[tuple[int, ...], Ledger] | None = None
        if not self.path.exists():
            blank = {"format": FORMAT, "format_version": FORMAT_VERSION, "title": title, "made_up": made_up}
            write_text(self.path, json.dumps(blank | {"stock": dict(stock or {}), "entries": []}), overwrite=False)
            links_path(self.path).unlink(missing_ok=True)  # those of an earlier record of this name
        if made_up and not self._ledger().content["made_up"]:
            self._mark_made_up()
        content = self._ledger().content
        self.title: str = content["title"]
        self.made_up: bool = content["made_up"]

    def _mark_made_up(self) -> None:
        with self._lock():
            if not self._ledger().of_kind("judgement"):
                self._append(made_up=True)
                return
        warn(
            f"{self.path.name} holds real judgements, so it was not marked as made up.",
            "Anything added to it will count as real.",
            "Rehearse in a new file.",
        )

    def _ledger(self) -> Ledger:
        """The record as it is on disk. It is parsed again only when the file has changed."""
        try:
            status = self.path.stat()
            version: tuple[int, ...] = (status.st_mtime_ns, status.st_size, status.st_ino)
        except OSError:
            version = ()
        if self._cached is None or self._cached[0] != version:
            remedy = "Restore it from a copy; it was not changed."
            content = read_versioned_json(self.path, FORMAT, FORMAT_VERSION, remedy)
            if not content.keys() >= {"title", "made_up", "entries"}:
                raise InputError(f"{self.path} lacks part of an {FORMAT}. {remedy}")
            self._cached = version, Ledger(content)
        return self._cached[1]

    def _lock(self) -> Any:
        """Held from a check to its write, since the page and a notebook may both be at work."""
        return locked(self.path)

    def _append(self, *entries: Entry, **heading: Any) -> None:
        """Write all of the entries, or none."""
        time = {"time": datetime.now(UTC).isoformat(timespec="seconds")}
        with self._lock():
            content: dict[str, Any] = self._ledger().content | heading | {"format_version": FORMAT_VERSION}
            content["entries"] = [*content["entries"], *({"kind": one["kind"]} | time | one for one in entries)]
            write_text(self.path, json.dumps(content, indent=1), overwrite=True)

    def add(self, *judgements: Judgement) -> None:
        """Save judgements. One by the same expert on the same quantity and round corrects the earlier: see `undo`."""
        for judgement in judgements:
            if not isinstance(judgement, Judgement):
                raise InputError(f"add takes Judgements; got {type(judgement).__name__}. For a list, write add(*list).")
            if name_key(judgement.expert) == name_key(POOLED):
                raise InputError(f"{POOLED!r} is the name of the pool. Give the expert another name.")
        with self._lock():
            ledger, spelling, entries = self._ledger(), dict[str, str](), []
            standing = dict(ledger.standing)
            for one in judgements:
                name = ledger.known_as(one.expert) or spelling.setdefault(name_key(one.expert), one.expert)
                key = one.quantity, name, one.round
                if key in standing and repeats(one, standing[key]):
                    continue
                if key in standing and name != one.expert:
                    warn(
                        f"{one.expert!r} was taken to be {name!r}, whose answer on {one.quantity} it replaces.",
                        remedy="If they are two people, call undo() and use another name.",
                    )
                if key in standing and (last := max(k[2] for k in standing if k[:2] == key[:2])) > one.round:
                    warn(
                        f"This corrects round {one.round} of {name} on {one.quantity}.",
                        f"The pool goes on using their round {last}.",
                        f"To revise that, give round={last}.",
                    )
                standing[key] = entry_for(one, name)
                entries.append(standing[key])
            if entries:
                self._append(*entries)

    @public
    def withdraw(self, expert: str, quantity: str, *, round: int = 1) -> None:
        """Stop using a judgement, such as one entered under the wrong name. It stays in the history."""
        with self._lock():
            if (quantity, expert, round) not in self._ledger().standing:
                raise InputError(f"{expert} has no judgement on {quantity} in round {round}.")
            self._append({"kind": "withdrawal", "expert": expert, "quantity": quantity, "round": round})

    @public
    def undo(self, *, entry: int | None = None) -> None:
        """Take back the last change, or the one at position `entry` in the file. It stays in the history."""
        with self._lock():
            ledger = self._ledger()
            changes = {change["position"]: change for change in ledger.latest.values()}
            if not changes:
                raise InputError("There is nothing to undo.")
            if (change := changes.get(max(changes) if entry is None else entry)) is None:
                raise InputError("That has been undone or changed since. Look at what stands, and undo that.")
            if change["kind"] == "round" and change["open"]:
                answers = (e for key, e in ledger.standing.items() if key[0] == change["quantity"])
                if any(answer["position"] > change["position"] for answer in answers):
                    raise InputError("This round has answers. Close it instead.")
            self._append({"kind": "undo", "undoes": change["position"]})

    @public
    def judgements(self, quantity: str, *, round: int | None = None) -> list[Judgement]:
        """Each expert's latest judgement on a quantity, up to and including `round`."""
        require_choice("quantity", quantity, QUANTITIES)
        return self._ledger().judgements(quantity, round or None)

    def quantities(self) -> list[str]:
        """Those on which there is a judgement, apart from the practice question."""
        asked = {quantity for quantity, _, _ in self._ledger().standing} - {PRACTICE}
        return [quantity for quantity in QUANTITIES if quantity in asked]

    def use_codes(self, wanted: bool = True) -> None:
        """Show experts as E1, E2, ... on the page and in exports. The record file itself keeps their names."""
        if wanted != self.uses_codes:
            self._append({"kind": "codes", "wanted": bool(wanted)})

    @property
    def uses_codes(self) -> bool:
        return self._ledger().uses_codes

    def labels(self) -> dict[str, str]:
        """How each expert is shown, by name."""
        return dict(self._ledger().labels)

    def choose_pool(self, quantity: str, *, method: str = "linear", weights: Mapping[str, float] | None = None) -> None:
        """Record how a quantity is pooled (see `pool`). Until then it is a linear pool with equal weights."""
        pooled_spec(self.judgements(quantity), method, weights)
        choice = {"method": method, "weights": {name: float(weight) for name, weight in (weights or {}).items()}}
        if choice != self.pool_choice(quantity) or self._ledger().consensus_is_overlooked(quantity):
            self._append({"kind": "pool", "quantity": quantity, **choice})

    def pool_choice(self, quantity: str) -> dict[str, Any]:
        """The ``method`` and ``weights`` in force."""
        require_choice("quantity", quantity, QUANTITIES)
        return self._ledger().pool_choice(quantity)

    def _pooled(self, quantity: str) -> Spec:
        return pooled_spec(self.judgements(quantity), **self.pool_choice(quantity))

    def _handed_on(self, names: Mapping[str, str]) -> list[str]:
        """Those of `names` that have been elicited, with a warning where a consensus is unused or a limit lost."""
        quantities = [quantity for quantity in self.quantities() if quantity in names]
        for quantity in filter(self._ledger().consensus_is_overlooked, quantities):
            on_page = "On the workshop page, under Pool, choose the consensus or confirm the pool."
            in_python = f'Call choose_pool("{quantity}", method="consensus"), or choose_pool with the pool you want.'
            warn(
                f"{self.path.name} holds a group consensus on {quantity} that is not used.",
                "The prior is the pool of the experts' own answers.",
                phrase(python=in_python, model_file=on_page, flag=on_page),
            )
        for quantity in quantities:
            for one, _ in shares_in_pool(self.judgements(quantity), **self.pool_choice(quantity)):
                if one._lost_limit:
                    warn(
                        f"{self.path.name}, {self.labels()[one.expert]}, on {quantity}: {one._lost_limit}",
                        "The prior uses this curve, since it is the one that the workshop saw.",
                        "For a curve that keeps both limits, enter the answer again in a new round.",
                    )
        return quantities

    def beliefs(self, quantity: str) -> dict[str, Spec]:
        """Each expert's fitted distribution by label, then the pool's as "Pooled"."""
        ledger, pooled = self._ledger(), self._pooled(quantity)
        given = {ledger.labels[one.expert]: one for one in ledger.judgements(quantity)}
        asked = usual_question(list(given.values()), ledger.round(quantity).question)
        return Beliefs({label: one.spec for label, one in given.items()} | {POOLED: pooled}, given, asked)

    def source(self) -> dict[str, Any]:
        """What a result stores about this record. The hash covers every entry."""
        digest = hashlib.sha256(json.dumps(self._ledger().content, sort_keys=True).encode()).hexdigest()
        about = {"title": self.title, "made_up": self.made_up, "quantities": self.quantities()}
        return {"record": self.path.name, "sha256": digest} | about

    def priors(self) -> dict[str, Distribution]:
        """The pooled priors for P_Max, the lag and ``gestation_months``, to give to `fit` as they are."""
        names = self._handed_on(PRIOR_NAME)
        priors = {PRIOR_NAME[name]: prior_from(self.judgements(name), **self.pool_choice(name)) for name in names}
        for prior in priors.values():
            prior.elicitation = self.source() | {"quantities": list(priors)}
        return priors

    def life_inputs(self) -> dict[str, Any]:
        """The pooled litter, lifespan and mortality: ``life.replace(**workshop.life_inputs())``."""
        names = self._handed_on(LIFE_ARGUMENT)
        origin = {"origin": {"elicitation": self.source() | {"quantities": names}}} if names else {}
        return {LIFE_ARGUMENT[name]: self._pooled(name) for name in names} | origin

    def rounds(self, quantity: str) -> pd.DataFrame:
        """Each expert's fitted percentiles in each round, to see who moved. All are on the scale of one question."""
        ledger = self._ledger()
        order = list(ledger.labels)
        keys = sorted((key for key in ledger.standing if key[0] == quantity), key=lambda k: (order.index(k[1]), k[2]))
        index = pd.MultiIndex.from_tuples([(ledger.labels[key[1]], key[2]) for key in keys], names=["expert", "round"])
        asked: Any = keys and usual_question(ledger.judgements(quantity), ledger.round(quantity).question)
        table = pd.DataFrame([feedback(judgement_of(ledger.standing[key]).spec, asked) for key in keys], index)
        table.attrs["unit"] = asked.unit if keys else ""
        return table

    def history(self) -> pd.DataFrame:
        """Every judgement, withdrawal, round, choice of pool and undoing, in the order entered."""
        return self._ledger().history().reset_index(drop=True)

    def __repr__(self) -> str:
        counts = ", ".join(f"{len(self.judgements(name))} on {name}" for name in self.quantities())
        return (
            f"Workshop {self.title!r} in {self.path.name}: {counts or 'no judgements yet'}{' (made up)' * self.made_up}"
        )
