"""How well each method did in a study."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayesmat.files.writing import PathLike
from bayesmat.simulation.estimators import QUANTITIES
from bayesmat.support.errors import InputError, require_choice
from bayesmat.support.public import public
from bayesmat.tables.numbers import read_numbers
from bayesmat.tables.table import read_table

SCENARIO = ("stock", "true_P_Max", "size")
_PUBLISHED_METHODS = {
    "3PLF-estimated": "3PLF - free",
    "3PLF-fixed": "3PLF - fixed",
    "2PLF-maternity": "2PLF - maternity",
    "2PLF-maturity": "2PLF - maturity",
}
_PUBLISHED_NAMES = {"P_Max": "c", "L50_maternity": "m50", "R0": "r_0"}


def relative_error(fits: pd.DataFrame, name: str) -> pd.Series:
    """In percent of the truth."""
    return 100 * (fits[name] / fits[f"true_{name}"] - 1)


@public
def performance(fits: pd.DataFrame, *, per: Sequence[str] = SCENARIO) -> pd.DataFrame:
    """Bias, mean absolute relative error and coverage, in percent, each with its Monte Carlo error (``_se``).

    Parameters
    ----------
    fits : DataFrame
        From `study`, or some of its rows.
    per : list of str
        Of "stock", "true_P_Max" and "size". The others are pooled.

    Returns
    -------
    DataFrame
        ``failed`` fits have no answer and are left out of the errors. ``irregular`` ones (at a step, on a
        bound, or with unsettled chains) are kept in. ``intervals`` counts the fits behind the coverage.
    """
    for key in per:
        require_choice("per", key, SCENARIO)
    keys, tables = [fits[key] for key in (*per, "method")], {}
    failed = fits["status"] == "failed"
    counts = pd.DataFrame({"datasets": 1, "failed": failed, "irregular": ~failed & (fits["status"] != "regular")})
    for name in QUANTITIES:
        error, truth = relative_error(fits, name), fits[f"true_{name}"]
        measures = pd.DataFrame({"bias": error, "error": error.abs()})
        for width in (50, 95):
            lower, upper = fits[f"{name}_lower_{width}"], fits[f"{name}_upper_{width}"]
            holds = (lower <= truth + 1e-9) & (truth - 1e-9 <= upper)
            measures[f"coverage_{width}"] = (100.0 * holds).where(lower.notna())
        grouped = measures.groupby(keys)
        parts = [grouped.mean(), grouped.sem().add_suffix("_se"), counts.groupby(keys).sum()]
        tables[name] = pd.concat(parts, axis=1).assign(
            intervals=grouped["coverage_95"].count(), maternal=fits["maternal"].groupby(keys).mean()
        )
    return pd.concat(tables, names=["variable"])


@public
def compare_published(fits: pd.DataFrame, path: PathLike) -> pd.DataFrame:
    """Our mean absolute errors over those of Table S1 of Harry et al. (2024).

    Parameters
    ----------
    fits : DataFrame
        From `study`.
    path : str or Path
        ``tables/table-s1.csv`` of the authors' GitHub repository ``alharry/maternity-function``.

    Returns
    -------
    DataFrame
        For each variable and method, the quartiles of that ratio across scenarios.
    """
    table = read_table(path, expected=["species", "repro_freq", "Nsamples"])
    labels = ("species", "mesh_name_long", "repro_freq")
    species, mesh, stated = (table.codes(name).str.split().str[0] for name in labels)
    truths = np.unique(fits["true_P_Max"])
    gaps = np.abs(stated.to_numpy(float)[:, None] - truths)  # the table prints 2/3 as 0.66
    truth = np.where(gaps.min(axis=1) < 0.01, truths[gaps.argmin(axis=1)], np.nan)
    sizes = read_numbers(table.cells("Nsamples"), "Nsamples").astype(int)
    index = pd.MultiIndex.from_arrays([species + ", " + mesh + " mesh", truth, sizes], names=SCENARIO)
    ours, rows = performance(fits)["error"], {}
    for (name, method), errors in ours.groupby(["variable", "method"], sort=False):
        if method in _PUBLISHED_METHODS:
            column = f"abs_error_{_PUBLISHED_METHODS[method]}_{_PUBLISHED_NAMES[name]}"
            theirs = read_numbers(table.cells(column), column).set_axis(index)[~np.isnan(truth)]
            ratios = (errors.droplevel(["variable", "method"]) / theirs[theirs > 0]).dropna()
            rows[name, method] = [*ratios.quantile([0.5, 0.25, 0.75]), len(ratios)]
    if not any(row[-1] for row in rows.values()):
        raise InputError("These fits share no scenario and method with the published table.")
    columns = ["median_ratio", "lower_quartile", "upper_quartile", "scenarios"]
    return pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=["variable", "method"]), columns)
