"""Stock Synthesis's files as it reads them, value by value, and edits that leave every other byte alone."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from bayesmat.support.errors import InputError

# As in ADMB, "#" opens a comment only at the start of a field, and a number ends where it stops being one.
_FIELD = re.compile(rb"\A\xef\xbb\xbf|#[^\r\n]*|(\S+)")
_NUMBER = re.compile(rb"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_LINE_END = re.compile(rb"\r\n|\n|\r")
_REST_OF_LINE = re.compile(rb"\S*[ \t\f\v]*(#[^\r\n]*)?(?=[\r\n]|\Z)")
_REST_OF_FIELD = re.compile(rb"\S*")
RETIRED = b"#_replaced_by_bayesmat: "
END_OF_LIST = -9999


@dataclass(frozen=True)
class Token:
    """A number, and the bytes that spell it."""

    value: float
    start: int
    end: int


def number_text(value: float) -> str:
    return f"{value:.8g}"


def fields(content: bytes) -> Iterator[re.Match[bytes]]:
    return (found for found in _FIELD.finditer(content) if found[1])


class Reader:
    """Steps through one file. Each method is told `what` it reads, to name it in an error."""

    def __init__(self, path: Path) -> None:
        try:
            self.path, self.content = path, path.read_bytes()
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}. Check the name and the folder.") from None
        self._fields = fields(self.content)

    def line(self, position: int) -> int:
        return len(_LINE_END.findall(self.content, 0, position)) + 1

    def place(self, token: Token) -> str:
        return f"{self.path}, line {self.line(token.start)}"

    def refusal(self, token: Token, text: str) -> InputError:
        return InputError(f"{self.place(token)}: {text}")

    def _misread(self, position: int, fault: str) -> InputError:
        return InputError(
            f"{self.path}, line {self.line(position)}: {fault}. Values are read by position, so one may be missing or "
            "extra above this line. Check that Stock Synthesis 3.30 runs the model as it is."
        )

    def _field(self, what: str) -> re.Match[bytes]:
        if (found := next(self._fields, None)) is None:
            raise self._misread(len(self.content.rstrip()), f"the file ends before {what}")
        return found

    def word(self, what: str) -> tuple[str, Token]:
        found = self._field(what)
        return found[1].decode(errors="surrogateescape"), Token(math.nan, *found.span())

    def number(self, what: str) -> Token:
        found = self._field(what)
        digits = _NUMBER.match(self.content, *found.span())
        if digits is None or not math.isfinite(float(digits[0])):
            text = found[1][:40].decode(errors="replace")
            raise self._misread(found.start(), f"{what} should be a number, and is {text!r}")
        return Token(float(digits[0]), *digits.span())

    def numbers(self, count: int, what: str) -> list[Token]:
        return [self.number(what) for _ in range(count)]

    def option(self, what: str, allowed: Sequence[int]) -> Token:
        token = self.number(what)
        if not token.value.is_integer() or int(token.value) not in allowed:
            is_range = isinstance(allowed, range)
            choices = f"from {allowed[0]} to {allowed[-1]}" if is_range else f"one of {', '.join(map(str, allowed))}"
            raise self._misread(token.start, f"{what} should be {choices}, and is {token.value:g}")
        return token

    def count(self, what: str, least: int = 0) -> int:
        return int(self.option(what, range(least, 10_001)).value)

    def skip_list(self, width: int, what: str) -> None:
        """Pass rows of `width` values, to the end of the one that starts with -9999."""
        last = False
        while not last:
            last = self.number(f"{what} (a list that ends with {END_OF_LIST})").value == END_OF_LIST
            for _ in range(width - 1):
                self._field(what)


class Edits:
    """Changes to one file, each tied to the bytes of a token."""

    def __init__(self, content: bytes) -> None:
        self._content = content
        self._newline = found[0] if (found := _LINE_END.search(content)) else b"\n"
        self._changes: list[tuple[int, int, bytes]] = []

    def set(self, token: Token, value: float) -> None:
        if value != token.value:
            self._changes.append((token.start, token.end, number_text(value).encode()))

    def _break_after(self, token: Token) -> tuple[int, bytes]:
        """Where new lines can start after `token`, and the newline that is needed if more values share its line."""
        rest = _REST_OF_LINE.match(self._content, token.end)
        found = rest or _REST_OF_FIELD.match(self._content, token.end)
        assert found is not None
        return found.end(), b"" if rest else self._newline

    def add_lines(self, after: Token, lines: Sequence[str]) -> None:
        position, ending = self._break_after(after)
        self._changes.append((position, position, b"".join(self._newline + line.encode() for line in lines) + ending))

    def retire(self, tokens: Sequence[Token]) -> None:
        """Turn consecutive tokens into comments, so that the old values can still be read."""
        for before, token in zip([None, *tokens], tokens, strict=False):
            if before is None or _LINE_END.search(self._content, before.end, token.start):
                self._changes.append((token.start, token.start, RETIRED))
        if tokens:
            self.add_lines(tokens[-1], [])

    def delete(self, token: Token, label: re.Pattern[bytes]) -> None:
        """Remove a value of a .par file, with the `label` line above it, which other tools count."""
        above = label.search(self._content, max(token.start - 40, 0), token.start)
        line_end = _LINE_END.match(self._content, token.end) if above else None
        self._changes.append((above.start() if above else token.start, line_end.end() if line_end else token.end, b""))

    def applied(self) -> bytes:
        pieces, position = [], 0
        for start, end, text in sorted(self._changes, key=lambda change: change[:2]):
            pieces += [self._content[position:start], text]
            position = end
        return b"".join([*pieces, self._content[position:]])
