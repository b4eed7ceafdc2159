"""What an export says that a run should report. Both kinds of export write it here, and `verify` reads it back."""

import hashlib
import json
import re
from pathlib import Path
from typing import NamedTuple

from bayesmat.assessment.ss3.reading.tokens import Reader
from bayesmat.files.writing import read_versioned_json
from bayesmat.support.errors import InputError

EXPECTED = "bayesmat_expected.json"
_FORMAT, _FORMAT_VERSION = "Stock Synthesis export", 1


class Expected(NamedTuple):
    """None is not checked. `M` has a row for each sex and growth pattern, and `fecundity` one for each pattern.

    `fixed` has the stock-recruit lines that are not estimated, by label. `original_control` is the name and the digest
    of the control file that was patched, and `earlier_report` the digest of a Report.sso that was there already.
    `mismatch` says why the model looked like another species.
    """

    pups_per_recruit: float | None
    alpha: float | None
    M: list[list[float]] | None
    fecundity: list[list[float]] | None = None
    fixed: dict[str, float] | None = None
    original_control: list[str] | None = None
    earlier_report: str | None = None
    mismatch: str | None = None

    def as_json(self) -> str:
        return json.dumps({"format": _FORMAT, "format_version": _FORMAT_VERSION, **self._asdict()})


def digest(content: bytes) -> str:
    """The same for a file whose line ends were changed on its way between computers."""
    return hashlib.sha256(content.replace(b"\r", b"")).hexdigest()


def expected_line(young: str, per_recruit: float, alpha: float) -> str:
    """For a file of blocks to paste."""
    return f"# Expected: {young} per recruit = {per_recruit:.7g}; alpha = {alpha:.7g}"


def read_expected(path: Path) -> Expected:
    """From a patched copy, or from a file of blocks to paste."""
    path = path / EXPECTED if path.is_dir() else path
    if path.suffix == ".json":
        stored = read_versioned_json(path, _FORMAT, _FORMAT_VERSION, "Export the model again.")
        return Expected._make(map(stored.get, Expected._fields))
    text = Reader(path).content.decode(errors="replace")
    stated = re.search(r"^# Expected: \w+ per recruit = ([\d.e+-]+); alpha = ([\d.e+-]+)\s*$", text, re.MULTILINE)
    M = re.search(r"^([\d.e+ -]+) # M females\s*$", text, re.MULTILINE)
    if not stated or not M:
        raise InputError(f"{path} does not say what to expect. Name a patched copy, or export ss3.txt again.")
    return Expected(float(stated[1]), float(stated[2]), [list(map(float, M[1].split()))])
