"""Whether a finished Stock Synthesis run holds the biology that was exported."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesmat.assessment.ss3 import recruitment
from bayesmat.assessment.ss3.expected import EXPECTED, Expected, read_expected
from bayesmat.assessment.ss3.reading.model import find
from bayesmat.assessment.ss3.reading.report_file import Report
from bayesmat.files.decoding import read_text
from bayesmat.files.writing import PathLike
from bayesmat.support.advice import setting
from bayesmat.support.errors import InputError
from bayesmat.support.progress import progress_bar
from bayesmat.support.public import public

TOLERANCE = 0.001
_SMALLEST = 1e-9


class _Comparison(NamedTuple):
    expected: float = np.nan
    found: float = np.nan
    where: str = ""
    verdict: str = "not run"


def _compared(expected: Any, found: Any) -> _Comparison:
    """Two numbers, or two tables by age at the place where they differ most."""
    if found is None:
        return _Comparison(verdict="not in the report")
    wanted, got = np.array(expected, dtype=float, ndmin=2), np.array(found, dtype=float, ndmin=2)
    if wanted.shape[1] != got.shape[1] or len(wanted) > len(got):
        return _Comparison(wanted.shape[1] - 1, got.shape[1] - 1, "Nages, or the number of rows", "DIFFERS")
    got = got[: len(wanted)]
    # A growth pattern that never settles has no row in the report.
    errors = np.abs(got - wanted) / np.maximum(np.abs(wanted), _SMALLEST)
    errors[np.isnan(got).all(axis=1) & (got.size > 1)] = 0
    row, age = np.unravel_index(np.nan_to_num(errors, nan=np.inf).argmax(), errors.shape)
    where = f"row {row + 1}, age {age}" if wanted.size > 1 else ""
    verdict = "holds" if errors[row, age] <= TOLERANCE else "DIFFERS"
    return _Comparison(float(wanted[row, age]), float(got[row, age]), where, verdict)


def _comparisons(report: Report, expected: Expected) -> Iterator[tuple[str, _Comparison]]:
    pups = report.derived("SSB_Virgin") / report.derived("Recr_Virgin")
    alpha = recruitment.alpha_of(*report.recruitment(), pups)
    for quantity, wanted, found in (
        ("pups per recruit", expected.pups_per_recruit, pups),
        ("lifetime recruits per recruit at low biomass", expected.alpha, alpha),
        ("M at age", expected.M, report.mortality()),
        ("fecundity at age", expected.fecundity, report.fecundity()),
    ):
        if wanted is not None:
            yield quantity, _compared(wanted, found)


def _report_in(folder: Path) -> Path | None:
    return find(folder, "Report.sso") or find(folder / "sso", "Report.sso")


def _runs(run: Path) -> dict[Path, Path | None]:
    """Each model's folder, with its report if it has been run."""
    if run.is_file():
        return {run.parent.parent if run.parent.name == "sso" else run.parent: run}
    folders = [run] if _report_in(run) else [path.parent for path in sorted(run.glob(f"*/{EXPECTED}"))]
    if folders != [run] and (run / "index.csv").is_file():  # copies that it does not list are from an earlier export
        listed = {line.partition(",")[0] for line in read_text(run / "index.csv").splitlines()}
        folders = [folder for folder in folders if folder.name in listed]
    runs = {folder: _report_in(folder) for folder in folders}
    if not any(runs.values()):
        raise InputError(f"There is no Report.sso in {run}, or in a patched copy inside it. Run Stock Synthesis first.")
    return runs


def _verdict(table: pd.DataFrame) -> tuple[bool, str]:
    def runs_with(verdict: str) -> list[str]:
        return table[table["verdict"] == verdict].index.unique("run").tolist()

    wrong, waiting, checked = runs_with("DIFFERS"), runs_with("not run"), runs_with("holds")
    missing = table[table["verdict"] == "not in the report"].index.unique("quantity")
    notes = f" Not run yet: {len(waiting)}." if waiting else ""
    if len(missing):
        notes += f" Not checked: {' and '.join(missing)}. For those, set the report detail in starter.ss to 1."
    if wrong:
        return False, (
            f"The exported biology is NOT held by {', '.join(wrong)}. Look for a report from an earlier run, an "
            f"ss3.par or wtatage.ss that overrides the control file, or a parameter edited or estimated.{notes}"
        )
    if not checked:
        return False, f"Nothing could be compared.{notes}"
    subject = "The run holds" if len(checked) == 1 else f"All {len(checked)} finished runs hold"
    return True, f"{subject} the exported biology, within {TOLERANCE:.1%}.{notes}"


@public
def verify(run: PathLike, *, exported: PathLike | None = None, progress: bool = True) -> pd.DataFrame:
    """Say whether a finished Stock Synthesis run holds the biology that was exported.

    Parameters
    ----------
    run : path
        A Report.sso, its folder, or the folder that holds several patched copies.
    exported : path, optional
        The patched copy or the ``ss3.txt`` to compare with, if the run was not made in a patched copy.

    Returns
    -------
    DataFrame
        A row for each run and quantity, with the ``expected`` and ``found`` values (for a vector, ``where`` they differ
        most) and a ``verdict``. ``attrs["holds"]`` is True or False, and ``attrs["verdict"]`` says so in words.
    """
    runs, rows = _runs(Path(run)), []
    with progress_bar("Reading reports", total=len(runs), show=progress and len(runs) > 3) as advance:
        for folder, report in runs.items():
            name = folder.resolve().name
            if exported is None and not (folder / EXPECTED).is_file():
                raise InputError(
                    f"{folder} has no {EXPECTED}, so it is not a patched copy. Name the copy or the ss3.txt that its "
                    f"biology came from, as in {setting('exported', 'exports/ss3.txt')}."
                )
            if report is None:
                rows.append((name, "", *_Comparison()))
            else:
                compared = _comparisons(Report(report), read_expected(Path(exported or folder)))
                rows += [(name, quantity, *comparison) for quantity, comparison in compared]
            advance(1)
    table = pd.DataFrame(rows, columns=["run", "quantity", *_Comparison._fields]).set_index(["run", "quantity"])
    table.attrs["holds"], table.attrs["verdict"] = _verdict(table)
    return table
