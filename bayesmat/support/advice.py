"""Advice that can be typed as given, whichever way the user came in: Python, a model file or a flag."""

import itertools
import json
import os
import re
import shlex
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any

COMMAND_LINE, MODEL_FILE = "command line", "model file"
_NAMES_A_SETTING = re.compile(
    r"\w=|\w = [\w\"{\[.-]|(?:under|to|in|from|or|Add|Remove) \[[a-z_.]+\]| --[a-z]|of the model file"
)


@dataclass(frozen=True)
class _User:
    ways: frozenset[str] = frozenset()
    flags: Collection[str] | None = None
    data_table: str = "data"
    in_braces: Collection[str] = ()


_USER: ContextVar[_User] = ContextVar("user", default=_User())  # noqa: B039 (it is frozen)


@contextmanager
def _knowing(**facts: Any) -> Iterator[None]:
    token = _USER.set(replace(_USER.get(), **facts))
    try:
        yield
    finally:
        _USER.reset(token)


def coming_from(way: str) -> AbstractContextManager[None]:
    """Phrase advice for `COMMAND_LINE` or `MODEL_FILE` inside the block. Both may hold at once."""
    return _knowing(ways=_USER.get().ways | {way})


def on_command_line() -> bool:
    return COMMAND_LINE in _USER.get().ways


def offering(flags: Collection[str]) -> AbstractContextManager[None]:
    """Name only these flags, which are those of the command under way."""
    return _knowing(flags=flags)


def laid_out(*, data_table: str, in_braces: Collection[str]) -> AbstractContextManager[None]:
    """Fit the advice to one model file: the table that names the samples at hand, and those written as { ... }."""
    return _knowing(data_table=data_table, in_braces=in_braces)


def phrase(*, python: str, model_file: str | None = None, flag: str | None = None) -> str:
    """Whichever wording suits the user. On the command line, a key of a model file serves where there is no flag."""
    user = _USER.get()
    if model_file is not None and (MODEL_FILE in user.ways or (COMMAND_LINE in user.ways and flag is None)):
        return model_file.replace("under [data]", f"under [{user.data_table}]")
    return flag if flag is not None and COMMAND_LINE in user.ways else python


def setting(key: str, value: Any = ...) -> str:
    """How to type one setting, or only its name if there is no `value`.

    ``setting("data.skip_rows", [14])`` is ``skip_rows=[14]``, ``skip_rows = [14] under [data]`` or
    ``--skip-rows 14``. ".draws" is a key at the top of a model file, and "overwrite" is no key at all.
    """
    table, dot, name = key.rpartition(".")
    flag, flags = _flag_for(name), _USER.get().flags
    # Only a command that takes --where reads a bare table; to the others --group, say, means something else.
    is_flag = not dot or (table == "data" and (flags is None or {flag, "--where"} <= set(flags)))
    return phrase(
        python=f"{name}={'' if value is ... else _literal(value, toml=False)}",
        model_file=(name if value is ... else f"{name} = {as_toml(value)}") + _place(table) if dot else None,
        flag=None if not is_flag else flag if value is ... else _flag(flag, value),
    )


def without_settings(text: str) -> str:
    """`text` up to its first sentence that names a `setting`, for a reader who will type none."""
    sentences = re.split(r"(?<=[.?]) (?=[A-Z])", text)
    return " ".join(itertools.takewhile(lambda sentence: not _NAMES_A_SETTING.search(sentence), sentences))


def called(argument: str) -> str:
    """The flag by which the user gave an argument, if it was one; otherwise the argument's own name."""
    user = _USER.get()
    return (
        _flag_for(argument) if MODEL_FILE not in user.ways and _flag_for(argument) in (user.flags or ()) else argument
    )


def as_toml(value: Any) -> str:
    """A value as a model file holds it, on one line. Text stays text, whatever is in it."""
    return _literal(value, toml=True)


def toml_key(name: str) -> str:
    """A key as a model file holds it: in quotation marks, unless it is a plain word."""
    return name if name.isascii() and name.isidentifier() else as_toml(name)


def written_as(value: Any) -> str:
    """A value as this user would type it."""
    return phrase(python=_literal(value, toml=False), model_file=as_toml(value))


def _place(table: str) -> str:
    if table in _USER.get().in_braces:
        outer, _, inner = table.rpartition(".")
        return f" inside {inner} = {{ ... }}{_place(outer)}"
    return f" under [{table}]" if table else " at the top of the model file"


def _literal(value: Any, *, toml: bool) -> str:
    if isinstance(value, dict):
        pairs = (
            (toml_key(key) if toml else _literal(key, toml=False), _literal(v, toml=toml)) for key, v in value.items()
        )
        text = ", ".join((" = " if toml else ": ").join(pair) for pair in pairs)
        return f"{{ {text} }}" if toml else f"{{{text}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(_literal(item, toml=toml) for item in value)}]"
    if isinstance(value, str) or (toml and isinstance(value, bool)):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return "..." if value is ... else str(value)


def _flag_for(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _flag(flag: str, value: Any) -> str:
    if isinstance(value, bool):
        return flag if value else f"--no-{flag[2:]}"
    if isinstance(value, dict):
        return " ".join(_flag(flag, f"{key}={_joined(inner)}") for key, inner in value.items())
    return f"{flag} {for_shell(_joined(value))}"


def backslash_hint(path: str | os.PathLike[str]) -> str:
    r"""The remedy for a path such as "data\tiger.csv", in which Python has read a tab. Empty for any other path."""
    if all(letter >= " " for letter in str(path)):
        return ""
    return "A backslash in quotation marks changes the letter after it, so write the path with forward slashes."


def for_shell(text: str) -> str:
    """One word of a command. Double quotes suit every shell, unless a POSIX one would expand what is inside."""
    if text and all(letter.isalnum() or letter in "=,._-/:" for letter in text):
        return text
    return shlex.quote(text) if os.name == "posix" and set(text) & set('$`!\\"') else f'"{text}"'


def _joined(value: Any) -> str:
    return ",".join(map(_joined, value)) if isinstance(value, list | tuple) else "..." if value is ... else str(value)
