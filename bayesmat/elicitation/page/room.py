"""A workshop in progress: who may do what, and what must be asked first. It knows nothing of HTTP."""

import hashlib
import json
import threading
from collections.abc import Callable, Sequence
from typing import Any

import segno

from bayesmat.elicitation.consequences import Consequences
from bayesmat.elicitation.judgement.judgements import CONSENSUS, Judgement
from bayesmat.elicitation.judgement.questions import LONGER, TOPICS, question_names
from bayesmat.elicitation.page import handouts, messages
from bayesmat.elicitation.page.links import FACILITATOR, Links
from bayesmat.elicitation.page.views import View, Views, methods_for
from bayesmat.elicitation.record.entries import AnswerKey, key_of
from bayesmat.elicitation.record.ledger import judgement_of, name_key, repeats
from bayesmat.elicitation.record.workshop import Workshop
from bayesmat.files.locks import locked
from bayesmat.files.writing import PathLike
from bayesmat.results.names import POOLED
from bayesmat.support.doubts import already_warned, collecting
from bayesmat.support.errors import InputError, require_choice

_FOR_EXPERTS = ("look", "save", "withdraw", "undo")


class NotAllowed(Exception):
    """The link is unknown or revoked, or its holder may not do this."""


class _AskFirst(Exception):
    """Holds the questions that must be answered before anything is stored."""


def _ask_first(request: messages.Confirmable, questions: Sequence[str]) -> None:
    if not set(questions) <= set(request.confirmed):
        raise _AskFirst(*questions)


