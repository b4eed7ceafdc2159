"""What each screen shows, as plain data. Nothing reaches a browser that is not put in here."""

import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from bayesmat.distributions import Spec, cdf
from bayesmat.elicitation.consequences import Consequences
from bayesmat.elicitation.judgement import questions
from bayesmat.elicitation.judgement.beliefs import Beliefs
from bayesmat.elicitation.judgement.judgements import ANSWERS, CONSENSUS, Judgement, feedback
from bayesmat.elicitation.judgement.pooling import METHODS as POOLS
from bayesmat.elicitation.judgement.questions import GESTATION, HELP, IN_LIFE_TABLE, TOPICS, Question, question
from bayesmat.elicitation.record.entries import AnswerKey
from bayesmat.elicitation.record.ledger import Ledger, judgement_of
from bayesmat.plots.belief_shapes import belief_shapes
from bayesmat.results.names import POOLED
from bayesmat.support.errors import InputError

View = dict[str, Any]
"""JSON for the scripts in web/, which alone read it."""
_PARTS_KEPT = 500
_METHODS = {
    "four_point": "Lowest, best, highest",
    "quartiles": "Quartiles",
    "tertiles": "Tertiles",
    "roulette": "Chips",
    "cycle_chances": "Chances of each cycle",
}


def methods_for(quantity: str) -> list[str]:
    return [name for name in _METHODS if name != "cycle_chances" or quantity == "P_Max"]


def _figures(value: float) -> str:
    return np.format_float_positional(value, 3, fractional=False, trim="-")


def _in_short(spec: Spec, asked: Question) -> str:
    low, _, middle, _, high = map(_figures, feedback(spec, asked))
    return f"about {middle} {asked.unit}, with a 90% chance of {low} to {high}"


def _chart(beliefs: Beliefs, quantity: str) -> View:
    shapes = belief_shapes(beliefs, quantity)
    rows = {label: row | {"heights": row["heights"].round(3).tolist()} for label, row in shapes.rows.items()}
    return {"limits": shapes.limits, "unit": beliefs.asked.unit, "rows": rows}


