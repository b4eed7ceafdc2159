"""Immutable, checked inputs. The same classes read Python arguments and the tables of a model file."""

from collections.abc import Iterator, Mapping
from inspect import Parameter, Signature, getattr_static
from numbers import Real
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator, ValidationError

from bayesmat.support.advice import as_toml, called, phrase, written_as
from bayesmat.support.errors import InputError, require_choice, suggest
from bayesmat.support.public import is_public, public

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)

Fault = tuple[tuple[str | int, ...], str]
NEEDED, UNKNOWN = "is needed. Add it.", "unknown key."
_TABLE = "a table, as in { key = value }"
_IN_A_FILE = {
    "dict_type": f"must be {_TABLE}",
    "list_type": "must be a list in square brackets, even of one item",
    "bool_type": "must be true or false, without quotes",
    "string_type": "must be text in quotation marks",
    "int_from_float": "must be a whole number",
}
_SPELLINGS = {
    "estimate": "estimate est mean mu average value median",
    "se": "se sd std stdev sigma stderr error",
    "lower": "lower low lo min minimum from",
    "upper": "upper high hi max maximum to",
}
_SYNONYMS = {word: key for key, words in _SPELLINGS.items() for word in words.split()}


def is_number(value: object) -> bool:
    """Whether `value` is a real number (True and False are not)."""
    return isinstance(value, Real) and not isinstance(value, bool)


def _number(value: object) -> object:
    if not is_number(value):
        kind = "one number" if isinstance(value, Mapping | list) else "a number, without quotes"
        raise InputError(f"must be {kind}; got {shown(value)}.")
    return value


def shown(value: Any) -> str:
    """A wrong value as the user would have typed it, cut short."""
    is_plain = not isinstance(value, dict) or all(isinstance(key, str) for key in value)
    return phrase(python=repr(value), model_file=as_toml(value) if is_plain else None)[:80]


def uncertain_value_meant(table: Mapping[Any, Any]) -> str | None:
    """How to write a table such as {mean = 3, sd = 1} or {min = 12, max = 18}, if it is plainly one of those."""
    found = {_SYNONYMS.get(str(key).casefold()): value for key, value in table.items()}
    if len(table) == 2 and found.keys() == {"estimate", "se"}:
        return (
            f"Write {written_as({key: found[key] for key in ('estimate', 'se')})}, where se is the standard error "
            "of the stock's average. A standard deviation among n animals must first be divided by the root of n."
        )
    if len(table) == 2 and found.keys() == {"lower", "upper"}:
        return f"For a range, write {written_as({'distribution': 'Uniform'} | dict(sorted(found.items())))}."
    return None


def one_of(*choices: str) -> Any:
    """A validator that suggests the closest choice."""

    def check(value: Any) -> Any:
        require_choice("this", value, choices)
        return value

    return PlainValidator(check)


Number = Annotated[float, BeforeValidator(_number)]
Positive = Annotated[Number, Field(gt=0)]
NotNegative = Annotated[Number, Field(ge=0)]
Whole = Annotated[int, BeforeValidator(_number), Field(ge=0)]
Count = Annotated[Whole, Field(ge=1)]
Flag = Annotated[bool, Field(strict=True)]
Switch = Annotated[Flag, BeforeValidator(lambda value: bool(value) if value in (0, 1) else value)]
"""A flag that also takes 0 and 1, and NumPy's booleans."""


class KeyedError(InputError):
    """Faults, each with the path of keys that leads to it."""

    def __init__(self, faults: list[Fault]) -> None:
        self.faults = faults
        super().__init__("\n".join(f"{_path(keys)}: {text}" if keys else text for keys, text in faults))

    def __reduce__(self) -> Any:
        return KeyedError, (self.faults,)


def _path(keys: tuple[str | int, ...]) -> str:
    """Items of a list are counted from 1, as in R and in a spreadsheet."""
    steps = (f", item {key + 1}" if isinstance(key, int) else f".{key}" for key in keys[1:])
    return called(str(keys[0])) + "".join(steps)


