"""The elicitation record that a model file names, and the inputs that it supplies."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from bayesmat.distributions import as_spec, quantile
from bayesmat.elicitation.consequences import Consequences
from bayesmat.elicitation.judgement.questions import FIT_QUANTITIES, LIFE_ARGUMENT, PRIOR_NAME
from bayesmat.elicitation.record.doubts import other_stock
from bayesmat.elicitation.record.workshop import Workshop
from bayesmat.life.life_history import LifeHistory
from bayesmat.modelfile.data import resolve
from bayesmat.modelfile.schema import ElicitationTable
from bayesmat.population.demography import DEFAULT_DRAWS
from bayesmat.support.doubts import already_warned, warn
from bayesmat.support.errors import InputError, require_choice
from bayesmat.support.seeds import stream

# Whole tables that give the same thing as an elicited quantity.
_RIVAL_TABLE = {"litter": "litter_fit", "P_Max": "earlier_sample"}
_UNFINISHED: ContextVar[bool] = ContextVar("unfinished", default=False)


@contextmanager
def record_unfinished() -> Iterator[None]:
    """Read model files whose record is still being made: it may be absent, empty or changed, and only fills gaps."""
    token = _UNFINISHED.set(True)
    try:
        yield
    finally:
        _UNFINISHED.reset(token)


def open_record(given: Any, folder: Path) -> Workshop | None:
    """The record named by the [elicitation] table, if there is one."""
    if not isinstance(given, dict):
        return None
    table = ElicitationTable(**given)
    for quantity in table.replaces:
        require_choice("A quantity in replaces", quantity, PRIOR_NAME | LIFE_ARGUMENT)
    path = resolve(folder, table.record)
    if _UNFINISHED.get():
        return Workshop(path) if path.is_file() else None
    if not path.is_file():
        raise InputError(f"there is no record at {path}. Its path is taken from the model file's folder.")
    workshop = Workshop(path)
    if not workshop.quantities():
        raise InputError(f"{path.name} holds no judgements yet.")
    if table.sha256 not in (None, workshop.source()["sha256"]):
        raise InputError(f"{path.name} has changed since sha256 was noted. Export it again, or remove sha256.")
    if absent := [quantity for quantity in table.replaces if quantity not in workshop.quantities()]:
        raise InputError(f"{path.name} holds no judgement on {', '.join(absent)}. Take that out of replaces.")
    return workshop


def with_elicited_inputs(content: dict[str, Any], workshop: Workshop | None) -> dict[str, Any]:
    """The content of a model file, less what the record replaces, with its life-history inputs put in [life]."""
    if workshop is None:
        return content
    if _UNFINISHED.get():
        with already_warned():
            own = workshop.life_inputs()
        own = {key: value for key, value in own.items() if _RIVAL_TABLE.get(key) not in content}
        return content | {"life": own | content["life"]} if isinstance(content.get("life"), dict) else content
    _warn_of_other_stock(content.get("name"), workshop)
    content = _without(content, content["elicitation"].get("replaces", []))
    if not isinstance(content.get("life"), dict):
        return content
    elicited = workshop.life_inputs()
    for quantity, key in LIFE_ARGUMENT.items():
        if key in elicited and not same(content["life"].get(key, elicited[key]), elicited[key]):
            raise InputError(
                f"[elicitation] gives the {key}, and so does life.{key}. Remove life.{key}, or add "
                f'"{quantity}" to replaces = [...] under [elicitation].'
            )
    return content | {"life": elicited | content["life"]}


def with_elicited_breeding(life: LifeHistory, workshop: Workshop | None) -> LifeHistory:
    """Where no statuses are fitted, an elicited P_Max or lag gives the maternity curve itself."""
    priors = {name: as_spec(p) for name, p in (workshop.priors() if workshop else {}).items() if name in FIT_QUANTITIES}
    if workshop is None or not priors:
        return life
    used = (life.origin or {}).get("elicitation", {}).get("quantities", [])
    origin = {"elicitation": workshop.source() | {"quantities": [*used, *priors]}}
    if life.relatives and not life.curves() and list(priors) == ["P_Max"]:  # the age at maturity is borrowed
        levels = (stream(0, "P_Max").permutation(DEFAULT_DRAWS) + 0.5) / DEFAULT_DRAWS
        return life.replace(cycle=1 / quantile(priors["P_Max"], levels), origin=origin)
    if life.maturity is None:
        raise InputError(
            "An elicited P_Max or lag builds on a maturity curve. Add [life.maturity], or data with a status."
        )
    if life.relatives and "P_Max" not in priors and life.cycle is None and life.maternity is None:
        raise InputError("An elicited lag needs the breeding cycle too. Elicit P_Max, or give cycle under [life].")
    return Consequences(life, draws=DEFAULT_DRAWS)._life_with(priors).replace(origin=origin)


def _warn_of_other_stock(name: Any, workshop: Workshop) -> None:
    names_its_stock = bool(workshop._ledger().content.get("stock"))  # a title alone may be any words
    if isinstance(name, str) and names_its_stock and (problem := other_stock(workshop, {"name": name})):
        warn(problem, "Its priors are used all the same.", "Check record under [elicitation].")


def _without(content: dict[str, Any], quantities: list[str]) -> dict[str, Any]:
    kept = {key: value for key, value in content.items() if key not in map(_RIVAL_TABLE.get, quantities)}
    for table, keys in (("priors", PRIOR_NAME), ("fit", PRIOR_NAME), ("life", LIFE_ARGUMENT)):
        if isinstance(kept.get(table), dict):
            kept[table] = {key: value for key, value in kept[table].items() if key not in map(keys.get, quantities)}
    return kept


def same(first: Any, second: Any) -> bool:
    """Equal but for rounding, as a copied distribution is."""
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(same(first[key], second[key]) for key in first)
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(same, first, second))
    if isinstance(first, float) and isinstance(second, float):
        return abs(first - second) <= 1e-5 * abs(first)
    return first == second