class Views:
    """Builds screens from a record. `private` ones use only rounds that have been closed."""

    def __init__(self, consequences: Consequences) -> None:
        self.consequences = consequences
        self._built: dict[str, View] = {}

    def _once(self, build: Callable[[], View], *depends_on: Any) -> View:
        """Build a part of a screen only if what it `depends_on` is new. A save changes few of the parts."""
        key = json.dumps(depends_on)
        if key not in self._built:
            if len(self._built) > _PARTS_KEPT:
                self._built.clear()
            self._built[key] = build()
        return self._built[key]

    def _outcome(self, quantity: str, spec: Spec, others: Mapping[str, Spec]) -> View:
        outcome = self.consequences.of({"": spec}, quantity=quantity, others=others)
        if not np.isfinite(outcome.table.to_numpy()).all():
            raise InputError("in many draws no female lives to give birth.")
        curve = outcome.curves.loc[""]
        lines = {name: curve[name].round(3).tolist() for name in curve} | {"limits": curve.index[[0, -1]].tolist()}
        return outcome.table.iloc[0].to_dict() | {"curve": lines | {"label": outcome.size_label}}

    def _implied(self, quantity: str, spec: Spec, others: Mapping[str, Spec]) -> View:
        if quantity == GESTATION:
            over_a_year = 1 - float(cdf(spec, 12))
            return {"note": f"Chance of a pregnancy over 12 months, which rules out yearly litters: {over_a_year:.0%}."}
        if quantity not in IN_LIFE_TABLE:
            return {}
        try:
            return {"outcome": self._once(partial(self._outcome, quantity, spec, others), quantity, spec, others)}
        except InputError as error:
            return {"note": f"No life table follows from this: {error}"}

    @staticmethod
    def _others(ledger: Ledger, quantity: str, private: bool) -> dict[str, Spec]:
        """The pools of the other topics. An open round would give its answers away through r_max."""
        pools = {}
        for name in (name for name in (*IN_LIFE_TABLE, GESTATION) if name != quantity):
            last = ledger.round(name).shown if private else None
            with suppress(InputError):  # nothing to pool yet
                pools[name] = ledger.pooled(name, last)
        return pools

    def asking(self, ledger: Ledger, quantity: str) -> View:
        """The question, in each scale and by each method, and the round."""
        state, names = ledger.round(quantity), questions.question_names(quantity)
        scales = {name: question(quantity, name, self.consequences.reference, self.consequences.unit) for name in names}
        fields = {name: [(key, HELP[key]) for key in keys if key in HELP] for name, keys in ANSWERS.items()}
        return {
            "quantity": quantity,
            "round": state.number,
            "open": state.is_open,
            "opened": state.was_opened,
            "question": state.question or names[0],
            "method": state.method or methods_for(quantity)[0],
            "questions": {name: {"text": q.text, "unit": q.unit, "chips": q.chips} for name, q in scales.items()},
            "methods": {name: {"label": _METHODS[name], "fields": fields[name]} for name in methods_for(quantity)},
            "hint": questions.HINTS.get(quantity, ""),
            "evidence": self.consequences.evidence(quantity),
            "cycle_question": questions.CYCLE_QUESTION,
        }

    def own(self, ledger: Ledger, quantity: str, expert: str, *, private: bool) -> View:
        """One person's latest answer, read back, and the change of theirs that can be undone."""
        change = ledger.answers.get(AnswerKey(quantity, expert, ledger.round(quantity).number))
        view: View = {"undo": change["position"] if change else None, "answer": None}
        for one in (one for one in ledger.judgements(quantity) if one.expert == expert):
            others = self._others(ledger, quantity, private)
            view["answer"] = self._once(partial(self._read_back, one, others), one.given(), others)
        return view

    def _read_back(self, one: Judgement, others: Mapping[str, Spec]) -> View:
        return {
            "round": one.round,
            "method": one.method,
            "question": one._question_name,
            "values": one.answers,
            "rationale": one.rationale,
            "words": one.in_words,
            "reading": f"This says: {_in_short(one.spec, one.asked)}.",
            "warning": one.poor_fit,
            "chart": _chart(Beliefs({"own": one}, one.asked), one.quantity),
        } | self._implied(one.quantity, one.spec, others)

    def group(self, ledger: Ledger, quantity: str, *, private: bool) -> View | None:
        """Everyone's answer and rationale, and the pool."""
        state = ledger.round(quantity)
        last = state.shown if private else state.number
        if not (entries := [entry for key, entry in ledger.standing_on(quantity).items() if key.round <= last]):
            return None
        others = self._others(ledger, quantity, private)
        settings = last, state.question, ledger.labels, ledger.pool_choice(quantity, last)
        return self._once(partial(self._group, ledger, quantity, last, others), entries, settings, others)

    def _group(self, ledger: Ledger, quantity: str, last: int, others: Mapping[str, Spec]) -> View:
        beliefs, rows = ledger.beliefs(quantity, last), list[View]()
        for one in ledger.judgements(quantity, last):
            row = {"label": ledger.labels[one.expert], "words": one.in_words, "rationale": one.rationale}
            notes = {"warning": one.poor_fit, "moved": self._moved(ledger, one, last, beliefs.asked)}
            rows.append({**row, **notes, **self._implied(quantity, one.spec, others)})
        view: View = {"round": last, "question": beliefs.asked.text, "rows": rows}
        try:
            beliefs[POOLED] = pooled = ledger.pooled(quantity, last)
        except InputError as error:
            view["trouble"] = str(error)
        else:
            method = POOLS[ledger.pool_choice(quantity, last)["method"]].partition(":")[0]
            words = f"{method}: {_in_short(pooled, beliefs.asked)}."
            rows.append({"label": POOLED, "pooled": True, "words": words} | self._implied(quantity, pooled, others))
        return view | {"chart": _chart(beliefs, quantity)}

    @staticmethod
    def _moved(ledger: Ledger, one: Judgement, last: int, asked: Question) -> str:
        if one.round < last:
            return f"From round {one.round}."
        keys = (AnswerKey(one.quantity, one.expert, number) for number in range(1, one.round + 1))
        path = [judgement_of(ledger.standing[key]) for key in keys if key in ledger.standing]
        middles = " \N{RIGHTWARDS ARROW} ".join(_figures(feedback(step.spec, asked)["50%"]) for step in path)
        return f"By round: {middles}." if len(path) > 1 else ""

    def for_expert(self, ledger: Ledger, expert: str, wanted: str | None) -> View:
        """Only topics that were put to the room, the expert's own answer, and rounds that are closed."""
        rounds = {name: state for name in TOPICS if (state := ledger.round(name)).was_opened}
        view: View = {"me": expert, "label": ledger.labels.get(expert), "topics": {n: TOPICS[n] for n in rounds}}
        if not rounds:
            return view
        newest = max(rounds, key=lambda name: (rounds[name].is_open, rounds[name].position))
        quantity = wanted if wanted in rounds else newest
        return view | {
            "newest": [newest, rounds[newest].number],
            "ask": self.asking(ledger, quantity),
            "own": self.own(ledger, quantity, expert, private=True),
            "group": self.group(ledger, quantity, private=True),
        }

    def for_facilitator(self, ledger: Ledger, linked: set[str], wanted: str | None, step: str, expert: str) -> View:
        """What one `step` of the page needs, and who has answered."""
        latest = max(ledger.rounds, key=lambda name: ledger.rounds[name]["position"], default="P_Max")
        quantity = wanted if wanted in TOPICS else latest
        number, active = ledger.round(quantity).number, linked | {key.expert for key in ledger.standing}
        people = [
            {"name": name, "label": label, "linked": name in linked, "active": name in active}
            | {"answered": (quantity, name, number) in ledger.standing}
            for name, label in ledger.labels.items()
            if name != CONSENSUS and name in active | ledger.invited
        ]
        view: View = {
            "topics": TOPICS,
            "open_topics": [name for name in TOPICS if ledger.round(name).is_open],
            "ask": self.asking(ledger, quantity),
            "people": people,
            "consensus": CONSENSUS,
            "codes": ledger.uses_codes,
            "overlooked": [name for name in TOPICS if ledger.consensus_is_overlooked(name)],
            "step": step,
        }
        if step == "ask" and expert:
            view |= {"expert": expert, "own": self.own(ledger, quantity, expert, private=False)}
        if step in ("compare", "pool"):
            voters = [one.expert for one in ledger.judgements(quantity) if one.expert != CONSENSUS]
            view["group"] = self.group(ledger, quantity, private=False)
            view["pool"] = {**ledger.pool_choice(quantity), "methods": POOLS, "experts": voters}
        if step == "record":
            history = ledger.history()[::-1]
            view["history"] = [
                {**row, "undo": position if position in ledger.undoable else None}
                for position, row in zip(history.index.tolist(), history.to_dict("records"), strict=True)
            ]
        return view
