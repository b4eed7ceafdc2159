"""What all tables of a model file share."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, PlainSerializer, PlainValidator, model_validator

from bayesmat.distributions import from_spec, to_spec
from bayesmat.errors import InputError, suggest

Uncertain = Annotated[Any, PlainValidator(from_spec), PlainSerializer(to_spec)]
"""A number, or a table such as ``{ distribution = "Normal", mu = 5, sigma = 1 }``."""


class Section(BaseModel):
    """A table that refuses unknown keys and does not turn text or true/false into numbers."""

    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in table if isinstance(table, dict) else ():
            if key not in known:
                raise InputError(f"unknown key {key!r}. {suggest(key, known)}")
        return table
