"""What a field of the page is, and what it may depend on."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from bayesmat.app import keys
from bayesmat.life.relatives.species import Relatives
from bayesmat.samples.status import STATUSES
from bayesmat.support.errors import InputError

UNITS = {None: "Not given", "mm": "mm", "cm": "cm", "m": "m"}


@dataclass(frozen=True)
class Stock:
    """What has been said so far. Keys that start with _ belong to the page alone, and not to the model file."""

    tables: keys.Tables

    def __getitem__(self, key: str) -> Any:
        return keys.get(self.tables, key)

    def has(self, *names: str) -> bool:
        """Whether any of these keys is given."""
        return any(self[name] is not None for name in names)

    @property
    def has_status(self) -> bool:
        return self.has(*(f"data.{role}" for role in STATUSES))

    @property
    def has_breeding(self) -> bool:
        return self.has("data.maternal", "data.pregnant")

    @property
    def lays_eggs(self) -> bool:
        if self.has("relatives.species"):
            with suppress(InputError):  # the check reports it
                named = {key: self[f"relatives.{key}"] for key in ("species", "family", "lays_eggs")}
                return Relatives(**named).is_egg_layer
        return bool(self["_lays_eggs"] or self["relatives.lays_eggs"])


When = Callable[[Stock], object]


@dataclass(frozen=True)
class Field:
    """`when` may depend only on the fields above it. `default` gives the entry until the user makes one."""

    key: str
    label: str
    help: str
    kind: str = "value"
    choices: Mapping[Any, str] = field(default_factory=dict)
    when: When = lambda _: True
    default: Callable[[Stock], Any] = lambda _: None
    borrowed: str = ""
    """The trait that relatives supply if it is left blank."""
    lacks: Callable[[Stock], str | bool] = lambda _: False
    """For a choice that calls for other fields: what is still missing, once they have all been read."""


@dataclass(frozen=True)
class Section:
    page: str
    title: str
    fields: tuple[Field, ...]
    when: When = lambda _: True
    is_folded: bool = False
