"""Text from files saved by any editor or spreadsheet."""

import codecs
import re
from pathlib import Path

from bayesmat.files.writing import PathLike
from bayesmat.support.advice import backslash_hint
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError
from bayesmat.support.limits import FILE_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Windows' Western code page comes first: on mostly numeric files the others fit just as well.
_CODE_PAGES = ["cp1252", "mac_roman", "cp1250", "cp1251", "cp932", "gb18030", "cp949"]


_STRAY_BYTE = re.compile("[\udc80-\udcff]")


def read_bytes(path: PathLike) -> bytes:
    """The content of a user's file, or an error that says why it cannot be had."""
    file = Path(path)
    try:
        size = file.stat().st_size
        with file.open("rb") as stream:
            # A pipe tells no size beforehand.
            content = b"" if size > FILE_BYTES else stream.read(-1 if size else FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        if hint := backslash_hint(file):  # Linux finds no such file, and Windows calls the name invalid
            raise InputError(f"There is no file {str(file)!r}. {hint}") from None
        if isinstance(error, FileNotFoundError | ValueError):
            raise InputError(f"There is no file {file}. Check the name and the folder.") from None
        raise InputError(f"Cannot read {file}: {error.strerror}. Give the path of a readable file.") from None
    if max(size, len(content)) > FILE_BYTES:
        raise InputError(
            f"{file} is larger than the limit of {FILE_BYTES // 10**6} MB. Keep only the rows and columns that "
            "you need, or give counts per length."
        )
    return content


def decode(content: bytes, name: str, encoding: str | None = None) -> tuple[str, str | None]:
    """The text with Unix line ends, and the name of the encoding if it had to be guessed."""
    guessed = None
    try:
        text = content.decode(encoding or _marked_encoding(content))
    except LookupError:
        raise InputError(f'There is no encoding {encoding!r}. Try "cp1252" or "utf-8".') from None
    except UnicodeError:
        if encoding or _marked_encoding(content) != "utf-8":
            raise InputError(f"{name} is cut short or in another encoding. Save it again as UTF-8.") from None
        text, guessed = _decode_by_guess(content.removeprefix(codecs.BOM_UTF8))
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{name} is not a text file or a workbook. Save it as CSV or xlsx.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), guessed


def _marked_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:400]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > 0.6 * len(zeros):
            return encoding
    return "utf-8"


def _decode_by_guess(content: bytes) -> tuple[str, str]:
    text = content.decode("utf-8", errors="surrogateescape")
    if len(re.findall("[\x80-\ud7ff]", text)) >= 2 * len(_STRAY_BYTE.findall(text)):
        # UTF-8 into which a little text was pasted from Windows.
        mended = _STRAY_BYTE.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), text)
        return mended, "UTF-8 with a few bytes of cp1252"
    encoding = _guess(content)
    return content.decode(encoding, errors="replace"), encoding


def _guess(content: bytes) -> str:
    # Lone accented letters are too few for statistics to judge, and are nearly always from Windows.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[a-z][\x80-\x90\x97-\x9f]", content):
        return "cp1252"
    from charset_normalizer import from_bytes

    unusual = b"\n".join(line for line in content[:2_000_000].splitlines() if not line.isascii())
    matches = from_bytes(unusual, cp_isolation=_CODE_PAGES)
    if not matches:
        return "cp1252"
    tidiest = min(match.chaos for match in matches)
    likely = {name for m in matches if m.chaos <= tidiest + 0.05 for name in m.could_be_from_charset}
    return next(name for name in _CODE_PAGES if name in likely)


def read_text(path: PathLike) -> str:
    """The text of a user's file."""
    text, guessed = decode(read_bytes(path), str(path))
    if guessed:
        warn(f"{Path(path).name} is not UTF-8, so it was read as {guessed}. If names look wrong, save it as UTF-8.")
    return text
