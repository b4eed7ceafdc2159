"""What every public function does on its way in."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast, get_args

import numpy as np

from bayesmat.support.argument_docs import completed_docstring

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _types_in(annotation: Any) -> list[Any]:
    return [annotation, *(kind for inner in get_args(annotation) for kind in _types_in(inner))]


def whole_arguments(function: Callable[..., Any]) -> set[str]:
    """The arguments annotated as holding an int and never a float, such as ``int | None`` or ``Sequence[int]``."""
    types = {name: _types_in(one.annotation) for name, one in inspect.signature(function).parameters.items()}
    return {name for name, kinds in types.items() if int in kinds and float not in kinds}


def _as_whole(value: Any) -> Any:
    """Anything but a whole float is left as it is, for the function's own checks to refuse."""
    if isinstance(value, float | np.floating):
        return int(value) if value.is_integer() else value
    if isinstance(value, Mapping):
        return {key: _as_whole(inner) for key, inner in value.items()}
    if type(value) in (list, tuple, set):
        return type(value)(map(_as_whole, value))
    is_float_array = hasattr(value, "dtype") and value.dtype.kind == "f"
    return _as_whole(np.asarray(value).tolist()) if is_float_array else value


def public(function: _Function) -> _Function:
    """Complete the function's docstring, and let it take 4000.0 for each of its `whole_arguments`.

    R sends its 4000 as 4000.0. The fields of a `Checked` take that already.
    """
    names, whole = list(inspect.signature(function).parameters), whole_arguments(function)
    positions = {names.index(name) for name in whole}

    @functools.wraps(function)
    def converted(*args: Any, **kwargs: Any) -> Any:
        unnamed = [_as_whole(value) if i in positions else value for i, value in enumerate(args)]
        named = {name: _as_whole(value) if name in whole else value for name, value in kwargs.items()}
        return function(*unnamed, **named)

    if function.__doc__:  # a constructor is described by its class
        converted.__doc__ = completed_docstring(function)
    vars(converted)["is_public"] = True
    return cast(_Function, converted)


def is_public(value: object) -> bool:
    """Whether `value` is a function that `public` has wrapped."""
    return hasattr(getattr(value, "__func__", value), "is_public")
