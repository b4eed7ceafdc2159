"""The record of a workshop: a file that grows by one entry at a time, and from which nothing is erased."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, cast

import pandas as pd

from bayesmat.distributions import Distribution, Spec
from bayesmat.elicitation.judgement.judgements import Judgement, feedback
from bayesmat.elicitation.judgement.pooling import pool, pooled_spec, shares_in_pool
from bayesmat.elicitation.judgement.questions import LIFE_ARGUMENT, PRACTICE, PRIOR_NAME, QUANTITIES
from bayesmat.elicitation.record.entries import (
    FORMAT,
    FORMAT_VERSION,
    AnswerKey,
    Content,
    Entry,
    PoolChoice,
    StockRecord,
)
from bayesmat.elicitation.record.ledger import Ledger, entry_for, judgement_of, name_key, repeats
from bayesmat.files.locks import locked
from bayesmat.files.writing import PathLike, read_versioned_json, write_text
from bayesmat.results.names import POOLED
from bayesmat.results.records.fits import ElicitationSource
from bayesmat.support.advice import phrase
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError, require_choice
from bayesmat.support.public import public

UNTITLED = "Elicitation workshop"


def links_path(record: Path) -> Path:
    """Where the secret links are kept: apart from the record, which is handed on."""
    return record.with_name(f".{record.name}.links")


def _warn_of_correction(one: Judgement, name: str, standing: Iterable[AnswerKey]) -> None:
    if name != one.expert:
        warn(
            f"{one.expert!r} was taken to be {name!r}, whose answer on {one.quantity} it replaces.",
            remedy="If they are two people, call undo() and use another name.",
        )
    last = max(key.round for key in standing if (key.quantity, key.expert) == (one.quantity, name))
    if last > one.round:
        warn(
            f"This corrects round {one.round} of {name} on {one.quantity}.",
            f"The pool goes on using their round {last}.",
            f"To revise that, give round={last}.",
        )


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

    Examples
    --------
    >>> from bayesmat.elicitation import Judgement, Workshop
    >>> workshop = Workshop("rehearsal.json", title="Sandbar shark", made_up=True)
    >>> workshop.add(Judgement(expert="Expert A", quantity="P_Max", biennial=70, triennial=30))
    >>> workshop
    Workshop 'Sandbar shark' in rehearsal.json: 1 on P_Max (made up)
    >>> list(workshop.priors())
    ['P_Max']
    """

    def __init__(
        self, path: PathLike, *, title: str = UNTITLED, made_up: bool = False, stock: StockRecord | None = None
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
        with locked(self.path):
            if not (ledger := self._ledger()).answers:
                self._write(ledger.content | {"made_up": True})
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
            self._cached = version, Ledger(cast(Content, content))
        return self._cached[1]

    def _write(self, content: Content) -> None:
        write_text(self.path, json.dumps(content | {"format_version": FORMAT_VERSION}, indent=1), overwrite=True)

    def _append(self, *entries: Entry) -> None:
        """Write all of the entries, or none. The lock is needed since the page and a notebook may both be at work."""
        time = datetime.now(UTC).isoformat(timespec="seconds")
        stamped = [cast(Entry, {"kind": entry["kind"], "time": time} | entry) for entry in entries]
        with locked(self.path):
            content = self._ledger().content
            self._write(content | {"entries": content["entries"] + stamped})

    @public
    def add(self, *judgements: Judgement) -> None:
        """Save judgements: all of them, or none.

        Parameters
        ----------
        *judgements : Judgement
            One by the same expert on the same quantity and round corrects the earlier. `undo` takes that back.
        """
        for judgement in judgements:
            if not isinstance(judgement, Judgement):
                raise InputError(f"add takes Judgements; got {type(judgement).__name__}. For a list, write add(*list).")
            if name_key(judgement.expert) == name_key(POOLED):
                raise InputError(f"{POOLED!r} is the name of the pool. Give the expert another name.")
        with locked(self.path):
            ledger, spelling, entries = self._ledger(), dict[str, str](), []
            standing = dict(ledger.standing)
            for one in judgements:
                name = ledger.known_as(one.expert) or spelling.setdefault(name_key(one.expert), one.expert)
                if (key := AnswerKey(one.quantity, name, one.round)) in standing:
                    if repeats(one, standing[key]):
                        continue
                    _warn_of_correction(one, name, standing)
                standing[key] = entry_for(one, name)
                entries.append(standing[key])
            if entries:
                self._append(*entries)

    @public
    def withdraw(self, expert: str, quantity: str, *, round: int = 1) -> None:
        """Stop using a judgement, such as one entered under the wrong name. It stays in the history.

        Parameters
        ----------
        expert, quantity, round
            As in the `Judgement`.
        """
        with locked(self.path):
            if (quantity, expert, round) not in self._ledger().standing:
                raise InputError(f"{expert} has no judgement on {quantity} in round {round}.")
            self._append({"kind": "withdrawal", "expert": expert, "quantity": quantity, "round": round})

    @public
    def undo(self, *, entry: int | None = None) -> None:
        """Take back a change. It stays in the history.

        Parameters
        ----------
        entry : int, optional
            Its position among the entries of the file, from 0. By default the last change.
        """
        with locked(self.path):
            ledger = self._ledger()
            if not ledger.undoable:
                raise InputError("There is nothing to undo.")
            if (position := max(ledger.undoable) if entry is None else entry) not in ledger.undoable:
                raise InputError("That has been undone or changed since. Look at what stands, and undo that.")
            change = ledger.entries[position]
            if change["kind"] == "round" and change["open"]:
                answers = ledger.standing_on(change["quantity"]).values()
                if any(answer["position"] > position for answer in answers):
                    raise InputError("This round has answers. Close it instead.")
            self._append({"kind": "undo", "undoes": change["position"]})

    @public
    def judgements(self, quantity: str, *, round: int | None = None) -> list[Judgement]:
        """The judgements in force on a quantity.

        Parameters
        ----------
        quantity : str
            Such as "P_Max".
        round : int, optional
            Leave out rounds after this one.

        Returns
        -------
        list of Judgement
            Each expert's latest.
        """
        require_choice("quantity", quantity, QUANTITIES)
        return self._ledger().judgements(quantity, round or None)

    @public
    def quantities(self) -> list[str]:
        """What has been elicited.

        Returns
        -------
        list of str
            The quantities that have a judgement, apart from the practice question.
        """
        asked = {key.quantity for key in self._ledger().standing} - {PRACTICE}
        return [quantity for quantity in QUANTITIES if quantity in asked]

    @public
    def use_codes(self, wanted: bool = True) -> None:
        """Show experts as E1, E2, ... on the page and in exports. The record file itself keeps their names.

        Parameters
        ----------
        wanted : bool
            False shows their names again.
        """
        if wanted != self.uses_codes:
            self._append({"kind": "codes", "wanted": bool(wanted)})

    @property
    def uses_codes(self) -> bool:
        return self._ledger().uses_codes

    @public
    def labels(self) -> dict[str, str]:
        """How each expert is shown.

        Returns
        -------
        dict
            By name: the name itself, or a code after `use_codes`.
        """
        return dict(self._ledger().labels)

    @public
    def choose_pool(self, quantity: str, *, method: str = "linear", weights: Mapping[str, float] | None = None) -> None:
        """Record how a quantity is pooled. Until then it is a linear pool with equal weights.

        Parameters
        ----------
        quantity : str
            Such as "P_Max".
        method, weights
            As for `pool`.
        """
        pooled_spec(self.judgements(quantity), method, weights)
        choice = PoolChoice(method=method, weights={name: float(weight) for name, weight in (weights or {}).items()})
        if choice != self.pool_choice(quantity) or self._ledger().consensus_is_overlooked(quantity):
            self._append({"kind": "pool", "quantity": quantity, **choice})

    @public
    def pool_choice(self, quantity: str) -> PoolChoice:
        """How a quantity is pooled.

        Parameters
        ----------
        quantity : str
            Such as "P_Max".

        Returns
        -------
        dict
            The ``method`` and ``weights`` in force.
        """
        require_choice("quantity", quantity, QUANTITIES)
        return self._ledger().pool_choice(quantity)

    def _raise_doubts(self, quantities: list[str]) -> None:
        """Warn of a consensus that is not used, and of a curve that misses a limit of its answer."""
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

    @public
    def beliefs(self, quantity: str) -> dict[str, Spec]:
        """The fitted distributions of a quantity, for `plots.beliefs` and `Consequences.of`.

        Parameters
        ----------
        quantity : str
            Such as "P_Max".

        Returns
        -------
        dict
            Each expert's by label, then the pool's as "Pooled". All are on the model's scale.
        """
        require_choice("quantity", quantity, QUANTITIES)
        pooled = self._ledger().pooled(quantity)
        beliefs = self._ledger().beliefs(quantity)
        beliefs[POOLED] = pooled
        return beliefs

    @public
    def source(self) -> ElicitationSource:
        """What a result stores about this record.

        Returns
        -------
        dict
            The file's name (``record``), a ``sha256`` of every entry, ``title``, ``made_up`` and ``quantities``.
        """
        digest = hashlib.sha256(json.dumps(self._ledger().content, sort_keys=True).encode()).hexdigest()
        return ElicitationSource(
            record=self.path.name, sha256=digest, title=self.title, made_up=self.made_up, quantities=self.quantities()
        )

    @public
    def priors(self) -> dict[str, Distribution]:
        """The pooled priors, for ``fit(samples, priors=workshop.priors())``.

        Returns
        -------
        dict
            PreliZ distributions for those of P_Max, lag and gestation_months that were elicited.
        """
        names = [name for name in self.quantities() if name in PRIOR_NAME]
        self._raise_doubts(names)
        priors = {PRIOR_NAME[name]: pool(self.judgements(name), **self.pool_choice(name)) for name in names}
        for prior in priors.values():
            prior.elicitation = self.source() | {"quantities": list(priors)}
        return priors

    @public
    def life_inputs(self) -> dict[str, Any]:
        """The pooled life history, for ``life.replace(**workshop.life_inputs())``.

        Returns
        -------
        dict
            Those of litter, lifespan and mortality that were elicited, and this record as their origin.
        """
        names = [name for name in self.quantities() if name in LIFE_ARGUMENT]
        self._raise_doubts(names)
        origin = {"origin": {"elicitation": self.source() | {"quantities": names}}} if names else {}
        return {LIFE_ARGUMENT[name]: self._ledger().pooled(name) for name in names} | origin

    @public
    def rounds(self, quantity: str) -> pd.DataFrame:
        """Who moved between rounds.

        Parameters
        ----------
        quantity : str
            Such as "P_Max".

        Returns
        -------
        DataFrame
            Fitted percentiles by expert and round, all in the unit of one question: ``attrs["unit"]``.
        """
        ledger = self._ledger()
        order = list(ledger.labels)
        keys = sorted(ledger.standing_on(quantity), key=lambda key: (order.index(key.expert), key.round))
        index = pd.MultiIndex.from_tuples([(ledger.labels[k.expert], k.round) for k in keys], names=["expert", "round"])
        asked = ledger.beliefs(quantity).asked if keys else None
        table = pd.DataFrame([feedback(judgement_of(ledger.standing[k]).spec, asked) for k in keys if asked], index)
        table.attrs["unit"] = asked.unit if asked else ""
        return table

    @public
    def history(self) -> pd.DataFrame:
        """Everything that was entered, in order.

        Returns
        -------
        DataFrame
            A row for each judgement, withdrawal, round, choice of pool and undoing. Times are UTC.
        """
        return self._ledger().history().reset_index(drop=True)

    def __repr__(self) -> str:
        counts = ", ".join(f"{len(self.judgements(name))} on {name}" for name in self.quantities())
        mark = " (made up)" if self.made_up else ""
        return f"Workshop {self.title!r} in {self.path.name}: {counts or 'no judgements yet'}{mark}"
