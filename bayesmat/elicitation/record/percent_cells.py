"""Cells that show a percent sign. A spreadsheet stores a typed 5% as 0.05, and the reader gives it back as "5%"."""

import io
import zipfile
from typing import Any

import pandas as pd

from bayesmat.files.decoding import read_bytes
from bayesmat.files.writing import PathLike


def has_percent_sign(cell: Any) -> bool:
    return isinstance(cell, str) and cell.rstrip().endswith("%")


def without_percent_sign(cell: Any) -> Any:
    return cell.rstrip().removesuffix("%").rstrip() if has_percent_sign(cell) else cell


def hides_percent_signs(source: PathLike | pd.DataFrame) -> bool:
    """Whether this is an xlsb workbook, the one kind whose cell formats the reader cannot see."""
    if isinstance(source, pd.DataFrame) or not zipfile.is_zipfile(content := io.BytesIO(read_bytes(source))):
        return False
    return "xl/workbook.bin" in zipfile.ZipFile(content).namelist()
