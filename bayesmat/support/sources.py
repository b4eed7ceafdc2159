"""Where a value came from, as in ``{"estimate": 8, "se": 1, "source": "a survey"}``. It changes no number."""

from collections.abc import Callable, Mapping
from typing import Any, Self

from pydantic import Field

from bayesmat.support.checked import Checked, KeyedError, shown
from bayesmat.support.errors import InputError

WHOLE = ""
"""The key of a source that is given for a whole part, such as a growth curve."""

Sources = dict[str, str]


def _text(source: object) -> str:
    if not isinstance(source, str):
        raise InputError(f"source must be text in quotation marks, such as a paper's authors; got {shown(source)}.")
    return source.strip()


def split_source(given: Any) -> tuple[Any, str | None]:
    """A value without its source, and that source. An exact value is ``{"value": 8, "source": ...}``."""
    if not isinstance(given, Mapping) or not given.keys() & {"estimate", "distribution", "value"}:
        return given, None
    source = _text(given["source"]) if "source" in given else None
    rest = {key: inner for key, inner in given.items() if key != "source"}
    if rest.keys() == {"value"} or (source is not None and rest.keys() == {"estimate"}):
        return next(iter(rest.values())), source
    return given if source is None else rest, source


def sources_in(values: Mapping[str, Any] | None) -> Sources:
    return {key: source for key, value in (values or {}).items() if (source := split_source(value)[1])}


def keeping_source(check: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """A validator for a value that is handed on, with its source, to the step that records both."""

    def checked(given: Any) -> Any:
        value, source = split_source(given)
        return {"value": check(value), "source": source} if source else check(value)

    return checked


class Sourced(Checked):
    """Inputs that take a ``source``, as a whole or for each value. The field holds them all, by key."""

    source: Sources | None = Field(default=None, repr=False, exclude=True)

    def __init__(self, /, *unnamed: Any, **values: Any) -> None:
        given = values.pop("source", None)
        key = "source"
        try:
            by_key = given if isinstance(given, Mapping) else {} if given is None else {WHOLE: given}
            sources = {name: _text(text) for name, text in by_key.items()}
            for key, value in values.items():
                values[key], source = split_source(value)
                sources |= {} if source is None else {key: source}
        except InputError as error:
            raise KeyedError([((key,), str(error))]) from None
        super().__init__(*unnamed, **values, **({"source": sources} if sources else {}))

    def arguments(self) -> dict[str, Any]:
        """`given`, without the sources."""
        return {key: value for key, value in self.given().items() if key != "source"}

    def _with(self, values: dict[str, Any], changed: list[str]) -> Self:
        """A value that is replaced no longer comes from its old source."""
        if self.source and "source" not in changed:
            values = values | {"source": self.source | dict.fromkeys(changed, "")}
        return type(self)(**values)