class Room:
    """`url` is where experts reach the page, if they can. `notices` head the facilitator's page."""

    def __init__(
        self,
        workshop: Workshop,
        consequences: Consequences,
        *,
        url: str | None = None,
        model: PathLike | None = None,
        notices: Sequence[str] = (),
    ) -> None:
        self.workshop, self.consequences, self.url = workshop, consequences, url
        self.links, self.notices = Links(workshop.path), list(notices)
        self._views, self._turn = Views(consequences), threading.RLock()
        self._screens: dict[tuple[str | None, ...], View] = {}
        self._screens_of: Any = None
        self._actions: dict[str, tuple[Callable[..., Any], Callable[[str, Any], View | None]]] = {
            "look": (messages.Look, self._look),
            "save": (messages.Answer, self._save),
            "withdraw": (messages.Withdrawal, self._withdraw),
            "undo": (messages.Undo, self._undo),
            "invite": (messages.Person, self._invite),
            "links": (messages.Person, self._show_links),
            "renew": (messages.Person, self._renew),
            "revoke": (messages.Person, self._revoke),
            "round": (messages.RoundChange, self._change_round),
            "pool": (messages.PoolChoice, self._choose_pool),
            "codes": (messages.Codes, lambda _, request: workshop.use_codes(request.wanted)),
            "blank_form": (messages.BlankForm, lambda _, request: handouts.blank_form(workshop, consequences, request)),
            "filled_form": (messages.FilledForm, self._take_form),
            "export": (messages.Confirmable, lambda *_: handouts.export(workshop, consequences, model)),
        }

    def with_token(self, token: str, action: str, body: Any) -> View:
        """As `handle`, for whoever holds a link. The link is checked on every read and write."""
        with self._turn:
            if (who := self.links.holder(token)) is None:
                raise NotAllowed("This link does not open the workshop. Ask the facilitator for a new one.")
            return self.handle(who, action, body)

    def handle(self, who: str, action: str, body: Any) -> View:
        """A reply that holds ``done`` once all is on disk; or else ``confirm`` or ``error``, with nothing stored."""
        if action not in self._actions or (who != FACILITATOR and action not in _FOR_EXPERTS):
            raise NotAllowed("Only the facilitator can do that.")
        kind, act = self._actions[action]
        try:
            if not isinstance(body, dict):
                raise InputError("The request was not understood. Load the page again.")
            with self._turn, locked(self.workshop.path), already_warned():
                return {"done": True} | (act(who, kind(**body)) or {})
        except _AskFirst as questions:
            return {"confirm": list(questions.args)}
        except InputError as error:
            return {"error": str(error)}

    def _look(self, who: str, request: messages.Look) -> View:
        ledger, linked = self.workshop._ledger(), set(self.links.tokens())
        if self._screens_of != (ledger, linked):
            self._screens, self._screens_of = {}, (ledger, linked)
        key = (who, request.quantity, *((request.step, request.expert) if who == FACILITATOR else ()))
        if key not in self._screens:
            if who == FACILITATOR:
                view = self._views.for_facilitator(ledger, linked, request.quantity, request.step, request.expert)
                view |= {"facilitator": True, "notices": self.notices, "url": self.url}
                view |= {"record": self.workshop.path.name}
            else:
                view = self._views.for_expert(ledger, who, request.quantity)
            view |= {"title": self.workshop.title, "made_up": self.workshop.made_up}
            view["drafts"] = _digest([str(self.workshop.path.resolve()), self.workshop.title, who])
            self._screens[key] = view | {"version": _digest(view)}
        return {} if self._screens[key]["version"] == request.seen else {"view": self._screens[key]}

    def _answering(self, who: str, request: messages.Answer | messages.Withdrawal) -> str:
        """Whose answer this is, if it may be changed in the round that the page shows."""
        ledger = self.workshop._ledger()
        state = ledger.round(request.quantity)
        if who != FACILITATOR and request.expert not in (None, who):
            raise NotAllowed("This link is for your own answers only.")
        if who != FACILITATOR and not state.is_open:
            raise InputError(f"Round {request.round} is not open. Ask the facilitator to open it.")
        if request.round != state.number:
            raise InputError(f"This is for round {request.round}, but the topic is in round {state.number}.")
        if (name := ledger.known_as(who or request.expert or "")) is None:
            raise InputError("Choose whose answer this is. A new expert is added under People.")
        return name

    def _questions_about(self, one: Judgement, *, own: bool) -> list[str]:
        ledger = self.workshop._ledger()
        name = ledger.known_as(one.expert) or one.expert
        label, questions = ledger.labels.get(name, name), self.consequences.queries(one)
        if entry := ledger.standing.get(AnswerKey(one.quantity, name, one.round)):
            if repeats(one, entry):
                return []  # a save whose reply was lost can simply be sent again
            whose = "your answer" if own else f"the answer of {label}"
            questions.append(f"This replaces {whose} in round {one.round}: {judgement_of(entry).in_words}.")
        return questions

    def _save(self, who: str, request: messages.Answer) -> View:
        name = self._answering(who, request)
        given = request.numbers() | {key: getattr(request, key) for key in ("quantity", "round", "rationale")}
        if request.method != "cycle_chances":
            given["question"] = request.question
        if request.question == LONGER:
            given |= {"reference": self.consequences.reference, "unit": self.consequences.unit}
        try:
            one = Judgement(expert=name, **given)
        except InputError as error:  # the name is left off, since the room may know this expert by a code
            text = str(error).removeprefix(f"{name}, on {request.quantity}: ")
            raise InputError(text[0].upper() + text[1:]) from None
        _ask_first(request, self._questions_about(one, own=who != FACILITATOR))
        self.workshop.add(one)
        return {"overlooked": name == CONSENSUS and self.workshop._ledger().consensus_is_overlooked(one.quantity)}

    def _withdraw(self, who: str, request: messages.Withdrawal) -> None:
        name = self._answering(who, request)
        if (request.quantity, name, request.round) not in self.workshop._ledger().standing:
            raise InputError("There is no answer to withdraw in this round.")
        _ask_first(request, [f"This withdraws the answer in round {request.round}. It stays in the history."])
        self.workshop.withdraw(name, request.quantity, round=request.round)

    def _undo(self, who: str, request: messages.Undo) -> None:
        if who != FACILITATOR:
            entries = self.workshop._ledger().entries
            keys = {e["position"]: key_of(e) for e in entries if e["kind"] == "judgement" or e["kind"] == "withdrawal"}
            if (key := keys.get(request.entry)) is None or key.expert != who:
                raise NotAllowed("This link is for your own answers only.")
            self._answering(who, messages.Withdrawal(quantity=key.quantity, round=key.round))
        self.workshop.undo(entry=request.entry)

    def _invite(self, _: str, request: messages.Person) -> None:
        name, ledger = " ".join(request.name.split()), self.workshop._ledger()
        if not name_key(name):
            raise InputError("Type the expert's name.")
        if name_key(name) in map(name_key, (POOLED, CONSENSUS)):
            raise InputError(f"{name!r} is the name of the group's answer. Give the expert another name.")
        known = ledger.known_as(name)
        if known in ledger.invited | {key.expert for key in ledger.standing}:
            raise InputError(f"{known} is already here. If this is someone else, add a surname or an initial.")
        self.workshop._append({"kind": "invitation", "expert": known or name})
        if self.url:
            self.links.issue(known or name)

    def _holder(self, request: messages.Person) -> str:
        if self.url is None:
            raise InputError("Links need a server. Run bayesmat workshop, or call bayesmat.elicitation.serve.")
        require_choice("The expert", request.name, {FACILITATOR, *self.workshop.labels()} - {CONSENSUS})
        return request.name

    def _show_links(self, _: str, request: messages.Person) -> View:
        """One expert's link and its QR code, or with no name everyone's."""
        wanted, links = self._holder(request), []
        for name, token in self.links.tokens().items():
            if name != FACILITATOR and wanted in (name, FACILITATOR):
                url = f"{self.url}#{token}"
                links.append({"name": name, "url": url, "qr": segno.make_qr(url).svg_data_uri(scale=6, light="#fff")})
        return {"links": links}

    def _renew(self, _: str, request: messages.Person) -> View:
        if (name := self._holder(request)) in self.links.tokens():
            _ask_first(request, [f"The present link of {name or 'the facilitator'} stops working."])
        token = self.links.issue(name)
        return {"token": token} if name == FACILITATOR else {}

    def _revoke(self, _: str, request: messages.Person) -> None:
        if (name := self._holder(request)) == FACILITATOR:
            raise InputError("The facilitator's link can be renewed, but not taken away.")
        _ask_first(request, [f"The link of {name} stops working. Their answers stay."])
        self.links.revoke(name)

    def _change_round(self, _: str, request: messages.RoundChange) -> None:
        ledger = self.workshop._ledger()
        state = ledger.round(request.quantity)
        require_choice("question", request.question, question_names(request.quantity))
        require_choice("method", request.method, methods_for(request.quantity))
        if (request.round, request.open) == (state.number, state.is_open):
            return
        if request.round != state.number and (request.round != state.number + 1 or state.is_open or not request.open):
            raise InputError(f"The topic is in round {state.number}. Look at the page again.")
        linked = [name for name in self.links.tokens() if name in ledger.labels]
        silent = [ledger.labels[n] for n in linked if (request.quantity, n, state.number) not in ledger.standing]
        if silent and not request.open:
            _ask_first(request, [f"No answer yet from: {', '.join(silent)}. Closing shows the answers to everyone."])
        self.workshop._append(
            {
                "kind": "round",
                "quantity": request.quantity,
                "round": request.round,
                "open": request.open,
                "question": request.question,
                "method": request.method,
            }
        )

    def _choose_pool(self, _: str, request: messages.PoolChoice) -> None:
        labels, weights = self.workshop.labels(), dict[str, float]()
        for name, text in request.weights.items():
            label = f"The weight of {labels.get(name, name)}"
            if (weight := messages.typed_number(label, text)) is None or weight < 0:
                raise InputError(f"{label} must be a number, 0 or more.")
            if weight != 1:
                weights[name] = weight
        self.workshop.choose_pool(request.quantity, method=request.method, weights=weights)

    def _take_form(self, _: str, request: messages.FilledForm) -> View:
        with collecting("form") as doubts:
            judgements = handouts.judgements_in(request)
        ledger, questions = self.workshop._ledger(), list(map(str, doubts))
        for one in judgements:
            name, number = ledger.known_as(one.expert), ledger.round(one.quantity).number
            if one.round > number:
                raise InputError(f"The form is for round {one.round} of {TOPICS[one.quantity]!r}. Open that first.")
            who = ledger.labels.get(name, name) if name else f"{one.expert} (a new expert)"
            lines = [f"{who}, {TOPICS[one.quantity].lower()}, round {one.round}: {one.in_words}."]
            if any(other.expert == name and other.round > one.round for other in ledger.judgements(one.quantity)):
                lines.append("The pool goes on using their answer from a later round.")
            questions.append(" ".join(lines + self._questions_about(one, own=False)))
        if len({(one.quantity, name_key(one.expert), one.round) for one in judgements}) < len(judgements):
            raise InputError(f"{request.name} holds two answers by one expert to the same question. Remove one.")
        _ask_first(request, questions)
        self.workshop.add(*judgements)
        return {"count": len(judgements)}


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:20]
