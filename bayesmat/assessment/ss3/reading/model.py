"""A model folder: which files a run needs, and what they say."""

import re
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from bayesmat.assessment.ss3.reading.control_file import Control, read_control
from bayesmat.assessment.ss3.reading.data_file import Data, read_data
from bayesmat.assessment.ss3.reading.tokens import Reader, Token
from bayesmat.files.writing import PathLike
from bayesmat.support.errors import InputError

_PAR_NAMES = ("ss3.par", "ss.par")
_END_OF_3_24 = 999


@dataclass(frozen=True)
class Model:
    """`files` holds every input by the name that Stock Synthesis looks for. `par_name` is None if none is read."""

    folder: Path
    files: dict[str, Reader]
    control_name: str
    par_name: str | None
    data: Data
    control: Control


def find(folder: Path, name: str) -> Path | None:
    """A file by name, in any case: models often come from Windows."""
    path = folder / name
    if path.is_file():
        return path
    others = sorted(path.parent.iterdir()) if path.parent.is_dir() else []
    return next((other for other in others if other.name.lower() == path.name.lower() and other.is_file()), None)


def read_model(folder: PathLike) -> Model:
    folder = Path(folder)
    folder = folder.parent if folder.name.lower() == "starter.ss" and folder.is_file() else folder
    if (path := find(folder, "starter.ss")) is None:
        raise InputError(f"There is no starter.ss in {folder}. Name the folder that Stock Synthesis is run in.")
    starter = Reader(path)
    data_name, data_token = starter.word("the name of the data file")
    control_name, control_token = starter.word("the name of the control file")
    reads_par = starter.option("the switch for reading ss3.par", (0, 1, 2))
    _require_version(starter)
    files = {"starter.ss": starter}

    def needed(name: str, asker: Reader, token: Token) -> Reader:
        if PureWindowsPath(name).anchor or ".." in PureWindowsPath(name).parts:
            raise asker.refusal(token, f"{name!r} lies outside the model's folder. Move it in, and name it here.")
        if (found := find(folder, name)) is None:
            raise asker.refusal(token, f"this asks for {name!r}, which is not in {folder}. Put it there.")
        return files.setdefault(name, Reader(found))

    data = read_data(needed(data_name, starter, data_token))
    control = read_control(needed(control_name, starter, control_token), data)
    if control.wtatage.value:
        needed("wtatage.ss", control.file, control.wtatage)
    par_name = None
    if reads_par.value:
        par_name = next((name for name in _PAR_NAMES if find(folder, name)), _PAR_NAMES[0])
        _read_par(needed(par_name, starter, reads_par), control)
    for name in ("forecast.ss", "profilevalues.ss"):
        if found := find(folder, name):
            files[name] = Reader(found)
    return Model(folder, files, control_name, par_name, data, control)


def _require_version(starter: Reader) -> None:
    if starter.numbers(2, "the display and report settings")[1].value == 3:
        while starter.number("the list of reports, which ends with -999").value != -999:
            pass
    starter.numbers(12, "the run settings")
    starter.numbers(starter.count("the number of extra years for standard errors") + 6, "the run settings")
    starter.numbers(3 if starter.number("the units of F").value in (4, 5) else 1, "the basis of F")
    if (end := starter.number("the end of the starter file")).value == _END_OF_3_24:
        raise starter.refusal(
            end,
            "a starter file that ends with 999 is from Stock Synthesis 3.24, whose control file has another layout. "
            "Convert the model to 3.30 with ss_trans first.",
        )


def _read_par(file: Reader, control: Control) -> None:
    """Give each parameter the value that overrides its line."""
    file.number("dummy_parm")
    expected = len(control.biology) + control.short_lines
    values = file.numbers(expected, "an MGparm")
    if (labelled := len(re.findall(rb"#\s*MGparm\[\d+\]", file.content))) not in (0, expected):
        raise file.refusal(
            values[0],
            f"this file has {labelled} MGparm values, and {control.file.path.name} defines {expected}. It is from "
            "another version of the model. Run the model again, or set the third value of starter.ss to 0.",
        )
    for parameter, token in zip(control.biology, values, strict=False):
        parameter.in_par = token
    for parameter in control.recruitment:
        parameter.in_par = file.number("an SRparm")