def _faults(error: ValidationError) -> Iterator[Fault]:
    for item in error.errors():
        cause = item.get("ctx", {}).get("error")
        if isinstance(cause, KeyedError):
            yield from (((*item["loc"], *keys), text) for keys, text in cause.faults)
        elif cause is not None:
            yield item["loc"], str(cause)
        elif item["type"] == "missing":
            yield item["loc"], NEEDED
        elif item["type"] == "model_type":
            wanted = phrase(python=f"{item['ctx']['class_name']}(...), or a dict", model_file=_TABLE)
            yield item["loc"], f"must be {wanted}; got {shown(item['input'])}."
        else:
            wanted = phrase(python=item["msg"], model_file=_IN_A_FILE.get(item["type"]))
            yield item["loc"], f"{wanted.replace('Input should', 'must')}; got {shown(item['input'])}."


def _unknown(key: str, known: list[str]) -> str:
    if called(key) != key:
        return "does not apply here. Leave it out."
    return f"{UNKNOWN} {suggest(key, [name for name in known if name != 'origin'])}"


class _ShortHelp(ModelMetaclass):
    """`help` lists what `dir` gives. That would be 600 lines of pydantic, so give only the methods meant for users."""

    def __dir__(cls) -> list[str]:
        return [name for name in super().__dir__() if is_public(getattr_static(cls, name))]


class Checked(BaseModel, metaclass=_ShortHelp):
    """Refuses unknown keys and impossible values with an `InputError` that names the key."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, arbitrary_types_allowed=True)

    @classmethod
    def __pydantic_init_subclass__(cls, **_: Any) -> None:
        """Show names and defaults in the signature, without the validators in each type."""
        shown = []
        for name, field in cls.model_fields.items():
            default = Parameter.empty if field.is_required() else field.get_default(call_default_factory=True)
            shown.append(Parameter(name, Parameter.KEYWORD_ONLY, default=default))
        shown.sort(key=lambda parameter: parameter.name == "source")
        cls.__signature__ = Signature([parameter for parameter in shown if parameter.name != "origin"])

    def __init__(self, /, *unnamed: Any, **values: Any) -> None:
        known = sorted(type(self).model_fields, key=lambda name: name == "source")
        if unnamed:
            raise InputError(f"Give each argument of {type(self).__name__} by name, as name=value. See its help().")
        unknown = [key for key in values if key not in known]
        if unknown and (meant := uncertain_value_meant(values)):
            raise KeyedError([((), meant)])
        if unknown:
            raise KeyedError([((key,), _unknown(key, known)) for key in unknown])
        try:
            super().__init__(**{key: value for key, value in values.items() if value is not None})
        except ValidationError as error:
            raise KeyedError(list(_faults(error))) from None

    def given(self) -> dict[str, Any]:
        """The arguments that were given, by name."""
        return {key: value for key, value in self if key in self.model_fields_set}

    @public
    def replace(self, **changes: Any) -> Self:
        """A checked copy with some arguments changed.

        Parameters
        ----------
        **changes
            As ``lifespan=30``. A dotted name reaches inside a part: ``**{"growth.K": 0.1}``.

        Returns
        -------
        A new object of the same class.
        """
        values = self.given()
        inner: dict[str, dict[str, Any]] = {}
        for key, value in changes.items():
            part, _, rest = key.partition(".")
            if rest:
                inner.setdefault(part, {})[rest] = value
            else:
                values[key] = value
        for part, nested in inner.items():
            if not isinstance(values.get(part), Checked):
                raise InputError(
                    f"Cannot change {part}.{next(iter(nested))}: there is no table {part!r}. Give it whole."
                )
            values[part] = values[part].replace(**nested)
        return self._with(values, [key for key in changes if "." not in key])

    def _with(self, values: dict[str, Any], changed: list[str]) -> Self:
        return type(self)(**values)

    def __repr_args__(self) -> Any:
        return self.given().items()
